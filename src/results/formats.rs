//! The forms in which a density is stored.

use std::io;
use std::io::Write;
use std::path::Path;

use super::csv_form::read_csv;
use super::result::Density;
use super::rows::{Rows, Scale, read_rows};
use super::table::read_table;
use crate::base::error::{Error, Result, Stop};
use crate::base::run::{Budget, source};
use crate::model::formula::read::is_model;

/// A form of a result. [`Density::open`] reads each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResultFormat {
    /// Columns for people. Long counts and errors are rounded.
    Table,
    /// The versioned result file.
    Json,
    /// One row a level.
    Csv,
}

pub(crate) enum StoredResult {
    Density(Box<Density>),
    Rows(Rows),
}

impl StoredResult {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&source::read_to_end(path)?, &path.display().to_string())
    }

    pub fn parse(bytes: &[u8], name: &str) -> Result<Self> {
        if is_model(bytes, name) {
            let remedy = "compute its density with exact or hybrid first";
            return Err(Error::input(name, None, "this is a formula, not a result", remedy));
        }
        if bytes.trim_ascii_start().starts_with(b"{") {
            return Ok(Self::Density(Box::new(Density::from_json(bytes, name)?)));
        }
        let text = String::from_utf8_lossy(bytes)
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{2212}', "-")
            .replace('\u{1a}', "");
        if let Some(density) = read_csv(&text, name).or_else(|| read_table(&text, name)).transpose()? {
            return density.checked(name).map(|density| Self::Density(Box::new(density)));
        }
        Ok(Self::Rows(read_rows(&text, name)?))
    }

    /// The density, with rows read on `scale` if they do not show their own.
    pub fn density(self, scale: Option<Scale>) -> Result<Density> {
        match self {
            Self::Density(density) => Ok(*density),
            Self::Rows(rows) => rows.density(scale.map_or_else(|| rows.certain_scale(), Ok)?),
        }
    }
}

impl Density {
    /// Reads a result in any form that dosx writes, or rows of a cost and a value; compressed or not. `-` is standard
    /// input. `scale` says what the values of rows are, where no header does.
    pub fn open(path: impl AsRef<Path>, scale: Option<Scale>) -> Result<Self> {
        StoredResult::open(path.as_ref())?.density(scale)
    }

    /// Writes the result. If it has so many levels that this would overrun the budget by half a second, the rest are
    /// written as unknown, and the limit is returned.
    pub fn write(
        &self,
        format: ResultFormat,
        mut out: impl Write,
        budget: &Budget,
    ) -> io::Result<Option<Stop>> {
        match format {
            ResultFormat::Table => self.write_table(&mut out, Some(budget)),
            ResultFormat::Json => self.write_document(&mut out, Some(budget)),
            ResultFormat::Csv => self.write_csv(&mut out, Some(budget)),
        }
    }
}

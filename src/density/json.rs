//! The result file.

use std::io::{
    Write, {self},
};

use serde::Deserialize;

use super::level::Level;
use super::provenance::Provenance;
use super::result::Density;
use crate::error::{Error, Result};
use crate::formula::Instance;
use crate::numbers::Ranges;
use crate::run::files::StoredFormat;

const FORMAT: StoredFormat = StoredFormat { name: "dosx-density", version: 1 };

#[derive(Deserialize)]
struct Document {
    instance: Instance,
    complete: bool,
    levels: Vec<Level>,
    #[serde(default)]
    unknown: Ranges,
    #[serde(default)]
    run: Provenance,
}

impl Density {
    /// Writes the versioned JSON result, one level a line.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "{{\n  \"format\": \"{}\",\n  \"version\": {},", FORMAT.name, FORMAT.version)?;
        writeln!(out, "  \"instance\": {},", serde_json::to_string(&self.instance)?)?;
        writeln!(out, "  \"run\": {},", serde_json::to_string(&self.run)?)?;
        write!(out, "  \"complete\": {},\n  \"levels\": [", self.is_complete())?;
        for (index, level) in self.levels.iter().enumerate() {
            write!(out, "{}\n    {}", if index == 0 { "" } else { "," }, serde_json::to_string(level)?)?;
        }
        writeln!(out, "\n  ],\n  \"unknown\": {}\n}}", serde_json::to_string(&self.unknown)?)
    }

    /// Reads a JSON result of this or an earlier release. `name` appears in messages.
    pub fn from_json(bytes: &[u8], name: &str) -> Result<Self> {
        let Document { instance, complete, mut levels, unknown, run } = FORMAT.parse(name, bytes)?;
        levels.sort_by_key(|level| level.cost);
        let density = Self { instance, run, levels, unknown, tallies: None };
        let fault = density
            .fault()
            .or((complete != density.is_complete()).then(|| "`complete` contradicts the levels".to_owned()));
        fault.map_or(Ok(density), |fault| Err(Error::input(name, None, fault, "write the result again")))
    }

    /// What makes a stored result contradict itself, if anything does.
    pub(super) fn fault(&self) -> Option<String> {
        let twice = self.levels.windows(2).find(|pair| pair[0].cost_max >= pair[1].cost);
        let doubtful = || self.levels.iter().find(|level| self.unknown.overlaps(level.cost, level.cost_max));
        let twice = twice.map(|pair| format!("cost {} is listed twice", pair[1].cost));
        twice.or_else(|| doubtful().map(|level| format!("cost {} is both listed and unknown", level.cost)))
    }
}

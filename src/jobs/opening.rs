//! A file that may hold a result or a model.

use std::path::Path;

use crate::base::error::Result;
use crate::base::run::{Budget, source};
use crate::jobs::joint::JointDensity;
use crate::model::formula::read::is_model;
use crate::model::formula::{Formula, ReadOptions};
use crate::results::{Density, Scale, StoredResult};

/// What a file holds, for a job that takes either.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Opened {
    /// A result, or rows of numbers.
    Density(Box<Density>),
    /// A formula or another model.
    Model(Box<Formula>),
    /// A result of [`joint`](crate::joint).
    Joint(Box<JointDensity>),
}

impl Opened {
    /// Reads a file, or standard input for `-`. It is a model if its content says so, or if an option says how to read
    /// one and it is no result that dosx wrote. `scale` is for rows of numbers.
    pub fn open(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        scale: Option<Scale>,
        budget: &Budget,
    ) -> Result<Self> {
        let path = path.as_ref();
        let (bytes, name) = (source::read_within(path, options.max_size)?, path.display().to_string());
        let is_told = options.format.is_some()
            || options.problem.is_some()
            || options.vartype.is_some()
            || options.evidence.is_some();
        if JointDensity::is_in(&bytes) {
            return Ok(Self::Joint(Box::new(JointDensity::from_json(&bytes, &name)?)));
        }
        if !is_model(&bytes, &name) {
            let stored = StoredResult::parse(&bytes, &name);
            if !is_told || matches!(stored, Ok(StoredResult::Density(_))) {
                return Ok(Self::Density(Box::new(stored?.density(scale)?)));
            }
        }
        let formula = Formula::read(&bytes[..], if name == "-" { "stdin" } else { &name }, options, budget)?;
        Ok(Self::Model(Box::new(formula)))
    }
}

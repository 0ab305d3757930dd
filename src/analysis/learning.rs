//! Observed assignments, as the counts that weights are learned from.

use std::path::Path;

use super::assignments::assignments_in;
use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::jobs::joint::JointOptions;
use crate::model::formula::Formula;

impl JointOptions {
    /// The [mean violations](Self::mean_violations) of a file of assignments, and the number of those.
    pub fn read_observed(
        &self,
        path: impl AsRef<Path>,
        formula: &Formula,
        budget: &Budget,
    ) -> Result<(Vec<f64>, u64)> {
        let given = assignments_in(path.as_ref(), formula, budget)?;
        if let Some(impossible) = given.iter().find(|own| own.cost.is_none()) {
            let (file, cause) =
                (path.as_ref().display().to_string(), "this assignment violates a hard constraint");
            return Err(Error::input(&file, impossible.line, cause, "drop it, or make the constraint soft"));
        }
        let means =
            self.mean_violations(formula, given.iter().map(|own| (&own.values[..], own.times as u64)))?;
        Ok((means, given.iter().map(|own| own.times as u64).sum()))
    }
}

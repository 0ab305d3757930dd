//! Joint densities of groups of soft clauses.

mod density;
mod partition;

use std::path::Path;

pub(crate) use density::pack;
pub use density::{ClauseGroup, JointCell, JointDensity};
pub use partition::{FittedWeights, PartitionFunction};

use crate::base::error::{Error, Result};
use crate::base::run::{Budget, source};
use crate::jobs::exact::{ExactOptions, exact};
use crate::jobs::sample::sample;
use crate::methods::sampler::{MOST_LEVELS, SampleOptions};
use crate::model::formula::Formula;

/// Choices for [`joint`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct JointOptions {
    /// A label for each soft clause, in order. By default there is a group for each weight.
    pub groups: Option<Vec<String>>,
    /// Samples the density, and does not count it.
    pub sampling: Option<SampleOptions>,
}

impl JointOptions {
    /// Takes the labels from a file that has one word for each soft clause of `formula`.
    pub fn read_groups(&mut self, path: impl AsRef<Path>, formula: &Formula) -> Result<()> {
        let text = String::from_utf8_lossy(&source::read_to_end(path.as_ref())?).into_owned();
        let labels = self.groups.insert(text.split_whitespace().map(str::to_owned).collect());
        check_labels(labels, formula, &path.as_ref().display().to_string())
    }
}

fn check_labels(labels: &[String], formula: &Formula, origin: &str) -> Result<()> {
    let clauses = formula.clause_counts().1;
    let cause = format!("there are {} labels for {clauses} soft clauses", labels.len());
    (labels.len() == clauses)
        .then_some(())
        .ok_or_else(|| Error::input(origin, None, cause, "give each soft clause one word"))
}

/// The joint density of groups of soft clauses, which gives the partition function for any real weights.
pub fn joint(formula: &Formula, options: &JointOptions, budget: &Budget) -> Result<JointDensity> {
    if !formula.has_stated_soft_clauses() {
        return Err(Error::refused(
            "a joint density needs soft clauses whose weights are not negative; use exact or hybrid",
        ));
    }
    let (groups, packed) = match &options.groups {
        None => pack(formula, &formula.soft_as_given().map(|(weight, _)| weight).collect::<Vec<_>>())?,
        Some(labels) => {
            check_labels(labels, formula, "groups")?;
            let numbers = labels.iter().map(|label| label.parse()).collect::<Result<Vec<u64>, _>>();
            numbers.map_or_else(|_| pack(formula, labels), |numbers| pack(formula, &numbers))?
        }
    };
    let density = match &options.sampling {
        None => exact(&packed, &ExactOptions::default(), budget)?,
        Some(_) if packed.possible_costs().steps() >= MOST_LEVELS => {
            return Err(Error::refused(format!(
                "the groups have more than {MOST_LEVELS} combinations of counts, too many to sample; use fewer groups"
            )));
        }
        Some(sampling) => {
            sample(&packed, &SampleOptions { bins: Some(MOST_LEVELS), ..sampling.clone() }, budget)?
        }
    };
    Ok(JointDensity::unpack(formula, groups, &density))
}

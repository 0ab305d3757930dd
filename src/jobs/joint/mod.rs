//! Joint densities: of groups of soft clauses, or of the energy and an observable.

mod density;
mod groups;
mod marginal;
mod observable;
mod packing;
mod partition;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use density::{ClauseGroup, JointCell, JointDensity};
use groups::{Groups, check_labels, read_labels};
pub(crate) use observable::count_with_observable;
use observable::sample_with_observable;
use packing::walkers_bytes;
pub use partition::{FittedWeights, JointReport, PartitionFunction};

use crate::base::error::{Error, Result};
use crate::base::run::{Budget, source};
use crate::jobs::exact::{ExactOptions, exact};
use crate::jobs::sample::sample;
use crate::methods::sampler::{JOINT_BINS, MOST_LEVELS, SampleOptions};
use crate::model::formula::Formula;
use crate::model::observable::Observable;

/// Choices for [`joint`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct JointOptions {
    /// A label for each soft clause, soft constraint and term of the objective, in order. By default there is a group
    /// for each weight.
    pub groups: Option<Vec<String>>,
    /// Samples the density, and does not count it.
    pub sampling: Option<SampleOptions>,
    /// Takes the energy and this observable, in place of groups.
    pub observable: Option<Observable>,
}

impl JointOptions {
    /// Takes the labels from a file that has one word for each soft clause of `formula`; or that has lines such as
    /// `rule: 1-4, 9`, which number the soft clauses from 1.
    pub fn read_groups(&mut self, path: impl AsRef<Path>, formula: &Formula) -> Result<()> {
        let (bytes, file) = (source::read_to_end(path.as_ref())?, path.as_ref().display().to_string());
        let clauses = formula.restated().soft().count();
        let labels = self.groups.insert(read_labels(&String::from_utf8_lossy(&bytes), clauses, &file)?);
        check_labels(labels, clauses, &file)
    }

    /// For each group, the mean number of its clauses that these assignments violate, as [`JointDensity::fit`] takes
    /// them. Each assignment has the values of the input's own variables, and comes with its multiplicity.
    pub fn mean_violations<'a>(
        &self,
        formula: &Formula,
        assignments: impl IntoIterator<Item = (&'a [bool], u64)>,
    ) -> Result<Vec<f64>> {
        let (groups, statement) = (Groups::new(formula, self.groups.as_deref())?, formula.restated());
        let (mut sums, mut total) = (vec![0.0; groups.list.len()], 0.0);
        for (number, (values, times)) in (1..).zip(assignments) {
            if formula.stated_cost(values).is_none() {
                return Err(Error::refused(format!(
                    "assignment {number} is too short, or violates a hard constraint"
                )));
            }
            let violated = statement.soft().zip(&groups.members).filter(|((_, rule), _)| !rule.holds(values));
            violated.for_each(|(_, &group)| sums[group] += times as f64);
            total += times as f64;
        }
        let means = Some(sums.iter().map(|sum| sum / total).collect()).filter(|_| total > 0.0);
        means.ok_or_else(|| Error::refused("there is no assignment"))
    }
}

/// The joint density of groups of soft clauses, which gives the partition function for any real weights; or that of the
/// energy and an observable, which gives it in any field.
pub fn joint(formula: &Formula, options: &JointOptions, budget: &Budget) -> Result<JointDensity> {
    let sampling = options.sampling.clone().map(|own| SampleOptions { observable: None, ..own });
    if let Some(observable) = &options.observable {
        if options.groups.is_some() {
            return Err(Error::refused("give only one of option `groups` and option `observable`"));
        }
        let sum = observable.of(formula, budget)?;
        return match &sampling {
            None => count_with_observable(formula, &sum, budget),
            Some(sampling) => sample_with_observable(formula, &sum, sampling, budget),
        };
    }
    let groups = Groups::new(formula, options.groups.as_deref())?;
    let packed = groups.pack(formula, budget)?;
    let Some(sampling) = sampling else {
        return Ok(groups.unpack(formula, &exact(&packed, &ExactOptions::default(), budget)?));
    };
    let cells = packed.possible_costs().steps() as f64 + 1.0;
    let longest = groups.list.iter().map(|group| group.clauses + 1).max().unwrap_or(1);
    let bytes = walkers_bytes(cells, cells / longest as f64);
    if cells > MOST_LEVELS as f64 && bytes > budget.working_memory() as f64 {
        return Err(Error::refused(format!(
            "the groups have {cells} combinations of counts, and sampling them takes {:.0} GiB; use fewer groups, or \
             raise option `memory_limit`",
            2.0 * bytes / f64::from(1 << 30)
        )));
    }
    let bins = Some(if cells > MOST_LEVELS as f64 { JOINT_BINS } else { MOST_LEVELS });
    Ok(groups.unpack(formula, &sample(&packed, &SampleOptions { bins, ..sampling }, budget)?))
}

//! All that comes between the passes and the sampler.

use dosx_solvers::Backend;

use super::knowledge::ExactKnowledge;
use super::passes::exact_levels;
use crate::density::Density;
use crate::engines::UNRECORDED_COUNTER;
use crate::error::Result;
use crate::exact::PerLevelOptions;
use crate::formula::Formula;
use crate::numbers::{Ceiling, Ends, Scaling};
use crate::run::{Budget, Journal};
use crate::sample::{Subject, with_few_parts};
use crate::simplify::Component;

/// Shares of the time that the passes left.
const BOUNDS_SHARE: f64 = 0.03;
const MODELS_SHARE: f64 = 0.06;
const ENDS_SHARE: f64 = 0.12;
const ANCHOR_SHARE: f64 = 0.9;

pub(super) struct Stages<'a> {
    pub formula: &'a Formula,
    pub per_level: Option<&'a PerLevelOptions>,
    pub sat: Backend,
    pub journal: &'a Journal,
    /// The density of the components that were counted.
    pub counted: &'a Ends,
    /// The time that the stages take their shares of.
    pub counting: &'a Budget,
}

pub(super) struct Prepared {
    /// The exact levels.
    pub density: Density,
    pub subjects: Vec<Subject>,
    pub is_probabilistic: bool,
}

impl Stages<'_> {
    /// Counts the ends of the other components, and chooses how to sample them.
    pub fn prepare(&self, rest: Vec<Component>, budget: &Budget) -> Result<Prepared> {
        let (rest, mut subjects, mut parts) =
            (with_few_parts(rest), Vec::new(), vec![(self.counted.clone(), 1)]);
        let (mut is_probabilistic, mut is_unattributed) = (false, false);
        let each = self.counting.seconds_left() / rest.len() as f64;
        let stages = [BOUNDS_SHARE, MODELS_SHARE, ENDS_SHARE].map(|stage| stage * each);
        for component in rest {
            let last_chance = budget.for_seconds(ANCHOR_SHARE * self.counting.seconds_left());
            let known = ExactKnowledge::find(
                &component.formula,
                (self.per_level, self.sat),
                stages,
                &last_chance,
                self.journal,
                budget,
            )?;
            is_probabilistic |= known.is_probabilistic;
            is_unattributed |= known.is_unattributed;
            parts.push((known.ends.clone(), component.scale));
            subjects.push(known.into_subject(component)?);
        }
        let (ends, cut) = Ends::product(parts, Scaling::default(), Ceiling::OPEN, budget)?;
        let mut density = exact_levels(self.formula, ends, cut, budget)?;
        if is_unattributed {
            density.credit_counter(UNRECORDED_COUNTER);
        } else if let Some(per_level) = self.per_level {
            density.credit_counter(per_level.counter.name());
        }
        for (number, subject) in subjects.iter_mut().enumerate().filter(|_| !density.is_complete()) {
            subject.choose_moves(number, false, self.journal, budget)?;
        }
        Ok(Prepared { density, subjects, is_probabilistic })
    }
}

//! The distribution of an observable within each level of a known density.
//!
//! Within a level every assignment is equally likely, at any temperature and under any weights on the levels. So
//! annealed populations and flat-histogram chains both measure it, and neither needs to know a count.

mod chains;
mod means;
mod populations;
mod tally;

pub(crate) use means::Means;
pub(crate) use tally::Features;
use tally::{Levels, Watch};

use super::fit::assembly::ANNEALING;
use super::options::SampleOptions;
use crate::base::error::{Result, unless_stopped};
use crate::base::run::Budget;
use crate::base::tuning::OBSERVING_CHAINS_SHARE;
use crate::methods::population::Program;
use crate::model::formula::Formula;
use crate::model::observable::ObservedSum;
use crate::results::Density;

/// After the streams of every part's walkers and populations.
const FIRST_STREAM: u64 = 1 << 31;

/// What the populations and the chains saw.
pub(crate) struct Observation {
    features: Features,
    sources: [Vec<tally::Halves>; 2],
}

impl Observation {
    /// Works until the budget ends, which it must.
    pub fn new(
        formula: &Formula,
        (sum, features): (&ObservedSum, Features),
        density: &Density,
        options: &SampleOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let mut own = Self { features, sources: Default::default() };
        let Some(levels) = Levels::new(density.levels()) else { return Ok(own) };
        let watch = Watch {
            formula,
            sum,
            features,
            levels,
            seed: options.seed,
            stream: options.first_stream() + FIRST_STREAM,
        };
        let annealed = density.levels().iter().filter(|level| level.method == ANNEALING).count();
        let anneals = !formula.has_hard() || 2 * annealed > density.levels().len();
        let program = anneals.then(|| Program::new(formula, budget).ok()).flatten();
        let share = if program.is_some() { OBSERVING_CHAINS_SHARE } else { 1.0 };
        own.sources[1] = unless_stopped(chains::run(&watch, &budget.for_share(share)))?.unwrap_or_default();
        if let Some(program) = program {
            own.sources[0] = populations::run(&watch, &program.observing(&sum.terms), budget)?;
        }
        Ok(own)
    }

    /// The features' means at the level with this number. The populations' come first, if those vouch for them.
    pub fn at(&self, level: usize) -> Option<Means> {
        let [annealed, walked] = [0, 1].map(|source| Means::of(&self.sources[source], level, source));
        match (annealed, walked) {
            (Some(annealed), Some(walked)) if !walked.is_doubtful => {
                let is_disputed =
                    matches!(self.features, Features::Powers { .. }) && annealed.disputes(&walked);
                Some(if annealed.is_doubtful {
                    walked
                } else {
                    Means { is_doubtful: is_disputed, ..annealed }
                })
            }
            (annealed, walked) => annealed.or(walked),
        }
    }
}

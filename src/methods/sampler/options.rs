//! Choices for sampling.

use std::path::PathBuf;

use dosx_solvers::Backend;

use crate::base::error::{Error, Result};
use crate::base::run::{Budget, Journal, Shard};
use crate::model::formula::{Formula, Projection};
use crate::model::observable::Observable;

/// With no other end in sight, sampling stops at this precision or after this time.
pub(super) const DEFAULT_PRECISION: f64 = 0.002;

pub(super) const DEFAULT_SECONDS: f64 = 60.0;

/// Choices for [`sample`](crate::sample) and [`hybrid`](crate::hybrid).
///
/// Sampling ends at the first of the budget's time limit or step limit, `flips` and `precision`. If none of them is set, it
/// ends at a precision of 0.2% or after a minute.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SampleOptions {
    /// The seed. With the flips and the threads fixed too, the levels are the same from run to run.
    pub seed: u64,
    /// The number of proposed flips, over all walkers. The annealed populations get about half as much work again.
    pub flips: Option<u64>,
    /// The relative standard error that every level is to reach.
    pub precision: Option<f64>,
    /// The most levels. Costs are binned to fit. By default they are binned only where they are very many.
    pub bins: Option<u64>,
    /// Runs the published algorithm with these parameters, in place of the default sampler.
    pub flatsat: Option<FlatSat>,
    /// Runs one share of the walkers, for [`merge`](crate::merge) to join. `flips` and `precision` are then for all
    /// shares together. [`hybrid`](crate::hybrid) has no shares.
    pub shard: Option<Shard>,
    /// Counts assignments to these variables only. No sampler can do that, so [`hybrid`](crate::hybrid) gives what it
    /// can count, and [`sample`](crate::sample) refuses.
    pub show: Option<Projection>,
    /// The SAT solver for the bounds and the end levels of [`hybrid`](crate::hybrid).
    pub sat: Backend,
    /// The walkers are kept in this file, and the same call goes on from it.
    pub checkpoint: Option<PathBuf>,
    /// Gives each level the [`Moments`](crate::Moments) of this observable, which takes about two thirds of the work.
    /// A checkpoint does not keep them.
    pub observable: Option<Observable>,
}

impl SampleOptions {
    /// Each shard has 2^32 random streams.
    pub(super) fn first_stream(&self) -> u64 {
        self.shard.map_or(0, |shard| shard.index - 1) << 32
    }

    pub(crate) fn journal(&self, command: &str, formula: &Formula, budget: &Budget) -> Result<Journal> {
        let bins = self.bins.map(|bins| format!(" --bins {bins}")).unwrap_or_default();
        let method = self.flatsat.map(|FlatSat { initial_factor, flatness, reduction, focus, .. }| {
            format!(
                " --method flatsat --initial-factor {initial_factor} --flatness {flatness} \
                 --reduction {reduction} --focus {focus}"
            )
        });
        let plan = format!("{command} --seed {}{bins}{}", self.seed, method.unwrap_or_default());
        Journal::open(self.checkpoint.as_deref(), || formula.fingerprint(), &plan, self.shard, budget)
    }

    /// The options and the budget, with the default end filled in if there is no other.
    pub(crate) fn with_an_end(&self, budget: &Budget) -> (Self, Budget) {
        if budget.core_seconds_left().is_finite() || self.flips.is_some() || self.precision.is_some() {
            return (self.clone(), if self.flips.is_some() { budget.repeatable() } else { budget.clone() });
        }
        (
            Self { precision: self.flatsat.is_none().then_some(DEFAULT_PRECISION), ..self.clone() },
            budget.for_seconds(DEFAULT_SECONDS),
        )
    }
}

/// The parameters of the published algorithm.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlatSat {
    /// F0, by which a visit first multiplies its level's estimate.
    pub initial_factor: f64,
    /// The histogram is flat when its least count is this share of its greatest.
    pub flatness: f64,
    /// At a flat histogram, F is raised to this power.
    pub reduction: f64,
    /// The run ends when F falls to this.
    pub final_factor: f64,
    /// The probability of a focused move, which flips a variable of a violated clause.
    pub focus: f64,
}

impl Default for FlatSat {
    fn default() -> Self {
        Self { initial_factor: 1.5, flatness: 0.9, reduction: 0.5, final_factor: 1.000_000_01, focus: 0.0 }
    }
}

impl FlatSat {
    pub(crate) fn check(&self) -> Result<()> {
        let is_share = |value: f64| value > 0.0 && value < 1.0;
        let is_valid = self.initial_factor > 1.0
            && self.initial_factor.is_finite()
            && self.final_factor > 1.0
            && is_share(self.flatness)
            && is_share(self.reduction)
            && (0.0..1.0).contains(&self.focus);
        is_valid
            .then_some(())
            .ok_or_else(|| Error::refused("FlatSat's factors must exceed 1, and its shares lie below 1"))
    }
}

//! Choices for sampling.

use super::flatsat::FlatSat;
use crate::run::{Budget, Journal, Shard};

/// With no other end in sight, sampling stops at this precision or after this time.
pub(super) const DEFAULT_PRECISION: f64 = 0.002;

pub(super) const DEFAULT_SECONDS: f64 = 60.0;

/// Choices for [`sample`] and [`hybrid`](crate::hybrid).
///
/// Sampling ends at the first of the budget's time limit, `flips` and `precision`. If none of them is set, it
/// ends at a precision of 0.2% or after a minute.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct SampleOptions {
    /// The seed. With the flips and the threads fixed too, the levels are the same from run to run.
    pub seed: u64,
    /// The number of proposed flips, over all walkers.
    pub flips: Option<u64>,
    /// The relative standard error that every level is to reach.
    pub precision: Option<f64>,
    /// The most levels. Costs are binned to fit. By default they are binned only where they are very many.
    pub bins: Option<u64>,
    pub(crate) flatsat: Option<FlatSat>,
    pub(crate) shard: Option<Shard>,
    pub(crate) journal: Journal,
}

impl SampleOptions {
    /// The options and the budget, with the default end filled in if there is no other.
    pub(crate) fn with_an_end(&self, budget: &Budget) -> (Self, Budget) {
        if budget.seconds_left().is_finite() || self.flips.is_some() || self.precision.is_some() {
            return (self.clone(), budget.clone());
        }
        (
            Self { precision: self.flatsat.is_none().then_some(DEFAULT_PRECISION), ..self.clone() },
            budget.for_seconds(DEFAULT_SECONDS),
        )
    }
}

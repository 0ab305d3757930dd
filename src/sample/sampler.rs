//! What a sampler is given, and what it gives back.

use dashu_int::UBig;

use super::estimate::{Prior, SamplerEstimate};
use super::observations::Observations;
use crate::error::Result;
use crate::formula::Formula;
use crate::numbers::Polynomial;
use crate::numbers::count::Count;
use crate::run::{Budget, Journal};
use crate::simplify::Component;

/// A formula to sample.
pub(crate) struct Subject {
    pub formula: Formula,
    pub prior: Prior,
    /// Models for walkers to start from.
    pub starts: Vec<Vec<bool>>,
}

impl Subject {
    pub fn new(Component { formula, scale }: Component) -> Self {
        let (variables, unknown) = (formula.variables(), formula.possible_costs().ranges());
        let models = (!formula.has_hard()).then(|| Count(UBig::ONE << variables));
        let prior =
            Prior { variables, scale, counts: Polynomial::default(), unknown, models, witnessed: Vec::new() };
        Self { formula, prior, starts: Vec::new() }
    }
}

pub(super) trait Sampler {
    fn flips(&self) -> u64;
    /// Walks for a short turn, up to `most_flips` in all. Returns whether this is a good moment to look at the
    /// precision, or `None` if there is nothing left to do.
    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>>;
    fn save(&self, journal: &Journal, is_final: bool);
    fn estimate(&self) -> SamplerEstimate;

    /// What it saw, if that can be pooled with what other shards saw.
    fn observations(&self) -> Option<Observations<'_>> {
        None
    }
}

//! What a sampler is given, and what it gives back.

use dashu_int::UBig;

use super::curve::Curve;
use crate::error::Result;
use crate::formula::Formula;
use crate::numbers::{Polynomial, Ranges};
use crate::run::{Budget, Journal};
use crate::simplify::Component;

/// A formula to sample, and what is already known of it.
pub(crate) struct Subject {
    pub formula: Formula,
    pub scale: u64,
    /// The exact counts of all costs outside `unknown`.
    pub counts: Polynomial,
    pub unknown: Ranges,
    /// The number of models of the hard clauses.
    pub models: Option<UBig>,
    /// Models for walkers to start from.
    pub starts: Vec<Vec<bool>>,
}

impl Subject {
    pub fn new(Component { formula, scale }: Component) -> Self {
        let (unknown, models) = (
            formula.possible_costs().ranges(),
            (!formula.has_hard()).then(|| UBig::ONE << formula.variables()),
        );
        Self { formula, scale, counts: Polynomial::default(), unknown, models, starts: Vec::new() }
    }

    /// The number of assignments in a range of costs, if it is known.
    pub fn exact_count(&self, (first, last): (u64, u64)) -> Option<UBig> {
        let terms = self.counts.terms();
        let inside =
            terms[terms.partition_point(|term| term.0 < first)..].iter().take_while(|term| term.0 <= last);
        (!self.unknown.overlaps(first, last)).then(|| inside.map(|(_, count)| count).sum())
    }
}

/// What a sampler makes of its subject.
pub(super) struct SamplerEstimate {
    pub curve: Curve,
    /// The curve before exact levels bent it, to compare with them.
    pub unanchored: Option<Curve>,
    /// The levels that are known to be occupied.
    pub occupied: Vec<(u64, u64)>,
    /// Why the run does not count as converged.
    pub doubt: Option<String>,
}

pub(super) trait Sampler {
    fn flips(&self) -> u64;
    /// Walks for a short turn, up to `most_flips` in all. Returns whether this is a good moment to look at the
    /// precision, or `None` if there is nothing left to do.
    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>>;
    fn save(&self, journal: &Journal, is_final: bool);
    fn estimate(&self) -> SamplerEstimate;
}

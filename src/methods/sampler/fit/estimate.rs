//! What is known of a formula before sampling, and after.

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use super::curve::Curve;
use crate::base::numbers::count::Count;
use crate::base::numbers::{Polynomial, Ranges};
use crate::methods::compiler::ModelEstimate;
use crate::methods::sampler::cells::Cells;

/// A run with a greater relative error at some level has not converged.
pub(crate) const LARGEST_CONVERGED_ERROR: f64 = 0.3;

/// What is known of a formula before it is sampled.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Prior {
    pub variables: usize,
    /// Its costs count so many times in the whole.
    pub scale: u64,
    /// The exact counts of all costs outside `unknown`.
    pub counts: Polynomial,
    pub unknown: Ranges,
    /// The number of models of the hard clauses.
    pub models: Option<Count>,
    /// An estimate of it, where nothing was counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimated_models: Option<ModelEstimate>,
    /// Costs that some model is known to have.
    pub witnessed: Vec<u64>,
}

impl Prior {
    /// The number of assignments in a range of costs, if it is known.
    pub fn exact_count(&self, costs: (u64, u64)) -> Option<UBig> {
        (!self.unknown.overlaps(costs.0, costs.1)).then(|| self.counted_within(costs))
    }

    /// The sum of the counted levels in a range of costs.
    pub fn counted_within(&self, (first, last): (u64, u64)) -> UBig {
        let terms = self.counts.terms();
        let inside =
            terms[terms.partition_point(|term| term.0 < first)..].iter().take_while(|term| term.0 <= last);
        inside.map(|(_, count)| count).sum()
    }
}

/// What a sampler makes of its component.
pub(crate) struct SamplerEstimate {
    pub curve: Curve,
    /// The curve before exact levels bent it, to compare with them.
    pub unanchored: Option<Curve>,
    /// The levels that are known to be occupied.
    pub occupied: Vec<(u64, u64)>,
    /// Why the run does not count as converged.
    pub doubt: Option<String>,
    /// The levels that too few walkers explored.
    pub unexplored: Vec<(u64, u64)>,
    /// How the costs were divided into levels.
    pub cells: Cells,
    /// The number of models, if it was counted only to test the curve.
    pub counted_models: Option<Count>,
}

impl SamplerEstimate {
    pub fn nothing(cells: Cells) -> Self {
        let (curve, occupied, unexplored) = Default::default();
        Self { curve, unanchored: None, occupied, doubt: None, unexplored, cells, counted_models: None }
    }
}

/// The greatest error of a level that is not counted.
pub(crate) fn greatest_error(curve: &Curve, prior: &Prior) -> f64 {
    let estimated = curve.0.iter().filter(|point| prior.unknown.overlaps(point.costs.0, point.costs.1));
    estimated.map(|point| point.standard_error()).fold(0.0, f64::max)
}

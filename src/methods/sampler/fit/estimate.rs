//! What is known of a formula before sampling, and after.

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use super::curve::Curve;
use crate::base::numbers::count::Count;
use crate::base::numbers::{Polynomial, Ranges};
use crate::methods::sampler::cells::Cells;

/// A run with a greater relative error at some level has not converged.
pub(crate) const LARGEST_CONVERGED_ERROR: f64 = 0.3;
/// A lower bound lies so many standard errors below an estimate.
pub(super) const BOUND_ERRORS: f64 = 3.0;
/// A count or another estimate is contradicted beyond this many standard errors and this much slack.
const DISAGREEMENT_ERRORS: f64 = 5.0;
const DISAGREEMENT_SLACK: f64 = 0.01;

pub(crate) fn is_beyond_error(gap: f64, error: f64) -> bool {
    gap.abs() > DISAGREEMENT_ERRORS * error + DISAGREEMENT_SLACK
}

/// The natural logarithm of a number of models with its standard error, as earlier releases stored it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ModelEstimate {
    pub ln_count: f64,
    pub error: f64,
}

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
    /// Those models, for samplers to start from.
    #[serde(skip)]
    pub witnesses: Vec<Vec<bool>>,
}

impl Prior {
    /// Whether a level or the total is counted.
    pub fn is_anchored(&self) -> bool {
        self.models.is_some() || !self.counts.terms().is_empty()
    }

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
#[derive(Clone)]
pub(crate) struct SamplerEstimate {
    pub curve: Curve,
    /// The curve before exact levels bent it, to compare with them.
    pub unanchored: Option<Curve>,
    /// The levels that are known to be occupied.
    pub occupied: Vec<(u64, u64)>,
    /// Why the run does not count as converged.
    pub doubt: Option<String>,
    /// How it contradicts what was counted.
    pub contradiction: Option<String>,
    /// Whether the curve is known only up to a factor.
    pub is_floating: bool,
    /// The levels that too few walkers explored.
    pub unexplored: Vec<(u64, u64)>,
    /// How the costs were divided into levels.
    pub cells: Cells,
    /// The number of models, if it was counted only to test the curve.
    pub counted_models: Option<Count>,
}

impl SamplerEstimate {
    /// The greatest error, if every level that was seen is measured beyond doubt.
    pub fn settled_error(&self, prior: &Prior) -> Option<f64> {
        let is_settled = self.doubt.is_none() && self.unexplored.is_empty() && !self.curve.0.is_empty();
        let error = greatest_error(&self.curve, prior);
        (is_settled && error.is_finite() && !self.misses_known_level(prior)).then_some(error)
    }

    /// Whether a cost that is known to be occupied is not measured, or lies beyond costs that are not.
    pub fn misses_known_level(&self, prior: &Prior) -> bool {
        let measured: Ranges = self.curve.0.iter().map(|point| point.costs).collect();
        let (unmeasured, reach) =
            (prior.unknown.without(&measured), measured.first_from(0).zip(measured.last_up_to(u64::MAX)));
        let mut occupied =
            prior.witnessed.iter().copied().chain(prior.counts.lowest()).chain(prior.counts.highest());
        occupied.any(|cost| {
            unmeasured.contains(cost)
                || reach.is_some_and(|(first, last)| {
                    cost < first && unmeasured.overlaps(cost, first)
                        || cost > last && unmeasured.overlaps(last, cost)
                })
        })
    }

    pub fn nothing(cells: Cells) -> Self {
        let (curve, occupied, unexplored) = Default::default();
        Self {
            curve,
            unanchored: None,
            occupied,
            doubt: None,
            contradiction: None,
            is_floating: false,
            unexplored,
            cells,
            counted_models: None,
        }
    }
}

/// The greatest error of a level that is not counted. That of one which is not trusted is infinite.
pub(crate) fn greatest_error(curve: &Curve, prior: &Prior) -> f64 {
    let estimated = curve.0.iter().filter(|point| prior.unknown.overlaps(point.costs.0, point.costs.1));
    estimated
        .map(|point| if point.shares.is_trusted() { point.standard_error() } else { f64::INFINITY })
        .fold(0.0, f64::max)
}

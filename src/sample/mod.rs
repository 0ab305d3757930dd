//! Estimates of every level by flat-histogram sampling.

mod anchors;
mod assembly;
mod cells;
mod curve;
mod ensemble;
mod estimator;
mod flatsat;
mod focus;
mod matrix;
#[cfg(test)]
mod tests;
mod thresholds;
mod walker;

use dashu_int::UBig;

use crate::density::{Density, Instance, Polynomial, Ranges};
use crate::error::Result;
use crate::formula::{Component, Formula, Reduced, Scaling};
use crate::run::{Budget, Journal, Shard};
pub(crate) use assembly::Job;
pub(crate) use cells::MOST_LEVELS;
use curve::Curve;
pub(crate) use flatsat::FlatSat;

/// With no other end in sight, sampling stops at this precision or after this time.
const DEFAULT_PRECISION: f64 = 0.002;
const DEFAULT_SECONDS: f64 = 60.0;
/// Beyond this many components, the smaller ones are sampled together.
const MOST_PARTS: usize = 16;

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
        let (unknown, models) =
            (formula.lattice().ranges(), (!formula.has_hard()).then(|| UBig::ONE << formula.variables()));
        Self { formula, scale, counts: Polynomial::default(), unknown, models, starts: Vec::new() }
    }

    /// The number of assignments in a range of costs, if it is known.
    fn exact_count(&self, (first, last): (u64, u64)) -> Option<UBig> {
        let terms = self.counts.terms();
        let inside =
            terms[terms.partition_point(|term| term.0 < first)..].iter().take_while(|term| term.0 <= last);
        (!self.unknown.overlaps(first, last)).then(|| inside.map(|(_, count)| count).sum())
    }
}

/// What a sampler makes of its subject.
struct Estimate {
    curve: Curve,
    /// The curve before exact levels bent it, to compare with them.
    unanchored: Option<Curve>,
    /// The levels that are known to be occupied.
    occupied: Vec<(u64, u64)>,
    /// Why the run does not count as converged.
    doubt: Option<String>,
}

trait Sampler {
    fn flips(&self) -> u64;
    /// Walks for a short turn, up to `most_flips` in all. Returns whether this is a good moment to look at the
    /// precision, or `None` if there is nothing left to do.
    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>>;
    fn save(&self, journal: &Journal, is_final: bool);
    fn estimate(&self) -> Estimate;
}

/// Components are convolved level by level. Bins cannot be, so where costs need bins the components are
/// sampled as one.
pub(crate) fn needs_joining<'a>(
    components: impl Iterator<Item = &'a Component> + Clone,
    bins: Option<u64>,
) -> bool {
    let needs_bins = |part: &Component| cells::needs_bins(&part.formula, part.formula.lattice(), bins);
    components.clone().count() > 1
        && (components.clone().any(needs_bins) || needs_bins(&Component::joined(components)))
}

/// Keeps the number of samplers small.
pub(crate) fn with_few_parts(mut parts: Vec<Component>) -> Vec<Component> {
    if parts.len() > MOST_PARTS {
        let smaller: Vec<Component> = parts.drain(..=parts.len() - MOST_PARTS).collect();
        parts.insert(0, Component::joined(&smaller));
    }
    parts
}

/// Estimates every level by sampling alone, with a standard error for each.
///
/// Levels that no walker visited are unknown. [`Density::converged`] says whether the errors can be trusted.
pub fn sample(formula: &Formula, options: &SampleOptions, budget: &Budget) -> Result<Density> {
    let (options, budget) = options.with_an_end(budget);
    let (parts, scaling) = match options.flatsat {
        // The published algorithm takes the formula as it stands.
        Some(_) if formula.variables() > 0 => {
            (vec![Component { formula: formula.clone(), scale: 1 }], Scaling::default())
        }
        _ => match Reduced::new(formula, &budget)? {
            Some(Reduced { components, scaling }) if needs_joining(components.iter(), options.bins) => {
                (vec![Component::joined(&components)], scaling)
            }
            Some(Reduced { components, scaling }) => (with_few_parts(components), scaling),
            None => {
                return Ok(Density::new(Instance::of(formula), "simplify", Vec::new(), &Ranges::default()));
            }
        },
    };
    let subjects: Vec<Subject> = parts.into_iter().map(Subject::new).collect();
    let counted = Polynomial::one().doubled(scaling.doublings).relabelled(|_| scaling.offset);
    Job { formula, subjects: &subjects, counted: &counted, options: &options }.run(&budget)
}

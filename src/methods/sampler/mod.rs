//! Estimates of every level by population annealing and flat-histogram sampling.

mod annealer;
mod cells;
mod choice;
mod component;
mod contract;
mod ensemble;
mod fit;
mod flatsat;
mod focus;
mod moves;
mod observing;
mod options;
mod probes;
mod race;
mod sampling;
mod sketches;
mod tempering;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use cells::{JOINT_BINS, MOST_LEVELS};
pub(crate) use choice::{Chooser, has_many_costs};
pub(crate) use component::SampledComponent;
pub(crate) use fit::estimate::{LARGEST_CONVERGED_ERROR, ModelEstimate, Prior};
pub(crate) use fit::pooling::pool;
pub(crate) use observing::{Features, Observation};
pub use options::{FlatSat, SampleOptions};
pub(crate) use race::Runner;
pub(crate) use sampling::Sampling;
pub(crate) use tempering::{Law, draw_by_chain};
pub(crate) use walk::Sampled;

use crate::model::simplify::Component;

/// Beyond this many components, the smaller ones are sampled together.
pub(crate) const MOST_PARTS: usize = 16;

/// Components are convolved level by level. Bins cannot be, so where costs need bins the components are
/// sampled as one.
pub(crate) fn needs_joining<'a>(
    components: impl Iterator<Item = &'a Component> + Clone,
    bins: Option<u64>,
) -> bool {
    let needs_bins = |part: &Component| cells::needs_bins(&part.formula, part.formula.possible_costs(), bins);
    components.clone().count() > 1
        && (bins == Some(JOINT_BINS)
            || components.clone().any(needs_bins)
            || needs_bins(&Component::joined(components)))
}

/// Keeps the number of samplers small.
pub(crate) fn with_few_parts(mut parts: Vec<Component>) -> Vec<Component> {
    if parts.len() > MOST_PARTS {
        let smaller: Vec<Component> = parts.drain(..=parts.len() - MOST_PARTS).collect();
        parts.insert(0, Component::joined(&smaller));
    }
    parts
}

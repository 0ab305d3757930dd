//! Choices for drawing.

use std::ops::RangeInclusive;

use dashu_ratio::RBig;

use crate::model::formula::Projection;

/// Which assignments are wanted.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum DrawTarget {
    /// All that satisfy the hard clauses, uniformly.
    #[default]
    Models,
    /// Those of one cost, uniformly.
    Cost(u64),
    /// Those of one energy, uniformly.
    Energy(RBig),
    /// Those of the least cost, uniformly.
    Lowest,
    /// Each in proportion to exp(-energy / temperature).
    Temperature(f64),
    /// Those whose cost is in this window, uniformly.
    Costs(RangeInclusive<u64>),
    /// Those whose energy exceeds the optimum by this much at most, uniformly.
    Gap(RBig),
}

/// Choices for [`draw`](crate::draw), [`list`](crate::list) and [`marginals`](crate::marginals).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DrawOptions {
    /// The distribution.
    pub target: DrawTarget,
    /// The seed.
    pub seed: u64,
    /// Draws assignments to these variables only. Each has the least cost of its extensions.
    pub show: Option<Projection>,
    /// Multiplies each assignment's probability by the weights that the file gives its literals.
    pub literal_weights: bool,
}

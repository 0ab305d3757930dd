//! From what walkers and populations saw to an estimate with its errors.

pub(crate) mod anchors;
pub(crate) mod assembly;
pub(crate) mod checks;
pub(crate) mod combination;
pub(crate) mod curve;
pub(crate) mod estimate;
pub(crate) mod estimator;
pub(crate) mod matrix;
pub(crate) mod observations;
pub(crate) mod pooling;
pub(crate) mod tally;
pub(crate) mod tours;
pub(crate) mod widening;

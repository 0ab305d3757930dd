//! From what walkers saw to an estimate with its errors.

pub(crate) mod anchors;
pub(crate) mod assembly;
pub(crate) mod curve;
pub(crate) mod estimate;
pub(crate) mod estimator;
pub(crate) mod matrix;
pub(crate) mod observations;
pub(crate) mod pooling;
pub(crate) mod tally;
pub(crate) mod widening;

//! A job for each command: its options, its function and its result.

pub(crate) mod approx;
pub(crate) mod bounds;
pub(crate) mod count;
pub(crate) mod draw;
pub(crate) mod exact;
pub(crate) mod family;
pub(crate) mod generate;
pub(crate) mod hybrid;
pub(crate) mod joint;
pub(crate) mod merge;
pub(crate) mod model_counter;
mod observed;
pub(crate) mod opening;
pub(crate) mod partition;
mod reports;
pub(crate) mod sample;
pub(crate) mod slurm;

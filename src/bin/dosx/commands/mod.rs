//! One file a command: arguments in, a library call, output.

pub(crate) mod approx;
pub(crate) mod bounds;
pub(crate) mod check_family;
pub(crate) mod compare;
pub(crate) mod count;
pub(crate) mod counters;
pub(crate) mod draw;
pub(crate) mod encode;
pub(crate) mod exact;
pub(crate) mod generate;
pub(crate) mod hybrid;
pub(crate) mod interpolate;
pub(crate) mod joint;
pub(crate) mod manual;
pub(crate) mod merge;
pub(crate) mod near;
pub(crate) mod plot;
pub(crate) mod sample;
pub(crate) mod slurm;
pub(crate) mod thermo;

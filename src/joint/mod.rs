//! JointDensity densities of groups of soft clauses.

mod density;

pub(crate) use density::{ClauseGroup, JointDensity, pack};

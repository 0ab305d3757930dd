//! Joint densities of groups of soft clauses.

mod density;

pub(crate) use density::{Group, Joint, pack};

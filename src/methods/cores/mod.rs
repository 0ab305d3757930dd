//! Core-guided MaxSAT, and the formula that its proof leaves behind.

mod method;
mod objective;
mod remainder;
mod search;

pub(crate) use method::CORES;
pub(crate) use search::{CoreSearch, CoreStep};

//! Core-guided MaxSAT, and the formula that its proof leaves behind.

mod objective;
mod remainder;
mod search;

pub(crate) use search::{CoreSearch, CoreStep};

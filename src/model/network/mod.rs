//! A formula as a network of variables with many values, nogoods over them, and sums.
//!
//! It is recovered from the clauses, so it serves a WCSP and a plain CNF with exactly-one groups alike.

mod changes;
mod domains;
mod position;
mod recovery;
mod structure;
mod tables;

pub(crate) use changes::Changes;
pub(crate) use position::NetworkPosition;
pub(crate) use structure::{Condition, Network};
pub(crate) use tables::Table;

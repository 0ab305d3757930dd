//! Formulas as SAT solvers and model counters take them.

mod oracle;
mod relaxation;

pub(crate) use oracle::SatOracle;
pub(crate) use relaxation::{Relaxation, as_cnf, as_formula};

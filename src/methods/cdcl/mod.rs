//! A clause-learning SAT solver that works on top of its caller's assumptions, and keeps a model.
//!
//! A counter makes millions of SAT calls that differ in one literal, and needs the solver's trail. The back ends of
//! `dosx-solvers` show no trail, and answer each call from the start.

mod allowance;
mod analysis;
mod arena;
mod completer;
mod completion;
mod learning;
mod repair;
mod solver;

pub(crate) use allowance::Allowance;
pub(crate) use completer::Completer;
pub(crate) use solver::{Habits, Solver};

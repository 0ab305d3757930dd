//! The exact engines, a folder each.

pub(crate) mod bound;
pub(crate) mod buckets;
mod cnf_counter;
pub(crate) mod compile;
pub(crate) mod consistency;
mod contract;
pub(crate) mod cover;
mod cubes;
pub(crate) mod diagram;
pub(crate) mod eliminate;
pub(crate) mod enumerate;
pub(crate) mod fold;
pub(crate) mod levels;
mod lit_set;
pub(crate) mod orbits;
mod pace;
mod packed;
pub(crate) mod parity;
pub(crate) mod search;
mod sweep;
mod task;
pub(crate) mod tropical;

pub(crate) use bound::BranchAndBound;
pub(crate) use cnf_counter::{CnfCount, CnfCounter, UNRECORDED_COUNTER};
pub(crate) use compile::Compilation;
pub(crate) use contract::{ExactEngine, Forecast};
pub(crate) use cover::Covering;
pub(crate) use cubes::CubeSum;
pub(crate) use eliminate::SparseElimination;
pub(crate) use fold::Folding;
pub(crate) use orbits::{Helpers, OrbitCounting};
pub(crate) use packed::count_packed;
pub(crate) use parity::{MacWilliams, ParityEnumeration};
pub(crate) use task::CountingTask;
pub(crate) use tropical::Tropical;

//! Walkers, and the ways in which they move.

mod among_models;
pub(crate) mod cascades;
pub(crate) mod changes;
mod contract;
pub(crate) mod frequencies;
pub(crate) mod models;
pub(crate) mod single_flips;
pub(crate) mod thresholds;
pub(crate) mod walker;

pub(crate) use among_models::AmongModels;
pub(crate) use contract::{Moves, Place};

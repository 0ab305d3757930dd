//! The per-level method of Ansótegui, Bonet and Levy: for each cost, a CNF whose models are the assignments of
//! that cost, handed to a model counter.

mod candidates;
mod sweep;

pub(crate) use sweep::LevelSweep;

//! Population annealing, with the replicas in the bits of wide words.

mod assembler;
mod histogram;
mod kernel;
mod network;
mod noise;
mod program;
mod quench;
mod replicas;
#[cfg(test)]
mod tests;
mod tour;
mod word;

pub(crate) use histogram::{Grid, Survey};
pub(crate) use program::Program;
pub(crate) use quench::Quench;
pub(crate) use replicas::{Betas, Sighting};
pub(crate) use tour::{Leg, Tour};
pub(crate) use word::POPULATIONS;

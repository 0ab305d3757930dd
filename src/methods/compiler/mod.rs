//! A model counter that learns clauses beside its component cache, and whose trace is a circuit.
//!
//! It descends only into branches that a SAT call has shown to have a model. A learned clause then implies nothing
//! that the component alone does not, so the cache is never polluted by an unsatisfiable sibling.

mod algebra;
mod blocks;
mod cache;
mod circuit;
mod descent;
mod evaluation;
mod gates;
mod ladder;
mod preprocess;
mod priorities;
mod problem;
mod residues;
mod sketch;
mod spectra;
mod splitter;
mod stages;
mod techniques;
mod tilting;
mod valuation;
mod weights;

pub(crate) use blocks::{BlockCounter, BlockSpace};
pub(crate) use circuit::{Circuit, Edge, RootedCircuit};
pub(crate) use gates::definition;
pub(crate) use ladder::Ladder;
pub(crate) use problem::Problem;
pub(crate) use residues::{Paths, Residues};
pub(crate) use sketch::{SketchForecast, Sketcher};
pub(crate) use spectra::{Term, pick};
pub(crate) use stages::Compiler;
pub(crate) use techniques::Techniques;
pub(crate) use valuation::Valuation;
pub(crate) use weights::Weights;

#[cfg(test)]
mod tests;

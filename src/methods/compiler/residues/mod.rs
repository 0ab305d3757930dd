//! Boltzmann draws, marginals and lists from a circuit, given the residue of their cost modulo some number.
//!
//! Those with one cost of that residue are still uniform on it, and are about the modulus times more common. Each node
//! keeps the distribution of its residues, which is far smaller than that of its costs.

mod marginals;
mod paths;
mod table;
mod walk;

pub(crate) use paths::Paths;
pub(crate) use table::Residues;

//! Assignments: drawn from a level or at a temperature, listed, or summed up as marginals.

mod boltzmann;
mod circuit;
mod codes;
mod descent;
mod exactly;
mod jobs;
mod level;
mod listing;
mod marginals;
mod networks;
mod options;
mod parts;
mod race;
mod share;
mod tables;
#[cfg(test)]
mod tests;
mod urn;
mod whole;

pub use jobs::{Drawn, draw, list};
pub use marginals::{Marginals, marginals};
pub use options::{DrawOptions, DrawTarget};
pub use parts::Assignment;

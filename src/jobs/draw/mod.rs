//! Assignments: drawn from a level, from a window or at a temperature, listed, or summed up as marginals.

mod boltzmann;
mod circuit;
mod codes;
mod descent;
mod diverse;
mod exactly;
mod extension;
mod gathering;
mod jobs;
mod level;
mod levels;
mod listing;
mod lowest;
mod marginals;
mod near;
mod networks;
mod options;
mod parts;
mod race;
mod rejection;
mod request;
mod share;
mod tables;
#[cfg(test)]
mod tests;
mod urn;
mod whole;
mod writing;

pub(crate) use descent::count_with;
pub use diverse::diverse;
pub(crate) use extension::Extender;
pub use jobs::{Drawn, draw, list};
pub use marginals::{Marginals, marginals};
pub use near::{Neighbourhood, Rank, near, ranks};
pub use options::{DrawOptions, DrawTarget};
pub use parts::Assignment;
pub(crate) use request::{Request, lowest_cost};
pub(crate) use writing::assignment_json;
pub use writing::{AssignmentWriter, DrawKind};

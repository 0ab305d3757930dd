//! What follows from a density: its accuracy, its thermodynamics and its moments.

mod canonical;
mod compare;
pub(crate) mod moments;
mod temperatures;
#[cfg(test)]
mod tests;
pub(crate) mod thermo;

pub use canonical::Measured;
#[cfg(test)]
pub(crate) use compare::measure;
pub use compare::{ComparedLevel, Comparison, LevelStatus, Rescaling, compare};
pub use moments::MomentCheck;
pub use temperatures::Temperatures;
pub use thermo::{ThermalState, Thermodynamics, thermo};

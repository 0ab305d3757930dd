//! What follows from a density: its accuracy, its thermodynamics and its moments.

mod assignments;
mod canonical;
mod compare;
mod direct;
mod histogram;
pub(crate) mod moments;
#[cfg(feature = "plot")]
pub(crate) mod plot;
mod temperatures;
#[cfg(test)]
mod tests;
pub(crate) mod thermo;

pub use canonical::Measured;
#[cfg(test)]
pub(crate) use compare::measure;
pub use compare::{ComparedLevel, Comparison, LevelStatus, Rescaling, compare};
pub use direct::{ThermoOptions, thermo_of_model};
pub use histogram::{HistogramBin, HistogramTest, TestVerdict};
pub use moments::MomentCheck;
pub use temperatures::Temperatures;
pub use thermo::{ThermalState, Thermodynamics, thermo};

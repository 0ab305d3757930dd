//! What follows from a density: its accuracy, its thermodynamics and its moments.

mod assignments;
mod canonical;
mod compare;
mod direct;
mod histogram;
mod judge;
mod learning;
mod microcanonical;
pub(crate) mod moments;
mod order;
#[cfg(feature = "plot")]
pub(crate) mod plot;
mod state;
mod tails;
mod temperatures;
#[cfg(test)]
mod tests;
pub(crate) mod thermo;

pub use assignments::Samples;
#[cfg(test)]
pub(crate) use compare::measure;
pub use compare::{ComparedLevel, Comparison, LevelStatus, Rescaling, compare};
pub use direct::{ThermoOptions, thermo_of_model};
pub use histogram::{HistogramBin, HistogramTest, TestVerdict};
pub use judge::{FittedTemperature, JudgeOptions, Judgement, TestOutcome, judge};
pub use microcanonical::{Microcanonical, MicrocanonicalState, microcanonical};
pub use moments::MomentCheck;
pub use state::{Quantity, ThermalState};
pub use temperatures::Temperatures;
pub use thermo::{Thermodynamics, thermo, thermo_of_joint};

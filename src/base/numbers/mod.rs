//! Counts, costs and polynomials: the arithmetic that everything else is written in.

mod ceiling;
pub(crate) mod count;
mod ends;
mod energy;
pub(crate) mod floats;
pub(crate) mod logs;
mod parity;
mod polynomial;
mod progression;
mod ranges;
mod rational;
mod scaling;
pub(crate) mod semirings;
mod wide;

pub(crate) use ceiling::Ceiling;
pub use count::Count;
pub(crate) use ends::{End, Ends};
pub use energy::EnergyScale;
pub use floats::FloatPrecision;
pub(crate) use parity::{Equation, reduced};
pub(crate) use polynomial::{Coefficient, Polynomial};
pub(crate) use progression::Progression;
pub(crate) use ranges::Ranges;
pub use rational::parse_rational;
pub(crate) use rational::{common_unit, rational_text, size};
pub(crate) use scaling::Scaling;
pub(crate) use wide::Wide;

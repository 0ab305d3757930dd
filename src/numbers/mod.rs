//! Counts, costs and polynomials: the arithmetic that everything else is written in.

pub(crate) mod count;
pub(crate) mod logs;
mod polynomial;
mod progression;
mod ranges;

pub use count::Count;
pub(crate) use polynomial::{Coefficient, NO_CEILING, Polynomial};
pub(crate) use progression::Progression;
pub(crate) use ranges::Ranges;

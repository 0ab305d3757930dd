//! A second quantity beside the energy: as the user states it, and as a sum over a formula's literals.

mod sum;
mod terms;

pub(crate) use sum::ObservedSum;
pub use terms::Observable;

//! Simplification that keeps the density.

mod backbone;
mod component;
mod implications;
mod lifting;
mod pass;
mod simplified;
#[cfg(test)]
mod tests;

pub(crate) use component::Component;
pub(crate) use lifting::Lifting;
pub(crate) use simplified::Simplified;

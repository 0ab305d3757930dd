//! Simplification that keeps the density.

mod backbone;
mod implications;
mod reduce;

pub(crate) use reduce::{Component, Scaling, Simplified};

//! Moves for encoded constraints, which stay on the models: cascades for speed, and block moves to get anywhere.

mod blocks;
mod cascade;
mod shapes;

pub(super) use blocks::BlockMover;
pub(super) use cascade::{Cascade, Chain};
pub(super) use shapes::Neighbourhoods;

#[cfg(test)]
mod tests;

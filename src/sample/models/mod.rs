//! Moves for encoded constraints, which stay on the models: cascades for speed, and block moves to get anywhere.

mod blocks;
mod cascade;
mod chain;
mod mobility;
mod shapes;

pub(super) use blocks::BlockMover;
pub(super) use cascade::Cascade;
pub(super) use chain::Chain;
pub(super) use mobility::cascades_are_mobile;
pub(super) use shapes::Neighbourhoods;

#[cfg(test)]
mod tests;

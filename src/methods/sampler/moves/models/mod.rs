//! Moves for encoded constraints, which stay on the models: cascades for speed, and block moves to get anywhere.

mod blocks;
mod cascade;
mod chain;
mod mobility;
mod shapes;

pub(crate) use blocks::BlockMover;
pub(crate) use cascade::Cascade;
pub(crate) use chain::Chain;
pub(crate) use mobility::cascades_are_mobile;
pub(crate) use shapes::Neighbourhoods;

#[cfg(test)]
mod tests;

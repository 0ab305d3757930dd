//! The problem: how it is read, what it says, and how it is simplified into components.

pub(crate) mod flips;
pub(crate) mod formula;
pub(crate) mod network;
pub(crate) mod observable;
pub(crate) mod outlook;
pub(crate) mod simplify;

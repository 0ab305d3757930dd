//! Chooses among the engines, and puts their counts together.

mod ends;
mod engine;
pub(crate) mod pass;
mod plan;

pub(crate) use ends::Deepening;
pub use engine::Engine;
pub(crate) use pass::{Pass, Request};
pub(crate) use plan::{IMPOSSIBLE_SECONDS, duration, search_share, wall_seconds};

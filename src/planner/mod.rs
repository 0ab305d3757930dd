//! Chooses among the engines, and puts their counts together.

mod contest;
mod ends;
mod engine;
mod factors;

pub(crate) use contest::{IMPOSSIBLE_SECONDS, duration, search_share, wall_seconds};
pub(crate) use ends::Deepening;
pub use engine::Engine;
pub(crate) use factors::{Factors, Planner, count_models, count_up_to, product};

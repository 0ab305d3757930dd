//! Chooses among the engines, and puts their counts together.

mod contest;
mod deepening;
mod duration;
mod engine;
mod entrants;
mod factors;
mod options;
mod partial;
mod preview;
mod retreat;

pub(crate) use deepening::Deepening;
pub use engine::Engine;
#[cfg(test)]
pub(crate) use factors::count_component;
pub(crate) use factors::{Factors, count_models, count_up_to};
pub(crate) use options::PlannerOptions;
pub(crate) use partial::{ComponentCounts, PartialCount, engine_names};
pub use preview::{EngineForecast, Preview};
pub(crate) use retreat::Harvest;

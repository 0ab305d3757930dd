//! Chooses among the engines, and puts their counts together.

mod contest;
mod deepening;
mod duration;
mod engine;
mod entrants;
mod factors;
mod options;
mod partial;
mod paused;
mod peeling;
mod preview;
mod promise;
mod retreat;
#[cfg(test)]
mod tests;
mod tries;

#[cfg(test)]
pub(crate) use deepening::Deepening;
pub use engine::Engine;
pub(crate) use entrants::enter;
pub(crate) use factors::{Factors, count_component, count_models, count_up_to, models_within};
pub(crate) use options::PlannerOptions;
pub(crate) use partial::{ComponentCounts, Entrant, PartialCount, engine_names};
pub(crate) use paused::Paused;
pub use preview::{EngineForecast, Preview};
pub(crate) use retreat::Harvest;

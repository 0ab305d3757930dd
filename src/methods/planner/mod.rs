//! Sets the engines up for a component, and chooses among those that have a forecast.

mod candidates;
mod choice;
mod duration;
mod engine;
mod factors;
mod options;
mod partial;
mod peeling;
mod preview;
mod shape;

pub(crate) use candidates::enter;
pub(crate) use choice::Planner;
pub use engine::Engine;
pub(crate) use factors::Factors;
pub(crate) use options::{InnerCounter, PlannerOptions, journal_of};
pub(crate) use partial::{ComponentCounts, PartialCount, engine_names};
pub(crate) use peeling::Peeled;
pub use preview::{EngineForecast, Preview};
pub(crate) use shape::Shape;

//! The exact engines, a folder each.

mod cubes;
pub(crate) mod eliminate;
pub(crate) mod enumerate;
pub(crate) mod levels;
mod ordering;
mod partial;
pub(crate) mod search;
mod task;

pub(crate) use partial::{ComponentCounts, PartialCount, engine_names};
pub(crate) use task::{ComponentTask, Forecast};

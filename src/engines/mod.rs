//! The exact engines, a folder each.

mod cubes;
pub(crate) mod eliminate;
pub(crate) mod enumerate;
pub(crate) mod levels;
mod ordering;
pub(crate) mod search;
mod task;
mod work;

pub(crate) use task::{Forecast, Task};
pub(crate) use work::{Counted, Work, engine_names};

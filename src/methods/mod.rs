//! The methods that find things out about a component, and the record that they all write to.

pub(crate) mod annealing;
pub(crate) mod circuit;
pub(crate) mod cores;
pub(crate) mod exhaustion;
mod knowledge;
mod method;
pub(crate) mod models;
pub(crate) mod pass;
mod record;
mod stored;
pub(crate) mod tries;

pub(crate) use knowledge::{Knowledge, PassStage, Side};
pub(crate) use method::{Attempt, Goal, Method, Situation};
pub(crate) use record::Record;

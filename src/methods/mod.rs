//! The methods that find things out about a component, and the record that they all write to.

pub(crate) mod annealing;
pub(crate) mod cdcl;
pub(crate) mod circuit;
pub(crate) mod compiler;
pub(crate) mod cores;
pub(crate) mod descent;
pub(crate) mod engines;
pub(crate) mod exhaustion;
mod method;
pub(crate) mod models;
pub(crate) mod networks;
pub(crate) mod pass;
pub(crate) mod planner;
pub(crate) mod population;
mod record;
pub(crate) mod sampler;
pub(crate) mod sat;
pub(crate) mod tries;
pub(crate) mod tropical;

pub(crate) use method::{Attempt, Goal, Method, Situation};
pub(crate) use record::{Knowledge, PassStage, Record, Side};

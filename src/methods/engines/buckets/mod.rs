//! Bucket elimination over variables of many values (Dechter, 1999), in any semiring.

mod anneal;
mod contraction;
mod messages;
mod order;
mod plan;

pub(crate) use messages::Messages;
pub(crate) use plan::Plan;

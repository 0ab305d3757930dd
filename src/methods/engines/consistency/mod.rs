//! Branch and bound over a network's own variables, under the lower bound of soft arc consistency.

mod bound;
mod search;

pub(crate) use search::Search;

pub(crate) const NAME: &str = "consistency";

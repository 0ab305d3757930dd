//! Model counting.

mod counter;

pub(crate) use counter::{Counter, Failure};

//! Model counting.

mod counter;

pub(crate) use counter::{CountFailure, Counter};

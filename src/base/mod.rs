//! What all rooms share: errors, budgets and threads, numbers, and the shares by which work is chosen.

pub(crate) mod ablation;
pub(crate) mod error;
pub(crate) mod numbers;
pub(crate) mod run;
pub(crate) mod table;
pub(crate) mod tuning;

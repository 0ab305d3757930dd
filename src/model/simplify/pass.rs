//! One kind of simplification.

use super::lifting::Step;
use crate::base::run::Budget;
use crate::model::formula::Formula;

/// What a pass found.
#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Finding {
    Nothing,
    /// The hard clauses have no model.
    Refuted,
    /// A formula with the same density, and the way back if its variables are others.
    Rewritten(Formula, Option<Step>),
}

/// A pass depends on nothing but the formula and its own earlier calls, since checkpoints and shards file their
/// work under what the passes leave.
pub(super) trait Pass {
    fn apply(&mut self, formula: &Formula, budget: &Budget) -> Finding;
}

//! How far a computation may go: in steps, which are alike on every machine, and in time.

use crate::run::Budget;

/// Ends at a reading of a step counter, or with the budget.
#[derive(Clone, Copy)]
pub(crate) struct Allowance<'a> {
    pub budget: &'a Budget,
    pub last_step: u64,
}

impl<'a> Allowance<'a> {
    pub fn new(budget: &'a Budget, last_step: u64) -> Self {
        Self { budget, last_step }
    }

    /// The same, ending at `last_step` if that is earlier.
    pub fn until(self, last_step: u64) -> Self {
        Self { last_step: self.last_step.min(last_step), ..self }
    }

    pub fn is_used(&self, steps: u64) -> bool {
        steps >= self.last_step || self.budget.is_spent()
    }
}

//! How far a computation may go: in steps, which are alike on every machine, and in time.

use crate::base::run::Budget;

/// The steps of a budget that one of the solver's takes.
const PRICE: u64 = 12;
const STEPS_BETWEEN_CHARGES: u64 = 1 << 13;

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

    /// `charged` is the reading up to which the budget has been told of the steps.
    pub fn is_used(&self, steps: u64, charged: &mut u64) -> bool {
        self.charge(steps, charged);
        steps >= self.last_step || self.budget.is_spent()
    }

    pub(super) fn charge(&self, steps: u64, charged: &mut u64) {
        if steps >= *charged + STEPS_BETWEEN_CHARGES {
            self.budget.charge(PRICE * (steps - std::mem::replace(charged, steps)));
        }
    }
}

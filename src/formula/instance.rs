//! What a result records of its formula.

use serde::{Deserialize, Serialize};

use super::weighted::Formula;

/// The formula that a result is about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Instance {
    pub name: String,
    /// Empty where the result came from rows of numbers, which name no formula.
    pub fingerprint: String,
    pub variables: usize,
    pub hard: usize,
    pub soft: usize,
    pub weight_sum: u64,
}

impl Instance {
    pub fn of(formula: &Formula) -> Self {
        let (name, fingerprint, (hard, soft)) =
            (formula.name().to_owned(), formula.fingerprint(), formula.clause_counts());
        Self {
            name,
            fingerprint,
            variables: formula.variables(),
            hard,
            soft,
            weight_sum: formula.weight_sum(),
        }
    }

    pub fn differs_from(&self, other: &Self) -> bool {
        !self.fingerprint.is_empty() && !other.fingerprint.is_empty() && self.fingerprint != other.fingerprint
    }
}

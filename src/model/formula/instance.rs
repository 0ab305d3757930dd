//! What a result records of its formula.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::weighted::Formula;
use crate::base::numbers::EnergyScale;

/// The formula that a result is about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Instance {
    /// The file's name.
    pub name: String,
    /// A hash of the variable count and the clauses. Empty where the result came from rows of numbers, which name no formula.
    pub fingerprint: String,
    /// The number of the input's own variables.
    pub variables: usize,
    /// The number of hard clauses.
    pub hard: usize,
    /// The number of soft clauses.
    pub soft: usize,
    /// The sum of the soft weights.
    pub weight_sum: u64,
    /// Under a projection, the number of variables whose assignments are counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shown: Option<usize>,
    /// How costs turn into energies, where they differ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<EnergyScale>,
}

impl Instance {
    /// The record of a formula.
    pub fn of(formula: &Formula) -> Self {
        let (name, fingerprint, (hard, soft)) =
            (formula.name().to_owned(), formula.fingerprint(), formula.clause_counts());
        Self {
            name,
            fingerprint,
            variables: formula.own_variables(),
            hard,
            soft,
            weight_sum: formula.weight_sum(),
            shown: formula.shown().map(BTreeSet::len),
            energy: formula.origin().energy.clone(),
        }
    }

    /// For a file of numbers that names no formula.
    pub(crate) fn of_rows(file: &str) -> Self {
        let name = Path::new(file).file_name().map_or(file.into(), |name| name.to_string_lossy());
        Self { name: name.into_owned(), ..Self::default() }
    }

    pub(crate) fn differs_from(&self, other: &Self) -> bool {
        !self.fingerprint.is_empty() && !other.fingerprint.is_empty() && self.fingerprint != other.fingerprint
    }
}

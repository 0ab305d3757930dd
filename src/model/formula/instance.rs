//! What a result records of its formula.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::variable::Variable;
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
    /// The binary logarithm of the number of their assignments, where they have values of their own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log2_assignments: Option<f64>,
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
        let named = Some(formula.named_variables()).filter(|named| !named.is_empty());
        let bits = |variable: &Variable| libm::log2(variable.values().len() as f64);
        let shown = |shown: &BTreeSet<usize>| {
            let is_shown = |variable: &&Variable| variable.booleans().any(|own| shown.contains(&own));
            named.map_or(shown.len(), |named| named.iter().filter(is_shown).count())
        };
        Self {
            name,
            fingerprint,
            variables: named.map_or(formula.own_variables(), <[Variable]>::len),
            log2_assignments: named.map(|named| named.iter().map(bits).sum()),
            hard,
            soft,
            weight_sum: formula.weight_sum(),
            shown: formula.shown().map(shown),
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

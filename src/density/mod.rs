//! The result: levels, what is known of each, their file formats, and merging.

pub(crate) mod count;
mod ends;
mod json;
mod level;
pub(crate) mod logs;
pub(crate) mod merge;
mod polynomial;
mod ranges;
pub(crate) mod rows;
mod table;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

pub use count::Count;
pub(crate) use ends::{End, Ends};
pub use level::{Level, Value};
pub(crate) use polynomial::{Coefficient, NO_CEILING, Polynomial};
pub(crate) use ranges::Ranges;
pub(crate) use table::{aligned, csv_error, spreadsheet_text};

use crate::formula::Formula;
use crate::run::{Budget, Shard, Stop};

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

/// What reproduces a result, and what its reader should know.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Run {
    pub dosx: String,
    pub engine: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub arguments: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    pub threads: usize,
    pub seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counter: Option<String>,
    /// Set where an external counter may be wrong with some small probability.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub probabilistic_counter: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// Figures particular to the method, such as the number of flips.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub details: BTreeMap<String, serde_json::Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// A density of states, as far as it is known.
///
/// A cost that is neither in a level nor in an unknown range is proven empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Density {
    pub(crate) instance: Instance,
    pub(crate) run: Run,
    levels: Vec<Level>,
    unknown: Ranges,
    pub(crate) stop: Option<Stop>,
}

impl Density {
    /// `open` holds the costs that are not proven empty; those of them that no level covers are unknown.
    pub(crate) fn new(instance: Instance, engine: &str, mut levels: Vec<Level>, open: &Ranges) -> Self {
        levels.sort_by_key(|level| level.cost);
        let unknown = open.without(&levels.iter().map(|level| (level.cost, level.cost_max)).collect());
        let run =
            Run { dosx: env!("CARGO_PKG_VERSION").to_owned(), engine: engine.to_owned(), ..Run::default() };
        Self { instance, run, levels, unknown, stop: None }
    }

    /// Exact levels, with everything outside `unknown` proven.
    pub(crate) fn exact(instance: Instance, engine: &str, counts: Polynomial, unknown: &Ranges) -> Self {
        let levels = counts.into_terms().into_iter().map(|(cost, count)| Level::exact(cost, count, engine));
        Self::new(instance, engine, levels.collect(), unknown)
    }

    /// The occupied levels that something is known of, in order of cost.
    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// The ranges of cost that nothing is known of.
    pub fn unknown(&self) -> impl Iterator<Item = RangeInclusive<u64>> + '_ {
        self.unknown.iter().map(|(first, last)| first..=last)
    }

    /// Whether every level is exact and nothing is unknown.
    pub fn is_complete(&self) -> bool {
        self.unknown.is_empty() && self.levels.iter().all(|level| level.count().is_some())
    }

    /// The exact number of assignments at `cost`: 0 if that cost is proven empty, `None` if it is not known
    /// exactly.
    pub fn count(&self, cost: u64) -> Option<Count> {
        match self.level_at(cost) {
            Some(level) => level.count().filter(|_| level.cost == level.cost_max).cloned(),
            None => (!self.unknown.contains(cost)).then(Count::default),
        }
    }

    /// Why the run that made this result ended early, if it did.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// For a sampled result, whether the sampler's own tests found it converged.
    pub fn converged(&self) -> Option<bool> {
        self.run.converged
    }

    pub(crate) fn level_at(&self, cost: u64) -> Option<&Level> {
        self.levels
            .get(self.levels.partition_point(|level| level.cost_max < cost))
            .filter(|level| level.cost <= cost)
    }

    pub(crate) fn unknown_ranges(&self) -> &Ranges {
        &self.unknown
    }

    /// The costs that are not proven empty.
    pub(crate) fn possible(&self) -> Ranges {
        self.unknown.iter().chain(self.levels.iter().map(|level| (level.cost, level.cost_max))).collect()
    }

    /// The exact single levels.
    pub(crate) fn counts(&self) -> Polynomial {
        let single = self.levels.iter().filter(|level| level.cost == level.cost_max);
        Polynomial::from_terms(single.filter_map(|level| Some((level.cost, level.count()?.0.clone()))))
    }

    pub(crate) fn stopped_by(mut self, stop: Option<Stop>) -> Self {
        self.stop = stop;
        self
    }

    /// Forgets the levels outside `window`. What is proven empty stays so.
    pub(crate) fn restricted(mut self, window: &RangeInclusive<u64>) -> Self {
        let outside = Ranges::span(*window.start(), *window.end()).complement();
        self.unknown = self.unknown.union(&self.possible().intersection(&outside));
        self.levels.retain(|level| window.contains(&level.cost));
        self
    }

    /// Warns the listener, and keeps the warning in the result.
    pub(crate) fn warn(&mut self, budget: &Budget, text: String) {
        budget.warn(&text);
        self.run.warnings.push(text);
    }

    pub(crate) fn detail(&mut self, name: &str, value: impl Into<serde_json::Value>) {
        self.run.details.insert(name.to_owned(), value.into());
    }
}

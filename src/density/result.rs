//! A density of states, as far as it is known.

use std::ops::RangeInclusive;

use super::level::Level;
use super::provenance::Provenance;
use crate::error::Stop;
use crate::formula::Instance;
use crate::numbers::count::Count;
use crate::numbers::{Polynomial, Ranges};
use crate::run::Budget;

/// A density of states, as far as it is known.
///
/// A cost that is neither in a level nor in an unknown range is proven empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Density {
    pub(crate) instance: Instance,
    pub(crate) run: Provenance,
    pub(super) levels: Vec<Level>,
    pub(super) unknown: Ranges,
    pub(crate) stop: Option<Stop>,
}

impl Density {
    /// `open` holds the costs that are not proven empty; those of them that no level covers are unknown.
    pub(crate) fn new(instance: Instance, engine: &str, mut levels: Vec<Level>, open: &Ranges) -> Self {
        levels.sort_by_key(|level| level.cost);
        let unknown = open.without(&levels.iter().map(|level| (level.cost, level.cost_max)).collect());
        let run = Provenance {
            dosx: env!("CARGO_PKG_VERSION").to_owned(),
            engine: engine.to_owned(),
            ..Provenance::default()
        };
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

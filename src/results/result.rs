//! A density of states, as far as it is known.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

use dashu_int::UBig;

use super::caveat::{Caveat, CaveatKind};
use super::level::{Level, Value};
use super::provenance::Provenance;
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::count::Count;
use crate::base::numbers::{Polynomial, Ranges};
use crate::base::run::Budget;
use crate::model::formula::{Formula, Instance};

/// What a level takes in memory, beside the digits of its count.
pub(crate) const BYTES_PER_LEVEL: usize = size_of::<Level>() + size_of::<(u64, UBig)>() + 16;

/// Making and checking a level, before it is written.
const SECONDS_PER_LEVEL: f64 = 3e-7;
/// So many levels are kept whatever the limits.
const FEWEST_LEVELS: u64 = 100_000;

/// A density of states, as far as it is known.
///
/// A cost that is neither in a level nor in an unknown range is proven empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Density {
    pub(crate) instance: Instance,
    pub(crate) run: Provenance,
    pub(crate) levels: Vec<Level>,
    pub(super) unknown: Ranges,
    /// For a sampler's shard: its tallies, as JSON that only the sampler reads.
    pub(crate) tallies: Option<String>,
}

impl Density {
    /// `open` holds the costs that are not proven empty; those of them that no level covers are unknown.
    pub(crate) fn new(instance: Instance, engine: &str, mut levels: Vec<Level>, open: &Ranges) -> Self {
        levels.sort_by_key(|level| level.cost);
        let covered = levels.iter().map(|level| (level.cost, level.cost_max));
        let unknown = open.without(&covered.filter(|&(first, last)| open.overlaps(first, last)).collect());
        let run = Provenance {
            dosx: env!("CARGO_PKG_VERSION").to_owned(),
            engine: engine.to_owned(),
            ..Provenance::default()
        };
        Self { instance, run, levels, unknown, tallies: None }
    }

    /// Exact levels, with everything outside `unknown` proven. If they are too many for the budget, those in the
    /// middle become unknown.
    pub(crate) fn exact(
        instance: Instance,
        engine: &str,
        counts: Polynomial,
        unknown: &Ranges,
        budget: &Budget,
    ) -> Self {
        let room = (budget.memory() / 4 * 3).saturating_sub(counts.bytes() as u64)
            / (BYTES_PER_LEVEL - size_of::<(u64, UBig)>()) as u64;
        let time = (budget.for_finishing().seconds_left() / SECONDS_PER_LEVEL) as u64;
        let (mut terms, affordable) = (counts.into_terms(), room.min(time).max(FEWEST_LEVELS) as usize);
        let (mut unknown, mut stop) = (unknown.clone(), None);
        if terms.len() > affordable {
            let middle = affordable / 2..terms.len() - affordable / 2;
            unknown = unknown.union(&Ranges::span(terms[middle.start].0, terms[middle.end - 1].0));
            stop = Some(if room < time { Stop::Memory } else { budget.reason() });
            terms.drain(middle);
            terms.shrink_to_fit();
        }
        let levels = terms.into_iter().map(|(cost, count)| Level::exact(cost, count, engine));
        Self::new(instance, engine, levels.collect(), &unknown).stopped_by(stop)
    }

    /// A result that claims nothing.
    pub fn nothing_known(instance: Instance, engine: &str) -> Self {
        let open = Ranges::span(0, instance.weight_sum);
        Self::new(instance, engine, Vec::new(), &open)
    }

    /// Turns a stop before anything was known into a result that says so, and records the input's caveats.
    pub(crate) fn or_nothing(outcome: Result<Self>, formula: &Formula) -> Result<Self> {
        let mut density = match outcome {
            Err(Error::Stopped(stop)) => {
                Self::nothing_known(Instance::of(formula), "none").stopped_by(Some(stop))
            }
            other => other?,
        };
        density.run.caveats.splice(..0, Caveat::of_input(formula));
        Ok(density)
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
        self.run.stop
    }

    /// The formula that this is the density of.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Where the result comes from, and what its reader should know.
    pub fn provenance(&self) -> &Provenance {
        &self.run
    }

    /// For a client that records its own command line, time or warnings.
    pub fn provenance_mut(&mut self) -> &mut Provenance {
        &mut self.run
    }

    /// Whether every cost in the range is counted exactly, or proven empty.
    pub fn is_exact_over(&self, costs: &RangeInclusive<u64>) -> bool {
        let mut inside =
            self.levels.iter().filter(|level| level.cost <= *costs.end() && level.cost_max >= *costs.start());
        !self.unknown.overlaps(*costs.start(), *costs.end()) && inside.all(|level| level.count().is_some())
    }

    /// The same levels, with every other cost unknown and not empty.
    #[must_use]
    pub fn with_gaps_unknown(self) -> Self {
        Self { run: self.run, ..Self::new(self.instance, "", self.levels, &Ranges::span(0, u64::MAX)) }
    }

    /// The first few ranges of unknown costs, in words.
    pub fn unknown_text(&self) -> String {
        self.unknown.to_string()
    }

    /// For a sampled result, whether the sampler vouches for every level from end to end. If not, the levels that are
    /// not [`doubtful`](Level::doubtful) still have true error bars.
    pub fn converged(&self) -> Option<bool> {
        self.run.converged
    }

    pub(crate) fn has_moments(&self) -> bool {
        self.levels.iter().any(|level| level.moments.is_some())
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
        self.run.stop = self.run.stop.or(stop);
        self
    }

    /// Forgets all but so many levels of one end.
    pub(crate) fn first_levels(self, count: usize, from_above: bool) -> Self {
        let window = match from_above {
            true => self.levels.iter().nth_back(count).map_or(0, |level| level.cost_max + 1)..=u64::MAX,
            false => 0..=self.levels.get(count).map_or(u64::MAX, |level| level.cost - 1),
        };
        self.restricted(&window)
    }

    /// Whether so many of the lowest levels are exact, or all if there are fewer, with nothing unknown below them.
    pub fn has_lowest(&self, count: usize) -> bool {
        count == 0
            || self.is_exact_over(&(0..=self.levels.get(count - 1).map_or(u64::MAX, |level| level.cost)))
    }

    /// The same for the highest levels.
    pub fn has_highest(&self, count: usize) -> bool {
        count == 0
            || self.is_exact_over(
                &(self.levels.iter().nth_back(count - 1).map_or(0, |level| level.cost)..=u64::MAX),
            )
    }

    /// The same levels as those of a formula in which the costs from `top` on are forbidden.
    pub(crate) fn below(mut self, top: u64, instance: Instance) -> Self {
        self.levels.retain(|level| level.cost < top);
        self.unknown = self.unknown.without(&Ranges::span(top, u64::MAX));
        Self { instance, ..self }
    }

    /// Forgets the levels outside `window`. What is proven empty stays so.
    pub(crate) fn restricted(mut self, window: &RangeInclusive<u64>) -> Self {
        let outside = Ranges::from(window).complement();
        if outside.is_empty() {
            return self;
        }
        self.run.costs = Some(window.clone().into_inner());
        self.unknown = self.unknown.union(&self.possible().intersection(&outside));
        self.levels.retain(|level| window.contains(&level.cost));
        self
    }

    /// Rows of energies, with their costs counted as in `other`. Any other result stays as it is.
    pub(crate) fn on_scale_of(&self, other: &Instance) -> Result<Cow<'_, Self>> {
        let is_foreign = self.instance.fingerprint.is_empty() && self.instance.energy != other.energy;
        let Some(own) = self.instance.energy.as_ref().filter(|_| is_foreign) else {
            return Ok(Cow::Borrowed(self));
        };
        let target = other.energy.clone().unwrap_or_default();
        let moved = |cost: u64| {
            target.cost(&own.energy(cost)).ok_or_else(|| {
                let cause = format!("{} has no level at the energy {}", other.name, own.text(cost));
                Error::input(&self.instance.name, None, cause, "give both in the same units")
            })
        };
        let level = |level: &Level| {
            Ok(Level { cost: moved(level.cost)?, cost_max: moved(level.cost_max)?, ..level.clone() })
        };
        let levels = self.levels.iter().map(level).collect::<Result<_>>()?;
        let open = if self.unknown.is_empty() { Ranges::default() } else { Ranges::span(0, u64::MAX) };
        let instance = Instance { energy: other.energy.clone(), ..self.instance.clone() };
        Ok(Cow::Owned(Self { run: self.run.clone(), ..Self::new(instance, "", levels, &open) }))
    }

    /// Names the counter that made every level.
    pub(crate) fn credit_counter(&mut self, name: &str) {
        let name = Arc::from(name);
        self.levels.iter_mut().for_each(|level| level.counter = Some(Arc::clone(&name)));
    }

    /// These estimates, with the levels of `counted` in their place, and without what it proves empty.
    pub(crate) fn overlaid_with(self, counted: Self) -> Self {
        let open = self.possible().intersection(&counted.unknown);
        let is_covered = |level: &Level| {
            let after = counted.levels.partition_point(|other| other.cost_max < level.cost);
            counted.levels.get(after).is_some_and(|other| other.cost <= level.cost_max)
        };
        let mut levels = self.levels;
        levels.retain(|level| open.overlaps(level.cost, level.cost_max) && !is_covered(level));
        levels.extend(counted.levels);
        let mut density = Self { run: self.run, ..Self::new(self.instance, "", levels, &open) };
        density.doubt_the_roughest();
        density
    }

    /// Warns the listener, and keeps the warning in the result.
    pub(crate) fn warn(&mut self, budget: &Budget, text: String) {
        budget.warn(&text);
        self.run.warnings.push(text);
    }

    /// Warns, and keeps a caveat that goes wherever the result goes.
    pub(crate) fn add_caveat(&mut self, kind: CaveatKind, text: impl Into<String>, budget: &Budget) {
        let text = text.into();
        let caveat = Caveat::new(kind, &text);
        if kind.spoils_errors() && self.run.converged.is_some() {
            self.run.converged = Some(false);
        }
        if !self.run.caveats.contains(&caveat) {
            self.warn(budget, text);
            self.run.caveats.push(caveat);
        }
        self.mark_doubts();
    }

    /// Where a caveat spoils the errors and no level is marked as doubtful, all estimates are.
    pub(crate) fn mark_doubts(&mut self) {
        let is_spoiled = self.run.caveats.iter().any(|caveat| caveat.kind.spoils_errors());
        if is_spoiled && !self.levels.iter().any(|level| level.doubtful) {
            self.levels
                .iter_mut()
                .for_each(|level| level.doubtful = matches!(level.value, Value::Estimate { .. }));
        }
    }

    /// Makes sure that a run which has not converged marks some level: if no other, then its roughest estimate.
    pub(crate) fn doubt_the_roughest(&mut self) {
        if self.converged() == Some(false) && !self.levels.iter().any(|level| level.doubtful) {
            let estimates =
                self.levels.iter_mut().filter_map(|level| Some((level.value.log10_stderr()?, level)));
            estimates
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .into_iter()
                .for_each(|roughest| roughest.1.doubtful = true);
        }
    }
}

//! Raises the ceiling from the lower bound on, and improves the tables whenever the passes grow dearer than they are.
//!
//! A pass below the optimum finds nothing, and so proves a better bound. The work grows several times from one pass to
//! the next, so all the earlier ones cost less than the last.

use super::ladder::Ladder;
use super::layers::Window;
use super::order::{WIDEST, find_order, neighbours_in};
use super::relaxation::{Relaxation, mean_weight};
use super::slices::Slices;
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::{Ceiling, End, Progression};
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Journal, Random};
use crate::model::formula::Formula;

/// The passes may take so many times the steps that their tables took.
const PASS_SHARE: f64 = 1.5;
/// A pass takes about so many times the steps when the ceiling rises by a mean weight.
const GROWTH_PER_WEIGHT: f64 = 6.0;
/// The ceiling rises so that a pass takes between so many times the steps of the last. One that overshoots the
/// third number is begun again with a lower ceiling.
const GROWTH: (f64, f64, f64) = (2.0, 8.0, 32.0);
const LEAST_STEPS_PER_VARIABLE: f64 = 1000.0;

pub(crate) struct Ascent<'a> {
    variables: usize,
    costs: Progression,
    mean_weight: u64,
    pub(super) ladder: Ladder<'a>,
    journal: Journal,
    /// A pass that a checkpoint holds.
    resumed: Option<Slices>,
    /// The steps that the passes may still take under these tables.
    allowance: f64,
    /// How far the next pass goes beyond what is known.
    rise: u64,
    /// How far the last pass went beyond its tables' floor, in mean weights, and its steps.
    last_pass: Option<(f64, f64)>,
    pub known: End,
}

impl<'a> Ascent<'a> {
    /// `None` if the formula is too wide, or projected.
    pub fn new(
        formula: &'a Formula,
        bytes: u64,
        simd: Simd,
        journal: &Journal,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let (variables, pairs) =
            (formula.variables(), formula.clauses().map(|(_, clause)| clause.len().pow(2)));
        if formula.shown().is_some() || variables == 0 || pairs.clone().any(|pairs| pairs > WIDEST * WIDEST) {
            return Ok(None);
        }
        budget.spend(20 * pairs.sum::<usize>() as u64)?;
        let neighbours = neighbours_in(formula);
        let Some(order) = find_order(&neighbours, budget)? else { return Ok(None) };
        let journal = journal.entry("slices");
        let resumed = journal.load::<Slices>()?;
        if resumed.as_ref().is_some_and(|slices| !slices.fits(variables)) {
            return Err(journal.damaged("its slices are of another formula"));
        }
        let (costs, mean_weight) = (formula.possible_costs(), mean_weight(formula));
        Ok(Some(Self {
            variables,
            costs,
            mean_weight,
            ladder: Ladder::new(formula, neighbours, order, simd, bytes),
            journal,
            resumed,
            allowance: 0.0,
            rise: costs.stride.max(mean_weight / 4),
            last_pass: None,
            known: End::nothing_known(),
        }))
    }

    /// Whether it holds all of a window.
    pub fn knows(&self, window: Window) -> bool {
        self.known.counts.terms().len() >= window.levels
            || self.known.unknown_from.is_none_or(|first| first > window.ceiling)
    }

    /// Takes in that no model costs less.
    pub fn skip_to(&mut self, floor: u64) {
        let rest = self.known.unknown_from.and_then(|first| self.costs.within(first.max(floor), u64::MAX));
        self.known.unknown_from = rest.map(|rest| rest.lowest);
    }

    /// Improves the tables, or makes one pass towards a window that it does not know yet.
    pub fn advance(&mut self, window: Window, budget: &Budget) -> Result<()> {
        let Some(first) = self.known.unknown_from else { return Ok(()) };
        // Only a long pass is sliced, so one from a checkpoint deserves the best tables.
        if self.ladder.is_at_top() || self.resumed.is_none() && self.forecast(first) < self.allowance {
            return self.pass(first, window, budget);
        }
        let budget = budget.for_steps(f64::INFINITY);
        let is_new = self.ladder.climb(&budget)?;
        self.allowance = if is_new { 0.0 } else { self.allowance } + PASS_SHARE * budget.steps_used();
        self.skip_to(self.relaxation()?.least_cost());
        Ok(())
    }

    /// Advances until it knows a window.
    pub fn complete(&mut self, window: Window, budget: &Budget) -> Result<()> {
        while !self.knows(window) {
            self.advance(window, budget)?;
        }
        Ok(())
    }

    /// A model for each of these costs, which must be of levels that it has counted. Whether the memory suffices does
    /// not depend on them, so a failure favours no level.
    pub fn draws(&self, costs: &[u64], random: &mut Random, budget: &Budget) -> Result<Vec<Vec<bool>>> {
        let window = Window {
            levels: self.known.counts.terms().len(),
            ceiling: self.known.counts.highest().unwrap_or(0),
        };
        self.relaxation()?.draws(costs, window, self.ladder.room(), random, budget)
    }

    fn relaxation(&self) -> Result<&Relaxation> {
        Ok(self.ladder.relaxation.as_ref().ok_or(Stop::Memory)?)
    }

    /// How many mean weights a ceiling lies above the tables' floor.
    fn slack(&self, ceiling: u64) -> f64 {
        let Some(Relaxation { unit, floor, .. }) = &self.ladder.relaxation else { return 0.0 };
        unit.units(ceiling).saturating_sub(*floor) as f64 / unit.units(self.mean_weight) as f64
    }

    /// The steps of a pass, roughly. Levels may lie far apart, so it expects no more than some growth.
    fn forecast(&self, ceiling: u64) -> f64 {
        self.last_pass.map_or(0.0, |(slack, steps)| {
            steps * GROWTH_PER_WEIGHT.powf((self.slack(ceiling) - slack).min(2.0))
        })
    }

    /// `first` is the least cost that is not known.
    fn pass(&mut self, first: u64, wanted: Window, budget: &Budget) -> Result<()> {
        let window = Window { ceiling: wanted.ceiling.min(first.saturating_add(self.rise - 1)), ..wanted };
        let least = LEAST_STEPS_PER_VARIABLE * self.variables as f64;
        let before = self.last_pass.map_or(least, |(_, steps)| steps.max(least));
        let is_bold = self.resumed.is_none() && window.ceiling - first >= self.costs.stride;
        let overshoot = if is_bold { GROWTH.2 * before } else { f64::INFINITY };
        let allowance = if self.ladder.is_at_top() { f64::INFINITY } else { 2.0 * self.allowance + least };
        let (slices, trial) = (
            self.resumed.take().unwrap_or_else(|| Slices::whole(window)),
            budget.for_steps(overshoot.min(allowance)),
        );
        let (window, counted) =
            (slices.window, slices.count(self.relaxation()?, self.ladder.room(), &self.journal, &trial));
        let steps = trial.steps_used();
        self.allowance = (self.allowance - steps).max(0.0);
        if let Err(Error::Stopped(Stop::Steps)) = counted {
            budget.check()?;
            self.journal.remove();
            self.rise = self.costs.stride.max(self.rise / 4);
            self.last_pass = if is_bold { self.last_pass } else { Some((self.slack(first), 2.0 * steps)) };
            return Ok(());
        }
        let counts = counted?;
        // The growth says little where the tables have changed.
        let is_comparable = self.last_pass.is_some_and(|(slack, _)| slack <= self.slack(first));
        if is_comparable && steps < GROWTH.0 * before {
            self.rise = self.rise.saturating_mul(2);
        } else if steps > GROWTH.1 * before {
            self.rise = self.costs.stride.max(self.rise / 2);
        }
        self.last_pass = Some((self.slack(window.ceiling), steps));
        let last =
            counts.highest().filter(|_| counts.terms().len() == window.levels).unwrap_or(window.ceiling);
        if last >= first {
            self.known = End::up_to(Ceiling::at(last), counts);
            self.skip_to(0);
        }
        Ok(())
    }
}

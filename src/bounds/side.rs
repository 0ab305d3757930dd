//! The work on one end: local search for witnesses, and cores for the proof.

use std::sync::Mutex;

use dosx_solvers::Backend;

use super::local::anneal;
use super::result::{Bounds, Goal};
use crate::cores::{CoreSearch, CoreStep};
use crate::error::Result;
use crate::formula::{Formula, Landscape};
use crate::numbers::Progression;
use crate::run::parallel::lock;
use crate::run::{Budget, Random, random};

const FLIPS_PER_SECOND: f64 = 1e7;
const LOCAL_SHARE: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub formula: &'a Formula,
    pub landscape: &'a Landscape,
    /// The formula for the cores, and whether they minimise its violated weight or its satisfied weight.
    pub minimised: (&'a Formula, bool),
    pub greatest: bool,
    /// The high end's proof is measured down from here.
    pub top: u64,
    pub progression: Progression,
    pub sat: Backend,
    pub goal: Goal,
}

pub(super) struct Started<'a> {
    side: Side<'a>,
    search: Option<CoreSearch>,
    random: Random,
}

impl<'a> Side<'a> {
    pub fn start(self) -> Started<'a> {
        Started { side: self, search: None, random: random(0, self.greatest.into()) }
    }

    fn take_proof(&self, bounds: &mut Bounds, depth: u64) {
        if self.greatest {
            let highest =
                self.progression.within(0, self.top.saturating_sub(depth)).map_or(0, |rest| rest.highest);
            bounds.max.upper = bounds.max.upper.min(highest);
        } else {
            let lowest = self.progression.within(depth, u64::MAX).map_or(depth, |rest| rest.lowest);
            bounds.min.lower = bounds.min.lower.max(lowest);
        }
    }
}

impl Started<'_> {
    /// Works until the end is settled or the budget spent.
    pub fn advance(&mut self, bounds: &Mutex<Bounds>, turn: f64, budget: &Budget) -> Result<()> {
        let side @ Side { formula, greatest, .. } = self.side;
        let is_open = || !lock(bounds).is_settled(formula, greatest, side.goal);
        if !is_open() {
            return Ok(());
        }
        let start =
            if greatest { lock(bounds).max.witness.clone() } else { lock(bounds).min.witness.clone() };
        let flips = (LOCAL_SHARE * turn * FLIPS_PER_SECOND) as u64;
        let found = anneal(
            formula,
            side.landscape,
            start.as_deref(),
            greatest,
            flips,
            &mut self.random,
            &budget.for_share(LOCAL_SHARE),
        );
        found.into_iter().for_each(|assignment| lock(bounds).offer(formula, assignment));
        while is_open() {
            let search = self
                .search
                .take()
                .map_or_else(|| CoreSearch::new(side.minimised.0, side.minimised.1, side.sat, budget), Ok)?;
            let search = self.search.insert(search);
            let step = search.step(budget)?;
            side.take_proof(&mut lock(bounds), search.lower());
            match step {
                CoreStep::Model(assignment) => lock(bounds).offer(formula, assignment),
                CoreStep::Unsatisfiable => lock(bounds).satisfiable = Some(false),
                CoreStep::Interrupted => break,
                CoreStep::Proven => {}
            }
        }
        Ok(())
    }
}

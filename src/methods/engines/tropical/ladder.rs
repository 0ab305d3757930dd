//! Ever better tables: more tightening while it pays, then wider ones, in the layout that has bounded better.

use std::time::Instant;

use super::clusters::{Clusters, Layout};
use super::relaxation::{Relaxation, Unit, mean_weight};
use super::sweep::Sweep;
use super::table::Cell;
use crate::base::error::{Result, Stop};
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::model::formula::Formula;

/// The variables of the first tables, and of the largest. Each rung has two more.
const WIDTHS: (u32, u32) = (8, 28);
/// New tables are tightened so often. That is doubled, up to the second number, while it gains half a mean weight.
const TIGHTENINGS: (usize, usize) = (4, 32);
/// The layout with the best bound so far gets this many times the other's steps.
const LEADER_SHARE: f64 = 3.0;
const LAYOUTS: [Layout; 2] = [Layout::Strips, Layout::Patches];

/// How far one layout has come.
#[derive(Clone, Copy, Default)]
struct Climb {
    width: u32,
    /// Infinite once it has no further rung.
    steps: f64,
}

pub(super) struct Ladder<'a> {
    formula: &'a Formula,
    neighbours: Vec<Vec<usize>>,
    order: Vec<usize>,
    simd: Simd,
    /// The tables take half of them at most.
    bytes: u64,
    climbs: [Climb; 2],
    pub relaxation: Option<Relaxation>,
    /// The width and the layout's number of those tables, and of the ones with the highest floor so far.
    rung: (u32, usize),
    best: (u64, (u32, usize)),
    tightenings: usize,
    is_improving: bool,
    is_last: bool,
}

impl<'a> Ladder<'a> {
    pub fn new(
        formula: &'a Formula,
        neighbours: Vec<Vec<usize>>,
        order: Vec<usize>,
        simd: Simd,
        bytes: u64,
    ) -> Self {
        let (climbs, relaxation, rung, best) = Default::default();
        Self {
            formula,
            neighbours,
            order,
            simd,
            bytes,
            climbs,
            relaxation,
            rung,
            best,
            tightenings: 0,
            is_improving: false,
            is_last: false,
        }
    }

    pub fn sweep(&self) -> Sweep {
        Sweep::new(self.formula, &self.neighbours, &self.order)
    }

    /// Whether the tables are the best that there will be.
    pub fn is_at_top(&self) -> bool {
        self.is_last && !self.is_improving
    }

    /// The bytes that the tables leave.
    pub fn room(&self) -> u64 {
        self.bytes
            - self.relaxation.as_ref().map_or(0, |own| own.clusters.cells as u64 * size_of::<Cell>() as u64)
    }

    /// Improves the tables, or replaces them. Returns whether they are new.
    pub fn climb(&mut self, budget: &Budget) -> Result<bool> {
        let budget = &budget.for_steps(f64::INFINITY);
        let is_new = !self.is_improving && self.replace(budget)?;
        let relaxation = self.relaxation.as_mut().ok_or(Stop::Memory)?;
        if self.is_improving {
            let (before, more) = (relaxation.floor, self.tightenings.max(TIGHTENINGS.0));
            let (started, cells) = (Instant::now(), relaxation.kernels.cells);
            (0..more).try_for_each(|_| relaxation.tighten(budget))?;
            let rate = (relaxation.kernels.cells - cells) as f64 / started.elapsed().as_secs_f64();
            budget.note(format!(
                "tropical: no cost is below {}, at {rate:.1e} cells a second",
                relaxation.least_cost()
            ));
            self.tightenings += more;
            self.is_improving = self.tightenings < TIGHTENINGS.1
                && 2 * (relaxation.floor - before) > relaxation.unit.units(mean_weight(self.formula));
        }
        self.best = self.best.max((relaxation.floor, self.rung));
        self.climbs[self.rung.1].steps += budget.steps_used();
        Ok(is_new)
    }

    fn replace(&mut self, budget: &Budget) -> Result<bool> {
        let (sweep, most_cells) = (self.sweep(), (self.bytes / 2) as f64 / size_of::<Cell>() as f64);
        let clusters = |(width, layout): (u32, usize)| {
            budget.charge(200 * self.formula.size() as u64);
            (width <= WIDTHS.1)
                .then(|| Clusters::new(&sweep, &self.neighbours, (width, LAYOUTS[layout]), most_cells))?
        };
        let (rung, clusters) = loop {
            let due = [0, 1].map(|layout| {
                self.climbs[layout].steps / if layout == self.best.1.1 { LEADER_SHARE } else { 1.0 }
            });
            let layout = usize::from(due[1] < due[0]);
            if due[layout] == f64::INFINITY {
                self.is_last = true;
                let again = (self.rung != self.best.1).then(|| clusters(self.best.1)).flatten();
                let Some(again) = again else { return Ok(false) };
                break (self.best.1, again);
            }
            let climb = &mut self.climbs[layout];
            climb.width = WIDTHS.0.max(climb.width + 2);
            match clusters((climb.width, layout)) {
                Some(clusters) => break ((climb.width, layout), clusters),
                None => climb.steps = f64::INFINITY,
            }
        };
        budget.note(format!(
            "tropical: a frontier of {} variables, and {:.1e} cells in tables of {}",
            sweep.width, clusters.cells, rung.0
        ));
        self.is_last |= clusters.is_whole;
        (self.rung, self.relaxation, self.tightenings, self.is_improving) =
            (rung, None, 0, !clusters.is_whole);
        self.relaxation = Some(Relaxation::new(sweep, clusters, Unit::of(self.formula), self.simd, budget)?);
        Ok(true)
    }
}

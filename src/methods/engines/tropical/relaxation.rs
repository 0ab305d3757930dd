//! Lower bounds on the cost, by shifting it among the clusters (Ihler, Flerova, Dechter and Otten, 2012).
//!
//! The invariant: no cell is negative, and for every assignment the floor and its cell of each table add up to no more
//! than its cost in the tables' unit. A shift keeps that sum. Rounding and saturation only ever lower it.

use super::clusters::Clusters;
use super::sweep::{INFINITE, Sweep};
use super::table::{Cell, Kernels, packed};
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::model::formula::Formula;

/// The mean weight is between this many units and twice as many. A cell then holds 32 such weights or more, and real
/// couplings lose less than 0.2% each.
const MEAN_UNITS_LOG2: i32 = 9;
/// A kernel takes a step for so many cells, and so many steps to start.
const CELLS_PER_STEP: usize = 8;
const STEPS_PER_CALL: usize = 100;

/// Costs in the tables are so many binary places larger.
#[derive(Clone, Copy)]
pub(super) struct Unit(i32);

impl Unit {
    pub fn of(formula: &Formula) -> Self {
        Self(MEAN_UNITS_LOG2 - mean_weight(formula).ilog2() as i32)
    }

    /// Rounded down.
    pub fn units(self, cost: u64) -> u64 {
        if self.0 < 0 { cost >> -self.0 } else { cost.saturating_mul(1 << self.0) }
    }

    /// The least cost that has at least so many units.
    pub fn cost(self, units: u64) -> u64 {
        if self.0 < 0 { units.saturating_mul(1 << -self.0) } else { units.div_ceil(1 << self.0) }
    }
}

pub(super) fn mean_weight(formula: &Formula) -> u64 {
    (formula.weight_sum() / formula.soft().count().max(1) as u64).max(1)
}

pub(super) struct Relaxation {
    pub sweep: Sweep,
    pub clusters: Clusters,
    pub tables: Vec<Vec<Cell>>,
    pub unit: Unit,
    /// In units.
    pub floor: u64,
    /// For each cluster, the clauses in it and below it. A parent hands its costs back in that proportion.
    loads: Vec<f64>,
    pub kernels: Kernels,
    messages: [Vec<Cell>; 2],
}

impl Relaxation {
    pub fn new(sweep: Sweep, clusters: Clusters, unit: Unit, simd: Simd, budget: &Budget) -> Result<Self> {
        let (mut tables, mut loads, mut kernels) = (Vec::new(), Vec::<f64>::new(), Kernels::new(simd));
        for (step, bucket) in sweep.steps.iter().zip(&clusters.buckets).rev() {
            for cluster in &clusters.all[bucket.clone()] {
                let mut table = vec![0; 1 << cluster.scope.count_ones()];
                for term in cluster.terms.iter().map(|&term| &step.terms[term]) {
                    let mut clause = vec![0; 1 << term.mask.count_ones()];
                    let units = if term.weight == INFINITE { INFINITE } else { unit.units(term.weight) };
                    clause[packed(term.bits, term.mask)] = units.try_into().unwrap_or(Cell::MAX);
                    kernels.add(&mut table, packed(term.mask, cluster.scope), &clause);
                }
                budget.spend(steps_of(&table, 4 + cluster.terms.len()))?;
                let below: f64 = cluster.children.iter().map(|&(child, _)| loads[child]).sum();
                loads.push(below + cluster.terms.len() as f64);
                tables.push(table);
            }
        }
        let (floor, messages) = (unit.units(sweep.offset), Default::default());
        let mut relaxation = Self { sweep, clusters, tables, unit, floor, loads, kernels, messages };
        relaxation.eliminate(budget).map(|()| relaxation)
    }

    /// No assignment costs less.
    pub fn least_cost(&self) -> u64 {
        self.unit.cost(self.floor)
    }

    /// Hands the costs back to the children, and eliminates again. The parts of each bucket then agree on more.
    pub fn tighten(&mut self, budget: &Budget) -> Result<()> {
        let Self { clusters, tables, loads, kernels, messages: [message, _], .. } = self;
        for (parent, cluster) in clusters.all.iter().enumerate().rev() {
            let mut load: f64 = cluster.children.iter().map(|&(child, _)| loads[child]).sum();
            for &(child, mask) in &cluster.children {
                kernels.minimise(&tables[parent], mask, message);
                if loads[child] < load {
                    let share = (loads[child] / load * 65536.0) as u16;
                    message
                        .iter_mut()
                        .for_each(|cell| *cell = ((*cell as u16 as u32 * share as u32) >> 16) as Cell);
                }
                load -= loads[child];
                kernels.add(&mut tables[child], clusters.all[child].separator, message);
                message.iter_mut().for_each(|cell| *cell = -*cell);
                kernels.add(&mut tables[parent], mask, message);
                budget.spend(steps_of(&tables[parent], 2) + steps_of(&tables[child], 2))?;
            }
        }
        self.eliminate(budget)
    }

    /// From the last variable to the first, moves the least of each table over its variable to its parent.
    fn eliminate(&mut self, budget: &Budget) -> Result<()> {
        for step in (0..self.sweep.steps.len()).rev() {
            let (bucket, mut steps) = (self.clusters.buckets[step].clone(), 0);
            for parent in bucket.clone() {
                for place in 0..self.clusters.all[parent].children.len() {
                    let (child, mask) = self.clusters.all[parent].children[place];
                    self.take_least(child);
                    self.kernels.add(&mut self.tables[parent], mask, &self.messages[0]);
                    steps += steps_of(&self.tables[parent], 1) + steps_of(&self.tables[child], 3);
                }
            }
            for first in bucket.clone() {
                for second in first + 1..bucket.end {
                    self.reconcile([first, second]);
                    steps += steps_of(&self.tables[first], 2) + steps_of(&self.tables[second], 2);
                }
                if self.clusters.all[first].separator == 0 {
                    self.take_least(first);
                }
            }
            budget.spend(steps)?;
        }
        Ok(())
    }

    /// Leaves the better value of a cluster's variable without cost. What all cells lose goes to the floor, and the rest
    /// to the first message.
    fn take_least(&mut self, cluster: usize) {
        let (table, separator) = (&mut self.tables[cluster], self.clusters.all[cluster].separator);
        let message = &mut self.messages[0];
        self.kernels.minimise(table, separator, message);
        let least =
            message.iter_mut().fold(Cell::MAX, |least, cell| least.min(std::mem::replace(cell, -*cell)));
        self.kernels.add(table, separator, message);
        message.iter_mut().for_each(|cell| *cell = -*cell - least);
        self.floor = self.floor.saturating_add(least as u64);
    }

    /// Shifts costs until two clusters have the same least cells on the variables that they share.
    fn reconcile(&mut self, pair: [usize; 2]) {
        let scopes = pair.map(|cluster| self.clusters.all[cluster].scope);
        let masks = scopes.map(|scope| packed(scopes[0] & scopes[1], scope));
        for side in 0..2 {
            self.kernels.minimise(&self.tables[pair[side]], masks[side], &mut self.messages[side]);
        }
        let [first, second] = &mut self.messages;
        for (first, second) in first.iter_mut().zip(second) {
            let half = (*second - *first) / 2;
            (*first, *second) = (half, -half);
        }
        for side in 0..2 {
            self.kernels.add(&mut self.tables[pair[side]], masks[side], &self.messages[side]);
        }
    }
}

fn steps_of(table: &[Cell], calls: usize) -> u64 {
    (calls * (STEPS_PER_CALL + table.len() / CELLS_PER_STEP)) as u64
}

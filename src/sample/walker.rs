//! One walker: Metropolis steps towards a flat histogram, and a tally of where its neighbours lie.

use rand::RngExt;
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::matrix::Row;
use crate::formula::{Landscape, Position};
use crate::run::{Budget, Random};

/// The penalty of a cell that nothing is known of. The walker enters it as if it were the cell that it leaves.
pub(super) const UNSET: f64 = f64::MIN;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 14;

/// For each cell, how often it was measured, and how many single flips led from there to each cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tally {
    pub visits: Vec<f64>,
    pub neighbours: Vec<Row>,
}

impl Tally {
    pub fn new(cells: usize) -> Self {
        Self { visits: vec![0.0; cells], neighbours: vec![Row::default(); cells] }
    }

    pub fn add(&mut self, other: &Self) {
        self.visits.iter_mut().zip(&other.visits).for_each(|(own, visits)| *own += visits);
        self.neighbours.iter_mut().zip(&other.neighbours).for_each(|(own, row)| own.add_scaled(row, 1.0, 0));
    }

    pub fn scale(&mut self, factor: f64) {
        self.visits.iter_mut().for_each(|visits| *visits *= factor);
        self.neighbours.iter_mut().for_each(|row| row.scale(factor));
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Walker {
    values: Vec<bool>,
    random: Random,
    pub steps: u64,
    /// An assignment's probability is in proportion to exp(-penalty) of its cell.
    pub penalties: Vec<f64>,
    pub tally: Tally,
}

impl Walker {
    /// Starts at `start`, or else anywhere.
    pub fn new(variables: usize, cells: &Cells, start: Option<&Vec<bool>>, mut random: Random) -> Self {
        let values = start.cloned().unwrap_or_else(|| (0..variables).map(|_| random.random()).collect());
        Self { values, random, steps: 0, penalties: vec![UNSET; cells.len()], tally: Tally::new(cells.len()) }
    }

    pub fn fits(&self, variables: usize, cells: &Cells) -> bool {
        self.values.len() == variables
            && [self.penalties.len(), self.tally.visits.len(), self.tally.neighbours.len()]
                == [cells.len(); 3]
    }

    /// Walks until it has taken `target` steps in all. Each step raises the current cell's penalty by `push`.
    /// A stop falls between two measurements, so a walk that is resumed is the same as an unbroken one.
    pub fn walk(&mut self, landscape: &Landscape, cells: &Cells, push: f64, target: u64, budget: &Budget) {
        let (mut position, mut random, variables) =
            (Position::new(landscape, &self.values), self.random.clone(), self.values.len());
        // A measurement reads every variable, so it comes once in about as many steps.
        let interval = (variables as u64 * 3 / 4).max(8) | 1;
        let (penalties, ladder) = (&mut self.penalties[..], cells.ladder());
        let mut cell = cells.of(position.energy());
        if penalties[cell] == UNSET {
            penalties[cell] =
                penalties.iter().copied().filter(|&penalty| penalty != UNSET).reduce(f64::min).unwrap_or(0.0);
        }
        let mut next_check = self.steps;
        while self.steps < target {
            if self.steps >= next_check {
                if budget.is_spent() {
                    break;
                }
                next_check = self.steps + STEPS_BETWEEN_CHECKS;
            }
            let steps = (interval - self.steps % interval).min(target - self.steps);
            let mut penalty = penalties[cell];
            for _ in 0..steps {
                let variable = ((u128::from(random.random::<u64>()) * variables as u128) >> 64) as usize;
                let next = cells.of(position.energy_after_flip(variable));
                penalties[cell] = penalty;
                let next_penalty = penalties[next];
                if next_penalty - penalty <= random.sample::<f64, _>(Exp1) {
                    position.flip(variable);
                    cell = next;
                    penalty = if next_penalty == UNSET { penalty } else { next_penalty };
                }
                penalty += push;
            }
            penalties[cell] = penalty;
            self.steps += steps;
            if self.steps.is_multiple_of(interval) {
                self.tally.visits[cell] += 1.0;
                let row = &mut self.tally.neighbours[cell];
                (0..variables).for_each(|variable| {
                    row.add(cells.of(position.energy_after_flip(variable)), ladder, 1.0)
                });
            }
        }
        (self.values, self.random) = (position.values().to_vec(), random);
    }
}

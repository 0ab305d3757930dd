//! Moves on a network: a variable takes another value in one step, and swaps keep a count.

use super::contract::{Moves, Place};
use super::single_flips::equilibrate;
use super::walker::Walker;
use crate::base::run::{Budget, Random};
use crate::methods::cdcl::{Completer, Habits, Solver};
use crate::methods::sampler::cells::Cells;
use crate::model::flips::Flipping;
use crate::model::formula::Formula;
use crate::model::network::{Changes, NetworkPosition};

/// So many sweeps without weights take a walker away from its first model.
const SCATTERING_SWEEPS: usize = 16;

pub(crate) struct ValueChanges<'a> {
    pub formula: &'a Formula,
    pub changes: &'a Changes,
}

impl Moves for ValueChanges<'_> {
    fn variables(&self) -> usize {
        self.formula.variables()
    }

    fn sweep(&self) -> usize {
        self.changes.len()
    }

    fn solver(&self) -> Solver {
        Solver::new(self.variables(), self.formula.hard(), std::iter::empty(), Habits::default())
    }

    fn admits(&self, values: &[bool]) -> bool {
        NetworkPosition::new(self.changes, values).score().violations == 0
    }

    /// Every other walker starts at a given model, and the rest anywhere.
    fn start(
        &self,
        number: usize,
        models: &[Vec<bool>],
        random: &mut Random,
        budget: &Budget,
    ) -> Option<Place> {
        let found = || Completer::new(self.formula).any_model(budget).ok().flatten();
        let mut place = (models.get(number / 2 % models.len().max(1)).cloned().or_else(found)?, None);
        if number % 2 == 1 || models.is_empty() {
            self.equilibrate(&mut place, &|_| 0.0, SCATTERING_SWEEPS, random, budget);
        }
        Some(place)
    }

    fn walk(&self, walker: &mut Walker, cells: &Cells, ln_f: f64, target: u64, budget: &Budget) {
        walker.walk_from(NetworkPosition::new(self.changes, &walker.values), cells, ln_f, target, budget);
    }

    fn equilibrate(
        &self,
        (values, _): &mut Place,
        potential: &dyn Fn(u64) -> f64,
        sweeps: usize,
        random: &mut Random,
        budget: &Budget,
    ) -> u64 {
        let position = NetworkPosition::new(self.changes, values);
        budget.charge((sweeps * self.sweep()) as u64 * (20 + position.prices().iter().sum::<u64>()));
        let cost;
        (*values, cost) = equilibrate(position, potential, sweeps, random);
        cost
    }
}

//! One pass through the layers. A layer that outgrows the memory is cut by a variable's value, and the other slice waits.

use serde::{Deserialize, Serialize};

use super::layers::{Layer, Window, bytes_of};
use super::relaxation::Relaxation;
use crate::base::error::{Result, Stop};
use crate::base::numbers::Polynomial;
use crate::base::run::{Budget, Journal};
use crate::model::formula::Lit;

/// The next layer may have twice the states, and exists twice while it is made. The rest is what the allocator keeps.
pub(super) const GROWTH: u64 = 8;

/// It holds whatever the order and the tables are, so it is all that a checkpoint needs.
#[derive(Serialize, Deserialize)]
pub(super) struct Slices {
    pub window: Window,
    /// Those that are not counted yet.
    open: Vec<Vec<Lit>>,
    sum: Polynomial,
}

/// The bit that stays longest among those that split a layer fairly, or else the fairest.
fn splitting_bit(layer: &Layer, width: usize) -> Option<usize> {
    let minority = |place: usize| {
        let ones = layer.iter().filter(|state| state.word >> place & 1 == 1).count();
        ones.min(layer.len() - ones)
    };
    let fair = (0..width).rev().find(|&place| 4 * minority(place) >= layer.len());
    fair.or_else(|| (0..width).max_by_key(|&place| minority(place)).filter(|&place| minority(place) > 0))
}

impl Slices {
    pub fn whole(window: Window) -> Self {
        Self { window, open: vec![Vec::new()], sum: Polynomial::default() }
    }

    /// Whether it could be of a formula with so many variables.
    pub fn fits(&self, variables: usize) -> bool {
        self.window.levels > 0 && self.open.iter().flatten().all(|lit| lit.variable() < variables)
    }

    /// The levels of the window.
    pub fn count(
        mut self,
        relaxation: &Relaxation,
        bytes: u64,
        journal: &Journal,
        budget: &Budget,
    ) -> Result<Polynomial> {
        let steps = &relaxation.sweep.steps;
        while let Some(cube) = self.open.last() {
            let (mut values, mut frontier) = (vec![None; steps.len()], Vec::new());
            cube.iter().for_each(|lit| values[lit.variable()] = Some(lit.is_positive()));
            let mut layer = relaxation.first_layer(self.window);
            for (rank, step) in steps.iter().enumerate() {
                while GROWTH * bytes_of(&layer) > bytes {
                    let place = splitting_bit(&layer, frontier.len()).ok_or(Stop::Memory)?;
                    let cube = self.open.pop().unwrap_or_default();
                    self.open.extend(
                        [true, false].map(|value| [&cube[..], &[Lit::new(frontier[place], value)]].concat()),
                    );
                    layer.retain(|state| state.word >> place & 1 == 0);
                    journal.record(&self);
                }
                if layer.is_empty() {
                    break;
                }
                layer = relaxation.next_layer(layer, rank, values[step.variable], self.window, budget)?;
                step.advance(&mut frontier);
            }
            let levels = Polynomial::from_terms(layer.into_iter().map(|state| (state.cost, state.count)));
            self.sum = self.sum.plus(&levels).first_terms(self.window.levels);
            self.open.pop();
            if !self.open.is_empty() {
                journal.record(&self);
            }
        }
        journal.remove();
        Ok(self.sum)
    }
}

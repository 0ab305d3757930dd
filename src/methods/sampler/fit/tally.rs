//! The transition counts that a fit is made from.

use serde::{Deserialize, Serialize};

use super::matrix::SparseRow;

/// For each cell, how often it was measured, and how many single flips led from there to each cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub visits: Vec<f64>,
    pub neighbours: Vec<SparseRow>,
}

impl Tally {
    pub fn new(cells: usize) -> Self {
        Self { visits: vec![0.0; cells], neighbours: vec![SparseRow::default(); cells] }
    }

    pub fn add(&mut self, other: &Self) {
        self.visits.iter_mut().zip(&other.visits).for_each(|(sum, visits)| *sum += visits);
        self.neighbours
            .iter_mut()
            .zip(&other.neighbours)
            .for_each(|(neighbours, row)| neighbours.add_scaled(row, 1.0, 0));
    }

    pub fn scale(&mut self, factor: f64) {
        self.visits.iter_mut().for_each(|visits| *visits *= factor);
        self.neighbours.iter_mut().for_each(|row| row.scale(factor));
    }
}

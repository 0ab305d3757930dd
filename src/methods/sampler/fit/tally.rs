//! The transition counts that a fit is made from.

use serde::{Deserialize, Serialize};

use super::matrix::SparseRow;
use crate::methods::sampler::cells::Cells;

/// The flips from one cell, by the cell that they led to.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Neighbours {
    Banded(SparseRow),
    /// In order of the cells.
    Scattered(Vec<(u32, f64)>),
}

impl Default for Neighbours {
    fn default() -> Self {
        Self::Banded(SparseRow::default())
    }
}

#[inline(always)]
fn add_to(entries: &mut Vec<(u32, f64)>, cell: u32, amount: f64) {
    // There are about ten, so counting is quicker than a search.
    let place = entries.iter().filter(|entry| entry.0 < cell).count();
    match entries.get_mut(place).filter(|entry| entry.0 == cell) {
        Some(entry) => entry.1 += amount,
        None => entries.insert(place, (cell, amount)),
    }
}

impl Neighbours {
    #[inline(always)]
    pub fn add(&mut self, cell: usize, ladder: usize, amount: f64) {
        match self {
            Self::Banded(row) => row.add(cell, ladder, amount),
            Self::Scattered(entries) => add_to(entries, cell as u32, amount),
        }
    }

    /// Adds 1 for each of these cells.
    #[inline(always)]
    pub fn count(&mut self, cells: &[u32], ladder: usize) {
        match self {
            Self::Banded(row) => row.count(cells, ladder),
            Self::Scattered(entries) => {
                let mut known = 0;
                for (wanted, sum) in entries.iter_mut() {
                    let hits = cells.iter().map(|cell| u32::from(cell == wanted)).sum::<u32>();
                    (*sum, known) = (*sum + f64::from(hits), known + hits as usize);
                }
                if known < cells.len() {
                    let is_new = |cell: &&u32| entries.iter().all(|entry| entry.0 != **cell);
                    Vec::from_iter(cells.iter().filter(is_new))
                        .into_iter()
                        .for_each(|&cell| add_to(entries, cell, 1.0));
                }
            }
        }
    }

    pub fn get(&self, cell: usize) -> f64 {
        match self {
            Self::Banded(row) => row.get(cell),
            Self::Scattered(_) => self.entries().find(|entry| entry.0 == cell).map_or(0.0, |entry| entry.1),
        }
    }

    /// The cells that some flip led to, in order.
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (row, entries) = match self {
            Self::Banded(row) => (Some(row), &[][..]),
            Self::Scattered(entries) => (None, &entries[..]),
        };
        let scattered =
            entries.iter().filter(|entry| entry.1 != 0.0).map(|entry| (entry.0 as usize, entry.1));
        row.into_iter().flat_map(SparseRow::entries).chain(scattered)
    }

    fn absorb(&mut self, other: &Self) {
        match (self, other) {
            (Self::Banded(own), Self::Banded(other)) => own.add_scaled(other, 1.0, 0),
            (own, _) => other.entries().for_each(|(cell, amount)| own.add(cell, usize::MAX, amount)),
        }
    }

    fn scale(&mut self, factor: f64) {
        match self {
            Self::Banded(row) => row.scale(factor),
            Self::Scattered(entries) => entries.iter_mut().for_each(|entry| entry.1 *= factor),
        }
    }
}

/// For each cell, how often it was measured, and how many single flips led from there to each cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub visits: Vec<f64>,
    pub neighbours: Vec<Neighbours>,
}

impl Tally {
    pub fn new(cells: &Cells) -> Self {
        let row = if cells.is_scattered { Neighbours::Scattered(Vec::new()) } else { Neighbours::default() };
        Self { visits: vec![0.0; cells.len()], neighbours: vec![row; cells.len()] }
    }

    pub fn add(&mut self, other: &Self) {
        self.visits.iter_mut().zip(&other.visits).for_each(|(sum, visits)| *sum += visits);
        self.neighbours
            .iter_mut()
            .zip(&other.neighbours)
            .for_each(|(neighbours, row)| neighbours.absorb(row));
    }

    pub fn scale(&mut self, factor: f64) {
        self.visits.iter_mut().for_each(|visits| *visits *= factor);
        self.neighbours.iter_mut().for_each(|row| row.scale(factor));
    }
}

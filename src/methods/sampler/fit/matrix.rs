//! Sparse matrices over the cells, and the graph Laplacian that the estimator solves.

use serde::{Deserialize, Serialize};

use crate::model::formula::ranks_of;

const MOST_COMPARED_COLUMNS: usize = 24;

/// A stretch of a row, which grows as needed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Band {
    start: usize,
    values: Vec<f64>,
}

impl Band {
    #[cold]
    fn cover(&mut self, first: usize, end: usize) {
        if self.values.is_empty() {
            self.start = first;
        }
        self.values.splice(..0, std::iter::repeat_n(0.0, self.start.saturating_sub(first)));
        self.start = self.start.min(first);
        self.values.resize(self.values.len().max(end - self.start), 0.0);
    }

    /// Adds `factor` times the entries of `other` from column `first` on.
    fn add_scaled(&mut self, other: &Self, factor: f64, first: usize) {
        let (first, end) = (first.max(other.start), other.start + other.values.len());
        if first < end {
            self.cover(first, end);
            let own = self.values[first - self.start..].iter_mut();
            own.zip(&other.values[first - other.start..]).for_each(|(sum, value)| *sum += factor * value);
        }
    }
}

/// A flip changes the cost by little, so a row is one band among the layers and one on the ladder.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SparseRow([Band; 2]);

impl SparseRow {
    #[inline(always)]
    pub fn add(&mut self, column: usize, ladder: usize, amount: f64) {
        let band = &mut self.0[usize::from(column >= ladder)];
        if column.wrapping_sub(band.start) >= band.values.len() {
            band.cover(column, column + 1);
        }
        band.values[column - band.start] += amount;
    }

    /// Adds 1 at each of these columns.
    #[inline(always)]
    pub fn count(&mut self, columns: &[u32], ladder: usize) {
        let (first, last) = columns
            .iter()
            .fold((u32::MAX, 0), |(first, last), &column| (first.min(column), last.max(column)));
        if last as usize >= ladder {
            return columns.iter().for_each(|&column| self.add(column as usize, ladder, 1.0));
        }
        let (band, width) = (&mut self.0[0], (last - first) as usize + 1);
        if (first as usize) < band.start || last as usize >= band.start + band.values.len() {
            band.cover(first as usize, last as usize + 1);
        }
        let values = &mut band.values[first as usize - band.start..][..width];
        if width > MOST_COMPARED_COLUMNS || columns.len() < 8 * width {
            return columns.iter().for_each(|column| values[(column - first) as usize] += 1.0);
        }
        // Many increments of few entries would wait for each other. Comparisons are vectorised instead.
        for (value, wanted) in values.iter_mut().zip(first..) {
            *value += f64::from(columns.iter().map(|&column| u32::from(column == wanted)).sum::<u32>());
        }
    }

    pub fn get(&self, column: usize) -> f64 {
        self.0
            .iter()
            .find_map(|band| band.values.get(column.wrapping_sub(band.start)))
            .copied()
            .unwrap_or(0.0)
    }

    /// The columns whose entry is not zero, in order.
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.0
            .iter()
            .flat_map(|band| (band.start..).zip(band.values.iter().copied()))
            .filter(|&(_, value)| value != 0.0)
    }

    pub fn add_scaled(&mut self, other: &Self, factor: f64, first: usize) {
        self.0.iter_mut().zip(&other.0).for_each(|(row, other)| row.add_scaled(other, factor, first));
    }

    pub fn scale(&mut self, factor: f64) {
        self.0.iter_mut().flat_map(|band| &mut band.values).for_each(|value| *value *= factor);
    }
}

/// Places for the nodes at which the edges are short: the order of a search by breadth from a remote node (Cuthill and
/// McKee). The nodes of the ladder stay last.
pub(crate) fn banding_ranks(
    nodes: usize,
    ladder: usize,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); nodes];
    for (lesser, greater) in edges.filter(|edge| edge.1 < ladder) {
        neighbours[lesser].push(greater);
        neighbours[greater].push(lesser);
    }
    let search = |first: Option<usize>| {
        let (mut is_met, mut order, mut next) = (vec![false; nodes], Vec::new(), 0);
        for root in first.into_iter().chain(0..nodes) {
            order.extend((!std::mem::replace(&mut is_met[root], true)).then_some(root));
            while let Some(&node) = order.get(next) {
                order.extend(
                    neighbours[node].iter().filter(|&&other| !std::mem::replace(&mut is_met[other], true)),
                );
                next += 1;
            }
        }
        order
    };
    ranks_of(&search(search(None).into_iter().rfind(|&node| !neighbours[node].is_empty())))
}

/// The Laplacian of a weighted graph, factorised by eliminating the nodes in order. Each pivot is a sum of
/// weights and never a difference (Grassmann, Taksar and Heyman), so weights of any spread are safe.
pub(crate) struct Laplacian {
    /// Each node's place in that order, by which the rest is kept.
    ranks: Vec<usize>,
    rows: Vec<SparseRow>,
    pivots: Vec<f64>,
}

impl Laplacian {
    /// An edge is its nodes and its weight.
    pub fn new(ranks: Vec<usize>, ladder: usize, edges: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let nodes = ranks.len();
        let (mut rows, mut pivots) = (vec![SparseRow::default(); nodes], vec![0.0; nodes]);
        edges.for_each(|(a, b, weight)| {
            rows[ranks[a].min(ranks[b])].add(ranks[a].max(ranks[b]), ladder, weight)
        });
        for node in 0..nodes {
            let row = std::mem::take(&mut rows[node]);
            pivots[node] = row.entries().map(|(_, weight)| weight).sum();
            row.entries().for_each(|(neighbour, weight)| {
                rows[neighbour].add_scaled(&row, weight / pivots[node], neighbour + 1)
            });
            rows[node] = row;
        }
        Self { ranks, rows, pivots }
    }

    /// The potentials under these currents, which sum to 0. The last node of the graph has potential 0.
    pub fn solve(&self, given: Vec<f64>) -> Vec<f64> {
        let mut currents = vec![0.0; given.len()];
        self.ranks.iter().zip(given).for_each(|(&rank, current)| currents[rank] = current);
        for (node, row) in self.rows.iter().enumerate() {
            let share = currents[node] / self.pivots[node];
            row.entries().for_each(|(neighbour, weight)| currents[neighbour] += weight * share);
        }
        let mut potentials = vec![0.0; currents.len()];
        for (node, row) in self.rows.iter().enumerate().rev().filter(|&(node, _)| self.pivots[node] > 0.0) {
            let pull: f64 = row.entries().map(|(neighbour, weight)| weight * potentials[neighbour]).sum();
            potentials[node] = (currents[node] + pull) / self.pivots[node];
        }
        self.ranks.iter().map(|&rank| potentials[rank]).collect()
    }
}

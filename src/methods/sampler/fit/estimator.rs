//! The transition-matrix estimator.
//!
//! A flip is its own inverse, so g(i) N(i, j) = g(j) N(j, i), where N(i, j) is the mean number of flips that lead
//! from an assignment of cell i into cell j. This holds whatever the walk's weights were. Of the flips tallied
//! between two cells, the share in one direction is then a logistic function of ln(visits / g) at the two, and
//! the fit is by maximum likelihood, which is sound for small tallies too.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::matrix::{Laplacian, banding_ranks};
use super::tally::Tally;
use crate::methods::sampler::cells::Cells;

const LONGEST_NEWTON_STEP: f64 = 2.0;
/// Keeps an edge whose fitted share is extreme from dropping out of the graph.
const LEAST_SHARE: f64 = 1e-12;

struct Edge {
    lesser: usize,
    greater: usize,
    up: f64,
    down: f64,
}

pub(crate) struct Fit {
    /// ln g up to a constant, for the cells that flips tie together in both directions.
    pub ln_counts: Vec<Option<f64>>,
    pub laplacian: Laplacian,
    edges: Vec<Edge>,
    /// ln(visits / g).
    rates: Vec<f64>,
}

/// The most visited set of cells in which every cell leads to every other.
fn strongest_class(tally: &Tally) -> Vec<bool> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = tally.visits.iter().map(|_| graph.add_node(())).collect();
    for (cell, row) in tally.neighbours.iter().enumerate() {
        graph.extend_with_edges(row.entries().map(|(other, _)| (nodes[cell], nodes[other])));
    }
    let visits = |class: &Vec<petgraph::graph::NodeIndex>| {
        class.iter().map(|node| tally.visits[node.index()]).sum::<f64>()
    };
    let strongest = kosaraju_scc(&graph).into_iter().max_by(|a, b| visits(a).total_cmp(&visits(b)));
    let mut members = vec![false; nodes.len()];
    strongest.into_iter().flatten().for_each(|node| members[node.index()] = tally.visits[node.index()] > 0.0);
    members
}

fn currents(cells: usize, flows: impl Iterator<Item = (usize, usize, f64)>) -> Vec<f64> {
    let mut currents = vec![0.0; cells];
    for (from, to, flow) in flows {
        currents[from] += flow;
        currents[to] -= flow;
    }
    currents
}

impl Edge {
    /// The expected share of the flips that go up.
    fn share(&self, rates: &[f64]) -> f64 {
        (1.0 / (1.0 + (rates[self.greater] - rates[self.lesser]).exp())).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE)
    }

    /// By how much these tallies go up more than expected.
    fn excess(&self, up: f64, down: f64, rates: &[f64]) -> (usize, usize, f64) {
        let share = self.share(rates);
        (self.lesser, self.greater, up * (1.0 - share) - down * share)
    }
}

impl Fit {
    /// Starts from least squares on the tallies' log ratios, and takes `newton_steps` on the likelihood.
    pub fn new(tally: &Tally, layout: &Cells, newton_steps: usize) -> Self {
        let (members, cells) = (strongest_class(tally), tally.visits.len());
        let mut edges = Vec::new();
        for (cell, row) in tally.neighbours.iter().enumerate().filter(|&(cell, _)| members[cell]) {
            for (other, forth) in row.entries().filter(|&(other, _)| members[other] && other != cell) {
                match tally.neighbours[other].get(cell) {
                    back if cell < other => {
                        edges.push(Edge { lesser: cell, greater: other, up: forth, down: back })
                    }
                    0.0 => edges.push(Edge { lesser: other, greater: cell, up: 0.0, down: forth }),
                    _ => {}
                }
            }
        }
        let (ladder, ends) = (layout.ladder(), edges.iter().map(|edge| (edge.lesser, edge.greater)));
        let ranks =
            if layout.is_scattered { banding_ranks(cells, ladder, ends) } else { Vec::from_iter(0..cells) };
        // An edge that was seen in one direction only says little, so it gets a small weight.
        let smoothed = |edge: &Edge| {
            let floor = 0.3 * (edge.up + edge.down).min(1.0);
            let (up, down) = (
                if edge.up > 0.0 { edge.up } else { floor },
                if edge.down > 0.0 { edge.down } else { floor },
            );
            ((up / down).ln(), if edge.up * edge.down > 0.0 { 1.0 } else { 0.01 } / (1.0 / up + 1.0 / down))
        };
        let mut laplacian = Laplacian::new(
            ranks.clone(),
            ladder,
            edges.iter().map(|edge| (edge.lesser, edge.greater, smoothed(edge).1)),
        );
        let mut rates = laplacian.solve(currents(
            cells,
            edges.iter().map(|edge| (edge.lesser, edge.greater, smoothed(edge).0 * smoothed(edge).1)),
        ));
        for _ in 0..newton_steps {
            let information =
                |edge: &Edge| (edge.up + edge.down) * edge.share(&rates) * (1.0 - edge.share(&rates));
            laplacian = Laplacian::new(
                ranks.clone(),
                ladder,
                edges.iter().map(|edge| (edge.lesser, edge.greater, information(edge))),
            );
            let step = laplacian
                .solve(currents(cells, edges.iter().map(|edge| edge.excess(edge.up, edge.down, &rates))));
            let steepest = edges
                .iter()
                .map(|edge| (step[edge.lesser] - step[edge.greater]).abs())
                .fold(LONGEST_NEWTON_STEP, f64::max);
            rates
                .iter_mut()
                .zip(step)
                .for_each(|(rate, step)| *rate += step * LONGEST_NEWTON_STEP / steepest);
        }
        let ln_counts =
            (0..cells).map(|cell| members[cell].then(|| tally.visits[cell].ln() - rates[cell])).collect();
        Self { ln_counts, laplacian, edges, rates }
    }

    /// By how much one walker's tally moves each ln g, to first order and up to a constant.
    pub fn influence(&self, own: &Tally, pooled: &Tally) -> Vec<f64> {
        let excess = |edge: &Edge| {
            edge.excess(
                own.neighbours[edge.lesser].get(edge.greater),
                own.neighbours[edge.greater].get(edge.lesser),
                &self.rates,
            )
        };
        let shifts = self.laplacian.solve(currents(self.rates.len(), self.edges.iter().map(excess)));
        let influence = |cell: usize| {
            self.ln_counts[cell].map_or(0.0, |_| own.visits[cell] / pooled.visits[cell] - shifts[cell])
        };
        (0..shifts.len()).map(influence).collect()
    }
}

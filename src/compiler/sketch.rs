//! An unbiased estimate of a circuit's density, in floats, from a bounded number of terms a node.
//!
//! Where a node has too many, its costs are divided into strata, which are finest at the ends. One term of each stratum
//! is drawn by its count, and takes the stratum's whole count. The factors of a product share no node, so their errors
//! are independent, and every expectation stays right.

use rand::RngExt;

use super::circuit::{Circuit, Edge, Node};
use crate::error::Stop;
use crate::numbers::Wide;
use crate::run::{Budget, Random};

const WORK_BETWEEN_CHECKS: usize = 1 << 16;
/// The root keeps so many times the terms of another node.
const ROOT_FACTOR: usize = 16;

type WideTerm = (u64, Wide);

/// A circuit, ready to be evaluated many times.
pub(crate) struct Sketcher {
    circuit: Circuit,
    root: Edge,
    /// For each node: how many parents it has below the root, and its greatest cost.
    uses: Vec<u32>,
    spans: Vec<u64>,
}

/// The costs `0..=span`, in at most `count + 3` strata.
#[derive(Clone, Copy)]
struct Strata {
    span: u64,
    count: usize,
}

impl Strata {
    fn len(self) -> usize {
        self.span.min(self.count as u64 + 2) as usize + 1
    }

    #[inline(always)]
    fn of(self, cost: u64) -> usize {
        if self.span <= self.count as u64 + 2 {
            return cost as usize;
        }
        let half = self.count / 2;
        let from_end =
            |distance: u64| (half as f64 * (2.0 * distance as f64 / self.span as f64).sqrt()).ceil() as usize;
        if cost <= self.span / 2 { from_end(cost) } else { self.count + 2 - from_end(self.span - cost) }
    }
}

#[inline(always)]
fn absorb(kept: &mut WideTerm, term: WideTerm, random: &mut Random) {
    let sum = kept.1.plus(term.1);
    if kept.1.is_zero() || kept.0 != term.0 && random.random::<f64>() < term.1.share_of(sum) {
        kept.0 = term.0;
    }
    kept.1 = sum;
}

/// Sums terms of equal cost, or those of each stratum if they are too many.
fn thinned(mut terms: Vec<WideTerm>, strata: Strata, random: &mut Random) -> Vec<WideTerm> {
    // The sort is stable, so it merges the sorted runs.
    terms.sort_by_key(|term| term.0);
    let mut join = |terms: &mut Vec<WideTerm>, belong_together: &dyn Fn(u64, u64) -> bool| {
        terms.dedup_by(|term, kept| {
            belong_together(term.0, kept.0).then(|| absorb(kept, *term, random)).is_some()
        })
    };
    join(&mut terms, &|a, b| a == b);
    if terms.len() > strata.len() {
        join(&mut terms, &|a, b| strata.of(a) == strata.of(b));
    }
    terms.shrink_to_fit();
    terms
}

fn product(
    (left, right): (&[WideTerm], &[WideTerm]),
    strata: Strata,
    random: &mut Random,
    budget: &Budget,
) -> Result<Vec<WideTerm>, Stop> {
    let (few, many) = if left.len() < right.len() { (left, right) } else { (right, left) };
    let row = |&(cost, count): &WideTerm| many.iter().map(move |term| (cost + term.0, count.times(term.1)));
    if few.len() * many.len() <= 2 * strata.len() {
        return Ok(thinned(few.iter().flat_map(row).collect(), strata, random));
    }
    let mut table = vec![WideTerm::default(); strata.len()];
    for (number, term) in few.iter().enumerate() {
        row(term).for_each(|term| absorb(&mut table[strata.of(term.0)], term, random));
        if number % 64 == 63 {
            budget.spend(64 * 8 * many.len() as u64)?;
        }
    }
    Ok(table.iter().copied().filter(|term| !term.1.is_zero()).collect())
}

/// What an evaluation takes at most.
#[derive(Clone, Copy)]
pub(crate) struct SketchForecast {
    /// Operations on terms.
    pub work: u64,
    pub bytes: u64,
}

impl Sketcher {
    /// So many terms a node that none is ever dropped.
    pub const ALL_TERMS: usize = usize::MAX / 64;

    pub fn new(circuit: Circuit, root: Edge) -> Self {
        let nodes = &circuit.nodes[..=root.node as usize];
        let (uses, mut spans) = (circuit.uses(root.node), Vec::<u64>::with_capacity(nodes.len()));
        for node in nodes {
            let reaches = node.edges().map(|edge| edge.cost + spans[edge.node as usize]);
            let span = if let Node::Product(..) = node { reaches.sum() } else { reaches.max().unwrap_or(0) };
            spans.push(span);
        }
        Self { circuit, root, uses, spans }
    }

    /// The circuit, its root, and the greatest cost above the least.
    pub(super) fn into_parts(self) -> (Circuit, Edge, u64) {
        (self.circuit, self.root, self.spans[self.root.node as usize])
    }

    fn strata(&self, node: usize, terms: usize) -> Strata {
        let count = if node == self.root.node as usize { ROOT_FACTOR * terms } else { terms };
        Strata { span: self.spans[node], count }
    }

    fn used_nodes(&self) -> impl Iterator<Item = (usize, Node)> {
        self.circuit
            .nodes
            .iter()
            .copied()
            .enumerate()
            .take(self.uses.len())
            .filter(|&(own, _)| self.uses[own] > 0)
    }

    pub fn forecast(&self, terms: usize) -> SketchForecast {
        let (mut sizes, mut uses) = (vec![0.0; self.uses.len()], self.uses.clone());
        let (mut work, mut held, mut most_held) = (0.0, 0.0, 0.0f64);
        for (number, node) in self.used_nodes() {
            let own = node.edges().map(|edge| sizes[edge.node as usize]);
            let candidates: f64 = if let Node::Decision { .. } = node { own.sum() } else { own.product() };
            sizes[number] = candidates.min(self.strata(number, terms).len() as f64);
            (work, held) = (work + 8.0 + candidates, held + sizes[number]);
            most_held = most_held.max(held);
            for child in node.edges().map(|edge| edge.node as usize) {
                uses[child] -= 1;
                held -= if uses[child] == 0 { sizes[child] } else { 0.0 };
            }
        }
        SketchForecast { work: work as u64, bytes: (most_held * size_of::<WideTerm>() as f64) as u64 }
    }

    /// Costs in order, each with the logarithm of a count. `terms` is even.
    pub fn sketch(
        &self,
        terms: usize,
        random: &mut Random,
        budget: &Budget,
    ) -> Result<Vec<(u64, f64)>, Stop> {
        let (mut values, mut uses, mut work) = (vec![Vec::new(); self.uses.len()], self.uses.clone(), 0);
        for (number, node) in self.used_nodes() {
            let (strata, of) =
                (self.strata(number, terms), |child: u32| -> &[WideTerm] { &values[child as usize] });
            values[number] = match node {
                Node::One | Node::Fixed(..) => vec![(0, Wide::power_of_two(0))],
                Node::Free(start, end) => vec![(0, Wide::power_of_two(end - start))],
                Node::Product(left, right) => product((of(left), of(right)), strata, random, budget)?,
                Node::Decision { .. } => {
                    let mut both = Vec::with_capacity(node.edges().map(|edge| of(edge.node).len()).sum());
                    node.edges().for_each(|edge| {
                        both.extend(of(edge.node).iter().map(|term| (term.0 + edge.cost, term.1)))
                    });
                    thinned(both, strata, random)
                }
            };
            for child in node.edges().map(|edge| edge.node as usize) {
                uses[child] -= 1;
                if uses[child] == 0 {
                    values[child] = Vec::new();
                }
            }
            work += 8 + values[number].len();
            if work > WORK_BETWEEN_CHECKS {
                budget.spend(15 * std::mem::take(&mut work) as u64)?;
            }
        }
        Ok(values[self.root.node as usize]
            .iter()
            .map(|term| (self.root.cost + term.0, term.1.ln()))
            .collect())
    }
}

//! The order in which tables are multiplied, and what it costs.
//!
//! Each inner node multiplies two tables and sums out the variables that occur nowhere else. A sliced variable
//! is in no table: the whole tree is evaluated for each of its values.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use super::network::Network;

/// Trees with a wider table are not looked at further.
const WIDEST: usize = 70;
/// Tables of up to 2^this cells stay in the second-level cache.
pub(super) const CACHED_BITS: usize = 12;

/// Nodes below the number of factors are the factors. Children come before their parent, and the root is last.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tree {
    pub children: Vec<[usize; 2]>,
    pub sliced: Vec<u32>,
}

/// The predicted cycles for a node that visits 2^visited pairs of cells and writes 2^written.
#[inline(always)]
pub(super) fn cycles(visited: usize, written: usize) -> f64 {
    let power = |bits: usize| f64::from_bits((1023 + bits.min(900) as u64) << 52);
    let per_write = match written {
        ..=CACHED_BITS => 5.0,
        13..=16 => 7.0,
        _ => 14.0,
    };
    50.0 + 2.8 * power(visited) + per_write * power(written)
}

/// The products that raise a cell to this power.
pub(super) fn products_for_power(exponent: u32) -> f64 {
    f64::from(exponent.ilog2() + exponent.count_ones() - 1)
}

/// The variables of every node's table.
pub(super) struct Shape {
    /// For each node, the variables that it keeps, sorted.
    pub kept: Vec<Vec<u32>>,
    /// For each inner node, the variables that it sums out.
    pub summed: Vec<Vec<u32>>,
    /// Cycles for all slices of one batch of points.
    pub cycles: f64,
    /// The number of variables in the largest table.
    pub width: usize,
    /// The node that is the repeated part's table, and its power.
    pub raised: Option<(usize, u32)>,
}

impl Shape {
    /// The cycles that the power takes in one slice.
    fn raising_cycles(&self) -> f64 {
        self.raised.map_or(0.0, |(node, power)| products_for_power(power) * cycles(self.kept[node].len(), 0))
    }
}

/// Tracks, for each table not yet used, in how many of its factors each of its variables occurs.
struct Occurrences {
    totals: Vec<u32>,
    tables: Vec<Vec<(u32, u32)>>,
}

impl Occurrences {
    fn new(network: &Network, sliced: &[u32]) -> Self {
        let mut totals = vec![0; network.variables];
        network
            .factors
            .iter()
            .flat_map(|factor| &factor.scope)
            .for_each(|&variable| totals[variable as usize] += 1);
        let table = |scope: &[u32]| {
            scope
                .iter()
                .filter(|variable| !sliced.contains(variable))
                .map(|&variable| (variable, 1))
                .collect()
        };
        Self { totals, tables: network.factors.iter().map(|factor| table(&factor.scope)).collect() }
    }

    /// Joins two tables into a new one, and returns the variables that it sums out.
    fn join(&mut self, children: [usize; 2]) -> Vec<u32> {
        let mut joined = children.map(|child| std::mem::take(&mut self.tables[child])).concat();
        joined.sort_unstable();
        joined.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        let summed = joined.extract_if(.., |(variable, seen)| *seen == self.totals[*variable as usize]);
        let summed = summed.map(|(variable, _)| variable).collect();
        self.tables.push(joined);
        summed
    }

    fn variables(&self, node: usize) -> Vec<u32> {
        self.tables[node].iter().map(|&(variable, _)| variable).collect()
    }
}

impl Tree {
    /// Bucket elimination in the given order, smallest tables first within a bucket. `None` if it is too wide.
    pub fn from_order(network: &Network, order: &[u32]) -> Option<Self> {
        // A repeated part becomes one table before it meets anything else.
        let (mut order, is_inner) = (order.to_vec(), network.inner_variables());
        order.sort_by_key(|&variable| !is_inner[variable as usize]);
        let mut positions = vec![0; network.variables];
        order.iter().enumerate().for_each(|(position, &variable)| positions[variable as usize] = position);
        let mut tally = Occurrences::new(network, &[]);
        let entry = |tally: &Occurrences, node: usize| {
            let bucket = tally.tables[node].iter().map(|&(variable, _)| positions[variable as usize]).min();
            Reverse((bucket.unwrap_or(usize::MAX), tally.tables[node].len(), node))
        };
        let mut waiting: BinaryHeap<_> = (0..network.factors.len()).map(|node| entry(&tally, node)).collect();
        let mut children = Vec::new();
        // A variable that a table keeps is in another one too, so the first two always share a bucket.
        while let (Some(Reverse((_, _, first))), Some(Reverse((_, _, second)))) =
            (waiting.pop(), waiting.pop())
        {
            children.push([first, second]);
            tally.join([first, second]);
            let node = tally.tables.len() - 1;
            if tally.tables[node].len() > WIDEST {
                return None;
            }
            waiting.push(entry(&tally, node));
        }
        Some(Self { children, sliced: Vec::new() })
    }

    /// Whether this tree, read from a checkpoint, uses every table of the network once, and leaves a repeated part whole.
    pub fn fits(&self, network: &Network) -> bool {
        let leaves = network.factors.len();
        let (mut used, is_inner) = (vec![false; 2 * leaves], network.inner_variables());
        self.children.len() + 1 == leaves
            && (leaves..).zip(&self.children).all(|(node, children)| {
                children.iter().all(|&child| child < node && !std::mem::replace(&mut used[child], true))
            })
            && network.repetition.is_some() == self.raised(network).is_some()
            && !self.sliced.iter().any(|&variable| is_inner.get(variable as usize) == Some(&true))
    }

    /// The node above all factors of the repeated part and no others, with its power.
    fn raised(&self, network: &Network) -> Option<(usize, u32)> {
        let part = network.repetition.as_ref()?;
        let mut sizes: Vec<Option<usize>> =
            network.factors.iter().map(|factor| part.holds(factor).then_some(1)).collect();
        let whole = sizes.iter().flatten().count();
        self.children
            .iter()
            .for_each(|&[left, right]| sizes.push(sizes[left].zip(sizes[right]).map(|(a, b)| a + b)));
        Some((sizes.iter().position(|&size| size == Some(whole))?, part.copies))
    }

    pub fn shape(&self, network: &Network) -> Shape {
        let mut tally = Occurrences::new(network, &self.sliced);
        let kept = (0..network.factors.len()).map(|leaf| tally.variables(leaf)).collect();
        let mut shape =
            Shape { kept, summed: Vec::new(), cycles: 0.0, width: 0, raised: self.raised(network) };
        for &children in &self.children {
            let summed = tally.join(children);
            let kept = tally.variables(shape.kept.len());
            shape.cycles += cycles(kept.len() + summed.len(), kept.len());
            shape.width = shape.width.max(kept.len());
            shape.kept.push(kept);
            shape.summed.push(summed);
        }
        assert_eq!(shape.raised.is_some(), network.repetition.is_some(), "a repeated part is one node");
        shape.cycles += shape.raising_cycles();
        shape.cycles *= 2f64.powi(self.sliced.len() as i32);
        shape
    }

    /// The variable of a widest table whose slicing adds the least work, and the cycles with it sliced.
    pub fn best_slice(&self, network: &Network, shape: &Shape) -> Option<(u32, f64)> {
        let mut savings = vec![0.0; network.variables];
        let mut in_widest = vec![false; network.variables];
        for (kept, summed) in shape.kept[network.factors.len()..].iter().zip(&shape.summed) {
            let (visited, written) = (kept.len() + summed.len(), kept.len());
            for &variable in kept {
                savings[variable as usize] += cycles(visited, written) - cycles(visited - 1, written - 1);
                in_widest[variable as usize] |= written == shape.width;
            }
            summed.iter().for_each(|&variable| {
                savings[variable as usize] += cycles(visited, written) - cycles(visited - 1, written)
            });
        }
        for &variable in shape.raised.iter().flat_map(|raised| &shape.kept[raised.0]) {
            savings[variable as usize] += shape.raising_cycles() / 2.0;
        }
        let is_inner = network.inner_variables();
        let best = (0..network.variables)
            .filter(|&variable| in_widest[variable] && !is_inner[variable])
            .max_by(|&a, &b| savings[a].total_cmp(&savings[b]))?;
        Some((best as u32, 2.0 * (shape.cycles - savings[best] * 2f64.powi(self.sliced.len() as i32))))
    }
}

//! The reduced ordered BDD, with four clauses a node (Lemma 9 of Ansótegui, Bonet and Levy).
//!
//! A node says that the terms from its level on reach a threshold. It keeps the whole interval of thresholds
//! for which it is the same function, so no node is built twice (Abío, Nieuwenhuis, Oliveras and
//! Rodríguez-Carbonell, 2012).

use std::collections::BTreeMap;

use crate::circuit::{Circuit, Signal};
use crate::sum::Sum;

const CLAUSES_PER_NODE: u128 = 4;
const FAR: i128 = i128::MAX / 2;

#[derive(Clone, Copy)]
struct Node {
    first: i128,
    last: i128,
    signal: Signal,
}

/// Heaviest first, which usually gives the fewest nodes.
pub(crate) fn order(sum: &Sum) -> Vec<(Signal, u128)> {
    let mut terms = sum.terms.clone();
    terms.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
    terms
}

struct Diagram {
    /// The weight of the terms from each level on.
    remaining: Vec<i128>,
    /// By level and first threshold.
    nodes: BTreeMap<(usize, i128), Node>,
}

impl Diagram {
    fn find(&self, level: usize, threshold: i128) -> Option<Node> {
        if threshold <= 0 {
            return Some(Node { first: -FAR, last: 0, signal: Signal::TRUE });
        }
        if threshold > self.remaining[level] {
            return Some(Node { first: self.remaining[level] + 1, last: FAR, signal: Signal::FALSE });
        }
        let (_, node) = self.nodes.range((level, 0)..=(level, threshold)).next_back()?;
        (threshold <= node.last).then_some(*node)
    }
}

/// `None` once the diagram needs more than `most_clauses`.
pub(crate) fn build(sum: &Sum, circuit: &mut Circuit, most_clauses: u128) -> Option<[Signal; 2]> {
    let terms = order(sum);
    let mut remaining = vec![sum.total as i128];
    terms.iter().for_each(|&(_, weight)| remaining.push(remaining[remaining.len() - 1] - weight as i128));
    let mut diagram = Diagram { remaining, nodes: BTreeMap::new() };
    let mut pending: Vec<(usize, i128)> =
        sum.thresholds.iter().map(|&threshold| (0, threshold as i128)).collect();
    while let Some(&(level, threshold)) = pending.last() {
        if diagram.find(level, threshold).is_some() {
            pending.pop();
            continue;
        }
        let (input, weight) = (terms[level].0, terms[level].1 as i128);
        match (diagram.find(level + 1, threshold - weight), diagram.find(level + 1, threshold)) {
            (None, _) => pending.push((level + 1, threshold - weight)),
            (_, None) => pending.push((level + 1, threshold)),
            (Some(with), Some(without)) => {
                let (first, last) =
                    (without.first.max(with.first + weight), without.last.min(with.last + weight));
                diagram.nodes.insert(
                    (level, first),
                    Node { first, last, signal: circuit.select(input, with.signal, without.signal) },
                );
                if CLAUSES_PER_NODE * diagram.nodes.len() as u128 > most_clauses {
                    return None;
                }
            }
        }
    }
    let [least, too_many] = sum.thresholds.map(|threshold| diagram.find(0, threshold as i128));
    Some([least?.signal, too_many?.signal])
}

//! The cardinality network with full gates (Lemma 7 of Ansótegui, Bonet and Levy).
//!
//! Sorted runs are merged in pairs by Batcher's odd-even network, and cut off at the greatest threshold.
//! A term of weight w starts as a run of w copies of its literal.

use crate::circuit::{Circuit, Signal};
use crate::sum::Sum;

const CLAUSES_PER_COMPARATOR: u128 = 6;

/// Combines neighbours until one item is left.
fn tournament<T>(mut items: Vec<T>, mut combine: impl FnMut(T, T) -> T) -> Option<T> {
    while items.len() > 1 {
        let mut round = items.into_iter();
        let pair = || {
            round
                .next()
                .map(|first| if let Some(second) = round.next() { combine(first, second) } else { first })
        };
        items = std::iter::from_fn(pair).collect();
    }
    items.pop()
}

/// The size before unused gates are pruned.
pub(crate) fn predicted_clauses(sum: &Sum) -> u128 {
    let kept = sum.open_thresholds().max().unwrap_or(0);
    let mut comparators = 0;
    tournament(sum.terms.iter().map(|&(_, weight)| weight.min(kept)).collect(), |a, b| {
        comparators += (a + b) / 2 * u128::from(a.max(b).next_power_of_two().ilog2()) + 1;
        (a + b).min(kept)
    });
    CLAUSES_PER_COMPARATOR * comparators + sum.terms.first().map_or(0, |&(_, weight)| weight.min(kept))
}

pub(crate) fn build(sum: &Sum, circuit: &mut Circuit) -> [Signal; 2] {
    let kept = sum.open_thresholds().max().unwrap_or(0);
    let runs = sum.terms.iter().map(|&(input, weight)| vec![input; weight.min(kept) as usize]).collect();
    let sorted = tournament(runs, |a, b| {
        let mut merged = merge(&a, &b, circuit);
        merged.truncate(kept as usize);
        merged
    });
    let sorted = sorted.unwrap_or_default();
    sum.thresholds.map(|threshold| match threshold {
        0 => Signal::TRUE,
        _ if threshold > kept => Signal::FALSE,
        _ => sorted[threshold as usize - 1],
    })
}

/// Merges two runs, each with its true signals first.
fn merge(a: &[Signal], b: &[Signal], circuit: &mut Circuit) -> Vec<Signal> {
    let (mut merged, first_pair) = match (a, b) {
        ([], run) | (run, []) => return run.to_vec(),
        (&[x], &[y]) => (vec![x, y], 0),
        _ => {
            let every_other =
                |run: &[Signal], start: usize| run.iter().copied().skip(start).step_by(2).collect::<Vec<_>>();
            let [leading, trailing] =
                [0, 1].map(|start| merge(&every_other(a, start), &every_other(b, start), circuit));
            let interleaved = (0..leading.len()).flat_map(|at| [leading.get(at), trailing.get(at)]);
            (interleaved.flatten().copied().collect(), 1)
        }
    };
    for pair in merged[first_pair..].chunks_exact_mut(2) {
        (pair[0], pair[1]) = (circuit.or(pair[0], pair[1]), circuit.and(pair[0], pair[1]));
    }
    merged
}

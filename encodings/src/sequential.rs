//! The bidirectional sequential counter (Lemma 5 of Ansótegui, Bonet and Levy), with weights.
//!
//! Register (i, j) says that the first i terms reach j. It follows from (i - 1, j) and (i - 1, j - weight).
//! Equality asserts the register of c and denies that of c + 1, in one counter.

use crate::circuit::{Circuit, Signal};
use crate::sum::Sum;

const CLAUSES_PER_REGISTER: u128 = 4;

/// A bound on the size of a counter or BDD that branches on these weights in this order.
pub(crate) fn most_clauses(sum: &Sum, weights: impl Iterator<Item = u128>) -> u128 {
    let (Some(least), Some(most)) = (sum.open_thresholds().min(), sum.open_thresholds().max()) else {
        return 0;
    };
    let (mut passed, mut paths, mut registers) = (0, 2u128, 0u128);
    let mut previous = (0, 1);
    for weight in weights {
        let band = (most.min(sum.total - passed) + 1).saturating_sub(least.saturating_sub(passed).max(1));
        registers = registers.saturating_add(band.min(paths));
        passed += weight;
        // A run of k equal weights has k + 1 sums.
        let run = if weight == previous.0 { previous.1 + 1 } else { 1 };
        paths = paths.div_ceil(run).saturating_mul(run + 1);
        previous = (weight, run);
    }
    registers.saturating_mul(CLAUSES_PER_REGISTER)
}

pub(crate) fn build(sum: &Sum, circuit: &mut Circuit) -> [Signal; 2] {
    // Backwards, find the registers that the thresholds depend on.
    let mut needed: Vec<Vec<u128>> = vec![sum.open_thresholds().collect()];
    let mut reachable = sum.total;
    for &(_, weight) in sum.terms.iter().rev() {
        reachable -= weight;
        let both = needed[needed.len() - 1]
            .iter()
            .flat_map(|&threshold| [threshold, threshold.saturating_sub(weight)]);
        let mut earlier: Vec<u128> = both.filter(|threshold| (1..=reachable).contains(threshold)).collect();
        earlier.sort_unstable();
        earlier.dedup();
        needed.push(earlier);
    }
    let reaches = |registers: &[(u128, Signal)], threshold: u128| {
        registers
            .binary_search_by_key(&threshold, |register| register.0)
            .map_or(Signal::Constant(threshold == 0), |at| registers[at].1)
    };
    let mut registers = Vec::new();
    for (&(input, weight), thresholds) in sum.terms.iter().zip(needed.into_iter().rev().skip(1)) {
        let register = |threshold: u128| {
            (
                threshold,
                circuit.select(
                    input,
                    reaches(&registers, threshold.saturating_sub(weight)),
                    reaches(&registers, threshold),
                ),
            )
        };
        registers = thresholds.into_iter().map(register).collect();
    }
    sum.thresholds.map(|threshold| reaches(&registers, threshold))
}

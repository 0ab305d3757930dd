//! Full adders, column by column, and a comparison with each threshold. The size is linear in the weights' bits.

use std::collections::VecDeque;

use crate::circuit::{Circuit, Signal};
use crate::sum::Sum;

const CLAUSES_PER_ADDER: u128 = 14;

fn columns(sum: &Sum) -> u32 {
    (sum.total + 1).ilog2() + 1
}

pub(crate) fn predicted_clauses(sum: &Sum) -> u128 {
    let bits: u128 = sum.terms.iter().map(|(_, weight)| u128::from(weight.count_ones())).sum();
    CLAUSES_PER_ADDER * (bits + u128::from(columns(sum)))
}

pub(crate) fn build(sum: &Sum, circuit: &mut Circuit) -> [Signal; 2] {
    let mut reached = [Signal::TRUE; 2];
    let mut carries = VecDeque::new();
    for bit in 0..columns(sum) {
        let mut column = std::mem::take(&mut carries);
        column.extend(sum.terms.iter().filter(|(_, weight)| weight >> bit & 1 == 1).map(|&(input, _)| input));
        while column.len() > 1 {
            let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Signal::FALSE));
            let half = circuit.xor(a, b);
            column.push_back(circuit.xor(half, c));
            carries.push_back(circuit.majority(a, b, c));
        }
        let digit = column.pop_front().unwrap_or(Signal::FALSE);
        for (reached, threshold) in reached.iter_mut().zip(sum.thresholds) {
            *reached = if threshold >> bit & 1 == 1 {
                circuit.and(digit, *reached)
            } else {
                circuit.or(digit, *reached)
            };
        }
    }
    reached
}

//! One sweep over a circuit, from its leaves up, in any algebra.

use std::convert::Infallible;
use std::f64::consts::LN_2;

use super::circuit::{Circuit, Edge, Node};
use crate::base::numbers::logs::tilt;
use crate::base::numbers::semirings::Semiring;

/// What a set of assignments is worth. Each call names the node that it is for.
pub(super) trait Algebra {
    type Value: Default;
    type Error;

    /// So many free variables, which cost nothing.
    fn leaf(&mut self, node: usize, doublings: u32) -> Self::Value;

    /// Joins assignments to disjoint variables.
    fn product(&mut self, node: usize, factors: [&Self::Value; 2]) -> Result<Self::Value, Self::Error>;

    /// Unites disjoint sets, each dearer by a cost.
    fn sum(&mut self, node: usize, sides: [(&Self::Value, u64); 2]) -> Result<Self::Value, Self::Error>;

    /// No later node needs this value.
    fn release(&mut self, _value: &mut Self::Value) {}
}

impl Circuit {
    /// The value of each node up to `last`. One that does not lie below `last` has the default.
    #[inline(always)]
    pub(super) fn evaluate<A: Algebra>(&self, last: u32, algebra: &mut A) -> Result<Vec<A::Value>, A::Error> {
        let (mut uses, mut values) = (self.uses(last), Vec::with_capacity(last as usize + 1));
        for (number, &node) in self.nodes[..=last as usize].iter().enumerate() {
            if uses[number] == 0 {
                values.push(A::Value::default());
                continue;
            }
            let of = |child: u32| &values[child as usize];
            let value = match node {
                Node::One | Node::Fixed(..) => algebra.leaf(number, 0),
                Node::Free(start, end) => algebra.leaf(number, end - start),
                Node::Product(left, right) => algebra.product(number, [of(left), of(right)])?,
                Node::Decision { children: [a, b], costs, .. } => {
                    algebra.sum(number, [(of(a), costs[0]), (of(b), costs[1])])?
                }
            };
            values.push(value);
            for child in node.edges().map(|edge| edge.node as usize) {
                uses[child] -= 1;
                if uses[child] == 0 {
                    algebra.release(&mut values[child]);
                }
            }
        }
        Ok(values)
    }

    /// For each node up to `last`, how many edges below `last` lead there. `last` itself has one.
    fn uses(&self, last: u32) -> Vec<u32> {
        let mut uses = vec![0; last as usize + 1];
        uses[last as usize] = 1;
        for (number, node) in self.nodes[..uses.len()].iter().enumerate().rev() {
            let is_used = u32::from(uses[number] > 0);
            node.edges().for_each(|edge| uses[edge.node as usize] += is_used);
        }
        uses
    }

    /// The natural logarithm of each node's sum of exp(-beta cost).
    pub fn ln_sums(&self, last: u32, beta: f64) -> Vec<f64> {
        let Ok(sums) = self.evaluate(last, &mut LnSums(beta));
        sums
    }

    /// The value of all of an edge's assignments in a semiring.
    pub fn total_in<S: Semiring>(&self, root: Edge, semiring: &S) -> S::Cell {
        let Ok(mut values) = self.evaluate(root.node, &mut Totals(semiring));
        semiring.sum(&[semiring.times(&values.pop().unwrap_or_default(), &semiring.one(root.cost))])
    }

    /// Each node's greatest cost.
    pub(super) fn spans(&self, last: u32) -> Vec<u64> {
        let Ok(spans) = self.evaluate(last, &mut Spans);
        spans
    }
}

struct LnSums(f64);

impl Algebra for LnSums {
    type Value = f64;
    type Error = Infallible;

    fn leaf(&mut self, _: usize, doublings: u32) -> f64 {
        f64::from(doublings) * LN_2
    }

    fn product(&mut self, _: usize, [left, right]: [&f64; 2]) -> Result<f64, Infallible> {
        Ok(left + right)
    }

    fn sum(&mut self, _: usize, sides: [(&f64, u64); 2]) -> Result<f64, Infallible> {
        let [a, b] = sides.map(|(sum, cost)| sum + tilt(self.0, cost));
        Ok(a.max(b) + (-(a - b).abs()).exp().ln_1p())
    }
}

struct Totals<'a, S>(&'a S);

impl<S: Semiring> Algebra for Totals<'_, S> {
    type Value = S::Cell;
    type Error = Infallible;

    fn leaf(&mut self, _: usize, doublings: u32) -> S::Cell {
        (0..doublings).fold(self.0.one(0), |half, _| self.0.sum(&[half.clone(), half]))
    }

    fn product(&mut self, _: usize, [left, right]: [&S::Cell; 2]) -> Result<S::Cell, Infallible> {
        Ok(self.0.sum(&[self.0.times(left, right)]))
    }

    fn sum(&mut self, _: usize, sides: [(&S::Cell, u64); 2]) -> Result<S::Cell, Infallible> {
        Ok(self.0.sum(&sides.map(|(value, cost)| self.0.times(value, &self.0.one(cost)))))
    }
}

struct Spans;

impl Algebra for Spans {
    type Value = u64;
    type Error = Infallible;

    fn leaf(&mut self, _: usize, _: u32) -> u64 {
        0
    }

    fn product(&mut self, _: usize, [left, right]: [&u64; 2]) -> Result<u64, Infallible> {
        Ok(left + right)
    }

    fn sum(&mut self, _: usize, [a, b]: [(&u64, u64); 2]) -> Result<u64, Infallible> {
        Ok((a.0 + a.1).max(b.0 + b.1))
    }
}

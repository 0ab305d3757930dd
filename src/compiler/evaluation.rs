//! A circuit's density, from one polynomial a node. Each is dropped after its last use, and cut to what can matter.

use std::f64::consts::LN_2;

use dashu_int::UBig;

use super::circuit::{Circuit, Edge, Node};
use crate::error::Stop;
use crate::numbers::{Ceiling, Coefficient, Polynomial};
use crate::run::Budget;

const WORK_BETWEEN_CHECKS: usize = 1 << 14;

/// An evaluation that can pause.
pub(crate) trait Evaluation: Send {
    fn advance(&mut self, circuit: &Circuit, budget: &Budget) -> Result<Polynomial, Stop>;
}

/// The evaluation of the first `levels` levels that the ceiling admits.
pub(crate) fn evaluation(
    circuit: &Circuit,
    root: Edge,
    ceiling: Ceiling,
    levels: usize,
) -> Box<dyn Evaluation> {
    // No node has more assignments than the root.
    match circuit.ln_sums(root.node, 0.0)[root.node as usize] / LN_2 {
        ..63.0 => Box::new(Sweep::<u64>::new(circuit, root, ceiling, levels)),
        63.0..127.0 => Box::new(Sweep::<u128>::new(circuit, root, ceiling, levels)),
        _ => Box::new(Sweep::<UBig>::new(circuit, root, ceiling, levels)),
    }
}

struct Sweep<C> {
    root: Edge,
    levels: usize,
    /// For each node: how many parents still need it, and the most that it may cost.
    needs: Vec<(u32, Ceiling)>,
    values: Vec<Polynomial<C>>,
    bytes: usize,
}

impl<C: Coefficient> Sweep<C> {
    fn new(circuit: &Circuit, root: Edge, ceiling: Ceiling, levels: usize) -> Self {
        let mut needs = vec![(0, Ceiling::at(0)); root.node as usize + 1];
        if ceiling.admits(root.cost) {
            needs[root.node as usize] = (1, ceiling.less(root.cost));
        }
        for node in (0..needs.len()).rev() {
            let (uses, ceiling) = needs[node];
            for edge in circuit.nodes[node].edges().filter(|edge| uses > 0 && ceiling.admits(edge.cost)) {
                let child = &mut needs[edge.node as usize];
                *child = (child.0 + 1, child.1.max(ceiling.less(edge.cost)));
            }
        }
        Self { root, levels, values: Vec::with_capacity(needs.len()), needs, bytes: 0 }
    }

    fn value(&self, node: Node, ceiling: Ceiling, budget: &Budget) -> Result<Polynomial<C>, Stop> {
        let of = |child: u32| &self.values[child as usize];
        let value = match node {
            Node::One | Node::Fixed(..) => Polynomial::one(),
            Node::Free(start, end) => Polynomial::one().doubled((end - start) as usize),
            Node::Product(left, right) => of(left).times(of(right), ceiling, budget)?,
            Node::Decision { children: [a, b], costs, .. } => {
                Polynomial::shifted_sum((of(a), costs[0]), (of(b), costs[1]), ceiling)
            }
        };
        Ok(value.first_terms(self.levels))
    }
}

impl<C: Coefficient> Evaluation for Sweep<C> {
    fn advance(&mut self, circuit: &Circuit, budget: &Budget) -> Result<Polynomial, Stop> {
        let mut work = 0;
        while let Some(&(uses, ceiling)) = self.needs.get(self.values.len()) {
            let node = circuit.nodes[self.values.len()];
            let value = if uses == 0 { Polynomial::default() } else { self.value(node, ceiling, budget)? };
            for edge in node.edges().filter(|edge| uses > 0 && ceiling.admits(edge.cost)) {
                self.needs[edge.node as usize].0 -= 1;
                if self.needs[edge.node as usize].0 == 0 {
                    self.bytes -= std::mem::take(&mut self.values[edge.node as usize]).bytes();
                }
            }
            (work, self.bytes) = (work + 1 + value.terms().len(), self.bytes + value.bytes());
            self.values.push(value);
            if work > WORK_BETWEEN_CHECKS {
                if self.bytes as u64 > budget.working_memory() / 2 {
                    return Err(Stop::Memory);
                }
                budget.spend(20 * std::mem::take(&mut work) as u64)?;
            }
        }
        Ok(self.values[self.root.node as usize].clone().relabelled(|cost| cost + self.root.cost).widened())
    }
}

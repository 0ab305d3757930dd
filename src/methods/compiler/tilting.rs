//! Boltzmann draws from a circuit.

use rand::RngExt;

use super::circuit::{Circuit, Edge, Node};
use crate::base::numbers::logs::tilt;
use crate::base::run::Random;
use crate::model::formula::Lit;

impl Circuit {
    /// For each decision up to `last`, the probability of its literal under the weights exp(-beta cost).
    pub fn chances(&self, last: u32, beta: f64) -> Vec<f64> {
        self.chances_from(&self.ln_sums(last, beta), beta)
    }

    pub(super) fn chances_from(&self, sums: &[f64], beta: f64) -> Vec<f64> {
        let chance = |node: &Node| match *node {
            Node::Decision { children, costs, .. } => {
                let [holds, fails] =
                    [0, 1].map(|side| sums[children[side] as usize] + tilt(beta, costs[side]));
                1.0 / (1.0 + (fails - holds).exp())
            }
            _ => 0.0,
        };
        self.nodes[..sums.len()].iter().map(chance).collect()
    }

    /// Appends the literals that name a drawn assignment, and returns its cost.
    pub fn walk(&self, root: Edge, chances: &[f64], random: &mut Random, literals: &mut Vec<Lit>) -> u64 {
        let (mut pending, mut cost) = (vec![root.node], root.cost);
        while let Some(node) = pending.pop() {
            match self.nodes[node as usize] {
                leaf @ (Node::One | Node::Free(..) | Node::Fixed(..)) => {
                    self.draw_leaf(leaf, random, literals)
                }
                Node::Product(left, right) => pending.extend([left, right]),
                Node::Decision { lit, children, costs } => {
                    let side = usize::from(random.random::<f64>() >= chances[node as usize]);
                    literals.push([lit, !lit][side]);
                    pending.push(children[side]);
                    cost += costs[side];
                }
            }
        }
        cost
    }
}

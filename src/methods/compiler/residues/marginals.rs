//! The marginals of the draws with the wanted residue.

use super::table::Residues;
use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::methods::compiler::circuit::{Circuit, Node};
use crate::model::formula::Lit;

impl Residues {
    /// By literal index, the probability that a drawn path meets the literal in a leaf.
    pub fn marginals(&self, circuit: &Circuit, variables: usize, budget: &Budget) -> Result<Vec<f64>, Stop> {
        // For each residue of each node, the probability that a path comes there with it, over its own probability.
        let (mut flows, mut marginals) = (vec![0.0; self.chances.len()], vec![0.0; 2 * variables]);
        self.place(self.root.node, self.wanted)
            .into_iter()
            .for_each(|root| flows[root] = self.chances[root].recip());
        let mut meet =
            |lit: Lit, chance: f64| marginals.get_mut(lit.index()).into_iter().for_each(|sum| *sum += chance);
        for (node, sides) in self.sides.iter().enumerate().rev() {
            budget.check()?;
            for place in self.starts[node]..self.starts[node + 1] {
                let (residue, flow) = (self.residues[place], flows[place]);
                match circuit.nodes[node] {
                    _ if flow == 0.0 => {}
                    Node::One => {}
                    Node::Free(start, end) => {
                        for &variable in &circuit.free[start as usize..end as usize] {
                            [true, false]
                                .into_iter()
                                .for_each(|value| meet(Lit::new(variable as usize, value), flow / 2.0));
                        }
                    }
                    Node::Fixed(start, end) => {
                        circuit.fixed[start as usize..end as usize].iter().for_each(|&lit| meet(lit, flow));
                    }
                    Node::Decision { children, .. } => {
                        for (child, &(chance, shift)) in children.into_iter().zip(sides) {
                            let rest = self.place(child, self.difference(residue, shift));
                            rest.into_iter().for_each(|rest| flows[rest] += flow * chance);
                        }
                    }
                    Node::Product(left, right) => {
                        let [few, many] = self.by_size(left, right);
                        for own in self.starts[few as usize]..self.starts[few as usize + 1] {
                            if let Some(rest) = self.place(many, self.difference(residue, self.residues[own]))
                            {
                                flows[own] += flow * self.chances[rest];
                                flows[rest] += flow * self.chances[own];
                            }
                        }
                    }
                }
            }
        }
        Ok(marginals)
    }
}

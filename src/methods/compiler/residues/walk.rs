//! A draw with the wanted residue.

use rand::RngExt;

use super::table::Residues;
use crate::base::run::Random;
use crate::methods::compiler::circuit::{Circuit, Node};
use crate::methods::compiler::spectra::pick;
use crate::model::formula::Lit;

impl Residues {
    /// Appends the literals that name a drawn assignment, and returns its cost.
    pub fn walk(&self, circuit: &Circuit, random: &mut Random, literals: &mut Vec<Lit>) -> u64 {
        let (mut pending, mut cost) = (vec![(self.root.node, self.wanted)], self.root.cost);
        while let Some((node, residue)) = pending.pop() {
            match circuit.nodes[node as usize] {
                leaf @ (Node::One | Node::Free(..) | Node::Fixed(..)) => {
                    circuit.draw_leaf(leaf, random, literals)
                }
                Node::Product(left, right) => {
                    let [few, many] = self.by_size(left, right);
                    let own = match self.of(few) {
                        (&[only], _) => only,
                        (residues, chances) => {
                            let rest = |part: u32| self.chance(many, self.difference(residue, part));
                            let splits = residues
                                .iter()
                                .zip(chances)
                                .map(|(&part, chance)| (part, chance * rest(part)));
                            pick(splits, random).expect("the residue has weight")
                        }
                    };
                    pending.extend([(few, own), (many, self.difference(residue, own))]);
                }
                Node::Decision { lit, children, costs } => {
                    let sides = self.sides[node as usize];
                    let rests = sides.map(|side| self.difference(residue, side.1));
                    let [holds, fails] =
                        [0, 1].map(|side| sides[side].0 * self.chance(children[side], rests[side]));
                    let side = usize::from(random.random::<f64>() >= holds / (holds + fails));
                    literals.push([lit, !lit][side]);
                    pending.push((children[side], rests[side]));
                    cost += costs[side];
                }
            }
        }
        cost
    }
}

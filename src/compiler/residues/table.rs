//! Each node's distribution of residues.

use crate::compiler::circuit::{Circuit, Edge, Node};
use crate::error::Stop;
use crate::numbers::logs::tilt;
use crate::run::Budget;

/// A probability that would underflow is rounded up, so that no residue is lost. That is nothing beside one above this.
const LEAST_CHANCE: f64 = 1e-250;
const BYTES_PER_STEP: u64 = 12;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 20;

pub(crate) struct Residues {
    modulus: u32,
    /// Each node's residues, in order, and their probabilities.
    pub(super) residues: Vec<u32>,
    pub(super) chances: Vec<f64>,
    /// Where each node's residues start, and where the last one's end.
    pub(super) starts: Vec<usize>,
    /// For each decision, the probability of each side, and the residue of its cost.
    pub(super) sides: Vec<[(f64, u32); 2]>,
    pub(super) root: Edge,
    /// The residue that is asked of the root's node.
    pub(super) wanted: u32,
    /// The work that it took.
    pub steps: u64,
}

/// A distribution that is being summed up.
struct Sum {
    chances: Vec<f64>,
    occupied: Vec<u32>,
}

impl Sum {
    /// Adds a node's distribution, scaled and shifted.
    fn add(&mut self, (residues, chances): (&[u32], &[f64]), factor: f64, shift: u32) {
        let modulus = self.chances.len() as u32;
        for (&residue, &chance) in residues.iter().zip(chances) {
            let (residue, chance) = (residue + shift, (factor * chance).max(f64::MIN_POSITIVE));
            let residue = residue.min(residue.wrapping_sub(modulus));
            let sum = &mut self.chances[residue as usize];
            if *sum == 0.0 {
                self.occupied.push(residue);
            }
            *sum += chance;
        }
    }

    fn move_to(&mut self, residues: &mut Vec<u32>, chances: &mut Vec<f64>) {
        if 8 * self.occupied.len() > self.chances.len() {
            self.occupied.clear();
            self.occupied.extend((0..).zip(&self.chances).filter(|own| *own.1 > 0.0).map(|own| own.0));
        } else {
            self.occupied.sort_unstable();
        }
        chances.extend(self.occupied.iter().map(|&own| std::mem::take(&mut self.chances[own as usize])));
        residues.append(&mut self.occupied);
    }
}

impl Residues {
    /// The most steps that fit in memory. Old residues are kept until new ones are whole, and lists double as they grow.
    pub fn room(budget: &Budget) -> u64 {
        budget.working_memory() / BYTES_PER_STEP / 4
    }

    /// For the residue of `cost`, under the weights exp(-beta cost). `None` if the steps do not suffice, or if no
    /// assignment has that residue. The modulus must be below 2^31.
    pub fn new(
        (circuit, root): (&Circuit, Edge),
        beta: f64,
        (cost, modulus): (u64, u32),
        most_steps: u64,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let residue = |cost: u64| (cost % u64::from(modulus)) as u32;
        let Some(wanted) = cost.checked_sub(root.cost).map(residue) else { return Ok(None) };
        let (sums, uses) = (circuit.ln_sums(root.node, beta), circuit.uses(root.node));
        let (residues, chances, starts, sides) = (Vec::new(), Vec::new(), vec![0], Vec::new());
        let mut this = Self { modulus, residues, chances, starts, sides, root, wanted, steps: 0 };
        let (mut sum, mut next_check) =
            (Sum { chances: vec![0.0; modulus as usize], occupied: Vec::new() }, 0);
        for ((&node, ln_sum), uses) in circuit.nodes.iter().zip(&sums).zip(uses) {
            let mut sides = [(0.0, 0); 2];
            match node {
                _ if uses == 0 => {}
                Node::One | Node::Free(..) | Node::Fixed(..) => sum.add((&[0], &[1.0]), 1.0, 0),
                Node::Decision { children, costs, .. } => {
                    for ((side, child), cost) in sides.iter_mut().zip(children).zip(costs) {
                        let ln_chance = sums[child as usize] + tilt(beta, cost) - ln_sum;
                        if ln_chance > f64::NEG_INFINITY {
                            *side = (ln_chance.exp().max(f64::MIN_POSITIVE), residue(cost));
                            sum.add(this.of(child), side.0, side.1);
                        }
                    }
                }
                Node::Product(left, right) => {
                    let [few, many] = this.by_size(left, right).map(|own| this.of(own));
                    let steps = this.steps + (few.0.len() * many.0.len() / 2) as u64;
                    if steps > most_steps {
                        return Ok(None);
                    }
                    few.0.iter().zip(few.1).for_each(|(&shift, &chance)| sum.add(many, chance, shift));
                    this.steps = steps;
                }
            }
            this.steps += 1 + sum.occupied.len() as u64;
            sum.move_to(&mut this.residues, &mut this.chances);
            this.starts.push(this.residues.len());
            this.sides.push(sides);
            if this.steps > most_steps {
                return Ok(None);
            }
            if this.steps >= next_check {
                next_check = this.steps + STEPS_BETWEEN_CHECKS;
                budget.spend(3 * STEPS_BETWEEN_CHECKS.min(this.steps))?;
            }
        }
        Ok(this.place(root.node, wanted).map(|_| this))
    }

    /// Whether the residue is likely enough for draws and marginals to be off by rounding alone.
    pub fn is_precise(&self) -> bool {
        self.chance(self.root.node, self.wanted) > LEAST_CHANCE
    }

    pub(super) fn of(&self, node: u32) -> (&[u32], &[f64]) {
        let range = self.starts[node as usize]..self.starts[node as usize + 1];
        (&self.residues[range.clone()], &self.chances[range])
    }

    /// The node with fewer residues comes first.
    pub(super) fn by_size(&self, left: u32, right: u32) -> [u32; 2] {
        if self.of(left).0.len() < self.of(right).0.len() { [left, right] } else { [right, left] }
    }

    /// Where a node's residue is in the lists.
    pub(super) fn place(&self, node: u32, residue: u32) -> Option<usize> {
        let residues = self.of(node).0;
        let is_full = residues.len() == self.modulus as usize;
        let place = if is_full { residue as usize } else { residues.binary_search(&residue).ok()? };
        Some(self.starts[node as usize] + place)
    }

    pub(super) fn chance(&self, node: u32, residue: u32) -> f64 {
        self.place(node, residue).map_or(0.0, |place| self.chances[place])
    }

    pub(super) fn difference(&self, whole: u32, part: u32) -> u32 {
        if whole >= part { whole - part } else { whole + self.modulus - part }
    }
}

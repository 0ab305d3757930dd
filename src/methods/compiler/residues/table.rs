//! Each node's distribution of residues.

use crate::base::error::Stop;
use crate::base::numbers::logs::tilt;
use crate::base::run::Budget;
use crate::methods::compiler::algebra::Algebra;
use crate::methods::compiler::circuit::{Circuit, Edge};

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
            self.occupied
                .extend((0..).zip(&self.chances).filter(|entry| *entry.1 > 0.0).map(|entry| entry.0));
        } else {
            self.occupied.sort_unstable();
        }
        chances
            .extend(self.occupied.iter().map(|&residue| std::mem::take(&mut self.chances[residue as usize])));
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
        let Some(wanted) = cost.checked_sub(root.cost).map(|residue| (residue % u64::from(modulus)) as u32)
        else {
            return Ok(None);
        };
        let (residues, chances, starts, sides) = (Vec::new(), Vec::new(), vec![0], Vec::new());
        let table = Self { modulus, residues, chances, starts, sides, root, wanted, steps: 0 };
        let sum = Sum { chances: vec![0.0; modulus as usize], occupied: Vec::new() };
        let ln_sums = circuit.ln_sums(root.node, beta);
        let mut filling = Filling { table, sum, ln_sums, beta, most_steps, charged: 0, budget };
        match circuit.evaluate(root.node, &mut filling) {
            Ok(_) => Ok(filling.table.place(root.node, wanted).map(|_| filling.table)),
            Err(stop) => stop.map_or(Ok(None), Err),
        }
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

/// A table that is being filled. A node's value is its number.
struct Filling<'a> {
    table: Residues,
    sum: Sum,
    ln_sums: Vec<f64>,
    beta: f64,
    most_steps: u64,
    charged: u64,
    budget: &'a Budget,
}

impl Filling<'_> {
    /// Makes the sum a node's distribution. The nodes that were passed over have none.
    fn keep(&mut self, node: usize, sides: [(f64, u32); 2]) -> u32 {
        let table = &mut self.table;
        table.steps += 1 + self.sum.occupied.len() as u64;
        table.starts.resize(node + 1, table.residues.len());
        table.sides.resize(node, Default::default());
        self.sum.move_to(&mut table.residues, &mut table.chances);
        table.starts.push(table.residues.len());
        table.sides.push(sides);
        node as u32
    }

    fn spend(&mut self, steps: u64) -> Result<(), Option<Stop>> {
        self.table.steps += steps;
        if self.table.steps >= self.charged + STEPS_BETWEEN_CHECKS && self.table.steps <= self.most_steps {
            self.budget
                .spend(3 * (self.table.steps - std::mem::replace(&mut self.charged, self.table.steps)))?;
        }
        (self.table.steps <= self.most_steps).then_some(()).ok_or(None)
    }
}

impl Algebra for Filling<'_> {
    type Value = u32;
    /// `None` if the steps do not suffice.
    type Error = Option<Stop>;

    fn leaf(&mut self, node: usize, _: u32) -> u32 {
        self.sum.add((&[0], &[1.0]), 1.0, 0);
        self.keep(node, Default::default())
    }

    fn product(&mut self, node: usize, [&left, &right]: [&u32; 2]) -> Result<u32, Option<Stop>> {
        self.spend((self.table.of(left).0.len() * self.table.of(right).0.len() / 2) as u64)?;
        let [few, many] = self.table.by_size(left, right).map(|node| self.table.of(node));
        few.0.iter().zip(few.1).for_each(|(&shift, &chance)| self.sum.add(many, chance, shift));
        Ok(self.keep(node, Default::default()))
    }

    fn sum(&mut self, node: usize, children: [(&u32, u64); 2]) -> Result<u32, Option<Stop>> {
        self.spend(0)?;
        let mut sides = [(0.0, 0); 2];
        for (side, (&child, cost)) in sides.iter_mut().zip(children) {
            let ln_chance = self.ln_sums[child as usize] + tilt(self.beta, cost) - self.ln_sums[node];
            if ln_chance > f64::NEG_INFINITY {
                *side =
                    (ln_chance.exp().max(f64::MIN_POSITIVE), (cost % u64::from(self.table.modulus)) as u32);
                self.sum.add(self.table.of(child), side.0, side.1);
            }
        }
        Ok(self.keep(node, sides))
    }
}

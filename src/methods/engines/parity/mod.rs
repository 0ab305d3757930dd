//! Visits the solutions of a system of XORs: for codes, whose checks leave few variables free.
//!
//! The equations are recovered from the hard clauses and solved. A Gray code then steps through the free variables,
//! with all variables that the other clauses need in a few words.

mod dual;
mod system;

use super::contract::{CYCLES_PER_SECOND, ExactEngine, Forecast};
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::numbers::Polynomial;
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::model::formula::Lit;
pub(crate) use dual::MacWilliams;
use system::{Masks, System};

pub(crate) const NAME: &str = "parity";
const MOST_FREE: usize = 62;
/// A cube has at most this many free variables, unless that would make too many cubes.
const CUBE_BITS: usize = 24;
const MOST_CUBE_VARIABLES: usize = 16;
const STEP_BITS_BETWEEN_CHECKS: usize = 20;
/// So many basis vectors are combined in a table.
const TABLE_BITS: usize = 8;
const LEAST_STRETCH_BITS: usize = 13;
const MOST_DENSE_COSTS: u64 = 1 << 20;

pub(crate) struct ParityEnumeration {
    system: System,
    /// One more than the greatest cost.
    costs: usize,
    simd: Simd,
}

/// The solutions whose free variables, but for the first `bits`, spell `number`.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    bits: usize,
    number: u64,
}

impl ParityEnumeration {
    /// The engine, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, simd: Simd) -> Result<Self, String> {
        let system = System::new(task.formula)?;
        match (system.basis.len(), task.formula.weight_sum()) {
            (free, _) if free > MOST_FREE => {
                Err(format!("its XORs leave {free} variables free, and the limit is {MOST_FREE}"))
            }
            (_, MOST_DENSE_COSTS..) => Err("its weights are too large".to_owned()),
            (_, most) => Ok(Self { system, costs: most as usize + 1, simd }),
        }
    }

    /// The engine on the dual of a code, and the way back from its counts.
    pub fn of_dual(task: &CountingTask, simd: Simd) -> Result<(Self, MacWilliams), String> {
        let (system, transform) = dual::dual(task.formula)?;
        match system.basis.len() {
            checks if checks > MOST_FREE => {
                Err(format!("it has {checks} checks, and the limit is {MOST_FREE}"))
            }
            _ => Ok((Self { costs: 128 * system.words, system, simd }, transform)),
        }
    }

    /// Gives `sink` the costs of `origin` plus every sum of `basis`, a table at a time with its first sum, until it
    /// returns false. The cost `costs` stands for a violated hard clause.
    #[inline(always)]
    fn visit<const WORDS: usize>(
        &self,
        origin: &Masks,
        basis: &[Masks],
        (costs, budget): (usize, &Budget),
        mut sink: impl FnMut(u64, &[u32]) -> Result<bool>,
    ) -> Result<()> {
        let short = |masks: &Masks| -> [u64; WORDS] { std::array::from_fn(|word| masks[word]) };
        let sum = |a: [u64; WORDS], b: [u64; WORDS]| -> [u64; WORDS] {
            std::array::from_fn(|word| a[word] ^ b[word])
        };
        let (inner, outer) = basis.split_at(basis.len().min(TABLE_BITS));
        let mut table = vec![[0; WORDS]];
        inner.iter().for_each(|vector| {
            table.extend(table.clone().into_iter().map(|earlier| sum(earlier, short(vector))))
        });
        let (mut values, mut own_costs) = (short(origin), vec![0u32; table.len()]);
        for step in 1..=1u64 << outer.len() {
            own_costs.fill(0);
            for group in &self.system.groups {
                let (mask, signs, weight) = (
                    short(&group.mask),
                    sum(values, short(&group.signs)),
                    group.weight.map_or(costs as u32, |weight| weight as u32),
                );
                for (cost, entry) in own_costs.iter_mut().zip(&table) {
                    let holding: u32 =
                        (0..WORDS).map(|word| ((entry[word] ^ signs[word]) & mask[word]).count_ones()).sum();
                    let violated =
                        if group.is_one_clause { u32::from(holding == 0) } else { group.literals - holding };
                    *cost = (*cost + weight * violated).min(costs as u32);
                }
            }
            if !sink(((step - 1) ^ (step - 1) >> 1) << inner.len(), &own_costs)? {
                break;
            }
            values =
                outer.get(step.trailing_zeros() as usize).map_or(values, |vector| sum(values, short(vector)));
            if step.trailing_zeros() as usize >= STEP_BITS_BETWEEN_CHECKS - TABLE_BITS {
                budget.spend(1 << STEP_BITS_BETWEEN_CHECKS)?;
            }
        }
        Ok(())
    }

    fn visit_all(
        &self,
        origin: &Masks,
        basis: &[Masks],
        budget: &Budget,
        sink: impl FnMut(u64, &[u32]) -> Result<bool>,
    ) -> Result<()> {
        let limits = (self.costs, budget);
        self.simd.run(
            #[inline(always)]
            || match self.system.words {
                _ if !self.system.is_solvable => Ok(()),
                1 => self.visit::<1>(origin, basis, limits, sink),
                2 => self.visit::<2>(origin, basis, limits, sink),
                3 | 4 => self.visit::<4>(origin, basis, limits, sink),
                _ => self.visit::<{ system::MOST_WORDS }>(origin, basis, limits, sink),
            },
        )
    }

    /// The origin, plus the basis vectors at these places.
    fn origin_plus(&self, places: impl Iterator<Item = usize>) -> Masks {
        let mut origin = self.system.origin;
        for place in places {
            origin.iter_mut().zip(self.system.basis[place]).for_each(|(word, other)| *word ^= other);
        }
        origin
    }

    /// The origin and the basis of a stretch.
    fn span(&self, Stretch { bits, number }: Stretch) -> (Masks, &[Masks]) {
        let set = (bits..self.system.basis.len()).filter(|place| number >> (place - bits) & 1 == 1);
        (self.origin_plus(set), &self.system.basis[..bits])
    }

    /// How many of the solutions in a span each of so many slots gets, by their costs.
    fn histogram(
        &self,
        (origin, basis): (Masks, &[Masks]),
        slots: usize,
        slot_of: impl Fn(u32) -> u32,
        budget: &Budget,
    ) -> Result<Vec<u64>> {
        let mut histogram = vec![[0u64; 4]; slots];
        self.visit_all(&origin, basis, budget, |_, costs| {
            for (place, &cost) in costs.iter().enumerate() {
                histogram[slot_of(cost) as usize][place % 4] += 1;
            }
            Ok(true)
        })?;
        Ok(histogram.iter().map(|copies| copies.iter().sum()).collect())
    }

    /// The solutions in at most 2^`most_bits` stretches, which are long enough to be visited at full speed.
    pub fn stretches(&self, most_bits: usize) -> impl Iterator<Item = Stretch> + Clone + use<> {
        let free = self.system.basis.len();
        let bits = free.saturating_sub(most_bits).max(LEAST_STRETCH_BITS.min(free));
        (0..1 << (free - bits)).map(move |number| Stretch { bits, number })
    }

    /// One more than the greatest cost.
    pub fn costs(&self) -> usize {
        self.costs
    }

    /// How many models of a stretch each of so many slots gets. `slots` names one for each cost up to [`Self::costs`].
    pub fn tally(
        &self,
        stretch: Stretch,
        (slots, count): (&[u32], usize),
        budget: &Budget,
    ) -> Result<Vec<u64>> {
        self.histogram(self.span(stretch), count, |cost| slots[cost as usize], budget)
    }

    /// Asks `copies` how often each model of a stretch is wanted, by its cost, and gives it to `emit` so often, until
    /// that returns false.
    pub fn scan(
        &self,
        stretch: Stretch,
        budget: &Budget,
        mut copies: impl FnMut(usize) -> usize,
        mut emit: impl FnMut(Vec<bool>) -> Result<bool>,
    ) -> Result<()> {
        let (origin, basis) = self.span(stretch);
        self.visit_all(&origin, basis, budget, |first, costs| {
            for (bits, &cost) in (first..).zip(costs).filter(|entry| *entry.1 < self.costs as u32) {
                for _ in 0..copies(cost as usize) {
                    if !emit(self.system.solution(stretch.number << stretch.bits | bits))? {
                        return Ok(false);
                    }
                }
            }
            Ok(true)
        })
    }

    pub fn equations(&self) -> usize {
        self.system.equations.len()
    }

    fn count_cube(&self, cube: &[Lit], task: &CountingTask) -> Result<Polynomial> {
        let origin = self.origin_plus(cube.iter().filter(|lit| lit.is_positive()).map(|lit| lit.variable()));
        let span = (origin, &self.system.basis[cube.len()..]);
        let counts = self.histogram(span, self.costs + 1, |cost| cost, &task.budget)?;
        Ok(Polynomial::from_terms((0..self.costs as u64).zip(counts)).widened())
    }
}

impl ExactEngine for ParityEnumeration {
    type Output = CubeSum;

    fn forecast(&self) -> Option<Forecast> {
        let System { basis, groups, words, .. } = &self.system;
        let cycles = (1.0 + (groups.len() * words) as f64) * (basis.len() as f64).exp2();
        Some(Forecast {
            core_seconds: cycles / CYCLES_PER_SECOND,
            slowdown: 1.0,
            bytes_per_thread: 32 * MOST_DENSE_COSTS,
        })
    }

    /// The variables of its cubes are places in the basis.
    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let fixed = self.system.basis.len().saturating_sub(CUBE_BITS).min(MOST_CUBE_VARIABLES);
        let cubes = Cubes::AllOver((0..fixed).collect());
        let mut sum = CubeSum::resume(task, NAME, || Ok(cubes.clone()))?;
        if *sum.cubes() != cubes {
            return Err(task.journal.damaged("the cubes are of another system"));
        }
        let is_finished =
            sum.extend(task, NAME, Pace::new(task), || (), |(), cube| self.count_cube(cube, task).map(Some))?;
        Ok(is_finished.then_some(sum))
    }
}

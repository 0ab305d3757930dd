//! Flips where each variable is in many long soft clauses. Each clause is a bit, and its number of true literals is
//! spread over bit planes, so that a flip and its change of cost are a few operations on whole vectors.

use super::position::{Flipping, Landscape, Position, Score};
use crate::model::formula::Formula;
use crate::model::formula::Lit;

const PLANES: usize = 3;
const LENGTHS: std::ops::Range<usize> = 3..1 << PLANES;
const LANES: usize = 4;
/// Planes pay where a variable is in at least so many of their clauses for each block.
const LEAST_DEGREE_PER_BLOCK: usize = 5;

/// A bit for each of 256 clauses. Those of one word have the same weight.
type Block = [u64; LANES];

pub(crate) struct SlicedLandscape {
    /// The clauses that the planes do not hold.
    rest: Landscape,
    weights: Vec<[u32; LANES]>,
    /// For each literal, the blocks of the clauses that it is in, and their weight.
    occurrences: Vec<Block>,
    loads: Vec<u64>,
    /// The weight of all clauses in the planes.
    total: u64,
}

fn sliced_weight(weight: Option<u64>, clause: &[Lit]) -> Option<u32> {
    u32::try_from(weight?).ok().filter(|_| LENGTHS.contains(&clause.len()))
}

impl SlicedLandscape {
    /// `None` where a [`Landscape`] is quicker.
    pub fn if_dense(formula: &Formula) -> Option<Self> {
        Self::within(formula, |literals| literals / (LEAST_DEGREE_PER_BLOCK * formula.variables()))
    }

    /// `most_blocks` is given the number of literals that the planes would hold.
    pub fn within(formula: &Formula, most_blocks: impl Fn(usize) -> usize) -> Option<Self> {
        let sliced =
            formula.clauses().filter_map(|clause| Some((sliced_weight(clause.0, clause.1)?, clause.1)));
        let mut sliced: Vec<(u32, &[Lit])> = sliced.collect();
        sliced.sort_by_key(|clause| clause.0);
        let words: Vec<_> = sliced.chunk_by(|a, b| a.0 == b.0).flat_map(|width| width.chunks(64)).collect();
        let blocks = words.len().div_ceil(LANES);
        if blocks == 0 || blocks > most_blocks(sliced.iter().map(|clause| clause.1.len()).sum()) {
            return None;
        }
        let rest = formula.clauses().filter(|clause| sliced_weight(clause.0, clause.1).is_none());
        let mut this = Self {
            rest: Landscape::of_clauses(formula.variables(), rest),
            weights: vec![[0; LANES]; blocks],
            occurrences: vec![[0; LANES]; 2 * formula.variables() * blocks],
            loads: vec![0; 2 * formula.variables()],
            total: sliced.iter().map(|clause| u64::from(clause.0)).sum(),
        };
        for (word, clauses) in words.into_iter().enumerate() {
            for (bit, &(weight, clause)) in clauses.iter().enumerate() {
                this.weights[word / LANES][word % LANES] = weight;
                for lit in clause {
                    this.occurrences[lit.index() * blocks + word / LANES][word % LANES] |= 1 << bit;
                    this.loads[lit.index()] += u64::from(weight);
                }
            }
        }
        Some(this)
    }

    #[inline(always)]
    fn blocks_of(&self, lit: Lit) -> &[Block] {
        &self.occurrences[lit.index() * self.weights.len()..][..self.weights.len()]
    }
}

/// How many literals hold in each clause of a block.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Counts {
    planes: [Block; PLANES],
    exactly_one: Block,
    some: Block,
}

impl Counts {
    #[inline(always)]
    fn change(&mut self, gained: Block, lost: Block) {
        let mut carry: Block = std::array::from_fn(|lane| gained[lane] | lost[lane]);
        for plane in &mut self.planes {
            let before = *plane;
            *plane = std::array::from_fn(|lane| before[lane] ^ carry[lane]);
            carry = std::array::from_fn(|lane| carry[lane] & (before[lane] ^ lost[lane]));
        }
        let [ones, twos, fours] = self.planes;
        self.exactly_one = std::array::from_fn(|lane| ones[lane] & !(twos[lane] | fours[lane]));
        self.some = std::array::from_fn(|lane| ones[lane] | twos[lane] | fours[lane]);
    }
}

/// Ends a loop's body, so that each block stays one vector. Otherwise the compiler transposes four of them.
#[inline(always)]
fn keep_blocks_apart() {
    // SAFETY: there is no instruction.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

/// The weight of the clauses whose bits are set.
#[inline(always)]
fn weigh(weights: &[[u32; LANES]], block: impl Fn(usize) -> Block) -> u64 {
    let mut sums = [0; LANES];
    for (number, weights) in weights.iter().enumerate() {
        let block = block(number);
        sums = std::array::from_fn(|lane| {
            sums[lane] + u64::from(block[lane].count_ones()) * u64::from(weights[lane])
        });
        keep_blocks_apart();
    }
    sums.into_iter().sum()
}

pub(crate) struct SlicedPosition<'a> {
    landscape: &'a SlicedLandscape,
    rest: Position<'a>,
    counts: Vec<Counts>,
    /// Of the clauses in the planes.
    cost: u64,
}

impl<'a> SlicedPosition<'a> {
    pub fn new(landscape: &'a SlicedLandscape, values: &[bool]) -> Self {
        let mut counts = vec![Counts::default(); landscape.weights.len()];
        for (variable, &value) in values.iter().enumerate() {
            let blocks = landscape.blocks_of(Lit::new(variable, value));
            counts.iter_mut().zip(blocks).for_each(|(counts, &gained)| counts.change(gained, [0; LANES]));
        }
        let cost = landscape.total - weigh(&landscape.weights, |number| counts[number].some);
        Self { landscape, rest: Position::new(&landscape.rest, values), counts, cost }
    }
}

impl Flipping for SlicedPosition<'_> {
    fn prices(&self) -> [u64; 2] {
        let blocks = self.landscape.weights.len() as u64;
        [18 + 4 * blocks, self.landscape.rest.flip_price + 4 * blocks]
    }

    fn values(&self) -> &[bool] {
        self.rest.values()
    }

    #[inline(always)]
    fn score(&self) -> Score {
        Score { cost: self.rest.score().cost + self.cost, ..self.rest.score() }
    }

    #[inline(always)]
    fn score_after_flip(&self, variable: usize) -> Score {
        let (landscape, lost) = (self.landscape, Lit::new(variable, self.values()[variable]));
        // The flip breaks the clauses that hang on the lost literal, and mends all of the gained one's but those
        // that hold already. No clause has both literals, so one count serves.
        let (losing, gaining) = (landscape.blocks_of(lost), landscape.blocks_of(!lost));
        let counts = &self.counts[..landscape.weights.len()];
        let weight = weigh(
            &landscape.weights,
            #[inline(always)]
            |number| {
                let (losing, gaining, counts) = (losing[number], gaining[number], &counts[number]);
                std::array::from_fn(|lane| {
                    losing[lane] & counts.exactly_one[lane] | gaining[lane] & counts.some[lane]
                })
            },
        );
        let change = weight.wrapping_sub(landscape.loads[(!lost).index()]);
        let rest = self.rest.score_after_flip(variable);
        Score { cost: rest.cost + self.cost.wrapping_add(change), ..rest }
    }

    #[inline(always)]
    fn flip_to(&mut self, variable: usize, score: Score) {
        let (landscape, lost) = (self.landscape, Lit::new(variable, self.values()[variable]));
        let pairs = landscape.blocks_of(!lost).iter().zip(landscape.blocks_of(lost));
        for (counts, (&gained, &lost)) in self.counts.iter_mut().zip(pairs) {
            counts.change(gained, lost);
            keep_blocks_apart();
        }
        self.rest.flip(variable);
        self.cost = score.cost - self.rest.score().cost;
    }
}

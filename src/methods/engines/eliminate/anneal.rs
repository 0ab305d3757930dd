//! Improves a tree by simulated annealing over rotations, ((a, b), c) to ((a, c), b).
//!
//! A rotation changes one table, so it is priced in a few word operations. The method is that of Kalachev,
//! Panteleev and Yung (2021) for tensor networks. It sees what a width cannot: how many tables are wide, and
//! which small tables are best multiplied before they meet a large one. Only basic arithmetic is used, so the
//! result is the same on every platform.

use rand::RngExt;

use super::network::Network;
use super::tree::{Tree, cycles};
use crate::base::error::Stop;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Random};

const COLDEST: f64 = 80.0;

/// Roughly how many rotations one core tries in a second; `None` if the network is too large to anneal.
pub(super) fn moves_per_second(network: &Network) -> Option<f64> {
    let words = network.variables.div_ceil(64);
    (words <= 64).then(|| 1e9 / (48.0 + 3.0 * words as f64))
}

/// Cools from the inverse temperature `warmest` in about `moves` rotations. The slices stay as they are.
pub(super) fn anneal(
    network: &Network,
    tree: &Tree,
    warmest: f64,
    moves: f64,
    random: Random,
    budget: &Budget,
) -> Result<Tree, Stop> {
    let run = match network.variables.div_ceil(64) {
        ..=2 => Annealer::<2>::run,
        3..=4 => Annealer::<4>::run,
        5..=8 => Annealer::<8>::run,
        9..=16 => Annealer::<16>::run,
        _ => Annealer::<64>::run,
    };
    run(network, tree, (warmest, moves), random, budget)
}

/// A piecewise linear logarithm to base 2, up to a constant.
#[inline(always)]
fn rough_log2(value: f64) -> f64 {
    value.to_bits() as i64 as f64 / (1u64 << 52) as f64
}

struct Annealer<const WORDS: usize> {
    leaves: usize,
    children: Vec<[usize; 2]>,
    kept: Vec<[u64; WORDS]>,
    /// No rotation may take a repeated part apart.
    raised: Option<usize>,
    random: Random,
}

impl<const WORDS: usize> Annealer<WORDS> {
    fn run(
        network: &Network,
        tree: &Tree,
        (warmest, moves): (f64, f64),
        random: Random,
        budget: &Budget,
    ) -> Result<Tree, Stop> {
        let bit_set = |variables: &Vec<u32>| {
            let mut set = [0; WORDS];
            variables.iter().for_each(|&variable| set[variable as usize / 64] |= 1 << (variable % 64));
            set
        };
        let shape = tree.shape(network);
        let (kept, raised) = (shape.kept.iter().map(bit_set).collect(), shape.raised.map(|raised| raised.0));
        let mut this =
            Self { leaves: network.factors.len(), children: tree.children.clone(), kept, raised, random };
        let sweeps = (moves / this.children.len() as f64).ceil() as u64;
        for sweep in 0..sweeps {
            if sweep % 16 == 0 {
                budget.spend((this.children.len() * (48 + 3 * WORDS)) as u64 * (sweeps - sweep).min(16))?;
            }
            let elapsed = (sweep + 1) as f64 / sweeps as f64;
            let coldness = warmest + (COLDEST - warmest) * elapsed * elapsed * elapsed;
            Simd::best().run(
                #[inline(always)]
                || {
                    for inner in 0..this.children.len() {
                        this.rotate(inner, coldness);
                    }
                },
            );
        }
        Ok(Tree { children: this.in_post_order(), sliced: tree.sliced.clone() })
    }

    #[inline(always)]
    fn rotate(&mut self, top: usize, coldness: f64) {
        let draw: u64 = self.random.random();
        let mut side = (draw & 1) as usize;
        side ^= usize::from(self.children[top][side] < self.leaves);
        let (middle, c) = (self.children[top][side], self.children[top][1 - side]);
        let Some(below) = middle.checked_sub(self.leaves).filter(|_| Some(middle) != self.raised) else {
            return;
        };
        let moved = (draw >> 1 & 1) as usize;
        let (a, b) = (self.children[below][1 - moved], self.children[below][moved]);

        let [kept_a, kept_b, kept_c, old, out] =
            [a, b, c, middle, self.leaves + top].map(|node| &self.kept[node]);
        let mut new = [0; WORDS];
        let mut sizes = [0; 7];
        for word in 0..WORDS {
            let (a, b, c) = (kept_a[word], kept_b[word], kept_c[word]);
            new[word] = (a | c) & (b | out[word]);
            let sets = [a | b, old[word], old[word] | c, a | c, new[word], new[word] | b, out[word]];
            for set in 0..sets.len() {
                sizes[set] += sets[set].count_ones() as usize;
            }
        }
        let before = cycles(sizes[0], sizes[1]) + cycles(sizes[2], sizes[6]);
        let after = cycles(sizes[3], sizes[4]) + cycles(sizes[5], sizes[6]);
        let tolerance = rough_log2((1u64 << 52) as f64) - rough_log2((draw >> 12) as i64 as f64 + 1.0);
        if coldness * (rough_log2(after) - rough_log2(before)) <= tolerance {
            self.children[below][moved] = c;
            self.children[top][1 - side] = b;
            self.kept[middle] = new;
        }
    }

    /// Renumbers the inner nodes so that children come before their parent.
    fn in_post_order(&self) -> Vec<[usize; 2]> {
        let mut order = vec![self.children.len() - 1];
        let mut next = 0;
        while let Some(&inner) = order.get(next) {
            order.extend(self.children[inner].iter().filter_map(|child| child.checked_sub(self.leaves)));
            next += 1;
        }
        order.reverse();
        let mut numbers: Vec<usize> = (0..self.kept.len()).collect();
        order
            .iter()
            .enumerate()
            .for_each(|(position, &inner)| numbers[self.leaves + inner] = self.leaves + position);
        order.iter().map(|&inner| self.children[inner].map(|child| numbers[child])).collect()
    }
}

//! The exact part: a transfer matrix that keeps only the states which the bounds leave under a ceiling.

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use super::clusters::Cluster;
use super::relaxation::Relaxation;
use super::sweep::{INFINITE, Step, Word};
use super::table::{Cell, places};
use crate::base::error::Result;
use crate::base::run::{Budget, parallel};

/// A thread takes so many states at a time.
const PIECE: usize = 1 << 11;
/// Fewer are not worth another thread.
const STATES_PER_THREAD: usize = 1 << 14;
const STEPS_PER_STATE: usize = 35;
const STEPS_PER_LAYER: usize = 300;

/// The assignments so far that have one frontier and one cost.
#[derive(Clone)]
pub(super) struct State {
    pub word: Word,
    pub cost: u64,
    /// In units. Whatever follows, they cost so much at least, with the later tables' cells on top.
    bound: u64,
    pub count: UBig,
}

/// Sorted by word, and then by cost.
pub(super) type Layer = Vec<State>;

/// The first so many levels, as far as they cost no more than the ceiling.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Window {
    pub levels: usize,
    pub ceiling: u64,
}

/// The indices of so many tables are kept side by side.
const LANES: usize = 8;
type Indices = [u32; LANES];

/// The tables of one step. Neighbouring states differ in few bits, so their indices are updated and not made anew.
struct Bucket<'a> {
    /// Each with the entering variable's bit of its index.
    tables: Vec<(&'a [Cell], usize)>,
    /// For each few tables, what each bit of a word adds to their indices.
    bits: Vec<Vec<Indices>>,
}

impl<'a> Bucket<'a> {
    fn new(relaxation: &'a Relaxation, rank: usize) -> Self {
        let range = relaxation.clusters.buckets[rank].clone();
        let (clusters, tables) = (&relaxation.clusters.all[range.clone()], &relaxation.tables[range]);
        let bits_of = |clusters: &[Cluster]| {
            let mut bits = vec![[0; LANES]; relaxation.sweep.width];
            for (lane, cluster) in clusters.iter().enumerate() {
                places(cluster.scope).zip(0..).for_each(|(place, bit)| bits[place][lane] = 1 << bit);
            }
            bits
        };
        let tables = tables
            .iter()
            .zip(clusters)
            .map(|(table, cluster)| (&table[..], (table.len() - 1) ^ cluster.separator));
        Self { tables: tables.collect(), bits: clusters.chunks(LANES).map(bits_of).collect() }
    }

    /// Moves the indices to a word with these bits changed, and sums its cells for both values of the entering variable.
    #[inline(always)]
    fn cells(&self, indices: &mut [Indices], changed: Word) -> [u64; 2] {
        let mut sums = [0; 2];
        for ((indices, bits), tables) in indices.iter_mut().zip(&self.bits).zip(self.tables.chunks(LANES)) {
            *indices = places(changed)
                .fold(*indices, |all, place| std::array::from_fn(|lane| all[lane] ^ bits[place][lane]));
            for (&index, &(table, entering)) in indices.iter().zip(tables) {
                sums[0] += table[index as usize] as u64;
                sums[1] += table[index as usize | entering] as u64;
            }
        }
        sums
    }
}

/// Joins the states from `start` on, which have one word, and keeps so many of the lowest costs.
#[inline(always)]
fn settle(layer: &mut Layer, start: usize, levels: usize) {
    if layer.len() <= start + 1 {
        return;
    }
    layer[start..].sort_unstable_by_key(|state| state.cost);
    let mut last = start;
    for next in start + 1..layer.len() {
        if layer[next].cost == layer[last].cost {
            let count = std::mem::take(&mut layer[next].count);
            layer[last].count += count;
            layer[last].bound = layer[last].bound.max(layer[next].bound);
        } else if last + 1 - start < levels {
            last += 1;
            layer.swap(last, next);
        }
    }
    layer.truncate(last + 1);
}

/// It reuses the last layer's memory. A fresh block of another size for each step would leave the allocator with holes.
fn merged(mut layer: Layer, zeros: Vec<Layer>, ones: Vec<Layer>) -> Layer {
    let states: usize = zeros.iter().chain(&ones).map(Vec::len).sum();
    layer.clear();
    if layer.capacity() < states {
        layer = Vec::with_capacity(states.next_power_of_two());
    }
    let mut ones = ones.into_iter().flatten().peekable();
    for zero in zeros.into_iter().flatten() {
        while let Some(one) = ones.next_if(|one| one.word < zero.word) {
            layer.push(one);
        }
        layer.push(zero);
    }
    layer.extend(ones);
    layer
}

pub(super) fn bytes_of(layer: &Layer) -> u64 {
    let digits = layer.first().map_or(0, |state| state.count.bit_len() / 8);
    (layer.len() * (size_of::<State>() + if digits > 16 { digits + 32 } else { 0 })) as u64
}

impl Relaxation {
    pub fn first_layer(&self, window: Window) -> Layer {
        let state = State { word: 0, cost: self.sweep.offset, bound: self.floor, count: UBig::ONE };
        Vec::from_iter((state.cost <= window.ceiling && state.cost != INFINITE).then_some(state))
    }

    /// The layer after step number `rank`, in which its variable takes `value`, or both.
    pub fn next_layer(
        &self,
        layer: Layer,
        rank: usize,
        value: Option<bool>,
        window: Window,
        budget: &Budget,
    ) -> Result<Layer> {
        let step = &self.sweep.steps[rank];
        let bucket = Bucket::new(self, rank);
        let limits = (window.ceiling.min(INFINITE - 1), self.unit.units(window.ceiling));
        let staying = |state: &State| step.widened(state.word) >> step.leaving.len();
        let mut rest = &layer[..];
        let pieces = std::iter::from_fn(|| {
            let last = staying(rest.get(PIECE).or(rest.last())?);
            rest.split_off(..rest.partition_point(|state| staying(state) <= last))
        });
        let expand = |piece: &[State]| {
            budget.spend(
                (STEPS_PER_LAYER
                    + piece.len() * (STEPS_PER_STATE + 2 * bucket.tables.len() + step.terms.len()))
                    as u64,
            )?;
            Ok(successors(piece, step, &bucket, value, limits, window.levels))
        };
        let both = parallel::map(budget.threads().min(1 + layer.len() / STATES_PER_THREAD), pieces, expand)?;
        let (zeros, ones) = both.into_iter().map(|[zeros, ones]| (zeros, ones)).unzip();
        Ok(merged(layer, zeros, ones))
    }
}

/// Those in which the entering variable is false, and true. If it leaves at once, all are among the first.
fn successors(
    piece: &[State],
    step: &Step,
    bucket: &Bucket,
    only: Option<bool>,
    (ceiling, most_units): (u64, u64),
    levels: usize,
) -> [Layer; 2] {
    let (leaving, mut next) = (step.leaving.len(), [(); 2].map(|()| Vec::with_capacity(piece.len())));
    let (mut previous, mut starts, mut indices) = (0, [0; 2], vec![[0; LANES]; bucket.bits.len()]);
    for state in piece {
        let word = step.widened(state.word);
        let changed = std::mem::replace(&mut previous, word) ^ word;
        if changed >> leaving != 0 {
            for (layer, start) in next.iter_mut().zip(&mut starts) {
                settle(layer, *start, levels);
                *start = layer.len();
            }
        }
        let bounds = bucket.cells(&mut indices, changed).map(|more| state.bound.saturating_add(more));
        for (value, bound) in [false, true].into_iter().zip(bounds) {
            if bound > most_units || only == Some(!value) {
                continue;
            }
            let word = word | Word::from(value) << step.place;
            let cost = step.cost(state.cost, word);
            if cost <= ceiling {
                let state = State { word: word >> leaving, cost, bound, count: state.count.clone() };
                next[usize::from(value && step.place >= leaving)].push(state);
            }
        }
    }
    next.iter_mut().zip(starts).for_each(|(layer, start)| settle(layer, start, levels));
    next
}

//! Weighted sums of an observable's features, by level and by independent group.

use rustc_hash::FxHashMap;

use crate::model::formula::Formula;
use crate::model::observable::ObservedSum;
use crate::results::{Level, Moments};

/// Costs are looked up in about so many buckets.
const BUCKET_BITS: u32 = 16;

/// What is averaged.
#[derive(Clone, Copy)]
pub(crate) enum Features {
    /// Those of [`Moments`], for the value `offset + unit * steps`.
    Powers { offset: f64, unit: f64 },
    /// For each of so many steps, whether the observable has them. A mirrored one is taken with its mirror image.
    Values { count: usize, is_mirrored: bool },
}

impl Features {
    pub fn powers(sum: &ObservedSum) -> Self {
        let (offset, unit) = sum.scale.as_floats();
        Self::Powers { offset, unit }
    }

    /// With the weight, which comes first.
    fn width(self) -> usize {
        1 + if let Self::Values { count, .. } = self { count } else { 3 }
    }
}

/// Finds the level of a cost.
pub(super) struct Levels<'a> {
    pub list: &'a [Level],
    tops: Vec<u64>,
    bits: u32,
    /// For each bucket and one more, the first level that does not end before it.
    firsts: Vec<u32>,
}

impl<'a> Levels<'a> {
    pub fn new(list: &'a [Level]) -> Option<Self> {
        let (range, tops) =
            (list.last()?.cost_max - list[0].cost, Vec::from_iter(list.iter().map(|own| own.cost_max)));
        let bits = (u64::BITS - range.leading_zeros()).saturating_sub(BUCKET_BITS);
        let first = |bucket: u64| tops.partition_point(|&top| (top - list[0].cost) >> bits < bucket) as u32;
        Some(Self { firsts: (0..=(range >> bits) + 1).map(first).collect(), list, tops, bits })
    }

    /// The number of the first level that does not end below the cost, or else of the last.
    pub fn near(&self, cost: u64) -> usize {
        let cost = cost.min(self.tops[self.tops.len() - 1]);
        let bucket = (cost.saturating_sub(self.list[0].cost) >> self.bits) as usize;
        let (first, end) = (self.firsts[bucket] as usize, self.firsts[bucket + 1] as usize);
        first + self.tops[first..end].partition_point(|&top| top < cost)
    }

    pub fn holding(&self, cost: u64) -> Option<usize> {
        Some(self.near(cost)).filter(|&level| (self.list[level].cost..=self.tops[level]).contains(&cost))
    }
}

/// What is to be observed, and with which random numbers.
pub(super) struct Watch<'a> {
    pub formula: &'a Formula,
    pub sum: &'a ObservedSum,
    pub features: Features,
    pub levels: Levels<'a>,
    pub seed: u64,
    pub stream: u64,
}

/// The two ways of a tour, or the two halves of a chain. Where they differ, neither was in equilibrium.
pub(super) type Halves = [Tally; 2];

#[derive(Clone)]
pub(super) struct Tally {
    features: Features,
    pub groups: usize,
    rows: FxHashMap<usize, Box<[f64]>>,
}

impl Tally {
    pub fn halves(features: Features, groups: usize) -> Halves {
        [(); 2].map(|()| Self { features, groups, rows: FxHashMap::default() })
    }

    pub fn add(&mut self, level: usize, group: usize, steps: u64, weight: f64) {
        let width = self.features.width();
        let row = self.rows.entry(level).or_insert_with(|| vec![0.0; self.groups * width].into());
        let sums = &mut row[group * width..][..width];
        sums[0] += weight;
        match self.features {
            Features::Values { is_mirrored: false, .. } => sums[1 + steps as usize] += weight,
            Features::Values { count, .. } => [1 + steps as usize, count - steps as usize]
                .into_iter()
                .for_each(|own| sums[own] += weight / 2.0),
            Features::Powers { offset, unit } => {
                let powers = Moments::powers(offset + unit * steps as f64);
                sums[1..].iter_mut().zip(powers).for_each(|(sum, power)| *sum += weight * power);
            }
        }
    }

    pub fn scale(&mut self, factor: f64) {
        self.rows.values_mut().flatten().for_each(|sum| *sum *= factor);
    }

    /// Each group's sums, if some group has met the level.
    pub fn at(&self, level: usize) -> impl Iterator<Item = &[f64]> {
        self.rows.get(&level).into_iter().flat_map(|row| row.chunks(self.features.width()))
    }
}

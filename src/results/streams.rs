//! Which random numbers went into a result. Two results that share some are not independent.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::base::numbers::Ranges;
use crate::base::run::shard::Shard;

/// A set of random streams: for each seed, the numbers of the shards. A run without shards uses the first's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Streams(BTreeMap<u64, Ranges>);

impl Streams {
    pub(crate) fn of(seed: u64, shard: Option<Shard>) -> Self {
        let index = shard.map_or(1, Shard::index);
        Self([(seed, Ranges::span(index, index))].into())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each seed, with each range of its shards.
    pub fn iter(&self) -> impl Iterator<Item = (u64, RangeInclusive<u64>)> + '_ {
        self.0.iter().flat_map(|(&seed, shards)| shards.iter().map(move |(first, last)| (seed, first..=last)))
    }

    pub(crate) fn len(&self) -> u64 {
        self.iter()
            .fold(0, |sum, (_, shards)| sum.saturating_add((shards.end() - shards.start()).saturating_add(1)))
    }

    /// Whether both hold some stream.
    pub fn overlaps(&self, other: &Self) -> bool {
        other.iter().any(|(seed, shards)| {
            self.0.get(&seed).is_some_and(|known| known.overlaps(*shards.start(), *shards.end()))
        })
    }

    pub(crate) fn add(&mut self, other: &Self) {
        for (&seed, shards) in &other.0 {
            let own = self.0.entry(seed).or_default();
            *own = own.union(shards);
        }
    }
}

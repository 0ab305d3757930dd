//! One machine's share of a job.

use serde::{Deserialize, Serialize};

/// Share `index` of `count`, counted from 1. Units of work are dealt round robin, so a share depends on
/// nothing but the numbering of the units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };
    /// The most shares that a job can have.
    pub const MOST: u64 = 1_000_000;

    /// Share `index` of `count`; `None` unless 1 <= `index` <= `count` <= [`Shard::MOST`].
    pub fn new(index: u64, count: u64) -> Option<Self> {
        ((1..=count).contains(&index) && count <= Self::MOST).then_some(Self { index, count })
    }

    /// Which share this is, from 1.
    pub fn index(self) -> u64 {
        self.index
    }

    /// How many shares there are.
    pub fn count(self) -> u64 {
        self.count
    }

    pub(crate) fn owns(self, unit: u64) -> bool {
        unit % self.count == self.index - 1
    }

    /// How many of the units `0..units` this shard owns.
    pub(crate) fn portion(self, units: u64) -> u64 {
        units.saturating_sub(self.index - 1).div_ceil(self.count)
    }
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers =
            text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        numbers
            .and_then(|(index, count)| Self::new(index, count))
            .ok_or_else(|| format!("a shard is I/N with 1 <= I <= N <= {}, such as 3/16", Self::MOST))
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

//! The highest cost that a count is asked for.

use serde::{Deserialize, Serialize};

use super::ranges::Ranges;

/// Costs above it are not wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Ceiling(u64);

impl Ceiling {
    /// Cuts nothing off, whatever has been paid.
    pub const OPEN: Self = Self(u64::MAX);

    pub fn at(cost: u64) -> Self {
        Self(cost)
    }

    /// The greatest cost that is wanted.
    #[inline(always)]
    pub fn highest(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn is_open(self) -> bool {
        self == Self::OPEN
    }

    #[inline(always)]
    pub fn admits(self, cost: u64) -> bool {
        cost <= self.0
    }

    /// What is left after a cost that it admits.
    #[inline(always)]
    pub fn less(self, cost: u64) -> Self {
        if self.is_open() { self } else { Self(self.0 - cost) }
    }

    /// The ceiling for costs that count `scale` times.
    pub fn over(self, scale: u64) -> Self {
        if self.is_open() { self } else { Self(self.0 / scale) }
    }

    /// Open, if it admits `greatest`.
    pub fn unless_above(self, greatest: u64) -> Self {
        if self.admits(greatest) { Self::OPEN } else { self }
    }

    /// The costs that it cuts off.
    pub fn above(self) -> Ranges {
        Ranges::span(0, self.0).complement()
    }
}

//! Evenly spaced costs.

use super::ranges::Ranges;

pub(super) const MOST_LISTED: u64 = 1 << 16;

/// The costs `lowest, lowest + stride, ..., highest`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Progression {
    pub lowest: u64,
    pub highest: u64,
    pub stride: u64,
}

impl Progression {
    /// The number of strides from the lowest cost to the highest.
    pub fn steps(self) -> u64 {
        (self.highest - self.lowest) / self.stride
    }

    /// The part between two costs, if there is any.
    pub fn within(self, lowest: u64, highest: u64) -> Option<Self> {
        let first = lowest.saturating_sub(self.lowest).div_ceil(self.stride);
        let last = highest.min(self.highest).checked_sub(self.lowest)? / self.stride;
        (first <= last).then(|| Self { lowest: self.cost(first), highest: self.cost(last), ..self })
    }

    /// Its costs. Where they are very many, the gaps between them are left in.
    pub fn ranges(self) -> Ranges {
        if self.stride == 1 || self.steps() > MOST_LISTED {
            return Ranges::span(self.lowest, self.highest);
        }
        (0..=self.steps()).map(|step| (self.cost(step), self.cost(step))).collect()
    }

    pub fn cost(self, step: u64) -> u64 {
        self.lowest + step * self.stride
    }
}

//! The costs that some subset of the weights sums to.

use num_integer::Integer;

use super::weighted::Formula;
use crate::base::numbers::{Progression, Ranges};

const MOST_RANGES: usize = 1 << 17;
const MOST_EFFORT: usize = 1 << 24;

/// The costs that the weights allow, within some bounds.
pub(crate) struct Reachable {
    progression: Progression,
    divisor: u64,
    /// The subset sums of the weights over their divisor.
    sums: Ranges,
}

impl Reachable {
    /// `None` if the sums are too scattered to list.
    pub fn new(formula: &Formula) -> Option<Self> {
        let mut weights: Vec<u64> = formula.soft().map(|(weight, _)| weight).collect();
        weights.sort_unstable();
        let divisor = weights.iter().fold(0, |divisor, weight| weight.gcd(&divisor)).max(1);
        let (mut sums, mut effort) = (Ranges::span(0, 0), 0);
        for weight in weights.iter().map(|weight| weight / divisor) {
            sums =
                sums.iter().chain(sums.iter().map(|(first, last)| (first + weight, last + weight))).collect();
            effort += sums.len() - 1;
            if sums.len() > MOST_RANGES || effort > MOST_EFFORT {
                return None;
            }
        }
        Some(Self { progression: formula.possible_costs(), divisor, sums })
    }

    /// The least of them in `first..=last`.
    pub fn first_within(&self, mut first: u64, last: u64) -> Option<u64> {
        loop {
            let on_step = self.progression.within(first, last)?.lowest;
            first = self.sums.first_from(on_step.div_ceil(self.divisor))? * self.divisor;
            if first == on_step {
                return Some(first);
            }
        }
    }

    /// The greatest of them in `first..=last`.
    pub fn last_within(&self, first: u64, mut last: u64) -> Option<u64> {
        loop {
            let on_step = self.progression.within(first, last)?.highest;
            last = self.sums.last_up_to(on_step / self.divisor)? * self.divisor;
            if last == on_step {
                return Some(last);
            }
        }
    }
}

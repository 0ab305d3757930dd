//! Lower bounds by MarkovBound's inequality.

use std::f64::consts::{LN_2, LN_10};

use crate::density::Value;
use crate::numbers::logs::ln_sum;

/// A lower bound by MarkovBound's inequality: the least of some unbiased estimates, lowered by the slack.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MarkovBound {
    /// Each estimate is divided by 2^this.
    pub slack: f64,
    /// The bound is the least of this many estimates, and holds with probability 1 - 2^(-slack * iterations).
    pub iterations: u64,
    /// Each estimate is the mean of this many runs.
    pub bucket: u64,
}

impl Default for MarkovBound {
    fn default() -> Self {
        Self { slack: 1.0, iterations: 7, bucket: 1 }
    }
}

impl MarkovBound {
    pub(crate) fn is_valid(self) -> bool {
        self.slack > 0.0 && (1..=100_000).contains(&self.iterations) && (1..=100_000).contains(&self.bucket)
    }

    pub(crate) fn runs(self) -> u64 {
        self.iterations * self.bucket
    }

    /// The bound from the logarithms of all runs' counts, for a formula that has a model.
    pub(crate) fn bound(self, ln_counts: &[f64]) -> Value {
        let means = ln_counts
            .chunks(self.bucket as usize)
            .map(|bucket| ln_sum(bucket.iter().copied()) - (bucket.len() as f64).ln());
        let ln_bound = means.fold(f64::INFINITY, f64::min) - self.slack * LN_2;
        Value::LowerBound {
            log10: (ln_bound / LN_10).max(0.0),
            confidence: 1.0 - 0.5f64.powf(self.slack * self.iterations as f64),
        }
    }
}

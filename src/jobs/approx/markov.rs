//! Lower bounds from unbiased estimates, by Markov's inequality.

use std::collections::BTreeMap;
use std::f64::consts::{LN_2, LN_10};

use crate::base::numbers::logs::ln_sum;
use crate::results::Value;

/// The shares of its capital that each of several gamblers stakes on every run.
const STAKES: [f64; 5] = [0.9, 0.5, 0.2, 0.07, 0.02];
const BISECTIONS: usize = 60;

/// A lower bound from unbiased estimates, which holds with probability 1 - 2^(-slack * iterations).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MarkovBound {
    /// With buckets, each estimate is divided by 2^this.
    pub slack: f64,
    /// With buckets, the bound is the least of this many estimates.
    pub iterations: u64,
    /// The papers' rule, in which each estimate is the mean of this many runs. By default all runs enter one test,
    /// which gives a stronger bound, and one at any time.
    pub bucket: Option<u64>,
}

impl Default for MarkovBound {
    fn default() -> Self {
        Self { slack: 1.0, iterations: 7, bucket: None }
    }
}

impl MarkovBound {
    pub(crate) fn is_valid(self) -> bool {
        let is_fair = |number: u64| (1..=100_000).contains(&number);
        self.slack > 0.0 && is_fair(self.iterations) && self.bucket.is_none_or(is_fair)
    }

    /// How many runs to make, where the method would choose `wanted`.
    pub(crate) fn runs(self, wanted: u64) -> u64 {
        self.bucket.map_or(wanted.max(self.iterations), |bucket| self.iterations * bucket)
    }

    /// The bound from the logarithms of the first runs' counts, for a formula that has a model. `None` if they are too
    /// few.
    pub(crate) fn bound(self, ln_counts: &[f64]) -> Option<Value> {
        let bits = self.slack * self.iterations as f64;
        (ln_counts.len() as u64 >= self.runs(0)).then_some(())?;
        let ln_bound = match self.bucket {
            Some(bucket) => {
                let mean = |runs: &[f64]| ln_sum(runs.iter().copied()) - (runs.len() as f64).ln();
                ln_counts.chunks(bucket as usize).map(mean).fold(f64::INFINITY, f64::min) - self.slack * LN_2
            }
            None => greatest_refuted(ln_counts, bits * LN_2),
        };
        Some(Value::LowerBound { log10: (ln_bound / LN_10).max(0.0), confidence: 1.0 - 0.5f64.powf(bits) })
    }
}

/// Bets against each candidate count (Waudby-Smith and Ramdas, 2024). At the true one the game is fair, so the capital
/// ever grows by the factor exp(`ln_gain`) with probability exp(-`ln_gain`) at most, wherever the runs stop.
fn greatest_refuted(ln_counts: &[f64], ln_gain: f64) -> f64 {
    let ln_capital = |ln_candidate: f64| {
        let after = |stake: f64| {
            let ln_factor = |ln_count: &f64| {
                ln_sum([(1.0 - stake).ln(), stake.ln() + ln_count - ln_candidate].into_iter())
            };
            ln_counts.iter().map(ln_factor).sum::<f64>()
        };
        ln_sum(STAKES.map(after).into_iter()) - (STAKES.len() as f64).ln()
    };
    let (mut refuted, mut open) = (0.0, ln_counts.iter().copied().fold(0.0, f64::max));
    for _ in 0..BISECTIONS {
        let middle = f64::midpoint(refuted, open);
        *(if ln_capital(middle) >= ln_gain { &mut refuted } else { &mut open }) = middle;
    }
    refuted
}

/// The runs before the first that is missing. Later ones may have finished only because they were small.
pub(super) fn unbroken<T>(runs: BTreeMap<u64, T>) -> Vec<T> {
    runs.into_iter()
        .zip(0..)
        .take_while(|((number, _), place)| number == place)
        .map(|((_, run), _)| run)
        .collect()
}

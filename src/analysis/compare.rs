//! An estimate's accuracy against ground truth.

use std::f64::consts::{LN_2, LN_10};

use serde::Serialize;

use crate::density::{Density, Level, Value};
use crate::numbers::logs::ln_sum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LevelStatus {
    Compared,
    /// Occupied, but the estimate has no value.
    Missed,
    /// Estimated, but proven empty.
    Spurious,
    /// The estimate is only a lower bound.
    Bounded,
    /// The truth is not known there.
    Unchecked,
}

/// One level, or the smallest range of costs that cuts no bin of either side.
#[derive(Debug, Serialize)]
pub(crate) struct ComparedLevel {
    pub cost: u64,
    pub cost_max: u64,
    pub status: LevelStatus,
    pub truth_log10: Option<f64>,
    pub estimate_log10: Option<f64>,
    pub log10_stderr: Option<f64>,
    pub relative_error: Option<f64>,
    /// Both sides claim an exact count, and they differ, if only in the last digit.
    pub exact_mismatch: bool,
}

impl ComparedLevel {
    fn ln_pair(&self) -> Option<(f64, f64)> {
        self.truth_log10
            .zip(self.estimate_log10)
            .filter(|_| self.status == LevelStatus::Compared)
            .map(|(truth, estimate)| (truth * LN_10, estimate * LN_10))
    }
}

/// The divergences and errors are over the compared levels; missing if there are none.
#[derive(Debug, Serialize)]
pub(crate) struct Comparison {
    pub compared: usize,
    pub missed: usize,
    pub spurious: usize,
    pub unchecked: usize,
    pub exact_mismatches: usize,
    pub lower_bounds: usize,
    pub lower_bounds_violated: usize,
    /// In nats, of the truth from the estimate, each normalised.
    pub kl_divergence: Option<f64>,
    pub kl_divergence_bits: Option<f64>,
    pub total_variation: Option<f64>,
    pub max_relative_error: Option<f64>,
    pub rms_relative_error: Option<f64>,
    pub rms_ln_ratio: Option<f64>,
    /// The share of levels with an error bar that lie within one, two and three standard errors.
    pub coverage: Option<[f64; 3]>,
    /// The decimal logarithm of the factor that the estimate was multiplied by.
    pub rescaled_log10: Option<f64>,
    pub levels: Vec<ComparedLevel>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Rescaling {
    /// Only rows of text whose total is off by more than a factor of 2
    Auto,
    Always,
    Never,
}

/// The levels of the truth and of the estimate in one block.
type Sides<'a> = [Vec<&'a Level>; 2];

fn log10_sum(levels: &[&Level]) -> Option<f64> {
    (!levels.is_empty()).then(|| ln_sum(levels.iter().map(|level| level.value.ln())) / LN_10)
}

fn block(
    truth: &Density,
    estimate: &Density,
    (cost, cost_max): (u64, u64),
    [known, guessed]: &Sides,
) -> ComparedLevel {
    let is_bound = |level: &&Level| matches!(level.value, Value::LowerBound { .. });
    let status = match (known.is_empty(), guessed.is_empty()) {
        _ if truth.unknown_ranges().overlaps(cost, cost_max) || known.iter().any(is_bound) => {
            LevelStatus::Unchecked
        }
        (true, _) => LevelStatus::Spurious,
        (_, true) => LevelStatus::Missed,
        _ if guessed.iter().any(is_bound) => LevelStatus::Bounded,
        _ => LevelStatus::Compared,
    };
    let estimate_log10 = log10_sum(guessed);
    // Errors of neighbouring levels go together, so they add up in full.
    let errors = guessed.iter().filter_map(|level| {
        Some(level.value.log10_stderr()? * 10f64.powf(level.value.log10() - estimate_log10?))
    });
    let total = |levels: &[&Level]| {
        levels.iter().map(|level| level.count().map(|count| &count.0)).sum::<Option<dashu_int::UBig>>()
    };
    // Whole numbers in another tool's rows are no claim of exactness.
    let claims = status == LevelStatus::Compared && !estimate.instance.fingerprint.is_empty();
    let exact_mismatch =
        claims && total(known).zip(total(guessed)).is_some_and(|(known, guessed)| known != guessed);
    let log10_stderr = errors.reduce(|a, b| a + b);
    ComparedLevel {
        cost,
        cost_max,
        status,
        truth_log10: log10_sum(known),
        estimate_log10,
        log10_stderr,
        relative_error: None,
        exact_mismatch,
    }
}

fn blocks(truth: &Density, estimate: &Density) -> Vec<ComparedLevel> {
    let mut levels: Vec<(&Level, usize)> = [truth, estimate]
        .into_iter()
        .zip(0..)
        .flat_map(|(density, side)| density.levels().iter().map(move |level| (level, side)))
        .collect();
    levels.sort_by_key(|(level, _)| level.cost);
    let mut groups: Vec<((u64, u64), Sides)> = Vec::new();
    for (level, side) in levels {
        if groups.last().is_none_or(|((_, last), _)| *last < level.cost) {
            groups.push(((level.cost, level.cost_max), Default::default()));
        }
        if let Some(((_, last), members)) = groups.last_mut() {
            *last = level.cost_max.max(*last);
            members[side].push(level);
        }
    }
    groups.iter().map(|(costs, members)| block(truth, estimate, *costs, members)).collect()
}

pub(crate) fn compare(truth: &Density, estimate: &Density, rescaling: Rescaling) -> Comparison {
    let mut levels = blocks(truth, estimate);
    let pairs: Vec<(f64, f64)> = levels.iter().filter_map(ComparedLevel::ln_pair).collect();
    let (truth_total, estimate_total) =
        (ln_sum(pairs.iter().map(|pair| pair.0)), ln_sum(pairs.iter().map(|pair| pair.1)));
    let gap = truth_total - estimate_total;
    let is_text = truth.instance.fingerprint.is_empty() && !truth.is_complete()
        || estimate.instance.fingerprint.is_empty();
    let rescales = gap.is_finite()
        && (rescaling == Rescaling::Always || rescaling == Rescaling::Auto && is_text && gap.abs() > LN_2);
    for block in &mut levels {
        block.estimate_log10 =
            block.estimate_log10.map(|log10| if rescales { log10 + gap / LN_10 } else { log10 });
        block.relative_error =
            block.ln_pair().map(|(truth, estimate)| (estimate - truth).exp_m1().min(f64::MAX));
    }
    let over_pairs = |value: f64| (!pairs.is_empty()).then_some(value);
    let root_mean_square = |values: Vec<f64>| {
        over_pairs(
            (values.iter().fold(0.0, |norm: f64, value| norm.hypot(*value)) / (pairs.len() as f64).sqrt())
                .min(f64::MAX),
        )
    };
    let errors: Vec<f64> = levels.iter().filter_map(|block| block.relative_error).collect();
    let normalised = pairs.iter().map(|(truth, estimate)| (truth - truth_total, estimate - estimate_total));
    let divergence =
        normalised.clone().map(|(truth, estimate)| truth.exp() * (truth - estimate)).sum::<f64>().max(0.0);
    let distance = |block: &ComparedLevel| {
        block
            .ln_pair()
            .zip(block.log10_stderr)
            .map(|((truth, estimate), error)| (estimate - truth).abs() / (error * LN_10))
    };
    let distances: Vec<f64> = levels.iter().filter_map(distance).collect();
    let within = |errors: f64| {
        distances.iter().filter(|&&distance| distance <= errors || distance.is_nan()).count() as f64
            / distances.len() as f64
    };
    let tally = |status: LevelStatus| levels.iter().filter(|block| block.status == status).count();
    let is_too_high = |block: &&ComparedLevel| {
        block.status == LevelStatus::Bounded
            && block.estimate_log10 > block.truth_log10.map(|log10| log10 + 1e-9)
    };
    Comparison {
        compared: pairs.len(),
        missed: tally(LevelStatus::Missed),
        spurious: tally(LevelStatus::Spurious),
        unchecked: tally(LevelStatus::Unchecked),
        exact_mismatches: levels.iter().filter(|block| block.exact_mismatch).count(),
        lower_bounds: tally(LevelStatus::Bounded),
        lower_bounds_violated: levels.iter().filter(is_too_high).count(),
        kl_divergence: over_pairs(divergence),
        kl_divergence_bits: over_pairs(divergence / LN_2),
        total_variation: over_pairs(
            normalised.map(|(truth, estimate)| (truth.exp() - estimate.exp()).abs()).sum::<f64>() / 2.0,
        ),
        max_relative_error: errors.iter().map(|error| error.abs()).reduce(f64::max),
        rms_relative_error: root_mean_square(errors),
        rms_ln_ratio: root_mean_square(
            levels
                .iter()
                .filter_map(ComparedLevel::ln_pair)
                .map(|(truth, estimate)| estimate - truth)
                .collect(),
        ),
        coverage: (!distances.is_empty()).then(|| [1.0, 2.0, 3.0].map(within)),
        rescaled_log10: rescales.then_some(gap / LN_10),
        levels,
    }
}

impl Comparison {
    /// Whether every level that can be checked has a value within this relative error, and none is wrongly claimed.
    pub fn is_within(&self, limit: f64) -> bool {
        let faults = self.missed + self.spurious + self.exact_mismatches + self.lower_bounds;
        faults == 0 && self.max_relative_error.map_or(self.unchecked == 0, |error| error <= limit)
    }
}

//! An estimate's accuracy against ground truth.

use std::borrow::Cow;
use std::f64::consts::{LN_2, LN_10};
use std::path::Path;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::numbers::EnergyScale;
use crate::base::numbers::logs::ln_sum;
use crate::base::run::{Budget, source};
use crate::results::rows::Scale;
use crate::results::{Caveat, CaveatKind, Density, Level, StoredResult, Value};

/// What a comparison could do with a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LevelStatus {
    /// Both sides have a value.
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
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedLevel {
    /// The least cost.
    pub cost: u64,
    /// The greatest cost.
    pub cost_max: u64,
    /// What could be done with it.
    pub status: LevelStatus,
    /// The decimal logarithm of the true count.
    pub truth_log10: Option<f64>,
    /// That of the estimate, after any rescaling.
    pub estimate_log10: Option<f64>,
    /// The estimate's standard error.
    pub log10_stderr: Option<f64>,
    /// The estimate over the truth, less 1.
    pub relative_error: Option<f64>,
    /// Both sides claim an exact count, and they differ, if only in the last digit.
    pub exact_mismatch: bool,
    /// The run that made one side does not vouch for it here.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub doubtful: bool,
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
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// How many levels both sides have.
    pub compared: usize,
    /// How many only the truth has.
    pub missed: usize,
    /// How many the truth proves empty.
    pub spurious: usize,
    /// How many have no truth.
    pub unchecked: usize,
    /// How many of the compared ones are doubtful.
    pub doubtful: usize,
    /// How many exact counts differ.
    pub exact_mismatches: usize,
    /// How many are lower bounds only.
    pub lower_bounds: usize,
    /// How many of those exceed the truth.
    pub lower_bounds_violated: usize,
    /// In nats, of the truth from the estimate, each normalised.
    pub kl_divergence: Option<f64>,
    /// The same in bits.
    pub kl_divergence_bits: Option<f64>,
    /// The total variation distance of the two, each normalised.
    pub total_variation: Option<f64>,
    /// The greatest relative error.
    pub max_relative_error: Option<f64>,
    /// The root mean square of the relative errors.
    pub rms_relative_error: Option<f64>,
    /// The root mean square of ln(estimate / truth).
    pub rms_ln_ratio: Option<f64>,
    /// The share of levels with an error bar that lie within one, two and three standard errors. Doubtful levels count
    /// only if there are no others.
    pub coverage: Option<[f64; 3]>,
    /// The decimal logarithm of the factor that the estimate was multiplied by.
    pub rescaled_log10: Option<f64>,
    /// Each level, in order of cost.
    pub levels: Vec<ComparedLevel>,
    /// The caveats of both sides.
    pub caveats: Vec<Caveat>,
    /// How the levels' costs turn into energies, where they differ.
    #[serde(skip)]
    pub energy: Option<EnergyScale>,
}

/// When to multiply an estimate so that its total over the common levels is the truth's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Rescaling {
    /// Only rows of text whose total is off by more than a factor of 2
    Auto,
    /// Any estimate
    Always,
    /// None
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
        doubtful: known.iter().chain(guessed).any(|level| level.doubtful),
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

/// Measures an estimate's accuracy against ground truth. Results of different formulas are refused.
pub fn compare(truth: &Density, estimate: &Density, rescaling: Rescaling) -> Result<Comparison> {
    if truth.instance.differs_from(&estimate.instance) {
        return Err(Error::refused(
            "the estimate is of another formula than the truth; compare results of one formula, read with the same options",
        ));
    }
    let (truth, estimate) = on_one_scale(truth, estimate)?;
    let mut comparison = measure(&truth, &estimate, rescaling);
    let has_costs =
        |density: &Density| density.instance.fingerprint.is_empty() && density.instance.energy.is_none();
    if comparison.energy.as_ref().is_some_and(|energy| *energy != EnergyScale::default())
        && (has_costs(&truth) || has_costs(&estimate))
    {
        let text = "one side's rows are read as costs, which are not the other's energies; a header `energy` says otherwise";
        comparison.caveats.push(Caveat::new(CaveatKind::Input, text));
    }
    Ok(comparison)
}

/// Rows of energies take the costs of the other side.
fn on_one_scale<'a>(
    truth: &'a Density,
    estimate: &'a Density,
) -> Result<(Cow<'a, Density>, Cow<'a, Density>)> {
    Ok(match estimate.instance.fingerprint.is_empty() {
        true => (Cow::Borrowed(truth), estimate.on_scale_of(&truth.instance)?),
        false => (truth.on_scale_of(&estimate.instance)?, Cow::Borrowed(estimate)),
    })
}

impl Density {
    /// Like [`Density::open`]. Rows that do not show their scale are read on the one that gives the truth's shape.
    pub fn open_beside(
        path: impl AsRef<Path>,
        truth: &Self,
        scale: Option<Scale>,
        budget: &Budget,
    ) -> Result<Self> {
        Self::read_beside(
            &source::read_to_end(path.as_ref())?,
            &path.as_ref().display().to_string(),
            truth,
            scale,
            budget,
        )
    }

    /// [`Density::open_beside`] from memory. Errors call it `name`.
    pub fn read_beside(
        bytes: &[u8],
        name: &str,
        truth: &Self,
        scale: Option<Scale>,
        budget: &Budget,
    ) -> Result<Self> {
        let rows = match StoredResult::parse(bytes, name)? {
            StoredResult::Rows(rows) if scale.is_none() && rows.evident_scale().is_none() => rows,
            other => return other.density(scale),
        };
        let readings = [Scale::Count, Scale::Ln, Scale::Log10].map(|scale| {
            let density = rows.density(scale).ok()?;
            Some((
                measure(truth, &*density.on_scale_of(&truth.instance).ok()?, Rescaling::Always)
                    .rms_ln_ratio?,
                scale,
                density,
            ))
        });
        let Some((_, scale, density)) = readings.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return rows.density(Scale::Ln);
        };
        budget.warn(format!(
            "{name}: the values are read as {}, which fits the truth best; option `scale` settles it",
            scale.name()
        ));
        Ok(density)
    }

    /// Like [`Density::open`], but `scale` applies only to rows whose values could be either counts or logarithms.
    pub fn open_truth(path: impl AsRef<Path>, scale: Option<Scale>) -> Result<Self> {
        Self::read_truth(&source::read_to_end(path.as_ref())?, &path.as_ref().display().to_string(), scale)
    }

    /// [`Density::open_truth`] from memory. Errors call it `name`.
    pub fn read_truth(bytes: &[u8], name: &str, scale: Option<Scale>) -> Result<Self> {
        match StoredResult::parse(bytes, name)? {
            StoredResult::Rows(rows) if rows.evident_scale().is_some() => {
                StoredResult::Rows(rows).density(None)
            }
            other => other.density(scale),
        }
    }
}

pub(crate) fn measure(truth: &Density, estimate: &Density, rescaling: Rescaling) -> Comparison {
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
    let has_trusted = levels.iter().any(|block| !block.doubtful && distance(block).is_some());
    let judged = levels.iter().filter(|block| !(has_trusted && block.doubtful));
    let distances: Vec<f64> = judged.filter_map(distance).collect();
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
        doubtful: levels.iter().filter(|block| block.doubtful && block.ln_pair().is_some()).count(),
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
        caveats: [&truth.run.caveats[..], &estimate.run.caveats].concat(),
        energy: truth.instance.energy.clone().or(estimate.instance.energy.clone()),
    }
}

impl Comparison {
    /// Whether every level that can be checked has a value within this relative error, and none is wrongly claimed.
    pub fn is_within(&self, limit: f64) -> bool {
        let faults = self.missed + self.spurious + self.exact_mismatches + self.lower_bounds;
        faults == 0 && self.max_relative_error.map_or(self.unchecked == 0, |error| error <= limit)
    }
}

//! Gives the levels whose errors are greatest more of the walkers' time. At a glassy end that is worth several times
//! the run.

use super::cells::Cells;
use super::estimate::Prior;
use super::estimator::Fit;
use super::walker::Tally;

const MOST_ATTENTION: f64 = 150.0;
/// The ordinary levels keep a share of the time.
const MOST_MEAN_ATTENTION: f64 = 7.0;
const WALKERS_ASKED: usize = 8;
/// Errors within this factor of the median one are ordinary.
const ORDINARY_ERROR: f64 = 2.0;
/// A level's neighbours lead there, so they get its attention too. It halves over this share of the levels.
const HALVING_SHARE: f64 = 0.025;

/// For each cell, a factor for its share of the time.
pub(super) fn attention(
    cells: &Cells,
    fit: &Fit,
    tallies: &[&Tally],
    pooled: &Tally,
    prior: &Prior,
) -> Vec<f64> {
    let levels: Vec<_> = cells.levels().filter(|&(cell, _)| pooled.visits[cell] > 0.0).collect();
    let ln_count = |cell: usize| fit.ln_counts[cell].unwrap_or(f64::MIN);
    let mut factors = vec![1.0; cells.len()];
    let Some(peak) = levels.iter().map(|own| own.0).max_by(|&a, &b| ln_count(a).total_cmp(&ln_count(b)))
    else {
        return factors;
    };
    let influences: Vec<_> =
        tallies.iter().take(WALKERS_ASKED).map(|tally| fit.influence(tally, pooled)).collect();
    let error = |&(cell, costs): &(usize, (u64, u64))| match fit.ln_counts[cell] {
        _ if !prior.unknown.overlaps(costs.0, costs.1) => 0.0,
        Some(_) => influences.iter().map(|own| (own[cell] - own[peak]).powi(2)).sum::<f64>().sqrt(),
        None => f64::INFINITY,
    };
    let mut errors: Vec<f64> = levels.iter().map(error).collect();
    let median = *errors.clone().select_nth_unstable_by(levels.len() / 2, f64::total_cmp).1;
    let ordinary = (ORDINARY_ERROR * median).clamp(f64::MIN_POSITIVE, f64::MAX);
    errors.iter_mut().for_each(|error| *error = (*error / ordinary).clamp(1.0, MOST_ATTENTION));
    let decay = 0.5f64.powf(1.0 / (HALVING_SHARE * levels.len() as f64).max(1.5));
    for _ in 0..2 {
        (1..errors.len()).for_each(|place| errors[place] = errors[place].max(decay * errors[place - 1]));
        errors.reverse();
    }
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    errors.iter_mut().for_each(|own| *own = (*own * (MOST_MEAN_ATTENTION / mean).min(1.0)).max(1.0));
    if !errors.iter().any(|&own| own > ORDINARY_ERROR) || !crate::ablation::uses("attention") {
        return factors;
    }
    for (cell, factor) in factors.iter_mut().enumerate().take(cells.ladder()) {
        *factor = errors[levels.partition_point(|level| level.0 <= cell).saturating_sub(1)];
    }
    factors
}

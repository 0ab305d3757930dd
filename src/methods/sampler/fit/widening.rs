//! Where costs are binned anyway, makes the bins as wide as the run's precision asks.

use super::curve::{Curve, Point};
use super::estimate::{LARGEST_CONVERGED_ERROR, Prior, SamplerEstimate, greatest_error};
use crate::base::numbers::logs::ln_sum;
use crate::methods::sampler::cells::Cells;

const WANTED_ERROR: f64 = 0.15;
/// Finer bins are worth an error that is greater by this factor.
const NEARLY: f64 = 1.1;
/// Where none converge, finer bins are worth a trusted share that is smaller by this factor.
const NEARLY_AS_TRUSTED: f64 = 0.85;
const FEWEST_BINS: usize = 16;
/// A bin is explored if explored parts hold this share of its estimate.
const EXPLORED_SHARE: f64 = 0.95;

fn error_of(estimate: &SamplerEstimate, prior: &Prior) -> f64 {
    if estimate.unexplored.is_empty() { greatest_error(&estimate.curve, prior) } else { f64::INFINITY }
}

/// The share of the levels from the first point to the last that are trusted.
fn trusted_share(estimate: &SamplerEstimate) -> f64 {
    let points = &estimate.curve.0;
    let Some((first, last)) = points.first().zip(points.last()) else { return 0.0 };
    let between = estimate.cells.levels().filter(|level| first.costs <= level.1 && level.1 <= last.costs);
    points.iter().filter(|point| point.shares.is_trusted()).count() as f64 / between.count() as f64
}

/// Grades only lead walkers to the anchors.
pub(crate) fn without_grades(estimate: SamplerEstimate) -> SamplerEstimate {
    if estimate.cells.is_graded() { joined(&estimate, estimate.cells.graded([false; 2])) } else { estimate }
}

/// Those of some sorted items whose costs lie within these.
fn inside<T>(items: &[T], costs: (u64, u64), costs_of: impl Fn(&T) -> (u64, u64)) -> &[T] {
    let rest = &items[items.partition_point(|item| costs_of(item).0 < costs.0)..];
    &rest[..rest.partition_point(|item| costs_of(item).1 <= costs.1)]
}

/// In cells each of which is made of whole old ones.
fn joined(estimate: &SamplerEstimate, cells: Cells) -> SamplerEstimate {
    let (mut curve, mut occupied, mut unexplored) = (Curve::default(), Vec::new(), Vec::new());
    for (_, costs) in cells.levels() {
        let parts = Vec::from_iter(inside(&estimate.curve.0, costs, |point| point.costs));
        let has_any = |spans: &[(u64, u64)]| !inside(spans, costs, |&span| span).is_empty();
        let sum = Point::sum(costs, &parts);
        let explored = parts.iter().filter(|point| estimate.unexplored.binary_search(&point.costs).is_err());
        let is_explored = ln_sum(explored.map(|point| point.ln_count)) > sum.ln_count + EXPLORED_SHARE.ln();
        occupied.extend(has_any(&estimate.occupied).then_some(costs));
        unexplored.extend((has_any(&estimate.unexplored) && !is_explored).then_some(costs));
        curve.0.extend((!parts.is_empty()).then_some(sum));
    }
    SamplerEstimate {
        curve,
        unanchored: None,
        occupied,
        doubt: estimate.doubt.clone(),
        unexplored,
        contradiction: estimate.contradiction.clone(),
        is_floating: estimate.is_floating,
        cells,
        counted_models: None,
    }
}

/// The finest bins that are all precise; or else the most precise ones that have converged; or else those of which most
/// are trusted. `finish` makes the whole estimate from the walkers', in its bins.
pub(crate) fn with_fitting_bins(
    mut walked: SamplerEstimate,
    prior: &Prior,
    finish: impl Fn(SamplerEstimate) -> SamplerEstimate,
) -> SamplerEstimate {
    let mut all = vec![finish(walked.clone())];
    while all
        .last()
        .is_some_and(|last| error_of(last, prior) > WANTED_ERROR && last.curve.0.len() >= FEWEST_BINS)
        && walked.cells.is_binned()
        && crate::base::ablation::uses("widening")
    {
        walked = joined(&walked, walked.cells.widened());
        all.push(finish(walked.clone()));
    }
    all.truncate(1 + all[1..].iter().take_while(|wider| wider.curve.0.len() >= FEWEST_BINS).count());
    let least = all.iter().map(|estimate| error_of(estimate, prior)).fold(f64::INFINITY, f64::min);
    let wanted = (NEARLY * least).clamp(WANTED_ERROR, LARGEST_CONVERGED_ERROR);
    let enough = NEARLY_AS_TRUSTED * all.iter().map(trusted_share).fold(0.0, f64::max);
    let converged = all.iter().position(|estimate| error_of(estimate, prior) <= wanted);
    all.swap_remove(
        converged.or(all.iter().position(|estimate| trusted_share(estimate) >= enough)).unwrap_or(0),
    )
}

//! Where costs are binned anyway, makes the bins as wide as the run's precision asks.

use super::curve::{Curve, Point};
use super::estimate::{LARGEST_CONVERGED_ERROR, Prior, SamplerEstimate, greatest_error};
use crate::base::numbers::logs::ln_sum;
use crate::methods::sampler::cells::Cells;

const WANTED_ERROR: f64 = 0.15;
/// Finer bins are worth an error that is greater by this factor.
const NEARLY: f64 = 1.1;
const FEWEST_BINS: usize = 24;
/// A bin is explored if explored parts hold this share of its estimate.
const EXPLORED_SHARE: f64 = 0.95;

fn error_of(estimate: &SamplerEstimate, prior: &Prior) -> f64 {
    if estimate.unexplored.is_empty() { greatest_error(&estimate.curve, prior) } else { f64::INFINITY }
}

fn widened(estimate: &SamplerEstimate) -> SamplerEstimate {
    joined(estimate, estimate.cells.widened())
}

/// Grades only lead walkers to the anchors.
pub(crate) fn without_grades(estimate: SamplerEstimate) -> SamplerEstimate {
    if estimate.cells.is_graded() { joined(&estimate, estimate.cells.graded([false; 2])) } else { estimate }
}

/// In cells each of which is made of whole old ones.
fn joined(estimate: &SamplerEstimate, cells: Cells) -> SamplerEstimate {
    let (mut curve, mut occupied, mut unexplored) = (Curve::default(), Vec::new(), Vec::new());
    for (_, costs) in cells.levels() {
        let is_inside = |span: &(u64, u64)| costs.0 <= span.0 && span.1 <= costs.1;
        let parts: Vec<&Point> = estimate.curve.0.iter().filter(|point| is_inside(&point.costs)).collect();
        let sum = Point::sum(costs, &parts);
        let explored = parts.iter().filter(|point| !estimate.unexplored.contains(&point.costs));
        let is_explored = ln_sum(explored.map(|point| point.ln_count)) > sum.ln_count + EXPLORED_SHARE.ln();
        occupied.extend(estimate.occupied.iter().any(is_inside).then_some(costs));
        unexplored.extend((estimate.unexplored.iter().any(is_inside) && !is_explored).then_some(costs));
        curve.0.extend((!parts.is_empty()).then_some(sum));
    }
    SamplerEstimate {
        curve,
        unanchored: None,
        occupied,
        doubt: estimate.doubt.clone(),
        unexplored,
        cells,
        counted_models: None,
    }
}

/// The finest bins that are all precise; or else the most precise ones that have converged; or else the given ones.
pub(crate) fn with_fitting_bins(estimate: SamplerEstimate, prior: &Prior) -> SamplerEstimate {
    if !estimate.cells.is_binned()
        || error_of(&estimate, prior) <= WANTED_ERROR
        || !crate::base::ablation::uses("widening")
    {
        return estimate;
    }
    let next =
        |estimate: &SamplerEstimate| (estimate.curve.0.len() >= FEWEST_BINS).then(|| widened(estimate));
    let wider: Vec<_> = std::iter::successors(next(&estimate), next)
        .filter(|wider| wider.curve.0.len() >= FEWEST_BINS)
        .collect();
    let least = wider.iter().map(|estimate| error_of(estimate, prior)).fold(f64::INFINITY, f64::min);
    let wanted = (NEARLY * least).clamp(WANTED_ERROR, LARGEST_CONVERGED_ERROR);
    if error_of(&estimate, prior) <= wanted {
        return estimate;
    }
    wider.into_iter().find(|estimate| error_of(estimate, prior) <= wanted).unwrap_or(estimate)
}

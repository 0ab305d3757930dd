//! Holds the walkers' estimate against what was counted.

use super::curve::Point;
use super::estimate::{Prior, SamplerEstimate, is_beyond_error};
use crate::base::error::{Error, Result};
use crate::base::numbers::count;

pub(super) fn contradiction(prior: &Prior, estimate: &SamplerEstimate) -> Result<Option<String>> {
    Ok(disagreement(prior, estimate)?.or_else(|| missed_total(prior, estimate)))
}

/// A warning if the sampler, left to itself, contradicts a level that was counted.
fn disagreement(prior: &Prior, estimate: &SamplerEstimate) -> Result<Option<String>> {
    if let Some(costs) =
        estimate.occupied.iter().find(|&&costs| prior.exact_count(costs).is_some_and(|count| count.is_zero()))
    {
        return Err(Error::Inconsistent(format!(
            "the sampler met a cost in {}..{} of a component, which was counted as empty",
            costs.0, costs.1
        )));
    }
    let gaps = estimate.unanchored.iter().flat_map(|curve| &curve.0).filter_map(|point| {
        let gap = (point.ln_count - count::ln(&prior.exact_count(point.costs)?)).abs();
        is_beyond_error(gap, point.standard_error()).then_some(gap)
    });
    let worst = gaps.reduce(f64::max);
    Ok(worst.map(|gap| {
        format!(
            "the sampler disagrees with a counted level by a factor of e^{gap:.2}, \
                                beyond its error bar; estimates near it may be off too"
        )
    }))
}

/// A warning if the sampler, left to itself, contradicts the number of models.
fn missed_total(prior: &Prior, estimate: &SamplerEstimate) -> Option<String> {
    let models = prior
        .models
        .as_ref()
        .or(estimate.counted_models.as_ref())
        .filter(|_| estimate.cells.has_hard() && !estimate.is_floating)?;
    let curve = estimate.unanchored.as_ref().unwrap_or(&estimate.curve);
    let total =
        Point::sum((0, 0), &Some(curve.0.iter().collect::<Vec<_>>()).filter(|points| !points.is_empty())?);
    let gap = (total.ln_count - count::ln(&models.0)).abs();
    is_beyond_error(gap, total.standard_error()).then(|| {
        format!("the sampler misses the counted number of models by a factor of e^{gap:.2}, beyond its error bar; it may have missed a phase")
    })
}

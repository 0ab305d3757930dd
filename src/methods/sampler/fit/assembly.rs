//! Convolves the estimates of a formula's parts into one density, and says what is doubtful about it.

use std::f64::consts::{LN_2, LN_10};

use serde::{Deserialize, Serialize};

use super::checks::contradiction;
use super::combination::combined;
use super::curve::{Curve, Point};
use super::estimate::{BOUND_ERRORS, LARGEST_CONVERGED_ERROR, Prior, SamplerEstimate, greatest_error};
use super::tours::Tours;
use crate::base::error::Result;
use crate::base::numbers::count::Count;
use crate::base::numbers::{Polynomial, Progression, count};
use crate::base::run::Budget;
use crate::model::formula::Instance;
use crate::results::{CaveatKind, Density, Deviations, Level, Value};

/// Rounding alone is this uncertain.
const LEAST_ERROR: f64 = 1e-9;
/// An estimate that unmeasured levels could raise by more than its error, or than this share, is only a bound.
const TOLERATED_HIDDEN_SHARE: f64 = 0.01;
/// That of a bound from an estimate's error, or from Markov's inequality.
const BOUND_CONFIDENCE: f64 = 0.998;
pub(crate) const ANNEALING: &str = "population-annealing";

/// What it takes, beside the parts' estimates, to put a density together.
#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Assembly {
    pub method: String,
    /// The density of what is not sampled.
    pub counted: Polynomial,
    /// The costs that the whole formula's weights allow.
    pub costs: Progression,
    pub has_hard: bool,
    /// Whether bins may be joined where they are too fine for their errors.
    #[serde(default)]
    pub may_widen_bins: bool,
}

impl Assembly {
    pub fn density(
        &self,
        instance: Instance,
        parts: Vec<(Prior, SamplerEstimate, Option<Tours>)>,
        flips: u64,
        budget: &Budget,
    ) -> Result<Density> {
        let (mut curve, mut caveats, mut doubts) = (Curve::exact(&self.counted), Vec::new(), Vec::new());
        // Only in a convolution can a level that was not measured hide inside one that was.
        let mut ceiling = (parts.len() + self.counted.terms().len() > 2).then(|| curve.clone());
        let mut witnessed = self.counted.lowest().zip(self.counted.highest());
        let (mut hull, mut occupied) = (self.counted.lowest().zip(self.counted.highest()), Vec::new());
        let mut shared_error = 0.0;
        for (ref prior, walked, tours) in parts {
            let walked = SamplerEstimate { contradiction: contradiction(prior, &walked)?, ..walked };
            let counted_models = prior.models.clone().or(walked.counted_models.clone());
            let known = Prior { models: counted_models, ..prior.clone() };
            let estimate = combined(walked, tours.as_ref(), &known, self.may_widen_bins);
            shared_error += prior.estimated_models.map_or(0.0, |models| models.error / LN_10);
            let holes = holes(prior, &estimate);
            caveats.extend(estimate.contradiction.clone().map(|text| (CaveatKind::Contradiction, text)));
            caveats.extend(estimate.cells.is_binned().then(|| (CaveatKind::Binned, BINNED.to_owned())));
            doubts.extend(doubt(prior, &estimate));
            if let (None, Some(offset)) = (&ceiling, self.counted.lowest()) {
                let is_witnessed = |costs: &(u64, u64)| {
                    prior.witnessed.iter().any(|cost| (costs.0..=costs.1).contains(cost))
                };
                let seen =
                    holes.0.iter().map(|hole| hole.costs).filter(|costs| {
                        is_witnessed(costs) || estimate.occupied.binary_search(costs).is_ok()
                    });
                occupied.extend(
                    seen.map(|(first, last)| (offset + first * prior.scale, offset + last * prior.scale)),
                );
            }
            let own = with_exact_levels(estimate.curve, prior).stretched(prior.scale);
            ceiling = ceiling.map(|ceiling| {
                let bare = own.0.iter().map(|point| Point { deviations: Vec::new(), ..*point });
                let possible = holes.stretched(prior.scale).0.into_iter().filter(|hole| hole.ln_count >= 0.0);
                ceiling.convolved(&Curve(bare.chain(possible).collect()))
            });
            curve = curve.convolved(&own);
            let met =
                || prior.witnessed.iter().copied().chain(prior.counts.lowest()).chain(prior.counts.highest());
            witnessed = witnessed
                .zip(met().min().zip(met().max()))
                .map(|(sum, span)| (sum.0 + span.0 * prior.scale, sum.1 + span.1 * prior.scale));
            let possible =
                prior.unknown.union(&prior.counts.terms().iter().map(|term| (term.0, term.0)).collect());
            let own = possible.first_from(0).zip(possible.last_up_to(u64::MAX));
            hull = hull
                .zip(own)
                .map(|(hull, span)| (hull.0 + span.0 * prior.scale, hull.1 + span.1 * prior.scale));
        }

        let level = |(cost, cost_max): (u64, u64), value: Value| Level {
            cost_max,
            ..Level::new(cost, value, &self.method)
        };
        let estimated = |point: &Point| {
            let level = level(point.costs, value_of(point, ceiling.as_ref()));
            let method = if point.shares.annealed > 0.5 { ANNEALING.to_owned() } else { level.method };
            let parts = if level.value.log10_stderr().is_some() { &point.deviations[..] } else { &[] };
            Level { method, doubtful: point.shares.is_doubtful(), deviations: Deviations::of(parts), ..level }
        };
        let mut levels: Vec<Level> = curve.0.iter().map(estimated).collect();
        let is_annealed = 2 * levels.iter().filter(|level| level.method == ANNEALING).count() > levels.len();
        let bounded = levels.iter().filter(|level| level.value.log10_stderr().is_none()).count();
        if bounded > 0 && doubts.is_empty() {
            doubts
                .push(format!("{bounded} levels could owe much to costs of a component that no walker met"));
        }
        if curve.0.is_empty() {
            let reason = if flips > 0 && self.has_hard {
                "no walker satisfied the hard clauses"
            } else {
                "there was no time to sample"
            };
            doubts.push(reason.to_owned());
        }
        for cost in witnessed.into_iter().flat_map(<[u64; 2]>::from) {
            let mut listed = curve.0.iter().map(|point| point.costs).chain(occupied.iter().copied());
            if !listed.any(|(first, last)| (first..=last).contains(&cost)) {
                occupied.push((cost, cost));
            }
        }
        levels.extend(occupied.into_iter().map(|costs| level(costs, Value::OCCUPIED)));
        let open = hull.and_then(|(first, last)| self.costs.within(first, last)).map(Progression::ranges);
        let mut density = Density::new(
            instance,
            if is_annealed { ANNEALING } else { &self.method },
            levels,
            &open.unwrap_or_default(),
        );
        density.run.details.flips = Some(flips);
        density.run.details.shared_log10_stderr = (shared_error > 0.0).then_some(shared_error);
        density.run.details.greatest_relative_error =
            Some(curve.0.iter().map(Point::standard_error).fold(0.0, f64::max));
        let unconverged = |doubt| {
            format!(
                "the sampler has not converged, and the errors of doubtful levels may be too small: {doubt}; {ADVICE}"
            )
        };
        density.run.converged =
            Some(doubts.is_empty() && caveats.iter().all(|caveat| !caveat.0.spoils_errors()));
        density.doubt_the_roughest();
        caveats.extend(doubts.last().map(|doubt| (CaveatKind::NotConverged, unconverged(doubt))));
        caveats.into_iter().for_each(|(kind, text)| density.add_caveat(kind, text, budget));
        Ok(density)
    }
}

const ADVICE: &str = "try a longer run, hybrid to anchor the ends, or exact for a window of costs";
const BINNED: &str =
    "there are too many costs to sample each, so a level is a bin of costs; option `bins` sets their number";

/// An estimate, unless the unmeasured levels that `ceiling` includes could raise it much.
fn value_of(point: &Point, ceiling: Option<&Curve>) -> Value {
    let error = point.standard_error().max(LEAST_ERROR);
    let hidden = ceiling
        .and_then(|ceiling| ceiling.at(point.costs))
        .map_or(0.0, |most| most.ln_count - point.ln_count);
    if point.shares.is_bound() || hidden > error.max(TOLERATED_HIDDEN_SHARE) {
        let log10 = (point.ln_count - BOUND_ERRORS * error).max(0.0) / LN_10;
        return Value::LowerBound { log10, confidence: BOUND_CONFIDENCE };
    }
    Value::estimate(point.ln_count / LN_10, error.hypot(hidden) / LN_10)
}

/// The levels that are neither counted nor estimated, each with the most that it might hold.
///
/// That is every assignment; but a sampler that is trusted somewhere would have met a level that held more than the square of its
/// neighbour's relative error times that neighbour's count.
fn holes(prior: &Prior, estimate: &SamplerEstimate) -> Curve {
    let is_trusted = estimate.curve.0.iter().any(|point| point.shares.is_trusted());
    let everything =
        prior.models.as_ref().map_or(prior.variables as f64 * LN_2, |models| count::ln(&models.0));
    let levels: Vec<(u64, u64)> = estimate.cells.levels().map(|(_, costs)| costs).collect();
    let mut most = vec![if is_trusted { f64::NEG_INFINITY } else { everything }; levels.len()];
    for order in [Vec::from_iter(0..levels.len()), (0..levels.len()).rev().collect()] {
        let (mut ln_count, mut fall) = (f64::NEG_INFINITY, 0.0);
        for place in order {
            match estimate.curve.at(levels[place]) {
                Some(point) => {
                    (ln_count, fall) = (
                        point.ln_count,
                        2.0 * point.standard_error().clamp(LEAST_ERROR, LARGEST_CONVERGED_ERROR).ln(),
                    )
                }
                None => ln_count += fall,
            }
            most[place] = most[place].max(ln_count);
        }
    }
    let unmeasured = levels
        .into_iter()
        .zip(most)
        .filter(|&(costs, _)| prior.unknown.overlaps(costs.0, costs.1) && estimate.curve.at(costs).is_none());
    Curve(unmeasured.map(|(costs, ln_count)| Point::new(costs, ln_count, Vec::new())).collect())
}

/// Why a part does not count as converged.
fn doubt(prior: &Prior, estimate: &SamplerEstimate) -> Option<String> {
    let (points, error) = (&estimate.curve.0, greatest_error(&estimate.curve, prior));
    let unmeasured = prior.unknown.without(&points.iter().map(|point| point.costs).collect());
    let doubts = [
        (
            unmeasured == prior.unknown && !unmeasured.is_empty(),
            "no level was measured that is not counted".to_owned(),
        ),
        (
            !estimate.unexplored.is_empty(),
            format!("{} levels were met too seldom", estimate.unexplored.len()),
        ),
        (
            estimate.misses_known_level(prior),
            "it did not reach a level that is known to be occupied".to_owned(),
        ),
        (
            !points.is_empty() && points.iter().all(|point| point.shares.is_bound()),
            "the levels are only bounded, since nothing tied them to a known total".to_owned(),
        ),
        (error.is_infinite(), "some levels were measured too roughly".to_owned()),
        (error > LARGEST_CONVERGED_ERROR, format!("a level's logarithm has a standard error of {error:.2}")),
    ];
    estimate.doubt.clone().or(doubts.into_iter().find(|doubt| doubt.0).map(|doubt| doubt.1))
}

/// What is left of a point without the levels that are counted. Counting goes on while the walkers run, so it may have
/// reached into a bin.
fn uncounted_part(mut point: Point, prior: &Prior) -> Option<Point> {
    let (first, last) = point.costs;
    let counted = prior.counted_within(point.costs);
    if counted.is_zero() {
        return prior.unknown.overlaps(first, last).then_some(point);
    }
    point.costs = prior
        .unknown
        .first_from(first)
        .zip(prior.unknown.last_up_to(last))
        .filter(|span| span.0 <= span.1)?;
    let share = 1.0 - (count::ln(&counted) - point.ln_count).exp();
    point.ln_count += share.ln();
    point.deviations.iter_mut().for_each(|deviation| *deviation /= share);
    (share > 0.0).then_some(point)
}

/// Puts the exact levels in place of their estimates, and makes the rest sum to what is left of the total.
fn with_exact_levels(mut curve: Curve, prior: &Prior) -> Curve {
    curve.0 = curve.0.into_iter().filter_map(|point| uncounted_part(point, prior)).collect();
    let counted = prior.counts.total();
    // What is missing from the total may lie anywhere, unless the bulk is measured.
    let bulk = Point::sum((0, 0), &Vec::from_iter(&curve.0)).shares;
    let models =
        prior.models.as_ref().filter(|_| !bulk.is_bound() && (bulk.is_trusted() || bulk.annealed == 0.0));
    if let Some(models) = models.map(Count::as_ubig).filter(|&models| *models > counted) {
        curve.normalise(count::ln(&(models - counted)));
    }
    curve.0.extend(Curve::exact(&prior.counts).0);
    curve.0.sort_by_key(|point| point.costs);
    curve
}

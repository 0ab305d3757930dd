//! One estimate of a part from those of its walkers and of its populations: each is also a test of the other.

use std::collections::BTreeMap;

use super::curve::{Curve, Point, Shares};
use super::estimate::{BOUND_ERRORS, LARGEST_CONVERGED_ERROR, Prior, SamplerEstimate, is_beyond_error};
use super::tours::Tours;
use super::widening::{with_fitting_bins, without_grades};

/// Marks the doubts that concern the walkers' estimate on each of its points.
fn mark_doubts(walked: &mut SamplerEstimate) {
    for point in &mut walked.curve.0 {
        let is_rough = point.standard_error() > LARGEST_CONVERGED_ERROR
            || walked.unexplored.binary_search(&point.costs).is_ok();
        point.shares.doubtful =
            f64::from(is_rough || walked.doubt.is_some() || walked.contradiction.is_some());
    }
}

/// Gives a shape its factor, from the level that both curves know best. Without one, the shape is as low as the bounds
/// and its own rarest level allow, and is a bound itself.
fn tie(shape: &mut Curve, annealed: &Curve) {
    let trusted = || shape.0.iter().filter(|point| point.shares.is_trusted());
    let pairs = || trusted().filter_map(|point| Some((point, annealed.at(point.costs)?)));
    let error = |(own, other): &(&Point, &Point)| own.standard_error().hypot(other.standard_error());
    let link = pairs().filter(|pair| pair.1.shares.is_trusted()).min_by(|a, b| error(a).total_cmp(&error(b)));
    if let Some((own, other)) = link.map(|(own, other)| (own.clone(), other.clone())) {
        for point in &mut shape.0 {
            point.shift(other.ln_count - own.ln_count, &own.deviations, -1.0);
            point.shift(0.0, &other.deviations, 1.0);
        }
        return;
    }
    let most = |point: &Point| point.ln_count + BOUND_ERRORS * point.standard_error();
    let by_bounds =
        pairs().filter(|pair| pair.1.shares.bounded > 0.0).map(|(own, bound)| bound.ln_count - most(own));
    let by_one = trusted().map(|point| -most(point)).reduce(f64::max);
    let by_one = by_one.or_else(|| shape.0.iter().map(|point| -most(point)).reduce(f64::max));
    let ln_factor = by_bounds.chain(by_one).fold(f64::NEG_INFINITY, f64::max);
    for point in &mut shape.0 {
        (point.ln_count, point.shares.bounded) = (point.ln_count + ln_factor, 1.0);
    }
}

/// The mean of two estimates, each weighed by its precision.
fn mean(mut walked: Point, annealed: &Point) -> Point {
    let [own, other] = [&walked, annealed].map(|point| point.standard_error().powi(2) + f64::MIN_POSITIVE);
    let share = own / (own + other);
    walked.deviations.iter_mut().for_each(|deviation| *deviation *= 1.0 - share);
    walked.shift(share * (annealed.ln_count - walked.ln_count), &annealed.deviations, share);
    Point { shares: Shares { annealed: share, ..walked.shares }, ..walked }
}

/// Of two points for one level, their mean if both are trusted and agree, and else the one that says more.
fn better(walked: Point, annealed: Point) -> Point {
    let (gap, errors) =
        (walked.ln_count - annealed.ln_count, [&walked, &annealed].map(Point::standard_error));
    let is_disputed =
        match [&walked, &annealed].map(|point| (point.shares.is_trusted(), point.shares.bounded > 0.0)) {
            [(true, _), (true, _)] if is_beyond_error(gap, errors[0].hypot(errors[1])) => true,
            [(true, _), (true, _)] => return mean(walked, &annealed),
            [(true, _), (_, true)] => is_beyond_error(gap.min(0.0), errors[0]),
            [(true, _), _] => return walked,
            [_, (true, _)] => return annealed,
            [(_, true), _] | [_, (_, true)] => {
                let is_sure = |point: &Point| point.shares.doubtful == 0.0;
                let is_walked =
                    gap > 0.0 && (is_sure(&walked) || walked.shares.bounded == 0.0 || !is_sure(&annealed));
                return if is_walked { walked } else { annealed };
            }
            _ => return annealed,
        };
    let own = if is_disputed && gap < 0.0 { annealed } else { walked };
    Point { shares: Shares { doubtful: f64::from(is_disputed), ..own.shares }, ..own }
}

pub(crate) fn combined(
    walked: SamplerEstimate,
    tours: Option<&Tours>,
    prior: &Prior,
    may_widen: bool,
) -> SamplerEstimate {
    let (walked, finish) = (without_grades(walked), |walked| in_own_bins(walked, tours, prior));
    if may_widen { with_fitting_bins(walked, prior, finish) } else { finish(walked) }
}

fn in_own_bins(mut walked: SamplerEstimate, tours: Option<&Tours>, prior: &Prior) -> SamplerEstimate {
    mark_doubts(&mut walked);
    let (mut annealed, met) = tours.map(|tours| tours.estimate(&walked.cells, prior)).unwrap_or_default();
    // The populations' deviations are independent of the walkers', so they come after those.
    let offset = walked.curve.0.iter().map(|point| point.deviations.len()).max().unwrap_or(0);
    annealed.0.iter_mut().for_each(|point| drop(point.deviations.splice(..0, vec![0.0; offset])));
    if std::mem::take(&mut walked.is_floating) {
        tie(&mut walked.curve, &annealed);
    }
    if annealed.0.is_empty() {
        return walked;
    }
    walked.occupied.extend(annealed.0.iter().map(|point| point.costs).chain(met.iter().copied()));
    walked.unexplored.extend(met.into_iter().filter(|&costs| walked.curve.at(costs).is_none()));
    let mut points: BTreeMap<_, _> = walked.curve.0.into_iter().map(|point| (point.costs, point)).collect();
    for point in annealed.0 {
        let own = match points.remove(&point.costs) {
            Some(other) => better(other, point),
            None => point,
        };
        points.insert(own.costs, own);
    }
    walked.unexplored.retain(|costs| {
        prior.unknown.overlaps(costs.0, costs.1)
            && points.get(costs).is_none_or(|point| point.shares.annealed == 0.0)
    });
    for list in [&mut walked.occupied, &mut walked.unexplored] {
        list.sort_unstable();
        list.dedup();
    }
    let is_walked =
        |point: &Point| point.shares.annealed == 0.0 && prior.unknown.overlaps(point.costs.0, point.costs.1);
    let has_walked = points.values().any(is_walked);
    SamplerEstimate {
        curve: Curve(points.into_values().collect()),
        doubt: walked.doubt.filter(|_| has_walked),
        contradiction: walked.contradiction.filter(|_| has_walked),
        ..walked
    }
}

//! The order parameter at one temperature, with the susceptibility and the Binder cumulant.

use super::canonical::{Canonical, Entry};
use super::state::ThermalState;
use crate::results::{ErrorSum, Measured, Moments};

/// A variance below this share of the mean square is rounding.
const ROUNDING: f64 = 1e-13;
/// Two cumulants differ beyond so many standard errors.
const SIGNIFICANT: f64 = 3.0;

fn powers(entry: &Entry) -> Option<[f64; 3]> {
    let own = || entry.level.moments.as_ref().map(|moments| moments.means().map(|mean| mean.value));
    entry.observed.map(Moments::powers).or_else(own)
}

/// Fills in the quantities of the observable. Returns the probability of the levels whose moments are unknown or doubtful.
pub(super) fn add_order(state: &mut ThermalState, ensemble: &Canonical) -> f64 {
    let known = ensemble.mean(|entry| powers(entry).is_some().into());
    let means =
        [0, 1, 2].map(|order| ensemble.mean(|entry| powers(entry).map_or(0.0, |own| own[order])) / known);
    // The counts and the moments come from independent runs, so their errors add in squares.
    let measured = |value: f64, slopes: [f64; 3]| {
        let pull =
            |own: [f64; 3]| (0..3).map(|order| slopes[order] * (own[order] - means[order]) / known).sum();
        let (from_counts, mut from_moments) =
            (ensemble.measured(value, |entry| powers(entry).map_or(0.0, pull)), ErrorSum::default());
        for (moments, probability) in
            ensemble.members.iter().filter_map(|own| Some((own.0.level.moments.as_ref()?, own.1)))
        {
            for ((slope, mean), deviations) in
                slopes.into_iter().zip(moments.means()).zip(&moments.deviations)
            {
                from_moments.add(probability / known * slope * mean.error, deviations);
            }
        }
        Some(if value.is_nan() {
            Measured::UNKNOWN
        } else {
            Measured { value, error: from_counts.error.hypot(from_moments.total()) }
        })
    };
    let ([absolute, square, fourth], temperature) = (means, state.temperature);
    let variance = square - absolute * absolute;
    state.mean_absolute = measured(absolute, [1.0, 0.0, 0.0]);
    state.susceptibility = match variance <= ROUNDING * square {
        true => measured(0.0, [0.0; 3]),
        false => measured(variance, [-2.0 * absolute, 1.0, 0.0]).map(|own| own.times(temperature.recip())),
    };
    let slope = (3.0 * square * square).recip();
    state.binder_cumulant = measured(1.0 - fourth * slope, [0.0, 2.0 * fourth * slope / square, -slope]);
    if ensemble.members.iter().all(|member| member.0.observed.is_some()) {
        let signed = |entry: &Entry| entry.observed.unwrap_or(0.0);
        let mean = Some(ensemble.mean(signed)).filter(|mean| mean.abs() > ROUNDING * absolute).unwrap_or(0.0);
        state.mean_observable = Some(ensemble.measured(mean, |entry| signed(entry) - mean));
    }
    ensemble.mean(|entry| {
        (entry.observed.is_none() && entry.level.moments.as_ref().is_none_or(|own| own.doubtful)).into()
    })
}

/// The temperature at which two Binder cumulants cross, between temperatures at which they clearly differ.
pub(super) fn crossing(first: &[ThermalState], second: &[ThermalState]) -> Option<Measured> {
    let curve = |states: &[ThermalState]| {
        let trusted = states.iter().filter(|state| !state.doubtful);
        let mut points =
            Vec::from_iter(trusted.filter_map(|state| Some((state.temperature, state.binder_cumulant?))));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    };
    let (first, second) = (curve(first), curve(second));
    let gap = |&(temperature, own): &(f64, Measured)| {
        let pair = second.windows(2).find(|pair| (pair[0].0..=pair[1].0).contains(&temperature))?;
        let ((cold, before), (hot, after)) = (pair[0], pair[1]);
        let other = before.value + (after.value - before.value) * (temperature - cold) / (hot - cold);
        Some((temperature, own.value - other, own.error.hypot(before.error.max(after.error))))
    };
    let gaps = Vec::from_iter(first.iter().filter_map(gap));
    let clear =
        Vec::from_iter((0..gaps.len()).filter(|&at| gaps[at].1.abs() > SIGNIFICANT * gaps[at].2 + 1e-9));
    let slope = |a: usize, b: usize| (gaps[b].1 - gaps[a].1) / (gaps[b].0 - gaps[a].0);
    let changes = clear.windows(2).filter(|pair| gaps[pair[0]].1 * gaps[pair[1]].1 < 0.0);
    let steepest = changes.max_by(|a, b| slope(a[0], a[1]).abs().total_cmp(&slope(b[0], b[1]).abs()))?;
    let at = (steepest[0]..steepest[1]).find(|&at| gaps[at].1 * gaps[at + 1].1 <= 0.0)?;
    let value = gaps[at].0 - gaps[at].1 / slope(at, at + 1);
    Some(Measured { value, error: gaps[at].2 / slope(steepest[0], steepest[1]).abs() })
}

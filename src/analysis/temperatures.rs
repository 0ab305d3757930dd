//! The temperatures at which a density is looked at.

use std::ops::RangeInclusive;

use super::canonical::{Spectrum, scale_of};
use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::model::formula::Instance;
use crate::results::Density;

/// Which temperatures [`thermo`](crate::thermo) takes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Temperatures {
    /// So many, evenly spaced up to 4 times the mean soft weight or twice the peak of the specific heat; and more
    /// around that peak, where it is narrow.
    Chosen(u32),
    /// So many, evenly spaced over a range.
    Range(RangeInclusive<f64>, u32),
    /// These.
    List(Vec<f64>),
}

impl Default for Temperatures {
    fn default() -> Self {
        Self::Chosen(40)
    }
}

fn evenly(first: f64, last: f64, steps: u32) -> Vec<f64> {
    (0..steps).map(|step| first + (last - first) * f64::from(step) / f64::from(steps.max(2) - 1)).collect()
}

/// The search for the peak starts from temperatures that are this factor apart.
const SCAN_FACTOR: f64 = 1.5;
const MOST_BISECTIONS: usize = 60;
/// Near the peak there are so many temperatures to each side, a third of its width apart.
const STEPS_BESIDE_THE_PEAK: i32 = 9;

/// The temperature at which the specific heat is greatest, and the width of its peak.
///
/// The heat is the slope of the mean energy, so halving the steepest interval finds even a peak that no grid meets.
fn peak(density: &Density, budget: &Budget) -> Result<Option<(f64, f64)>> {
    let (unit, spectrum) = (scale_of(&density.instance).1, Spectrum::of(density)?);
    let gaps = density.levels().windows(2).map(|pair| unit * (pair[1].centre() - pair[0].centre()));
    let (Some(least), spread) = (gaps.clone().reduce(f64::min), gaps.sum::<f64>()) else { return Ok(None) };
    let point = |temperature: f64| {
        budget.check()?;
        let ensemble = spectrum.at(temperature);
        let mean = ensemble.mean(|entry| entry.excess);
        Ok::<_, Error>((
            temperature,
            mean,
            ensemble.mean(|entry| ((entry.excess - mean) / temperature).powi(2)),
        ))
    };
    // Below this temperature, not even the fullest level outweighs the lowest one.
    let coldest = least.max(1e-9 * spread)
        / (50.0 + density.levels().iter().map(|level| level.value.ln()).fold(0.0, f64::max)
            - density.levels()[0].value.ln());
    let scan = std::iter::successors(Some(spread), |temperature| Some(temperature / SCAN_FACTOR));
    let mut points = scan
        .take_while(|&temperature| temperature * SCAN_FACTOR > coldest)
        .map(point)
        .collect::<Result<Vec<_>>>()?;
    for _ in 0..MOST_BISECTIONS {
        // An interval is resolved once the mean moves by a small part of its own spread.
        let is_coarse = |pair: &(usize, &[(f64, f64, f64)])| {
            let (hot, cold) = (pair.1[0], pair.1[1]);
            hot.1 - cold.1 > 0.05 * cold.0 * cold.2.min(hot.2).sqrt()
        };
        let slope = |pair: &[(f64, f64, f64)]| {
            ((pair[0].1 - pair[1].1) / (pair[0].0 - pair[1].0)).max(pair[0].2).max(pair[1].2)
        };
        let Some((place, pair)) =
            points.windows(2).enumerate().filter(is_coarse).max_by(|a, b| slope(a.1).total_cmp(&slope(b.1)))
        else {
            break;
        };
        points.insert(place + 1, point(f64::midpoint(pair[0].0, pair[1].0))?);
    }
    let highest = points.into_iter().max_by(|a, b| a.2.total_cmp(&b.2)).filter(|point| point.2 > 0.0);
    Ok(highest.map(|(temperature, _, heat)| (temperature, temperature / heat.sqrt())))
}

fn chosen(density: &Density, steps: u32, budget: &Budget) -> Result<Vec<f64>> {
    let Instance { weight_sum, soft, ref energy, .. } = density.instance;
    let mean_weight = if weight_sum > 0 { weight_sum as f64 / soft.max(1) as f64 } else { 1.0 };
    let (peak, unit) = (peak(density, budget)?, energy.as_ref().map_or(1.0, |scale| scale.as_floats().1));
    let top = (4.0 * unit * mean_weight).max(peak.map_or(0.0, |(temperature, _)| 2.0 * temperature));
    let mut list = evenly(top / f64::from(steps), top, steps);
    if let Some((temperature, width)) = peak {
        let spacing = width.min(temperature / 4.0) / 3.0;
        let near = (-STEPS_BESIDE_THE_PEAK..=STEPS_BESIDE_THE_PEAK)
            .map(|step| temperature + f64::from(step) * spacing);
        list.extend(near.filter(|_| spacing < top / f64::from(steps) / 2.0));
        list.sort_by(f64::total_cmp);
        list.dedup();
    }
    Ok(list)
}

impl Temperatures {
    /// `None` if they are to be chosen.
    pub(super) fn given(&self) -> Result<Option<Vec<f64>>> {
        let list = match self {
            Self::Chosen(_) => return Ok(None),
            Self::Range(range, steps) => evenly(*range.start(), *range.end(), *steps),
            Self::List(list) => list.clone(),
        };
        let is_valid = list.iter().all(|&temperature| temperature >= 0.0);
        is_valid.then_some(Some(list)).ok_or_else(|| Error::refused("a temperature is a number from 0"))
    }

    pub(super) fn list(&self, density: &Density, budget: &Budget) -> Result<Vec<f64>> {
        match self {
            Self::Chosen(steps) => chosen(density, *steps, budget),
            _ => Ok(self.given()?.unwrap_or_default()),
        }
    }
}

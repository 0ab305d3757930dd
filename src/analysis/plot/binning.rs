//! One unit for the vertical axis: where some levels are bins, all are drawn as assignments in a bin of one width.

use std::collections::BTreeSet;
use std::f64::consts::LN_10;

use crate::base::numbers::count::Count;
use crate::base::numbers::logs::ln_sum;
use crate::results::{Density, Level, Value};

/// The number of costs from one bin's start to the next one's, if there are bins.
pub(super) fn bin_width(density: &Density) -> Option<u64> {
    let bins = || density.levels().iter().filter(|level| level.cost < level.cost_max);
    let widest = bins().map(|level| level.cost_max - level.cost).max()?;
    let gaps = bins().zip(bins().skip(1)).map(|(level, next)| next.cost - level.cost_max);
    Some(widest.saturating_add(gaps.min().filter(|&gap| gap <= widest).unwrap_or(1)))
}

/// Each level as the count of a bin of `width` costs. Runs of single levels are summed, and narrower bins scaled up.
pub(super) fn in_bins(density: &Density, width: u64) -> Vec<Level> {
    let (own, origin) =
        (bin_width(density), density.levels().iter().find(|level| level.cost < level.cost_max));
    let stride = own.zip(origin).map_or(1, |(cost, bin)| cost.saturating_sub(bin.cost_max - bin.cost).max(1));
    let place = |level: &Level| {
        (i128::from(level.cost) - origin.map_or(0, |bin| i128::from(bin.cost))).div_euclid(width.into())
    };
    let is_single = |level: &Level| level.cost == level.cost_max;
    let shared_places: BTreeSet<i128> =
        density.levels().iter().filter(|level| !is_single(level)).map(place).collect();
    let groups = density.levels().chunk_by(|a, b| is_single(a) && is_single(b) && place(a) == place(b));
    let summed = |group: &[Level]| {
        let (first, last) = (&group[0], &group[group.len() - 1]);
        let covered =
            if is_single(first) { width } else { (first.cost_max - first.cost).saturating_add(stride) };
        let log10 = ln_sum(group.iter().map(|level| level.value.ln())) / LN_10
            + (width as f64 / covered as f64).log10();
        let start =
            (origin.map_or(0, |bin| i128::from(bin.cost)) + place(first) * i128::from(width)).max(0) as u64;
        let is_partial = is_single(first)
            && (shared_places.contains(&place(first))
                || density.unknown_ranges().overlaps(start, start.saturating_add(width - 1)));
        let roughest = group.iter().find(|level| level.count().is_none()).unwrap_or(first);
        let value = match roughest.value.clone() {
            _ if is_partial => Value::LowerBound { log10, confidence: 1.0 },
            Value::Exact(_) => {
                Value::Exact(Count(group.iter().filter_map(Level::count).map(Count::as_ubig).sum()))
            }
            Value::Estimate { log10_stderr, guarantee, .. } => {
                Value::Estimate { log10, log10_stderr, guarantee }
            }
            Value::LowerBound { confidence, .. } => Value::LowerBound { log10, confidence },
            Value::Model { .. } => Value::Model { log10 },
        };
        Level {
            cost_max: last.cost_max,
            value,
            doubtful: group.iter().any(|level| level.doubtful),
            ..first.clone()
        }
    };
    groups.map(summed).collect()
}

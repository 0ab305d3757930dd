//! The means at one level, with errors from the spread among independent groups.

use super::tally::Halves;
use crate::methods::sampler::fit::curve::spread_factor;
use crate::methods::sampler::fit::estimate::is_beyond_error;
use crate::results::length;

/// Further groups are joined to these.
const MOST_GROUPS: usize = 32;
/// In each half, the weight must be spread as if over so many equal groups.
const FEWEST_GROUPS: f64 = 5.0;
/// The share of the gap between the halves that counts as an error. A tour's ways err to opposite sides, so their mean
/// errs by far less than either. A chain's halves err to the same side.
const GAP_SHARES: [f64; 2] = [0.25, 0.5];

pub(crate) struct Mean {
    pub value: f64,
    /// Independent contributions to its error.
    pub deviations: Vec<f64>,
    /// Whether fewer than half of the groups add to it.
    pub is_rare: bool,
}

pub(crate) struct Means {
    pub list: Vec<Mean>,
    pub is_doubtful: bool,
}

fn add(sums: &mut Vec<f64>, more: &[f64]) {
    sums.resize(sums.len().max(more.len()), 0.0);
    sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
}

fn effective_number(groups: &[Vec<f64>]) -> f64 {
    let weights = Vec::from_iter(groups.iter().filter_map(|sums| sums.first().copied()));
    let total = weights.iter().sum::<f64>();
    if total > 0.0 { weights.iter().map(|weight| (weight / total).powi(2)).sum::<f64>().recip() } else { 0.0 }
}

impl Means {
    /// `source` is 0 for tours and 1 for chains. Their deviations have separate places.
    pub(super) fn of(runs: &[Halves], level: usize, source: usize) -> Option<Self> {
        let count = MOST_GROUPS.min(runs.iter().map(|halves| halves[0].groups).sum());
        let (mut groups, mut totals) = (vec![Vec::new(); count], [Vec::new(), Vec::new()]);
        let mut is_doubtful = false;
        for (half, total) in totals.iter_mut().enumerate() {
            let mut own = vec![Vec::new(); count];
            for (number, tally) in runs.iter().map(|halves| &halves[half]).enumerate() {
                let places = (number * tally.groups..).map(|group| group % count);
                places.zip(tally.at(level)).for_each(|(group, sums)| add(&mut own[group], sums));
            }
            is_doubtful |= effective_number(&own) < FEWEST_GROUPS;
            own.iter().for_each(|sums| add(total, sums));
            groups.iter_mut().zip(&own).for_each(|(sums, more)| add(sums, more));
        }
        let mut all = totals[0].clone();
        add(&mut all, &totals[1]);
        let weight = all.first().copied().filter(|&weight| weight > 0.0)?;
        let factor = spread_factor((effective_number(&groups).round() as usize).max(2));
        let mean = |feature: usize| {
            let value = all[feature] / weight;
            let excess = |sums: &[f64]| sums.first().map_or(0.0, |own| sums[feature] - value * own);
            let offset =
                |sums: &[f64]| sums.first().filter(|&&own| own > 0.0).map_or(0.0, |own| excess(sums) / own);
            let lag = GAP_SHARES[source] * (offset(&totals[0]) - offset(&totals[1]));
            let own = groups.iter().map(|sums| factor * excess(sums) / weight).chain([lag]);
            let witnesses = groups.iter().filter(|sums| sums.get(feature).is_some_and(|&sum| sum > 0.0));
            let deviations = std::iter::repeat_n(0.0, source * (MOST_GROUPS + 1)).chain(own).collect();
            Mean { value, deviations, is_rare: 2 * witnesses.count() < count }
        };
        Some(Self { list: (1..all.len()).map(mean).collect(), is_doubtful })
    }

    pub(super) fn disputes(&self, other: &Self) -> bool {
        self.list.iter().zip(&other.list).any(|(own, other)| {
            let (size, error) =
                (own.value.max(other.value), length(&own.deviations).hypot(length(&other.deviations)));
            is_beyond_error((own.value - other.value) / size, error / size)
        })
    }
}

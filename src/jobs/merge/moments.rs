//! The moments of an observable, from several results.

use super::average::independent;
use crate::base::error::{Error, Result};
use crate::results::{Density, ErrorSum, Measured, Moments};

/// The results that have moments, without those that share random numbers with an earlier one.
pub(super) fn observed(results: &[(String, Density)]) -> Result<Vec<Density>> {
    let mut having = Vec::from_iter(results.iter().filter(|result| result.1.has_moments()));
    let observable = |result: &(String, Density)| result.1.run.observable_fingerprint.clone();
    if let Some((file, _)) = having.iter().find(|result| observable(result) != observable(having[0])) {
        let cause = format!("its moments are of another observable than those of {}", having[0].0);
        return Err(Error::input(file, None, cause, "merge results of one observable"));
    }
    having.sort_by_key(|(_, density)| {
        let first = density.run.streams.iter().next().map(|(seed, shards)| (seed, *shards.start()));
        (std::cmp::Reverse(density.run.streams.len()), first)
    });
    // Without their streams, two results may be copies of each other.
    having.dedup_by(|later, _| later.1.run.streams.is_empty());
    Ok(independent(having, |result| &result.1.run.streams)
        .into_iter()
        .map(|result| result.1.clone())
        .collect())
}

/// Gives each level the mean of the best moments that those results have for the same costs.
pub(super) fn adopt(merged: &mut Density, observed: &[Density]) {
    let Some(first) = observed.first() else { return };
    merged.run.observable.clone_from(&first.run.observable);
    merged.run.observable_fingerprint.clone_from(&first.run.observable_fingerprint);
    observed.iter().for_each(|density| merged.run.streams.add(&density.run.streams));
    for level in &mut merged.levels {
        let same = observed.iter().filter_map(|density| density.level_at(level.cost));
        let same = same.filter(|other| other.costs() == level.costs());
        let mut all = Vec::from_iter(same.filter_map(|other| other.moments.as_deref()));
        let rank = |moments: &Moments| (moments.mean_square.error > 0.0, moments.doubtful);
        let best = all.iter().map(|moments| rank(moments)).min();
        all.retain(|moments| Some(rank(moments)) == best);
        level.moments = (!all.is_empty()).then(|| Box::new(mean(&all)));
    }
}

/// The runs are independent, so their deviations may share places.
fn mean(all: &[&Moments]) -> Moments {
    let share = 1.0 / all.len() as f64;
    let means = [0, 1, 2].map(|order| {
        let own = || all.iter().map(|moments| moments.means()[order].times(share));
        Measured {
            value: own().map(|mean| mean.value).sum(),
            error: own().fold(0.0, |sum, mean| mean.error.hypot(sum)),
        }
    });
    let deviations = [0, 1, 2].map(|order| {
        let terms = all.iter().map(|moments| (moments.means()[order].error, &moments.deviations[order]));
        terms.collect::<ErrorSum>().deviations()
    });
    Moments { deviations, ..Moments::new(means, all[0].doubtful) }
}

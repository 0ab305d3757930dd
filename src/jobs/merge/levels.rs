//! The best that any of several results knows of each level, with the provenance of what was used.

use std::collections::{BTreeMap, BTreeSet};

use super::average::{Average, Claim, average};
use crate::base::numbers::Ranges;
use crate::model::formula::Instance;
use crate::results::{Caveat, CaveatKind, Density, Level, Value};

/// Of many caveats of one kind, so many are kept.
const MOST_CAVEATS_OF_A_KIND: usize = 8;

/// A doubtful level comes after the others of its kind, and is never averaged with them.
fn rank(level: &Level) -> (u8, bool) {
    let kind = match level.value {
        Value::Exact(_) => 0,
        Value::Estimate { log10_stderr: Some(_), .. } => 1,
        Value::Estimate { .. } => 2,
        Value::LowerBound { .. } => 3,
        Value::Model { .. } => 4,
    };
    (kind, level.doubtful)
}

/// The best claim comes first. Of lower bounds that is the surest: the greatest of several would be less sure than
/// it says.
fn sort(claims: &mut [Claim]) {
    let certainty = |claim: &Claim| match claim.level.value {
        Value::LowerBound { confidence, .. } if claim.level.value != Value::OCCUPIED => confidence,
        _ => 0.0,
    };
    claims.sort_by(|a, b| {
        let by_trust = a.error().total_cmp(&b.error()).then(certainty(b).total_cmp(&certainty(a)));
        let by_origin = || {
            b.run
                .streams
                .len()
                .cmp(&a.run.streams.len())
                .then(a.run.probabilistic_counter.cmp(&b.run.probabilistic_counter))
        };
        let by_name = || (&a.level.method, &a.level.counter).cmp(&(&b.level.method, &b.level.counter));
        by_trust
            .then_with(by_origin)
            .then(a.level.value.log10().total_cmp(&b.level.value.log10()))
            .then_with(by_name)
    });
}

/// The results must be of one formula, and agree in what they state exactly. Their order does not matter.
pub(super) fn best_levels(instance: Instance, results: &[Density]) -> Density {
    let possible =
        results.iter().fold(Ranges::span(0, u64::MAX), |all, density| all.intersection(&density.possible()));
    let mut groups: BTreeMap<_, Vec<Claim>> = BTreeMap::new();
    for (source, density) in results.iter().enumerate() {
        for level in density.levels().iter().filter(|level| possible.overlaps(level.cost, level.cost_max)) {
            let claim = Claim { source, run: &density.run, level };
            groups.entry((rank(level), level.cost_max - level.cost, level.cost)).or_default().push(claim);
        }
    }
    let estimates = results.iter().filter(|density| density.converged().is_some()).count();
    // The better kind comes first, and then the narrower bin. What overlaps it is dropped.
    let (mut taken, mut estimating) = (BTreeMap::<u64, Level>::new(), BTreeSet::new());
    let (mut disputed, mut refuted) = (Vec::new(), Vec::new());
    for mut claims in groups.into_values() {
        sort(&mut claims);
        let mut level = claims[0].level.clone();
        if let Some((_, better)) =
            taken.range(..=level.cost_max).next_back().filter(|(_, before)| before.cost_max >= level.cost)
        {
            let count = better
                .count()
                .filter(|_| better.costs() == level.costs() && level.value.log10_stderr().is_some());
            refuted.extend(
                claims
                    .iter()
                    .filter(|claim| count.is_some_and(|count| claim.contradicts(count)))
                    .map(|claim| (claim.source, level.cost)),
            );
            continue;
        }
        if level.value.log10_stderr().is_some() {
            let Average { value, sources, is_contradictory } = average(&claims);
            (level.value, level.doubtful) = (value, level.doubtful || is_contradictory);
            // Two runs' deviations have nothing to do with each other.
            level.deviations = Some(level.deviations).filter(|_| estimates == 1).unwrap_or_default();
            estimating.extend(sources);
            disputed.extend(is_contradictory.then_some((level.cost, level.cost_max)));
        } else if level.count().is_none() {
            estimating.insert(claims[0].source);
        }
        taken.insert(level.cost, level);
    }
    let refuted: Ranges = refuted
        .into_iter()
        .filter(|(source, _)| estimating.contains(source))
        .map(|(_, cost)| (cost, cost))
        .collect();
    for level in taken.values_mut().filter(|_| !refuted.is_empty()) {
        level.doubtful |= level.value.log10_stderr().is_some();
    }
    let mut merged = Density::new(instance, "merge", taken.into_values().collect(), &possible);
    inherit(&mut merged, results, &estimating);
    for (costs, claim) in [
        (disputed.into_iter().collect(), "each other, and their errors are widened,"),
        (refuted, "the counts"),
    ] {
        if !Ranges::is_empty(&costs) {
            merged.run.converged = Some(false);
            let text = format!("estimates contradict {claim} at costs {costs}");
            merged.run.caveats.push(Caveat { kind: CaveatKind::Contradiction, text });
        }
    }
    merged.doubt_the_roughest();
    merged
}

/// `estimating` are the results whose inexact levels were used. What the others say of theirs no longer matters.
fn inherit(merged: &mut Density, results: &[Density], estimating: &BTreeSet<usize>) {
    let (run, used) = (&mut merged.run, || estimating.iter().map(|&source| &results[source]));
    run.converged = used().filter_map(Density::converged).min();
    run.details.flips = used().filter_map(|density| density.run.details.flips).reduce(u64::saturating_add);
    run.details.shared_log10_stderr =
        used().filter_map(|density| density.run.details.shared_log10_stderr).reduce(f64::max);
    let has_errors =
        |density: &&Density| density.levels().iter().any(|level| level.value.log10_stderr().is_some());
    if used().filter(has_errors).all(|density| !density.run.streams.is_empty()) {
        used().for_each(|density| run.streams.add(&density.run.streams));
    }
    if let [only] = results {
        (merged.tallies, run.details) = (only.tallies.clone(), only.run.details.clone());
    }
    run.probabilistic_counter = results.iter().any(|density| density.run.probabilistic_counter);
    let counters: BTreeSet<&str> = results
        .iter()
        .filter_map(|result| result.run.counter.as_deref())
        .flat_map(|names| names.split('+'))
        .collect();
    run.counter = (!counters.is_empty()).then(|| Vec::from_iter(counters).join("+"));
    let mut kinds: BTreeMap<String, BTreeMap<&str, &Caveat>> = BTreeMap::new();
    for (source, density) in results.iter().enumerate() {
        let is_of_estimates = |kind: CaveatKind| {
            kind.spoils_errors() || matches!(kind, CaveatKind::Binned | CaveatKind::Modelled)
        };
        for caveat in density
            .run
            .caveats
            .iter()
            .filter(|caveat| estimating.contains(&source) || !is_of_estimates(caveat.kind))
        {
            kinds.entry(caveat.kind.name()).or_default().insert(&caveat.text, caveat);
        }
    }
    run.caveats = kinds
        .into_values()
        .flat_map(|alike| alike.into_values().take(MOST_CAVEATS_OF_A_KIND).cloned())
        .collect();
}

//! One estimate from several of a level. A sample counts once, and errors widen where estimates disagree.

use std::f64::consts::LN_10;

use crate::base::numbers::count::Count;
use crate::results::{Level, Provenance, Streams, Value};

/// Estimates contradict each other beyond this many standard errors.
const DISAGREEMENT_ERRORS: f64 = 5.0;
/// An estimate is further allowed this much, in log10, beside a count.
const DISAGREEMENT_SLACK: f64 = 0.005;

/// The items, in order, that share no random stream with an earlier one that was taken.
pub(super) fn independent<T>(mut items: Vec<T>, streams_of: impl Fn(&T) -> &Streams) -> Vec<T> {
    let mut taken = Streams::default();
    items.retain(|item| {
        let is_fresh = !taken.overlaps(streams_of(item));
        if is_fresh {
            taken.add(streams_of(item));
        }
        is_fresh
    });
    items
}

/// One result's word on one level.
#[derive(Clone, Copy)]
pub(super) struct Claim<'a> {
    /// The result's place among all.
    pub source: usize,
    pub run: &'a Provenance,
    pub level: &'a Level,
}

impl Claim<'_> {
    pub fn error(&self) -> f64 {
        self.level.value.log10_stderr().unwrap_or(0.0).max(1e-12)
    }

    pub fn contradicts(&self, count: &Count) -> bool {
        (self.level.value.log10() - count.log10()).abs()
            > DISAGREEMENT_ERRORS * self.error() + DISAGREEMENT_SLACK
    }
}

pub(super) struct Average {
    pub value: Value,
    pub sources: Vec<usize>,
    pub is_contradictory: bool,
}

/// `claims` are estimates with errors, the best first.
pub(super) fn average(claims: &[Claim]) -> Average {
    // An estimate whose streams are unknown may be a copy of any other, so it is never averaged.
    let traceable = claims.iter().filter(|claim| !claim.run.streams.is_empty()).collect();
    let used = if claims[0].run.streams.is_empty() {
        vec![&claims[0]]
    } else {
        independent(traceable, |claim| &claim.run.streams)
    };
    // Shards had equal shares. Weighing them by their noisy errors would flatter the result.
    let are_shards = used.iter().all(|claim| claim.run.shard.is_some());
    let weight = |claim: &Claim| if are_shards { 1.0 } else { claim.error().powi(-2) };
    let total: f64 = used.iter().map(|claim| weight(claim)).sum();
    let mean_of = |figure: &dyn Fn(&Claim) -> f64| {
        used.iter().map(|claim| weight(claim) / total * figure(claim)).sum::<f64>()
    };
    let shared =
        |claim: &Claim| claim.run.details.shared_log10_stderr.unwrap_or(0.0).clamp(0.0, claim.error());
    let own_variance = |claim: &Claim| claim.error().powi(2) - shared(claim).powi(2);
    let (mean, single) = (mean_of(&|claim| claim.level.value.log10()), mean_of(&own_variance));
    // The logarithm of each estimate is biased by about its variance, and no mean removes that.
    let error = mean_of(&|claim| weight(claim) / total * own_variance(claim))
        .sqrt()
        .hypot(single * LN_10)
        .min(single.sqrt())
        .hypot(mean_of(&shared));

    let distance = |claim: &Claim| claim.level.value.log10() - mean;
    let (misfit, freedom) = (
        claims.iter().map(|claim| (distance(claim) / claim.error()).powi(2)).sum::<f64>(),
        claims.len() as f64 - 1.0,
    );
    let is_contradictory =
        misfit > freedom + DISAGREEMENT_ERRORS * (2.0 * freedom).sqrt() + DISAGREEMENT_ERRORS.powi(2);
    let spread =
        (claims.iter().map(|claim| distance(claim).powi(2)).sum::<f64>() / claims.len() as f64).sqrt();
    let value = match used[..] {
        _ if is_contradictory => Value::estimate(mean, error.max(spread)),
        [only] => only.level.value.clone(),
        _ => Value::estimate(mean, error),
    };
    Average { value, sources: used.iter().map(|claim| claim.source).collect(), is_contradictory }
}

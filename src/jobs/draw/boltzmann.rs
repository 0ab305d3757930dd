//! Exact Boltzmann draws, and from them draws of a level or a window: a draw that has the level's cost is uniform on it.

use std::ops::RangeInclusive;
use std::sync::Mutex;

use rand::RngExt;

use crate::base::error::{Result, unless_stopped};
use crate::base::run::parallel::{self, into_inner, lock};
use crate::base::run::{Budget, Random, random};
use crate::methods::sampler::Law;

pub(super) const BATCH: usize = 64;
const MOST_BISECTIONS: usize = 24;
/// So many attempts measure how often a level is hit.
const PILOT_ATTEMPTS: usize = 8 * BATCH;
/// No method would do much better than a hit in so many attempts.
const COMMON_HIT: usize = 4;
/// A level that fewer draws than one in so many hit is left to another method.
const RAREST_HIT: usize = 3000;
const STEPS_PER_THREAD: f64 = 2e5;

/// A formula in a form from which models are drawn without any search.
pub(super) trait Source: Sync {
    /// What a thread keeps from batch to batch.
    type Scratch: Default;

    /// From now on a model's probability is in proportion to exp(-beta cost). `beta` may be negative or infinite.
    fn tilt(&mut self, beta: f64, budget: &Budget) -> Result<()>;

    fn has_model(&self) -> bool;

    /// A step is a few nanoseconds.
    fn steps_per_draw(&self) -> f64;

    /// Makes [`BATCH`] independent draws, and returns those whose cost `keep` accepts. There must be a model.
    fn batch(
        &self,
        scratch: &mut Self::Scratch,
        random: &mut Random,
        budget: &Budget,
        keep: impl FnMut(u64) -> bool,
    ) -> Result<Vec<Vec<bool>>>;

    /// Makes `cost` more common, if that takes far fewer steps than the draws ahead would. Its models stay equally
    /// likely. Returns whether it did.
    fn focus(&mut self, _cost: u64, _steps_ahead: f64, _: &Budget) -> Result<bool> {
        Ok(false)
    }
}

/// A method that runs out of memory leaves the work to the next.
pub(super) fn unless_too_large<T>(outcome: Result<Option<T>>, budget: &Budget) -> Result<Option<T>> {
    let outcome = unless_stopped(outcome)?.flatten();
    Ok(budget.check().map(|()| outcome)?)
}

/// The independent draws so far, which several sources may have made.
pub(super) struct Collected {
    pub draws: Vec<Vec<bool>>,
    pub wanted: usize,
}

impl Collected {
    pub fn new(wanted: usize) -> Self {
        Self { draws: Vec::new(), wanted }
    }

    pub fn missing(&self) -> usize {
        self.wanted - self.draws.len()
    }
}

/// A source that is tilted for a law.
pub(super) struct Aimed<S> {
    source: S,
    law: Law,
    /// The tilt, and the edge of the window that it aims at.
    slope: (f64, u64),
    attempts: usize,
    hits: usize,
}

/// Tilts the source until its draws lie in a window or around its nearer edge. Returns the tilt and that edge.
fn aim<S: Source>(
    source: &mut S,
    costs: RangeInclusive<u64>,
    random: &mut Random,
    budget: &Budget,
) -> Result<(f64, u64)> {
    let (mut beta, mut too_hot, mut too_cold) = (0.0, f64::NEG_INFINITY, f64::INFINITY);
    let (mut tilt, mut edge) = (0.0, None);
    for _ in 0..MOST_BISECTIONS {
        source.tilt(beta, budget)?;
        tilt = beta;
        if !source.has_model() {
            break;
        }
        let mut drawn = Vec::new();
        source.batch(&mut S::Scratch::default(), random, budget, |cost| {
            drawn.push(i128::from(cost));
            false
        })?;
        let middle = (drawn.iter().sum::<i128>() / BATCH as i128) as u64;
        let edge = *edge.get_or_insert(middle.clamp(*costs.start(), *costs.end()));
        if beta == 0.0 && costs.start() < costs.end() && edge == middle {
            break;
        }
        let gaps = Vec::from_iter(drawn.iter().map(|cost| (cost - i128::from(edge)) as f64));
        let mean = gaps.iter().sum::<f64>() / BATCH as f64;
        let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / BATCH as f64;
        if mean * mean <= 0.4 * variance {
            break;
        }
        *(if mean > 0.0 { &mut too_hot } else { &mut too_cold }) = beta;
        let newton = beta + mean / variance.max(0.25 * mean.abs());
        beta = if too_hot < newton && newton < too_cold { newton } else { f64::midpoint(too_hot, too_cold) };
    }
    Ok((tilt, if tilt > 0.0 { *costs.end() } else { *costs.start() }))
}

impl<S: Source> Aimed<S> {
    pub fn new(mut source: S, law: Law, random: &mut Random, budget: &Budget) -> Result<Self> {
        let slope = match law {
            Law::Tilted(beta) => source.tilt(beta, budget).map(|()| (0.0, 0)),
            Law::Level(cost) => aim(&mut source, cost..=cost, random, budget).map(|_| (0.0, cost)),
            Law::Window(first, last) => aim(&mut source, first..=last, random, budget),
        }?;
        Ok(Self { source, law, slope, attempts: 0, hits: 0 })
    }

    /// Returns whether the collected is whole, or the formula has no model. It gives up on a level that is hit too seldom,
    /// or if the rest would take more steps than `patience`.
    pub fn fill(
        &mut self,
        collected: &mut Collected,
        patience: f64,
        random: &mut Random,
        budget: &Budget,
    ) -> Result<bool> {
        while collected.missing() > 0 && self.source.has_model() {
            let mut attempts = collected.missing();
            if self.law.costs().is_some() {
                let needed = attempts as f64 * (self.attempts + 1) as f64 / (self.hits + 1) as f64;
                let steps = needed * self.source.steps_per_draw();
                if self.attempts >= PILOT_ATTEMPTS && self.attempts > COMMON_HIT * self.hits {
                    if let Law::Level(cost) = self.law
                        && self.source.focus(cost, steps, budget)?
                    {
                        (self.attempts, self.hits) = (0, 0);
                        continue;
                    }
                    if steps > patience || self.attempts > RAREST_HIT * (self.hits + 2) {
                        return Ok(false);
                    }
                }
                attempts = (needed as usize).min(self.attempts.max(PILOT_ATTEMPTS));
            }
            let batches = attempts.div_ceil(BATCH);
            let hits = self.round(batches, collected.missing(), random.random(), budget)?;
            (self.attempts, self.hits) = (self.attempts + batches * BATCH, self.hits + hits.len());
            let missing = collected.missing();
            collected.draws.extend(hits.into_iter().take(missing));
        }
        Ok(true)
    }

    /// The hits of so many batches, and of none more than `most`. Each has a stream of its own, so the threads do not
    /// change the result.
    fn round(&self, batches: usize, most: usize, seed: u64, budget: &Budget) -> Result<Vec<Vec<bool>>> {
        let steps = (batches * BATCH) as f64 * self.source.steps_per_draw();
        let threads = budget.threads().min(1 + (steps / STEPS_PER_THREAD) as usize);
        let found = Mutex::new(Vec::new());
        parallel::for_each(threads, 0..batches as u64, S::Scratch::default, |scratch, number| {
            budget.spend(3 * (BATCH as f64 * self.source.steps_per_draw()) as u64)?;
            let (mut kept, mut sieve, (beta, edge)) = (0, random(!seed, number), self.slope);
            let hits = self.source.batch(scratch, &mut random(seed, number), budget, |cost| {
                // Within a window, the draws that the tilt favours are thinned out again.
                let mut passes = || {
                    beta == 0.0 || sieve.random::<f64>() < (-beta.abs() * cost.abs_diff(edge) as f64).exp()
                };
                let is_kept = kept < most && self.law.admits(cost) && passes();
                kept += usize::from(is_kept);
                is_kept
            })?;
            lock(&found).extend((!hits.is_empty()).then_some((number, hits)));
            Ok(())
        })?;
        let mut found = into_inner(found);
        found.sort_unstable_by_key(|batch| batch.0);
        Ok(found.into_iter().flat_map(|batch| batch.1).collect())
    }
}

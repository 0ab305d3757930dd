//! Shares the flips among the parts of a formula, and convolves their estimates into one density.

use std::f64::consts::LN_10;

use super::cells::Cells;
use super::curve::Curve;
use super::ensemble::Ensemble;
use super::flatsat::FlatSatRuns;
use super::options::SampleOptions;
use super::sampler::{Sampler, SamplerEstimate, Subject};
use crate::density::{Density, Level, Value};
use crate::error::{Error, Result, Stop};
use crate::formula::{Formula, Instance};
use crate::numbers::{Polynomial, Ranges, count};
use crate::run::{Budget, Journal, random};

const WALKERS: usize = 16;
const FLATSAT_RUNS: usize = 8;
/// A run with a greater relative error at some level has not converged.
const LARGEST_CONVERGED_ERROR: f64 = 0.3;
/// Rounding alone is this uncertain.
const LEAST_ERROR: f64 = 1e-9;
/// A counted level is contradicted beyond this many standard errors and this much slack.
const DISAGREEMENT_ERRORS: f64 = 5.0;
const DISAGREEMENT_SLACK: f64 = 0.01;

/// The density of `formula` is the convolution of the subjects' densities and of `counted`.
pub(crate) struct Sampling<'a> {
    pub formula: &'a Formula,
    pub subjects: &'a [Subject],
    pub counted: &'a Polynomial,
    pub options: &'a SampleOptions,
    pub journal: &'a Journal,
}

struct Part<'a> {
    subject: &'a Subject,
    sampler: Box<dyn Sampler + 'a>,
    journal: Journal,
    binned: bool,
    /// Its share of the flips.
    share: f64,
    finished: bool,
}

fn greatest_error(curve: &Curve, subject: &Subject) -> f64 {
    let estimated = curve.0.iter().filter(|point| subject.unknown.overlaps(point.costs.0, point.costs.1));
    estimated.map(|point| point.standard_error()).fold(0.0, f64::max)
}

impl<'a> Sampling<'a> {
    fn method(&self) -> &'static str {
        if self.options.flatsat.is_some() { "flatsat" } else { "transition-matrix" }
    }

    fn part(&self, number: usize, budget: &Budget) -> Result<Part<'a>> {
        let (subject, options) = (&self.subjects[number], self.options);
        let mut costs = subject.formula.possible_costs();
        if super::cells::needs_bins(&subject.formula, costs, options.bins) {
            // No bin may straddle the edge of what is counted.
            let hull = subject.unknown.first_from(0).zip(subject.unknown.last_up_to(u64::MAX));
            costs = hull.and_then(|(first, last)| costs.within(first, last)).unwrap_or(costs);
        }
        let cells = Cells::new(&subject.formula, costs, options.bins);
        let (binned, journal) = (
            cells.is_binned(),
            self.journal
                .entry(format!("walkers:{number}:{}", subject.formula.fingerprint()))
                .about(&subject.formula),
        );
        // A shard's walkers do not depend on its machine's cores.
        let walkers = if options.flatsat.is_some() { FLATSAT_RUNS } else { WALKERS };
        let walkers =
            if options.shard.is_some() { walkers } else { walkers.next_multiple_of(budget.threads()) };
        let first_stream = options.shard.map_or(0, |shard| shard.index - 1) << 32 | (number as u64) << 16;
        let streams = (0..walkers as u64).map(|walker| random(options.seed, first_stream + walker));
        let sampler: Box<dyn Sampler> = match options.flatsat {
            Some(parameters) => Box::new(FlatSatRuns::new(subject, parameters, cells, streams, &journal)?),
            None => Box::new(Ensemble::new(subject, cells, streams, &journal)?),
        };
        let need = |subject: &Subject| (subject.formula.variables() as f64).powf(1.5);
        let share = need(subject) / self.subjects.iter().map(need).sum::<f64>();
        Ok(Part { subject, sampler, journal, binned, share, finished: false })
    }

    fn walk(&self, parts: &mut [Part], budget: &Budget) -> Result<()> {
        let shards = self.options.shard.map_or(1, |shard| shard.count);
        let flips = self.options.flips.map_or(u64::MAX, |flips| flips / shards);
        // The errors of independent parts add in squares, and merging shards averages them down.
        let precision =
            self.options.precision.map(|precision| precision * (shards as f64 / parts.len() as f64).sqrt());
        let (seconds, mut nearness) = (budget.seconds_left(), 0.0f64);
        while !budget.is_spent() {
            let by_flips = parts.iter().map(|part| part.sampler.flips()).sum::<u64>() as f64 / flips as f64;
            budget.progress(
                "sample",
                by_flips.max(1.0 - budget.seconds_left() / seconds).max(nearness).min(1.0),
            );
            let lag = |part: &Part| part.sampler.flips() as f64 / part.share;
            let Some(part) =
                parts.iter_mut().filter(|part| !part.finished).min_by(|a, b| lag(a).total_cmp(&lag(b)))
            else {
                break;
            };
            match (part.sampler.advance((flips as f64 * part.share) as u64, budget)?, precision) {
                (None, _) => part.finished = true,
                (Some(true), Some(precision)) => {
                    let estimate = part.sampler.estimate();
                    let error = greatest_error(&estimate.curve, part.subject);
                    if estimate.doubt.is_none() && !estimate.curve.0.is_empty() {
                        (part.finished, nearness) = (error <= precision, (precision / error).powi(2));
                    }
                }
                _ => {}
            }
            part.sampler.save(&part.journal, false);
        }
        // Walkers that never started may have been laid out from unfinished counts, so they are not kept.
        let started = parts.iter().filter(|part| part.sampler.flips() > 0);
        started.for_each(|part| part.sampler.save(&part.journal, true));
        self.journal.flush();
        Ok(())
    }

    pub fn run(&self, budget: &Budget) -> Result<Density> {
        let instance = Instance::of(self.formula);
        if self.subjects.is_empty() || self.counted.terms().is_empty() {
            return Ok(Density::exact(
                instance,
                "simplify",
                self.counted.clone(),
                &Ranges::default(),
                budget,
            ));
        }
        let mut parts =
            (0..self.subjects.len()).map(|number| self.part(number, budget)).collect::<Result<Vec<_>>>()?;
        self.walk(&mut parts, budget)?;
        let stop = budget.check().err().filter(|&stop| stop != Stop::Time);

        let (mut curve, mut warnings, mut doubts) = (Curve::exact(self.counted), Vec::new(), Vec::new());
        let mut hull = self.counted.lowest().zip(self.counted.highest());
        let mut occupied = Vec::new();
        for part in &parts {
            let (subject, estimate) = (part.subject, part.sampler.estimate());
            warnings.extend(disagreement(subject, &estimate)?);
            let error = greatest_error(&estimate.curve, subject);
            doubts.extend(
                estimate.doubt.or((error > LARGEST_CONVERGED_ERROR)
                    .then(|| format!("a level's logarithm has a standard error of {error:.2}"))),
            );
            curve = curve.convolved(&with_exact_levels(estimate.curve, subject).stretched(subject.scale));
            let possible =
                subject.unknown.union(&subject.counts.terms().iter().map(|term| (term.0, term.0)).collect());
            let own = possible.first_from(0).zip(possible.last_up_to(u64::MAX));
            hull = hull
                .zip(own)
                .map(|(hull, own)| (hull.0 + own.0 * subject.scale, hull.1 + own.1 * subject.scale));
            if let ([_], &[(offset, _)]) = (&parts[..], self.counted.terms()) {
                let moved = |(first, last): (u64, u64)| {
                    (offset + first * subject.scale, offset + last * subject.scale)
                };
                occupied.extend(
                    estimate
                        .occupied
                        .into_iter()
                        .filter(|costs| subject.exact_count(*costs).is_none())
                        .map(moved),
                );
            }
        }

        let level = |(cost, cost_max): (u64, u64), value: Value| Level {
            cost_max,
            ..Level::new(cost, value, self.method())
        };
        let mut levels: Vec<Level> = curve
            .0
            .iter()
            .map(|point| {
                level(
                    point.costs,
                    Value::estimate(point.ln_count / LN_10, point.standard_error().max(LEAST_ERROR) / LN_10),
                )
            })
            .collect();
        occupied.retain(|costs| curve.0.binary_search_by_key(costs, |point| point.costs).is_err());
        levels.extend(occupied.into_iter().map(|costs| level(costs, Value::OCCUPIED)));
        let flips: u64 = parts.iter().map(|part| part.sampler.flips()).sum();
        if levels.is_empty() {
            doubts.push(
                if flips > 0 && self.formula.has_hard() {
                    "no walker satisfied the hard clauses"
                } else {
                    "there was no time to sample"
                }
                .to_owned(),
            );
        }
        let open = hull
            .and_then(|(first, last)| self.formula.possible_costs().within(first, last))
            .map(|costs| costs.ranges());
        let mut density =
            Density::new(instance, self.method(), levels, &open.unwrap_or_default()).stopped_by(stop);
        (density.run.converged, density.run.shard) = (Some(doubts.is_empty()), self.options.shard);
        density.run.details.flips = Some(flips);
        if parts.iter().any(|part| part.binned) {
            warnings.push(
                "there are too many costs to sample each, so a level is a bin of costs; option `bins` \
                           sets their number"
                    .to_owned(),
            );
        }
        let reached = curve.0.iter().map(|point| point.standard_error()).fold(0.0, f64::max);
        density.run.details.greatest_relative_error = Some(reached);
        warnings.extend(
            doubts.last().map(|doubt| {
                format!("the sampler has not converged, and its errors may be too small: {doubt}")
            }),
        );
        warnings.into_iter().for_each(|warning| density.warn(budget, warning));
        Ok(density)
    }
}

/// Puts the exact levels in place of their estimates, and makes the rest sum to what is left of the total.
fn with_exact_levels(mut curve: Curve, subject: &Subject) -> Curve {
    curve.0.retain(|point| subject.unknown.overlaps(point.costs.0, point.costs.1));
    let counted = subject.counts.total();
    if let Some(models) = subject.models.as_ref().filter(|&models| *models > counted) {
        curve.normalise(count::ln(&(models - counted)));
    }
    curve.0.extend(Curve::exact(&subject.counts).0);
    curve.0.sort_by_key(|point| point.costs);
    curve
}

/// A warning if the sampler, left to itself, contradicts a level that was counted.
fn disagreement(subject: &Subject, estimate: &SamplerEstimate) -> Result<Option<String>> {
    if let Some(costs) = estimate
        .occupied
        .iter()
        .find(|&&costs| subject.exact_count(costs).is_some_and(|count| count.is_zero()))
    {
        return Err(Error::Inconsistent(format!(
            "the sampler met a cost in {}..{} of a component, which was counted as empty",
            costs.0, costs.1
        )));
    }
    let gaps = estimate.unanchored.iter().flat_map(|curve| &curve.0).filter_map(|point| {
        let gap = (point.ln_count - count::ln(&subject.exact_count(point.costs)?)).abs();
        (gap > DISAGREEMENT_ERRORS * point.standard_error() + DISAGREEMENT_SLACK).then_some(gap)
    });
    let worst = gaps.reduce(f64::max);
    Ok(worst.map(|gap| {
        format!(
            "the sampler disagrees with a counted level by a factor of e^{gap:.2}, \
                                beyond its error bar; estimates near it may be off too"
        )
    }))
}

//! Shares the flips among the parts of a formula.

use super::assembly::Assembly;
use super::cells::{Cells, LAYERS_WITH_HARD, MOST_LEVELS};
use super::ensemble::Ensemble;
use super::estimate::{Prior, SamplerEstimate, greatest_error};
use super::flatsat::FlatSatRuns;
use super::observations::Observations;
use super::options::SampleOptions;
use super::pooling::Tallies;
use super::sampler::Sampler;
use super::sketches::Sketches;
use super::subject::{Moves, Subject};
use crate::density::{Density, Streams};
use crate::error::{Result, Stop};
use crate::formula::{Formula, Instance};
use crate::numbers::count::Count;
use crate::numbers::{Polynomial, Ranges};
use crate::planner::models_within;
use crate::run::{Budget, Journal, random};

const WALKERS: usize = 16;
/// For FlatSat and circuits.
const SLOW_WALKERS: usize = 8;
const CASCADE_LEVELS: u64 = 512;
/// Under hard clauses, this share of the time is kept for the tests for a missed phase. Probes need 3% at most.
const AUDIT_SHARE: f64 = 0.04;
/// The number of models is a test where it takes no longer than this.
const COUNTING_SECONDS: f64 = 1.0;
/// The walk ends early enough for the parts to be convolved.
const SECONDS_PER_CONVOLVED_PAIR: f64 = 8e-8;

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
    levels: usize,
    /// Its share of the flips.
    share: f64,
    finished: bool,
    counted_models: Option<Count>,
}

impl Part<'_> {
    fn audit(&mut self, is_shard: bool, budget: &Budget) -> Result<()> {
        let Subject { formula, prior, .. } = self.subject;
        if formula.has_hard()
            && self.sampler.flips() > 0
            && self.sampler.audit(is_shard, budget)?
            && prior.models.is_none()
        {
            let counting = budget.silenced().for_seconds(COUNTING_SECONDS);
            self.counted_models =
                models_within(formula, counting.seconds_left(), &Journal::default(), &counting)?;
        }
        Ok(())
    }

    fn estimate(&self) -> SamplerEstimate {
        SamplerEstimate { counted_models: self.counted_models.clone(), ..self.sampler.estimate() }
    }

    fn observations(&self) -> Option<Observations<'_>> {
        Some(Observations { counted_models: self.counted_models.clone(), ..self.sampler.observations()? })
    }
}

impl<'a> Sampling<'a> {
    fn method(&self) -> &'static str {
        match self.options.flatsat {
            Some(_) => "flatsat",
            None if self.subjects.iter().all(|own| matches!(own.moves, Moves::Circuit(_))) => "circuit",
            None => "transition-matrix",
        }
    }

    fn may_widen_bins(&self) -> bool {
        self.options.bins.is_none() && self.options.shard.is_none() && self.options.flatsat.is_none()
    }

    fn part(&self, number: usize, budget: &Budget) -> Result<Part<'a>> {
        let (subject, options) = (&self.subjects[number], self.options);
        let mut costs = subject.formula.possible_costs();
        // Cascades jump far, so the fit of thousands of levels would be slow. Bins, though, cannot be convolved.
        let is_alone = self.subjects.len() + self.counted.terms().len() == 2;
        let bins = options.bins.or(match &subject.moves {
            Moves::Circuit(sketching) if !sketching.drops_terms() => Some(MOST_LEVELS),
            Moves::Cascades(_) | Moves::Circuit(_) => is_alone.then_some(CASCADE_LEVELS),
            _ => None,
        });
        if super::cells::needs_bins(&subject.formula, costs, bins) {
            // No bin may straddle the edge of what is counted.
            let hull = subject.prior.unknown.first_from(0).zip(subject.prior.unknown.last_up_to(u64::MAX));
            costs = hull.and_then(|(first, last)| costs.within(first, last)).unwrap_or(costs);
        }
        let cells = Cells::new(&subject.formula, costs, bins);
        let is_walked = !matches!(subject.moves, Moves::Circuit(_));
        let cells =
            if is_walked && self.may_widen_bins() { cells.fitted_to_tiers(&subject.formula) } else { cells };
        let cells = match subject.moves {
            Moves::Flips => cells,
            // A violation or two let a walker swap variables without a detour.
            Moves::FlipsNearModels => cells.confined(LAYERS_WITH_HARD),
            Moves::Cascades(_) | Moves::Circuit(_) => cells.confined(1),
        };
        let Prior { counts, models, estimated_models, .. } = &subject.prior;
        let needs_level = cells.forbidden().is_some() && models.is_none() && estimated_models.is_none();
        let is_counted =
            [counts.lowest().is_some_and(|own| own < costs.lowest), counts.highest() > Some(costs.highest)];
        let cells = cells.graded(is_counted.map(|own| own && needs_level));
        let (levels, journal) = (cells.levels().count(), subject.journal(number, self.journal));
        // A shard's walkers do not depend on its machine's cores.
        let walkers = if options.flatsat.is_some() || matches!(subject.moves, Moves::Circuit(_)) {
            SLOW_WALKERS
        } else {
            WALKERS
        };
        let walkers =
            if options.shard.is_some() { walkers } else { walkers.next_multiple_of(budget.threads()) };
        let first_stream = options.shard.map_or(0, |shard| shard.index - 1) << 32 | (number as u64) << 16;
        let streams = (0..walkers as u64).map(|walker| random(options.seed, first_stream + walker));
        let sampler: Box<dyn Sampler> = match (options.flatsat, &subject.moves) {
            (None, Moves::Circuit(sketching)) => {
                Box::new(Sketches::new(sketching, cells, streams, &journal)?)
            }
            (Some(parameters), _) => {
                Box::new(FlatSatRuns::new(subject, parameters, cells, streams, &journal)?)
            }
            (None, _) => Box::new(Ensemble::new(subject, cells, streams, &journal, budget)?),
        };
        let need = |subject: &Subject| (subject.formula.variables() as f64).powf(1.5);
        let share = need(subject) / self.subjects.iter().map(need).sum::<f64>();
        Ok(Part { subject, sampler, journal, levels, share, finished: false, counted_models: None })
    }

    fn walk(&self, parts: &mut [Part], budget: &Budget) -> Result<()> {
        let shards = self.options.shard.map_or(1, |shard| shard.count);
        let flips = self.options.flips.map_or(u64::MAX, |flips| flips / shards);
        // The errors of independent parts add in squares, and merging shards averages them down.
        let precision =
            self.options.precision.map(|precision| precision * (shards as f64 / parts.len() as f64).sqrt());
        let (seconds, mut nearness) = (budget.seconds_left(), 0.0f64);
        while !budget.is_spent()
            && budget.seconds_left() > parts.iter().map(|part| part.sampler.finishing_seconds()).sum()
        {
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
                    let error = greatest_error(&estimate.curve, &part.subject.prior);
                    if estimate.doubt.is_none()
                        && estimate.unexplored.is_empty()
                        && !estimate.curve.0.is_empty()
                    {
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
        let (costs, has_hard) = (self.formula.possible_costs(), self.formula.has_hard());
        let assembly = Assembly {
            method: self.method().to_owned(),
            counted: self.counted.clone(),
            costs,
            has_hard,
            may_widen_bins: self.may_widen_bins(),
        };
        let mut parts =
            (0..self.subjects.len()).map(|number| self.part(number, budget)).collect::<Result<Vec<_>>>()?;
        let levels =
            || parts.iter().map(|part| part.levels as f64).chain([self.counted.terms().len() as f64]);
        let pairs = levels().sum::<f64>().powi(2) - levels().map(|own| own * own).sum::<f64>();
        let working = budget.for_seconds(budget.seconds_left() - SECONDS_PER_CONVOLVED_PAIR * pairs / 2.0);
        let is_audited =
            self.subjects.iter().any(|own| own.formula.has_hard() && !matches!(own.moves, Moves::Circuit(_)));
        self.walk(&mut parts, &working.for_share(if is_audited { 1.0 - AUDIT_SHARE } else { 1.0 }))?;
        let (auditing, count) = (working.for_finishing(), parts.len());
        for (number, part) in parts.iter_mut().enumerate() {
            part.audit(self.options.shard.is_some(), &auditing.for_share(1.0 / (count - number) as f64))?;
        }

        let flips = parts.iter().map(|part| part.sampler.flips()).sum();
        let estimates = parts.iter().map(|part| (&part.subject.prior, part.estimate())).collect();
        let mut density = assembly.density(instance, estimates, flips, budget)?;
        density.run.streams = Streams::of(self.options.seed, self.options.shard);
        if let Some(shard) = self.options.shard {
            let seen = parts.iter().map(|part| Some((part.subject.prior.clone(), part.observations()?)));
            let tallies = seen.collect::<Option<_>>().map(|parts| Tallies { assembly, parts, flips });
            density.tallies = tallies.map(|tallies| tallies.sealed(shard.count));
        }
        Ok(density.stopped_by(budget.stop().filter(|&stop| stop != Stop::Time)))
    }
}

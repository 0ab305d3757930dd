//! Lays out the walk of each part of a formula, and puts their estimates together.

use super::annealer::{Annealer, grid_of};
use super::cells::{Cells, JOINT_BINS, LAYERS_WITH_HARD, MOST_LEVELS};
use super::choice::FEW_VARIABLES;
use super::component::{SampledComponent, Scheme};
use super::contract::Sampler;
use super::ensemble::Ensemble;
use super::fit::assembly::Assembly;
use super::fit::combination::combined;
use super::fit::estimate::{Prior, SamplerEstimate};
use super::fit::pooling::Tallies;
use super::flatsat::FlatSatRuns;
use super::options::SampleOptions;
use super::race::{Race, Runner, Span};
use super::sketches::Sketches;
use super::walk::{Sampled, Walk};
use crate::base::ablation::uses;
use crate::base::error::Result;
use crate::base::numbers::{Polynomial, Progression, Ranges};
use crate::base::run::parallel::lock;
use crate::base::run::scheduler::Turn;
use crate::base::run::{Budget, Journal, random};
use crate::model::formula::{Formula, Instance};
use crate::results::{Density, Streams};

const WALKERS: usize = 16;
/// For FlatSat and circuits.
const SLOW_WALKERS: usize = 8;
/// After those of a part's walkers.
const ANNEALING_STREAM: u64 = 0xffff;
/// Populations start again in the walkers' bins before this share of the budget, or if those are so much finer.
const EARLY: f64 = 0.3;
const FINER: u64 = 4;
const CASCADE_LEVELS: u64 = 512;
/// The walk ends early enough for the parts to be convolved.
const SECONDS_PER_CONVOLVED_PAIR: f64 = 8e-8;

/// From the least cost that is not counted to the greatest. No bin may straddle the edge of what is counted.
fn open_costs(formula: &Formula, prior: &Prior) -> Progression {
    let costs = formula.possible_costs();
    let hull = prior.unknown.first_from(0).zip(prior.unknown.last_up_to(u64::MAX));
    hull.and_then(|(first, last)| costs.within(first, last)).unwrap_or(costs)
}

/// The sampling of a formula whose density is the convolution of some parts and of what is counted.
pub(crate) struct Sampling<'a> {
    options: &'a SampleOptions,
    journal: &'a Journal,
    pub races: Vec<Race>,
    /// Whether there is nothing to convolve.
    is_alone: bool,
    convolving_seconds: f64,
}

impl<'a> Sampling<'a> {
    /// What is counted has so many levels.
    pub fn new(
        parts: &[&Formula],
        counted_levels: usize,
        options: &'a SampleOptions,
        journal: &'a Journal,
    ) -> Self {
        let needs = || parts.iter().map(|part| (part.variables() as f64).powf(1.5));
        let levels = parts.iter().map(|part| part.possible_costs().steps().min(MOST_LEVELS) as f64 + 1.0);
        let levels: Vec<f64> = levels.chain([counted_levels as f64]).collect();
        let pairs =
            levels.iter().sum::<f64>().powi(2) - levels.iter().map(|level| level * level).sum::<f64>();
        let shards = options.shard.map_or(1, |shard| shard.count);
        let race = |(part, need): (&&Formula, f64)| {
            // Populations meet only the typical cells of a joint density.
            let is_annealed = options.flatsat.is_none()
                && options.bins != Some(JOINT_BINS)
                && part.variables() > FEW_VARIABLES
                && uses("populations");
            let weight = need / needs().sum::<f64>();
            Race {
                weight,
                most_flips: options.flips.map_or(u64::MAX, |flips| ((flips / shards) as f64 * weight) as u64),
                // The errors of independent parts add in squares, and merging shards averages them down.
                precision: options
                    .precision
                    .map(|precision| precision * (shards as f64 / parts.len() as f64).sqrt()),
                is_annealed,
                is_walked: !is_annealed || uses("walkers"),
                variables: part.variables(),
                has_hard: part.has_hard(),
                standing: Default::default(),
            }
        };
        Self {
            options,
            journal,
            races: parts.iter().zip(needs()).map(race).collect(),
            is_alone: parts.len() + counted_levels == 2,
            convolving_seconds: SECONDS_PER_CONVOLVED_PAIR * pairs / 2.0,
        }
    }

    fn may_widen_bins(&self) -> bool {
        self.options.bins.is_none() && self.options.shard.is_none() && self.options.flatsat.is_none()
    }

    /// Each part's number with each runner that takes part in it, and that one's share of all steps.
    pub fn wants(&self) -> impl Iterator<Item = (usize, Runner, f64)> {
        self.races.iter().enumerate().flat_map(|(number, race)| {
            Runner::BOTH
                .into_iter()
                .filter_map(move |runner| Some((number, runner, race.weight * race.share(runner)?)))
        })
    }

    fn first_stream(&self, number: usize) -> u64 {
        self.options.first_stream() | (number as u64) << 16
    }

    fn span(&self, number: usize, is_audited: bool, budget: &Budget) -> Span {
        let working = budget.for_seconds(budget.seconds_left() - self.convolving_seconds);
        Span::new(working, is_audited, number + 1 == self.races.len())
    }

    /// Anneals the populations of the part with this number, from their start or from the checkpoint, until the flips,
    /// the precision or the budget are reached. `news` tells what is known by now.
    pub fn anneal(
        &self,
        number: usize,
        formula: &Formula,
        turn: &Turn,
        news: impl Fn() -> Result<Prior>,
    ) -> Result<()> {
        let (options, race) = (self.options, &self.races[number]);
        let span = self.span(number, formula.has_hard(), &turn.budget);
        let entry =
            self.journal.entry(format!("populations:{number}:{}", formula.fingerprint())).about(formula);
        let (budget, stream) =
            (&span.walking, random(options.seed, self.first_stream(number) + ANNEALING_STREAM));
        // A shard's populations do not depend on its machine's cores.
        let threads = if options.shard.is_some() { 1 } else { budget.threads() };
        let mut resolved = open_costs(formula, &news()?);
        let mut annealer = Annealer::new(grid_of(formula, resolved, options.bins), stream, threads, entry)?;
        while !budget.is_spent()
            && let Some(most_flips) = race.allowance()
        {
            let (prior, progress) = (news()?, span.progress(!budget.is_repeatable()));
            let walked = lock(&race.standing).costs;
            let costs = walked.unwrap_or_else(|| open_costs(formula, &prior));
            let is_early = progress.max(annealer.flips() as f64 / most_flips as f64) < EARLY;
            if costs != resolved && (walked.is_some() && is_early || costs.steps() < resolved.steps() / FINER)
            {
                resolved = costs;
                annealer.resolve(grid_of(formula, costs, options.bins));
            }
            span.note_flips(race, Runner::Populations, annealer.flips(), turn);
            // Under a limit on flips nothing is paced, so that a run which is stopped and resumed ends as an unbroken one.
            let progress = if options.flips.is_some() { 0.0 } else { progress };
            let turned =
                annealer.advance((formula, &prior), (most_flips, progress), &budget.for_lockstep())?;
            let Some(has_news) = turned else { break };
            annealer.save(false);
            if has_news && !budget.is_spent() {
                let nothing = SamplerEstimate::nothing(self.cells_of(formula, annealer.tours().grid.costs));
                let estimate = combined(nothing, Some(annealer.tours()), &prior, self.may_widen_bins());
                race.report(Runner::Populations, &estimate, &prior, turn);
            }
        }
        span.note_flips(race, Runner::Populations, annealer.flips(), turn);
        annealer.save(true);
        lock(&race.standing).tours = Some(annealer.into_tours());
        Ok(())
    }

    fn cells_of(&self, formula: &Formula, costs: Progression) -> Cells {
        Cells::new(formula, costs, self.options.bins)
    }

    /// The walk of the part with this number, from its start or from the checkpoint.
    pub fn walk<'s>(
        &'s self,
        number: usize,
        component: &'s SampledComponent,
        budget: &Budget,
    ) -> Result<Walk<'s>> {
        let (options, mut costs) = (self.options, component.formula.possible_costs());
        // Cascades jump far, so the fit of thousands of levels would be slow. Bins, though, cannot be convolved.
        let bins = options.bins.or(match &component.scheme {
            Scheme::Circuit(sketching) if !sketching.drops_terms() => Some(MOST_LEVELS),
            Scheme::Cascades(_) | Scheme::Circuit(_) => self.is_alone.then_some(CASCADE_LEVELS),
            _ => None,
        });
        if super::cells::needs_bins(&component.formula, costs, bins) {
            costs = open_costs(&component.formula, &component.prior);
        }
        let cells = Cells::new(&component.formula, costs, bins);
        let is_walked = !matches!(component.scheme, Scheme::Circuit(_));
        let cells = match component.scheme {
            Scheme::Flips => cells,
            // A violation or two let a walker swap variables without a detour.
            Scheme::FlipsNearModels => cells.confined(LAYERS_WITH_HARD),
            Scheme::Cascades(_) | Scheme::Changes(_) | Scheme::Circuit(_) => cells.confined(1),
        };
        let Prior { counts, models, estimated_models, .. } = &component.prior;
        let needs_level = cells.forbidden().is_some() && models.is_none() && estimated_models.is_none();
        let is_counted = [
            counts.lowest().is_some_and(|lowest| lowest < costs.lowest),
            counts.highest() > Some(costs.highest),
        ];
        let cells = cells.graded(
            is_counted.map(|is_anchored| is_anchored && needs_level && cells.is_binned() && uses("grading")),
        );
        let journal = component.journal(number, self.journal);
        // A shard's walkers do not depend on its machine's cores.
        let walkers = if options.flatsat.is_some() || matches!(component.scheme, Scheme::Circuit(_)) {
            SLOW_WALKERS
        } else {
            WALKERS
        };
        let walkers =
            if options.shard.is_some() { walkers } else { walkers.next_multiple_of(budget.threads()) };
        let streams =
            (0..walkers as u64).map(|walker| random(options.seed, self.first_stream(number) + walker));
        let sampler: Box<dyn Sampler> = match (options.flatsat, &component.scheme) {
            (None, Scheme::Circuit(sketching)) => {
                Box::new(Sketches::new(sketching, cells, streams, &journal)?)
            }
            (Some(parameters), _) => {
                Box::new(FlatSatRuns::new(component, parameters, cells, streams, &journal)?)
            }
            (None, _) => Box::new(Ensemble::new(component, cells, streams, &journal, budget)?),
        };
        let (race, span) =
            (&self.races[number], self.span(number, component.formula.has_hard() && is_walked, budget));
        let mut standing = lock(&race.standing);
        standing.costs = Some(sampler.cells().costs);
        standing.is_unequal = matches!(component.scheme, Scheme::Circuit(_) | Scheme::Changes(_));
        Ok(Walk { component, sampler, journal, race, is_shard: options.shard.is_some(), span })
    }

    /// Each part comes with its number. One that was never walked has no estimate of walkers.
    pub fn density(
        &self,
        formula: &Formula,
        counted: Polynomial,
        parts: Vec<(usize, &Formula, Prior, Option<Sampled>)>,
        budget: &Budget,
    ) -> Result<Density> {
        let instance = Instance::of(formula);
        if parts.is_empty() || counted.terms().is_empty() {
            return Ok(Density::exact(instance, "simplify", counted, &Ranges::default(), budget));
        }
        let method = match self.options.flatsat {
            Some(_) => "flatsat",
            None if parts.iter().all(|part| part.3.as_ref().is_some_and(|sampled| sampled.is_of_circuit)) => {
                "circuit"
            }
            None => "transition-matrix",
        };
        let (costs, has_hard) = (formula.possible_costs(), formula.has_hard());
        let assembly = Assembly {
            method: method.to_owned(),
            counted,
            costs,
            has_hard,
            may_widen_bins: self.may_widen_bins(),
        };
        let (mut estimates, mut seen, mut flips) = (Vec::new(), Vec::new(), 0);
        for (number, part, mut prior, sampled) in parts {
            let mut standing = lock(&self.races[number].standing);
            let (tours, annealed_flips) =
                (standing.tours.take(), standing.flips[Runner::Populations as usize]);
            // A circuit's estimate does not rest on mixing, so the populations have nothing to test.
            let is_final = |own: &Sampled| own.is_of_circuit && own.estimate.settled_error(&prior).is_some();
            let tours = tours.filter(|_| !sampled.as_ref().is_some_and(is_final));
            flips += annealed_flips.max(sampled.as_ref().map_or(0, |sampled| sampled.flips));
            let (estimate, observations) =
                sampled.map(|sampled| (sampled.estimate, sampled.observations)).unzip();
            // Walkers in bins that the populations cannot match give way, unless they have converged.
            let fits = |estimate: &SamplerEstimate| {
                let is_lost =
                    tours.as_ref().is_some_and(|tours| tours.depth() > 0.0 && !tours.fits(&estimate.cells));
                !is_lost || estimate.settled_error(&prior).is_some()
            };
            let costs = tours.as_ref().map_or(part.possible_costs(), |tours| tours.grid.costs);
            let estimate =
                estimate.filter(fits).unwrap_or_else(|| SamplerEstimate::nothing(self.cells_of(part, costs)));
            let is_unmeasured =
                estimate.curve.0.is_empty() && tours.as_ref().is_none_or(|tours| tours.depth() == 0.0);
            if is_unmeasured && !part.has_hard() && self.options.shard.is_none() {
                prior.witnessed.push(part.soft_cost(&vec![false; part.variables()]));
            }
            seen.push(observations.flatten().map(|seen| (prior.clone(), seen)));
            estimates.push((prior, estimate, tours));
        }
        let tours =
            estimates.iter().filter(|_| self.options.shard.is_some()).map(|part| part.2.clone()).collect();
        let mut density = assembly.density(instance, estimates, flips, budget)?;
        density.run.streams = Streams::of(self.options.seed, self.options.shard);
        if let Some((shard, parts)) = self.options.shard.zip(seen.into_iter().collect()) {
            density.tallies = Some(Tallies { assembly, parts, tours, flips }.sealed(shard.count));
        }
        Ok(density.stopped_by(budget.stop().filter(|stop| !stop.is_normal_end())))
    }
}

//! Lays out the walk of each part of a formula, and puts their estimates together.

use super::cells::{Cells, LAYERS_WITH_HARD, MOST_LEVELS};
use super::component::{SampledComponent, Scheme};
use super::contract::Sampler;
use super::ensemble::Ensemble;
use super::fit::assembly::Assembly;
use super::fit::estimate::{Prior, SamplerEstimate};
use super::fit::pooling::Tallies;
use super::flatsat::FlatSatRuns;
use super::options::SampleOptions;
use super::sketches::Sketches;
use super::walk::{Sampled, Walk};
use crate::base::error::{Result, Stop};
use crate::base::numbers::{Polynomial, Ranges};
use crate::base::run::{Budget, Journal, random};
use crate::base::tuning::AUDIT_SHARE;
use crate::model::formula::{Formula, Instance};
use crate::results::{Density, Streams};

const WALKERS: usize = 16;
/// For FlatSat and circuits.
const SLOW_WALKERS: usize = 8;
const CASCADE_LEVELS: u64 = 512;
/// The walk ends early enough for the parts to be convolved.
const SECONDS_PER_CONVOLVED_PAIR: f64 = 8e-8;

/// The sampling of a formula whose density is the convolution of some parts and of what is counted.
pub(crate) struct Sampling<'a> {
    options: &'a SampleOptions,
    journal: &'a Journal,
    /// Each part's share of the flips.
    pub shares: Vec<f64>,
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
        Self {
            options,
            journal,
            shares: needs().map(|need| need / needs().sum::<f64>()).collect(),
            is_alone: parts.len() + counted_levels == 2,
            convolving_seconds: SECONDS_PER_CONVOLVED_PAIR * pairs / 2.0,
        }
    }

    fn may_widen_bins(&self) -> bool {
        self.options.bins.is_none() && self.options.shard.is_none() && self.options.flatsat.is_none()
    }

    /// The walk of the part with this number, from its start or from the checkpoint.
    pub fn walk<'s>(
        &self,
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
            // No bin may straddle the edge of what is counted.
            let hull =
                component.prior.unknown.first_from(0).zip(component.prior.unknown.last_up_to(u64::MAX));
            costs = hull.and_then(|(first, last)| costs.within(first, last)).unwrap_or(costs);
        }
        let cells = Cells::new(&component.formula, costs, bins);
        let is_walked = !matches!(component.scheme, Scheme::Circuit(_));
        let cells = match component.scheme {
            Scheme::Flips => cells,
            // A violation or two let a walker swap variables without a detour.
            Scheme::FlipsNearModels => cells.confined(LAYERS_WITH_HARD),
            Scheme::Cascades(_) | Scheme::Circuit(_) => cells.confined(1),
        };
        let Prior { counts, models, estimated_models, .. } = &component.prior;
        let needs_level = cells.forbidden().is_some() && models.is_none() && estimated_models.is_none();
        let is_counted = [
            counts.lowest().is_some_and(|lowest| lowest < costs.lowest),
            counts.highest() > Some(costs.highest),
        ];
        let cells = cells.graded(is_counted.map(|is_anchored| {
            is_anchored && needs_level && cells.is_binned() && crate::base::ablation::uses("grading")
        }));
        let journal = component.journal(number, self.journal);
        // A shard's walkers do not depend on its machine's cores.
        let walkers = if options.flatsat.is_some() || matches!(component.scheme, Scheme::Circuit(_)) {
            SLOW_WALKERS
        } else {
            WALKERS
        };
        let walkers =
            if options.shard.is_some() { walkers } else { walkers.next_multiple_of(budget.threads()) };
        let first_stream = options.shard.map_or(0, |shard| shard.index - 1) << 32 | (number as u64) << 16;
        let streams = (0..walkers as u64).map(|walker| random(options.seed, first_stream + walker));
        let sampler: Box<dyn Sampler> = match (options.flatsat, &component.scheme) {
            (None, Scheme::Circuit(sketching)) => {
                Box::new(Sketches::new(sketching, cells, streams, &journal)?)
            }
            (Some(parameters), _) => {
                Box::new(FlatSatRuns::new(component, parameters, cells, streams, &journal)?)
            }
            (None, _) => Box::new(Ensemble::new(component, cells, streams, &journal, budget)?),
        };
        let shards = options.shard.map_or(1, |shard| shard.count);
        let working = budget.for_seconds(budget.seconds_left() - self.convolving_seconds);
        let is_audited = component.formula.has_hard() && is_walked;
        Ok(Walk {
            component,
            sampler,
            journal,
            most_flips: (options.flips.map_or(u64::MAX, |flips| flips / shards) as f64 * self.shares[number])
                as u64,
            // The errors of independent parts add in squares, and merging shards averages them down.
            precision: options
                .precision
                .map(|precision| precision * (shards as f64 / self.shares.len() as f64).sqrt()),
            is_shard: options.shard.is_some(),
            shows_progress: number + 1 == self.shares.len(),
            walking: working.for_share(if is_audited { 1.0 - AUDIT_SHARE } else { 1.0 }),
            working,
            is_watched: false,
            has_converged: false,
        })
    }

    /// A part that was never walked has no estimate.
    pub fn density(
        &self,
        formula: &Formula,
        counted: Polynomial,
        parts: Vec<(&Formula, Prior, Option<Sampled>)>,
        budget: &Budget,
    ) -> Result<Density> {
        let instance = Instance::of(formula);
        if parts.is_empty() || counted.terms().is_empty() {
            return Ok(Density::exact(instance, "simplify", counted, &Ranges::default(), budget));
        }
        let method = match self.options.flatsat {
            Some(_) => "flatsat",
            None if parts.iter().all(|part| part.2.as_ref().is_some_and(|sampled| sampled.is_of_circuit)) => {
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
        let flips = parts.iter().flat_map(|part| &part.2).map(|sampled| sampled.flips).sum();
        let (mut estimates, mut seen) = (Vec::new(), Vec::new());
        for (part, prior, sampled) in parts {
            let nothing = || {
                (SamplerEstimate::nothing(Cells::new(part, part.possible_costs(), self.options.bins)), None)
            };
            let (estimate, observations) =
                sampled.map_or_else(nothing, |sampled| (sampled.estimate, sampled.observations));
            seen.push(observations.map(|seen| (prior.clone(), seen)));
            estimates.push((prior, estimate));
        }
        let mut density = assembly.density(instance, estimates, flips, budget)?;
        density.run.streams = Streams::of(self.options.seed, self.options.shard);
        if let Some((shard, parts)) = self.options.shard.zip(seen.into_iter().collect()) {
            density.tallies = Some(Tallies { assembly, parts, flips }.sealed(shard.count));
        }
        Ok(density.stopped_by(budget.stop().filter(|stop| !matches!(stop, Stop::Time | Stop::Steps))))
    }
}

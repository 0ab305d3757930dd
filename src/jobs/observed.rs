//! Runs with an observable: first the density, and then the observable within its levels.

use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::base::tuning::OBSERVED_DENSITY_SHARE;
use crate::methods::sampler::{Features, Observation, SampleOptions};
use crate::model::formula::Formula;
use crate::model::observable::ObservedSum;
use crate::results::{Density, Deviations, Measured, Moments, Streams, length};

/// Where flips end a run, the observable gets so many steps for each. A walker takes about half as many.
const STEPS_PER_FLIP: f64 = 50.0;
/// Where a precision ends it, the observable gets so many times the density's steps, or these at least.
const LATER_WORK: (f64, f64) = (2.0, 1e9);
/// Sums of floats are this uncertain.
const LEAST_RELATIVE_ERROR: f64 = 1e-9;

pub(crate) struct ObservedRun<'a> {
    formula: &'a Formula,
    sum: &'a ObservedSum,
    options: SampleOptions,
    pub density: Density,
    /// The steps that the density took.
    pub steps: f64,
    pub budget: Budget,
}

impl<'a> ObservedRun<'a> {
    /// Has `estimate` find the density, in its share of the budget.
    pub fn new(
        (formula, sum): (&'a Formula, &'a ObservedSum),
        options: &SampleOptions,
        budget: &Budget,
        estimate: impl FnOnce(&SampleOptions, &Budget) -> Result<Density>,
    ) -> Result<Self> {
        if options.show.is_some() {
            return Err(Error::refused(
                "a projection has no observable; drop option `show` or option `observable`",
            ));
        }
        let (options, budget) = SampleOptions { observable: None, ..options.clone() }.with_an_end(budget);
        let first = budget.for_share(OBSERVED_DENSITY_SHARE);
        let density = estimate(&options, &first)?;
        Ok(Self { formula, sum, options, density, steps: first.steps_used(), budget })
    }

    pub fn observe(&mut self, features: Features) -> Result<Observation> {
        let shards = self.options.shard.map_or(1, |shard| shard.count) as f64;
        let steps = match (self.options.flips, self.options.precision) {
            (Some(flips), _) => STEPS_PER_FLIP * flips as f64 / shards,
            (_, Some(precision))
                if self.density.converged().is_some() || self.budget.core_seconds_left().is_infinite() =>
            {
                let reached =
                    self.density.run.details.greatest_relative_error.is_none_or(|error| error <= precision);
                let is_open = !reached && self.budget.core_seconds_left().is_finite();
                if is_open { f64::INFINITY } else { (LATER_WORK.0 * self.steps).max(LATER_WORK.1) }
            }
            _ => f64::INFINITY,
        };
        let budget = self.budget.for_steps(steps);
        let observation =
            Observation::new(self.formula, (self.sum, features), &self.density, &self.options, &budget)?;
        let run = &mut self.density.run;
        run.streams = Streams::of(self.options.seed, self.options.shard);
        run.stop = run.stop.or(self.budget.stop().filter(|stop| !stop.is_normal_end()));
        Ok(observation)
    }

    /// The density, with these moments for its levels.
    pub fn with_moments(mut self, moments: impl Fn(usize) -> Option<Moments>) -> Density {
        let levels = self.density.levels.iter_mut().enumerate();
        levels.for_each(|(number, level)| level.moments = moments(number).map(Box::new));
        let levels = self.density.levels();
        let lacking =
            levels.iter().filter(|level| level.moments.as_ref().is_none_or(|own| own.doubtful)).count();
        if lacking > 0 {
            let text = format!("the moments are unknown or doubtful at {lacking} of {} levels", levels.len());
            self.density.warn(&self.budget, text);
        }
        let run = &mut self.density.run;
        (run.observable, run.observable_fingerprint) =
            (Some(self.sum.name.clone()), Some(self.sum.fingerprint()));
        self.density
    }

    pub fn with_sampled_moments(mut self) -> Result<Density> {
        if self.sum.span == 0 {
            let powers = Moments::powers(self.sum.reach()).map(Measured::exactly);
            return Ok(self.with_moments(|_| Some(Moments::new(powers, false))));
        }
        let observation = self.observe(Features::powers(self.sum))?;
        Ok(self.with_moments(|level| {
            let means = observation.at(level)?;
            let measured = [0, 1, 2].map(|order| {
                let (value, parts) = (means.list[order].value, &means.list[order].deviations);
                Measured {
                    value,
                    error: length(parts).max(LEAST_RELATIVE_ERROR * value).max(f64::MIN_POSITIVE),
                }
            });
            let deviations = [0, 1, 2].map(|order| Deviations::of(&means.list[order].deviations));
            Some(Moments { deviations, ..Moments::new(measured, means.is_doubtful) })
        }))
    }
}

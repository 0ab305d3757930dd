//! Estimates of every level by sampling alone.

use std::sync::Mutex;

use crate::base::error::{Error, Result, unless_stopped};
use crate::base::numbers::count::Count;
use crate::base::numbers::{Polynomial, Ranges, Scaling};
use crate::base::run::parallel::{into_inner, lock};
use crate::base::run::scheduler::{self, Tasks, Turn, Want};
use crate::base::run::{Budget, Journal, SECOND};
use crate::base::tuning::AUDIT_COUNT_SECONDS;
use crate::methods::planner::PlannerOptions;
use crate::model::formula::{Formula, Instance};
use crate::model::simplify::{Component, Simplified};
use crate::results::Density;
use crate::schedule::count_models;

use crate::methods::sampler::{
    Chooser, FlatSat, SampleOptions, Sampled, SampledComponent, Sampling, needs_joining, with_few_parts,
};

/// Estimates every level by sampling alone, with a standard error for each.
///
/// Levels that no walker visited are unknown. [`Density::converged`] says whether the errors can be trusted.
pub fn sample(formula: &Formula, options: &SampleOptions, budget: &Budget) -> Result<Density> {
    if options.show.is_some() {
        return Err(Error::refused("no sampler honours option `show`; use exact or hybrid"));
    }
    options.flatsat.iter().try_for_each(FlatSat::check)?;
    let mut density = Density::or_nothing(estimate(formula, options, budget), formula)?;
    (density.run.seed, density.run.shard) = (Some(options.seed), options.shard);
    Ok(density)
}

fn estimate(formula: &Formula, options: &SampleOptions, budget: &Budget) -> Result<Density> {
    let journal = options.journal("sample", formula, budget)?;
    let (options, budget) = options.with_an_end(budget);
    let (parts, scaling) = match options.flatsat {
        // The published algorithm takes the formula as it stands.
        Some(_) if formula.variables() > 0 => {
            (vec![Component { formula: formula.clone(), scale: 1 }], Scaling::default())
        }
        _ => match Simplified::new(formula, &budget)? {
            Some(Simplified { components, scaling, .. })
                if needs_joining(components.iter(), options.bins) =>
            {
                (vec![Component::joined(&components)], scaling)
            }
            Some(Simplified { components, scaling, .. }) => (with_few_parts(components), scaling),
            None => {
                return Ok(Density::new(Instance::of(formula), "simplify", Vec::new(), &Ranges::default()));
            }
        },
    };
    let mut components: Vec<SampledComponent> = parts.into_iter().map(SampledComponent::new).collect();
    for (number, component) in components.iter_mut().enumerate().filter(|_| options.flatsat.is_none()) {
        let mut chooser = Chooser::unaided();
        component.find_witness(&budget);
        chooser.choose(component, number, &journal, &budget)?;
        component.count_has_failed = chooser.count_has_failed;
    }
    sample_parts(
        formula,
        &components,
        scaling.apply(Polynomial::one(), &budget)?,
        &options,
        &journal,
        &budget,
    )
}

/// A task for each part.
struct Walks<'a> {
    sampling: &'a Sampling<'a>,
    components: &'a [SampledComponent],
    sampled: Vec<Mutex<Option<Sampled>>>,
}

impl Tasks for Walks<'_> {
    fn wants(&self, _: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        self.sampling.shares.iter().enumerate().map(|(number, &share)| Want::new(number, share)).collect()
    }

    fn work(&self, number: usize, turn: &Turn) -> Result<()> {
        let component @ SampledComponent { formula, prior, .. } = &self.components[number];
        let mut walk = self.sampling.walk(number, component, &turn.budget)?;
        walk.advance(|_| Ok(Some(prior.clone())))?;
        walk.save();
        let count = |budget: &Budget| {
            let counting = budget.silenced().for_steps(if component.count_has_failed {
                0.0
            } else {
                AUDIT_COUNT_SECONDS * SECOND
            });
            Ok(unless_stopped(count_models(formula, &PlannerOptions::default(), &counting))?.map(Count))
        };
        *lock(&self.sampled[number]) = Some(walk.finish(prior, count)?);
        Ok(())
    }
}

/// The density of `formula`, which is the convolution of the components' densities and of `counted`.
pub(crate) fn sample_parts(
    formula: &Formula,
    components: &[SampledComponent],
    counted: Polynomial,
    options: &SampleOptions,
    journal: &Journal,
    budget: &Budget,
) -> Result<Density> {
    let formulas: Vec<_> = components.iter().map(|component| &component.formula).collect();
    let sampling = Sampling::new(&formulas, counted.terms().len(), options, journal);
    let parts = Walks {
        sampling: &sampling,
        components,
        sampled: components.iter().map(|_| Mutex::default()).collect(),
    };
    scheduler::run(&parts, budget)?;
    let parts = components
        .iter()
        .zip(parts.sampled)
        .map(|(component, sampled)| (&component.formula, component.prior.clone(), into_inner(sampled)));
    sampling.density(formula, counted, parts.collect(), budget)
}

//! Estimates of every level by sampling alone.

use std::sync::Mutex;

use crate::base::error::{Error, Result, unless_stopped};
use crate::base::numbers::count::Count;
use crate::base::numbers::{Polynomial, Ranges, Scaling};
use crate::base::run::parallel::lock;
use crate::base::run::scheduler::{self, Tasks, Turn, Want};
use crate::base::run::{Budget, Journal, SECOND};
use crate::base::tuning::AUDIT_COUNT_SECONDS;
use crate::jobs::observed::ObservedRun;
use crate::methods::planner::PlannerOptions;
use crate::model::formula::{Formula, Instance};
use crate::model::simplify::{Component, Simplified};
use crate::results::Density;
use crate::schedule::count_models;

use crate::methods::sampler::{
    Chooser, FlatSat, JOINT_BINS, Prior, Runner, SampleOptions, Sampled, SampledComponent, Sampling,
    needs_joining, with_few_parts,
};

/// Estimates every level by sampling alone, with a standard error for each.
///
/// Levels that no sampler visited are unknown. [`Density::converged`] says whether the errors can be trusted.
pub fn sample(formula: &Formula, options: &SampleOptions, budget: &Budget) -> Result<Density> {
    if options.show.is_some() {
        return Err(Error::refused("no sampler honours option `show`; use exact or hybrid"));
    }
    options.flatsat.iter().try_for_each(FlatSat::check)?;
    if let Some(observable) = &options.observable {
        let sum = observable.of(formula, budget)?;
        return ObservedRun::new((formula, &sum), options, budget, |options, budget| {
            sample(formula, options, budget)
        })?
        .with_sampled_moments();
    }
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
    let parts =
        Vec::from_iter(parts.into_iter().map(|part| Part::new(part, options.flatsat.is_none(), &budget)));
    let (formulas, counted) =
        (Vec::from_iter(parts.iter().map(|part| &part.formula)), scaling.apply(Polynomial::one(), &budget)?);
    let sampling = Sampling::new(&formulas, counted.terms().len(), &options, &journal);
    scheduler::run(
        &Walks { sampling: &sampling, parts: &parts, options: &options, journal: &journal },
        &budget,
    )?;
    let outcome = |(number, part): (usize, &Part)| {
        (number, formulas[number], lock(&part.prior).clone(), lock(&part.sampled).take())
    };
    sampling.density(formula, counted, parts.iter().enumerate().map(outcome).collect(), &budget)
}

struct Part {
    formula: Formula,
    /// The choice of the walkers' moves may add to it.
    prior: Mutex<Prior>,
    sampled: Mutex<Option<Sampled>>,
}

impl Part {
    fn new(part: Component, wants_witness: bool, budget: &Budget) -> Self {
        let mut component = SampledComponent::new(part);
        wants_witness.then(|| component.find_witness(budget));
        Self { formula: component.formula, prior: component.prior.into(), sampled: None.into() }
    }
}

/// Two tasks for each part.
struct Walks<'a> {
    sampling: &'a Sampling<'a>,
    parts: &'a [Part],
    options: &'a SampleOptions,
    journal: &'a Journal,
}

impl Tasks for Walks<'_> {
    fn wants(&self, _: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        self.sampling
            .wants()
            .map(|(number, runner, share)| Want::new(2 * number + runner as usize, share))
            .collect()
    }

    fn work(&self, task: usize, turn: &Turn) -> Result<()> {
        let (number, own) = (task / 2, &self.parts[task / 2]);
        if Runner::BOTH[task % 2] == Runner::Populations {
            return self.sampling.anneal(number, &own.formula, turn, || Ok(lock(&own.prior).clone()));
        }
        let blank = SampledComponent::new(Component { formula: own.formula.clone(), scale: 1 });
        let (mut component, mut chooser) =
            (SampledComponent { prior: lock(&own.prior).clone(), ..blank }, Chooser::unaided());
        // A circuit that is quick to compile would have counted a joint density.
        chooser.may_compile = self.options.bins != Some(JOINT_BINS) || own.formula.has_hard();
        if self.options.flatsat.is_none() {
            chooser.choose(&mut component, number, self.journal, &turn.budget)?;
            lock(&own.prior).clone_from(&component.prior);
        }
        let SampledComponent { formula, prior, .. } = &component;
        let mut walk = self.sampling.walk(number, &component, &turn.budget)?;
        walk.advance(turn, || Ok(Some(prior.clone())))?;
        walk.save();
        let count = |budget: &Budget| {
            let counting = budget.silenced().for_steps(if chooser.count_has_failed {
                0.0
            } else {
                AUDIT_COUNT_SECONDS * SECOND
            });
            Ok(unless_stopped(count_models(formula, &PlannerOptions::default(), &counting))?.map(Count))
        };
        *lock(&own.sampled) = Some(walk.finish(prior, count)?);
        Ok(())
    }
}

//! Chooses how to sample a component, from its structure and a short trial. All effort is counted in steps, so that
//! every shard and every run chooses alike.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cells::{Cells, needs_bins, typical_violations};
use super::component::{SampledComponent, Scheme};
use super::contract::Sampler;
use super::ensemble::Ensemble;
use super::fit::estimate::ModelEstimate;
use super::moves::models::cascades_are_mobile;
use super::sketches::Sketching;
use crate::base::error::{Result, unless_stopped};
use crate::base::numbers::Ceiling;
use crate::base::numbers::count::Count;
use crate::base::run::{Budget, Journal, random};
use crate::methods::cdcl::{Allowance, Habits, Solver};
use crate::methods::compiler::{BlockSpace, Compiler, Problem, RootedCircuit, Techniques, Weights};
use crate::methods::engines::diagram::Diagram;
use crate::model::formula::Formula;
use crate::model::network::{Changes, Network};
use crate::model::simplify::Component;

/// Up to so many variables, single flips reach everything soon enough.
pub(super) const FEW_VARIABLES: usize = 24;
const FEW_COSTS: u64 = 8192;
const TRIAL_WALKERS: u64 = 6;
/// The relative error that the trial must reach.
const TRIAL_ERROR: f64 = 0.25;
const TRIAL_FLIPS: u64 = 16_000_000;
const COMPILING_STEPS: u64 = 120_000_000;
const COUNTING_STEPS: u64 = 200_000_000;
const QUICK_COUNTING_STEPS: u64 = 10_000_000;
/// If a random assignment violates more hard clauses, walkers that leave the models are seldom on them.
const MANY_VIOLATIONS: f64 = 16.0;
const WITNESS_STEPS: u64 = 3_000_000;

/// The moves' name in a checkpoint.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Choice {
    Flips,
    FlipsNearModels,
    Cascades,
    Circuit,
    Changes,
}

/// If no variable has both signs in the hard clauses: the model that satisfies all their literals. Single flips lead
/// there from every model.
fn safest_model(formula: &Formula) -> Option<Vec<bool>> {
    let mut signs = vec![None; formula.variables()];
    let is_monotone = formula
        .hard()
        .flatten()
        .all(|lit| *signs[lit.variable()].get_or_insert(lit.is_positive()) == lit.is_positive());
    is_monotone.then(|| signs.into_iter().map(|sign| sign.unwrap_or(false)).collect())
}

pub(crate) fn has_many_costs(formula: &Formula) -> bool {
    formula.possible_costs().steps() > FEW_COSTS
}

impl SampledComponent {
    /// Adds a model to start from, if a short search finds one; one of cost 0 if it can.
    pub fn find_witness(&mut self, budget: &Budget) {
        let attempts =
            [Some(self.formula.hardened_above(0)), self.formula.has_hard().then(|| self.formula.hard_part())];
        let model = attempts.into_iter().flatten().find_map(|formula| {
            let mut solver =
                Solver::new(formula.variables(), formula.hard(), std::iter::empty(), Habits::default());
            let allowance = Allowance::new(budget, solver.steps + WITNESS_STEPS);
            solver.complete(allowance)?.then(|| solver.model().to_vec())
        });
        self.prior.witnessed.extend(model.iter().map(|model| self.formula.soft_cost(model)));
        self.prior.witnesses.extend(model);
    }
}

/// Chooses for one formula, perhaps again when more is known. No trial is made twice.
#[derive(Default)]
pub(crate) struct Chooser {
    /// Whether it counts the models itself, where that is quick and the moves need an anchor.
    pub may_count: bool,
    /// Whether it tries for a circuit itself.
    pub may_compile: bool,
    /// A circuit that was compiled elsewhere.
    pub circuit: Option<Arc<RootedCircuit>>,
    pub estimated_models: Option<ModelEstimate>,
    /// Whether a trial has shown that single flips measure the models.
    pub flips_link: Option<bool>,
    /// Whether a long try at counting the models has failed.
    pub count_has_failed: bool,
    choice: Option<Choice>,
    space: Option<Arc<BlockSpace>>,
    pub(super) changes: Option<Option<Arc<Changes>>>,
    is_mobile: Option<bool>,
    counter: Option<Compiler<Weights>>,
    was_anchored: bool,
}

impl Chooser {
    /// For `sample`, where nothing is known from elsewhere.
    pub fn unaided() -> Self {
        Self { may_count: true, may_compile: true, ..Self::default() }
    }

    /// Sets the component's scheme, as the checkpoint has it or else as trials say. On a later call, returns whether it
    /// is another than before.
    pub fn choose(
        &mut self,
        component: &mut SampledComponent,
        number: usize,
        journal: &Journal,
        budget: &Budget,
    ) -> Result<bool> {
        let formula = &component.formula;
        if !formula.has_hard() && !needs_bins(formula, formula.possible_costs(), None)
            || formula.variables() <= FEW_VARIABLES
            || self.choice == Some(Choice::Circuit)
        {
            return Ok(false);
        }
        let (entry, walkers) =
            (journal.entry(format!("moves:{}", formula.fingerprint())), component.journal(number, journal));
        let (estimated, is_first) = (entry.entry("estimated"), self.choice.is_none());
        let mut stored = None;
        if is_first {
            stored = entry
                .load::<(Choice, Option<Count>)>()?
                .or(walkers.has_value().then_some((Choice::Flips, None)));
            self.estimated_models = self.estimated_models.or(estimated.load()?);
        }
        component.prior.estimated_models = self.estimated_models.filter(|_| component.prior.models.is_none());
        let steps = match stored {
            Some((choice, _)) => (choice == Choice::Circuit).then_some(u64::MAX),
            // A network's own moves are good, and its clauses are slow to compile.
            None if self.changes(formula).is_some() => {
                std::mem::take(&mut self.may_compile).then_some(QUICK_COUNTING_STEPS)
            }
            None => std::mem::take(&mut self.may_compile).then_some(COMPILING_STEPS),
        };
        let compile = |steps: u64| Sketching::circuit(formula, steps, budget).ok().flatten();
        let circuit = self.circuit.take().or_else(|| steps.and_then(compile));
        let sketching = circuit.and_then(|circuit| Sketching::new(circuit, budget).ok().flatten());
        let (choice, reason) = match stored {
            Some((choice, models)) => {
                component.prior.models = component.prior.models.take().or(models);
                (choice, "the checkpoint says so")
            }
            None if sketching.is_some() => (Choice::Circuit, "it compiled in a short trial"),
            None if !formula.has_hard() => (Choice::Flips, "it has no hard clauses, and no small circuit"),
            None => match unless_stopped(self.decide(component, budget))? {
                Some(decided) => decided,
                None if is_first => (Choice::Flips, "there was no time for a trial"),
                None => return Ok(false),
            },
        };
        self.counter = None;
        // An anchor may be a counted end, where bins are to start.
        let has_new_bins = has_many_costs(&component.formula)
            && std::mem::replace(&mut self.was_anchored, component.prior.is_anchored()) != self.was_anchored;
        if self.choice.replace(choice) == Some(choice) && !has_new_bins {
            return Ok(false);
        }
        let (scheme, name) = match choice {
            Choice::Flips => (Some(Scheme::Flips), "single flips among all assignments"),
            Choice::Circuit => {
                (sketching.map(|sketching| Scheme::Circuit(Box::new(sketching))), "a circuit in floats")
            }
            Choice::FlipsNearModels => {
                component.prior.witnesses.extend(safest_model(&component.formula));
                (Some(Scheme::FlipsNearModels), "single flips near the models")
            }
            Choice::Changes => {
                (self.changes(&component.formula).map(Scheme::Changes), "changes of value and swaps")
            }
            Choice::Cascades => (
                self.space(&component.formula, budget).ok().map(Scheme::Cascades),
                "cascades and block moves",
            ),
        };
        if budget.is_spent() && (!is_first || scheme.is_none() && walkers.has_value()) {
            return if is_first { Err(budget.reason().into()) } else { Ok(false) };
        }
        if !budget.is_spent() {
            (!is_first).then(|| walkers.remove());
            entry.record(&(choice, &component.prior.models));
            self.estimated_models.iter().for_each(|models| estimated.record(models));
        }
        budget.note(format!(
            "sample: {name} for a component of {} variables, since {reason}",
            component.formula.variables()
        ));
        component.scheme = scheme.unwrap_or_default();
        Ok(true)
    }

    /// Whether walkers keep to the models, and a trial finds them slow to get anywhere.
    pub fn is_creeping(&mut self, formula: &Formula, budget: &Budget) -> bool {
        self.choice == Some(Choice::Cascades)
            && self.cascades_are_mobile(formula, budget).is_ok_and(|are_mobile| !are_mobile)
    }

    fn space(&mut self, formula: &Formula, budget: &Budget) -> Result<Arc<BlockSpace>> {
        let space = self.space.take().map_or_else(|| BlockSpace::new(formula, budget).map(Arc::new), Ok)?;
        Ok(self.space.insert(space).clone())
    }

    fn changes(&mut self, formula: &Formula) -> Option<Arc<Changes>> {
        self.changes
            .get_or_insert_with(|| Network::if_structured(formula).and_then(Changes::new).map(Arc::new))
            .clone()
    }

    fn cascades_are_mobile(&mut self, formula: &Formula, budget: &Budget) -> Result<bool> {
        let space = self.space(formula, budget)?;
        Ok(*self.is_mobile.get_or_insert_with(|| cascades_are_mobile(&space, budget)))
    }

    /// Goes on with the count for so many of the solver's steps.
    fn count_models(
        &mut self,
        SampledComponent { formula, prior, .. }: &mut SampledComponent,
        steps: u64,
        budget: &Budget,
    ) -> Result<()> {
        if self.may_count && prior.models.is_none() {
            let start =
                || Compiler::new(Problem::new(formula, None), Weights::default(), Techniques::default());
            let total = self.counter.get_or_insert_with(start).within(steps, &budget.silenced())?.flatten();
            prior.models = total.map(|total| Count(total.into_parts().1));
            self.count_has_failed = prior.models.is_none() && steps >= COUNTING_STEPS;
        }
        Ok(())
    }

    fn decide(
        &mut self,
        component: &mut SampledComponent,
        budget: &Budget,
    ) -> Result<(Choice, &'static str)> {
        if self.changes(&component.formula).is_some() {
            if self.may_count && component.prior.models.is_none() {
                let diagram = Diagram::new(&Network::new(&component.formula.hard_part()), budget)?;
                let counts =
                    diagram.map(|diagram| diagram.dense_density(Ceiling::OPEN, budget)).transpose()?;
                component.prior.models = counts.flatten().map(|counts| Count(counts.total()));
            }
            self.count_models(component, COUNTING_STEPS, budget)?;
            return Ok((Choice::Changes, "those connect all models of its network"));
        }
        if safest_model(&component.formula).is_some() {
            self.count_models(component, QUICK_COUNTING_STEPS, budget)?;
            return Ok((Choice::FlipsNearModels, "no variable has both signs in the hard clauses"));
        }
        // A component without soft clauses has one level, which its total settles.
        let has_one_level = component.formula.weight_sum() == 0;
        let violations = typical_violations(&component.formula);
        if !has_one_level && violations > MANY_VIOLATIONS {
            self.count_models(component, QUICK_COUNTING_STEPS, budget)?;
            if violations > component.formula.variables() as f64 {
                return Ok((
                    Choice::Cascades,
                    "a random assignment violates more hard clauses than there are variables",
                ));
            }
            if self.cascades_are_mobile(&component.formula, budget)? {
                return Ok((
                    Choice::Cascades,
                    "models are rare, and cascades moved freely among them in a trial",
                ));
            }
        }
        if !has_one_level && self.flips_link.is_none() {
            self.flips_link = Some(flips_link_models(&component.formula, budget)?);
        }
        if self.flips_link == Some(true) {
            return Ok((Choice::Flips, "they measured the number of models in a trial"));
        }
        self.count_models(component, COUNTING_STEPS, budget)?;
        Ok(match has_one_level {
            true => (Choice::Cascades, "it has one level"),
            false => (Choice::Cascades, "single flips could not measure the models in a trial"),
        })
    }
}

/// Whether a short walk from random assignments measures the number of models.
fn flips_link_models(formula: &Formula, budget: &Budget) -> Result<bool> {
    let unaided = SampledComponent::new(Component { formula: formula.hard_part(), scale: 1 });
    let cells = Cells::new(&unaided.formula, unaided.formula.possible_costs(), None);
    let mut trial = Ensemble::new(
        &unaided,
        cells,
        (0..TRIAL_WALKERS).map(|walker| random(0, walker)),
        &Journal::default(),
        budget,
    )?;
    let reaches = |trial: &Ensemble, error: f64| {
        let estimate = trial.estimate(&unaided.prior);
        estimate.unexplored.is_empty()
            && !estimate.is_floating
            && estimate.curve.0.first().is_some_and(|models| models.standard_error() < error)
    };
    while let Some(is_measuring) = trial.advance(TRIAL_FLIPS, &budget.for_lockstep())? {
        budget.check()?;
        if is_measuring && reaches(&trial, TRIAL_ERROR / 2.0) {
            return Ok(true);
        }
    }
    Ok(reaches(&trial, TRIAL_ERROR))
}

//! Chooses how to sample a component, from its structure and a short trial. All effort is counted in steps, so that
//! every shard and every run chooses alike.

use serde::{Deserialize, Serialize};

use super::cells::{Cells, needs_bins, typical_violations};
use super::ensemble::Ensemble;
use super::estimate::Prior;
use super::models::cascades_are_mobile;
use super::sampler::Sampler;
use super::sketches::Sketching;
use super::subject::{Moves, Subject};
use crate::cdcl::{Allowance, Habits, Solver};
use crate::compiler::{BlockSpace, Compiler, ModelEstimate, Problem, Techniques, Weights, estimate_models};
use crate::error::{Result, unless_stopped};
use crate::formula::Formula;
use crate::numbers::count::Count;
use crate::run::{Budget, Journal, random};
use crate::simplify::Component;

/// Up to so many variables, single flips reach everything soon enough.
const FEW_VARIABLES: usize = 24;
const FEW_COSTS: u64 = 8192;
const TRIAL_WALKERS: u64 = 6;
/// The relative error that the trial must reach.
const TRIAL_ERROR: f64 = 0.25;
const TRIAL_FLIPS: u64 = 16_000_000;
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

impl Subject {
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
        self.starts.extend(model);
    }

    /// With `may_count`, it counts the models if that is quick and the moves need an anchor.
    pub fn choose_moves(
        &mut self,
        number: usize,
        may_count: bool,
        journal: &Journal,
        budget: &Budget,
    ) -> Result<()> {
        let needs_bins = needs_bins(&self.formula, self.formula.possible_costs(), None);
        if !self.formula.has_hard() && !needs_bins || self.formula.variables() <= FEW_VARIABLES {
            return Ok(());
        }
        let entry = journal.entry(format!("moves:{}", self.formula.fingerprint()));
        let earlier = entry.load::<(Choice, Option<Count>)>()?;
        let estimated = entry.entry("estimated");
        self.prior.estimated_models = self.prior.estimated_models.or(estimated.load()?);
        // Where the models could not be counted, a circuit with their costs is out of reach too.
        // Where the costs are few, the exact engines have tried the same circuit.
        let is_promising = may_count || self.prior.models.is_some() && has_many_costs(&self.formula);
        let may_compile =
            earlier.as_ref().map_or(is_promising && !self.journal(number, journal).has_value(), |earlier| {
                earlier.0 == Choice::Circuit
            });
        let sketching = may_compile.then(|| Sketching::new(&self.formula, budget).ok().flatten()).flatten();
        let (choice, reason) = match earlier {
            Some((choice, models)) => {
                self.prior.models = self.prior.models.take().or(models);
                (choice, "the checkpoint says so")
            }
            None if sketching.is_some() => (Choice::Circuit, "it compiled in a short trial"),
            None if !self.formula.has_hard() => {
                (Choice::Flips, "it has no hard clauses, and no small circuit")
            }
            None if self.journal(number, journal).has_value() => (Choice::Flips, "the checkpoint says so"),
            None => unless_stopped(self.decide(may_count, budget))?
                .unwrap_or((Choice::Flips, "there was no time for a trial")),
        };
        let (moves, name) = match choice {
            Choice::Flips => (Some(Moves::Flips), "single flips among all assignments"),
            Choice::Circuit => (sketching.map(|own| Moves::Circuit(Box::new(own))), "a circuit in floats"),
            Choice::FlipsNearModels => {
                self.starts.extend(safest_model(&self.formula));
                (Some(Moves::FlipsNearModels), "single flips near the models")
            }
            Choice::Cascades => (
                BlockSpace::new(&self.formula, budget).ok().map(|space| Moves::Cascades(Box::new(space))),
                "cascades and block moves",
            ),
        };
        if !budget.is_spent() {
            entry.record(&(choice, &self.prior.models));
            self.prior.estimated_models.iter().for_each(|models| estimated.record(models));
        }
        budget.note(format!(
            "sample: {name} for a component of {} variables, since {reason}",
            self.formula.variables()
        ));
        if moves.is_none() && self.journal(number, journal).has_value() {
            return Err(budget.reason().into());
        }
        self.moves = moves.unwrap_or_default();
        Ok(())
    }

    /// False if its walkers keep to the models, and a trial finds them slow to get anywhere.
    pub fn moves_freely(&self, budget: &Budget) -> bool {
        !matches!(&self.moves, Moves::Cascades(space) if !cascades_are_mobile(space, budget))
    }

    fn count_models(&mut self, mut steps: u64, budget: &Budget) -> Result<()> {
        let problem = Problem::new(&self.formula, None);
        let mut compiler =
            Compiler::new(problem, Weights::default(), Techniques::default(), &budget.silenced());
        let total = compiler.count(&[], &mut steps, false, budget)?.flatten();
        self.prior.models = total.map(|total| Count(total.into_parts().1));
        Ok(())
    }

    fn decide(&mut self, may_count: bool, budget: &Budget) -> Result<(Choice, &'static str)> {
        let is_anchored = |prior: &Prior| {
            prior.models.is_some() || prior.estimated_models.is_some() || !prior.counts.terms().is_empty()
        };
        let is_monotone = safest_model(&self.formula).is_some();
        if is_monotone && is_anchored(&self.prior) {
            return Ok((Choice::FlipsNearModels, "no variable has both signs in the hard clauses"));
        }
        // A component without soft clauses has one level, which its total settles.
        let has_one_level = self.formula.weight_sum() == 0;
        let violations = typical_violations(&self.formula);
        if !has_one_level && !is_monotone && violations > MANY_VIOLATIONS {
            if may_count {
                self.count_models(QUICK_COUNTING_STEPS, budget)?;
            }
            if is_anchored(&self.prior) && violations > self.formula.variables() as f64 {
                return Ok((
                    Choice::Cascades,
                    "a random assignment violates more hard clauses than there are variables",
                ));
            }
            if is_anchored(&self.prior)
                && cascades_are_mobile(&BlockSpace::new(&self.formula, budget)?, budget)
            {
                return Ok((
                    Choice::Cascades,
                    "models are rare, and cascades moved freely among them in a trial",
                ));
            }
        }
        if !has_one_level && !self.flips_have_failed && flips_link_models(&self.formula, budget)? {
            return Ok((Choice::Flips, "they measured the number of models in a trial"));
        }
        if may_count && self.prior.models.is_none() {
            self.count_models(COUNTING_STEPS, budget)?;

            if self.prior.models.is_none() {
                self.prior.estimated_models = guess_models(&self.formula, budget);
            }
        }
        Ok(match is_anchored(&self.prior) {
            true if is_monotone => {
                (Choice::FlipsNearModels, "no variable has both signs in the hard clauses")
            }
            true if has_one_level => (Choice::Cascades, "its one level is anchored by the total"),
            true => (Choice::Cascades, "single flips could not measure the models in a trial"),
            false => (
                Choice::Flips,
                "no level could be counted nor the total be found, and no other moves do without",
            ),
        })
    }
}

/// Whether a short walk from random assignments measures the number of models.
pub(crate) fn flips_link_models(formula: &Formula, budget: &Budget) -> Result<bool> {
    let unaided = Subject::new(Component { formula: formula.hard_part(), scale: 1 });
    let cells = Cells::new(&unaided.formula, unaided.formula.possible_costs(), None);
    let mut trial = Ensemble::new(
        &unaided,
        cells,
        (0..TRIAL_WALKERS).map(|walker| random(0, walker)),
        &Journal::default(),
        budget,
    )?;
    let reaches = |trial: &Ensemble, error: f64| {
        let estimate = trial.estimate();
        estimate.unexplored.is_empty()
            && estimate.curve.0.first().is_some_and(|models| models.standard_error() < error)
    };
    while let Some(is_measuring) = trial.advance(TRIAL_FLIPS, budget)? {
        budget.check()?;
        if is_measuring && reaches(&trial, TRIAL_ERROR / 2.0) {
            return Ok(true);
        }
    }
    Ok(reaches(&trial, TRIAL_ERROR))
}

/// The number of models, where importance sampling measures it well.
pub(crate) fn guess_models(formula: &Formula, budget: &Budget) -> Option<ModelEstimate> {
    let estimate = estimate_models(&BlockSpace::new(&formula.hard_part(), budget).ok()?, budget)?;
    budget.note(format!(
        "sample: importance sampling gives the number of models to {:.1}%",
        100.0 * estimate.error
    ));
    Some(estimate)
}

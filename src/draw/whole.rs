//! A circuit that names every variable, and so gives all marginals in one pass, and lists a level without search.

use super::exactly::{COMPILING_STEPS, TRACING_STEPS, unless_too_large};
use crate::compiler::{Circuit, Edge, Paths, Residues, Techniques};
use crate::engines::search::trace;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::numbers::Ceiling;
use crate::run::Budget;
use crate::sample::Law;

const MOST_RESIDUE_STEPS: u64 = 1 << 27;
const GREATEST_MODULUS: u64 = 1 << 22;
const ROUNDING: f64 = 1e-6;

/// A circuit with its root, unless it is empty.
pub(super) struct WholeCircuit(Circuit, Option<Edge>);

impl WholeCircuit {
    /// By the plain search. `None` if the steps do not suffice.
    pub fn traced(formula: &Formula, ceiling: Ceiling, steps: u64, budget: &Budget) -> Result<Option<Self>> {
        Ok(trace(formula, ceiling, steps, budget)?.map(|(circuit, root)| Self(circuit, root)))
    }

    /// By the clause-learning counter. `None` if the steps do not suffice.
    pub fn compiled(formula: &Formula, mut steps: u64, budget: &Budget) -> Result<Option<Self>> {
        let (explicit, all) = (formula.with_unit_soft_clauses(), Vec::from_iter(0..formula.variables()));
        let mut compiler = Circuit::compiler(&explicit, &all, Techniques::default(), &budget.muted());
        compiler.valuation.keeps_literals = true;
        Ok(compiler.count(&[], &mut steps, false, budget)?.map(|root| Self(compiler.valuation, root)))
    }

    /// What `job` makes of the first circuit that serves it. The counters get so many times the steps of a first try.
    pub fn try_each<T>(
        formula: &Formula,
        (ceiling, factor): (Ceiling, f64),
        budget: &Budget,
        job: impl Fn(Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let attempt = |circuit: Result<Option<Self>>| {
            unless_too_large(circuit.and_then(|own| own.map_or(Ok(None), &job)), budget)
        };
        match attempt(Self::traced(formula, ceiling, (factor * TRACING_STEPS) as u64, budget))? {
            None if formula.has_hard() => {
                attempt(Self::compiled(formula, (factor * COMPILING_STEPS) as u64, budget))
            }
            found => Ok(found),
        }
    }

    /// `None` if the steps do not suffice, or no model is as asked.
    pub fn residues(
        &self,
        formula: &Formula,
        law: Law,
        steps: u64,
        budget: &Budget,
    ) -> Result<Option<Residues>> {
        let Self(circuit, Some(root)) = self else { return Ok(None) };
        let (beta, residue) = match law {
            Law::Tilted(beta) => (beta, (root.cost, 1)),
            // Beyond the greatest cost, a modulus leaves each cost its own residue.
            Law::Level(cost) if cost <= formula.weight_sum() && formula.weight_sum() < GREATEST_MODULUS => {
                (0.0, (cost, formula.weight_sum() as u32 + 1))
            }
            Law::Level(_) => return Ok(None),
        };
        let steps = steps.min(Residues::room(budget));
        Ok(Residues::new((circuit, *root), beta, residue, steps, budget)?)
    }

    pub fn models<'a>(&'a self, residues: &'a Residues, formula: &Formula) -> Paths<'a> {
        Paths::new(&self.0, residues, formula.variables())
    }

    /// Each variable's probability of being true. `None` if there are no precise residues.
    pub fn marginals(&self, formula: &Formula, law: Law, budget: &Budget) -> Result<Option<Vec<f64>>> {
        let Some(residues) =
            self.residues(formula, law, MOST_RESIDUE_STEPS, budget)?.filter(Residues::is_precise)
        else {
            return Ok(None);
        };
        let marginal = |both: &[f64]| match both[0] + both[1] {
            total if (total - 1.0).abs() < ROUNDING => Ok(both[0] / total),
            _ => Err(Error::Inconsistent("a variable's two marginals do not sum to 1".to_owned())),
        };
        residues
            .marginals(&self.0, formula.variables(), budget)?
            .chunks(2)
            .map(marginal)
            .collect::<Result<_>>()
            .map(Some)
    }
}

//! All marginals at once, from one pass down a circuit that names every variable.

use crate::compiler::{Circuit, Edge, Residues, Techniques};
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

    /// Each variable's probability of being true. `None` if the costs are too many, or no model is as asked.
    pub fn marginals(&self, formula: &Formula, law: Law, budget: &Budget) -> Result<Option<Vec<f64>>> {
        let Self(circuit, Some(root)) = self else { return Ok(None) };
        let (beta, residue) = match law {
            Law::Tilted(beta) => (beta, (root.cost, 1)),
            // Beyond the greatest cost, a modulus leaves each cost its own residue.
            Law::Level(cost) if cost <= formula.weight_sum() && formula.weight_sum() < GREATEST_MODULUS => {
                (0.0, (cost, formula.weight_sum() as u32 + 1))
            }
            Law::Level(_) => return Ok(None),
        };
        let steps = MOST_RESIDUE_STEPS.min(budget.working_memory() / Residues::BYTES_PER_STEP / 4);
        let Some(residues) = Residues::new((circuit, *root), beta, residue, steps, budget)? else {
            return Ok(None);
        };
        let marginal = |both: &[f64]| match both[0] + both[1] {
            total if (total - 1.0).abs() < ROUNDING => Ok(both[0] / total),
            _ => Err(Error::Inconsistent("a variable's two marginals do not sum to 1".to_owned())),
        };
        residues
            .marginals(circuit, formula.variables(), budget)?
            .chunks(2)
            .map(marginal)
            .collect::<Result<_>>()
            .map(Some)
    }
}

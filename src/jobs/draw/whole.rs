//! A circuit that names every variable but perhaps the auxiliary ones, and so gives all marginals in one pass, and
//! lists a level without search.

use std::sync::Arc;

use super::boltzmann::unless_too_large;
use super::race::Circuits;
use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::methods::compiler::{Paths, Residues, RootedCircuit};
use crate::methods::sampler::Law;
use crate::model::formula::Formula;

const MOST_RESIDUE_STEPS: u64 = 1 << 27;
const GREATEST_MODULUS: u64 = 1 << 22;
const ROUNDING: f64 = 1e-6;

pub(super) struct WholeCircuit(pub Arc<RootedCircuit>);

impl WholeCircuit {
    /// What `job` makes of the first circuit that serves it, within so many core seconds of building in all.
    pub fn first<T>(
        circuits: &Circuits,
        seconds: f64,
        budget: &Budget,
        job: impl Fn(Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        circuits.first(seconds, |circuit| {
            unless_too_large(circuit.into_whole().map_or(Ok(None), |whole| job(Self(whole))), budget)
        })
    }

    /// `None` if the steps do not suffice, or no model is as asked.
    pub fn residues(
        &self,
        formula: &Formula,
        law: Law,
        steps: u64,
        budget: &Budget,
    ) -> Result<Option<Residues>> {
        let RootedCircuit { circuit, root } = &*self.0;
        let (beta, residue) = match law {
            Law::Tilted(beta) => (beta, (root.cost, 1)),
            // Beyond the greatest cost, a modulus leaves each cost its own residue.
            Law::Level(cost) if cost <= formula.weight_sum() && formula.weight_sum() < GREATEST_MODULUS => {
                (0.0, (cost, formula.weight_sum() as u32 + 1))
            }
            Law::Level(_) | Law::Window(..) => return Ok(None),
        };
        let steps = steps.min(Residues::room(budget));
        Ok(Residues::new((circuit, *root), beta, residue, steps, budget)?)
    }

    pub fn models<'a>(&'a self, residues: &'a Residues, formula: &Formula) -> Paths<'a> {
        Paths::new(&self.0.circuit, residues, formula.variables())
    }

    /// Each variable's probability of being true. `None` if there are no precise residues.
    pub fn marginals(&self, formula: &Formula, law: Law, budget: &Budget) -> Result<Option<Vec<f64>>> {
        let Some(residues) =
            self.residues(formula, law, MOST_RESIDUE_STEPS, budget)?.filter(Residues::is_precise)
        else {
            return Ok(None);
        };
        let marginal = |(variable, both): (usize, &[f64])| match both[0] + both[1] {
            // A diagram leaves these out, and no user asks for them.
            _ if formula.is_auxiliary(variable) || !formula.shows(variable) => Ok(0.0),
            total if (total - 1.0).abs() < ROUNDING => Ok(both[0] / total),
            _ => Err(Error::Inconsistent("a variable's two marginals do not sum to 1".to_owned())),
        };
        residues
            .marginals(&self.0.circuit, formula.variables(), budget)?
            .chunks(2)
            .enumerate()
            .map(marginal)
            .collect::<Result<_>>()
            .map(Some)
    }
}

//! Chooses how to list one level of one formula.

use std::time::Instant;

use super::codes::Code;
use super::descent::Descent;
use super::exactly::levels_of;
use super::share::miscount;
use super::whole::WholeCircuit;
use crate::error::Result;
use crate::formula::Formula;
use crate::numbers::Ceiling;
use crate::run::Budget;
use crate::sample::Law;

/// For a lowest level with more models than this, a circuit gets a second try with so many times the steps.
const FEW_MODELS: u32 = 4096;
const LATER_FACTOR: f64 = 30.0;
/// A list is meant to take little memory.
const MOST_RESIDUE_STEPS: u64 = 1 << 22;

/// Gives `emit` each model of the level that a law draws from, until it returns false.
pub(super) fn list_level(
    formula: &Formula,
    law: Law,
    budget: &Budget,
    mut emit: impl FnMut(Vec<bool>) -> Result<bool>,
) -> Result<()> {
    let start = Instant::now();
    let Some((cost, models)) = levels_of(formula, law, budget)?.into_terms().pop() else { return Ok(()) };
    let seconds = start.elapsed().as_secs_f64();
    if let Some(code) = Code::new(formula, budget).filter(|code| code.keeps_up_with(seconds, budget)) {
        return code.list(cost, budget, emit);
    }
    let hardened = &formula.hardened_above(cost);
    let by_circuit = |limits: (Ceiling, f64)| {
        WholeCircuit::try_each(hardened, limits, budget, |circuit| {
            Ok(circuit
                .residues(hardened, law, MOST_RESIDUE_STEPS, budget)?
                .map(|residues| (circuit, residues)))
        })
    };
    let later = (models > FEW_MODELS.into() && !matches!(law, Law::Level(_)))
        .then_some((Ceiling::at(cost), LATER_FACTOR));
    let tries = [(Ceiling::OPEN, 1.0)].into_iter().chain(later);
    let Some((circuit, residues)) = tries.map(by_circuit).find_map(Result::transpose).transpose()? else {
        return Descent::new(formula, budget)?.list(cost, models, emit);
    };
    let mut listed = 0u64;
    for model in circuit.models(&residues, formula) {
        listed += 1;
        if !emit(model)? {
            return Ok(());
        }
    }
    (models == listed.into()).then_some(()).ok_or_else(miscount)
}

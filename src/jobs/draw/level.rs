//! Chooses how to list one level of one formula.

use std::ops::RangeInclusive;

use dashu_int::UBig;

use super::codes::Code;
use super::descent::{Descent, count_with};
use super::exactly::first_seconds;
use super::levels::Levels;
use super::race::{Circuits, Race};
use super::share::miscount;
use super::whole::WholeCircuit;
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::base::tuning::LATER_CIRCUIT_SECONDS;
use crate::methods::cdcl::Completer;
use crate::methods::compiler::Residues;
use crate::methods::sampler::Law;
use crate::model::formula::{Formula, Lit};

/// For a lowest level with more models than this, a circuit gets a second try.
const FEW_MODELS: u32 = 4096;
/// A list is meant to take little memory.
const MOST_RESIDUE_STEPS: u64 = 1 << 22;
const MOST_LEVELS_APART: usize = 32;

/// Takes a model, and returns whether it wants more.
type Emit<'a> = &'a mut dyn FnMut(Vec<bool>) -> Result<bool>;

/// How a level is listed.
enum Listing {
    Gathered(Vec<Vec<bool>>),
    Code(Code),
    Circuit(WholeCircuit, Residues),
    Descent,
}

/// The cost of a law's level, its count, and the way to list it.
fn choose(
    formula: &Formula,
    law: Law,
    circuits: &Circuits,
    budget: &Budget,
) -> Result<Option<(u64, UBig, Listing)>> {
    let Levels { counts, seconds, models: gathered, .. } = Levels::count(formula, law, circuits, budget)?;
    let Some((cost, models)) = counts.into_terms().pop() else { return Ok(None) };
    if let Some(gathered) = gathered {
        return Ok(Some((cost, models, Listing::Gathered(gathered))));
    }
    if let Some(code) = Code::new(formula, budget).filter(|code| code.keeps_up_with(seconds)) {
        return Ok(Some((cost, models, Listing::Code(code))));
    }
    let by_circuit = |seconds: f64| {
        WholeCircuit::first(circuits, seconds, budget, |circuit| {
            Ok(circuit
                .residues(formula, law, MOST_RESIDUE_STEPS, budget)?
                .map(|residues| Listing::Circuit(circuit, residues)))
        })
    };
    let mut listing = by_circuit(first_seconds(formula))?;
    let is_slow_without =
        models > FEW_MODELS.into() && !matches!(law, Law::Level(_)) || formula.shown().is_some();
    if listing.is_none() && is_slow_without {
        circuits.narrow(cost);
        listing = by_circuit(LATER_CIRCUIT_SECONDS)?;
    }
    Ok(Some((cost, models, listing.unwrap_or(Listing::Descent))))
}

fn emit_all(models: Vec<Vec<bool>>, emit: Emit) -> Result<()> {
    models.into_iter().map(emit).find(|more| !matches!(more, Ok(true))).transpose().map(drop)
}

/// A window of many levels is listed in one descent, which shares its counts among them.
fn list_window(formula: &Formula, costs: RangeInclusive<u64>, budget: &Budget, emit: Emit) -> Result<()> {
    let (levels, mut goes_on) = (count_with(formula, &[], costs, budget)?.into_terms(), true);
    if levels.len() > MOST_LEVELS_APART {
        return Descent::new(formula, budget)?.list(levels, emit);
    }
    for (cost, _) in levels {
        if goes_on {
            list_level(formula, Law::Level(cost), budget, &mut |model| {
                emit(model).inspect(|more| goes_on = *more)
            })?;
        }
    }
    Ok(())
}

/// Gives `emit` each model of the level or window that a law draws from, until it returns false.
pub(super) fn list_level(formula: &Formula, law: Law, budget: &Budget, emit: Emit) -> Result<()> {
    if matches!(law, Law::Window(..)) || formula.shown().is_some() {
        let early =
            Race::run(formula, true, budget, |circuits| Levels::early(formula, law, circuits, budget))?;
        if let Some(models) = early.and_then(|levels| levels.models) {
            return emit_all(models, emit);
        }
    }
    if let Law::Window(first, last) = law {
        return list_window(&formula.hardened_above(last), first..=last, budget, emit);
    }
    let formula = &if let Law::Level(cost) = law { formula.hardened_above(cost) } else { formula.clone() };
    let (models, circuit, residues) =
        match Race::run(formula, true, budget, |circuits| choose(formula, law, circuits, budget))? {
            None => return Ok(()),
            Some((_, _, Listing::Gathered(models))) => return emit_all(models, emit),
            Some((cost, _, Listing::Code(code))) => return code.list(cost, budget, emit),
            Some((cost, models, Listing::Descent)) => {
                return Descent::new(formula, budget)?.list(vec![(cost, models)], emit);
            }
            Some((_, models, Listing::Circuit(circuit, residues))) => (models, circuit, residues),
        };
    let (mut listed, mut completer) =
        (0u64, formula.linears().filter(|_| formula.shown().is_none()).map(|_| Completer::new(formula)));
    for mut model in circuit.models(&residues, formula) {
        if let Some(completer) = &mut completer {
            let named = (0..model.len()).filter(|&variable| !formula.is_auxiliary(variable));
            model = completer
                .model(&Vec::from_iter(named.map(|variable| Lit::new(variable, model[variable]))), budget)?;
        }
        listed += 1;
        if !emit(model)? {
            return Ok(());
        }
    }
    (models == listed.into()).then_some(()).ok_or_else(miscount)
}

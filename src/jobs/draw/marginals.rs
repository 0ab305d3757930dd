//! Each variable's probability of being true.

use dashu_int::UBig;

use super::boltzmann::Source;
use super::codes::Code;
use super::descent::{Descent, count_with};
use super::exactly::{first_seconds, ln_weights, needs_circuit};
use super::jobs::{Drawn, draw_within, exact_budgets};
use super::levels::Levels;
use super::networks::NetworkLaw;
use super::options::DrawOptions;
use super::parts::Parts;
use super::race::{Circuits, Race};
use super::request::Request;
use super::tables::{Narrow, Tables};
use super::whole::WholeCircuit;
use crate::base::error::{Result, unless_stopped};
use crate::base::numbers::logs::ln_sum;
use crate::base::run::Budget;
use crate::methods::sampler::Law;
use crate::model::formula::{Formula, Lit};
use crate::results::Caveat;

/// Levels with at most so many assignments are listed, and larger ones are counted again for each variable.
const MOST_LISTED: u32 = 100_000;
/// A circuit gets this share of the time that those counts would take.
const RECOUNTING_SHARE: f64 = 0.3;
const LEAST_CIRCUIT_SECONDS: f64 = 1.0;
const DRAWS: usize = 4000;
/// The spread among so many stretches of the draws gives the errors.
const BATCHES: usize = 20;

/// The result of [`marginals`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Marginals {
    /// Each of the input's variables' probability of being true, or NaN if it is hidden. `None` if no assignment is as asked.
    pub probabilities: Option<Vec<f64>>,
    /// Their standard errors, if they are estimated from draws. Without, they are exact but for rounding.
    pub errors: Option<Vec<f64>>,
    /// Why they may say less than they seem to.
    pub caveats: Vec<Caveat>,
}

fn of_gathered(levels: &Levels) -> Option<Vec<f64>> {
    let models = levels.models.as_ref()?;
    let share =
        |variable: usize| models.iter().filter(|model| model[variable]).count() as f64 / models.len() as f64;
    Some((0..models.first()?.len()).map(share).collect())
}

fn of_part(formula: &Formula, law: Law, budgets: (&Budget, &Budget)) -> Result<Option<Vec<f64>>> {
    let formula = &if law == Law::Tilted(0.0) { formula.hard_part() } else { formula.clone() };
    Race::run(formula, true, budgets.0, |circuits| by_any_method(formula, law, circuits, budgets))
}

fn by_any_method(
    formula: &Formula,
    law: Law,
    circuits: &Circuits,
    (counting, budget): (&Budget, &Budget),
) -> Result<Option<Vec<f64>>> {
    let beta = if let Law::Tilted(beta) = law { Some(beta) } else { None };
    let by_tables = |tables: Option<Tables>| match tables.zip(beta) {
        Some((mut tables, beta)) => unless_stopped(tables.tilt(beta, budget).map(|()| tables.marginals())),
        None => Ok(None),
    };
    let by_circuit = |seconds: f64| match law {
        Law::Window(..) => Ok(None),
        _ => {
            WholeCircuit::first(circuits, seconds, budget, |circuit| circuit.marginals(formula, law, budget))
        }
    };
    let narrow = beta.and_then(|_| Narrow::new(formula));
    if let Some(marginals) = by_tables(narrow.as_ref().and_then(|narrow| narrow.small_tables(budget)))? {
        return Ok(marginals);
    }
    let early = Levels::early(formula, law, circuits, counting)?;
    if let Some(marginals) = early.as_ref().and_then(of_gathered) {
        return Ok(Some(marginals));
    }
    if let Some(marginals) = by_circuit(first_seconds(formula))? {
        return Ok(Some(marginals));
    }
    if let Some(marginals) = by_tables(narrow.and_then(|tables| tables.large_tables(budget)))? {
        return Ok(marginals);
    }
    if let Some(network) = circuits.alone(|| NetworkLaw::tilted(formula, law, counting))? {
        return network.marginals(budget).map(Some);
    }
    if let Some(marginals) =
        needs_circuit(formula, law).then(|| by_circuit(f64::INFINITY)).transpose()?.flatten()
    {
        return Ok(Some(marginals));
    }
    let counted = early.map_or_else(|| Levels::count(formula, law, circuits, counting), Ok)?;
    if let Some(marginals) = of_gathered(&counted) {
        return Ok(Some(marginals));
    }
    let Levels { counts: levels, seconds: counting_seconds, .. } = counted;
    let Some((lowest, highest)) = levels.lowest().zip(levels.highest()) else { return Ok(None) };
    if let Some(network) =
        circuits.alone(|| NetworkLaw::lowest(formula, law, (lowest, counting_seconds), budget))?
    {
        return network.marginals(budget).map(Some);
    }
    let recounting_seconds = formula.variables() as f64 * counting_seconds;
    let is_uniform = lowest == highest || law.costs().is_some();
    if is_uniform && formula.shown().is_none() && levels.total() <= UBig::from(MOST_LISTED) {
        let (mut trues, mut all) = (vec![0.0; formula.variables()], 0.0);
        let add = |model: Vec<bool>| {
            trues.iter_mut().zip(model).for_each(|(sum, value)| *sum += f64::from(value));
            all += 1.0;
            Ok(true)
        };
        match Code::new(formula, budget)
            .filter(|code| lowest == highest && code.keeps_up_with(counting_seconds))
        {
            Some(code) => code.list(lowest, budget, add),
            None => circuits.alone(|| Descent::new(formula, budget)?.list(levels.terms().to_vec(), add)),
        }?;
        return Ok(Some(trues.into_iter().map(|sum| sum / all).collect()));
    }
    circuits.narrow(highest);
    if let Some(marginals) = by_circuit(LEAST_CIRCUIT_SECONDS.max(RECOUNTING_SHARE * recounting_seconds))? {
        return Ok(Some(marginals));
    }
    let ln_total = ln_sum(ln_weights(&levels, law, lowest));
    let marginal = |variable: usize| {
        if !formula.shows(variable) {
            return Ok(0.0);
        }
        budget.progress("marginals", variable as f64 / formula.variables() as f64);
        let counts = count_with(formula, &[Lit::new(variable, true)], lowest..=highest, budget)?;
        Ok((ln_sum(ln_weights(&counts, law, lowest)) - ln_total).exp().min(1.0))
    };
    circuits.alone(|| (0..formula.variables()).map(marginal).collect::<Result<_>>().map(Some))
}

fn exactly(request: &Request, budgets: (&Budget, &Budget)) -> Result<Option<Vec<f64>>> {
    let Some(Parts { parts, lifting, .. }) = Parts::new(request, false, budgets.1)? else {
        return Ok(None);
    };
    let own =
        parts.iter().map(|(part, law)| of_part(part, *law, budgets)).collect::<Result<Option<Vec<_>>>>()?;
    Ok(own.map(|chances| {
        let all = (0..request.formula.own_variables()).zip(lifting.lift_chances(chances.concat()));
        all.map(|(variable, chance)| if request.formula.shows(variable) { chance } else { f64::NAN })
            .collect()
    }))
}

/// Each variable's probability of being true: exact where the levels can be counted, and else from draws.
pub fn marginals(formula: &Formula, options: &DrawOptions, budget: &Budget) -> Result<Marginals> {
    let exact =
        |probabilities| Ok(Marginals { probabilities, errors: None, caveats: Caveat::of_input(formula) });
    let Some(request) = Request::new(formula, options, budget)? else { return exact(None) };
    let (counting, working) = exact_budgets(&request, budget);
    if request.formula.shown().is_some() {
        return exact(exactly(&request, (&counting, &working))?);
    }
    if let Some(probabilities) = unless_stopped(exactly(&request, (&counting, &working)))? {
        return exact(probabilities);
    }
    let rest = counting.for_seconds(0.0);
    let Drawn { assignments, caveats, .. } =
        draw_within(&request, DRAWS, options.seed, (&rest, &budget.for_share(0.5)), budget)?;
    let batches: Vec<_> = assignments.chunks_exact((assignments.len() / BATCHES).max(1)).collect();
    if batches.len() < BATCHES {
        return Err(budget.reason().into());
    }
    let estimate = |variable: usize| {
        let means = batches.iter().map(|batch| {
            batch.iter().filter(|draw| draw.values[variable]).count() as f64 / batch.len() as f64
        });
        let (count, mean) = (batches.len() as f64, means.clone().sum::<f64>() / batches.len() as f64);
        let variance = means.map(|of_batch| (of_batch - mean).powi(2)).sum::<f64>() / (count - 1.0) / count;
        (mean, variance.sqrt().max(1.0 / assignments.len() as f64))
    };
    let (probabilities, errors) = (0..formula.own_variables()).map(estimate).unzip();
    Ok(Marginals { probabilities: Some(probabilities), errors: Some(errors), caveats })
}

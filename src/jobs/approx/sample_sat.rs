//! Models drawn as SampleSat does (Wei, Erenrich and Selman, 2004): WalkSAT moves mixed with Metropolis moves.
//! The samples only guide SampleCount, whose bound holds however biased they are.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::base::error::Result;
use crate::base::run::{Budget, Random};
use crate::methods::sat::SatOracle;
use crate::model::flips::Violations;
use crate::model::formula::{Formula, Lit};

const WALK_PROBABILITY: f64 = 0.5;
const NOISE: f64 = 0.3;
const TEMPERATURE: f64 = 0.2;
const FLIPS_PER_VARIABLE: usize = 200;
/// After the first model, the walk roams among its neighbours for this many steps a variable.
const ROAMING_PER_VARIABLE: usize = 4;

fn local_search(formula: &Formula, random: &mut Random, budget: &Budget) -> Result<Option<Vec<bool>>> {
    let variables = formula.variables();
    let mut values: Vec<bool> = (0..variables).map(|_| random.random()).collect();
    let (mut violations, mut roaming) =
        (Violations::new(formula, &values, &[]), ROAMING_PER_VARIABLE * variables);
    for step in 0..FLIPS_PER_VARIABLE * variables {
        if step % 4096 == 0 {
            budget.spend(4096 * 100)?;
        }
        let is_model = violations.list().is_empty();
        if is_model && roaming == 0 {
            break;
        }
        roaming -= usize::from(is_model);
        let lost =
            match random.random_bool(WALK_PROBABILITY).then(|| violations.random_clause(random)).flatten() {
                Some(clause) => {
                    let gentlest = clause
                        .iter()
                        .map(|&lit| (violations.broken_without(!lit).count(), random.random::<u32>(), lit))
                        .min();
                    let greedy = gentlest
                        .filter(|&(broken, ..)| broken == 0 || !random.random_bool(NOISE))
                        .map(|(.., lit)| lit);
                    greedy.or_else(|| clause.choose(random).copied()).map(|lit| !lit)
                }
                None => {
                    let variable = random.random_range(0..variables);
                    let lit = Lit::new(variable, values[variable]);
                    let rise = violations.broken_without(lit).count() as f64
                        - violations.mended_without(lit).count() as f64;
                    (rise <= 0.0 || !is_model && random.random::<f64>() < (-rise / TEMPERATURE).exp())
                        .then_some(lit)
                }
            };
        if let Some(lit) = lost {
            violations.flip(lit);
            values[lit.variable()] ^= true;
        }
    }
    Ok(violations.list().is_empty().then_some(values))
}

/// A model near a random partial assignment, from the SAT solver. `None` if there is no model at all.
fn nearby_model(oracle: &mut SatOracle, random: &mut Random, budget: &Budget) -> Result<Option<Vec<bool>>> {
    const MOST_WISHES: usize = 40;
    let mut wishes: Vec<Lit> =
        (0..oracle.variables).map(|variable| Lit::new(variable, random.random())).collect();
    wishes.shuffle(random);
    wishes.truncate(MOST_WISHES);
    loop {
        match oracle.solve(&wishes, budget)? {
            Ok(model) => return Ok(Some(model)),
            Err(core) => {
                let Some(last) = wishes.iter().rposition(|wish| core.contains(wish)) else { return Ok(None) };
                wishes.remove(last);
            }
        }
    }
}

/// `count` models, or none if there are none. Where local search fails, the SAT solver steps in.
pub(super) fn models(
    formula: &Formula,
    count: usize,
    oracle: &mut SatOracle,
    random: &mut Random,
    budget: &Budget,
) -> Result<Vec<Vec<bool>>> {
    let (mut models, mut failures) = (Vec::new(), 0);
    while models.len() < count {
        let found =
            if failures <= 1 + models.len() / 2 { local_search(formula, random, budget)? } else { None };
        failures += usize::from(found.is_none());
        match found.map_or_else(|| nearby_model(oracle, random, budget), |model| Ok(Some(model)))? {
            Some(model) => models.push(model),
            None => break,
        }
    }
    Ok(models)
}

//! The functions `draw` and `list`.

use dosx_solvers::Backend;
use rand::RngExt;

use super::boltzmann::BATCH;
use super::exactly::draw_exactly;
use super::level::list_level;
use super::options::{DrawOptions, DrawTarget};
use super::parts::{Assignment, Parts};
use super::request::Request;
use crate::base::error::{Error, Result, Stop, unless_stopped};
use crate::base::run::{Budget, Random, SECOND, random};
use crate::jobs::bounds::find_bounds;
use crate::methods::Goal;
use crate::methods::sampler::{Law, draw_by_chain};
use crate::model::formula::Formula;
use crate::model::simplify::Lifting;
use crate::results::{Caveat, CaveatKind};

/// Without a limit, a count gets so many steps a thread before the sampler takes over, and the sampler as many.
const NOMINAL_STEPS: f64 = 60.0 * SECOND;
/// With one, exact methods get this share.
const EXACT_SHARE: f64 = 0.7;
const BOUNDS_SHARE: f64 = 0.15;

/// The result of [`draw`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Drawn {
    /// The draws. If they are exact and none, no assignment is as asked.
    pub assignments: Vec<Assignment>,
    /// Whether they are independent and have the asked distribution. If not, they are states of a Markov chain.
    pub is_exact: bool,
    /// Why they may say less than they seem to.
    pub caveats: Vec<Caveat>,
}

impl Drawn {
    fn none(formula: &Formula) -> Self {
        Self { assignments: Vec::new(), is_exact: true, caveats: Caveat::of_input(formula) }
    }
}

/// The budgets of an exact method's count, and of all its work. A projection has no other method to leave time for.
pub(super) fn exact_budgets(request: &Request, budget: &Budget) -> (Budget, Budget) {
    if request.formula.shown().is_some() {
        return (budget.clone(), budget.clone());
    }
    let working = budget.for_share(EXACT_SHARE);
    (
        if budget.core_seconds_left().is_finite() {
            working.clone()
        } else {
            budget.for_steps(NOMINAL_STEPS * budget.threads() as f64)
        },
        working,
    )
}

/// Draws of one part from the sampler. Returns also whether the level is only the lowest that was found.
fn by_chain(
    formula: &Formula,
    law: Law,
    count: usize,
    random: &mut Random,
    budget: &Budget,
) -> Result<(Vec<Vec<bool>>, bool)> {
    let searching = budget.for_share(BOUNDS_SHARE).for_steps(BOUNDS_SHARE * NOMINAL_STEPS);
    let bounds = find_bounds(formula, Backend::default(), Goal::Witnesses, &searching.muted())?;
    let start = bounds.min.witness.ok_or(budget.reason())?;
    let is_lowest = law == Law::Tilted(f64::INFINITY);
    let law = if is_lowest { Law::Level(formula.soft_cost(&start)) } else { law };
    Ok((
        draw_by_chain(formula, law, &start, count, random, budget)?,
        is_lowest && bounds.min.lower < bounds.min.upper,
    ))
}

pub(super) fn draw_within(
    request: &Request,
    count: usize,
    seed: u64,
    budgets: (&Budget, &Budget),
    budget: &Budget,
) -> Result<Drawn> {
    let (formula, mut drawn) = (&request.formula, Drawn::none(&request.formula));
    let Some(mut parts) = Parts::new(request, false, budget)?.filter(|_| count > 0) else {
        return Ok(drawn);
    };
    if (count as u64).saturating_mul(3 * formula.variables() as u64 + 100) > budget.memory() {
        return Err(Error::refused(
            "so many draws do not fit in memory; draw fewer at a time, each time with another seed",
        ));
    }
    let (mut random, mut draws, mut may_be_beaten) = (random(seed, 0), vec![Vec::new(); count], false);
    for (number, (part, law)) in parts.parts.iter().enumerate() {
        let own = match unless_stopped(draw_exactly(part, *law, count, &mut random, budgets))? {
            Some(own) if own.is_empty() => return Ok(Drawn { is_exact: true, ..drawn }),
            Some(own) => own,
            // A chain would favour the assignments that have many extensions.
            None if part.shown().is_some() => return Err(budget.stop().unwrap_or(Stop::Time).into()),
            None => {
                budget.check()?;
                let steps =
                    if budget.core_seconds_left().is_finite() { f64::INFINITY } else { NOMINAL_STEPS };
                let (own, is_unproven) = by_chain(
                    part,
                    *law,
                    count,
                    &mut random,
                    &budget.for_steps(steps).for_share(1.0 / (parts.parts.len() - number) as f64),
                )?;
                (drawn.is_exact, may_be_beaten) = (false, may_be_beaten || is_unproven);
                own
            }
        };
        draws.truncate(own.len());
        draws.iter_mut().zip(own).for_each(|(draw, drawn)| draw.extend(&drawn[..part.variables()]));
    }
    let lifted = draws.into_iter().map(|values| parts.lifting.lift(values, &mut || random.random()));
    drawn.assignments = parts.checked(lifted.collect(), budget)?;
    if !drawn.is_exact {
        let optimum = if may_be_beaten {
            "; and their level is the lowest that was found, not a proven optimum"
        } else {
            ""
        };
        let text = format!(
            "no exact method finished in time, so the draws are from a Markov chain: they are correlated, and may be biased{optimum}"
        );
        budget.warn(&text);
        drawn.caveats.push(Caveat { kind: CaveatKind::Biased, text });
    }
    Ok(drawn)
}

/// Draws `count` assignments: exactly and independently where the levels can be counted, and else from a sampler.
///
/// A sampler may give fewer than were asked for.
pub fn draw(formula: &Formula, count: usize, options: &DrawOptions, budget: &Budget) -> Result<Drawn> {
    let Some(request) = Request::new(formula, options, budget)? else { return Ok(Drawn::none(formula)) };
    let (counting, working) = exact_budgets(&request, budget);
    draw_within(&request, count, options.seed, (&counting, &working), budget)
}

/// Gives `emit` every assignment of a level or a window, once each and in constant memory, until it returns false. A limit is an
/// error, which may come after some were given.
pub fn list(
    formula: &Formula,
    options: &DrawOptions,
    budget: &Budget,
    mut emit: impl FnMut(Assignment) -> bool,
) -> Result<()> {
    if matches!(options.target, DrawTarget::Temperature(_)) {
        return Err(Error::refused("only a level or a window can be listed, not a temperature"));
    }
    let Some(request) = Request::new(formula, options, budget)? else { return Ok(()) };
    let Some(mut parts) = Parts::new(&request, true, budget)? else { return Ok(()) };
    let (mut part, lifting) = (parts.parts.pop(), std::mem::take(&mut parts.lifting));
    // Literal weights leave out only the assignments that weigh nothing.
    part.iter_mut().filter(|_| !request.penalties.is_empty()).for_each(|part| part.1 = Law::Tilted(0.0));
    let (mut batch, mut goes_on) = (Vec::new(), true);
    let mut flush = |batch: &mut Vec<Vec<bool>>| {
        goes_on = goes_on && parts.checked(std::mem::take(batch), budget)?.into_iter().all(&mut emit);
        Ok::<_, Error>(goes_on)
    };
    let outcome = list_lifted(part, &lifting, budget, |lifted| {
        batch.push(lifted);
        Ok(batch.len() < BATCH || flush(&mut batch)?)
    });
    if flush(&mut batch)? { outcome } else { Ok(()) }
}

fn list_lifted(
    part: Option<(Formula, Law)>,
    lifting: &Lifting,
    budget: &Budget,
    mut emit: impl FnMut(Vec<bool>) -> Result<bool>,
) -> Result<()> {
    // The variables that no clause needs count up like an odometer.
    let mut emit_all = |values: Vec<bool>| {
        let mut free: Vec<bool> = Vec::new();
        loop {
            budget.check()?;
            let mut asked = 0;
            let lifted = lifting.lift(values.clone(), &mut || {
                asked += 1;
                free.resize(free.len().max(asked), false);
                free[asked - 1]
            });
            match (emit(lifted)?, free.iter().position(|&value| !value)) {
                (true, Some(place)) => free[..=place].iter_mut().for_each(|value| *value ^= true),
                (goes_on, _) => return Ok(goes_on),
            }
        }
    };
    let Some((part, law)) = part else { return emit_all(Vec::new()).map(drop) };
    list_level(&if law == Law::Tilted(0.0) { part.hard_part() } else { part }, law, budget, &mut emit_all)
}

//! The plan for a formula, with its forecasts, and nothing counted.

use serde::Serialize;

use super::ExactOptions;
use super::window::WindowedFormula;
use crate::engines::eliminate::EliminationPlan;
use crate::engines::{ComponentTask, Forecast, eliminate, enumerate, search};
use crate::error::{Result, unless_stopped};
use crate::formula::Formula;
use crate::planner::{Engine, Factors, IMPOSSIBLE_SECONDS, Planner, duration, search_share, wall_seconds};
use crate::run::Budget;

const PLANNING_SECONDS: f64 = 2.0;
/// Only the largest components are shown.
const MOST_SHOWN: usize = 12;

#[derive(Serialize)]
pub(crate) struct Preview {
    pub components: usize,
    /// Largest component first.
    pub options: Vec<Candidate>,
}

/// One engine on one component.
#[derive(Serialize)]
pub(crate) struct Candidate {
    pub component: usize,
    pub variables: usize,
    pub engine: &'static str,
    pub chosen: bool,
    pub seconds: Option<f64>,
    pub bytes: Option<u64>,
    pub remark: String,
}

pub(crate) fn preview(formula: &Formula, options: &ExactOptions, budget: &Budget) -> Result<Preview> {
    let view = WindowedFormula::of(formula, &options.window())?;
    let Some(pass) = Factors::new(&view.formula, view.frame.ceiling, budget)? else {
        return Ok(Preview { components: 0, options: Vec::new() });
    };
    let (planning, mut candidates) = (budget.for_seconds(PLANNING_SECONDS), Vec::new());
    for (component, number) in pass.reduced.components.iter().rev().take(MOST_SHOWN).zip(1..) {
        let task = Planner::default().task(&component.formula, pass.ceiling_of(component), budget);
        candidates.extend(compare_engines(&task, number, options.engine, &planning)?);
    }
    Ok(Preview { components: pass.reduced.components.len(), options: candidates })
}

fn compare_engines(
    task: &ComponentTask,
    component: usize,
    engine: Engine,
    planning: &Budget,
) -> Result<[Candidate; 3]> {
    let candidate = |engine: &'static str, forecast: Option<Forecast>, remark: String| Candidate {
        component,
        variables: task.formula.variables(),
        engine,
        chosen: false,
        seconds: forecast
            .map(|forecast| wall_seconds(forecast.core_seconds, engine == eliminate::NAME, task)),
        bytes: forecast
            .map(|forecast| forecast.bytes_per_thread.saturating_mul(task.budget.threads() as u64)),
        remark,
    };
    let enumeration = enumerate::forecast(task.formula);
    let elimination = match EliminationPlan::new(task) {
        Ok(mut plan) => {
            let rival = enumeration
                .filter(|_| engine == Engine::Auto)
                .map_or(f64::INFINITY, |forecast| forecast.core_seconds);
            while plan.deserves_effort(rival) && unless_stopped(plan.improve(planning))?.is_some() {}
            let cut_short =
                if plan.deserves_effort(rival) { "; a real run plans longer, and may need less" } else { "" };
            let sliced = unless_stopped(
                plan.sliced_forecast(&task.with_budget(task.budget.for_seconds(PLANNING_SECONDS))),
            )?;
            let (whole, room) =
                (plan.forecast(), task.budget.working_memory() / task.budget.threads() as u64);
            let unsliced = sliced.is_none() && whole.bytes_per_thread > room;
            let slicing = if unsliced { "; slicing to fit memory adds time" } else { "" };
            let capped = Forecast { bytes_per_thread: whole.bytes_per_thread.min(room), ..whole };
            candidate(
                eliminate::NAME,
                sliced.or(Some(capped)),
                format!("width {}{cut_short}{slicing}", plan.width()),
            )
        }
        Err(reason) => candidate(eliminate::NAME, None, reason),
    };
    let enumeration =
        candidate(enumerate::NAME, enumeration, enumerate::obstacle(task.formula).unwrap_or_default());
    let seconds = [&elimination, &enumeration].map(|candidate| candidate.seconds.unwrap_or(f64::INFINITY));
    let best = seconds[0].min(seconds[1]);
    let feasible = best < IMPOSSIBLE_SECONDS.min(task.budget.seconds_left());
    let remark = match engine {
        Engine::Auto if feasible => {
            format!("no forecast; tried first, for {}", duration(search_share(task) * best))
        }
        Engine::Auto => "no forecast; if it does not finish, it counts the end levels".to_owned(),
        _ => "no forecast".to_owned(),
    };
    let searching =
        Candidate { bytes: Some(task.budget.working_memory()), ..candidate(search::NAME, None, remark) };
    let mut candidates = [elimination, enumeration, searching];
    let chosen = match engine {
        Engine::Eliminate => 0,
        Engine::Enumerate => 1,
        Engine::Auto if feasible => usize::from(seconds[1] <= seconds[0]),
        _ => 2,
    };
    candidates[chosen].chosen = true;
    Ok(candidates)
}

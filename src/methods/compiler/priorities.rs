//! Which variables to branch on first: those near the centre of a tree decomposition (Korhonen and Järvisalo, 2021).

use std::time::Duration;

use super::problem::Problem;
use crate::base::run::Budget;
use crate::model::formula::Interactions;

/// Below this width, and above half of the variables, a better decomposition would change little.
const NARROW: usize = 14;
const BASE_WEIGHT: f32 = 300.0;
const GREATEST_STEP: f32 = 1e4;
/// Above this, a float would lose the other scores.
const GREATEST_BONUS: f32 = 4e6;

/// A bonus for each variable, and the width of the decomposition behind it.
pub(super) struct Priorities {
    pub bonus: Vec<f32>,
    pub width: usize,
}

impl Priorities {
    pub fn none(problem: &Problem) -> Self {
        Self { bonus: vec![0.0; problem.variables.len()], width: usize::MAX }
    }

    /// From one greedy run, or from about `effort` of search.
    pub fn of(problem: &Problem, effort: Option<Duration>, budget: &Budget) -> Self {
        let scopes = problem
            .clauses
            .iter()
            .map(|clause| clause.iter().map(|lit| lit.variable() as u32).collect::<Vec<_>>());
        let graph = Interactions::new(problem.variables.len(), scopes);
        let decompose = |graph: Interactions| {
            let quick = graph.depths(None);
            budget.charge(Interactions::quick_steps(problem.size()));
            let pays = |(depths, width): &(Vec<u32>, usize)| (NARROW..depths.len() / 2).contains(width);
            let thorough = effort
                .filter(|_| quick.as_ref().is_none_or(pays))
                .inspect(|effort| budget.charge(effort.as_nanos() as u64))
                .and_then(|effort| graph.depths(Some(effort)));
            thorough.into_iter().chain(quick).min_by_key(|candidate| candidate.1)
        };
        let Some((depths, width)) = graph.and_then(decompose) else {
            return Self::none(problem);
        };
        // The narrower the decomposition is for its size, the more it outweighs the other scores.
        let (size, deepest) = (depths.len() as f32, depths.iter().copied().fold(1, u32::max) as f32);
        let weight = (BASE_WEIGHT * (size / width.max(1) as f32).min(30.0).exp() / size)
            .min(GREATEST_STEP * deepest)
            .min(GREATEST_BONUS);
        Self {
            bonus: depths.into_iter().map(|depth| weight * (1.0 - depth as f32 / deepest)).collect(),
            width,
        }
    }
}

//! How the steps are divided among the aims. Within an aim, the methods divide them by their bids.

use crate::base::tuning::*;
use crate::methods::pass::lead;
use crate::methods::planner::Engine;
use crate::methods::{Goal, PassStage, Side, Situation};

/// A share beside which no other counts.
pub(crate) const URGENT: f64 = 1e6;

/// What a method works towards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// An answer so cheap that nothing else need start.
    Shortcut,
    /// The whole density, with a forecast.
    Pass,
    /// The whole density, without one.
    Whole,
    /// All that a diagram gives. It soon knows if it cannot be built.
    Diagram,
    Models,
    End(Side),
}

/// What the shares depend on besides a record.
pub(super) struct Setting {
    /// The core seconds that the budget had at the start.
    pub horizon: f64,
    pub threads: usize,
    /// Whether a sampler beside the methods is on its way to an answer.
    pub walks_well: bool,
}

/// An aim's share, and the core seconds that the others get first. `None` if it is not pursued.
pub(super) fn share(
    aim: Aim,
    situation: &Situation,
    &Setting { horizon, threads, walks_well }: &Setting,
) -> Option<(f64, f64)> {
    let &Situation { record, known, goal, options, .. } = situation;
    let (shape, is_hybrid) = (record.shape, matches!(goal, Goal::Hybrid { .. }));
    let is_exact = goal.wants_whole(record) && !is_hybrid;
    let expected = match known.pass {
        PassStage::Planning(seconds, true) | PassStage::Ready(seconds) => Some(seconds),
        _ => None,
    };
    let is_settled = match known.pass {
        PassStage::Unplanned => {
            !known.is_whole()
                && (is_exact || record.formula.size() < SLOW_TO_PLAN)
                && (goal.wants_whole(record) || record.formula.weight_sum() > 0)
        }
        PassStage::Peeling | PassStage::Running => is_exact,
        _ => expected.is_some_and(|seconds| lead(seconds, goal, record) < TRIVIAL_SECONDS),
    };
    let head_start = if is_hybrid { head_start(horizon) * shape.promise() } else { 0.0 };
    let is_last_hope = is_hybrid && shape.is_encoded && !walks_well;
    let has_anchor = known.models.is_some() || Side::BOTH.into_iter().any(|side| known.levels(side) > 0);
    let for_anchor =
        if is_last_hope && !has_anchor && record.formula.weight_sum() > 0 { ANCHOR_SHARE } else { 0.0 };
    Some(match aim {
        Aim::Shortcut => (URGENT, 0.0),
        Aim::Pass => match known.pass {
            PassStage::Planning(seconds, _) => {
                (planning_share(seconds) * if is_exact { 1.0 } else { PLANNING_BESIDE_LESS }, 0.0)
            }
            PassStage::Unplanned | PassStage::Peeling => (PLANNING_BESIDE_LESS, 0.0),
            _ => (URGENT, 0.0),
        },
        _ if is_settled || options.engine != Engine::Auto => return None,
        // The tries' caches make room for a pass.
        Aim::Whole | Aim::Diagram if matches!(known.pass, PassStage::Peeling | PassStage::Running) => {
            return None;
        }
        Aim::Diagram => (DIAGRAM_SHARES[usize::from(record.formula.linears().is_some())], 0.0),
        Aim::Whole if is_last_hope => (LAST_HOPE_SHARE - for_anchor, 0.0),
        Aim::Whole if is_hybrid => (shape.promise() * WHOLE_SHARE, 0.0),
        Aim::Whole if is_exact => (shape.promise(), 0.0),
        Aim::Whole => (circuit_share(shape.has_hard, shape.suits_bound && !known.has_cores[0]), 0.0),
        Aim::Models => {
            (is_hybrid.then_some(MODELS_SHARES[usize::from(walks_well)] + for_anchor)?, head_start)
        }
        Aim::End(side) if !goal.lacks(side, record, known) => return None,
        Aim::End(side) if is_hybrid => {
            let (later, (second, seconds)) = (LATER_LEVEL_SHARES[side as usize], SECOND_LEVEL_SHARE);
            let is_last_end = side == Side::High && known.is_attained(Side::Low) && !known.is_attained(side);
            let share = match known.levels(side) {
                0 if is_last_end && !shape.has_hard => LAST_END_SHARE,
                0 => FIRST_LEVEL_SHARES[side as usize],
                1 => later.max(second * (horizon / seconds).min(1.0)),
                _ => later,
            };
            (share, head_start)
        }
        Aim::End(_) if is_exact => {
            let patience = RETREAT_SHARES[usize::from(!record.ceiling.is_open())] * horizon;
            (
                expected.is_none().then_some(RETREAT_END_SHARE)?,
                shape.promise() * patience.min(RETREAT_SECONDS * threads as f64),
            )
        }
        Aim::End(_) => (1.0, 0.0),
    })
}

pub(super) fn head_start(horizon: f64) -> f64 {
    HEAD_START_SECONDS.min(HEAD_START_SHARE * horizon)
}

/// Into how many parts the working memory is divided for a method of this aim. Few caches ever fill.
pub(super) fn memory_parts(aim: Aim, goal: Goal, has_costs: bool) -> usize {
    match (aim, goal) {
        (Aim::Shortcut | Aim::Pass, _) => 1,
        (Aim::Diagram, _) => 2,
        (Aim::Whole, _) => 1 + usize::from(has_costs),
        (_, Goal::Lowest(_) | Goal::Optima) => 3,
        _ => 8,
    }
}

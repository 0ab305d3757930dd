//! The features of a component that say which engines without a forecast are worth a try.

use super::engine::Engine;
use crate::base::numbers::Ceiling;
use crate::base::tuning;
use crate::methods::engines::bound;
use crate::methods::engines::search::Branching;
use crate::model::formula::Formula;

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub has_hard: bool,
    /// Gates and cardinality constraints have longer clauses; graphs have none, and leave nothing to learn.
    pub is_encoded: bool,
    /// Small, and a graph or mostly soft.
    pub suits_bound: bool,
    /// A mirror image grows with the square of each soft clause's length.
    pub has_mirror: bool,
    /// Large, and as sparse as a lattice.
    pub suits_tropical: bool,
    has_costs: bool,
    is_projected: bool,
    is_cut: bool,
    has_large_weights: bool,
}

impl Shape {
    pub fn of(formula: &Formula, ceiling: Ceiling) -> Self {
        let (hard, soft) = (formula.hard().count(), formula.soft().count());
        let (is_encoded, is_projected) =
            (formula.hard().any(|clause| clause.len() > 2), formula.shown().is_some());
        let mirrored: usize = formula.soft().map(|clause| clause.1.len().pow(2) / 2).sum();
        Self {
            has_hard: hard > 0,
            is_encoded,
            suits_bound: (!is_encoded || soft > hard)
                && !is_projected
                && formula.variables() <= bound::MOST_VARIABLES,
            has_mirror: mirrored <= tuning::MIRROR_GROWTH * formula.size().max(10_000),
            suits_tropical: !is_encoded
                && !is_projected
                && formula.variables() >= tuning::TROPICAL_SHAPE.0
                && formula.size() <= tuning::TROPICAL_SHAPE.1 * formula.variables(),
            has_costs: formula.weight_sum() > 0,
            is_projected,
            is_cut: !ceiling.admits(formula.weight_sum()),
            has_large_weights: formula.weight_sum() > tuning::LARGE_MEAN_WEIGHT * soft as u64,
        }
    }

    /// 1 where tries can win through propagation, pruning or sparse polynomials, and little elsewhere.
    pub fn promise(self) -> f64 {
        if self.has_hard || self.has_large_weights || self.is_cut { 1.0 } else { tuning::SLIGHT_PROMISE }
    }

    /// An engine's part of the tries for the whole density. With 0 it does not enter.
    pub fn weight(self, engine: Engine, branching: Branching) -> f64 {
        match engine {
            Engine::Compile if !self.has_costs || self.is_projected => 1.0,
            _ if self.is_projected => 0.0,
            Engine::Search if !self.has_costs => f64::from(branching == Branching::InOrder),
            Engine::Search => 1.0,
            Engine::Compile if self.has_hard => tuning::COMPILE_WEIGHTS[usize::from(self.is_encoded)],
            Engine::Bound if self.is_cut => tuning::BOUND_WEIGHTS[usize::from(self.is_encoded)],
            Engine::Tropical if self.is_cut && self.suits_tropical => 2.0 * tuning::BOUND_WEIGHTS[0],
            _ => 0.0,
        }
    }
}

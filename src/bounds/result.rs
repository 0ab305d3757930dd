//! What is proven of the least and the greatest cost.

use crate::formula::Formula;
use crate::numbers::Ranges;

/// What is proven of one extreme cost: it lies in `lower..=upper`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extreme {
    /// The extreme is this or more.
    pub lower: u64,
    /// The extreme is this or less.
    pub upper: u64,
    /// The best assignment that was found. Element 0 is the value of variable 1.
    pub witness: Option<Vec<bool>>,
}

/// The result of [`bounds`](crate::bounds). The intervals hold provided that the hard clauses are satisfiable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// Whether the hard clauses have a model; `None` if the budget ended before that was known.
    pub satisfiable: Option<bool>,
    /// The least cost.
    pub min: Extreme,
    /// The greatest cost.
    pub max: Extreme,
}

impl Bounds {
    /// What the weights alone tell.
    pub(super) fn of_weights(formula: &Formula) -> Self {
        let costs = formula.possible_costs();
        let anywhere = Extreme { lower: costs.lowest, upper: costs.highest, witness: None };
        Self { satisfiable: None, min: anywhere.clone(), max: anywhere }
    }

    /// Whether both costs are known, or that there is no model.
    pub fn is_proven(&self) -> bool {
        self.satisfiable.is_some_and(|satisfiable| {
            !satisfiable || self.min.lower == self.min.upper && self.max.lower == self.max.upper
        })
    }

    /// The costs that are not ruled out.
    pub(crate) fn possible(&self) -> Ranges {
        if self.satisfiable == Some(false) {
            Ranges::default()
        } else {
            Ranges::span(self.min.lower, self.max.upper)
        }
    }

    /// Whether one end, the least or the greatest, needs no more work.
    pub(crate) fn is_settled(&self, formula: &Formula, greatest: bool, goal: Goal) -> bool {
        let Extreme { lower, upper, witness } = if greatest { &self.max } else { &self.min };
        let attained = || witness.as_ref().is_some_and(|witness| formula.soft_cost(witness) == *lower);
        self.satisfiable
            .is_some_and(|satisfiable| !satisfiable || lower == upper && (goal == Goal::Costs || attained()))
    }

    /// Takes in an assignment, if it is a model and a better witness for either end.
    pub(crate) fn offer(&mut self, formula: &Formula, mut assignment: Vec<bool>) {
        assignment.resize(formula.variables(), false);
        let Some(cost) = formula.cost(&assignment) else { return };
        self.satisfiable = Some(true);
        let cost_of = |extreme: &Extreme| extreme.witness.as_ref().map(|witness| formula.soft_cost(witness));
        if cost_of(&self.min).is_none_or(|best| cost < best) {
            self.min =
                Extreme { upper: self.min.upper.min(cost), witness: Some(assignment.clone()), ..self.min };
        }
        if cost_of(&self.max).is_none_or(|best| cost > best) {
            self.max = Extreme { lower: self.max.lower.max(cost), witness: Some(assignment), ..self.max };
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The two costs alone.
    Costs,
    /// Also an assignment for each.
    Witnesses,
    /// The same, where a one-pass engine is already known not to finish.
    WitnessesWithoutPass,
}

//! What is proven of the least and the greatest cost.

use crate::base::numbers::Ranges;
use crate::model::formula::Formula;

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
}

//! A formula as the product of its components, under a ceiling.

use std::borrow::Cow;

use crate::base::error::Result;
use crate::base::numbers::Ceiling;
use crate::base::run::Budget;
use crate::model::formula::Formula;
use crate::model::simplify::{Component, Simplified};

/// A simplified formula, of which the costs up to a ceiling are wanted.
pub(crate) struct Factors {
    pub simplified: Simplified,
    pub ceiling: Ceiling,
}

impl Factors {
    /// `None` if simplification shows that there is no assignment up to the ceiling.
    pub fn new(formula: &Formula, ceiling: Ceiling, budget: &Budget) -> Result<Option<Self>> {
        let hardens = formula.soft().any(|(weight, _)| !ceiling.admits(weight));
        let formula = if hardens {
            Cow::Owned(formula.hardened_above(ceiling.highest()))
        } else {
            Cow::Borrowed(formula)
        };
        let simplified = Simplified::using_symmetry(&formula, budget)?;
        Ok(simplified
            .filter(|simplified| ceiling.admits(simplified.scaling.offset))
            .map(|simplified| Self { simplified, ceiling }))
    }

    /// The ceiling in a component's own costs.
    pub fn ceiling_of(&self, component: &Component) -> Ceiling {
        self.ceiling.less(self.simplified.scaling.offset).over(component.scale)
    }
}

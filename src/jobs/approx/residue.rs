//! What the approximate counters work on.

use std::f64::consts::LN_2;

use crate::base::error::Result;
use crate::base::run::Budget;
use crate::model::formula::Formula;
use crate::model::simplify::{Component, Simplified};

/// A satisfiable formula with nothing left to simplify, and the logarithm of what its count is multiplied by.
pub(super) struct Residue {
    pub formula: Formula,
    pub ln_factor: f64,
}

impl Residue {
    /// `None` if simplification refutes the formula.
    pub fn new(formula: &Formula, budget: &Budget) -> Result<Option<Self>> {
        let core = |reduced: Simplified| Self {
            formula: Component::joined(&reduced.components).formula,
            ln_factor: reduced.scaling.doublings as f64 * LN_2,
        };
        Ok(Simplified::new(formula, budget)?.map(core))
    }
}

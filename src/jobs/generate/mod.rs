//! The formula families of the papers, with their densities where those are known without an engine.

mod families;
mod family;
mod kaufman;
mod potts;
#[cfg(test)]
mod tests;
mod truth;

use std::io::{self, Write};

pub use family::{Family, Lattice};

use crate::base::error::{Error, Result};
use crate::base::numbers::{Ceiling, Polynomial, Ranges};
use crate::base::run::Budget;
use crate::jobs::exact::verify;
use crate::model::formula::{Formula, Instance, MAX_VARIABLES, ReadOptions};
use crate::model::simplify::Component;
use crate::results::Density;

const MOST_LITERALS: f64 = 2e8;

/// Copies of one family's formula, each over its own variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// The family and its parameters.
    pub family: Family,
    /// How many copies.
    pub copies: usize,
    /// The seed of a random family.
    pub seed: u64,
}

impl Recipe {
    /// One copy, with the seed 1.
    pub fn new(family: Family) -> Self {
        Self { family, copies: 1, seed: 1 }
    }

    /// The formula, unless it is senseless or too large.
    pub fn formula(&self, budget: &Budget) -> Result<Formula> {
        let (variables, literals) = self.family.size()?;
        let limit = MOST_LITERALS.min(budget.memory() as f64 / 64.0);
        if variables * self.copies as f64 > MAX_VARIABLES as f64 || literals * self.copies as f64 > limit {
            return Err(Error::refused(format!(
                "the formula would have more than {MAX_VARIABLES} variables or {limit:.0} literals; \
                 choose a smaller one"
            )));
        }
        if let Family::Potts { lattice, states } = &self.family {
            let mut text = Vec::new();
            potts::write(lattice, *states, self.copies, &mut text).expect("a vector takes every byte");
            return Formula::read(&text[..], "potts.wcsp", &ReadOptions::default(), budget);
        }
        let one = Component { formula: self.family.formula(self.seed), scale: 1 };
        Ok(Component::joined(std::iter::repeat_n(&one, self.copies)).formula)
    }

    /// Writes [`Recipe::formula`] in its family's format: WCSP for a Potts model, and otherwise DIMACS.
    pub fn write(&self, formula: &Formula, out: &mut dyn Write) -> io::Result<()> {
        match &self.family {
            Family::Potts { lattice, states } => potts::write(lattice, *states, self.copies, out),
            _ => formula.write(out),
        }
    }

    /// The density of [`Recipe::formula`], by closed form or by convolving the density of a small copy.
    pub fn truth(&self, formula: &Formula, budget: &Budget) -> Result<Density> {
        let (one, method) = truth::of_family(&self.family, self.seed, budget)?;
        let density = Density::exact(
            Instance::of(formula),
            method,
            Polynomial::product(vec![one; self.copies], Ceiling::OPEN, budget)?,
            &Ranges::default(),
            budget,
        );
        verify(formula, &density)?;
        Ok(density)
    }
}

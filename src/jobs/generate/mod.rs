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
    /// Gives an Ising lattice or a spin glass the energy -Σ J s s over spins of -1 and 1. Without it the energy is the
    /// number of broken bonds, which halves every temperature.
    pub physical_units: bool,
}

impl Recipe {
    /// One copy, with the seed 1.
    pub fn new(family: Family) -> Self {
        Self { family, copies: 1, seed: 1, physical_units: false }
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
        if self.physical_units && !matches!(self.family, Family::Ising(_) | Family::SpinGlass(_)) {
            return Err(Error::refused("option `physical_units` is for Ising lattices and spin glasses"));
        }
        if self.physical_units || matches!(self.family, Family::Potts { .. }) {
            let (mut text, name) = (Vec::new(), if self.physical_units { "spins.coo" } else { "potts.wcsp" });
            self.write(&Formula::default(), &mut text).expect("a vector takes every byte");
            return Formula::read(&text[..], name, &ReadOptions::default(), budget);
        }
        let one = Component { formula: self.family.formula(self.seed), scale: 1 };
        Ok(Component::joined(std::iter::repeat_n(&one, self.copies)).formula)
    }

    /// Writes [`Recipe::formula`] in its family's format: WCSP for a Potts model, dimod's COO in physical units, and otherwise DIMACS.
    pub fn write(&self, formula: &Formula, out: &mut dyn Write) -> io::Result<()> {
        match &self.family {
            Family::Potts { lattice, states } => potts::write(lattice, *states, self.copies, out),
            _ if self.physical_units => self.write_couplings(out),
            _ => formula.write(out),
        }
    }

    /// A bond is two clauses, and the first has literals of both signs if the bond aligns its spins.
    fn write_couplings(&self, out: &mut dyn Write) -> io::Result<()> {
        let one = self.family.formula(self.seed);
        writeln!(out, "# vartype=SPIN")?;
        for first in (0..self.copies).map(|copy| copy * one.variables()) {
            for (_, clause) in one.soft_as_given().step_by(2) {
                let bias = if clause[0].is_positive() == clause[1].is_positive() { 1 } else { -1 };
                writeln!(out, "{} {} {bias}", first + clause[0].variable(), first + clause[1].variable())?;
            }
        }
        Ok(())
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

//! The formula families of the papers, with their densities where those are known without an engine.

mod families;
mod kaufman;
#[cfg(test)]
mod tests;
mod truth;

use crate::density::{Density, Instance, NO_CEILING, Polynomial, Ranges};
use crate::error::{Error, Result};
use crate::formula::{Component, Formula, MAX_VARIABLES};
use crate::run::Budget;

const MOST_LITERALS: f64 = 2e8;

#[derive(Clone, Debug, clap::Subcommand)]
pub(crate) enum Family {
    /// Random k-SAT: each clause has k different variables
    #[command(after_help = "Example:\n  dosx generate random --variables 50 --ratio 4.26 --seed 3")]
    Random {
        /// The number of variables
        #[arg(long, short = 'n')]
        variables: usize,
        /// The number of clauses
        #[arg(long, short = 'm', required_unless_present = "ratio", conflicts_with = "ratio")]
        clauses: Option<usize>,
        /// Clauses for each variable
        #[arg(long)]
        ratio: Option<f64>,
        /// Literals in a clause
        #[arg(long, short = 'k', default_value_t = 3)]
        length: usize,
    },
    /// Each pigeon sits in a hole, and no two share one
    #[command(
        after_help = "Example:\n  dosx generate pigeonhole --pigeons 5 --holes 4 --functional --copies 10 --truth truth.json"
    )]
    Pigeonhole {
        /// The number of pigeons
        #[arg(long)]
        pigeons: usize,
        /// The number of holes
        #[arg(long)]
        holes: usize,
        /// Sharing a hole is forbidden, so the cost is the number of pigeons left out
        #[arg(long)]
        partial: bool,
        /// Also, no pigeon sits in two holes
        #[arg(long)]
        functional: bool,
    },
    /// Blocks of two variables, each of which costs 0, 1, 2 and 3 once
    #[command(after_help = "Example:\n  dosx generate uniform --blocks 25")]
    Uniform {
        /// The number of blocks
        #[arg(long)]
        blocks: usize,
    },
    /// Clauses that share no variable
    #[command(after_help = "Example:\n  dosx generate disjoint --clauses 100 -k 3")]
    Disjoint {
        /// The number of clauses
        #[arg(long, short = 'm')]
        clauses: usize,
        /// Literals in a clause
        #[arg(long, short = 'k', default_value_t = 3)]
        length: usize,
    },
    /// Two-colourings of a complete graph's edges; the cost is the number of red and blue cliques
    #[command(after_help = "Example:\n  dosx generate ramsey --vertices 8 --red 3 --blue 4")]
    Ramsey {
        /// The number of vertices
        #[arg(long)]
        vertices: usize,
        /// The size of a red clique
        #[arg(long, default_value_t = 3)]
        red: usize,
        /// The size of a blue clique
        #[arg(long, default_value_t = 4)]
        blue: usize,
    },
    /// The Ising ferromagnet; the cost is the number of broken bonds
    #[command(after_help = "Example:\n  dosx generate ising --size 32x32 --truth truth.json")]
    Ising(Grid),
    /// The spin glass with bonds of +J or -J at random; the cost is the number of frustrated bonds
    #[command(after_help = "Example:\n  dosx generate spin-glass --size 4x4x4 --seed 7")]
    SpinGlass(Grid),
    /// Latin squares with the first row and column in order; they are the assignments of cost 0
    #[command(after_help = "Example:\n  dosx generate latin --order 8")]
    Latin {
        /// The number of rows
        #[arg(long)]
        order: usize,
    },
    /// Langford pairings, up to reversal; they are the assignments of cost 0
    #[command(after_help = "Example:\n  dosx generate langford --order 12")]
    Langford {
        /// The greatest number
        #[arg(long)]
        order: usize,
    },
}

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Grid {
    /// The length of each side, such as 100, 8x8 or 4x4x4
    #[arg(long, value_name = "SIDES", value_delimiter = 'x', required = true)]
    pub size: Vec<usize>,
    /// No bonds around the edges
    #[arg(long)]
    pub open: bool,
}

/// Copies of one family's formula, each over its own variables.
pub(crate) struct Recipe {
    pub family: Family,
    pub copies: usize,
    pub seed: u64,
}

impl Recipe {
    pub fn formula(&self, budget: &Budget) -> Result<Formula> {
        let (variables, literals) = self.family.size()?;
        let limit = MOST_LITERALS.min(budget.memory() as f64 / 64.0);
        if variables * self.copies as f64 > MAX_VARIABLES as f64 || literals * self.copies as f64 > limit {
            return Err(Error::refused(format!(
                "the formula would have more than {MAX_VARIABLES} variables or {limit:.0} literals; \
                 choose a smaller one"
            )));
        }
        let one = Component { formula: self.family.formula(self.seed), scale: 1 };
        Ok(Component::joined(std::iter::repeat_n(&one, self.copies)).formula)
    }

    /// The density of [`Recipe::formula`], by closed form or by convolving the density of a small copy.
    pub fn truth(&self, formula: &Formula, budget: &Budget) -> Result<Density> {
        let (one, method) = truth::of_family(&self.family, self.seed, budget)?;
        let density = Density::exact(
            Instance::of(formula),
            method,
            Polynomial::product(vec![one; self.copies], NO_CEILING, budget)?,
            &Ranges::default(),
        );
        crate::exact::verify(formula, &density)?;
        Ok(density)
    }
}

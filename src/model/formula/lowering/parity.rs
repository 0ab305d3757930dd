//! XORs as clauses.

use std::collections::VecDeque;

use super::clauses::Lowering;
use crate::base::error::Result;
use crate::base::numbers::{Equation, reduced};
use crate::model::formula::clauses::Lit;

/// Longer equations are cut into a chain.
const LONGEST_DIRECT: usize = 4;

pub(super) fn equation(literals: &[Lit]) -> Equation {
    let mut all: Vec<usize> = literals.iter().map(|lit| lit.variable()).collect();
    all.sort_unstable();
    let variables = all.chunk_by(PartialEq::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect();
    Equation { variables, is_odd: literals.iter().filter(|lit| !lit.is_positive()).count() % 2 == 0 }
}

impl Lowering {
    /// Hard equations, after Gaussian elimination. Where that makes them longer, they stay as they were, and only the
    /// values and equivalences that it found are added.
    pub fn system(&mut self, mut equations: Vec<Equation>) -> Result<()> {
        let size = |all: &[Equation]| all.iter().map(|equation| equation.variables.len()).sum::<usize>();
        match reduced(&equations) {
            Some(shorter) if size(&shorter) <= size(&equations) => equations = shorter,
            longer => equations
                .extend(longer.into_iter().flatten().filter(|equation| equation.variables.len() <= 2)),
        }
        equations.into_iter().try_for_each(|equation| self.xor(None, equation))
    }

    pub fn xor(&mut self, weight: Option<i128>, Equation { variables, is_odd }: Equation) -> Result<()> {
        let mut rest = VecDeque::from(variables);
        while rest.len() > LONGEST_DIRECT {
            let sum = self.fresh().variable();
            self.forbid(None, &rest.drain(..LONGEST_DIRECT - 1).chain([sum]).collect::<Vec<_>>(), true)?;
            rest.push_front(sum);
        }
        let is_negative = weight.is_some_and(|weight| weight < 0);
        self.forbid(weight.map(i128::abs), rest.make_contiguous(), is_odd == is_negative)
    }

    /// One clause against each assignment of this parity. No two are violated together.
    fn forbid(&mut self, weight: Option<i128>, variables: &[usize], is_odd: bool) -> Result<()> {
        (0..1u32 << variables.len()).filter(|bits| (bits.count_ones() % 2 == 1) == is_odd).try_for_each(
            |bits| {
                let clause = variables
                    .iter()
                    .enumerate()
                    .map(|(place, &variable)| Lit::new(variable, bits >> place & 1 == 0));
                self.clause(weight, &clause.collect::<Vec<_>>())
            },
        )
    }
}

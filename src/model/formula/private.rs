//! Literals whose variables occur in one clause only. Such a run satisfies its clause in all ways but one, so a count
//! need not look at its variables one by one, which most engines would do again and again.

use super::clauses::Lit;
use super::weighted::Formula;

/// The engines are quick on shorter runs.
const LEAST_RUN: usize = 1024;

/// A formula without its long runs of private literals.
pub(crate) struct Shortened {
    /// The variables that are left keep their numbers.
    pub clauses: Vec<(Option<u64>, Vec<Lit>)>,
    /// Each run, with the place of its clause.
    pub runs: Vec<(usize, Vec<Lit>)>,
}

impl Shortened {
    /// `None` if there is no long run.
    pub fn new(formula: &Formula) -> Option<Self> {
        formula.clauses().any(|clause| clause.1.len() >= LEAST_RUN).then_some(())?;
        let (degrees, mut clauses, mut runs) = (formula.degrees(), Vec::new(), Vec::new());
        for (weight, clause) in formula.clauses() {
            let (run, rest): (Vec<Lit>, Vec<Lit>) =
                clause.iter().partition(|lit| degrees[lit.variable()] == 1);
            let is_long = run.len() >= LEAST_RUN;
            runs.extend(is_long.then_some((clauses.len(), run)));
            clauses.push((weight, if is_long { rest } else { clause.to_vec() }));
        }
        (!runs.is_empty()).then_some(Self { clauses, runs })
    }
}

//! A formula as a row of steps, in each of which a variable enters the frontier, and those that are done with leave it.
//!
//! An assignment to the frontier is a word. The variable that leaves soonest has the lowest bit, so leaving is a shift.

use super::order::last_uses;
use crate::model::formula::{Formula, ranks_of};

/// A bit for each variable of the frontier.
pub(super) type Word = u128;

/// The weight of a hard clause.
pub(super) const INFINITE: u64 = u64::MAX;

/// A clause: its weight is paid where the masked bits are these.
pub(super) struct Term {
    pub mask: Word,
    pub bits: Word,
    pub weight: u64,
}

pub(super) struct Step {
    pub variable: usize,
    /// The bit that it takes.
    pub place: usize,
    /// The clauses whose last variable it is.
    pub terms: Vec<Term>,
    /// The variables of the lowest bits, which are in no later clause.
    pub leaving: Vec<usize>,
}

pub(super) struct Sweep {
    pub steps: Vec<Step>,
    /// The weight of the empty clauses.
    pub offset: u64,
    pub width: usize,
}

impl Step {
    /// The word with a zero for the entering variable.
    #[inline(always)]
    pub fn widened(&self, word: Word) -> Word {
        word + (word >> self.place << self.place)
    }

    /// The word without the entering variable.
    pub fn narrowed(&self, word: Word) -> Word {
        word >> self.place >> 1 << self.place | word & ((1 << self.place) - 1)
    }

    /// What is paid in all after this step.
    #[inline(always)]
    pub fn cost(&self, before: u64, word: Word) -> u64 {
        let due = |term: &Term| if word & term.mask == term.bits { term.weight } else { 0 };
        self.terms.iter().fold(before, |sum, term| sum.saturating_add(due(term)))
    }

    /// Takes the variables of the frontier from before this step to after it.
    pub fn advance(&self, frontier: &mut Vec<usize>) {
        frontier.insert(self.place, self.variable);
        frontier.drain(..self.leaving.len());
    }
}

impl Sweep {
    pub fn new(formula: &Formula, neighbours: &[Vec<usize>], order: &[usize]) -> Self {
        let (ranks, mut due) = (ranks_of(order), vec![Vec::new(); order.len()]);
        let mut sweep = Self { steps: Vec::new(), offset: 0, width: 0 };
        for (weight, clause) in formula.clauses() {
            let weight = weight.unwrap_or(INFINITE);
            match clause.iter().map(|lit| ranks[lit.variable()]).max() {
                Some(rank) => due[rank].push((weight, clause)),
                None => sweep.offset = sweep.offset.saturating_add(weight),
            }
        }
        let (last_uses, mut frontier) = (last_uses(neighbours, &ranks), Vec::<usize>::new());
        for (rank, &variable) in order.iter().enumerate() {
            let place = frontier.partition_point(|&other| last_uses[other] <= last_uses[variable]);
            frontier.insert(place, variable);
            sweep.width = sweep.width.max(frontier.len());
            let mut terms = Vec::new();
            for &(weight, clause) in &due[rank] {
                let mut term = Term { mask: 0, bits: 0, weight };
                for lit in clause {
                    let at = frontier.iter().position(|&other| other == lit.variable());
                    let bit = 1 << at.expect("a variable stays until its last clause");
                    term.mask |= bit;
                    term.bits |= if lit.is_positive() { 0 } else { bit };
                }
                terms.push(term);
            }
            let leaving = frontier.drain(..frontier.partition_point(|&other| last_uses[other] == rank));
            sweep.steps.push(Step { variable, place, terms, leaving: leaving.collect() });
        }
        sweep
    }
}

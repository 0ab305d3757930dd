//! A sweep as steps on a table, whose index has a bit for each variable of the frontier.

use super::order::last_uses;
use super::problem::{INFINITE, Problem};
use crate::model::formula::ranks_of;

/// In a term, the bit of the variable that enters.
pub(super) const ENTERING: u64 = 1 << 63;

/// A weight that is paid where the masked bits are these.
pub(super) struct Term {
    pub mask: u64,
    pub bits: u64,
    pub weight: u64,
}

pub(super) enum Step {
    /// A new bit at this place, which costs nothing either way.
    Insert(usize),
    /// The better value of this bit is taken, and the higher bits move down.
    Remove(usize),
    /// The variable at this place leaves, and another enters there, at the cost of the terms.
    Exchange(usize, Vec<Term>),
}

pub(super) fn cost_of(terms: &[Term], index: u64) -> u64 {
    terms
        .iter()
        .filter(|term| index & term.mask == term.bits)
        .fold(0, |sum, term| term.weight.saturating_add(sum))
}

/// The state of a sweep between two variables.
pub(super) struct Cut {
    pub steps: usize,
    /// The variable of each bit.
    pub frontier: Vec<usize>,
}

pub(super) struct Program {
    pub steps: Vec<Step>,
    /// Before each variable of the order.
    pub cuts: Vec<Cut>,
    /// The weight of the empty clauses.
    pub offset: u64,
    /// The bits of the largest table, and the cells of all.
    pub width: usize,
    pub cells: f64,
}

impl Program {
    /// A variable stays for as long as `neighbours` says, which must cover the clauses.
    pub fn new(problem: &Problem, neighbours: &[Vec<usize>], order: &[usize]) -> Self {
        let (ranks, mut due) = (ranks_of(order), vec![Vec::new(); order.len()]);
        let mut this = Self { steps: Vec::new(), cuts: Vec::new(), offset: 0, width: 0, cells: 0.0 };
        for clause in &problem.clauses {
            match clause.1.iter().map(|lit| ranks[lit.variable()]).max() {
                Some(rank) => due[rank].push(clause),
                None => this.offset = this.offset.saturating_add(clause.0),
            }
        }
        let (last_uses, mut frontier) = (last_uses(neighbours, &ranks), Vec::new());
        for (rank, &variable) in order.iter().enumerate() {
            this.cuts.push(Cut { steps: this.steps.len(), frontier: frontier.clone() });
            let (leaving, mut terms) = (frontier.iter().position(|&own| last_uses[own] == rank), Vec::new());
            let place = leaving.unwrap_or(frontier.len());
            if leaving.is_none() {
                this.push(Step::Insert(place), place + 1);
                frontier.push(variable);
                // The new bit must keep its value.
                terms.extend([ENTERING, 1 << place].map(|bits| Term {
                    mask: ENTERING | 1 << place,
                    bits,
                    weight: INFINITE,
                }));
            }
            for (weight, clause) in &due[rank] {
                let mut term = Term { mask: 0, bits: 0, weight: *weight };
                for lit in clause {
                    let at = frontier.iter().position(|&own| own == lit.variable() && own != variable);
                    let bit = at.map_or(ENTERING, |at| 1 << at);
                    (term.mask, term.bits) =
                        (term.mask | bit, term.bits | if lit.is_positive() { 0 } else { bit });
                }
                terms.push(term);
            }
            this.push(Step::Exchange(place, terms), frontier.len());
            frontier[place] = variable;
            while let Some(place) = frontier.iter().rposition(|&own| last_uses[own] == rank) {
                this.push(Step::Remove(place), frontier.len());
                frontier.remove(place);
            }
        }
        this
    }

    fn push(&mut self, step: Step, width: usize) {
        (self.width, self.cells) = (self.width.max(width), self.cells + 2f64.powi(width as i32));
        self.steps.push(step);
    }
}

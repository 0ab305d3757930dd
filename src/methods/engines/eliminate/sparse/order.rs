//! Finds an order of the variables whose frontier has few states.

use std::cmp::Reverse;
use std::f64::consts::LN_2;

use crate::base::error::Stop;
use crate::base::numbers::logs::ln_sum;
use crate::base::run::Budget;
use crate::methods::engines::sweep::{Judged, best_sweep};
use crate::model::formula::{Formula, Lit};

/// A variable that binary clauses tie to k earlier ones of the frontier multiplies its states by about
/// 2^(1 / (1 + k times this)). That is within a tenth for paths, strips and square lattices.
const LOSS_PER_TIE: f64 = 0.42;
/// A state is one word.
const WIDEST: usize = 63;

/// An order, with what is foreseen of it.
pub(super) struct Line {
    pub order: Vec<usize>,
    /// For each variable, its place, and the last place at which a clause needs it.
    pub lives: Vec<(usize, usize)>,
    /// After each place, the logarithm of the number of states for each variable of the frontier.
    pub entropies: Vec<f64>,
    /// Summed over the places. Infinite if the frontier is too wide.
    pub states: f64,
    pub most_states: f64,
    /// The same sum without that limit, as a logarithm.
    ln_states: f64,
}

impl Line {
    fn along(formula: &Formula, order: Vec<usize>) -> Self {
        let mut lives = vec![(0, 0); order.len()];
        order.iter().enumerate().for_each(|(place, &variable)| lives[variable] = (place, place));
        let last = |clause: &[Lit], lives: &[(usize, usize)]| {
            clause.iter().map(|lit| lives[lit.variable()].0).max().unwrap_or(0)
        };
        for (_, clause) in formula.clauses() {
            let place = last(clause, &lives);
            clause.iter().for_each(|lit| lives[lit.variable()].1 = lives[lit.variable()].1.max(place));
        }
        let tie = |clause: &[Lit]| {
            (
                last(clause, &lives),
                Reverse(clause.iter().map(|lit| lives[lit.variable()].1).min().unwrap_or(0)),
                clause.len(),
            )
        };
        let mut ties: Vec<_> = formula.hard().map(tie).filter(|tie| tie.0 < tie.1.0).collect();
        ties.sort_unstable();
        let mut changes = vec![(0, 0.0); order.len() + 1];
        for &(first, end) in &lives {
            changes[first].0 += 1;
            changes[end].0 -= 1;
        }
        for own in ties.chunk_by(|a, b| a.0 == b.0) {
            let (mut strength, mut entropy) = (1.0, LN_2);
            for &(first, Reverse(end), length) in own {
                strength += LOSS_PER_TIE * 4.0 / (1u64 << length) as f64;
                let loss = LN_2 / strength - std::mem::replace(&mut entropy, LN_2 / strength);
                changes[first].1 += loss;
                changes[end].1 -= loss;
            }
        }
        let (mut width, mut loss, mut widest, mut logs, mut entropies) = (0, 0.0, 0, Vec::new(), Vec::new());
        for change in &changes[..order.len()] {
            (width, loss) = (width + change.0, loss + change.1);
            let entropy = LN_2 + loss / f64::from(width.max(1));
            widest = widest.max(width as usize);
            logs.push(entropy * f64::from(width));
            entropies.push(entropy);
        }
        let (ln_states, most_states) =
            (ln_sum(logs.iter().copied()), logs.iter().copied().fold(0.0, f64::max).exp());
        Self {
            order,
            lives,
            entropies,
            states: if widest <= WIDEST { ln_states.exp() } else { f64::INFINITY },
            most_states: most_states.min(1e15),
            ln_states,
        }
    }
}

impl Judged for Line {
    fn ln_states(&self) -> f64 {
        self.ln_states
    }

    fn is_hopeless(&self) -> bool {
        self.states.is_infinite()
    }
}

pub(super) fn find_line(formula: &Formula, budget: &Budget) -> Result<Line, Stop> {
    let scopes = formula.clauses().map(|clause| clause.1.iter().map(|lit| lit.variable()));
    best_sweep((formula.variables(), formula.size()), scopes, |order| Line::along(formula, order), budget)
}

//! The formula, arranged for the search. It does not change.

use std::num::NonZeroU64;

use rand::RngExt;

use crate::base::run::Budget;
use crate::model::formula::{Clauses, Formula, Interactions, Lit};

/// `None` for a hard clause.
pub(super) type Weight = Option<NonZeroU64>;

/// A longer clause enters the decomposition as a path, not as a clique.
const LONGEST_CLIQUE: usize = 40;
/// A decomposition guides the branching if its width is below this share of the variables.
const NARROW_SHARE: f64 = 0.3;
const NARROW_WIDTH: u32 = 60;

/// Which variables to branch on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Branching {
    #[default]
    Any,
    /// By number: for encodings, whose first variables determine the others.
    InOrder,
}

pub(super) struct Index {
    pub variables: usize,
    /// Clauses of no or one literal.
    pub units: Vec<(Option<Lit>, Weight)>,
    /// For each literal, the other literal and the weight of each binary clause that holds it.
    pub binaries: Vec<Vec<(Lit, Weight)>>,
    /// For each variable, those that share a binary clause with it, as words of a bit set.
    pub neighbours: Vec<Vec<(u32, u64)>>,
    pub long: Clauses,
    pub long_weights: Vec<Weight>,
    /// For each literal, the long clauses that hold it.
    pub occurrences: Vec<Vec<u32>>,
    /// Variables of higher rank are branched on first. Among equals, the busiest in the component is.
    pub ranks: Vec<u32>,
    /// Under a ceiling, the variable with the heaviest penalty comes before the busiest.
    pub follows_penalties: bool,
    pub variable_keys: Vec<[u64; 2]>,
    pub clause_keys: Vec<[u64; 2]>,
}

impl Index {
    pub fn new(formula: &Formula, branching: Branching, has_ceiling: bool, budget: &Budget) -> Self {
        budget.charge(100 * formula.size() as u64);
        let variables = formula.variables();
        let (mut units, mut long, mut long_weights) = (Vec::new(), Clauses::default(), Vec::new());
        let (mut binaries, mut occurrences) =
            (vec![Vec::new(); 2 * variables], vec![Vec::new(); 2 * variables]);
        for (weight, clause) in formula.clauses() {
            let weight = weight.and_then(NonZeroU64::new);
            match *clause {
                [] | [_] => units.push((clause.first().copied(), weight)),
                [first, second] => {
                    binaries[first.index()].push((second, weight));
                    binaries[second.index()].push((first, weight));
                }
                _ => {
                    clause.iter().for_each(|lit| occurrences[lit.index()].push(long.len() as u32));
                    long.push(clause.iter().copied());
                    long_weights.push(weight);
                }
            }
        }
        let ranks = match branching {
            Branching::InOrder => (0..variables as u32).rev().collect(),
            Branching::Any if has_ceiling => vec![0; variables],
            Branching::Any => {
                budget.charge(Interactions::quick_steps(formula.size()));
                decomposition_ranks(formula).unwrap_or_else(|| vec![0; variables])
            }
        };
        let mut random = crate::base::run::random(0, 0);
        let mut keys = |count: usize| (0..count).map(|_| [random.random(), random.random()]).collect();
        let (variable_keys, clause_keys) = (keys(variables), keys(long.len()));
        let neighbours = binaries.chunks(2).map(bit_set_words).collect();
        let follows_penalties = has_ceiling;
        Self {
            variables,
            units,
            binaries,
            neighbours,
            long,
            long_weights,
            occurrences,
            ranks,
            follows_penalties,
            variable_keys,
            clause_keys,
        }
    }
}

fn bit_set_words(both_signs: &[Vec<(Lit, Weight)>]) -> Vec<(u32, u64)> {
    let variables = both_signs.iter().flatten().map(|(lit, _)| lit.variable());
    let mut words: Vec<(u32, u64)> =
        variables.map(|variable| ((variable / 64) as u32, 1 << (variable % 64))).collect();
    words.sort_unstable();
    words.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 |= next.1;
        }
        next.0 == kept.0
    });
    words
}

/// Ranks that branch from the root of a tree decomposition down, if there is a narrow one.
fn decomposition_ranks(formula: &Formula) -> Option<Vec<u32>> {
    let scopes = formula.clauses().flat_map(|(_, clause)| {
        let piece = if clause.len() > LONGEST_CLIQUE { 2 } else { clause.len().max(1) };
        clause.windows(piece).map(|piece| piece.iter().map(|lit| lit.variable() as u32).collect::<Vec<_>>())
    });
    let ordering = Interactions::new(formula.variables(), scopes)?.quick_ordering(NARROW_WIDTH)?;
    let narrow = ordering.width as f64 <= NARROW_SHARE * formula.variables() as f64;
    narrow.then(|| {
        let mut ranks = vec![0; formula.variables()];
        ordering.variables.iter().zip(0..).for_each(|(&variable, rank)| ranks[variable as usize] = rank);
        ranks
    })
}

//! Weighted clauses, and what is left of them on one side of a cut.

use crate::model::formula::Lit;

/// The weight of a hard clause, and the cost of an impossible assignment.
pub(super) const INFINITE: u64 = u64::MAX;

pub(super) struct Problem {
    pub variables: usize,
    pub clauses: Vec<(u64, Vec<Lit>)>,
}

impl Problem {
    /// The clauses that `keeps` picks, over the variables of `part` in that order. The others have the values that `value`
    /// gives, and one without a value satisfies nothing.
    pub fn within(
        &self,
        part: &[usize],
        keeps: impl Fn(&[Lit]) -> bool,
        value: impl Fn(usize) -> Option<bool>,
    ) -> Self {
        let mut places = vec![None; self.variables];
        part.iter().enumerate().for_each(|(place, &variable)| places[variable] = Some(place));
        let is_open =
            |clause: &[Lit]| clause.iter().all(|lit| value(lit.variable()) != Some(lit.is_positive()));
        let clauses =
            self.clauses.iter().filter(|own| keeps(&own.1) && is_open(&own.1)).map(|(weight, clause)| {
                (
                    *weight,
                    clause
                        .iter()
                        .filter_map(|lit| Some(lit.with_variable(places[lit.variable()]?)))
                        .collect(),
                )
            });
        Self { variables: part.len(), clauses: clauses.collect() }
    }

    /// The variables that share a clause with each.
    pub fn neighbours(&self) -> Vec<Vec<usize>> {
        let mut all = vec![Vec::new(); self.variables];
        for (_, clause) in &self.clauses {
            for lit in clause {
                all[lit.variable()]
                    .extend(clause.iter().filter(|other| *other != lit).map(|other| other.variable()));
            }
        }
        for own in &mut all {
            own.sort_unstable();
            own.dedup();
        }
        all
    }
}

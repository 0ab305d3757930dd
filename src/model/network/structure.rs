//! The parts of a network.

use super::domains::Domain;
use crate::base::numbers::Ranges;
use crate::model::formula::Lit;

/// A variable has one of some values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub variable: usize,
    pub values: Vec<usize>,
}

/// It is violated where all its conditions are met. They are in order of their variables, and no two share one.
pub(crate) struct Nogood {
    /// `None` if it is hard.
    pub weight: Option<u64>,
    pub conditions: Vec<Condition>,
}

/// What the variables' values contribute must sum to an allowed number.
pub(crate) struct Sum {
    /// A variable, and the contribution of each of its values. The least is 0.
    pub terms: Vec<(usize, Vec<u64>)>,
    /// Numbers beyond the greatest sum count as that does.
    pub allowed: Ranges,
    /// A variable of two values, of which the other terms allow just one.
    pub indicator: Option<usize>,
}

/// Its assignments are the models of a formula, one for one and with the same costs.
pub(crate) struct Network {
    pub domains: Vec<Domain>,
    pub nogoods: Vec<Nogood>,
    pub sums: Vec<Sum>,
}

impl Nogood {
    pub fn scope(&self) -> impl Iterator<Item = usize> + Clone {
        self.conditions.iter().map(|condition| condition.variable)
    }
}

impl Network {
    pub fn sizes(&self) -> Vec<usize> {
        self.domains.iter().map(Domain::size).collect()
    }

    /// Where each variable's values start, in a row of all values.
    pub fn starts(&self) -> Vec<usize> {
        self.domains
            .iter()
            .scan(0, |end, domain| Some(std::mem::replace(end, *end + domain.size())))
            .collect()
    }

    /// The sets of variables that some nogood ties, each once.
    pub fn scopes(&self) -> impl Iterator<Item = Vec<usize>> {
        self.tied().map(|nogoods| nogoods[0].scope().collect())
    }

    /// For each of those, about the share of its assignments that no hard nogood forbids.
    pub fn allowed_shares(&self) -> impl Iterator<Item = f64> {
        let share = |own: &Condition| own.values.len() as f64 / self.domains[own.variable].size() as f64;
        self.tied().map(move |nogoods| {
            let hard = nogoods.iter().filter(|nogood| nogood.weight.is_none());
            (1.0 - hard.map(|nogood| nogood.conditions.iter().map(share).product::<f64>()).sum::<f64>())
                .max(0.0)
        })
    }

    /// The nogoods, in groups with the same variables.
    pub(super) fn tied(&self) -> impl Iterator<Item = &[Nogood]> {
        self.nogoods.chunk_by(|a, b| a.scope().eq(b.scope()))
    }

    /// Whether it has sums, or most of the formula's variables lie in groups. If not, the clauses say it as well.
    pub fn is_structured(&self) -> bool {
        let lengths = || self.domains.iter().map(|domain| domain.literals.len());
        !self.sums.is_empty() || 2 * lengths().filter(|&length| length > 1).sum::<usize>() > lengths().sum()
    }

    /// What values say of the formula's variables, but for the auxiliary ones.
    pub fn literals_of(&self, values: &[usize]) -> Vec<Lit> {
        self.domains.iter().zip(values).flat_map(|(domain, &value)| domain.literals_of(value)).collect()
    }
}

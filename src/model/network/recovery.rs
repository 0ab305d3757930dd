//! From a formula to its network.

use std::collections::BTreeMap;

use super::domains::{Domain, domains};
use super::structure::{Condition, Network, Nogood, Sum};
use crate::base::numbers::Ranges;
use crate::model::formula::{Formula, Linear, Lit};

/// A literal holds just when a variable has this value, or else just when it has any other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Meaning {
    variable: usize,
    is_equal: bool,
    value: usize,
}

impl Meaning {
    fn holds(self, value: usize) -> bool {
        (value == self.value) == self.is_equal
    }
}

struct Translation<'a> {
    domains: &'a [Domain],
    /// By literal. An auxiliary variable has none.
    meanings: Vec<Option<Meaning>>,
}

impl<'a> Translation<'a> {
    fn new(formula: &Formula, domains: &'a [Domain]) -> Self {
        let mut meanings = vec![None; 2 * formula.variables()];
        for (variable, domain) in domains.iter().enumerate() {
            for (value, &lit) in domain.literals.iter().enumerate() {
                meanings[lit.index()] = Some(Meaning { variable, is_equal: true, value });
                meanings[(!lit).index()] = Some(Meaning { variable, is_equal: false, value });
            }
        }
        Self { domains, meanings }
    }

    /// `None` if the clause is part of an encoding, or the domains satisfy it.
    fn nogood(&self, (weight, clause): (Option<u64>, &[Lit])) -> Option<Nogood> {
        let mut meanings = clause.iter().map(|lit| self.meanings[lit.index()]).collect::<Option<Vec<_>>>()?;
        meanings.sort_unstable();
        let condition = |own: &[Meaning]| {
            let Meaning { variable, is_equal, value } = own[0];
            let candidates = if is_equal { 0..self.domains[variable].size() } else { value..value + 1 };
            let values = Vec::from_iter(candidates.filter(|&value| !own.iter().any(|lit| lit.holds(value))));
            (!values.is_empty()).then_some(Condition { variable, values })
        };
        let conditions =
            meanings.chunk_by(|a, b| a.variable == b.variable).map(condition).collect::<Option<_>>()?;
        Some(Nogood { weight, conditions })
    }

    /// `None` if it always holds.
    fn sum(&self, linear: &Linear) -> Option<Sum> {
        let meaning = |lit: Lit| self.meanings[lit.index()].expect("no term is auxiliary");
        let mut terms = BTreeMap::<usize, Vec<u64>>::new();
        for &(lit, weight) in &linear.terms {
            let lit = meaning(lit);
            let own = terms.entry(lit.variable).or_insert_with(|| vec![0; self.domains[lit.variable].size()]);
            own.iter_mut().enumerate().for_each(|(value, sum)| *sum += weight * u64::from(lit.holds(value)));
        }
        let (mut least, mut total) = (0, 0);
        terms.retain(|_, own| {
            let (lowest, highest) =
                own.iter().fold((u64::MAX, 0), |ends, &sum| (ends.0.min(sum), ends.1.max(sum)));
            own.iter_mut().for_each(|sum| *sum -= lowest);
            (least, total) = (least + lowest, total + highest - lowest);
            lowest < highest
        });
        let mut allowed = linear.allowed.lowered_by(least).intersection(&Ranges::span(0, total));
        if allowed.contains(total) {
            allowed = allowed.union(&Ranges::span(total, u64::MAX));
        }
        let variables = || linear.terms.iter().map(|term| meaning(term.0).variable);
        let indicator = variables().next_back().filter(|&last| {
            linear.has_indicator
                && self.domains[last].size() == 2
                && variables().filter(|&variable| variable == last).count() == 1
        });
        (!allowed.complement().is_empty()).then(|| Sum {
            terms: terms.into_iter().collect(),
            allowed,
            indicator,
        })
    }
}

impl Network {
    /// Any projection is ignored.
    pub fn new(formula: &Formula) -> Self {
        Self::over(domains(formula), formula)
    }

    /// `None` unless it is structured, and there is no projection. That is told without translating a clause.
    pub fn if_structured(formula: &Formula) -> Option<Self> {
        (formula.shown().is_none() && formula.has_hard()).then_some(())?;
        let bare = Self { domains: domains(formula), nogoods: Vec::new(), sums: Vec::new() };
        (formula.linears().is_some() || bare.is_structured()).then(|| Self::over(bare.domains, formula))
    }

    fn over(domains: Vec<Domain>, formula: &Formula) -> Self {
        let translation = Translation::new(formula, &domains);
        let mut nogoods = Vec::from_iter(formula.clauses().filter_map(|clause| translation.nogood(clause)));
        let linears = formula.linears().into_iter().flat_map(|linears| &linears.list);
        let mut sums = Vec::from_iter(linears.filter_map(|linear| translation.sum(linear)));
        if sums.extract_if(.., |sum| sum.allowed.is_empty()).count() > 0 {
            nogoods.push(Nogood { weight: None, conditions: Vec::new() });
        }
        nogoods.sort_by(|a, b| a.scope().cmp(b.scope()));
        Self { domains, nogoods, sums }
    }
}

//! Linear constraints, kept beside the clauses that encode them, for the methods that take them as they are.

use std::collections::BTreeSet;

use super::clauses::{Image, Lit};
use crate::base::numbers::Ranges;

/// The weights of the literals that hold sum to an allowed number. No sum exceeds 2^63.
#[derive(Clone, Debug)]
pub(crate) struct Linear {
    pub terms: Vec<(Lit, u64)>,
    pub allowed: Ranges,
    /// Whether the last term is an indicator: a literal that the others define.
    pub has_indicator: bool,
    /// The variables that only its encoding needs.
    pub(super) auxiliaries: Vec<usize>,
}

impl Linear {
    /// An indicator holds just when the sum is allowed. It becomes a term that outweighs all others. `None` if the
    /// weights are too large.
    pub(super) fn new(
        terms: &[(Lit, u64)],
        allowed: Ranges,
        indicator: Option<Lit>,
        auxiliaries: Vec<usize>,
    ) -> Option<Self> {
        let total = Some(terms.iter().map(|term| term.1).sum::<u64>()).filter(|total| total >> 62 == 0)?;
        let mut linear = Self { terms: terms.to_vec(), allowed, has_indicator: false, auxiliaries };
        if let Some(indicator) = indicator {
            let met = linear.allowed.iter().map(|(first, last)| (total + 1 + first, total + 1 + last));
            linear.allowed = Ranges::span(0, total).without(&linear.allowed).union(&met.collect());
            linear.terms.push((indicator, total + 1));
            linear.has_indicator = true;
        }
        Some(linear)
    }

    pub fn holds(&self, assignment: &[bool]) -> bool {
        self.allowed
            .contains(self.terms.iter().filter(|term| term.0.holds(assignment)).map(|term| term.1).sum())
    }

    fn under(&self, images: &[Image]) -> Self {
        let (mut terms, mut constant, mut is_last_open) = (Vec::new(), 0, false);
        for &(lit, weight) in &self.terms {
            let image = images[lit.variable()];
            match image {
                Image::Value(value) => constant += weight * u64::from(value == lit.is_positive()),
                Image::Literal(own) => terms.push((if lit.is_positive() { own } else { !own }, weight)),
            }
            is_last_open = matches!(image, Image::Literal(_));
        }
        Self {
            terms,
            allowed: self.allowed.lowered_by(constant),
            has_indicator: self.has_indicator && is_last_open,
            auxiliaries: self
                .auxiliaries
                .iter()
                .filter_map(|&variable| images[variable].variable())
                .collect(),
        }
    }

    fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.0.variable()).chain(self.auxiliaries.iter().copied())
    }

    pub(crate) fn renamed(mut self, name: impl Fn(usize) -> usize) -> Self {
        self.terms.iter_mut().for_each(|term| term.0 = term.0.with_variable(name(term.0.variable())));
        self.auxiliaries.iter_mut().for_each(|variable| *variable = name(*variable));
        self
    }
}

/// Together they can take the place of the auxiliary variables, and of every clause that has one. Each assignment to
/// the other variables that meets them and the remaining clauses extends to exactly one model.
#[derive(Clone, Debug)]
pub(crate) struct Linears {
    pub list: Vec<Linear>,
    is_auxiliary: Vec<bool>,
}

impl Linears {
    /// `None` if there is none.
    pub(super) fn new(list: Vec<Linear>) -> Option<Self> {
        let auxiliaries = || list.iter().flat_map(|linear| &linear.auxiliaries);
        let mut is_auxiliary = vec![false; auxiliaries().max().map_or(0, |last| last + 1)];
        auxiliaries().for_each(|&variable| is_auxiliary[variable] = true);
        (!list.is_empty()).then_some(Self { list, is_auxiliary })
    }

    pub fn is_auxiliary(&self, variable: usize) -> bool {
        self.is_auxiliary.get(variable) == Some(&true)
    }

    /// Those of each component. `images` names the components' variables in a row, and each ends at one of `ends`.
    /// Components that share a constraint get none at all, since their clauses alone then say what holds.
    pub(crate) fn shared_among(&self, images: &[Image], ends: &[usize]) -> Vec<Vec<Linear>> {
        let mut is_needed = vec![false; ends.last().copied().unwrap_or(0)];
        let needed = images.iter().enumerate().filter(|entry| !self.is_auxiliary(entry.0));
        needed.filter_map(|entry| entry.1.variable()).for_each(|variable| is_needed[variable] = true);
        let mut shares = vec![Some(Vec::new()); ends.len()];
        for mut linear in self.list.iter().map(|linear| linear.under(images)) {
            linear.auxiliaries.retain(|&variable| !is_needed[variable]);
            let homes: BTreeSet<usize> =
                linear.variables().map(|variable| ends.partition_point(|&end| end <= variable)).collect();
            match homes.first() {
                Some(&home) if homes.len() == 1 => {
                    let first = home.checked_sub(1).map_or(0, |before| ends[before]);
                    if let Some(share) = &mut shares[home] {
                        share.push(linear.renamed(|variable| variable - first));
                    }
                }
                None if !linear.allowed.contains(0) => shares.fill(None),
                _ => homes.into_iter().for_each(|home| shares[home] = None),
            }
        }
        shares.into_iter().map(Option::unwrap_or_default).collect()
    }
}

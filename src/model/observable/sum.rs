//! An observable of one formula: whole weights on its literals, and the scale that turns their sum into the user's value.

use std::borrow::Cow;
use std::collections::BTreeMap;

use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::{Observable, Term};
use crate::base::error::{Error, Result};
use crate::base::numbers::floats::as_float;
use crate::base::numbers::{EnergyScale, Ranges, common_unit, parse_rational};
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit, Variable};

/// A joint density takes about so many times the plain one's time, and has so many cells for each of its levels.
const MOST_VALUES: u64 = 100_000;
/// Coefficients with more digits than this sum can hold are rounded, far below what a sampler resolves.
const MOST_TOTAL: u64 = 1 << 62;

/// An assignment's **steps** are the sum of the weights of its true literals.
#[derive(Clone, Debug)]
pub(crate) struct ObservedSum {
    pub name: String,
    pub terms: Vec<(Lit, u64)>,
    /// From steps to values.
    pub scale: EnergyScale,
    /// No model has more steps.
    pub span: u64,
    is_rounded: bool,
    /// The product of the numbers of values of its variables.
    combinations: f64,
}

/// What each value of a variable adds, by the variable's place.
type Contributions = BTreeMap<usize, Vec<RBig>>;

/// A whole number, also as `x3` or `3.0`.
fn whole(word: &str) -> Option<i64> {
    let number = parse_rational(word.strip_prefix('x').unwrap_or(word)).filter(RBig::is_int)?;
    i64::try_from(number.numerator()).ok()
}

impl Observable {
    fn contributions(
        &self,
        formula: &Formula,
        variables: &[Variable],
        budget: &Budget,
    ) -> Result<Contributions> {
        let times = |coefficient: &RBig, variable: &Variable, only: Option<i64>| -> Vec<RBig> {
            let factor = |&value: &i64| only.map_or(value, |only| i64::from(value == only));
            variable.values().iter().map(|value| coefficient * RBig::from(factor(value))).collect()
        };
        let Some(terms) = &self.terms else {
            return Ok(variables.iter().map(|own| times(&RBig::ONE, own, None)).enumerate().collect());
        };
        let places: FxHashMap<&str, usize> = variables.iter().map(Variable::name).zip(0..).collect();
        let is_numbered = formula.named_variables().is_empty();
        let shift = if is_numbered { self.shift(terms, formula, variables, budget) } else { 0 };
        let place = |word: &str| {
            let number = || Some(Cow::Owned(whole(word)?.checked_add(shift)?.to_string()));
            let name = if is_numbered { number()? } else { Cow::Borrowed(word) };
            places.get(&*name).copied()
        };
        let (mut sums, mut seen) = (Contributions::new(), FxHashSet::default());
        for Term { variable: word, coefficient, line } in terms {
            let refusal = |cause: String, remedy: String| Error::input(&self.origin, *line, cause, remedy);
            let split = word.rsplit_once('=').filter(|_| place(word).is_none());
            let (name, value) = split.map_or((&word[..], None), |(name, value)| (name, Some(value)));
            let place = place(name).ok_or_else(|| {
                let word = |own: &Variable| match whole(own.name()).filter(|_| is_numbered) {
                    Some(number) => (number - shift).to_string(),
                    None => own.word(),
                };
                let ends = variables.first().zip(variables.last());
                let known = ends.map_or("it has none".to_owned(), |(first, last)| {
                    format!("its variables run from {:.40} to {:.40}", word(first), word(last))
                });
                refusal(format!("the model has no variable {name:.40?}"), known)
            })?;
            let only = value.map(|value| {
                whole(value).filter(|value| variables[place].values().contains(value)).ok_or_else(|| {
                    refusal(
                        format!("{value:.40?} is no value of {name:.40?}"),
                        "name one of its values".to_owned(),
                    )
                })
            });
            let only = only.transpose()?;
            if !seen.insert((place, only)) {
                budget.warn(format!("{}: {word:.40?} comes twice, and its coefficients add up", self.origin));
            }
            let own = sums.entry(place).or_insert_with(|| times(&RBig::ZERO, &variables[place], None));
            own.iter_mut()
                .zip(times(coefficient, &variables[place], only))
                .for_each(|(sum, more)| *sum += more);
        }
        Ok(sums)
    }

    /// 1 if the terms number the variables from 0, as the model's file does.
    fn shift(&self, terms: &[Term], formula: &Formula, variables: &[Variable], budget: &Budget) -> i64 {
        let has = |number: Option<i64>| {
            terms.iter().any(|term| term.variable.split('=').next().and_then(whole) == number)
        };
        if !formula.origin().counts_from_zero || has(Some(0)) {
            return formula.origin().counts_from_zero.into();
        }
        if !has(variables.last().and_then(|last| whole(last.name()))) {
            budget.warn(format!(
                "{}: the variables are taken to count from 1, as in assignments, though the model's file counts \
                 from 0; a row `0 0` makes them count from 0",
                self.origin
            ));
        }
        0
    }

    /// The same over a formula's literals.
    pub(crate) fn of(&self, formula: &Formula, budget: &Budget) -> Result<ObservedSum> {
        let variables = formula.user_variables();
        let (mut offset, mut span, mut terms, mut combinations) = (RBig::ZERO, RBig::ZERO, Vec::new(), 1.0);
        for (place, adds) in self.contributions(formula, &variables, budget)? {
            let [least, most] =
                [adds.iter().min(), adds.iter().max()].map(|end| end.cloned().unwrap_or_default());
            combinations *= if most > least { adds.len() as f64 } else { 1.0 };
            let literals = variables[place].indicators().flatten().map(|(own, holds)| Lit::new(own, holds));
            terms.extend(
                literals.zip(adds).map(|(lit, own)| (lit, own - &least)).filter(|term| !term.1.is_zero()),
            );
            (span, offset) = (span + most - &least, offset + least);
        }
        let exact = common_unit(terms.iter().map(|term| &term.1));
        let finest = terms.iter().fold(RBig::ZERO, |sum, term| sum + &term.1) / RBig::from(MOST_TOTAL);
        let (is_rounded, unit) = (exact < finest, exact.max(finest));
        let steps = |amount: RBig| u64::try_from((amount / &unit).floor()).expect("the unit leaves room");
        Ok(ObservedSum {
            name: self.name().to_owned(),
            terms: terms.into_iter().map(|(lit, amount)| (lit, steps(amount))).collect(),
            span: steps(span),
            scale: EnergyScale::new(offset, unit).unwrap_or_default(),
            is_rounded,
            combinations,
        })
    }
}

impl ObservedSum {
    pub fn steps(&self, assignment: &[bool]) -> u64 {
        self.terms.iter().map(|&(lit, weight)| weight * u64::from(lit.holds(assignment))).sum()
    }

    pub fn fingerprint(&self) -> String {
        let terms = Vec::from_iter(self.terms.iter().map(|&(lit, weight)| (i32::from(lit), weight)));
        let text = serde_json::json!([self.scale, terms]).to_string();
        format!("{:016x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes()))
    }

    /// Whether flipping every variable keeps the cost, and turns the steps into the span less them.
    pub fn is_mirrored_in(&self, formula: &Formula) -> bool {
        self.terms.iter().map(|term| term.1).sum::<u64>() == self.span && formula.merged().is_flip_symmetric()
    }

    /// The greatest absolute value.
    pub fn reach(&self) -> f64 {
        [0, self.span].map(|steps| as_float(&self.scale.energy(steps)).abs()).into_iter().fold(0.0, f64::max)
    }

    /// The steps that a model may have, unless they are too many for a joint density.
    pub fn possible_steps(&self) -> Result<Ranges> {
        if self.span < MOST_VALUES {
            return Ok(Ranges::span(0, self.span));
        }
        let extended = |sums: Ranges, &(_, weight): &(Lit, u64)| {
            let moved = sums.iter().map(|(first, last)| (first + weight, last + weight));
            let sums: Ranges = sums.iter().chain(moved).collect();
            (sums.iter().map(|(first, last)| last - first + 1).sum::<u64>() <= MOST_VALUES).then_some(sums)
        };
        self.terms.iter().try_fold(Ranges::span(0, 0), extended).filter(|_| !self.is_rounded).ok_or_else(|| {
            let size = match self.combinations.min(self.span as f64 + 1.0) {
                _ if self.is_rounded && self.combinations <= MOST_VALUES as f64 => "values of over 18 digits".to_owned(),
                values @ ..1e15 => format!("up to {values} values"),
                values => format!("some {values:.1e} values"),
            };
            Error::refused(format!(
                "the observable {:.40?} has {size}, and a joint density takes {MOST_VALUES} at most; round its \
                 coefficients, or get its moments from sample or hybrid with option `observable`",
                self.name
            ))
        })
    }
}

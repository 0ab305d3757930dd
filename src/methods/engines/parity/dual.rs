//! The weights of a code, or of a coset of it, from those of its dual, by MacWilliams' identity.
//!
//! The violated unit clauses of a model are a word of n bits. If those words are the solutions of r independent checks,
//! their enumerator is 2^-r times the sum, over the 2^r sums of checks, of ±(1 - z)^w (1 + z)^(n - w). Here w is the
//! weight of such a sum, and the sign is negative where its right side is odd.

use dashu_int::{IBig, UBig};
use serde::{Deserialize, Serialize};

use super::system::{Group, MOST_VARIABLES, MOST_WORDS, Masks, System, recover};
use crate::base::error::{Error, Result};
use crate::base::numbers::{Equation, Polynomial, reduced};
use crate::model::formula::Formula;

/// From the histogram of the dual's words, each at twice its weight plus its right side, to the density.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct MacWilliams {
    length: usize,
    checks: usize,
    /// Each word stands for 2^this models.
    doublings: usize,
    /// The weight of a bit. A heavier clause is several bits.
    unit: u64,
}

impl MacWilliams {
    pub fn density(&self, histogram: &Polynomial) -> Result<Polynomial> {
        let (length, mut sums) = (self.length as i64, vec![IBig::ZERO; self.length + 1]);
        for (cost, count) in histogram.terms() {
            // Krawtchouk's polynomials, by their recurrence.
            let (slope, count) = (length - (*cost as i64 & !1), IBig::from(count.clone()));
            let (mut before, mut own) = (IBig::ZERO, if cost % 2 == 0 { count } else { -count });
            for (degree, sum) in (0..).zip(&mut sums) {
                *sum += &own;
                let next = (&own * slope - before * (length - degree + 1)) / (degree + 1);
                before = std::mem::replace(&mut own, next);
            }
        }
        let term = |(weight, sum): (u64, IBig)| {
            let sum = UBig::try_from(sum)
                .ok()
                .filter(|sum| sum.trailing_zeros().is_none_or(|zeros| zeros >= self.checks))?;
            Some((weight * self.unit, sum >> self.checks << self.doublings))
        };
        let terms = (0..).zip(sums).map(term).collect::<Option<Vec<_>>>();
        terms
            .map(Polynomial::from_terms)
            .ok_or_else(|| Error::Inconsistent("the dual's weights are those of no code".to_owned()))
    }
}

/// The sums of the checks as a system, or the reason why the formula is no code.
pub(super) fn dual(formula: &Formula) -> Result<(System, MacWilliams), String> {
    let (unit, variables) =
        (formula.soft().fold(0, |unit, clause| num_integer::gcd(unit, clause.0)), formula.variables());
    let (no_code, too_large) =
        (|| "it is not XORs with soft unit clauses".to_owned(), || "it is too large".to_owned());
    formula.soft().all(|clause| clause.1.len() == 1).then_some(()).ok_or_else(no_code)?;
    let fits = variables <= MOST_VARIABLES && formula.weight_sum() / unit.max(1) < 64 * MOST_WORDS as u64;
    fits.then_some(()).ok_or_else(too_large)?;
    let bits = Vec::from_iter(
        formula.soft().flat_map(|(weight, clause)| (0..weight / unit.max(1)).map(|_| clause[0])),
    );
    let (mut equations, others) = recover(formula);
    (others.len() == formula.soft().count()).then_some(()).ok_or_else(no_code)?;
    // The word's bits come first, so that elimination leaves the checks on them alone.
    let length = bits.len();
    equations
        .iter_mut()
        .flat_map(|equation| &mut equation.variables)
        .for_each(|variable| *variable += length);
    equations.extend(bits.iter().enumerate().map(|(bit, lit)| Equation {
        variables: vec![bit, length + lit.variable()],
        is_odd: lit.is_positive(),
    }));
    let equations = reduced(&equations).ok_or_else(too_large)?;
    let masks_of = |places: &mut dyn Iterator<Item = usize>| {
        let mut masks = Masks::default();
        places.for_each(|place| masks[place / 64] |= 1 << (place % 64));
        masks
    };
    let checks =
        equations.iter().filter(|equation| equation.variables.last().is_none_or(|&last| last < length));
    let basis =
        Vec::from_iter(checks.map(|check| {
            masks_of(&mut check.variables.iter().copied().chain(check.is_odd.then_some(length)))
        }));
    let group = |weight: u64, places: std::ops::Range<usize>| {
        let mask = masks_of(&mut places.clone());
        Group { is_one_clause: false, weight: Some(weight), literals: places.len() as u32, mask, signs: mask }
    };
    let transform = MacWilliams {
        length,
        checks: basis.len(),
        doublings: variables + basis.len() - equations.len(),
        unit,
    };
    let system = System {
        is_solvable: true,
        origin: Masks::default(),
        basis,
        groups: vec![group(2, 0..length), group(1, length..length + 1)],
        words: length / 64 + 1,
        free: Vec::new(),
        equations: Vec::new(),
    };
    Ok((system, transform))
}

//! The density of one copy of a family, by means that share nothing with the engines' counting.

use dashu_int::UBig;

use super::family::{Family, Lattice};
use super::{kaufman, potts};
use crate::base::error::{Error, Result};
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::Budget;
use crate::model::formula::Formula;

const MOST_LISTED_VARIABLES: usize = 24;

fn binomials(count: usize) -> impl Iterator<Item = (usize, UBig)> {
    (0..=count).scan(UBig::ONE, move |value, taken| {
        let next = &*value * (count - taken) / (taken + 1);
        Some((taken, std::mem::replace(value, next)))
    })
}

fn power(base: Polynomial, exponent: usize, budget: &Budget) -> Result<Polynomial> {
    Ok(Polynomial::product(vec![base; exponent], Ceiling::OPEN, budget)?)
}

/// The density, and the name of the method.
pub(super) fn of_family(family: &Family, seed: u64, budget: &Budget) -> Result<(Polynomial, &'static str)> {
    let closed_form = match *family {
        Family::Uniform { blocks } => {
            power(Polynomial::from_terms((0..4).map(|cost| (cost, UBig::ONE))), blocks, budget)?
        }
        Family::Disjoint { clauses, length } => {
            power(Polynomial::from_terms([(0, UBig::ones(length)), (1, UBig::ONE)]), clauses, budget)?
        }
        Family::Pigeonhole { pigeons, holes, partial, functional: false } => {
            pigeonhole(pigeons, holes, partial, budget)?
        }
        // On a line any bonds may break; on a ring, an even number.
        Family::Ising(Lattice { ref size, open }) if size.len() == 1 => {
            let broken = binomials(size[0] - usize::from(open)).filter(|(broken, _)| open || broken % 2 == 0);
            Polynomial::from_terms(broken.map(|(broken, ways)| (broken as u64, ways))).doubled(1)
        }
        Family::Ising(Lattice { ref size, open: false }) if size.len() == 2 => {
            kaufman::density(size[0], size[1], budget)?
        }
        Family::Potts { ref lattice, states } => {
            return Ok((potts::density(lattice, states, budget)?, "brute-force"));
        }
        _ => return Ok((listed(&family.formula(seed), budget)?, "brute-force")),
    };
    Ok((closed_form, "closed-form"))
}

/// Inclusion and exclusion over the set of pigeons that are kept out of every hole: the sum over j of
/// C(pigeons, j) (z - 1)^j hole(pigeons - j)^holes, where a hole with s pigeons costs C(s, 2).
fn pigeonhole(pigeons: usize, holes: usize, partial: bool, budget: &Budget) -> Result<Polynomial> {
    let mut by_sign = [Polynomial::default(), Polynomial::default()];
    for (out, choices) in binomials(pigeons) {
        let sharing = binomials(pigeons - out).filter(|(sharing, _)| !partial || *sharing <= 1);
        let hole = Polynomial::from_terms(
            sharing.map(|(sharing, ways)| ((sharing * sharing.saturating_sub(1) / 2) as u64, ways)),
        );
        let seated = power(hole, holes, budget)?;
        for (sign, sum) in by_sign.iter_mut().enumerate() {
            let terms = binomials(out)
                .filter(|(cost, _)| (out - cost) % 2 == sign)
                .map(|(cost, ways)| (cost as u64, ways * &choices));
            *sum = sum.plus(&seated.times(&Polynomial::from_terms(terms), Ceiling::OPEN, budget)?);
        }
    }
    let [plus, minus] =
        by_sign.map(|sum| sum.into_terms().into_iter().collect::<std::collections::BTreeMap<_, _>>());
    Ok(Polynomial::from_terms(
        plus.into_iter().map(|(cost, count)| (cost, count - minus.get(&cost).unwrap_or(&UBig::ZERO))),
    ))
}

/// Looks at every assignment.
fn listed(formula: &Formula, budget: &Budget) -> Result<Polynomial> {
    if formula.variables() > MOST_LISTED_VARIABLES {
        return Err(Error::refused(format!(
            "a true density needs a closed form, or a copy of at most {MOST_LISTED_VARIABLES} variables; run \
             exact on the formula instead"
        )));
    }
    let bits = |clause: &[crate::model::formula::Lit], sign: bool| {
        clause.iter().filter(|lit| lit.is_positive() == sign).map(|lit| 1u32 << lit.variable()).sum::<u32>()
    };
    let clauses: Vec<_> =
        formula.clauses().map(|(weight, clause)| (weight, bits(clause, true), bits(clause, false))).collect();
    let mut counts = vec![0u64; formula.weight_sum() as usize + 1];
    for values in 0..1u32 << formula.variables() {
        if values % 4096 == 0 {
            budget.check()?;
        }
        let violated =
            clauses.iter().filter(|(_, positive, negative)| values & positive | !values & negative == 0);
        if let Some(cost) = violated.map(|clause| clause.0).sum::<Option<u64>>() {
            counts[cost as usize] += 1;
        }
    }
    Ok(Polynomial::from_terms((0..).zip(counts)).widened())
}

//! Assigns each variable its role, and defines the histogram key.

use std::collections::BTreeMap;

use num_integer::Integer;

use crate::formula::{Formula, Lit};

const MOST_LOW: usize = 11;
const MOST_SUMMED: usize = 6;
const MOST_CELLS: u64 = 1 << 24;
/// Reading the histogram out must stay cheap beside filling it.
const KEYS_PER_CELL: u64 = 16;
/// Heavier formulas are counted in a hash map.
const MOST_DENSE_WEIGHT: u64 = 1 << 22;

/// A sum of signed weights, each charged when its clause is violated, as `lowest + stride * digit`.
pub(super) struct Digit {
    terms: BTreeMap<Vec<Lit>, i128>,
    pub lowest: i128,
    pub stride: i128,
    pub radix: u128,
}

impl Digit {
    fn new(given: impl Iterator<Item = (i128, Vec<Lit>)>) -> Self {
        let mut terms: BTreeMap<Vec<Lit>, i128> = BTreeMap::new();
        for (weight, clause) in given {
            // Writing (x) through (not x) lets their weights cancel or add up, which shows the stride.
            if let [lit] = clause[..]
                && lit.is_positive()
            {
                *terms.entry(Vec::new()).or_default() += weight;
                *terms.entry(vec![!lit]).or_default() -= weight;
            } else {
                *terms.entry(clause).or_default() += weight;
            }
        }
        let constant = terms.remove(&Vec::new()).unwrap_or(0);
        let stride = terms.values().fold(0, |stride, weight| weight.gcd(&stride)).max(1);
        // Of the clauses over one set of variables, at most one is violated.
        let mut extremes: BTreeMap<Vec<usize>, (i128, i128)> = BTreeMap::new();
        for (clause, weight) in &mut terms {
            *weight /= stride;
            let (least, most) =
                extremes.entry(clause.iter().map(|lit| lit.variable()).collect()).or_default();
            (*least, *most) = ((*least).min(*weight), (*most).max(*weight));
        }
        let (least, most) = extremes.values().fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        terms.insert(Vec::new(), -least);
        Self { terms, lowest: constant + least * stride, stride, radix: (most - least) as u128 + 1 }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Role {
    Low(usize),
    Outer(usize),
    Summed,
}

pub(super) struct Layout {
    pub roles: Vec<Role>,
    pub low: usize,
    /// The first outer bits are stepped through; the cube sets the others.
    pub stepped: usize,
    pub summed: Vec<usize>,
    /// The cost with every summed variable false; then, for each, what making it true adds.
    pub digits: Vec<Digit>,
    /// For each setting of the summed variables, the cost of the clauses that join several of them.
    pub couplings: Vec<i128>,
    pub weight_sum: u64,
    dense: bool,
}

impl Layout {
    pub fn new(formula: &Formula, fixed: &[usize], bytes: u64) -> Self {
        let degrees = formula.degrees();
        let mut free: Vec<usize> =
            (0..formula.variables()).filter(|variable| !fixed.contains(variable)).collect();
        free.sort_by_key(|&variable| degrees[variable]);
        let plain = digits(formula, &[]);
        let dense = formula.weight_sum() <= MOST_DENSE_WEIGHT
            && 16 * formula.weight_sum() <= bytes
            && cells(&plain) <= u128::from(MOST_CELLS);
        let summed = if dense { choose_summed(formula, &free, bytes) } else { Vec::new() };
        free.retain(|variable| !summed.contains(variable));

        // At worst each clause has a vector of its own.
        let vectors = 8 * formula.clauses().count().max(1) as u64;
        let low = free.len().min(MOST_LOW).min((bytes.min(1 << 27) / 4 / vectors).max(1).ilog2() as usize);
        let stepped = free.len() - low;
        let mut roles = vec![Role::Summed; formula.variables()];
        free[stepped..].iter().enumerate().for_each(|(bit, &variable)| roles[variable] = Role::Low(bit));
        free[..stepped]
            .iter()
            .chain(fixed)
            .enumerate()
            .for_each(|(bit, &variable)| roles[variable] = Role::Outer(bit));
        let (digits, couplings) = (digits(formula, &summed), couplings(formula, &summed));
        Self { roles, low, stepped, summed, digits, couplings, weight_sum: formula.weight_sum(), dense }
    }

    /// The size of the histogram, if it is an array.
    pub fn cells(&self) -> Option<usize> {
        self.dense.then(|| cells(&self.digits) as usize)
    }

    /// Weighted clauses whose cost is the key: the digits in mixed radix.
    pub fn key_terms(&self) -> impl Iterator<Item = (i128, &[Lit])> {
        let places = self
            .digits
            .iter()
            .scan(1, |place, digit| Some(std::mem::replace(place, *place * digit.radix as i128)));
        let digits = self.digits.iter().zip(places);
        digits.flat_map(|(digit, place)| {
            digit.terms.iter().map(move |(clause, weight)| (weight * place, &clause[..]))
        })
    }

    pub fn outer_bits(&self, cube: &[Lit]) -> u64 {
        let bit = |lit: &Lit| match self.roles[lit.variable()] {
            Role::Outer(bit) => u64::from(lit.is_positive()) << bit,
            _ => unreachable!("cubes fix outer variables"),
        };
        cube.iter().map(bit).sum()
    }
}

fn cells(digits: &[Digit]) -> u128 {
    digits.iter().map(|digit| digit.radix).fold(1, u128::saturating_mul)
}

/// Takes variables of small digits first, while the histogram stays small.
fn choose_summed(formula: &Formula, free: &[usize], bytes: u64) -> Vec<usize> {
    let mut summed = Vec::new();
    if free.len() < 8 {
        return summed;
    }
    let mut candidates = free.to_vec();
    candidates.retain(|&variable| formula.hard().flatten().all(|lit| lit.variable() != variable));
    candidates.sort_by_cached_key(|&variable| flip_digit(formula, &[variable], variable).radix);
    for candidate in candidates {
        summed.push(candidate);
        // A clause that joins summed variables may hold no others.
        let separable = formula.soft().all(|(_, clause)| {
            let inside = clause.iter().filter(|lit| summed.contains(&lit.variable())).count();
            inside <= 1 || inside == clause.len()
        });
        let room = ((1u64 << (free.len() - summed.len())) / KEYS_PER_CELL).min(MOST_CELLS).min(bytes / 16);
        if !separable {
            summed.pop();
        } else if summed.len() > MOST_SUMMED || cells(&digits(formula, &summed)) > u128::from(room) {
            summed.pop();
            break;
        }
    }
    summed
}

/// The soft clauses with at most one summed literal: weight, that literal, and the others.
fn separable<'a>(
    formula: &'a Formula,
    summed: &'a [usize],
) -> impl Iterator<Item = (i128, Option<Lit>, Vec<Lit>)> + 'a {
    formula.soft().filter_map(|(weight, clause)| {
        let (inside, rest): (Vec<Lit>, Vec<Lit>) =
            clause.iter().partition(|lit| summed.contains(&lit.variable()));
        (inside.len() <= 1).then(|| (weight.into(), inside.first().copied(), rest))
    })
}

fn flip_digit(formula: &Formula, summed: &[usize], variable: usize) -> Digit {
    Digit::new(separable(formula, summed).filter_map(|(weight, lit, rest)| {
        lit.filter(|lit| lit.variable() == variable)
            .map(|lit| (if lit.is_positive() { -weight } else { weight }, rest))
    }))
}

fn digits(formula: &Formula, summed: &[usize]) -> Vec<Digit> {
    let all_false = separable(formula, summed).filter(|(_, lit, _)| lit.is_none_or(Lit::is_positive));
    let base = Digit::new(all_false.map(|(weight, _, rest)| (weight, rest)));
    [base].into_iter().chain(summed.iter().map(|&variable| flip_digit(formula, summed, variable))).collect()
}

fn couplings(formula: &Formula, summed: &[usize]) -> Vec<i128> {
    let cost = |setting: usize| {
        let is_false = |lit: &Lit| {
            summed
                .iter()
                .position(|&variable| variable == lit.variable())
                .is_some_and(|bit| (setting >> bit & 1 == 1) != lit.is_positive())
        };
        formula
            .soft()
            .filter(|(_, clause)| clause.len() > 1 && clause.iter().all(is_false))
            .map(|(weight, _)| i128::from(weight))
            .sum()
    };
    (0..1 << summed.len()).map(cost).collect()
}

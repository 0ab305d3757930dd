//! Assigns each variable its role, and defines the histogram key.

use std::collections::BTreeMap;

use num_integer::Integer;

use crate::model::formula::{Formula, Lit};

const MOST_LOW: usize = 11;
const MOST_SUMMED: usize = 10;
/// In smaller cubes, the search for references takes longer than it saves.
const FEWEST_FREE_FOR_REFERENCES: usize = 26;
/// The histogram is read out before this many keys could overflow a counter.
pub(super) const KEYS_PER_READING_BITS: usize = 31;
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
        let (least, most) = extremes.values().fold((0, 0), |sum, range| (sum.0 + range.0, sum.1 + range.1));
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

/// A variable that is not visited. Its digit is what making it true adds, less that of an earlier such variable
/// times a sign. Between nearly interchangeable variables, that difference takes few values.
#[derive(Clone, Copy)]
pub(super) struct Summed {
    variable: usize,
    pub reference: Option<(usize, i128)>,
}

pub(super) struct Layout {
    pub roles: Vec<Role>,
    pub low: usize,
    /// The first outer bits are stepped through; the cube sets the others.
    pub stepped: usize,
    pub summed: Vec<Summed>,
    /// The cost with every summed variable false; then the digit of each.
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
        let flips = Flips::new(formula);
        let plain = flips.digits(formula, &[]);
        let dense = formula.weight_sum() <= MOST_DENSE_WEIGHT
            && 16 * formula.weight_sum() <= bytes
            && cells(&plain) <= u128::from(MOST_CELLS);
        let summed = if dense { flips.choose_summed(formula, &free, bytes) } else { Vec::new() };
        free.retain(|&variable| summed.iter().all(|other| other.variable != variable));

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
        let (digits, couplings) = (flips.digits(formula, &summed), couplings(formula, &summed));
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

/// The terms of what making each variable true adds to the cost.
struct Flips(Vec<Vec<(i128, Vec<Lit>)>>);

impl Flips {
    fn new(formula: &Formula) -> Self {
        let mut flips = vec![Vec::new(); formula.variables()];
        for (weight, clause) in formula.soft() {
            for lit in clause {
                let rest = clause.iter().copied().filter(|other| other != lit).collect();
                flips[lit.variable()]
                    .push((if lit.is_positive() { -1 } else { 1 } * i128::from(weight), rest));
            }
        }
        Self(flips)
    }

    /// Without the clauses that join summed variables.
    fn of<'a>(
        &'a self,
        variable: usize,
        sign: i128,
        summed: &'a [Summed],
    ) -> impl Iterator<Item = (i128, Vec<Lit>)> + 'a {
        let apart = self.0[variable].iter().filter(|(_, rest)| !rest.iter().any(|lit| is_among(summed, lit)));
        apart.map(move |(weight, rest)| (sign * weight, rest.clone()))
    }

    fn digit(&self, own: Summed, summed: &[Summed]) -> Digit {
        let reference = own
            .reference
            .into_iter()
            .flat_map(|(position, sign)| self.of(summed[position].variable, -sign, summed));
        Digit::new(self.of(own.variable, 1, summed).chain(reference))
    }

    fn digits(&self, formula: &Formula, summed: &[Summed]) -> Vec<Digit> {
        let all_false = formula.soft().filter_map(|(weight, clause)| {
            let (inside, rest): (Vec<Lit>, Vec<Lit>) = clause.iter().partition(|lit| is_among(summed, lit));
            (inside.len() <= 1 && inside.iter().all(|lit| lit.is_positive())).then_some((weight.into(), rest))
        });
        [Digit::new(all_false)]
            .into_iter()
            .chain(summed.iter().map(|&other| self.digit(other, summed)))
            .collect()
    }

    /// Takes the variable with the smallest digit next, while the histogram stays small.
    fn choose_summed(&self, formula: &Formula, free: &[usize], bytes: u64) -> Vec<Summed> {
        let mut candidates = free.to_vec();
        candidates.retain(|&variable| {
            free.len() >= 8 && formula.hard().flatten().all(|lit| lit.variable() != variable)
        });
        let mut summed: Vec<Summed> = Vec::new();
        while summed.len() < MOST_SUMMED {
            // A clause that joins summed variables may hold no others.
            let is_separable = |rest: &[Lit]| {
                rest.iter().all(|lit| is_among(&summed, lit))
                    || !rest.iter().any(|lit| is_among(&summed, lit))
            };
            candidates.retain(|&variable| {
                summed.iter().all(|other| other.variable != variable)
                    && self.0[variable].iter().all(|(_, rest)| is_separable(rest))
            });
            let compared = if free.len() >= FEWEST_FREE_FOR_REFERENCES { summed.len() } else { 0 };
            let references = || {
                [None]
                    .into_iter()
                    .chain((0..compared).flat_map(|position| [Some((position, 1)), Some((position, -1))]))
            };
            let options = candidates
                .iter()
                .flat_map(|&variable| references().map(move |reference| Summed { variable, reference }));
            let Some(best) = options
                .min_by_key(|&candidate| self.digit(candidate, &[&summed[..], &[candidate]].concat()).radix)
            else {
                break;
            };
            summed.push(best);
            let room = ((1u64 << (free.len() - summed.len()).min(KEYS_PER_READING_BITS)) / KEYS_PER_CELL)
                .min(MOST_CELLS)
                .min(bytes / 16);
            if cells(&self.digits(formula, &summed)) > u128::from(room) {
                summed.pop();
                break;
            }
        }
        summed
    }
}

fn is_among(summed: &[Summed], lit: &Lit) -> bool {
    summed.iter().any(|other| other.variable == lit.variable())
}

fn couplings(formula: &Formula, summed: &[Summed]) -> Vec<i128> {
    let cost = |setting: usize| {
        let is_false = |lit: &Lit| {
            summed
                .iter()
                .position(|other| other.variable == lit.variable())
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

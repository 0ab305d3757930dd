//! For tests: random formulas as plain lists, and their densities by brute force. No engine's logic is used.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::base::numbers::Polynomial;
use crate::{Budget, Density, Formula};

/// Clauses in DIMACS numbers, with no weight if they are hard.
#[derive(Clone, Debug)]
pub struct Plain {
    pub variables: usize,
    pub clauses: Vec<(Option<u64>, Vec<i32>)>,
}

impl Plain {
    pub fn formula(&self) -> Formula {
        let mut formula = Formula::new(self.variables).unwrap();
        for (weight, clause) in &self.clauses {
            match weight {
                Some(weight) => formula.add_soft(*weight, clause).unwrap(),
                None => formula.add_hard(clause).unwrap(),
            }
        }
        formula
    }

    /// The cost of the assignment whose bit i is variable i + 1; `None` if it violates a hard clause.
    pub fn cost(&self, bits: u64) -> Option<u64> {
        let violated = self
            .clauses
            .iter()
            .filter(|(_, clause)| clause.iter().all(|lit| (bits >> (lit.abs() - 1) & 1 == 1) != (*lit > 0)));
        violated.map(|(weight, _)| *weight).sum()
    }

    pub fn density(&self) -> BTreeMap<u64, u128> {
        let mut counts = BTreeMap::new();
        (0..1 << self.variables)
            .filter_map(|bits| self.cost(bits))
            .for_each(|cost| *counts.entry(cost).or_default() += 1);
        counts
    }

    /// Assignments that agree on the bits of `mask` count once, at their least cost.
    pub fn projected_density(&self, mask: u64) -> BTreeMap<u64, u128> {
        let (mut least, mut counts) = (BTreeMap::new(), BTreeMap::new());
        for (bits, cost) in (0..1 << self.variables).filter_map(|bits| Some((bits, self.cost(bits)?))) {
            let own = least.entry(bits & mask).or_insert(cost);
            *own = cost.min(*own);
        }
        least.into_values().for_each(|cost| *counts.entry(cost).or_default() += 1);
        counts
    }
}

/// Formulas of many shapes: sparse or dense, with or without hard clauses, long clauses, huge weights or the
/// symmetry of flipping all variables. Repeated literals, tautologies and empty clauses occur.
pub fn formulas(most_variables: usize, huge_weights: bool) -> impl Strategy<Value = Plain> {
    let heaviest = if huge_weights { vec![1, 1, 4, 60, 1 << 20, u64::MAX >> 8] } else { vec![1, 1, 4, 12] };
    let shape = (
        1..=most_variables,
        prop::sample::select(heaviest),
        prop::sample::select(vec![0.0, 0.0, 0.2, 0.7]),
        2..9usize,
        0..5u8,
    );
    shape.prop_flat_map(|(variables, heaviest, hard_share, longest, symmetry)| {
        let literal = (1..=variables as i32, any::<bool>())
            .prop_map(|(variable, negated)| if negated { -variable } else { variable });
        let length = prop_oneof![1 => Just(0), 8 => Just(1), 30 => Just(2), 30 => 2..=longest];
        let weight = (prop::bool::weighted(hard_share), prop_oneof![1 => Just(0), 20 => 1..=heaviest]);
        let clause =
            (weight, length.prop_flat_map(move |length| prop::collection::vec(literal.clone(), length)));
        prop::collection::vec(clause, 0..=4 * variables).prop_map(move |raw| {
            let mut clauses: Vec<_> =
                raw.into_iter().map(|((hard, weight), clause)| ((!hard).then_some(weight), clause)).collect();
            if symmetry == 0 {
                clauses.extend(
                    clauses
                        .clone()
                        .into_iter()
                        .map(|(weight, clause)| (weight, clause.iter().map(|lit| -lit).collect())),
                );
            }
            Plain { variables, clauses }
        })
    })
}

pub fn seeded(cases: u32) -> ProptestConfig {
    let seed = std::env::var("DOSX_TEST_SEED").ok().and_then(|seed| seed.parse().ok()).unwrap_or(1);
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 2000,
        ..ProptestConfig::default()
    }
}

pub fn budget(threads: usize) -> Budget {
    Budget::default().with_threads(threads)
}

/// The exact levels of a result.
pub fn counts(density: &Density) -> BTreeMap<u64, u128> {
    density
        .levels()
        .iter()
        .filter_map(|level| Some((level.cost, level.count()?.to_u128().unwrap())))
        .collect()
}

/// Whether no exact level is wrong, and no occupied cost is presented as empty.
pub fn is_honest(density: &Density, truth: &BTreeMap<u64, u128>) -> bool {
    let agrees = |cost: &u64| {
        density
            .count(*cost)
            .is_none_or(|count| count.to_u128() == Some(truth.get(cost).copied().unwrap_or(0)))
    };
    truth.keys().all(agrees) && counts(density).keys().all(agrees)
}

/// Soft clauses of weight 1, each over three variables.
pub fn random_3sat(variables: usize, clauses: usize, seed: u64) -> Plain {
    let mut random = crate::base::run::random(seed, 0);
    let mut clause = || {
        let chosen = rand::seq::index::sample(&mut random, variables, 3);
        chosen
            .into_iter()
            .map(|variable| (variable as i32 + 1) * if rand::RngExt::random(&mut random) { 1 } else { -1 })
            .collect()
    };
    Plain { variables, clauses: (0..clauses).map(|_| (Some(1), clause())).collect() }
}

/// Gates over a few inputs, in one or two components, with groups of which at most one is true. There are too many
/// variables to list every assignment, so the density comes from running the gates on every input.
pub fn circuit(seed: u64) -> (Plain, BTreeMap<u64, u128>) {
    use rand::RngExt;
    let mut random = crate::base::run::random(seed, 0);
    let (inputs, gates, parts) =
        (random.random_range(5..=8), random.random_range(10..130), random.random_range(1..=2));
    // A variable belongs to the part of its number's remainder, and reads that part's earlier variables.
    let signal = |random: &mut crate::base::run::Random, before: i32, part: i32| {
        let earlier: Vec<i32> = (1..before).filter(|variable| variable % parts == part % parts).collect();
        earlier[random.random_range(0..earlier.len())] * [1, -1][random.random_range(0..2)]
    };
    let (mut hard, mut wiring, end) = (Vec::new(), Vec::new(), inputs + gates + 1);
    for out in inputs + 1..end {
        let (a, b, is_xor) =
            (signal(&mut random, out, out), signal(&mut random, out, out), random.random_bool(0.35));
        hard.extend(match is_xor {
            true => vec![vec![-out, a, b], vec![-out, -a, -b], vec![out, -a, b], vec![out, a, -b]],
            false => vec![vec![-out, a], vec![-out, b], vec![out, -a, -b]],
        });
        wiring.push((a, b, is_xor));
    }
    for part in 0..random.random_range(0..3) {
        let [a, b, c] = [(); 3].map(|()| signal(&mut random, end, part));
        hard.extend([vec![-a, -b], vec![-a, -c], vec![-b, -c]]);
    }
    let mut clauses: Vec<_> = hard.into_iter().map(|clause| (None, clause)).collect();
    let heaviest = [1, 1, 5][random.random_range(0..3)];
    for part in 0..random.random_range(6..24) {
        let clause = (0..random.random_range(1..=2)).map(|_| signal(&mut random, end, part)).collect();
        clauses.push((Some(random.random_range(1..=heaviest)), clause));
    }
    let mut counts = BTreeMap::new();
    let holds = |values: &[bool], lit: i32| values[lit.unsigned_abs() as usize - 1] == (lit > 0);
    for bits in 0..1u32 << inputs {
        let mut values: Vec<bool> = (0..inputs).map(|place| bits >> place & 1 == 1).collect();
        for &(a, b, is_xor) in &wiring {
            values.push(if is_xor {
                holds(&values, a) != holds(&values, b)
            } else {
                holds(&values, a) && holds(&values, b)
            });
        }
        let violated = clauses.iter().filter(|(_, clause)| !clause.iter().any(|&lit| holds(&values, lit)));
        violated
            .map(|(weight, _)| *weight)
            .sum::<Option<u64>>()
            .into_iter()
            .for_each(|cost| *counts.entry(cost).or_default() += 1);
    }
    (Plain { variables: end as usize - 1, clauses }, counts)
}

/// The same formula under other names and signs.
pub fn disguised(mut plain: Plain, random: &mut crate::base::run::Random, flips: bool) -> Plain {
    use rand::{RngExt, seq::SliceRandom};
    let mut names: Vec<i32> = (1..=plain.variables as i32)
        .map(|variable| if flips && random.random() { -variable } else { variable })
        .collect();
    names.shuffle(random);
    plain
        .clauses
        .iter_mut()
        .flat_map(|clause| &mut clause.1)
        .for_each(|lit| *lit = lit.signum() * names[lit.unsigned_abs() as usize - 1]);
    plain
}

pub(crate) fn as_map(counts: &Polynomial) -> BTreeMap<u64, u128> {
    counts.terms().iter().map(|(cost, count)| (*cost, count.try_into().unwrap())).collect()
}

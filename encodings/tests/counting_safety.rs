//! Counting safety and propagation, judged by a plain DPLL counter that knows nothing of gates.

use dosx_encodings::{Constraint, Encoding, Error};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rustsat::instances::{BasicVarManager, Cnf, ManageVars};
use rustsat::types::{Lit, Var};

const ALL: [Encoding; 5] =
    [Encoding::Sequential, Encoding::Network, Encoding::Bdd, Encoding::Adder, Encoding::Auto];

/// Clauses in DIMACS numbers. The inputs are the first variables.
struct Encoded {
    variables: usize,
    clauses: Vec<Vec<i32>>,
}

type Partial = Vec<Option<bool>>;

impl Encoded {
    fn new(constraint: &Constraint, encoding: Encoding, inputs: usize) -> Self {
        let (mut cnf, mut variables) = (Cnf::new(), BasicVarManager::from_next_free(Var::new(inputs as u32)));
        constraint.encode(encoding, &mut cnf, &mut variables).unwrap();
        let clauses = cnf.iter().map(|clause| clause.iter().map(|lit| lit.to_ipasir()).collect()).collect();
        Self { variables: variables.n_used() as usize, clauses }
    }

    fn propagate(&self, mut values: Partial) -> Option<Partial> {
        values.resize(self.variables, None);
        loop {
            let before = values.clone();
            for clause in &self.clauses {
                let mut possible =
                    clause.iter().filter(|&&lit| values[lit.unsigned_abs() as usize - 1] != Some(lit < 0));
                let &first = possible.next()?;
                if possible.all(|&other| other == first) {
                    values[first.unsigned_abs() as usize - 1] = Some(first > 0);
                }
            }
            if values == before {
                return Some(values);
            }
        }
    }

    fn extensions(&self, values: Partial) -> u64 {
        let Some(values) = self.propagate(values) else { return 0 };
        let Some(open) = values.iter().position(Option::is_none) else { return 1 };
        let with = |value| [&values[..open], &[Some(value)], &values[open + 1..]].concat();
        self.extensions(with(true)) + self.extensions(with(false))
    }

    fn is_counting_safe(&self, weights: &[u64], accepts: impl Fn(u128) -> bool) -> bool {
        (0..1u32 << weights.len()).all(|bits| {
            let values: Partial = (0..weights.len()).map(|at| Some(bits >> at & 1 == 1)).collect();
            let expected = accepts(weight_of(weights, &values, |value| value == Some(true)));
            self.extensions(values) == u64::from(expected)
        })
    }
}

fn weight_of(weights: &[u64], values: &[Option<bool>], counts: impl Fn(Option<bool>) -> bool) -> u128 {
    weights
        .iter()
        .zip(values)
        .filter(|(_, value)| counts(**value))
        .map(|(&weight, _)| u128::from(weight))
        .sum()
}

fn terms(weights: &[u64]) -> Vec<(Lit, u64)> {
    (0..).map(Lit::positive).zip(weights.iter().copied()).collect()
}

fn small_weight_lists() -> impl Iterator<Item = Vec<u64>> {
    let weighted = (0..4u64.pow(4)).map(|digits| (0..4).map(|at| digits >> (2 * at) & 3).collect());
    (0..=7).map(|length| vec![1; length]).chain(weighted)
}

#[test]
fn every_small_constraint_is_counting_safe() {
    for weights in small_weight_lists() {
        for (bound, encoding) in
            (0..=weights.iter().sum::<u64>() + 1).flat_map(|bound| ALL.map(|encoding| (bound, encoding)))
        {
            let safe = |constraint, accepts: fn(&u128, &u128) -> bool| {
                Encoded::new(&constraint, encoding, weights.len())
                    .is_counting_safe(&weights, |sum| accepts(&sum, &bound.into()))
            };
            assert!(
                safe(Constraint::exactly(terms(&weights), bound), u128::eq),
                "{encoding}: {weights:?} = {bound}"
            );
            assert!(
                safe(Constraint::at_most(terms(&weights), bound), u128::le),
                "{encoding}: {weights:?} <= {bound}"
            );
            assert!(
                safe(Constraint::at_least(terms(&weights), bound), u128::ge),
                "{encoding}: {weights:?} >= {bound}"
            );
        }
    }
}

#[test]
fn inequalities_are_arc_consistent() {
    for weights in small_weight_lists().filter(|weights| weights.len() < 7) {
        let total: u64 = weights.iter().sum();
        let claimed = if weights.iter().all(|&weight| weight == 1) {
            &ALL[..3]
        } else {
            &[Encoding::Sequential, Encoding::Bdd]
        };
        for (&encoding, bound, value) in claimed
            .iter()
            .flat_map(|e| (0..total).flat_map(move |bound| [(e, bound, true), (e, bound, false)]))
        {
            // At most `bound` of the weight has `value`.
            let constraint = if value {
                Constraint::at_most(terms(&weights), bound)
            } else {
                Constraint::at_least(terms(&weights), total - bound)
            };
            let encoded = Encoded::new(&constraint, encoding, weights.len());
            for bits in 0..1u32 << weights.len() {
                let given: Partial =
                    (0..weights.len()).map(|at| (bits >> at & 1 == 1).then_some(value)).collect();
                let used = weight_of(&weights, &given, |given| given.is_some()) as u64;
                let after = encoded.propagate(given.clone());
                assert_eq!(after.is_some(), used <= bound, "{encoding}: {weights:?}, {bound}, {given:?}");
                for at in (0..weights.len())
                    .filter(|&at| used <= bound && given[at].is_none() && used + weights[at] > bound)
                {
                    assert_eq!(
                        after.as_ref().unwrap()[at],
                        Some(!value),
                        "{encoding}: {weights:?}, {bound}, {given:?}"
                    );
                }
            }
        }
    }
}

/// Examples 4, 6 and 8 of Ansótegui, Bonet and Levy, and their one-hot counter, which they take to be safe.
#[test]
fn one_sided_encodings_fail_the_same_test() {
    let check = |clauses: &[&[i32]], weights: &[u64], bound: u128, witness: &[bool], models: u64| {
        let variables =
            clauses.iter().copied().flatten().map(|lit| lit.unsigned_abs() as usize).max().unwrap();
        let encoded = Encoded { variables, clauses: clauses.iter().map(|clause| clause.to_vec()).collect() };
        assert!(!encoded.is_counting_safe(weights, |sum| sum <= bound));
        assert_eq!(encoded.extensions(witness.iter().copied().map(Some).collect()), models);
    };
    let counter: &[&[i32]] = &[&[-1, 4], &[-2, 5], &[-4, 5], &[-4, -2], &[-5, -3]];
    check(counter, &[1; 3], 1, &[false; 3], 3);
    let network: &[&[i32]] = &[
        &[-1, 5],
        &[-2, 5],
        &[-1, -2, 6],
        &[-3, 7],
        &[-4, 7],
        &[-3, -4, 8],
        &[-5, -7, 9],
        &[-6, 10],
        &[-8, 10],
        &[-9, -10],
    ];
    // The paper lists six of these seven models.
    check(network, &[1; 4], 2, &[true, false, false, false], 7);
    let diagram: &[&[i32]] = &[&[3], &[-1, 4, -3], &[-2, -4]];
    check(diagram, &[2, 1], 2, &[false; 2], 2);
    let one_hot: &[&[i32]] = &[&[-1, 3], &[-3, -2]];
    check(one_hot, &[1; 2], 1, &[false; 2], 2);
}

#[test]
fn huge_weights_are_refused_with_a_size_and_fall_back_to_the_adder() {
    let weights: Vec<u64> =
        (1..=60u64).map(|at| at.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(3) >> 12).collect();
    let constraint = Constraint::exactly(terms(&weights), weights.iter().step_by(2).sum());
    let encode = |encoding, cnf: &mut Cnf| {
        constraint.encode(encoding, cnf, &mut BasicVarManager::from_next_free(Var::new(60)))
    };
    let mut cnf = Cnf::new();
    for encoding in &ALL[..3] {
        assert!(
            matches!(encode(*encoding, &mut cnf), Err(Error::TooLarge { predicted: 50_000_001.., .. })),
            "{encoding}"
        );
        assert!(cnf.is_empty());
    }
    assert_eq!(encode(Encoding::Auto, &mut cnf).unwrap(), Encoding::Adder);
    assert!(cnf.len() < 30_000);
}

#[test]
fn the_bdd_is_reduced() {
    let size = |weights: &[u64], bound, encoding| {
        Encoded::new(&Constraint::at_most(terms(weights), bound), encoding, 8).variables
    };
    let near_equal = [1000, 1001, 1002, 1004, 1008, 1016, 1032, 1064];
    assert_eq!(size(&near_equal, 3500, Encoding::Bdd), size(&[1; 8], 3, Encoding::Bdd));
    assert!(size(&near_equal, 3500, Encoding::Bdd) < size(&near_equal, 3500, Encoding::Sequential));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Literals repeat and come in both signs, and the range lies around the sum of the assignment tried.
    #[test]
    fn larger_constraints_are_counting_safe(
        raw in prop::collection::vec((0..24u32, any::<bool>(), 0..40u64), 0..40),
        values in prop::collection::vec(any::<bool>(), 24),
        (below, width) in (-2..3i64, 0..3u64),
        encoding in prop::sample::select(&ALL[..]),
        huge in any::<bool>(),
    ) {
        let stretch = |weight: u64| if huge && encoding == Encoding::Adder { weight.pow(11) } else { weight };
        let terms: Vec<(Lit, u64)> = raw
            .iter()
            .map(|&(variable, negated, weight)| (Lit::new(variable, negated), stretch(weight)))
            .collect();
        let sum: u64 = terms
            .iter()
            .filter(|(lit, _)| values[lit.vidx()] == lit.is_pos())
            .map(|&(_, weight)| weight)
            .sum();
        let range = sum.saturating_add_signed(-below)..=sum.saturating_add_signed(-below) + width;
        let encoded = Encoded::new(&Constraint::within(terms, range.clone()), encoding, 24);
        prop_assert_eq!(
            encoded.extensions(values.into_iter().map(Some).collect()),
            u64::from(range.contains(&sum))
        );
    }
}

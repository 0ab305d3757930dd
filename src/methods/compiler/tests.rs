//! Each technique on and off against brute force, with tiny caches and frequent restarts.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use dashu_int::UBig;
use dashu_ratio::RBig;
use dosx_solvers::Tool;
use proptest::prelude::*;
use proptest::sample::select;
use rand::RngExt;

use super::circuit::Circuit;
use super::problem::Problem;
use super::stages::Compiler;
use super::techniques::Techniques;
use super::weights::Weights;
use crate::base::error::Error;
use crate::base::numbers::Ceiling;
use crate::base::numbers::count::Count;
use crate::jobs::model_counter::Counter;
use crate::methods::cdcl::Habits;
use crate::methods::engines::CnfCounter;
use crate::methods::sat::as_cnf;
use crate::model::formula::Formula;
use crate::results::Value;
use crate::testing::oracle::{Plain, budget, circuit, formulas, seeded};

fn techniques() -> impl Strategy<Value = Techniques> {
    let limits = (select(vec![1, 2, 64]), select(vec![0, 4, 3000]), select(vec![0, 2000, u64::MAX]));
    (any::<[bool; 7]>(), 0..2usize, limits).prop_map(
        |(switches, first_stage, (restart, learned, cache_bytes))| {
            let [
                backbone,
                equivalences,
                vivification,
                elimination,
                definability,
                decomposition,
                keeps_inputs,
            ] = switches;
            let habits = Habits { conflicts_per_restart: restart, learned_clauses: learned };
            Techniques {
                backbone,
                equivalences,
                vivification,
                elimination,
                definability,
                decomposition,
                keeps_inputs,
                first_stage,
                habits,
                cache_bytes,
            }
        },
    )
}

/// The density, from instalments of so many steps.
fn density(formula: &Formula, techniques: Techniques, instalment: u64) -> BTreeMap<u64, u128> {
    let budget = budget(1);
    let mut compiler = Circuit::compiler(formula, &[], techniques);
    let root = std::iter::repeat_with(|| compiler.within(instalment, &budget).unwrap()).flatten().next();
    let counts = |root| compiler.valuation.density(root, Ceiling::OPEN, &budget).unwrap();
    let terms = root.flatten().map(counts).unwrap_or_default().into_terms();
    terms.into_iter().map(|(cost, count)| (cost, count.try_into().unwrap())).collect()
}

/// Random clauses of three literals near the threshold, where conflicts are many.
fn tight(variables: usize, seed: u64) -> Plain {
    let mut plain = crate::testing::oracle::random_3sat(variables, 4 * variables + 3, seed);
    plain.clauses.iter_mut().skip(variables).for_each(|clause| clause.0 = None);
    plain
}

fn shapes() -> impl Strategy<Value = Plain> {
    prop_oneof![
        formulas(13, true),
        (8..15usize, any::<u64>()).prop_map(|(variables, seed)| tight(variables, seed))
    ]
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn projected_densities_match_brute_force(
        plain in shapes(),
        mask in prop_oneof![Just(u64::MAX), any::<u64>()],
        techniques in techniques(),
        instalment in select(vec![100, u64::MAX]),
    ) {
        let shown = (0..plain.variables).filter(|variable| mask >> variable & 1 == 1).collect();
        let found = density(&plain.formula().showing(shown), techniques, instalment);
        prop_assert_eq!(found, plain.projected_density(mask));
    }

    #[test]
    fn gates_and_groups_keep_their_densities(seed: u64, techniques in techniques()) {
        let (plain, truth) = circuit(seed);
        prop_assert_eq!(density(&plain.formula(), techniques, 5000), truth);
    }

    #[test]
    fn weighted_counts_match_brute_force(
        plain in shapes(),
        mask in prop_oneof![Just(u64::MAX), any::<u64>()],
        weights in prop::collection::vec(prop::option::of([-2..6i64, -2..6]), 15),
        techniques in techniques(),
    ) {
        let is_shown = |variable: &usize| mask >> variable & 1 == 1;
        let shown: BTreeSet<usize> = (0..plain.variables).filter(is_shown).collect();
        let weighted = || shown.iter().filter_map(|&variable| Some((variable, weights[variable]?)));
        let seen: BTreeSet<u64> =
            (0..1 << plain.variables).filter(|&bits| plain.cost(bits).is_some()).map(|bits| bits & mask).collect();
        let weight = |bits: u64| weighted().map(move |(variable, pair)| pair[usize::from(bits >> variable & 1 == 0)]);
        let truth: i64 = seen.iter().map(|&bits| weight(bits).product::<i64>()).sum();

        let mut problem = Problem::new(&plain.formula(), Some(&shown));
        let thirds = weighted().map(|(variable, pair)| (variable, pair.map(|weight| RBig::from(weight) / RBig::from(3))));
        let (valuation, factor) = Weights::new(&mut problem, thirds);
        let total = Compiler::new(problem, valuation, techniques).total(&[], &budget(1)).unwrap();
        let scale = UBig::from(3u8).pow(weighted().count());
        prop_assert_eq!(factor * total.unwrap_or_default() * scale, RBig::from(truth));
    }
}

/// Formulas too large for brute force: random clauses, or gates under a few constraints; half of them projected.
fn large(seed: u64) -> (Formula, Option<BTreeSet<usize>>) {
    let mut random = crate::base::run::random(seed, 1);
    let variables = random.random_range(30..=60);
    let mut plain = crate::testing::oracle::random_3sat(
        variables,
        random.random_range(3 * variables..=4 * variables),
        seed,
    );
    if seed.is_multiple_of(2) {
        plain.clauses.truncate(random.random_range(0..variables));
        for out in variables as i32 + 1..=variables as i32 + random.random_range(20..80) {
            let [a, b] =
                [(); 2].map(|()| (out - random.random_range(1..25)) * [1, -1][random.random_range(0..2)]);
            let gate = match random.random_bool(0.3) {
                true => vec![vec![-out, a, b], vec![-out, -a, -b], vec![out, -a, b], vec![out, a, -b]],
                false => vec![vec![-out, a], vec![-out, b], vec![out, -a, -b]],
            };
            let constraint = random.random_bool(0.2).then(|| vec![out, out - 3, 7 - out]);
            plain.clauses.extend(gate.into_iter().chain(constraint).map(|clause| (None, clause)));
        }
    }
    let formula = plain.formula().hardened_above(0);
    let shown = random.random_bool(0.5).then(|| {
        (0..formula.variables())
            .filter(|_| random.random_ratio(16, formula.variables() as u32))
            .chain([0])
            .collect()
    });
    (formula, shown)
}

/// `DOSX_GANAK_CASES` sets the number of formulas.
#[test]
fn large_counts_agree_with_ganak() {
    let Ok(ganak) = Counter::find(Tool::Ganak, None) else {
        assert!(std::env::var_os("CI").is_none(), "ganak is missing under CI");
        let _ = writeln!(std::io::stderr(), "skipped: ganak is not installed");
        return;
    };
    let cases = std::env::var("DOSX_GANAK_CASES").map_or(24, |cases| cases.parse().unwrap());
    let mut runner =
        proptest::test_runner::TestRunner::new(ProptestConfig { max_shrink_iters: 0, ..seeded(cases) });
    let outcome = runner.run(&(any::<u64>(), techniques()), |(seed, switched)| {
        let ((formula, shown), budget) = (large(seed), budget(1));
        let theirs = match &shown {
            Some(shown) => ganak.count_projected(&formula, shown, &budget).unwrap(),
            None => ganak.count_cnf(&as_cnf(&formula), None, &budget),
        };
        let theirs = theirs.map_err(Error::from).unwrap().value;
        for techniques in [
            Techniques::default(),
            Techniques { cache_bytes: 1 << 20, first_stage: 1, decomposition: true, ..switched },
        ] {
            let problem = Problem::new(&formula, shown.as_ref());
            let total = Compiler::new(problem, Weights::default(), techniques).total(&[], &budget).unwrap();
            prop_assert_eq!(&Value::Exact(Count(total.unwrap_or_default().into_parts().1)), &theirs);
        }
        Ok(())
    });
    outcome.unwrap();
}

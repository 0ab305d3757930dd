//! Every engine against brute force, over random formulas and options.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use dosx_encodings::Encoding;
use dosx_solvers::Backend;
use proptest::prelude::*;
use proptest::sample::select;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::shard::ExactShard;
use super::*;
use crate::base::numbers::{Ceiling, End, Ends, Polynomial, Ranges};
use crate::base::run::simd::Simd;
use crate::base::run::{Shard, random};
use crate::methods::engines::search::Branching;
use crate::methods::planner::{Engine, PlannerOptions};
use crate::model::formula::Instance;
use crate::results::Density;
use crate::schedule::{count_component, count_models, count_up_to};
use crate::testing::oracle::{Plain, as_map, budget, counts, formulas, is_honest, seeded};

const ONE_PASS: [Engine; 10] = [
    Engine::Auto,
    Engine::Compile,
    Engine::Bound,
    Engine::Search,
    Engine::Eliminate,
    Engine::Enumerate,
    Engine::Parity,
    Engine::Sparse,
    Engine::Fold,
    Engine::Cover,
];

fn suits(engine: Engine, formula: &Formula) -> bool {
    match engine {
        Engine::Eliminate | Engine::Sparse | Engine::Parity => formula.weight_sum() < 3000,
        Engine::Fold => formula.variables() <= 8,
        Engine::Bound => formula.weight_sum() < 1 << 36,
        _ => true,
    }
}

/// A window around occupied costs, so that it matters whatever the weights are.
fn window(truth: &BTreeMap<u64, u128>, (first, length): (usize, usize)) -> RangeInclusive<u64> {
    let cost = |index: usize| truth.keys().nth(index).copied();
    let first = first % truth.len().max(1);
    cost(first).unwrap_or(0)..=cost(first + length).unwrap_or(u64::MAX)
}

fn assert_window(density: &Density, truth: &BTreeMap<u64, u128>, window: &RangeInclusive<u64>) {
    assert_eq!(counts(density), truth.range(window.clone()).map(|(&cost, &count)| (cost, count)).collect());
    assert!(is_honest(density, truth) && !density.unknown_ranges().overlaps(*window.start(), *window.end()));
}

/// Clauses among near neighbours on a ring: too many variables for brute force, and wide enough to be sliced.
fn banded(seed: u64, variables: usize, reach: usize, hard_share: f64) -> Plain {
    let mut random = random(seed, 0);
    let clause = |first: usize| {
        let length = random.random_range(2..=if first.is_multiple_of(9) { 5 } else { 3 });
        let literals = (0..length).map(|_| {
            ((first + random.random_range(0..reach)) % variables + 1) as i32
                * [1, -1][random.random_range(0..2)]
        });
        (
            literals.collect::<Vec<i32>>(),
            (length == 2 || !random.random_bool(hard_share)).then(|| random.random_range(1..3)),
        )
    };
    Plain {
        variables,
        clauses: (0..3 * variables).map(clause).map(|(literals, weight)| (weight, literals)).collect(),
    }
}

/// `fold` takes narrow formulas only.
fn is_too_wide<T>(engine: Engine, outcome: &crate::base::error::Result<T>) -> bool {
    engine == Engine::Fold && matches!(outcome, Err(crate::Error::Refused(why)) if why.contains("too wide"))
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn each_engine_matches_brute_force_without_simplification(
        plain in formulas(14, true),
        threads in 1..4usize,
        simd in select(Simd::available()),
    ) {
        let (formula, truth) = (plain.formula(), plain.density());
        for engine in ONE_PASS.into_iter().filter(|&engine| suits(engine, &formula)) {
            let counted = count_component(&formula, Ceiling::OPEN, &PlannerOptions { engine, simd, ..PlannerOptions::default() }, &budget(threads)).unwrap();
            prop_assert_eq!(&as_map(&counted.counts), &truth, "{:?}", engine);
        }
    }

    #[test]
    fn whole_densities_and_windows_match_brute_force(
        plain in formulas(14, true),
        place in (0..40usize, 0..4usize),
        threads in 1..3usize,
    ) {
        let (formula, truth) = (plain.formula(), plain.density());
        for engine in ONE_PASS.into_iter().filter(|&engine| suits(engine, &formula)) {
            let whole =
                exact(&formula, &ExactOptions { engine, ..ExactOptions::default() }, &budget(threads))
                    .unwrap();
            prop_assert!(whole.is_complete());
            prop_assert_eq!(&counts(&whole), &truth, "{:?}", engine);
            let costs = window(&truth, place);
            let part = exact(
                &formula,
                &ExactOptions { engine, costs: Some(costs.clone()), ..ExactOptions::default() },
                &budget(threads),
            );
            assert_window(&part.unwrap(), &truth, &costs);
        }
    }

    #[test]
    fn renaming_and_flipping_variables_changes_nothing(plain in formulas(14, false), seed: u64) {
        let mut random = random(seed, 0);
        let mut names: Vec<i32> =
            (1..=plain.variables as i32).map(|name| if random.random() { name } else { -name }).collect();
        names.shuffle(&mut random);
        let mut renamed = plain.clone();
        renamed
            .clauses
            .iter_mut()
            .flat_map(|(_, clause)| clause)
            .for_each(|lit| *lit = names[lit.unsigned_abs() as usize - 1] * lit.signum());
        renamed.clauses.shuffle(&mut random);
        for engine in ONE_PASS {
            let [before, after] = [&plain, &renamed].map(|plain| {
                exact(&plain.formula(), &ExactOptions { engine, ..ExactOptions::default() }, &budget(1))
            });
            if !is_too_wide(engine, &before) && !is_too_wide(engine, &after) {
                prop_assert_eq!(counts(&before.unwrap()), counts(&after.unwrap()));
            }
        }
    }

    #[test]
    fn shards_merge_to_the_whole_in_any_order(
        plain in formulas(14, false),
        engine in select(&ONE_PASS[..]),
        count in 1..6u64,
        place in prop::option::of((0..40usize, 0..4usize)),
        seed: u64,
    ) {
        let (formula, truth) = (plain.formula(), plain.density());
        let options = ExactOptions {
            engine,
            costs: place.map(|place| window(&truth, place)),
            ..ExactOptions::default()
        };
        prop_assume!(!is_too_wide(engine, &exact(&formula, &options, &budget(1))));
        let share = |index| {
            ExactShard::count(&formula, &options, Shard { index, count }, &budget(index as usize)).unwrap()
        };
        let mut shares: Vec<_> = (1..=count).map(|index| (index.to_string(), share(index))).collect();
        shares.shuffle(&mut random(seed, 0));
        assert_window(&ExactShard::merge(shares, &budget(1)).unwrap(), &truth, &options.window());
    }

    #[test]
    fn partial_ends_multiply_honestly(
        parts in prop::collection::vec((formulas(4, false), 0..6u64, 0..6u64, 1..4u64), 1..4),
    ) {

        let mut whole = Plain { variables: 0, clauses: Vec::new() };
        let mut factors = Vec::new();
        for (plain, low, high, scale) in parts {
            let (all, top) =
                (Polynomial::from_terms(plain.density()).widened(), plain.formula().weight_sum());
            let mirrored = all.clone().relabelled(|cost| top - cost);
            factors.push((
                Ends {
                    low: End::up_to(Ceiling::at(low), all),
                    high: End::up_to(Ceiling::at(high), mirrored),
                    top,
                },
                scale,
            ));
            let moved = |clause: Vec<i32>| {
                clause.into_iter().map(|lit| lit + lit.signum() * whole.variables as i32).collect()
            };
            let clauses: Vec<_> = plain
                .clauses
                .into_iter()
                .map(|(weight, clause)| (weight.map(|weight| weight * scale), moved(clause)))
                .collect();
            whole.clauses.extend(clauses);
            whole.variables += plain.variables;
        }
        let (ends, _) = Ends::product(factors, Default::default(), Ceiling::OPEN, &budget(1)).unwrap();
        let unknown = ends.unknown();
        let density = Density::exact(Instance::default(), "", ends.into_counts().unwrap(), &unknown, &budget(1));
        prop_assert!(is_honest(&density, &whole.density()));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_per_level_method_matches_brute_force(
        plain in formulas(7, false),
        encoding in select(vec![Encoding::Auto, Encoding::Sequential, Encoding::Network, Encoding::Bdd, Encoding::Adder]),
        sat in select(vec![Backend::Cadical, Backend::Varisat, Backend::Splr]),
        place in prop::option::of((0..40usize, 0..4usize)),
    ) {
        let (formula, truth) = (plain.formula(), plain.density());
        for engine in [Engine::Levels, Engine::Packed] {
            let per_level = PerLevelOptions { encoding, sat, ..Default::default() };
            let options = ExactOptions {
                engine,
                costs: place.map(|place| window(&truth, place)),
                per_level, ..ExactOptions::default()
            };
            assert_window(&exact(&formula, &options, &budget(2)).unwrap(), &truth, &options.window());
        }
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    /// Large enough that the enumerator sums variables out and elimination fuses and slices.
    #[test]
    fn dense_formulas_match_brute_force_on_every_instruction_set(
        seed: u64,
        hard_share in select(vec![0.0, 0.1]),
    ) {
        let plain = banded(seed, 20, 20, hard_share);
        let (formula, truth) = (plain.formula(), plain.density());
        for (simd, engine) in Simd::available()
            .into_iter()
            .flat_map(|simd| [(simd, Engine::Enumerate), (simd, Engine::Eliminate)])
        {
            let counts = count_up_to(
                &formula,
                Ceiling::OPEN,
                &PlannerOptions { engine, simd, ..PlannerOptions::default() },
                &budget(2),
            )
            .unwrap();
            prop_assert_eq!(&as_map(&counts), &truth);
        }
    }

    #[test]
    fn engines_agree_beyond_brute_force_and_in_little_memory(
        seed: u64,
        (variables, reach) in select(vec![(27, 27), (32, 16), (70, 6), (140, 4)]),
    ) {
        let formula = banded(seed, variables, reach, 0.1).formula();
        let count = |engine, memory: u64| {
            count_up_to(
                &formula,
                Ceiling::OPEN,
                &PlannerOptions { engine, ..PlannerOptions::default() },
                &budget(2).with_memory_limit(memory),
            )
            .unwrap()
        };
        let reference = count(if variables < 40 { Engine::Enumerate } else { Engine::Search }, 1 << 30);
        prop_assert_eq!(&count(Engine::Eliminate, 1 << 30), &reference);
        prop_assert_eq!(&count(Engine::Eliminate, 4 << 20), &reference);
        prop_assert_eq!(&count(Engine::Search, 40 << 20), &reference);
    }
}

#[test]
fn scattered_weights_are_found_without_stepping_through_the_gaps() {
    // One of 40 variables is true: 40 levels among 2^40 subset sums.
    let mut plain = Plain { variables: 40, clauses: vec![(None, (1..=40).collect())] };
    let weight = |variable: i32| (variable as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(3) >> 34;
    for variable in 1..=40 {
        plain.clauses.push((Some(weight(variable)), vec![-variable]));
        plain.clauses.extend((1..variable).map(|other| (None, vec![-variable, -other])));
    }
    let density = exact(
        &plain.formula(),
        &ExactOptions { engine: Engine::Levels, ..ExactOptions::default() },
        &budget(2),
    )
    .unwrap();
    assert!(density.is_complete());
    assert_eq!(counts(&density), (1..=40).map(|variable| (weight(variable), 1)).collect());
}

#[test]
fn search_survives_a_deep_formula_on_a_small_stack() {
    let mut chain = Formula::new(0).unwrap();
    (1..6000).for_each(|variable| chain.add_hard(&[-variable, -variable - 1]).unwrap());
    let planner =
        PlannerOptions { engine: Engine::Search, branching: Branching::InOrder, ..PlannerOptions::default() };
    let counting = std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(move || count_models(&chain, &planner, &budget(1)).unwrap());
    let fibonacci = (0..6000)
        .fold((dashu_int::UBig::ONE, dashu_int::UBig::ONE), |(before, now), _| (now.clone(), before + now))
        .1;
    assert_eq!(counting.unwrap().join().unwrap(), fibonacci);
}

#[test]
fn the_self_check_rejects_a_wrong_total_and_a_misplaced_count() {
    let formula = Plain { variables: 2, clauses: vec![(Some(1), vec![1]), (Some(2), vec![1, 2])] }.formula();
    let verdict = |terms: [(u64, u64); 3]| {
        check::Expected::of(&formula).verify(&Density::exact(
            Instance::default(),
            "",
            Polynomial::from_terms(terms).widened(),
            &Ranges::default(),
            &budget(1),
        ))
    };
    assert!(verdict([(0, 2), (1, 1), (3, 1)]).is_ok());
    assert!(verdict([(0, 1), (1, 1), (3, 1)]).is_err());
    assert!(verdict([(0, 2), (1, 1), (2, 1)]).is_err());
}

#[test]
fn a_cancelled_run_claims_nothing() {
    let budget = budget(1);
    budget.cancel();
    let density = exact(&banded(1, 30, 30, 0.0).formula(), &ExactOptions::default(), &budget).unwrap();
    assert_eq!((density.stop(), density.count(20)), (Some(crate::Stop::Cancelled), None));
}

#[test]
fn elimination_takes_enough_primes_when_hard_clauses_leave_few_models() {
    // No two neighbours on a path are true: there are C(n - k + 1, k) ways with k true variables.
    let factorial = |number: u64| (1..=number).map(dashu_int::UBig::from).product::<dashu_int::UBig>();
    for length in [50, 100, 145, 150, 450] {
        let mut clauses: Vec<_> =
            (1..length).map(|variable| (None, vec![-variable, -variable - 1])).collect();
        clauses.extend((1..=length).map(|variable| (Some(1), vec![-variable])));
        let formula = Plain { variables: length as usize, clauses }.formula();
        let planner = PlannerOptions { engine: Engine::Eliminate, ..PlannerOptions::default() };
        let places = length as u64 + 1;
        let ways = |k: u64| factorial(places - k) / factorial(k) / factorial(places - 2 * k);
        let expected: Vec<_> = (0..=places / 2).map(|k| (k, ways(k))).collect();
        assert_eq!(
            count_component(&formula, Ceiling::OPEN, &planner, &budget(2)).unwrap().counts.terms(),
            expected
        );
    }
}

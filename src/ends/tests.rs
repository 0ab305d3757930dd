//! Each method for the ends, alone and together, against brute force.

use std::collections::BTreeMap;
use std::sync::Mutex;

use dosx_solvers::Backend;
use proptest::prelude::*;
use proptest::sample::select;
use rand::RngExt;

use super::by_cores::CoreLane;
use super::by_engines::CircuitLane;
use super::findings::Board;
use crate::exact::{ExactOptions, exact};
use crate::formula::Formula;
use crate::numbers::{Ceiling, End, Polynomial};
use crate::planner::{Engine, PlannerOptions, count_component};
use crate::run::Journal;
use crate::run::parallel::lock;
use crate::run::simd::Simd;
use crate::testing::oracle::{Plain, budget, circuit, counts, formulas, is_honest, seeded};

type Truth = BTreeMap<u64, u128>;

/// Many short soft clauses, or a clique problem: what branch and bound is for.
fn dense(seed: u64) -> Plain {
    let mut random = crate::run::random(seed, 0);
    let (variables, heaviest) = (random.random_range(10..=16), [1, 10][random.random_range(0..2)]);
    let (longest, is_clique) = (random.random_range(2..=4), random.random_bool(0.3));
    let mut clauses = Vec::new();
    for number in 0..12 * variables {
        let [sign, length] = if is_clique { [0, 2] } else { [1, random.random_range(2..=longest)] };
        let clause =
            (0..length).map(|_| random.random_range(1..=variables) * [-1, 1][random.random_range(0..=sign)]);
        let (clause, weight): (Vec<i32>, _) = (clause.collect(), Some(random.random_range(1..=heaviest)));
        match is_clique {
            true if number < variables => clauses.push((weight, vec![number + 1])),
            true if number < 8 * variables && clause[0] != clause[1] => clauses.push((None, clause)),
            true => {}
            false => clauses.push((weight, clause)),
        }
    }
    Plain { variables: variables as usize, clauses }
}

fn cases() -> impl Strategy<Value = (Plain, Truth)> {
    let small = prop_oneof![formulas(11, true), any::<u64>().prop_map(dense)];
    prop_oneof![2 => small.prop_map(|plain| (plain.clone(), plain.density())), 1 => any::<u64>().prop_map(circuit)]
}

fn board(formula: &Formula, levels: usize) -> Board<'_> {
    Board {
        formula,
        levels,
        stride: formula.possible_costs().stride,
        journal: Journal::default(),
        findings: Mutex::default(),
    }
}

fn assert_counted(board: &Board, truth: &Truth) {
    let all = End::up_to(Ceiling::OPEN, Polynomial::from_terms(truth.clone()).widened());
    assert!(board.is_done() && lock(&board.findings).end.agrees_with(&all));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_cores_alone_count_the_lowest_levels((plain, truth) in cases(), levels in 1..4usize) {
        // Cores are weak where many clauses are violated.
        prop_assume!(plain.clauses.len() < 100 || plain.clauses.iter().any(|clause| clause.0.is_none()));
        let (formula, budget) = (plain.formula(), budget(1));
        let board = board(&formula, levels);
        CoreLane::new(Backend::Cadical).advance(&board, &PlannerOptions::default(), &budget, &budget).unwrap();
        assert_counted(&board, &truth);
    }

    #[test]
    fn the_circuit_alone_counts_the_lowest_levels((plain, truth) in cases(), levels in 1..4usize) {
        let (formula, budget) = (plain.formula(), budget(1));
        let board = board(&formula, levels);
        CircuitLane::new(&board, &PlannerOptions::default(), &budget).advance(&board, &budget).unwrap();
        assert_counted(&board, &truth);
    }

    #[test]
    fn branch_and_bound_keeps_every_count_under_its_ceiling(seed: u64, levels in 0..5usize, simd in select(Simd::available())) {
        let plain = dense(seed);
        let mut truth = plain.density();
        let ceiling = truth.keys().nth(levels).copied().unwrap_or(u64::MAX);
        let planner = PlannerOptions { engine: Engine::Bound, simd, ..PlannerOptions::default() };
        let counted = count_component(&plain.formula(), Ceiling::at(ceiling), &planner, &budget(2)).unwrap().unwrap();
        truth.retain(|&cost, _| cost <= ceiling);
        prop_assert_eq!(counted.counts, Polynomial::from_terms(truth).widened());
    }

    #[test]
    fn either_end_has_just_the_levels_that_were_asked_for(
        (plain, truth) in cases(),
        (levels, is_high, threads) in (1..4usize, any::<bool>(), 1..3usize),
        engine in select(vec![Engine::Auto, Engine::Auto, Engine::Search]),
    ) {
        let [lowest, highest] = [!is_high, is_high].map(|is_wanted| is_wanted.then_some(levels));
        let options = ExactOptions { lowest, highest, engine, ..ExactOptions::default() };
        let density = exact(&plain.formula(), &options, &budget(threads)).unwrap();
        let skipped = if is_high { truth.len().saturating_sub(levels) } else { 0 };
        prop_assert_eq!(counts(&density), truth.clone().into_iter().skip(skipped).take(levels).collect());
        prop_assert!(is_honest(&density, &truth) && density.stop().is_none());
        prop_assert!(density.has_lowest(lowest.unwrap_or(0)) && density.has_highest(highest.unwrap_or(0)));
    }
}

//! Each method alone, and all together, against brute force.

use std::collections::BTreeMap;

use dosx_solvers::Backend;
use proptest::prelude::*;
use proptest::sample::select;
use rand::RngExt;

use super::{Portfolio, count_component};
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, End, Polynomial};
use crate::base::run::Journal;
use crate::base::run::scheduler::{self, Tasks, Turn, Want};
use crate::base::run::simd::Simd;
use crate::jobs::exact::{ExactOptions, exact};
use crate::methods::planner::{Engine, PlannerOptions};
use crate::methods::{
    Attempt, Goal, Method, Record, Side, Situation, annealing, circuit as compiling, cores, models, tries,
};
use crate::testing::oracle::{Plain, budget, circuit, counts, formulas, is_honest, random_3sat, seeded};
use crate::{SampleOptions, hybrid};

type Truth = BTreeMap<u64, u128>;

/// Many short soft clauses, or a clique problem: what branch and bound is for.
fn dense(seed: u64) -> Plain {
    let mut random = crate::base::run::random(seed, 0);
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

/// Some methods on one side of one record, and no others.
struct Only<'a> {
    methods: &'a [Method],
    record: Record,
    side: Side,
    goal: Goal,
    options: PlannerOptions,
}

impl Tasks for Only<'_> {
    fn wants(&self, _: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        let (&Self { ref record, side, goal, ref options, .. }, known) = (self, &*self.record.known());
        let want = |(task, method): (usize, &Method)| {
            let bid = (method.bid)(&Situation { record, known, side, goal, options })?;
            Some(Want { target: bid.target, ..Want::new(task, 1.0) })
        };
        self.methods.iter().enumerate().filter_map(want).filter(|_| goal.lacks(side, record, known)).collect()
    }

    fn work(&self, task: usize, turn: &Turn) -> Result<()> {
        let &Self { ref record, side, goal, ref options, .. } = self;
        (self.methods[task].run)(&Attempt { record, side, goal, options, turn, budget: turn.budget.clone() })
    }
}

fn after(methods: &[Method], plain: &Plain, side: Side, goal: Goal, sat: Backend) -> Record {
    let record = Record::open(plain.formula(), Ceiling::OPEN, &Journal::default()).unwrap();
    let only =
        Only { methods, record, side, goal, options: PlannerOptions { sat, ..PlannerOptions::default() } };
    scheduler::run(&only, &budget(1)).unwrap();
    only.record
}

fn assert_lowest(record: &Record, levels: usize, truth: &Truth) {
    let (all, known) =
        (End::up_to(Ceiling::OPEN, Polynomial::from_terms(truth.clone()).widened()), record.known());
    assert!(known.levels(Side::Low) >= levels && known.ends.low.agrees_with(&all));
}

fn assert_whole(record: &Record, truth: &Truth) {
    assert!(record.known().is_whole());
    assert_eq!(record.known().ends.low.counts, Polynomial::from_terms(truth.clone()).widened());
}

fn has_costs(case: &(Plain, Truth)) -> bool {
    case.0.formula().weight_sum() > 0
}

/// Cores are weak where many clauses are violated.
fn suits_cores(case: &(Plain, Truth)) -> bool {
    has_costs(case) && (case.0.clauses.len() < 100 || case.0.clauses.iter().any(|clause| clause.0.is_none()))
}

fn exact_costs(density: &crate::Density) -> Vec<u64> {
    counts(density).into_keys().collect()
}

#[test]
fn hybrid_holds_the_optimum_in_five_times_the_steps_and_more_steps_never_give_less() {
    for (seed, hard) in [(1, 0), (2, 60)] {
        let mut plain = random_3sat(70, 520, seed);
        plain.clauses.iter_mut().take(hard).for_each(|clause| clause.0 = None);
        let (formula, counting) = (plain.formula(), budget(2).with_step_limit(u64::MAX));
        let lowest =
            exact(&formula, &ExactOptions { lowest: Some(1), ..ExactOptions::default() }, &counting).unwrap();
        let runs = [1.0, 2.5, 5.0].map(|factor| {
            let budget = budget(2).with_step_limit((factor * counting.steps_used()) as u64);
            hybrid(&formula, &SampleOptions::default(), &budget).unwrap()
        });
        assert_eq!(counts(&runs[2]).pop_first(), counts(&lowest).pop_first());
        for pair in runs.windows(2) {
            assert!(exact_costs(&pair[0]).iter().all(|cost| exact_costs(&pair[1]).contains(cost)));
            assert!(pair[0].levels().len() > 50 && pair[0].levels().len() <= pair[1].levels().len());
        }
    }
}

#[test]
fn a_contradiction_in_a_record_is_an_error() {
    let plain =
        Plain { variables: 2, clauses: vec![(None, vec![1, 2]), (Some(1), vec![1]), (Some(2), vec![-2])] };
    let level = |cost: u64, count: u64| {
        End::up_to(Ceiling::at(cost), Polynomial::from_terms([(cost, count)]).widened())
    };
    type Fault<'a> = &'a dyn Fn(&Record) -> Result<()>;
    let faults: [Fault; 4] = [
        &|record| record.take(Side::Low, level(0, 2), "a test"),
        &|record| record.take(Side::High, level(3, 2), "a test"),
        &|record| record.take_models(crate::Count(0u8.into())),
        &|record| {
            record
                .take(Side::High, End::nothing_known().deepened(1), "a test")
                .and_then(|()| record.offer(vec![false, true]))
        },
    ];
    for fault in faults {
        let record = Record::open(plain.formula(), Ceiling::OPEN, &Journal::default()).unwrap();
        record.take(Side::Low, level(0, 1), "a test").unwrap();
        assert!(matches!(fault(&record), Err(crate::Error::Inconsistent(_))));
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_cores_alone_count_the_lowest_levels((plain, truth) in cases().prop_filter("", suits_cores), levels in 1..4usize) {
        assert_lowest(&after(&[cores::CORES], &plain, Side::Low, Goal::Lowest(levels), Backend::Cadical), levels, &truth);
    }

    #[test]
    fn the_cores_alone_attain_either_end(
        plain in formulas(9, true),
        side in select(&Side::BOTH[..]),
        sat in select(vec![Backend::Cadical, Backend::Varisat]),
    ) {
        let (record, mut costs) = (after(&[cores::CORES], &plain, side, Goal::Witnesses, sat), plain.density().into_keys());
        let known = record.known();
        let truth = if side == Side::Low { costs.next() } else { costs.last() };
        prop_assert!(known.is_attained(side) && known.best(side) == truth.map(|cost| known.depth(side, cost)));
    }

    #[test]
    fn the_circuit_alone_counts_both_ends((plain, truth) in cases().prop_filter("", has_costs), levels in 1..4usize) {
        assert_lowest(&after(&[compiling::COMPILE], &plain, Side::Low, Goal::Lowest(levels), Backend::Cadical), levels, &truth);
        let record = after(&[compiling::COMPILE], &plain, Side::High, Goal::Bounds, Backend::Cadical);
        let known = record.known();
        prop_assert_eq!(known.floor(Side::High).map(|depth| known.depth(Side::High, depth)), truth.keys().last().copied());
    }

    #[test]
    fn either_end_reaches_the_whole_density_under_a_rising_ceiling(
        plain in formulas(9, true).prop_filter("", |plain| plain.formula().weight_sum() > 0),
        side in select(&Side::BOTH[..]),
        is_bound: bool,
    ) {
        prop_assume!(!is_bound || plain.formula().weight_sum() < 1 << 30);
        let methods = [if is_bound { tries::BOUND_AN_END } else { tries::SEARCH_AN_END }, annealing::ANNEALING, models::MODELS];
        let record = after(&methods, &plain, side, Goal::Density, Backend::Cadical);
        prop_assume!(record.facing(side).is_some());
        assert_whole(&record, &plain.density());
    }

    #[test]
    fn all_methods_agree_where_no_pass_may_start((plain, truth) in cases(), threads in 1..4usize, is_hybrid: bool) {
        let record = Record::open(plain.formula(), Ceiling::OPEN, &Journal::default()).unwrap();
        let (options, budget) = (PlannerOptions { longest_pass: Some(0.0), ..PlannerOptions::default() }, budget(threads));
        let goal = if is_hybrid { Goal::Hybrid { counts_ends: true } } else { Goal::Density };
        Portfolio::new([&record], goal, &options, &budget).unwrap().run().unwrap();
        assert_whole(&record, &truth);
    }

    #[test]
    fn branch_and_bound_keeps_every_count_under_its_ceiling(seed: u64, levels in 0..5usize, simd in select(Simd::available())) {
        let plain = dense(seed);
        let mut truth = plain.density();
        let ceiling = truth.keys().nth(levels).copied().unwrap_or(u64::MAX);
        let planner = PlannerOptions { engine: Engine::Bound, simd, ..PlannerOptions::default() };
        let counted = count_component(&plain.formula(), Ceiling::at(ceiling), &planner, &budget(2)).unwrap();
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

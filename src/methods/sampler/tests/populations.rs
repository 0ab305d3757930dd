//! The populations by themselves, over many seeds: a level that is not doubtful must be right within its error.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use super::choices::{groups, ln_binomials};
use super::phases::two_sides;
use super::{options, run_with};
use crate::Value;
use crate::base::run::Shard;
use crate::methods::sampler::{Runner, SampleOptions, SampledComponent};
use crate::model::formula::Formula;
use crate::model::simplify::Component;
use crate::results::Density;
use crate::testing::oracle::{budget, random_3sat};

/// The natural logarithm of each level.
type Truth = BTreeMap<u64, f64>;

fn logarithms(counts: BTreeMap<u64, u128>) -> Truth {
    counts.into_iter().map(|(cost, count)| (cost, (count as f64).ln())).collect()
}

fn component(formula: Formula) -> SampledComponent {
    let mut component = SampledComponent::new(Component { formula, scale: 1 });
    component.find_witness(&budget(1));
    component
}

/// For each estimate that is vouched for, its distance from the truth in standard errors. Such bounds must hold.
fn distances(density: &Density, truth: &Truth) -> Vec<f64> {
    let distance = |level: &crate::Level| {
        let miss = level.value.ln() - truth[&level.cost];
        assert!(
            !matches!(level.value, Value::LowerBound { .. }) || miss < 1e-9,
            "{level:?} is {miss} too high"
        );
        Some(miss.abs() / (level.value.log10_stderr()? * LN_10))
    };
    density.levels().iter().filter(|level| !level.doubtful).filter_map(distance).collect()
}

/// Returns the share of the levels that were vouched for, and the share of those within one standard error.
fn assert_honest(component: &SampledComponent, truth: &Truth, flips: u64) -> (f64, f64) {
    const SEEDS: u64 = 10;
    let run = |seed| run_with(Runner::Populations, component, &SampleOptions { seed, ..options(flips) });
    let all: Vec<f64> = (0..SEEDS).flat_map(|seed| distances(&run(seed), truth)).collect();
    let within = |limit: f64| all.iter().filter(|&&distance| distance < limit).count() as f64;
    let vouched = all.len() as f64;
    assert!(
        within(3.0) >= 0.96 * vouched && within(6.0) == vouched,
        "{} and {} of {vouched}",
        within(3.0),
        within(6.0)
    );
    (vouched / (SEEDS as usize * truth.len()) as f64, within(1.0) / vouched)
}

#[test]
fn error_bars_cover_the_truth_and_are_not_idle() {
    let (plain, (exclusive, binomial)) = (random_3sat(18, 90, 1), groups(12, 4, true));
    for (formula, truth) in [(plain.formula(), logarithms(plain.density())), (exclusive, binomial)] {
        let (vouched, close) = assert_honest(&component(formula), &truth, 4_000_000);
        assert!(vouched > 0.9 && close < 0.95, "{vouched} and {close}");
    }
}

#[test]
fn a_hidden_phase_is_weighed_or_doubted() {
    for (left, pairs) in [((8, 4), 10), ((10, 3), 12), ((6, 6), 14)] {
        let (formula, truth) = two_sides(left, pairs, true, 1);
        assert_honest(&component(formula), &logarithms(truth), 8_000_000);
    }
}

/// Every three variables cost 1 unless all are true. The cost falls with the cube of the true ones, so it jumps.
#[test]
fn a_first_order_transition_is_crossed_or_doubted() {
    let (size, mut formula) = (20, Formula::new(0).unwrap());
    for (a, b, c) in (1..=size).flat_map(|a| (1..a).flat_map(move |b| (1..b).map(move |c| (a, b, c)))) {
        [&[a][..], &[-a, b], &[-a, -b, c]]
            .into_iter()
            .for_each(|clause| formula.add_soft(1, clause).unwrap());
    }
    let triples = |count: u64| count * count.saturating_sub(1) * count.saturating_sub(2) / 6;
    let mut counts = BTreeMap::new();
    for (ones, ln_count) in ln_binomials(size as u64, 1.0) {
        *counts.entry(triples(size as u64) - triples(ones)).or_default() += ln_count.exp().round() as u128;
    }
    let (vouched, _) = assert_honest(&component(formula), &logarithms(counts), 30_000_000);
    assert!(vouched > 0.2, "{vouched}");
}

/// One assignment costs 500 more than its neighbours, and no slope leads there.
#[test]
fn a_needle_is_never_called_empty_and_spoils_nothing() {
    let (mut formula, mut truth) = (Formula::new(0).unwrap(), ln_binomials(30, 1.0));
    (1..=30).for_each(|variable| formula.add_soft(1, &[variable]).unwrap());
    formula
        .add_soft(500, &Vec::from_iter((1..=30).map(|variable| variable * (2 * (variable % 2) - 1))))
        .unwrap();
    truth.insert(515, 0.0);
    let mut component = component(formula);
    assert!(assert_honest(&component, &truth, 2_000_000).0 > 0.9);
    assert!(run_with(Runner::Populations, &component, &options(2_000_000)).count(515).is_none());
    component.prior.witnesses = vec![(1..=30).map(|variable| variable % 2 == 0).collect()];
    component.prior.witnessed = vec![515];
    assert_honest(&component, &truth, 2_000_000);
    let density = run_with(Runner::Populations, &component, &options(2_000_000));
    assert!(density.converged() == Some(false) && density.level_at(515).is_some());
}

#[test]
fn merged_shards_are_as_good_as_their_populations_together() {
    let (formula, _) = groups(40, 2, true);
    let mut chain = formula.clone();
    (1..79).for_each(|variable| chain.add_soft(1, &[variable, variable + 2]).unwrap());
    let exact = crate::exact(&chain, &Default::default(), &budget(1)).unwrap();
    let truth = exact.levels().iter().map(|level| (level.cost, level.value.ln())).collect();
    let shard = |index| {
        let options = SampleOptions { shard: Some(Shard { index, count: 4 }), ..options(24_000_000) };
        crate::sample(&chain, &options, &budget(2)).unwrap()
    };
    let shards = Vec::from_iter((1..=4).map(shard));
    let merged =
        crate::merge(shards.iter().map(|own| (String::new(), own.clone().into())).collect(), &budget(1))
            .unwrap();
    let error = |density: &Density| {
        density.levels().iter().filter_map(|level| level.value.log10_stderr()).sum::<f64>()
    };
    assert!(merged.levels().iter().any(|level| level.method == "population-annealing"));
    assert!(distances(&merged, &truth).iter().all(|&distance| distance < 5.0));
    assert!(error(&merged) < 0.75 * shards.iter().map(error).sum::<f64>() / 4.0);
}

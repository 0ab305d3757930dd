//! The samplers against exact densities. Seeds and flips are fixed, so the outcomes are too.

mod choices;
mod phases;
mod populations;

use std::collections::BTreeMap;
use std::sync::Mutex;

use dashu_int::UBig;
use proptest::prelude::*;
use rand::RngExt;

use super::cells::Cells;
use super::component::{SampledComponent, Scheme};
use super::fit::estimate::Prior;
use super::sketches::Sketching;
use super::*;
use crate::Value;
use crate::base::numbers::count::Count;
use crate::base::numbers::{Polynomial, Ranges};
use crate::base::run::Journal;
use crate::base::run::parallel::lock;
use crate::base::run::scheduler::{self, Tasks, Turn, Want};
use crate::jobs::sample::sample;
use crate::methods::compiler::{BlockSpace, Ladder, Sketcher};
use crate::model::flips::{Flipping, Landscape, Position, Score, SlicedLandscape, SlicedPosition};
use crate::model::formula::Formula;
use crate::model::simplify::Component;
use crate::results::{CaveatKind, Density};
use crate::testing::oracle::{Plain, budget, counts, formulas, is_honest, random_3sat, seeded};

fn options(flips: u64) -> SampleOptions {
    SampleOptions { seed: 1, flips: Some(flips), ..SampleOptions::default() }
}

/// For each level, its error in ln and in standard errors. Every occupied cost must be in a level.
fn errors(density: &Density, truth: &BTreeMap<u64, u128>) -> Vec<(f64, f64)> {
    assert!(is_honest(density, truth) && truth.keys().all(|&cost| density.level_at(cost).is_some()));
    let error = |level: &crate::Level| {
        let count: u128 = truth.range(level.cost..=level.cost_max).map(|(_, count)| count).sum();
        let error = (level.value.log10() - (count as f64).log10()).abs();
        (error * std::f64::consts::LN_10, error / level.value.log10_stderr().unwrap_or(1e-9))
    };
    density.levels().iter().map(error).collect()
}

fn assert_accurate(density: &Density, truth: &BTreeMap<u64, u128>, tolerance: f64) {
    for (error, distance) in errors(density, truth) {
        assert!(error < tolerance && distance < 5.0, "off by {error}, or {distance} standard errors");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn flips_keep_every_gain_up_to_date(plain in formulas(9, true), seed: u64) {
        let (formula, mut random) = (plain.formula(), crate::base::run::random(seed, 0));
        let landscape = Landscape::new(&formula);
        let mut position =
            Position::new(&landscape, &(0..plain.variables).map(|_| random.random()).collect::<Vec<_>>());
        for _ in 0..40 {
            let bits: u64 =
                position.values().iter().rev().fold(0, |bits, &value| bits << 1 | u64::from(value));
            for (variable, score) in position.scores_after_flips().enumerate() {
                prop_assert_eq!(
                    (score.violations == 0).then_some(score.cost),
                    plain.cost(bits ^ 1 << variable)
                );
            }
            position.flip(random.random_range(0..plain.variables));
        }
    }

    #[test]
    fn bit_planes_keep_every_gain_up_to_date(mut plain in formulas(9, true), seed: u64) {
        // Enough clauses of each length and of few weights to fill several blocks.
        let mut random = crate::base::run::random(seed, 0);
        plain.variables = 9;
        for _ in 0..random.random_range(20..900) {
            let (weight, length) = ([1, 1, 7, u32::MAX.into()][random.random_range(0..4)], random.random_range(3..=8));
            let variables = rand::seq::index::sample(&mut random, 9, length);
            let clause = variables.iter().map(|variable| (variable as i32 + 1) * if random.random() { 1 } else { -1 });
            plain.clauses.push((Some(weight), clause.collect()));
        }
        let landscape = SlicedLandscape::within(&plain.formula(), |_| usize::MAX).unwrap();
        let mut position = SlicedPosition::new(&landscape, &[(); 9].map(|()| random.random()));
        let cost = |score: Score| (score.violations == 0).then_some(score.cost);
        for _ in 0..40 {
            let bits: u64 =
                position.values().iter().rev().fold(0, |bits, &value| bits << 1 | u64::from(value));
            let mut costs = [None; 9];
            position.locate_flips(&mut costs, cost);
            prop_assert_eq!(cost(position.score()), plain.cost(bits));
            prop_assert_eq!(costs, std::array::from_fn(|variable| plain.cost(bits ^ 1 << variable)));
            let variable = random.random_range(0..9);
            position.flip_to(variable, position.score_after_flip(variable));
        }
    }

    #[test]
    fn random_formulas_are_estimated_within_their_errors(plain in formulas(9, true)) {
        assert_accurate(
            &sample(&plain.formula(), &options(1_500_000), &budget(2)).unwrap(),
            &plain.density(),
            0.25,
        );
    }

    #[test]
    fn hybrid_is_exact_where_a_pass_fits(plain in formulas(10, false)) {
        let density = crate::hybrid(&plain.formula(), &options(1000), &budget(1)).unwrap();
        prop_assert!(density.is_complete());
        prop_assert_eq!(crate::testing::oracle::counts(&density), plain.density());
    }
}

#[test]
fn error_bars_are_neither_too_narrow_nor_idle() {
    let plain = random_3sat(16, 70, 1);
    let (formula, truth) = (plain.formula(), plain.density());
    let run = |seed| {
        errors(&sample(&formula, &SampleOptions { seed, ..options(1_500_000) }, &budget(2)).unwrap(), &truth)
    };
    let distances: Vec<f64> = (0..12).flat_map(run).map(|(_, distance)| distance).collect();
    let within = |limit: f64| {
        distances.iter().filter(|&&distance| distance < limit).count() as f64 / distances.len() as f64
    };
    assert!(within(3.0) > 0.97 && (0.55..0.9).contains(&within(1.0)), "{} and {}", within(1.0), within(3.0));
}

#[test]
fn models_that_no_flip_connects_are_weighed_right() {
    // Parity constraints on overlapping triples: any two models differ in several variables.
    let mut plain = random_3sat(14, 20, 2);
    for first in (1..13).step_by(2) {
        let signs = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]];
        plain
            .clauses
            .extend(signs.map(|signs| (None, (0..3).map(|at| signs[at] * (first + at as i32)).collect())));
    }
    assert_accurate(
        &sample(&plain.formula(), &options(8_000_000), &budget(2)).unwrap(),
        &plain.density(),
        0.15,
    );
}

#[test]
fn large_weights_are_binned() {
    let mut plain = random_3sat(14, 50, 3);
    let mut random = crate::base::run::random(1, 0);
    plain.clauses.iter_mut().for_each(|(weight, _)| *weight = Some(random.random_range(1..40_000_000)));
    let density =
        sample(&plain.formula(), &SampleOptions { bins: Some(60), ..options(4_000_000) }, &budget(2))
            .unwrap();
    assert!(density.levels().len() <= 60 && density.levels().iter().all(|level| level.cost_max > level.cost));
    assert_accurate(&density, &plain.density(), 0.15);
}

#[test]
fn flatsat_is_accurate_with_and_without_focused_moves() {
    let plain = random_3sat(12, 50, 4);
    for focus in [0.0, 0.6] {
        let flatsat = Some(FlatSat { focus, final_factor: 1.000_001, ..FlatSat::default() });
        let density =
            sample(&plain.formula(), &SampleOptions { flatsat, ..options(u64::MAX) }, &budget(2)).unwrap();
        assert_eq!(density.converged(), Some(true));
        assert_accurate(&density, &plain.density(), 0.12);
    }
}

#[test]
fn runs_repeat_and_stop_where_they_are_told() {
    let formula = random_3sat(20, 80, 5).formula();
    let run = |options: SampleOptions| sample(&formula, &options, &budget(2)).unwrap();
    assert_eq!(run(options(500_000)).levels(), run(options(500_000)).levels());
    assert_ne!(run(options(500_000)).levels(), run(SampleOptions { seed: 2, ..options(500_000) }).levels());
    assert_eq!(run(options(2000)).converged(), Some(false));
    let precise = run(SampleOptions { precision: Some(0.05), ..SampleOptions::default() });
    assert!(
        precise
            .levels()
            .iter()
            .all(|level| level.value.log10_stderr().unwrap() * std::f64::consts::LN_10 <= 0.05)
    );
}

#[test]
fn unsatisfied_hard_clauses_leave_every_level_unknown() {
    let mut plain = Plain { variables: 3, clauses: vec![(Some(1), vec![1])] };
    plain.clauses.extend((0..8).map(|signs| {
        (
            None,
            (1..=3)
                .map(|variable| if signs >> (variable - 1) & 1 == 1 { variable } else { -variable })
                .collect(),
        )
    }));
    let density = sample(&plain.formula(), &options(100_000), &budget(1)).unwrap();
    assert!(density.levels().is_empty() && density.count(0).is_none() && density.converged() == Some(false));
}

/// One runner by itself, on a component whose moves are chosen already.
struct Solo<'a> {
    runner: Runner,
    component: &'a SampledComponent,
    /// What is known when the run ends.
    last_prior: &'a Prior,
    sampling: Sampling<'a>,
    sampled: Mutex<Option<Sampled>>,
}

impl Tasks for Solo<'_> {
    fn wants(&self, _: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        vec![Want::new(0, 1.0)]
    }

    fn work(&self, _: usize, turn: &Turn) -> crate::Result<()> {
        let SampledComponent { formula, prior, .. } = self.component;
        if self.runner == Runner::Populations {
            return self.sampling.anneal(0, formula, turn, || Ok(prior.clone()));
        }
        let mut walk = self.sampling.walk(0, self.component, &turn.budget)?;
        walk.advance(turn, || Ok(Some(prior.clone())))?;
        *lock(&self.sampled) = Some(walk.finish(self.last_prior, |_| Ok(None))?);
        Ok(())
    }
}

/// The density of `whole`, which is the component's convolved with `counted`.
fn solo(
    runner: Runner,
    (component, last_prior): (&SampledComponent, &Prior),
    (whole, counted): (&Formula, Polynomial),
    options: &SampleOptions,
) -> Density {
    let (journal, budget) = (Journal::default(), budget(2));
    let sampling = Sampling::new(&[&component.formula], counted.terms().len(), options, &journal);
    let solo = Solo { runner, component, last_prior, sampling, sampled: None.into() };
    scheduler::run(&solo, &budget).unwrap();
    let parts = vec![(0, &component.formula, last_prior.clone(), lock(&solo.sampled).take())];
    solo.sampling.density(whole, counted, parts, &budget).unwrap()
}

fn run_with(runner: Runner, component: &SampledComponent, options: &SampleOptions) -> Density {
    solo(runner, (component, &component.prior), (&component.formula, Polynomial::one()), options)
}

fn run(component: &SampledComponent, options: &SampleOptions) -> Density {
    run_with(Runner::Walkers, component, options)
}

/// A component whose levels up to `low` and from `high` on are counted.
fn anchored(plain: &Plain, low: u64, high: u64, factor: u128) -> Density {
    let (formula, unknown) = (plain.formula(), Ranges::span(low + 1, high - 1));
    let counts = plain
        .density()
        .into_iter()
        .filter(|(cost, _)| !unknown.contains(*cost))
        .map(|(cost, count)| (cost, factor * count));
    let mut components = [SampledComponent::new(Component { formula: formula.clone(), scale: 1 })];
    (components[0].prior.counts, components[0].prior.unknown) =
        (Polynomial::from_terms(counts).widened(), unknown);
    run(&components[0], &options(2_000_000))
}

#[test]
fn exact_levels_anchor_the_estimate_and_a_contradiction_is_reported() {
    let plain = random_3sat(16, 70, 1);
    let density = anchored(&plain, 2, 17, 1);
    assert_accurate(&density, &plain.density(), 0.02);
    let total: f64 = density.levels().iter().map(|level| 10f64.powf(level.value.log10())).sum();
    assert!((total / 65536.0 - 1.0).abs() < 1e-9 && density.run.warnings.is_empty());
    assert!(density.levels().iter().all(|level| level.value != Value::OCCUPIED));
    let contradicted = anchored(&plain, 2, 17, 2).run;
    assert_eq!(
        (contradicted.converged, contradicted.caveats[0].kind),
        (Some(false), CaveatKind::Contradiction)
    );
}

/// Samples one component beside counted components, with what `prepare` says is known of it.
fn sampled(formula: &Formula, counted: &Polynomial, flips: u64, prepare: impl FnOnce(&mut Prior)) -> Density {
    let mut whole = formula.clone();
    whole.add_soft(counted.highest().unwrap(), &[formula.variables() as i32 + 1]).unwrap();
    let mut components = [SampledComponent::new(Component { formula: formula.clone(), scale: 1 })];
    prepare(&mut components[0].prior);
    solo(Runner::Walkers, (&components[0], &components[0].prior), (&whole, counted.clone()), &options(flips))
}

#[test]
fn a_level_that_no_walker_met_is_not_convolved_as_empty() {
    // Sixty independent variables, of which only cost 0 is counted, beside one that costs 0 or 8.
    let units =
        Plain { variables: 60, clauses: (1..=60).map(|variable| (Some(1), vec![variable])).collect() };
    let density =
        sampled(&units.formula(), &Polynomial::from_terms([(0, UBig::ONE), (8, UBig::ONE)]), 1000, |prior| {
            (prior.counts, prior.unknown) = (Polynomial::one(), Ranges::span(1, 60));
        });
    assert!(matches!(density.level_at(8).unwrap().value, Value::LowerBound { .. }));
}

#[test]
fn walkers_that_miss_a_witnessed_level_have_not_converged() {
    // One assignment costs 500 more than its neighbours, and no slope leads there.
    let mut plain = random_3sat(12, 30, 1);
    plain.variables = 60;
    plain.clauses.push((Some(500), (1..=60).collect()));
    let (formula, one) = (plain.formula(), Polynomial::one());
    assert_eq!(sampled(&formula, &one, 20_000_000, |_| ()).converged(), Some(true));
    let needle = formula.soft_cost(&[false; 60]);
    let density = sampled(&formula, &one, 20_000_000, |prior| prior.witnessed = vec![needle]);
    assert_eq!(
        (density.converged(), &density.level_at(needle).unwrap().value),
        (Some(false), &Value::OCCUPIED)
    );
}

/// Groups of four with exactly one true, under random soft clauses; or, if monotone, with at most one.
fn groups(is_monotone: bool) -> Plain {
    let mut plain = random_3sat(20, 70, 3);
    for first in (1..20).step_by(4) {
        plain.clauses.extend((0..4).flat_map(|a| (0..a).map(move |b| (None, vec![-first - a, -first - b]))));
        plain.clauses.extend((!is_monotone).then(|| (None, (first..first + 4).collect())));
    }
    plain
}

#[test]
fn error_bars_on_the_models_cover_the_truth() {
    for is_monotone in [false, true] {
        let plain = groups(is_monotone);
        let (formula, truth) = (plain.formula(), plain.density());
        let mut component = SampledComponent::new(Component { formula: formula.clone(), scale: 1 });
        component.prior.models = Some(Count(truth.values().sum::<u128>().into()));
        component.find_witness(&budget(1));
        component.scheme = match is_monotone {
            true => Scheme::FlipsNearModels,
            false => Scheme::Cascades(BlockSpace::new(&formula, &budget(1)).unwrap().into()),
        };
        let run = |seed| {
            let density = run(
                &component,
                &SampleOptions { seed, ..options(if is_monotone { 8_000_000 } else { 40_000_000 }) },
            );
            assert_eq!(density.converged(), Some(true));
            errors(&density, &truth)
        };
        let distances: Vec<f64> = (0..12).flat_map(run).map(|(_, distance)| distance).collect();
        let within = |limit: f64| {
            distances.iter().filter(|&&distance| distance < limit).count() as f64 / distances.len() as f64
        };
        assert!(within(3.0) > 0.97 && within(1.0) < 0.95, "{} and {}", within(1.0), within(3.0));
    }
}

#[test]
fn a_lone_planted_model_is_found() {
    let mut plain = random_3sat(50, 500, 4);
    plain.clauses.retain(|(_, clause)| clause.iter().any(|&lit| lit > 0));
    let (formula, lowest) = (plain.formula(), crate::ExactOptions { lowest: Some(1), ..Default::default() });
    let truth = crate::exact(&formula, &lowest, &budget(2)).unwrap().levels()[0].value.log10();
    let first = sample(&formula, &options(30_000_000), &budget(2)).unwrap().levels()[0].clone();
    assert!(first.cost == 0 && (first.value.log10() - truth).abs() < 0.2, "{first:?}");
}

/// Samples one component with these moves, and gives each level's distance from the truth in standard errors.
fn distances(plain: &Plain, component: &SampledComponent, options: &SampleOptions) -> Vec<f64> {
    errors(&run(component, options), &plain.density()).into_iter().map(|miss| miss.1).collect()
}

#[test]
fn a_circuit_gives_every_level_and_its_sketches_cover_the_truth() {
    let (mut plain, mut random) = (groups(false), crate::base::run::random(1, 0));
    plain.clauses.iter_mut().for_each(|clause| clause.0 = clause.0.map(|_| random.random_range(1..4000)));
    let mut component = SampledComponent::new(Component { formula: plain.formula(), scale: 1 });
    let mut with_terms = |terms: Option<usize>, seeds: u64, bins: Option<u64>| {
        let circuit = Sketching::circuit(&component.formula, u64::MAX, &budget(1)).unwrap().unwrap();
        let Ok(Some(Sketching::Terms(sketcher, _))) = Sketching::new(circuit, &budget(1)) else {
            panic!("it is small")
        };
        component.scheme = Scheme::Circuit(Box::new(match terms {
            Some(terms) => Sketching::Terms(sketcher, terms),
            None => Sketching::Draws(Ladder::new(sketcher, 1 << 20, &budget(1)).unwrap().unwrap()),
        }));
        let run = |seed| distances(&plain, &component, &SampleOptions { seed, bins, ..options(6_000_000) });
        (0..seeds).flat_map(run).collect::<Vec<_>>()
    };
    assert!(with_terms(Some(Sketcher::ALL_TERMS), 1, None).iter().all(|&distance| distance < 1.0));
    for (terms, bins) in [(Some(8), 16), (None, 128)] {
        let all = with_terms(terms, 6, Some(bins));
        let within = |limit: f64| all.iter().filter(|&&miss| miss < limit).count() as f64 / all.len() as f64;
        assert!(within(3.0) > 0.95 && within(0.3) < 0.8, "{terms:?}: {} and {}", within(0.3), within(3.0));
    }
}

#[test]
fn an_estimated_total_anchors_the_models_within_its_error() {
    let plain = groups(false);
    let mut component = SampledComponent::new(Component { formula: plain.formula(), scale: 1 });
    component.prior.estimated_models = Some(ModelEstimate { ln_count: 1024f64.ln() + 0.02, error: 0.02 });
    component.scheme = Scheme::Cascades(BlockSpace::new(&component.formula, &budget(1)).unwrap().into());
    assert!(distances(&plain, &component, &options(40_000_000)).iter().all(|&distance| distance < 5.0));
}

#[test]
fn graded_bins_divide_the_even_ones() {
    let mut formula = Formula::new(3).unwrap();
    [3, 600, 2100].into_iter().zip(1..).for_each(|(weight, lit)| formula.add_soft(weight, &[lit]).unwrap());
    let even = Cells::new(&formula, formula.possible_costs(), Some(16));
    for cells in [[true, false], [false, true], [true, true]].map(|grading| even.graded(grading)) {
        let level_of = |cells: &Cells, cost: u64| {
            let cell = cells.of(Score { cost, violations: 0 });
            cells.levels().find(|level| level.0 == cell).unwrap().1
        };
        for cost in (0..=2703).step_by(3) {
            let (fine, wide) = (level_of(&cells, cost), level_of(&even, cost));
            assert!([wide.0, fine.0, cost, fine.1, wide.1].is_sorted(), "{cost}");
        }
        assert_eq!(cells.graded([false; 2]), even);
    }
}

#[test]
fn counted_ends_anchor_wide_bins() {
    let (hard, soft) = (
        (1..100).map(|variable| (None, vec![-variable, -variable - 1])),
        (1..=100).map(|variable| (Some(1), vec![variable])),
    );
    let formula = Plain { variables: 100, clauses: hard.chain(soft).collect() }.formula();
    let truth = counts(&crate::exact(&formula, &Default::default(), &budget(1)).unwrap());
    let mut components = [SampledComponent::new(Component { formula: formula.clone(), scale: 1 })];
    (components[0].prior.counts, components[0].prior.unknown) =
        (Polynomial::from_terms([(50, 51), (100, 1u64)]).widened(), Ranges::span(51, 99));
    (components[0].scheme, components[0].prior.witnesses) = (Scheme::FlipsNearModels, vec![vec![false; 100]]);
    let density = run(&components[0], &SampleOptions { bins: Some(8), ..options(40_000_000) });
    assert_eq!(density.levels().len(), 9);
    assert_accurate(&density, &truth, 0.3);
}

#[test]
fn a_bin_that_counting_has_reached_into_keeps_what_is_left_of_it() {
    let (plain, options) = (random_3sat(16, 70, 1), SampleOptions { bins: Some(8), ..options(4_000_000) });
    let (formula, truth) = (plain.formula(), plain.density());
    let component = SampledComponent::new(Component { formula: formula.clone(), scale: 1 });
    let counts = Polynomial::from_terms(truth.range(..=5).map(|(&cost, &count)| (cost, count))).widened();
    let prior = Prior { counts, unknown: Ranges::span(6, 70), ..component.prior.clone() };
    let density = solo(Runner::Walkers, (&component, &prior), (&formula, Polynomial::one()), &options);
    assert!(density.level_at(6).is_some_and(|level| level.cost == 6 && level.cost_max > 6));
    assert_accurate(&density, &truth, 0.05);
}

//! Seeded statistical tests: the estimators are unbiased, and the bounds hold as often as they claim.

use dosx_solvers::Backend;
use proptest::prelude::*;

use super::markov::MarkovBound;
use super::proposal::Proposal;
use super::residue::Residue;
use super::*;
use crate::base::run::{Random, random};
use crate::jobs::bounds::BoundsOptions;
use crate::results::Value;
use crate::testing::oracle::{Plain, budget, counts, formulas, is_honest, random_3sat, seeded};

const SAT: Backend = Backend::Cadical;

/// A formula on which search meets dead ends, and its number of models.
fn instance() -> (Residue, f64) {
    with_count(&random_3sat(18, 48, 3))
}

fn with_count(plain: &Plain) -> (Residue, f64) {
    (Residue { formula: plain.formula().hardened_above(0), ln_factor: 0.0 }, plain.density()[&0] as f64)
}

/// How many standard errors the mean of some counts is from the truth, and that mean over the truth.
fn bias(ln_counts: &[f64], truth: f64) -> (f64, f64) {
    let ratios: Vec<f64> = ln_counts.iter().map(|ln_count| ln_count.exp() / truth).collect();
    let (size, mean) = (ratios.len() as f64, ratios.iter().sum::<f64>() / ratios.len() as f64);
    let error = (ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / (size - 1.0) / size).sqrt();
    assert!((1e-4..0.05).contains(&error), "the instance is too easy or too hard: {error}");
    ((mean - 1.0).abs() / error, mean)
}

fn search(samples: u64, weights: SampleWeights, i_bound: usize) -> SampleSearch {
    SampleSearch { samples, weights, i_bound, lower_bound: None }
}

#[test]
fn sample_search_with_exact_weights_is_unbiased_under_any_proposal() {
    let (core, truth) = instance();
    for i_bound in [0, 1, 3, 8] {
        let (distance, _) = bias(
            &search(6000, SampleWeights::Exact, i_bound).ln_weights(&core, SAT, 1, &budget(2)).unwrap(),
            truth,
        );
        assert!(distance < 3.5, "i-bound {i_bound}: {distance}");
    }
}

#[test]
fn weights_from_traces_are_never_lower_and_converge() {
    // Dense enough for dead ends that unit propagation does not see.
    let (core, truth) = with_count(&random_3sat(20, 72, 3));
    let [exact, traces]: [Vec<f64>; 2] = [SampleWeights::Exact, SampleWeights::Traces].map(|weights| {
        (0..15)
            .flat_map(|seed| search(2, weights, 0).ln_weights(&core, SAT, seed, &budget(1)).unwrap())
            .collect()
    });
    assert!(exact.iter().zip(&traces).all(|(exact, traced)| *traced >= exact - 1e-9));
    assert_ne!(exact, traces);
    assert!(
        bias(&search(8000, SampleWeights::Traces, 0).ln_weights(&core, SAT, 1, &budget(2)).unwrap(), truth).0
            < 3.5
    );
}

#[test]
fn the_proposal_is_exact_when_one_cluster_holds_each_bucket() {
    let plain = Plain {
        variables: 4,
        clauses: [vec![1, 2], vec![-2, 3, 4], vec![1, -4]].map(|clause| (None, clause)).into(),
    };
    let proposal = Proposal::new(&plain.formula(), 4, &budget(1)).unwrap();
    let share = |given: u64, variable: usize| {
        let models = (0..16u64).filter(|bits| bits % (1 << variable) == given && plain.cost(*bits).is_some());
        models.clone().filter(|bits| bits >> variable & 1 == 1).count() as f64 / models.count() as f64
    };
    assert!((proposal.probability(0, &[false; 4]) - share(0, 0)).abs() < 1e-4);
    assert!((proposal.probability(2, &[true, true, false, false]) - share(3, 2)).abs() < 1e-4);
}

#[test]
fn sample_count_is_unbiased_even_with_poor_samples() {
    let (core, truth) = instance();
    for samples in [2, 20] {
        let method = SampleCount {
            samples,
            residual_variables: 9,
            markov: MarkovBound { slack: 1.0, iterations: 1, bucket: Some(1) },
        };
        let budget = budget(1);
        let ln_counts: Vec<f64> =
            (0..1200).map(|run| method.run(&core, SAT, random(1, run), &budget).unwrap()).collect();
        assert!(bias(&ln_counts, truth).0 < 3.5);
    }
}

#[test]
fn lower_bounds_hold_as_often_as_they_claim_and_are_not_empty() {
    let (core, truth) = instance();
    for markov in [
        MarkovBound { slack: 0.5, iterations: 4, bucket: Some(1) },
        MarkovBound { slack: 1.0, iterations: 2, bucket: Some(3) },
        MarkovBound { slack: 1.0, iterations: 2, bucket: None },
    ] {
        let by_search = |seed| {
            SampleSearch { lower_bound: Some(markov), ..search(20, SampleWeights::Exact, 3) }.count(
                &core,
                SAT,
                seed,
                &budget(1),
            )
        };
        let by_count = |seed| {
            SampleCount { samples: 8, residual_variables: 9, markov }.count(&core, SAT, seed, &budget(1))
        };
        for method in [&by_search as &dyn Fn(u64) -> Result<Value>, &by_count] {
            let bounds: Vec<Value> = (0..80).map(|seed| method(seed).unwrap()).collect();
            let share_below = |limit: f64| {
                bounds.iter().filter(|bound| bound.log10() <= limit.log10()).count() as f64 / 80.0
            };
            assert!(matches!(bounds[0], Value::LowerBound { confidence: 0.75, .. }));
            assert!(share_below(truth) >= 0.75 && share_below(truth / 20.0) < 0.3);
        }
    }
}

#[test]
fn approx_estimates_every_level() {
    let plain = random_3sat(10, 25, 1);
    let method = ApproxMethod::SampleSearch(search(400, SampleWeights::Exact, 3));
    let density =
        approx(&plain.formula(), &ApproxOptions { method, seed: 1, ..ApproxOptions::default() }, &budget(2))
            .unwrap();
    assert_eq!((density.levels().len(), density.unknown().count()), (plain.density().len(), 0));
    for (level, (cost, count)) in density.levels().iter().zip(plain.density()) {
        let error = (level.value.log10() - (count as f64).log10()).abs();
        assert!(
            level.cost == cost
                && level.count().is_none()
                && error <= 4.0 * level.value.log10_stderr().unwrap() + 1e-9,
            "{level:?}: {count}"
        );
    }
}

#[test]
fn interpolation_is_close_on_a_binomial_and_bends_the_other_way_when_it_must() {
    let units =
        Plain { variables: 16, clauses: (1..=16).map(|variable| (Some(3), vec![variable])).collect() };
    let model = interpolate(&units.formula(), &BoundsOptions::default(), &budget(1)).unwrap();
    assert!(model.levels().iter().map(|level| level.cost).eq(units.density().into_keys()));
    assert!((model.level_at(24).unwrap().value.log10() - 12870f64.log10()).abs() < 0.05);

    // The true variables are a prefix, and two more are free only at its two ends.
    let mut valley =
        Plain { variables: 10, clauses: (1..=8).map(|variable| (Some(1), vec![-variable])).collect() };
    valley.clauses.extend(
        (1..8)
            .map(|variable| (None, vec![variable, -variable - 1]))
            .chain([(None, vec![-1, 8, 9]), (None, vec![-1, 8, 10])]),
    );
    let model = interpolate(&valley.formula(), &BoundsOptions::default(), &budget(1)).unwrap();
    assert!(
        model.run.warnings.iter().any(|warning| warning.contains("bends"))
            && model.levels()[4].value.log10() < model.levels()[1].value.log10()
    );
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn interpolation_keeps_the_ends_and_the_total(plain in formulas(8, true)) {
        let (model, truth) = (interpolate(&plain.formula(), &BoundsOptions::default(), &budget(1)).unwrap(), plain.density());
        prop_assert!(is_honest(&model, &truth));
        let exact = counts(&model);
        prop_assert_eq!(exact.first_key_value(), truth.first_key_value());
        prop_assert_eq!(exact.last_key_value(), truth.last_key_value());
        let (total, models) = (
            model.levels().iter().map(|level| 10f64.powf(level.value.log10())).sum::<f64>(),
            truth.values().sum::<u128>() as f64,
        );
        prop_assert!((total - models).abs() <= 1e-6 * models);
    }
}

#[test]
fn the_joint_test_beats_buckets_and_keeps_its_confidence_under_heavy_tails() {
    let (mut random, truth) = (random(1, 0), 20.0);
    let normal = rand_distr::Normal::new(truth - 2.0, 2.0).unwrap();
    let bounds = |bucket: Option<u64>, random: &mut Random| {
        let markov = MarkovBound { slack: 1.0, iterations: 3, bucket };
        let draw = |_| {
            let runs: Vec<f64> = (0..60).map(|_| random.sample(normal)).collect();
            markov.bound(&runs).unwrap().log10() * std::f64::consts::LN_10
        };
        (0..400).map(draw).collect::<Vec<_>>()
    };
    let (joint, single) = (bounds(None, &mut random), bounds(Some(1), &mut random));
    assert!(joint.iter().filter(|&&bound| bound > truth).count() < 400 / 8);
    assert!(joint.iter().sum::<f64>() > single.iter().sum::<f64>() + 400.0);
    assert!(MarkovBound::default().bound(&[truth; 6]).is_none());
}

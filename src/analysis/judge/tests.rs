//! Draws from a brute-force distribution pass, and planted biases fail.

use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use rand::seq::SliceRandom;

use super::{JudgeOptions, Judgement, judge};
use crate::analysis::{Samples, TestVerdict};
use crate::base::run::random;
use crate::jobs::draw::DrawTarget;
use crate::model::formula::{Formula, Projection};
use crate::testing::oracle::{Plain, budget, random_3sat};

fn drawn(plain: &Plain, draws: usize, seed: u64, weight: impl Fn(u64, u64) -> f64) -> Vec<u64> {
    let weights =
        (0..1 << plain.variables).map(|bits| plain.cost(bits).map_or(0.0, |cost| weight(bits, cost)));
    random(seed, 7)
        .sample_iter(WeightedIndex::new(weights).unwrap())
        .take(draws)
        .map(|bits| bits as u64)
        .collect()
}

fn aimed(target: DrawTarget) -> JudgeOptions {
    let mut options = JudgeOptions::default();
    options.draw.target = target;
    options
}

fn judged(formula: &Formula, draws: &[u64], options: &JudgeOptions) -> Judgement {
    let rows =
        draws.iter().map(|bits| (0..formula.variables()).map(|place| bits >> place & 1 == 1).collect());
    judge(formula, &Samples::new(formula, rows).unwrap(), options, &budget(1)).unwrap()
}

fn failed(judgement: &Judgement) -> Vec<&str> {
    judgement.tests.iter().filter(|test| !test.passes).map(|test| test.name).collect()
}

#[test]
fn true_draws_fail_no_more_often_than_stated() {
    let mut p_values = std::collections::BTreeMap::<_, Vec<f64>>::new();
    for seed in 0..300 {
        let (plain, draws) = (random_3sat(8, 20, seed), [150, 600, 2000][seed as usize % 3]);
        let (mut formula, lowest) = (plain.formula(), *plain.density().keys().next().unwrap());
        let mut options = aimed(DrawTarget::Temperature(0.7));
        let warm = |cost: u64| (-(cost as f64) / 0.7).exp();
        let draws = match seed % 4 {
            0 => drawn(&plain, draws, seed, |_, cost| warm(cost)),
            1 => {
                options = JudgeOptions { fits_temperature: true, ..JudgeOptions::default() };
                drawn(&plain, draws, seed, |_, cost| warm(cost))
            }
            2 => {
                options.draw.target = DrawTarget::Gap(1.into());
                drawn(&plain, draws, seed, |_, cost| f64::from(cost <= lowest + 1))
            }
            _ => {
                formula.annotate(["w 1 0.75", "w 2 0.75"].map(str::to_owned).into_iter());
                options.draw.literal_weights = true;
                drawn(&plain, draws, seed, |bits, cost| {
                    warm(cost) * 3f64.powi((bits & 3).count_ones() as i32)
                })
            }
        };
        options.draw.seed = seed;
        let found = judged(&formula, &draws, &options);
        assert!(found.impossible == 0 && found.overall_p_value > 1e-5, "{seed}: {found:?}");
        assert!(
            found.temperature.is_none_or(|own| (own.value - 0.7).abs() < 5.0 * own.error.unwrap()),
            "{seed}"
        );
        found.tests.iter().for_each(|test| p_values.entry(test.name).or_default().push(test.p_value));
        p_values.entry("overall").or_default().push(found.overall_p_value);
    }
    assert_eq!(p_values.len(), 7);
    for (name, all) in p_values {
        for level in [0.001, 0.01, 0.1] {
            let (below, expected) =
                (all.iter().filter(|&&own| own < level).count() as f64, level * all.len() as f64);
            assert!(below <= expected + 3.0 * expected.sqrt() + 1.0, "{name}: {below} below {level}");
        }
    }
}

#[test]
fn each_planted_bias_is_caught_by_its_test() {
    let (plain, free) = (random_3sat(8, 20, 1), Formula::new(40).unwrap());
    let (formula, uniform) = (plain.formula(), JudgeOptions::default());
    for seed in 0..5 {
        let mut random = random(seed, 0);
        let hot = drawn(&plain, 3000, seed, |_, cost| (-(cost as f64) / 1.3).exp());
        assert!(failed(&judged(&formula, &hot, &aimed(DrawTarget::Temperature(1.0)))).contains(&"energies"));
        // The parity shows in no marginal and no pair.
        let odd = drawn(&Plain { variables: 6, clauses: Vec::new() }, 3000, seed, |bits, _| {
            f64::from(2 + bits.count_ones() % 2)
        });
        assert_eq!(failed(&judged(&Formula::new(6).unwrap(), &odd, &uniform)), ["frequencies"]);

        let fair = Vec::from_iter((0..3000).map(|_| random.random::<u64>() >> 24));
        assert_eq!(judged(&free, &fair, &uniform).verdict, TestVerdict::Pass);
        let planted = |change: &dyn Fn(usize, u64) -> u64| {
            judged(
                &free,
                &Vec::from_iter(fair.iter().enumerate().map(|(place, &bits)| change(place, bits))),
                &uniform,
            )
        };
        assert!(failed(&planted(&|place, bits| bits | u64::from(place % 5 == 0))).contains(&"marginals"));
        assert_eq!(
            failed(&planted(&|place, bits| if place % 4 == 0 { bits & !1 | bits >> 30 & 1 } else { bits })),
            ["pairs"]
        );
        assert_eq!(failed(&planted(&|place, bits| if place == 2000 { fair[5] } else { bits })), ["repeats"]);
        let walk = planted(&|place, bits| bits & !255 | fair[place & !1] & 255);
        assert!(failed(&walk).contains(&"order"));

        let mut distinct = Vec::from_iter(0..1 << 12);
        distinct.shuffle(&mut random);
        assert_eq!(failed(&judged(&Formula::new(12).unwrap(), &distinct[..500], &uniform)), ["repeats"]);
    }
}

#[test]
fn a_projection_is_not_the_margin_of_the_whole() {
    let clauses = (3..=7).map(|hidden| (None, vec![1, hidden])).chain([(Some(1), vec![2, 3])]).collect();
    let plain = Plain { variables: 7, clauses };
    let mut options = aimed(DrawTarget::Cost(0));
    options.draw.show = Some(Projection::Variables(vec![1..=2]));
    assert!(
        judged(
            &plain.formula(),
            &drawn(&Plain { variables: 2, clauses: Vec::new() }, 500, 1, |_, _| 1.0),
            &options
        )
        .passes
    );
    let whole = drawn(&plain, 500, 1, |_, cost| f64::from(cost == 0));
    assert!(failed(&judged(&plain.formula(), &whole, &options)).contains(&"frequencies"));
}

#[test]
fn ignored_literal_weights_fail_and_few_draws_are_inconclusive() {
    let (plain, mut options) =
        (Plain { variables: 5, clauses: vec![(None, vec![1, 2])] }, JudgeOptions::default());
    let (mut formula, draws) = (plain.formula(), drawn(&plain, 2000, 1, |_, _| 1.0));
    assert_eq!(judged(&formula, &draws[..12], &options).verdict, TestVerdict::Inconclusive);
    assert_eq!(
        judged(&formula, &[1, 0], &options).first_impossible.unwrap(),
        "assignment 2 violates a hard clause"
    );
    formula.annotate(["w 3 0.75".to_owned()].into_iter());
    options.draw.literal_weights = true;
    assert_eq!(failed(&judged(&formula, &draws, &options))[..1], ["marginals"]);
    assert!(failed(&judged(&formula, &draws, &options)).ends_with(&["energies", "frequencies"]));
}

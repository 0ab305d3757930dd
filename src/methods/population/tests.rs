//! The kernel against plain evaluation of one assignment at a time, and against exact distributions.

use proptest::prelude::*;
use rand::RngExt;

use super::replicas::Replicas;
use super::word::{POPULATIONS, REPLICAS};
use super::{Betas, Program, Quench};
use crate::base::run::random;
use crate::base::run::simd::Simd;
use crate::testing::oracle::{Plain, budget, formulas, random_3sat, seeded};

const LANES: usize = POPULATIONS * REPLICAS;

fn program(plain: &Plain) -> Program {
    Program::new(&plain.formula(), &budget(1)).unwrap()
}

fn as_bits(values: Vec<bool>) -> u64 {
    values.iter().rev().fold(0, |bits, &value| bits << 1 | u64::from(value))
}

fn assignments(replicas: &Replicas, program: &Program) -> Vec<u64> {
    (0..LANES).map(|lane| as_bits(replicas.values(lane, program))).collect()
}

/// Six inputs, a conjunction, a parity and a choice of them, a long hard clause, and weights up to `heaviest`.
fn circuit(heaviest: u64, seed: u64) -> Plain {
    let (mut plain, mut random) = (random_3sat(10, 14, seed), random(seed, 0));
    plain
        .clauses
        .extend([vec![1, -2], vec![-9], (1..=10).map(|variable| -variable).collect()].map(|own| (None, own)));
    plain.clauses.iter_mut().for_each(|clause| clause.0 = Some(random.random_range(1..=heaviest)));
    let conjunction = [vec![-7, 1], vec![-7, 2], vec![7, -1, -2]];
    let parity = [vec![-8, 7, 3], vec![-8, -7, -3], vec![8, -7, 3], vec![8, 7, -3]];
    let choice = [vec![-9, -8, 4], vec![9, -8, -4], vec![-9, 8, 5], vec![9, 8, -5]];
    let others = [(1..=10).collect(), vec![-6, -10], vec![-6, -4], vec![6, 10, 4, -9]];
    plain
        .clauses
        .extend(conjunction.into_iter().chain(parity).chain(choice).chain(others).map(|own| (None, own)));
    plain
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_instruction_set_moves_alike_and_measures_truly(plain in formulas(12, true), seed: u64, soft in -0.3..0.3) {
        let program = program(&plain);
        let ends = Simd::available().into_iter().map(|simd| {
            let mut random = random(seed, 0);
            let mut replicas = Replicas::new(&program, 0, &mut random);
            replicas.betas = Betas { hard: 1.0, soft };
            replicas.sweep(3, &program, &mut random, simd);
            replicas.all.as_flattened_mut().iter_mut().for_each(|own| own.ln_weight = 3.0 * random.random::<f64>());
            replicas.resample(&program, &mut random, simd);
            let scores = replicas.all.as_flattened().iter().map(|own| (own.violations == 0).then_some(own.cost));
            (assignments(&replicas, &program), Vec::from_iter(scores))
        });
        let ends = Vec::from_iter(ends);
        prop_assert!(ends.iter().all(|end| *end == ends[0]));
        prop_assert_eq!(&ends[0].1, &Vec::from_iter(ends[0].0.iter().map(|&bits| plain.cost(bits))));
    }

    #[test]
    fn a_quench_finds_both_ends_of_a_small_formula(plain in formulas(8, false)) {
        let (program, truth) = (program(&plain), plain.density());
        for (sign, end) in [(1.0, truth.keys().next()), (-1.0, truth.keys().next_back())] {
            let schedule = [Betas { hard: 0.5, soft: sign * 0.002 }, Betas { hard: 20.0, soft: sign }];
            let found = Quench { program: &program, schedule, ticks: 30 }.run(None, &mut random(1, 0), &budget(1));
            prop_assert_eq!(found.map(|values| plain.cost(as_bits(values)).unwrap()), end.copied());
        }
    }
}

#[test]
fn gates_follow_their_inputs() {
    assert!(program(&circuit(1, 0)).inputs.len() <= 7);
}

/// Pearson's statistic for each degree of freedom, of the models that the replicas visit against Boltzmann's law.
fn misfit(plain: &Plain, betas: Betas, claimed_beta: f64, seed: u64) -> f64 {
    let (program, mut random, mut visits) =
        (program(plain), random(seed, 1), vec![0.0; 1 << plain.variables]);
    let mut replicas = Replicas::new(&program, 0, &mut random);
    replicas.advance(betas, 300, &program, &mut random);
    for _ in 0..100 {
        replicas.advance(betas, 60, &program, &mut random);
        assignments(&replicas, &program).into_iter().for_each(|bits| visits[bits as usize] += 1.0);
    }
    let model = |(visits, bits): (f64, u64)| Some((visits, (-claimed_beta * plain.cost(bits)? as f64).exp()));
    let models: Vec<(f64, f64)> = visits.into_iter().zip(0..).filter_map(model).collect();
    let factor = models.iter().map(|own| own.0).sum::<f64>() / models.iter().map(|own| own.1).sum::<f64>();
    let terms = models.iter().map(|(visits, weight)| (visits - factor * weight).powi(2) / (factor * weight));
    terms.sum::<f64>() / (models.len() - 1) as f64
}

#[test]
fn sweeps_keep_the_boltzmann_distribution() {
    for (seed, heaviest) in (0..).zip([1, 1, 7, 7, 1000, 1 << 40]) {
        let beta = if seed % 2 == 0 { 1.0 } else { -1.0 } / heaviest as f64;
        let (plain, betas) = (circuit(heaviest, seed), Betas { hard: 1.5, soft: beta });
        let (own, other) = (misfit(&plain, betas, beta, seed), misfit(&plain, betas, 0.85 * beta, seed));
        assert!(
            own < 1.7 && other > 2.0,
            "weights up to {heaviest}: {own}, and {other} at another temperature"
        );
    }
}

#[test]
fn resampling_copies_replicas_in_proportion_to_their_weights() {
    let (program, mut random) = (program(&random_3sat(40, 100, 1)), random(1, 0));
    let mut replicas = Replicas::new(&program, 0, &mut random);
    replicas.advance(Betas { hard: 0.0, soft: 0.4 }, 1, &program, &mut random);
    let (before, ln_means, weighed) =
        (assignments(&replicas, &program), replicas.ln_partitions(), replicas.all.clone());
    replicas.resample(&program, &mut random, Simd::best());
    let after = assignments(&replicas, &program);
    for (lane, replica) in weighed.as_flattened().iter().enumerate() {
        let population = lane % POPULATIONS;
        let copies =
            after[population..].iter().step_by(POPULATIONS).filter(|&&bits| bits == before[lane]).count();
        assert!(
            (copies as f64 - (replica.ln_weight - ln_means[population]).exp()).abs() < 1.0,
            "lane {lane}"
        );
    }
}

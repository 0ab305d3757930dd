//! Verdicts on formulas whose models lie in two phases.

use std::collections::BTreeMap;

use rand::RngExt;

use super::{errors, options, run};
use crate::base::numbers::count::Count;
use crate::methods::compiler::BlockSpace;
use crate::methods::sampler::component::{SampledComponent, Scheme};
use crate::methods::sampler::{ModelEstimate, SampleOptions};
use crate::model::formula::Formula;
use crate::model::simplify::Component;
use crate::results::{CaveatKind, Density};
use crate::testing::oracle::budget;

/// No variable of one side is true together with one of the other. Each true variable costs 1 or 2. On the left, one of
/// each group at most is true; the right has pairs, of which both may be. The sides meet where all variables are false,
/// unless they `are_apart`: then no group or pair of the side in use is idle. Also returns the density.
pub(super) fn two_sides(
    (groups, size): (i32, i32),
    pairs: i32,
    are_apart: bool,
    seed: u64,
) -> (Formula, BTreeMap<u64, u128>) {
    let (mut formula, mut random) = (Formula::new(0).unwrap(), crate::base::run::random(seed, 0));
    let (left, right) = (
        Vec::from_iter(1..=groups * size),
        Vec::from_iter((1..=2 * pairs).map(|number| number + groups * size)),
    );
    let mut truth = BTreeMap::<u64, u128>::new();
    for (side, other, size, is_exclusive) in [(&left, &right, size as usize, true), (&right, &left, 2, false)]
    {
        let mut counts = BTreeMap::from([(0, 1)]);
        for group in side.chunks(size) {
            let mut costs = Vec::new();
            for (place, &own) in group.iter().enumerate() {
                costs.push(random.random_range(1..=2));
                formula.add_soft(costs[place], &[-own]).unwrap();
                let rivals = if is_exclusive { &group[..place] } else { other };
                rivals.iter().for_each(|rival| formula.add_hard(&[-own, -rival]).unwrap());
            }
            costs.extend((!is_exclusive).then(|| costs[0] + costs[1]));
            match are_apart {
                true => formula.add_hard(&[group, other].concat()).unwrap(),
                false => costs.push(0),
            }
            for (cost, count) in std::mem::take(&mut counts) {
                costs.iter().for_each(|more| *counts.entry(cost + more).or_default() += count);
            }
        }
        counts.into_iter().for_each(|(cost, count)| *truth.entry(cost).or_default() += count);
    }
    truth.entry(0).and_modify(|both| *both = 1);
    (formula, truth)
}

/// Whether the errors of most levels cover the truth.
fn is_true(density: &Density, truth: &BTreeMap<u64, u128>) -> bool {
    truth.keys().all(|&cost| density.level_at(cost).is_some())
        && errors(density, truth).iter().filter(|miss| miss.1 > 4.0).count() <= truth.len() / 10
}

#[test]
fn a_missed_phase_is_never_called_converged() {
    let mut missed = 0;
    for seed in 0..18 {
        let (formula, truth) = two_sides((8, 4), 10, true, seed);
        let mut component = SampledComponent::new(Component { formula: formula.clone(), scale: 1 });
        component.prior.witnesses =
            vec![(0..52).map(|variable| variable < 32 && variable % 4 == 0).collect()];
        component.prior.models = (seed % 3 > 0).then(|| Count(truth.values().sum::<u128>().into()));
        component.scheme = match seed % 3 {
            0 => Scheme::Flips,
            1 => Scheme::FlipsNearModels,
            _ => Scheme::Cascades(BlockSpace::new(&formula, &budget(1)).unwrap().into()),
        };
        let density = run(&component, &SampleOptions { seed, ..options(12_000_000) });
        assert!(density.converged() == Some(false) || is_true(&density, &truth), "seed {seed}");
        missed += usize::from(!is_true(&density, &truth));
    }
    assert!(missed >= 3, "only {missed} runs missed a phase, so the verdict was hardly tested");
}

#[test]
fn phases_that_walkers_cross_keep_their_verdict() {
    for seed in 0..6 {
        let (formula, truth) = two_sides((3, 3), 3, false, seed);
        let density = run(
            &SampledComponent::new(Component { formula, scale: 1 }),
            &SampleOptions { seed, ..options(6_000_000) },
        );
        assert!(density.converged() == Some(true) && is_true(&density, &truth), "seed {seed}");
    }
}

#[test]
fn a_total_that_the_walkers_miss_is_a_contradiction() {
    let (formula, truth) = two_sides((3, 3), 3, false, 1);
    let mut component = SampledComponent::new(Component { formula, scale: 1 });
    component.prior.models = Some(Count((2 * truth.values().sum::<u128>()).into()));
    let found = run(&component, &options(6_000_000)).run;
    assert_eq!((found.converged, found.caveats[0].kind), (Some(false), CaveatKind::Contradiction));
}

#[test]
fn the_error_of_an_estimated_total_survives_a_merge() {
    let (formula, truth) = two_sides((3, 3), 3, false, 1);
    let mut component = SampledComponent::new(Component { formula: formula.clone(), scale: 1 });
    let ln_count = (truth.values().sum::<u128>() as f64).ln();
    component.prior.estimated_models = Some(ModelEstimate { ln_count, error: 0.1 });
    component.find_witness(&budget(1));
    component.scheme = Scheme::Cascades(BlockSpace::new(&formula, &budget(1)).unwrap().into());
    let runs = (0..4)
        .map(|seed| (String::new(), run(&component, &SampleOptions { seed, ..options(10_000_000) }).into()));
    let merged = crate::merge(runs.collect(), &budget(1)).unwrap();
    let errors = merged.levels().iter().filter_map(|level| level.value.log10_stderr());
    let least = errors.fold(1.0, f64::min) * std::f64::consts::LN_10;
    assert!((0.099..0.11).contains(&least), "{least}");
}

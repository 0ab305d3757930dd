//! Each choice of moves against exact densities.

use std::collections::BTreeMap;

use super::{options, run};
use crate::base::numbers::count::Count;
use crate::base::run::Journal;
use crate::methods::sampler::Chooser;
use crate::methods::sampler::component::{SampledComponent, Scheme};
use crate::model::formula::Formula;
use crate::model::simplify::Component;
use crate::testing::oracle::budget;

/// Groups with one true variable at most, or exactly. The first of each group costs 1, so the density is binomial.
pub(super) fn groups(groups: i32, size: i32, is_exact: bool) -> (Formula, BTreeMap<u64, f64>) {
    let mut formula = Formula::new(0).unwrap();
    for first in (0..groups).map(|group| 1 + group * size) {
        formula.add_soft(1, &[-first]).unwrap();
        (first..first + size).for_each(|member| {
            (first..member).for_each(|other| formula.add_hard(&[-member, -other]).unwrap())
        });
        if is_exact {
            formula.add_hard(&Vec::from_iter(first..first + size)).unwrap();
        }
    }
    (formula, ln_binomials(groups as u64, f64::from(size - i32::from(is_exact))))
}

/// For each k: the logarithm of C(n, k) times `others` to the n - k.
pub(super) fn ln_binomials(count: u64, others: f64) -> BTreeMap<u64, f64> {
    let ln_factorial = |number: u64| libm::lgamma(number as f64 + 1.0);
    let ln = |cost| {
        ln_factorial(count) - ln_factorial(cost) - ln_factorial(count - cost)
            + (count - cost) as f64 * others.ln()
    };
    (0..=count).map(|cost| (cost, ln(cost))).collect()
}

/// Samples, and holds each level to its error.
fn assert_accurate(component: &SampledComponent, truth: &BTreeMap<u64, f64>, flips: u64) {
    let density = run(component, &options(flips));
    assert_eq!(
        (density.converged(), density.levels().len()),
        (Some(true), truth.len()),
        "{:?}",
        density.run.warnings
    );
    for level in density.levels() {
        let error = level.value.log10_stderr().unwrap() * std::f64::consts::LN_10;
        assert!((level.value.ln() - truth[&level.cost]).abs() < 5.0 * error + 1e-6, "{level:?}");
    }
}

#[test]
fn the_moves_suit_the_hard_clauses_and_give_the_density() {
    let is_flips: fn(&Scheme) -> bool = |moves| matches!(moves, Scheme::Flips);
    for (size, is_exact, is_counted, sees_groups, is_expected) in [
        (4, true, false, false, is_flips),
        (12, false, true, true, |moves| matches!(moves, Scheme::FlipsNearModels)),
        (12, true, true, false, |moves| matches!(moves, Scheme::Cascades(_))),
        (12, true, true, true, |moves| matches!(moves, Scheme::Changes(_))),
    ] {
        let (formula, truth) = groups(7, size, is_exact);
        let mut component = SampledComponent::new(Component { formula, scale: 1 });
        component.prior.models =
            is_counted.then(|| Count(((size + i32::from(!is_exact)) as u64).pow(7).into()));
        component.find_witness(&budget(1));
        let mut chooser = Chooser::default();
        chooser.changes = (!sees_groups).then_some(None);
        chooser.choose(&mut component, 0, &Journal::default(), &budget(2)).unwrap();
        assert!(is_expected(&component.scheme), "groups of {size}");
        assert_accurate(&component, &truth, 30_000_000);
    }
}

#[test]
fn a_long_range_of_costs_gives_the_density() {
    let mut formula = Formula::new(0).unwrap();
    (1..=640).for_each(|lit| formula.add_soft(1, &[lit]).unwrap());
    assert_accurate(
        &SampledComponent::new(Component { formula, scale: 1 }),
        &ln_binomials(640, 1.0),
        150_000_000,
    );
}

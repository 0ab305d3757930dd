//! Tries that run side by side, or pause, against the oracle.

use std::collections::BTreeMap;

use super::tries::run_round;
use super::{Engine, Paused, PlannerOptions, count_component, enter};
use crate::numbers::{Ceiling, Polynomial};
use crate::testing::oracle::{budget, circuit};

fn levels(counts: &Polynomial) -> BTreeMap<u64, u128> {
    counts.terms().iter().map(|(cost, count)| (*cost, count.try_into().unwrap())).collect()
}

#[test]
fn either_of_two_tries_side_by_side_gives_the_density() {
    for seed in 0..20 {
        let ((plain, truth), options, budget) = (circuit(seed), PlannerOptions::default(), budget(2));
        let formula = plain.formula();
        let task = options.task(&formula, Ceiling::OPEN, &budget);
        let mut entrants =
            [Engine::Search, Engine::Compile].map(|engine| enter(engine, &task, &options).unwrap().unwrap());
        let round = run_round(entrants.iter_mut().collect(), 600.0, &task, &options).unwrap();
        assert_eq!(levels(&round.counts.unwrap().finish(&budget).unwrap().unwrap().counts), truth);
    }
}

#[test]
fn a_paused_compilation_outlasts_a_stop_and_then_finishes() {
    let encoded = (0..20).map(circuit).filter(|own| super::promise::is_encoded(&own.0.formula()));
    let mut cases = 0;
    for (plain, truth) in encoded {
        let (formula, paused, budget) = (plain.formula(), Paused::default(), budget(1));
        let options = PlannerOptions { paused: Some(paused.clone()), ..PlannerOptions::default() };
        let task = options.task(&formula, Ceiling::OPEN, &budget);
        paused.keep(&task, enter(Engine::Compile, &task, &options).unwrap());
        assert!(count_component(&formula, Ceiling::OPEN, &options, &budget.for_seconds(0.0)).is_err());
        assert!(!paused.is_empty());
        let counted = count_component(&formula, Ceiling::OPEN, &options, &budget).unwrap().unwrap();
        assert_eq!(
            (levels(&counted.counts), &counted.engine[..], paused.is_empty()),
            (truth, "compile", true)
        );
        cases += 1;
    }
    assert!(cases > 10);
}

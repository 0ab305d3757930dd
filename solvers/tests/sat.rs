//! One test body for every SAT back end.

use std::time::{Duration, Instant};

use dosx_solvers::{Backend, Interrupt, Outcome};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rustsat::types::Lit;

const BACKENDS: [Backend; 3] = [Backend::Cadical, Backend::Varisat, Backend::Splr];
const VARIABLES: u32 = 7;

fn literals(length: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Lit>> {
    prop::collection::vec(
        (0..VARIABLES, any::<bool>()).prop_map(|(variable, negated)| Lit::new(variable, negated)),
        length,
    )
}

fn has_model(clauses: &[Vec<Lit>], units: &[Lit]) -> bool {
    (0..1 << VARIABLES).any(|bits: u32| {
        let holds = |lit: &Lit| (bits >> lit.vidx() & 1 == 1) == lit.is_pos();
        units.iter().all(holds) && clauses.iter().all(|clause| clause.iter().any(holds))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn incremental_answers_and_cores_match_brute_force(
        rounds in prop::collection::vec((prop::collection::vec(literals(1..5), 0..7), literals(0..4)), 1..5),
    ) {
        for backend in BACKENDS {
            let (mut solver, mut clauses) = (backend.solver(), Vec::new());
            for (added, assumptions) in &rounds {
                added.iter().for_each(|clause| solver.add_clause(clause));
                clauses.extend(added.iter().cloned());
                match solver.solve(assumptions, &Interrupt::never()).unwrap() {
                    Outcome::Satisfiable(_) => prop_assert!(has_model(&clauses, assumptions), "{backend:?}"),
                    Outcome::Unsatisfiable(core) => {
                        prop_assert!(core.iter().all(|lit| assumptions.contains(lit)), "{backend:?}");
                        prop_assert!(!has_model(&clauses, &core), "{backend:?}");
                    }
                    Outcome::Interrupted => prop_assert!(false, "{backend:?} stopped unasked"),
                }
            }
        }
    }
}

/// Sixteen pigeons in fifteen holes would take any of them days.
#[test]
fn every_back_end_stops_when_told_and_can_go_on() {
    for backend in BACKENDS {
        let mut solver = backend.solver();
        let (sits, escape) = (|pigeon: u32, hole: u32| Lit::positive(15 * pigeon + hole), Lit::positive(240));
        for pigeon in 0..16 {
            solver.add_clause(&(0..15).map(|hole| sits(pigeon, hole)).chain([escape]).collect::<Vec<_>>());
            for (other, hole) in (0..pigeon).flat_map(|other| (0..15).map(move |hole| (other, hole))) {
                solver.add_clause(&[!sits(pigeon, hole), !sits(other, hole)]);
            }
        }
        let deadline = Instant::now() + Duration::from_millis(100);
        assert_eq!(
            solver.solve(&[!escape], &Interrupt::when(move || Instant::now() > deadline)).unwrap(),
            Outcome::Interrupted
        );
        assert!(
            matches!(solver.solve(&[escape], &Interrupt::never()).unwrap(), Outcome::Satisfiable(_)),
            "{backend:?}"
        );
    }
}

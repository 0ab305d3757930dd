//! One test body for every SAT back end.

use std::time::{Duration, Instant};

use dosx_solvers::{Backend, Interrupt, Outcome};
use proptest::prelude::*;
use proptest::sample::Index;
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

/// Sixty gates over six inputs: `(left, right, is_xor)`, each side a choice among the earlier variables and a sign.
type Gates = Vec<((Index, bool), (Index, bool), bool)>;

/// The gates' clauses, and all their models.
fn wired(gates: &Gates) -> (Vec<Vec<Lit>>, Vec<Vec<bool>>) {
    let mut models: Vec<Vec<bool>> =
        (0..64).map(|bits| (0..6).map(|place| bits >> place & 1 == 1).collect()).collect();
    let mut clauses = Vec::new();
    for (number, &(left, right, is_xor)) in (6..).zip(gates) {
        let [a, b] = [left, right].map(|(choice, negated)| Lit::new(choice.index(number) as u32, negated));
        let out = Lit::positive(number as u32);
        clauses.extend(match is_xor {
            true => vec![vec![!out, a, b], vec![!out, !a, !b], vec![out, !a, b], vec![out, a, !b]],
            false => vec![vec![!out, a], vec![!out, b], vec![out, !a, !b]],
        });
        for model in &mut models {
            let [a, b] = [a, b].map(|lit| model[lit.vidx()] == lit.is_pos());
            model.push(if is_xor { a != b } else { a && b });
        }
    }
    (clauses, models)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn cores_of_circuits_have_no_model(
        gates in prop::collection::vec(any::<((Index, bool), (Index, bool), bool)>(), 60),
        questions in prop::collection::vec(prop::collection::vec((0..66u32, any::<bool>()), 2..9), 40),
    ) {
        let (clauses, models) = wired(&gates);
        for backend in [Backend::Cadical, Backend::Varisat] {
            let mut solver = backend.solver();
            clauses.iter().for_each(|clause| solver.add_clause(clause));
            for question in &questions {
                let assumptions: Vec<Lit> = question.iter().map(|&(variable, negated)| Lit::new(variable, negated)).collect();
                if let Outcome::Unsatisfiable(core) = solver.solve(&assumptions, &Interrupt::never()).unwrap() {
                    let extends = |model: &Vec<bool>| core.iter().all(|lit| model[lit.vidx()] == lit.is_pos());
                    prop_assert!(!models.iter().any(extends), "{backend:?}");
                }
            }
        }
    }
}

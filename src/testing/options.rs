//! Options varied along with structured formulas: every engine, SAT back end and encoding.

use dosx_encodings::Encoding;
use dosx_solvers::Backend;
use proptest::prelude::*;
use proptest::sample::select;

use super::oracle::{budget, circuit, counts, is_honest, seeded};
use crate::jobs::bounds::find_bounds;
use crate::jobs::exact::{ExactOptions, PerLevelOptions, exact};
use crate::methods::Goal;
use crate::methods::planner::Engine;

const BACKENDS: [Backend; 3] = [Backend::Cadical, Backend::Varisat, Backend::Splr];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_combination_of_options_counts_circuits_right(
        seed: u64,
        engine in select(vec![Engine::Auto, Engine::Search, Engine::Compile, Engine::Bound, Engine::Cover, Engine::Parity, Engine::Eliminate, Engine::Enumerate, Engine::Levels, Engine::Levels, Engine::Packed]),
        sat in select(&BACKENDS[..]),
        encoding in select(vec![Encoding::Auto, Encoding::Sequential, Encoding::Network, Encoding::Bdd, Encoding::Adder]),
        costs in prop::option::weighted(0.3, (0..12u64, 0..12u64).prop_map(|(first, length)| first..=first + length)),
        threads in 1..3usize,
    ) {
        let (plain, mut truth) = circuit(seed);
        let is_beyond = matches!(engine, Engine::Enumerate | Engine::Parity | Engine::Eliminate | Engine::Packed) && plain.variables > 28;
        let engine = if is_beyond { Engine::Auto } else { engine };
        let per_level = PerLevelOptions { encoding, sat, ..PerLevelOptions::default() };
        let options = ExactOptions { engine, costs: costs.clone(), per_level, ..ExactOptions::default() };
        let (density, costs) = (exact(&plain.formula(), &options, &budget(threads)).unwrap(), costs.unwrap_or(0..=u64::MAX));
        prop_assert!(is_honest(&density, &truth) && density.is_exact_over(&costs));
        truth.retain(|cost, _| costs.contains(cost));
        prop_assert_eq!(counts(&density), truth);
    }
}

proptest! {
    #![proptest_config(seeded(700))]

    /// Varisat gives a false core on about one such formula in two hundred.
    #[test]
    fn no_back_end_proves_a_false_bound_on_circuits(seed: u64, sat in select(vec![Backend::Varisat, Backend::Varisat, Backend::Cadical])) {
        let (plain, truth) = circuit(seed);
        let bounds = find_bounds(&plain.formula(), sat, Goal::Witnesses, &budget(1)).unwrap();
        let ends = (bounds.satisfiable == Some(true)).then_some((bounds.min.lower, bounds.max.upper));
        prop_assert_eq!(ends, truth.keys().copied().min().zip(truth.keys().copied().max()));
    }
}

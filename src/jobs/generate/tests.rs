//! Each closed form against the engines, and each family against a known number.

use super::*;
use crate::methods::planner::PlannerOptions;
use crate::model::formula::Formula;
use crate::schedule::count_models;
use crate::testing::oracle::budget;
use crate::{ExactOptions, exact};

fn grid(size: &[usize], open: bool) -> Lattice {
    Lattice { size: size.to_vec(), open }
}

fn formula(family: Family, seed: u64) -> Formula {
    Recipe { family, copies: 1, seed, physical_units: false }.formula(&budget(1)).unwrap()
}

#[test]
fn every_truth_is_what_the_engines_count() {
    let lattices = [
        (&[9][..], false),
        (&[9], true),
        (&[2, 2], false),
        (&[4, 6], false),
        (&[5, 3], false),
        (&[4, 7], false),
        (&[7, 8], false),
        (&[3, 4], true),
    ];
    let pigeons = [
        (5, 4, false, false),
        (3, 5, false, false),
        (7, 4, true, false),
        (4, 3, false, true),
        (4, 3, true, true),
    ];
    let others = [
        Family::Uniform { blocks: 25 },
        Family::Disjoint { clauses: 30, length: 3 },
        Family::Ramsey { vertices: 6, red: 3, blue: 3 },
        Family::SpinGlass(grid(&[2, 2, 3], false)),
        Family::Random { variables: 14, clauses: 60, length: 3 },
    ];
    let families = lattices.map(|(size, open)| Family::Ising(grid(size, open))).into_iter();
    let families = families.chain(pigeons.map(|(pigeons, holes, partial, functional)| Family::Pigeonhole {
        pigeons,
        holes,
        partial,
        functional,
    }));
    for (family, copies) in families.chain(others).zip([1, 3].into_iter().cycle()) {
        let recipe = Recipe { family, copies, seed: 1, physical_units: false };
        let formula = recipe.formula(&budget(1)).unwrap();
        let counted = exact(&formula, &ExactOptions::default(), &budget(2)).unwrap();
        assert_eq!(
            recipe.truth(&formula, &budget(2)).unwrap().counts(),
            counted.counts(),
            "{:?}",
            recipe.family
        );
    }
}

#[test]
fn the_combinatorial_families_have_their_known_numbers_of_solutions() {
    for (family, solutions) in [
        (Family::Latin { order: 5 }, 56u32),
        (Family::Langford { order: 7 }, 26),
        (Family::Langford { order: 6 }, 0),
        (Family::Ramsey { vertices: 5, red: 3, blue: 3 }, 12),
        (Family::Ramsey { vertices: 6, red: 3, blue: 3 }, 0),
    ] {
        assert_eq!(
            count_models(&formula(family, 1).hardened_above(0), &PlannerOptions::default(), &budget(2))
                .unwrap(),
            solutions.into()
        );
    }
}

#[test]
fn the_seed_decides_a_random_formula() {
    let fingerprint =
        |seed| formula(Family::Random { variables: 20, clauses: 80, length: 3 }, seed).fingerprint();
    assert!(fingerprint(1) == fingerprint(1) && fingerprint(1) != fingerprint(2));
}

#[test]
fn senseless_or_huge_requests_are_refused() {
    for family in [
        Family::Latin { order: 0 },
        Family::Latin { order: 100_000 },
        Family::Ising(grid(&[usize::MAX, 9], false)),
        Family::Random { variables: 2, clauses: 1, length: 3 },
    ] {
        assert!(Recipe { family, copies: 1, seed: 1, physical_units: false }.formula(&budget(1)).is_err());
    }
}

//! The engines for structured formulas, against brute force and against plain elimination.

use std::collections::BTreeSet;

use dashu_ratio::RBig;
use proptest::prelude::*;
use proptest::sample::select;

use crate::base::error::Result;
use crate::base::numbers::Ceiling;
use crate::base::run::Random;
use crate::base::run::simd::Simd;
use crate::jobs::draw::{DrawOptions, DrawTarget};
use crate::jobs::exact::{ExactOptions, exact, exact_shard};
use crate::jobs::merge::merge;
use crate::methods::planner::{Engine, PlannerOptions};
use crate::model::formula::{Formula, FormulaBuilder};
use crate::results::Density;
use crate::schedule::count_up_to;
use crate::testing::oracle::{Plain, budget, counts, disguised, seeded};

/// A few random clauses, repeated at every site of a torus, or of a board with edges.
fn lattice(random: &mut Random, [rows, columns]: [i32; 2], wraps: bool, hard: usize) -> Plain {
    let literal = |random: &mut Random| {
        (random.random_range(0..2), random.random_range(0..2), [1, -1][random.random_range(0..2)])
    };
    let mut shapes: Vec<(Option<u64>, Vec<_>)> = (0..3)
        .map(|number| {
            let shape = (0..if number < hard { 3 } else { random.random_range(1..4) })
                .map(|_| literal(random))
                .collect();
            ((number >= hard).then(|| random.random_range(1..3)), shape)
        })
        .collect();
    if hard == 0 && random.random() {
        shapes.extend(shapes.clone().into_iter().map(|(weight, shape)| {
            (
                weight,
                shape.into_iter().map(|corner: (i32, i32, i32)| (corner.0, corner.1, -corner.2)).collect(),
            )
        }));
    }
    let margin = i32::from(!wraps);
    let sites = (0..rows - margin).flat_map(|row| (0..columns - margin).map(move |column| (row, column)));
    let at = |(row, column): (i32, i32)| {
        shapes.iter().map(move |(weight, shape)| {
            (
                *weight,
                shape
                    .iter()
                    .map(|corner| {
                        corner.2 * (1 + (row + corner.0) % rows * columns + (column + corner.1) % columns)
                    })
                    .collect(),
            )
        })
    };
    Plain { variables: (rows * columns) as usize, clauses: sites.flat_map(at).collect() }
}

fn by(engine: Engine, formula: &Formula, shards: u64) -> Result<Density> {
    let options = ExactOptions { engine, ..ExactOptions::default() };
    let share = |index| {
        Ok((
            String::new(),
            exact_shard(formula, &options, format!("{index}/{shards}").parse().unwrap(), &budget(1))?,
        ))
    };
    match shards {
        1 => exact(formula, &options, &budget(2)),
        _ => merge((1..=shards).map(share).collect::<Result<_>>()?, &budget(1)),
    }
}

#[test]
fn orbits_match_brute_force() {
    let mut symmetric = 0;
    for seed in 0..40 {
        let random = &mut crate::base::run::random(seed, 0);
        let plain = disguised(
            lattice(random, [[3, 4], [4, 4], [2, 6]][seed as usize % 3], true, seed as usize % 4 / 3),
            random,
            seed % 2 == 0,
        );
        match by(Engine::Orbits, &plain.formula(), 1 + seed % 5 / 3) {
            Ok(density) => {
                assert_eq!(counts(&density), plain.density(), "seed {seed}");
                symmetric += usize::from(density.provenance().engine == "orbits");
            }
            Err(error) => assert!(error.to_string().contains("no symmetry"), "{error}"),
        }
    }
    assert!(symmetric >= 10, "{symmetric}");
}

#[test]
fn a_density_that_is_its_own_mirror_image_is_counted_from_half_of_the_points() {
    for seed in 0..8 {
        let (random, mut plain) =
            (&mut crate::base::run::random(seed, 0), Plain { variables: 18, clauses: Vec::new() });
        for (a, b) in (1..=9).flat_map(|a| (10..=18).map(move |b| (a, b))) {
            let (weight, b) =
                (Some(random.random_range(1..3) * (1 + seed % 3)), if random.random() { b } else { -b });
            plain.clauses.extend([(weight, vec![a, b]), (weight, vec![-a, -b])]);
        }
        plain.clauses.extend([(Some(seed), vec![1]), (Some(seed / 7), vec![10])]);
        assert_eq!(plain.formula().mirror_sum().is_some(), seed < 7);
        assert_eq!(counts(&by(Engine::Eliminate, &plain.formula(), 1 + seed % 2).unwrap()), plain.density());
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn transfer_matrices_and_folds_match_plain_elimination(seed: u64, shards in 1..3u64, hard in 0..3usize, simd in select(Simd::available())) {
        let random = &mut crate::base::run::random(seed, 0);
        for (engine, shape) in [(Engine::Sparse, [12, 11]), (Engine::Fold, [2, 90])] {
            let formula = disguised(lattice(random, shape, false, hard), random, true).formula();
            let plain = by(Engine::Eliminate, &formula, 1).unwrap().counts();
            prop_assert_eq!(&by(engine, &formula, shards).unwrap().counts(), &plain, "{}", engine);
            let options = PlannerOptions { engine, simd, ..PlannerOptions::default() };
            prop_assert_eq!(&count_up_to(&formula, Ceiling::OPEN, &options, &budget(1)).unwrap(), &plain);
        }
    }
}

#[test]
fn a_code_has_its_known_weights() {
    // The extended Golay code: the shifts of its generator are also its checks.
    let mut builder = FormulaBuilder::new(24).unwrap();
    for shift in 0..12 {
        let check: Vec<i32> =
            [0, 2, 4, 5, 6, 10, 11].iter().map(|place| 1 + place + shift).chain([-24]).collect();
        builder.add_xor(None, &check).unwrap();
    }
    (1..=24).for_each(|bit| builder.add_product(RBig::ONE, &[bit]).unwrap());
    let formula = builder.build(&budget(1)).unwrap();
    for shards in [1, 2] {
        assert_eq!(
            counts(&by(Engine::Parity, &formula, shards).unwrap()),
            [(0, 1), (8, 759), (12, 2576), (16, 759), (24, 1)].into()
        );
    }
    let (options, mut octads) =
        (DrawOptions { target: DrawTarget::Cost(8), seed: 1, ..Default::default() }, BTreeSet::new());
    crate::list(&formula, &options, &budget(1), |draw| octads.insert(draw.values)).unwrap();
    assert_eq!(octads.len(), 759);
}

/// Queens that do not attack each other, one in each row. Each on the diagonal costs 1.
fn queens(side: i32) -> Plain {
    let squares = || 0..side * side;
    let attacks = |&(a, b): &(i32, i32)| {
        let (down, across) = (b / side - a / side, (b % side - a % side).abs());
        down == 0 || across == 0 || down == across
    };
    let pairs = squares().flat_map(|b| (0..b).map(move |a| (a, b))).filter(attacks);
    let clauses = pairs
        .map(|(a, b)| (None, vec![-a - 1, -b - 1]))
        .chain((0..side).map(|row| (None, (1..=side).map(|column| row * side + column).collect())))
        .chain((0..side).map(|row| (Some(1), vec![-1 - row * (side + 1)])));
    Plain { variables: squares().len(), clauses: clauses.collect() }
}

#[test]
fn the_planner_counts_queens_without_a_search() {
    let board = |side| disguised(queens(side), &mut crate::base::run::random(1, 0), true).formula();
    assert_eq!(
        counts(&by(Engine::Cover, &board(9), 3).unwrap()),
        counts(&by(Engine::Search, &board(9), 1).unwrap())
    );
    let density = by(Engine::Auto, &board(12), 2).unwrap();
    // A diagram over the rows is about as quick, and the two run side by side.
    assert!(["cover", "diagram"].contains(&&*density.provenance().engine));
    assert_eq!(counts(&density).values().sum::<u128>(), 14_200);
}

//! The kernels against plain arithmetic, at the edges of their bounds; the primes' sufficiency; and equal parts.

use dashu_int::UBig;
use proptest::prelude::*;
use rand::RngExt;

use super::grid::EvaluationGrid;
use super::kernel::{Algebra, Cell, LANES, Moduli};
use super::magnitude::greatest_count;
use super::modular::Field;
use super::plan::EliminationPlan;
use super::twins::Twins;
use crate::engines::task::CountingTask;
use crate::numbers::Progression;
use crate::run::simd::{InstructionSet, Simd};
use crate::run::{Budget, Journal, Random, random};
use crate::testing::oracle::{Plain, budget, disguised, formulas, seeded};

fn dot<const TERMS: usize>(
    simd: Simd,
    moduli: Moduli,
    left: &[Cell; TERMS],
    right: &[Cell; TERMS],
    carry: Option<&Cell>,
) -> Cell {
    simd.run(|| match simd.instruction_set() {
        InstructionSet::Portable => moduli.dot(left, right, carry),
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => super::kernel::avx2::Avx2(moduli).dot(left, right, carry),
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => super::kernel::avx512::Avx512(moduli).dot(left, right, carry),
    })
}

fn check_dot<const TERMS: usize>() {
    let fields: Vec<Field> = Field::all_with_order(1).take(LANES).collect();
    let moduli = Moduli::new(std::array::from_fn(|lane| fields[lane].prime));
    let mut random = random(1, TERMS as u64);
    for round in 0..600 {
        let mut cell = || {
            Cell(std::array::from_fn(|lane| match round % 3 {
                0 => fields[lane].prime - random.random_range(1..1000),
                1 => random.random_range(0..2),
                _ => random.random_range(0..fields[lane].prime),
            }))
        };
        let (left, right, carry) = ([(); TERMS].map(|()| cell()), [(); TERMS].map(|()| cell()), cell());
        let carry = (round % 2 == 0).then_some(&carry);
        let expected = Cell(std::array::from_fn(|lane| {
            let field = fields[lane];
            let sum = (0..TERMS)
                .fold(0, |sum, term| field.plus(sum, field.times(left[term].0[lane], right[term].0[lane])));
            field.plus(
                field.times(sum, field.inverse(field.reduce(1 << 52))),
                carry.map_or(0, |cell| cell.0[lane]),
            )
        }));
        for simd in Simd::available() {
            assert_eq!(
                dot(simd, moduli, &left, &right, carry),
                expected,
                "{} with {TERMS} terms",
                simd.name()
            );
        }
    }
}

#[test]
fn every_instruction_set_gives_fully_reduced_dot_products() {
    check_dot::<1>();
    check_dot::<2>();
    check_dot::<4>();
    check_dot::<8>();
    check_dot::<16>();
    check_dot::<32>();
}

#[test]
fn the_spare_point_catches_a_wrong_evaluation() {
    let grid =
        EvaluationGrid::new(Progression { lowest: 3, highest: 1803, stride: 6 }, &(UBig::ONE << 70), 1)
            .unwrap();
    let value = |(field, point): (Field, u64)| {
        field.plus(field.power(point, 9), field.times(5, field.power(point, 1803)))
    };
    let mut values: Vec<u64> = (0..grid.evaluations()).map(|number| value(grid.evaluation(number))).collect();
    let budget = Budget::default();
    assert_eq!(grid.interpolate(&values, &budget).unwrap().terms(), [(9, 1u8.into()), (1803, 5u8.into())]);
    values[17] ^= 1;
    assert!(matches!(grid.interpolate(&values, &budget), Err(crate::Error::Inconsistent(_))));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_level_exceeds_the_greatest_count(plain in formulas(6, false)) {
        let greatest = greatest_count(&plain.formula());
        prop_assert!(plain.density().into_values().all(|count| UBig::from(count) <= greatest));
    }
}

/// Copies of one part and a few other variables, tied by long clauses. One copy may differ a little.
fn nearly_equal_parts(random: &mut Random) -> Plain {
    let (size, copies) = [(2, 7), (3, 5), (4, 3), (6, 2)][random.random_range(0..4)];
    let weight = |random: &mut Random| random.random_bool(0.7).then(|| random.random_range(1..4));
    let signed = |random: &mut Random, variable: i32| if random.random() { variable } else { -variable };
    let mut within = |length: i32| {
        let chosen = rand::seq::index::sample(random, size as usize, length.min(size) as usize);
        (weight(random), Vec::from_iter(chosen.into_iter().map(|own| signed(random, own as i32 + 1))))
    };
    let inner = Vec::from_iter((0..size + 2).map(|number| within([2, 3, 2, 1][number as usize % 4])));
    let ties = [within(2), within(2), within(3)];
    let copy = |clause: &[i32], number: i32| {
        Vec::from_iter(clause.iter().map(|lit| lit + lit.signum() * size * number))
    };
    let mut clauses = Vec::from_iter(
        (0..copies).flat_map(|number| inner.iter().map(move |own| (own.0, copy(&own.1, number)))),
    );
    let other = size * copies + 1;
    clauses.push((weight(random), vec![other, other + 1]));
    for (weight, tie) in ties {
        let outside = random.random_bool(0.4).then(|| signed(random, other));
        clauses.push((weight, (0..copies).flat_map(|number| copy(&tie, number)).chain(outside).collect()));
    }
    let last = clauses.len() - 1;
    match random.random_range(0..6) {
        0 => clauses[0].0 = Some(9),
        1 => clauses[0].1[0] *= -1,
        2 => clauses[last].1[0] *= -1,
        _ => (),
    }
    disguised(Plain { variables: other as usize + 1, clauses }, random, true)
}

#[test]
fn one_table_for_equal_parts_matches_brute_force() {
    let (mut found, instruction_sets) = (0, Simd::available());
    for seed in 0..120 {
        let plain = nearly_equal_parts(&mut random(seed, 0));
        let (formula, budget) = (plain.formula(), budget(1 + seed as usize % 2));
        let Some(twins) = Twins::find(&formula) else { continue };
        let task = CountingTask::whole(&formula, &Journal::default(), &budget);
        let mut plan = EliminationPlan::new(&task, Some(&twins)).unwrap();
        (0..seed % 3).for_each(|_| plan.improve(&budget).unwrap());
        for _ in 0..seed % 4 {
            let next = plan.tree.best_slice(&plan.network, &plan.tree.shape(&plan.network));
            plan.tree.sliced.extend(next.map(|own| own.0));
        }
        assert!(plan.tree.fits(&plan.network), "seed {seed}");
        let simd = instruction_sets[seed as usize / 4 % instruction_sets.len()];
        let values = super::count(&task, &plan, plan.compile(&task).unwrap(), simd).unwrap().unwrap();
        let truth =
            Vec::from_iter(plain.density().into_iter().map(|(cost, count)| (cost, UBig::from(count))));
        assert_eq!(values.finish(&budget).unwrap().unwrap().terms(), truth, "seed {seed}");
        found += 1;
    }
    assert!(found >= 80, "{found}");
}

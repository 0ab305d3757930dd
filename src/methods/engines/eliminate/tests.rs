//! The kernels against plain arithmetic, at the edges of their bounds; the primes' sufficiency; and equal parts.

use std::array::from_fn;

use dashu_int::UBig;
use proptest::prelude::*;
use rand::RngExt;

use super::grid::EvaluationGrid;
use super::kernel::residue::{decode, encode};
use super::kernel::{Algebra, Cell, LANES, Moduli};
use super::magnitude::greatest_count;
use super::modular::Field;
use super::plan::EliminationPlan;
use super::twins::Twins;
use crate::base::numbers::Progression;
use crate::base::run::simd::{InstructionSet, Simd};
use crate::base::run::{Budget, Journal, Random, random};
use crate::methods::engines::task::CountingTask;
use crate::testing::oracle::{Plain, budget, disguised, formulas, seeded};

/// Residues whose stored form is at an edge of either kernel's range, or anywhere.
fn residue(field: Field, kind: usize, random: &mut Random) -> u64 {
    let near = random.random_range(1..1000);
    match kind {
        0 => field.times(field.prime - near, field.inverse(field.reduce(1 << 52))),
        1 => field.prime / 2 - near,
        2 => field.prime / 2 + near,
        3 => near % 2,
        _ => random.random_range(0..field.prime),
    }
}

/// Whether a stored number is within the bound that its kernel rests on.
fn is_reduced(simd: Simd, prime: u64, stored: u64) -> bool {
    match simd.instruction_set() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => f64::from_bits(stored).abs() <= 0.6 * prime as f64,
        _ => stored < prime,
    }
}

/// Results must be right and reduced, and go back in as inputs.
fn check_dot<const TERMS: usize>(algebra: impl Algebra, simd: Simd, fields: [Field; LANES]) {
    let primes = fields.map(|field| field.prime);
    let plain = |cell: &Cell| {
        let fits = (0..LANES).all(|lane| is_reduced(simd, primes[lane], cell.0[lane]));
        assert!(fits, "{} with {TERMS} terms: {cell:?} is not reduced", simd.name());
        decode(simd, primes, *cell)
    };
    let (mut random, mut carry) = (random(1, TERMS as u64), Cell::default());
    for round in 0..300 {
        let [mut left, mut right] = [round % 5, round / 5 % 5].map(|kind| {
            [(); TERMS]
                .map(|()| Cell(fields.map(|field| encode(simd, field, residue(field, kind, &mut random)))))
        });
        for _ in 0..3 {
            let carried = (round % 2 == 0).then_some(carry);
            let expected = |left: &[Cell; TERMS], right: &[Cell; TERMS]| {
                let start = carried.as_ref().map_or([0; LANES], plain);
                left.iter().map(plain).zip(right.iter().map(plain)).fold(start, |sum, (a, b)| {
                    from_fn(|lane| fields[lane].plus(sum[lane], fields[lane].times(a[lane], b[lane])))
                })
            };
            let dot = algebra.dot(&left, &right, carried.as_ref());
            assert_eq!(plain(&dot), expected(&left, &right), "{} with {TERMS} terms", simd.name());

            let sides = [&left, &right];
            let block = algebra.block(sides, [&right, &left], carried.as_ref().map(|cell| [cell; 4]));
            for (at, cell) in block.iter().enumerate() {
                assert_eq!(plain(cell), expected(sides[at % 2], sides[1 - at / 2]), "{}", simd.name());
            }

            carry = algebra.plus(&dot, &block[1]);
            let sum = from_fn(|lane| fields[lane].plus(plain(&dot)[lane], plain(&block[1])[lane]));
            assert_eq!(plain(&carry), sum, "{}", simd.name());
            (left, right) = ([dot; TERMS], [block[2]; TERMS]);
        }
    }
}

fn check_kernel(algebra: impl Algebra, simd: Simd, fields: [Field; LANES]) {
    check_dot::<1>(algebra, simd, fields);
    check_dot::<2>(algebra, simd, fields);
    check_dot::<4>(algebra, simd, fields);
    check_dot::<8>(algebra, simd, fields);
    check_dot::<16>(algebra, simd, fields);
    check_dot::<32>(algebra, simd, fields);
}

#[test]
fn every_instruction_set_agrees_with_plain_arithmetic() {
    let mut fields: Vec<Field> = Field::all_with_order(1).take(LANES - 2).collect();
    fields.extend([(1 << 31) - 1, 65_537].map(|prime| Field { prime, root: 1 }));
    let fields: [Field; LANES] = fields.try_into().unwrap();
    let primes = fields.map(|field| field.prime);
    for simd in Simd::available() {
        match simd.instruction_set() {
            InstructionSet::Portable => check_kernel(Moduli::new(primes), simd, fields),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => check_kernel(super::kernel::avx2::Avx2::new(primes), simd, fields),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => {
                check_kernel(super::kernel::avx512::Avx512(Moduli::new(primes)), simd, fields)
            }
        }
    }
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
        (
            weight(random),
            Vec::from_iter(chosen.into_iter().map(|variable| signed(random, variable as i32 + 1))),
        )
    };
    let inner = Vec::from_iter((0..size + 2).map(|number| within([2, 3, 2, 1][number as usize % 4])));
    let ties = [within(2), within(2), within(3)];
    let copy = |clause: &[i32], number: i32| {
        Vec::from_iter(clause.iter().map(|lit| lit + lit.signum() * size * number))
    };
    let mut clauses = Vec::from_iter(
        (0..copies).flat_map(|number| inner.iter().map(move |clause| (clause.0, copy(&clause.1, number)))),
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
            plan.tree.sliced.extend(next.map(|slice| slice.0));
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

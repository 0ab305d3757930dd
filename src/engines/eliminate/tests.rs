//! The kernels against plain arithmetic, at the edges of their bounds; and the primes' sufficiency.

use dashu_int::UBig;
use proptest::prelude::*;
use rand::RngExt;

use super::grid::EvaluationGrid;
use super::kernel::{Algebra, Cell, LANES, Moduli};
use super::magnitude::greatest_count;
use super::modular::Field;
use crate::numbers::Progression;
use crate::run::simd::{InstructionSet, Simd};
use crate::run::{Budget, random};
use crate::testing::oracle::{formulas, seeded};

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
        InstructionSet::Avx2 => super::kernel::x86::Avx2(moduli).dot(left, right, carry),
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => super::kernel::x86::Avx512(moduli).dot(left, right, carry),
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

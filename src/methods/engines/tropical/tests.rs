//! Against brute force, and the vector kernels against the plain definition.

use dashu_int::UBig;
use proptest::prelude::*;
use rand::RngExt;

use super::Tropical;
use super::program::{ENTERING, Step, Term, cost_of};
use super::table::Table;
use crate::base::run::random;
use crate::base::run::simd::Simd;
use crate::model::formula::Formula;
use crate::testing::oracle::{Plain, budget, formulas, seeded};

fn lowest(formula: &Formula, kept_cells: f64, simd: Simd) -> Option<Option<(u64, UBig)>> {
    let budget = budget(2);
    let mut engine = Tropical::plan(formula, 1e12, 1 << 30, &budget).unwrap()?;
    (engine.kept_cells, engine.simd) = (kept_cells, simd);
    let meeting = engine.meet(&budget).unwrap();
    Some(meeting.optimum.map(|cost| (cost, engine.count(&meeting, &budget).unwrap())))
}

fn lattice(rows: i32, columns: i32, seed: u64, unit: u64) -> Plain {
    let (mut random, sites) = (random(seed, 0), rows * columns);
    let bonds = (1..=sites).flat_map(|site| [(site, site + 1), (site, site + columns)]);
    let bonds = bonds.filter(|&(a, b)| b <= sites && (b > a + 1 || a % columns > 0));
    let bonds = bonds.map(|(a, b)| (a, if random.random() { b } else { -b }));
    let clauses = bonds.flat_map(|(a, b)| [(Some(unit), vec![a, b]), (Some(unit), vec![-a, -b])]);
    Plain { variables: sites as usize, clauses: clauses.collect() }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// With few kept cells, the sides are cut again and again.
    #[test]
    fn the_lowest_level_is_that_of_brute_force(plain in formulas(12, true), kept_cells in prop_oneof![Just(1e6), Just(64.0)]) {
        let truth = plain.density().into_iter().next().map(|(cost, count)| (cost, UBig::from(count)));
        if let Some(found) = lowest(&plain.formula(), kept_cells, Simd::best()) {
            prop_assert_eq!(found, truth);
        }
    }
}

#[test]
fn lattices_agree_in_every_width_and_instruction_set() {
    for (seed, unit) in [(1, 1), (2, 1 << 14), (3, 1 << 40)] {
        let small = lattice(4, 4, seed, unit);
        let truth = small.density().into_iter().next().map(|(cost, count)| (cost, UBig::from(count)));
        assert_eq!(lowest(&small.formula(), 100.0, Simd::best()), Some(truth));
        let formula = lattice(11, 12, seed, unit).formula();
        let options = crate::ExactOptions { engine: crate::Engine::Eliminate, ..Default::default() };
        let (cost, count) =
            crate::exact(&formula, &options, &budget(1)).unwrap().counts().into_terms().remove(0);
        for simd in Simd::available() {
            assert_eq!(lowest(&formula, 1e4, simd), Some(Some((cost, count.clone()))));
        }
    }
}

#[test]
fn an_exchange_at_any_bit_is_as_defined() {
    const BITS: usize = 18;
    let (mut random, budget) = (random(1, 0), budget(2));
    for (place, simd) in (0..BITS).zip(Simd::available().into_iter().cycle()) {
        let mut table = Table::<u16>::constant(0);
        for bit in 0..BITS {
            let terms = vec![Term { mask: ENTERING, bits: ENTERING, weight: random.random_range(0..50) }];
            for step in [Step::Insert(bit), Step::Exchange(bit, terms)] {
                table.apply(&step, false, simd, &budget).unwrap();
            }
        }
        for is_backward in [false, true] {
            let term = |_| {
                let mask =
                    (1 << place | ENTERING) & random.random::<u64>() | 1 << random.random_range(0..BITS);
                Term { mask, bits: mask & random.random::<u64>(), weight: random.random_range(1..90) }
            };
            let (before, step) = (table.cells().to_vec(), Step::Exchange(place, (0..8).map(term).collect()));
            table.apply(&step, is_backward, simd, &budget).unwrap();
            let Step::Exchange(_, terms) = step else { unreachable!() };
            for (index, &cell) in table.cells().iter().enumerate().step_by(7) {
                let price = |other: usize| {
                    let (old, new) = if is_backward { (index, other) } else { (other, index) };
                    u64::from(before[other])
                        + cost_of(&terms, old as u64 | ((new >> place & 1) as u64 * ENTERING))
                };
                assert_eq!(u64::from(cell), price(index).min(price(index ^ 1 << place)));
            }
        }
    }
}

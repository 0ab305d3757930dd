//! Against brute force, against plain elimination, and the vector kernels against their definition.

use dashu_int::UBig;
use proptest::prelude::*;
use rand::RngExt;

use super::clusters::{Clusters, Layout};
use super::order::{find_order, neighbours_in};
use super::relaxation::{Relaxation, Unit};
use super::slices::Slices;
use super::sweep::Sweep;
use super::table::{Cell, Kernels, packed};
use super::{Ascent, Window};
use crate::base::error::{Error, Stop};
use crate::base::numbers::Polynomial;
use crate::base::run::simd::Simd;
use crate::base::run::{Journal, random};
use crate::model::formula::Formula;
use crate::testing::oracle::{Plain, budget, formulas, seeded};
use crate::{Engine, ExactOptions, Shard};

const OPEN: u64 = u64::MAX;

fn relaxation(formula: &Formula, rung: (u32, Layout), tightenings: usize) -> Relaxation {
    let (neighbours, budget) = (neighbours_in(formula), budget(1));
    let sweep = Sweep::new(formula, &neighbours, &find_order(&neighbours, &budget).unwrap().unwrap());
    let clusters = Clusters::new(&sweep, &neighbours, rung, 1e9).unwrap();
    let mut relaxation = Relaxation::new(sweep, clusters, Unit::of(formula), Simd::best(), &budget).unwrap();
    (0..tightenings).for_each(|_| relaxation.tighten(&budget).unwrap());
    relaxation
}

fn ascent<'a>(formula: &'a Formula, window: Window, simd: Simd) -> Ascent<'a> {
    let mut ascent = Ascent::new(formula, 1 << 28, simd, &Journal::default(), &budget(2)).unwrap().unwrap();
    ascent.complete(window, &budget(2)).unwrap();
    ascent
}

fn truth(plain: &Plain) -> Polynomial {
    Polynomial::from_terms(plain.density().into_iter().map(|(cost, count)| (cost, UBig::from(count))))
}

/// A spin glass, with weights from this range.
fn lattice(rows: i32, columns: i32, seed: u64, weights: std::ops::RangeInclusive<u64>) -> Plain {
    let (mut random, sites) = (random(seed, 0), rows * columns);
    let bonds = (1..=sites).flat_map(|site| [(site, site + 1), (site, site + columns)]);
    let bonds = bonds.filter(|&(a, b)| b <= sites && (b > a + 1 || a % columns > 0));
    let bonds = bonds
        .map(|(a, b)| (a, if random.random() { b } else { -b }, Some(random.random_range(weights.clone()))));
    let clauses = bonds.flat_map(|(a, b, weight)| [(weight, vec![a, b]), (weight, vec![-a, -b])]);
    Plain { variables: sites as usize, clauses: clauses.collect() }
}

fn eliminated(formula: &Formula) -> Polynomial {
    let options = ExactOptions { engine: Engine::Eliminate, ..Default::default() };
    crate::exact(formula, &options, &budget(1)).unwrap().counts()
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Tiny tables split most buckets and leave long clauses out, and little memory slices the layers.
    #[test]
    fn any_tables_and_slices_give_the_levels_of_brute_force(
        plain in formulas(12, true),
        (width, layout) in (1..6u32, prop_oneof![Just(Layout::Strips), Just(Layout::Patches)]),
        (tightenings, levels, depth) in (0..4usize, 1..5usize, 0..4usize),
        bytes in prop_oneof![Just(1u64 << 20), Just(2200)],
    ) {
        prop_assume!(plain.variables > 0);
        let (truth, relaxation) = (truth(&plain), relaxation(&plain.formula(), (width, layout), tightenings));
        prop_assert!(truth.lowest().is_none_or(|lowest| relaxation.least_cost() <= lowest));
        let ceiling = truth.terms().get(depth).map_or(OPEN, |term| term.0);
        let found = Slices::whole(Window { levels, ceiling }).count(&relaxation, bytes, &Journal::default(), &budget(2));
        prop_assert_eq!(found.unwrap(), truth.first_terms(levels.min(if ceiling == OPEN { levels } else { depth + 1 })));
    }

    #[test]
    fn an_ascent_finds_the_first_levels_of_brute_force(plain in formulas(12, true), levels in 1..5usize) {
        prop_assume!(plain.variables > 0);
        let formula = plain.formula();
        let (ascent, truth) = (ascent(&formula, Window { levels, ceiling: OPEN }, Simd::best()), truth(&plain));
        prop_assert!(ascent.known.unknown_from.is_some() || truth.terms().len() <= levels);
        let costs = Vec::from_iter(ascent.known.counts.terms().iter().map(|term| term.0));
        if !costs.is_empty() {
            let draws = ascent.draws(&costs, &mut random(1, 0), &budget(1)).unwrap();
            prop_assert_eq!(Vec::from_iter(draws.iter().filter_map(|draw| formula.cost(draw))), costs);
        }
        prop_assert_eq!(ascent.known.counts, truth.first_terms(levels));
    }
}

#[test]
fn lattices_agree_with_elimination_in_every_instruction_set() {
    for (seed, weights) in [(1, 1..=1), (2, 1..=4)] {
        let formula = lattice(11, 12, seed, weights).formula();
        let truth = eliminated(&formula).first_terms(3);
        for simd in Simd::available() {
            assert_eq!(ascent(&formula, Window { levels: 3, ceiling: OPEN }, simd).known.counts, truth);
        }
    }
}

#[test]
fn weights_that_the_tables_round_or_cannot_hold_change_no_count() {
    for seed in 0..6 {
        let mut plain = lattice(4, 4, seed, 1..=1 << 40);
        // Beside so many light clauses, a heavy one is beyond a cell.
        plain.clauses.extend((0..seed as i32 * 900).map(|number| (Some(1), vec![1 + number % 16])));
        let (truth, relaxation) =
            (truth(&plain).first_terms(5), relaxation(&plain.formula(), (3, Layout::Patches), 5));
        let window = Window { levels: 9, ceiling: truth.highest().unwrap() };
        assert_eq!(
            Slices::whole(window).count(&relaxation, 1 << 20, &Journal::default(), &budget(1)).unwrap(),
            truth
        );
    }
}

#[test]
fn large_layers_are_shared_among_threads_and_counts_outgrow_any_word() {
    let formula = lattice(15, 16, 3, 1..=1).formula();
    let poor = relaxation(&formula, (2, Layout::Strips), 0);
    let window = Window { levels: 2, ceiling: OPEN };
    let counted = Slices::whole(window).count(&poor, 1 << 28, &Journal::default(), &budget(2)).unwrap();
    assert_eq!(counted, ascent(&formula, window, Simd::best()).known.counts);
    // A chain of 301 spins has twice 300 choose k states with k broken bonds.
    let chain = lattice(1, 301, 1, 1..=1).formula();
    let ways = (0..40u32).fold(UBig::from(2u8), |ways, k| ways * (300 - k) / (k + 1));
    assert_eq!(
        ascent(&chain, Window { levels: 41, ceiling: OPEN }, Simd::best()).known.counts.terms()[40],
        (40, ways)
    );
}

#[test]
fn a_sliced_pass_goes_on_from_its_checkpoint_under_other_tables() {
    let (formula, folder) = (lattice(9, 9, 4, 1..=1).formula(), tempfile::tempdir().unwrap());
    let truth = eliminated(&formula).first_terms(2);
    let open = || {
        Journal::open(Some(&folder.path().join("state")), || formula.fingerprint(), "", None, &budget(1))
            .unwrap()
    };
    let (window, journal) = (Window { levels: 2, ceiling: truth.highest().unwrap() }, open());
    let poor = relaxation(&formula, (4, Layout::Strips), 1);
    let stopped = Slices::whole(window).count(
        &poor,
        1 << 14,
        &journal.entry("slices"),
        &budget(1).with_step_limit(3_000_000),
    );
    assert!(matches!(stopped, Err(Error::Stopped(Stop::Steps))));
    journal.flush();
    let journal = open();
    assert!(journal.entry("slices").has_value());
    let mut resumed = Ascent::new(&formula, 1 << 24, Simd::best(), &journal, &budget(1)).unwrap().unwrap();
    resumed.complete(window, &budget(1)).unwrap();
    assert_eq!(resumed.known.counts, truth);
    assert!(!journal.entry("slices").has_value());
}

#[test]
fn shards_add_up_to_the_lowest_levels() {
    let formula = lattice(10, 11, 5, 1..=3).formula();
    let options = ExactOptions { engine: Engine::Tropical, lowest: Some(2), ..Default::default() };
    let share =
        |index| crate::exact_shard(&formula, &options, Shard::new(index, 3).unwrap(), &budget(1)).unwrap();
    let merged =
        crate::merge((1..=3).map(|index| (index.to_string(), share(index))).collect(), &budget(1)).unwrap();
    assert_eq!(merged.counts().first_terms(2), eliminated(&formula).first_terms(2));
}

#[test]
fn draws_are_uniform() {
    let formula = lattice(4, 4, 7, 1..=1).formula();
    let ascent = ascent(&formula, Window { levels: 2, ceiling: OPEN }, Simd::best());
    let (cost, count) = ascent.known.counts.terms()[1].clone();
    let count = usize::try_from(count).unwrap();
    let mut hits = std::collections::BTreeMap::<_, f64>::new();
    for draw in ascent.draws(&vec![cost; 100 * count], &mut random(1, 0), &budget(1)).unwrap() {
        assert_eq!(formula.cost(&draw), Some(cost));
        *hits.entry(draw).or_default() += 1.0;
    }
    let chi_square: f64 = hits.values().map(|hits| (hits - 100.0).powi(2) / 100.0).sum();
    assert_eq!(hits.len(), count);
    assert!(chi_square < count as f64 + 5.0 * (2.0 * count as f64).sqrt(), "{chi_square} for {count}");
}

#[test]
fn the_kernels_are_as_defined() {
    let mut random = random(1, 0);
    for (bits, simd) in (0..15).flat_map(|bits| [bits; 6]).zip(Simd::available().into_iter().cycle()) {
        let mask = (random.random::<u32>() | random.random::<u32>() << (bits % 3)) as usize % (1 << bits);
        let before = Vec::from_iter((0..1 << bits).map(|_| random.random_range(0..=Cell::MAX)));
        let (mut kernels, mut least, mut sum) = (Kernels::new(simd), vec![7], before.clone());
        kernels.minimise(&before, mask, &mut least);
        let addend = Vec::from_iter(least.iter().map(|_| random.random::<Cell>()));
        kernels.add(&mut sum, mask, &addend);
        let mut plain = vec![Cell::MAX; 1 << mask.count_ones()];
        for (index, &cell) in before.iter().enumerate() {
            let small = packed(index as u128, mask as u128);
            plain[small] = plain[small].min(cell);
            assert_eq!(sum[index], cell.saturating_add(addend[small]));
        }
        assert_eq!(least, plain);
    }
}

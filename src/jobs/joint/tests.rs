//! Joint densities against brute force, and sampled ones against exact ones.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::testing::models::models;
use crate::testing::oracle::{Plain, budget, circuit, counts, formulas, seeded};
use crate::*;

type Table = BTreeMap<(u64, RBig), u128>;

fn with(
    formula: &Formula,
    observable: Observable,
    sampling: Option<SampleOptions>,
    budget: &Budget,
) -> JointDensity {
    joint(formula, &JointOptions { observable: Some(observable), sampling, groups: None }, budget).unwrap()
}

fn place(cell: &JointCell) -> (u64, RBig) {
    (cell.level.cost, parse_rational(cell.observable.as_ref().unwrap()).unwrap())
}

fn table(joint: &JointDensity) -> Table {
    joint.cells.iter().map(|cell| (place(cell), cell.level.count().unwrap().to_u128().unwrap())).collect()
}

fn tally(cells: impl Iterator<Item = (u64, RBig)>) -> Table {
    let mut table = Table::new();
    cells.for_each(|cell| *table.entry(cell).or_default() += 1);
    table
}

fn quarters(number: i64) -> RBig {
    RBig::from(number) / RBig::from(4)
}

fn lattice(family: fn(Lattice) -> Family, side: usize) -> Formula {
    let recipe = Recipe { physical_units: true, ..Recipe::new(family(Lattice::new(vec![side; 2], false))) };
    recipe.formula(&budget(1)).unwrap()
}

fn flips(flips: u64, seed: u64) -> SampleOptions {
    SampleOptions { flips: Some(flips), seed, ..SampleOptions::default() }
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Mirrored clauses make the packing fold, and huge weights leave it no room.
    #[test]
    fn clauses_with_any_observable(mut plain in formulas(9, true), is_mirrored: bool, numbers in prop::array::uniform9(-9..9i64)) {
        let mirrored = plain.clauses.iter().map(|own| (own.0.map(|own| own / 2), own.1.iter().map(|lit| -lit).collect()));
        let mirrored = Vec::from_iter(mirrored.filter(|_| is_mirrored));
        plain.clauses.iter_mut().filter(|_| is_mirrored).for_each(|own| own.0 = own.0.map(|own| own / 2));
        plain.clauses.extend(mirrored);
        let terms = (0..plain.variables).map(|at| ((at + 1).to_string(), quarters(numbers[at])));
        let joint = with(&plain.formula(), Observable::new("m", terms), None, &budget(1));
        let value = |bits: u64| quarters((0..plain.variables).map(|at| numbers[at] * (bits >> at & 1) as i64).sum());
        let truth = tally((0..1 << plain.variables).filter_map(|bits| Some((plain.cost(bits)?, value(bits)))));
        prop_assert_eq!((joint.complete, table(&joint)), (true, truth));
        prop_assert_eq!(counts(&joint.marginal().unwrap()), plain.density());
    }

    #[test]
    fn models_with_the_sum_of_their_values_and_an_indicator(model in models(2)) {
        let formula = model.formula();
        let (named, scale) = (formula.named_variables(), formula.energy_scale());
        let indicator = (format!("{}={}", named[0].name(), model.domains[0][0]), RBig::from(7));
        let terms = named.iter().map(|own| (own.name().to_owned(), RBig::ONE)).chain([indicator]);
        for (observable, bonus) in [(Observable::magnetisation(), 0), (Observable::new("m", terms), 7)] {
            let value = |values: &[i64]| values.iter().sum::<i64>() + bonus * i64::from(values[0] == model.domains[0][0]);
            let cells = model.energies().into_iter().map(|own| (scale.cost(&own.1.into()).unwrap(), value(&own.0).into()));
            prop_assert_eq!(table(&with(&formula, observable, None, &budget(1))), tally(cells));
        }
    }

    #[test]
    fn groups_of_any_signs_sum_to_the_density(model in models(2)) {
        let formula = model.formula();
        let joint = joint(&formula, &JointOptions::default(), &budget(1)).unwrap();
        prop_assert_eq!(counts(&joint.marginal().unwrap()), model.density(&formula));
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn sampled_moments_of_small_models_are_near(model in models(1), seed: u64) {
        let formula = model.formula();
        let options = SampleOptions { observable: Some(Observable::magnetisation()), ..flips(1_000_000, seed) };
        let truth = with(&formula, Observable::magnetisation(), None, &budget(1)).marginal().unwrap();
        let scores = moment_scores(&sample(&formula, &options, &budget(1)).unwrap(), &truth);
        prop_assert!(scores.iter().filter(|score| score.abs() > 5.0).count() <= scores.len() / 50, "{scores:?}");
    }
}

#[test]
fn a_limit_leaves_true_cells_and_whole_levels() {
    let formula = lattice(Family::SpinGlass, 6);
    let whole = with(&formula, Observable::magnetisation(), None, &budget(1));
    let (cells, levels, mut partial) = (table(&whole), counts(&whole.marginal().unwrap()), 0);
    for steps in (16..26).map(|bits| 1 << bits) {
        let joint = with(&formula, Observable::magnetisation(), None, &budget(1).with_step_limit(steps));
        let marginal = joint.marginal().unwrap();
        assert!(table(&joint).iter().all(|(place, count)| cells[place] == *count));
        assert!(
            levels
                .iter()
                .all(|(&cost, &count)| marginal.count(cost).is_none_or(|own| own.to_u128() == Some(count)))
        );
        assert_eq!(joint.complete, marginal.is_complete());
        partial += usize::from(!joint.complete);
    }
    assert!(partial > 0);
}

/// The errors of the trusted moments of single costs, in standard errors.
fn moment_scores(estimate: &Density, truth: &Density) -> Vec<f64> {
    let single = estimate.levels().iter().filter(|level| level.cost == level.cost_max);
    let pairs = single.filter_map(|level| {
        let (own, exact) = (level.moments.as_ref()?, truth.level_at(level.cost)?.moments.as_ref()?);
        Some(own.means().into_iter().zip(exact.means())).filter(|_| !own.doubtful)
    });
    pairs
        .flatten()
        .map(|(own, exact)| (own.value - exact.value) / (own.error + 1e-9 * exact.value + 1e-300))
        .collect()
}

#[track_caller]
fn assert_standard(scores: &[f64], fewest: usize) {
    let spread = (scores.iter().map(|score| score * score).sum::<f64>() / scores.len() as f64).sqrt();
    let beyond = scores.iter().filter(|score| score.abs() > 3.5).count();
    let is_standard = (0.4..1.35).contains(&spread) && beyond <= scores.len() / 50;
    assert!(
        is_standard && scores.len() >= fewest,
        "{} scores, of spread {spread}, and {beyond} far out",
        scores.len()
    );
}

#[test]
fn sampled_moments_and_cumulants_have_true_errors() {
    let potts = Recipe::new(Family::Potts { lattice: Lattice::new(vec![4, 4], false), states: 3 });
    let formulas =
        [lattice(Family::SpinGlass, 6), potts.formula(&budget(1)).unwrap(), circuit(1).0.formula()];
    let temperatures = Temperatures::List(vec![1.0, 2.0, 4.0]);
    for formula in formulas {
        let joint = with(&formula, Observable::magnetisation(), None, &budget(2));
        let truth = thermo_of_joint(&joint, &temperatures, 0.0, &budget(1)).unwrap();
        let (mut of_levels, mut of_states) = (Vec::new(), Vec::new());
        for seed in 0..6 {
            let options =
                SampleOptions { observable: Some(Observable::magnetisation()), ..flips(3_000_000, seed) };
            let estimate = sample(&formula, &options, &budget(2)).unwrap();
            of_levels.extend(moment_scores(&estimate, &joint.marginal().unwrap()));
            let states = thermo(&estimate, &temperatures, &budget(1)).unwrap().states;
            for (own, exact) in states.iter().zip(&truth.states).filter(|pair| !pair.0.doubtful) {
                let quantities = [Quantity::MeanAbsolute, Quantity::Susceptibility, Quantity::BinderCumulant];
                let pairs =
                    quantities.map(|quantity| (own.get(quantity).unwrap(), exact.get(quantity).unwrap()));
                of_states.extend(pairs.map(|(own, exact)| (own.value - exact.value) / own.error));
            }
        }
        assert_standard(&of_levels, 12 * joint.marginal().unwrap().levels().len());
        assert_standard(&of_states, 27);
    }
}

#[test]
fn sampled_cells_have_true_errors_whether_walkers_cover_them_or_not() {
    let formula = lattice(Family::SpinGlass, 6);
    let truth = table(&with(&formula, Observable::magnetisation(), None, &budget(2)));
    for (bins, share) in [(None, 0.9), (Some(1000), 0.5)] {
        let sampling = SampleOptions { bins, ..flips(20_000_000, 1) };
        let joint = with(&formula, Observable::magnetisation(), Some(sampling), &budget(2));
        let score = |cell: &JointCell| {
            (cell.level.value.ln() - (truth[&place(cell)] as f64).ln()) / cell.level.ln_error()
        };
        let scores = Vec::from_iter(joint.cells.iter().filter(|cell| cell.level.is_trusted()).map(score));
        assert_standard(&scores, (share * truth.len() as f64) as usize);
        assert!(!joint.complete && joint.cells.iter().all(|cell| truth.contains_key(&place(cell))));
    }
}

#[test]
fn a_field_weighs_the_cells() {
    let plain =
        Plain { variables: 8, clauses: (1..8).map(|at| (Some(at as u64), vec![at, -at - 1])).collect() };
    let joint = with(&plain.formula(), Observable::magnetisation(), None, &budget(1));
    let (temperature, field) = (1.7, -0.6);
    let state = &thermo_of_joint(&joint, &Temperatures::List(vec![temperature]), field, &budget(1))
        .unwrap()
        .states[0];
    let sum = |function: &dyn Fn(f64, f64) -> f64| {
        let worlds = (0..256u64).map(|bits| (plain.cost(bits).unwrap() as f64, f64::from(bits.count_ones())));
        worlds
            .map(|(cost, m)| function(cost - field * m, m) * ((field * m - cost) / temperature).exp())
            .sum::<f64>()
    };
    let z = sum(&|_, _| 1.0);
    let (energy, m) =
        (|order| sum(&|energy, _| energy.powi(order)) / z, |order| sum(&|_, m| m.powi(order)) / z);
    for (quantity, truth) in [
        (Quantity::LnZ, z.ln()),
        (Quantity::MeanEnergy, energy(1)),
        (Quantity::SpecificHeat, (energy(2) - energy(1).powi(2)) / temperature.powi(2)),
        (Quantity::MeanObservable, m(1)),
        (Quantity::Susceptibility, (m(2) - m(1).powi(2)) / temperature),
        (Quantity::BinderCumulant, 1.0 - m(4) / (3.0 * m(2).powi(2))),
    ] {
        let Measured { value, error } = state.get(quantity).unwrap();
        assert!((value - truth).abs() < 1e-10 && error == 0.0, "{quantity:?}: {value} is not {truth}");
    }
}

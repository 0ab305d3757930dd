//! The methods on networks, and the jobs that use them, against a brute force over the stated model.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use rand::RngExt;

use super::*;
use crate::base::run::{Shard, random};
use crate::model::flips::Flipping;
use crate::model::formula::Formula;
use crate::model::network::{Changes, NetworkPosition};
use crate::testing::models::{Model, Sum, Table, models, values_in};
use crate::testing::oracle::{as_map, budget, counts, formulas, seeded};
use crate::*;

fn cost_of(values: &[usize], network: &Network, formula: &Formula) -> Option<u64> {
    let mut assignment = vec![false; formula.variables()];
    network.literals_of(values).iter().for_each(|lit| assignment[lit.variable()] = lit.is_positive());
    formula.stated_cost(&assignment[..formula.own_variables()])
}

/// Each engine on the network, without simplification.
fn assert_engines(formula: &Formula, truth: &BTreeMap<u64, u128>, levels: usize) {
    let (network, budget, top) = (Network::new(formula), budget(2), formula.weight_sum());
    let ends = truth.keys().next().copied().zip(truth.keys().next_back().copied());
    let diagram = Diagram::new(&network, &budget).unwrap().unwrap();
    let found =
        diagram.extremes().map(|both| both.map(|(values, cost)| (cost_of(&values, &network, formula), cost)));
    assert_eq!(found, ends.map(|(least, most)| [(Some(least), least), (Some(most), most)]));

    let mirrored = BTreeMap::from_iter(truth.iter().map(|(cost, count)| (top - cost, *count)));
    for (truth, mirror_top) in [(truth, None), (&mirrored, Some(top))] {
        let last = truth.keys().nth(levels).copied().unwrap_or(top);
        let wanted = BTreeMap::from_iter(truth.range(..=last).map(|(&cost, &count)| (cost, count)));
        if let Some(mut search) = Search::new(&network, mirror_top, &budget).unwrap() {
            assert_eq!(as_map(&search.count(Ceiling::at(last)).unwrap()), wanted);
            let best = std::cell::Cell::new(None);
            let mut offer = |values: &[usize]| {
                best.set(
                    cost_of(values, &network, formula).map(|cost| mirror_top.map_or(cost, |top| top - cost)),
                );
                Ok(())
            };
            search.minimise(&|| best.get(), &mut offer).unwrap();
            assert_eq!(best.get(), truth.keys().next().copied());
        }
        if let Some(dense) =
            diagram.dense_density(Ceiling::at(last), &budget).unwrap().filter(|_| mirror_top.is_none())
        {
            assert_eq!(as_map(&dense), wanted);
        }
    }
    // Cells of these sizes leave room for ever fewer, so that variables are fixed.
    for cells in [1 << 30, 400, 150] {
        let plan = Plan::best(&network, 1e4, budget.working_memory() / cells, 1e12, &budget).unwrap();
        assert!(plan.is_some() || cells < 1000 || !network.sums.is_empty());
        if let Some(Optimum { cost, count }) = plan.map(|plan| plan.run(&Optima, &budget).unwrap()) {
            assert_eq!((count > 0).then_some((&cost, &count)), truth.first_key_value());
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn each_engine_matches_the_model(model in models(2), levels in 0..6usize) {
        let formula = model.formula();
        assert_engines(&formula, &model.density(&formula), levels);
    }

    #[test]
    fn groups_are_recovered_from_plain_clauses(mut plain in formulas(11, false), size in 3..5i32, levels in 0..6usize) {
        for group in Vec::from_iter(1..=plain.variables as i32).windows(size as usize).step_by(levels.max(2)) {
            let group = Vec::from_iter(group.iter().map(|&own| if own % 3 == 0 { -own } else { own }));
            plain.clauses.push((None, group.clone()));
            for (at, &own) in group.iter().enumerate() {
                plain.clauses.extend(group[..at].iter().map(|&other| (None, vec![-own, -other])));
            }
        }
        let formula = plain.formula();
        prop_assert!(plain.variables < size as usize || Network::new(&formula).sizes().contains(&(size as usize)));
        assert_engines(&formula, &plain.density(), levels);
    }

    #[test]
    fn densities_ends_and_shards_match_the_model_and_its_clauses(model in models(3), levels in 1..4usize) {
        let (formula, budget) = (model.formula(), budget(2));
        let truth = model.density(&formula);
        let counted = |options: ExactOptions| Vec::from_iter(counts(&exact(&formula, &options, &budget).unwrap()));
        let all = Vec::from_iter(truth.clone());
        for engine in [Engine::Auto, Engine::Diagram, Engine::Search] {
            prop_assert_eq!(&counted(ExactOptions { engine, ..ExactOptions::default() }), &all, "{:?}", engine);
        }
        let kept = levels.min(all.len());
        prop_assert_eq!(counted(ExactOptions { lowest: Some(levels), ..ExactOptions::default() }), &all[..kept]);
        prop_assert_eq!(counted(ExactOptions { highest: Some(levels), ..ExactOptions::default() }), &all[all.len() - kept..]);
        let found = bounds(&formula, &budget).unwrap();
        prop_assert_eq!(
            found.satisfiable.filter(|&is| is).map(|_| [found.min.lower, found.min.upper, found.max.lower, found.max.upper]),
            all.first().zip(all.last()).map(|(least, most)| [least.0, least.0, most.0, most.0])
        );
        let share = |index| {
            let shard = exact_shard(&formula, &ExactOptions::default(), Shard { index, count: 2 }, &budget);
            (index.to_string(), shard.unwrap())
        };
        prop_assert_eq!(counts(&merge(vec![share(1), share(2)], &budget).unwrap()), truth);
    }

    #[test]
    fn a_walk_knows_every_score_and_reaches_every_model(model in models(2), seed: u64) {
        let (formula, truth) = (model.formula(), model.energies());
        let Some(changes) = Changes::new(Network::new(&formula)).filter(|_| !truth.is_empty()) else { return Ok(()) };
        let start = bounds(&formula, &budget(1)).unwrap().min.witness.unwrap();
        let (mut position, mut random, mut seen) = (NetworkPosition::new(&changes, &start), random(seed, 0), BTreeSet::new());
        for _ in 0..if truth.len() <= 40 { 20_000 } else { 300 } {
            let (flip, before) = (random.random_range(0..position.flips()), position.score());
            position.flip_to(flip, position.score_after_flip(flip));
            let (values, score) = (values_in(position.values(), &formula), position.score());
            if score.violations > 0 {
                position.flip_to(flip, before);
            } else {
                prop_assert_eq!(truth.get(&values).map(|&own| own.into()), Some(formula.energy_scale().energy(score.cost)));
                seen.insert(values);
            }
        }
        prop_assert!(truth.len() > 40 || seen.len() == truth.len());
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn partition_functions_draws_and_marginals_match_the_model(model in models(2), coldness in 0.01..30.0f64) {
        let (formula, truth, budget) = (model.formula(), model.energies(), budget(2));
        let Some((&least, &most)) = truth.values().min().zip(truth.values().max()) else { return Ok(()) };
        let temperature = (1 + most - least) as f64 / coldness;
        let weight = |energy: i64| ((least - energy) as f64 / temperature).exp();
        let sum: f64 = truth.values().map(|&energy| weight(energy)).sum();
        let mean = |of: &dyn Fn(&[i64], f64) -> f64| {
            truth.iter().map(|(values, &energy)| weight(energy) * of(values, (energy - least) as f64)).sum::<f64>() / sum
        };
        let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-6 * (1.0 + b.abs());

        let options = ThermoOptions { temperatures: Temperatures::List(vec![temperature, 0.0]), seed: 1 };
        let found = thermo_of_model(&formula, &options, &budget).unwrap();
        let (state, excess) = (&found.states[0], mean(&|_, excess| excess));
        prop_assert!(!state.doubtful && state.ln_z.error == 0.0);
        prop_assert!(is_close(state.ln_z.value, sum.ln() - least as f64 / temperature), "{:?}", state);
        prop_assert!(is_close(state.mean_cost.value, least as f64 + excess), "{:?}", state);
        prop_assert!(is_close(state.specific_heat.value, mean(&|_, own| ((own - excess) / temperature).powi(2))), "{:?}", state);
        let optima = truth.values().filter(|&&energy| energy == least).count();
        prop_assert!(is_close(found.states[1].entropy.value, (optima as f64).ln()));
        let fourth = truth.values().map(|&energy| (energy as f64).powi(4)).sum::<f64>() / truth.len() as f64;
        prop_assert!(is_close(found.moments[3].value, fourth), "{:?}", found.moments);

        let options = DrawOptions { target: DrawTarget::Temperature(temperature), seed: 1, ..Default::default() };
        let (drawn, chances) = (draw(&formula, 1000, &options, &budget).unwrap(), marginals(&formula, &options, &budget).unwrap());
        prop_assert!(drawn.is_exact && chances.errors.is_none());
        for (place, variable) in formula.named_variables().iter().enumerate() {
            for (&value, (boolean, holds)) in variable.values().iter().zip(variable.indicators().flatten()) {
                let (expected, chance) = (mean(&|values, _| f64::from(values[place] == value)), chances.probabilities.as_ref().unwrap()[boolean]);
                prop_assert!(is_close([1.0 - chance, chance][usize::from(holds)], expected));
                let seen = drawn.assignments.iter().filter(|draw| variable.value(&draw.values) == Some(value)).count();
                prop_assert!((seen as f64 - 1000.0 * expected).abs() < 5.0 + 5.0 * (1000.0 * expected).sqrt());
            }
        }
        let mut listed = Vec::new();
        list(&formula, &DrawOptions { target: DrawTarget::Lowest, seed: 1, ..Default::default() }, &budget, |draw| { listed.push(values_in(&draw.values, &formula)); true }).unwrap();
        listed.sort();
        prop_assert!(listed.iter().eq(truth.iter().filter(|own| *own.1 == least).map(|own| own.0)));
    }

    #[test]
    fn a_codes_weights_follow_from_its_duals(length in 1..14i32, checks in 0..9usize, seed: u64) {
        let (mut builder, mut random) = (FormulaBuilder::new(length as usize).unwrap(), random(seed, 0));
        let checks = Vec::from_iter((0..checks).map(|_| (random.random_range(1..1u32 << length), random.random_bool(0.3))));
        for &(mask, is_odd) in &checks {
            let mut literals = Vec::from_iter((1..=length).filter(|bit| mask >> (bit - 1) & 1 == 1));
            literals[0] *= if is_odd { 1 } else { -1 };
            builder.add_xor(None, &literals).unwrap();
        }
        (1..=length).for_each(|bit| builder.add_clause(Some(3.into()), &[-bit]).unwrap());
        let (formula, mut truth) = (builder.build(&budget(1)).unwrap(), BTreeMap::new());
        let words = (0..1u32 << length).filter(|word| checks.iter().all(|check| ((word & check.0).count_ones() % 2 == 1) == check.1));
        words.for_each(|word| *truth.entry(3 * u64::from(word.count_ones())).or_default() += 1);
        let options = ExactOptions { engine: Engine::Dual, ..ExactOptions::default() };
        prop_assert_eq!(counts(&exact(&formula, &options, &budget(2)).unwrap()), truth);
    }
}

/// A ring of variables with so many values, in which unlike neighbours cost 1.
fn ring(length: usize, values: i64) -> Model {
    let entries = BTreeMap::from_iter((0..values as usize).map(|place| (vec![place, place], Some(0))));
    let table = |first| Table {
        scope: vec![first, (first + 1) % length],
        entries: entries.clone(),
        default: Some(1),
    };
    Model {
        domains: vec![(0..values).collect(); length],
        tables: (0..length).map(table).collect(),
        sums: Vec::new(),
    }
}

#[test]
fn walkers_measure_many_values_a_fixed_count_and_a_soft_sum() {
    let sum = |weight, range| Sum { weight, terms: (0..16).map(|own| (1, vec![own])).collect(), range };
    let counted = |sum| Model { sums: vec![sum], ..ring(16, 2) };
    for model in [ring(7, 5), counted(sum(None, 7..=7)), counted(sum(Some(3), 0..=5))] {
        let formula = model.formula();
        assert!(Changes::new(Network::new(&formula)).is_some());
        let options = SampleOptions { seed: 1, flips: Some(5_000_000), ..SampleOptions::default() };
        let (density, truth) = (sample(&formula, &options, &budget(2)).unwrap(), model.density(&formula));
        assert_eq!(density.levels().len(), truth.len());
        for level in density.levels() {
            let (off, error) =
                (level.value.log10() - (truth[&level.cost] as f64).log10(), level.value.log10_stderr());
            assert!(off.abs() < 0.05 && off.abs() < 5.0 * error.unwrap() + 1e-9, "{level:?}");
        }
    }
}

#[test]
fn no_temperature_overflows() {
    let options = ThermoOptions { temperatures: Temperatures::List(vec![1e-3, 1.0]), seed: 1 };
    let found = thermo_of_model(&ring(3000, 3).formula(), &options, &budget(1)).unwrap();
    let expected = [3f64.ln(), 3000.0 * (1.0 + 2.0 / std::f64::consts::E).ln()];
    assert!(
        found.states.iter().zip(expected).all(|(state, ln_z)| (state.ln_z.value - ln_z).abs() < 1e-8),
        "{found:?}"
    );
}

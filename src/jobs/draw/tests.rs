//! Every method against brute force, by seeded chi-square tests.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use rand::RngExt;

use super::boltzmann::{Aimed, Collected, Source};
use super::circuit::CircuitSource;
use super::codes::Code;
use super::descent::Descent;
use super::diverse::diverse;
use super::gathering::gather;
use super::jobs::{draw, list};
use super::levels::Levels;
use super::marginals::marginals;
use super::near::{near, ranks};
use super::options::{DrawOptions, DrawTarget};
use super::race::{Circuits, Race};
use super::rejection::by_rejection;
use super::request::Request;
use super::share::Share;
use super::whole::WholeCircuit;
use crate::base::numbers::Ceiling;
use crate::base::run::random;
use crate::methods::sampler::{Law, draw_by_chain};
use crate::model::formula::Projection;
use crate::testing::oracle::{Plain, budget, circuit, formulas, random_3sat, seeded};

const DRAWS: usize = 3000;

/// The probability of each assignment that has any.
fn truth(plain: &Plain, target: &DrawTarget) -> BTreeMap<u64, f64> {
    truth_over(plain, target, u64::MAX, &[])
}

/// The same over the variables of a mask, with the weights of the first variables' positive literals.
fn truth_over(plain: &Plain, target: &DrawTarget, mask: u64, weights: &[u32]) -> BTreeMap<u64, f64> {
    let (lowest, mut costs) = (plain.density().into_keys().next(), BTreeMap::<u64, u64>::new());
    for (bits, cost) in (0..1 << plain.variables).filter_map(|bits| Some((bits & mask, plain.cost(bits)?))) {
        costs.entry(bits).and_modify(|least| *least = cost.min(*least)).or_insert(cost);
    }
    let factor = |bits: u64| {
        (0..).zip(weights).filter(|own| bits >> own.0 & 1 == 1).map(|own| f64::from(*own.1)).product::<f64>()
    };
    let weight = |cost: u64| match *target {
        DrawTarget::Cost(wanted) => f64::from(cost == wanted),
        DrawTarget::Costs(ref costs) => f64::from(costs.contains(&cost)),
        DrawTarget::Lowest => f64::from(Some(cost) == lowest),
        DrawTarget::Temperature(temperature) => (-((cost - lowest.unwrap()) as f64) / temperature).exp(),
        _ => 1.0,
    };
    let weights =
        costs.iter().map(|(&bits, &cost)| (bits, weight(cost) * factor(bits))).filter(|model| model.1 > 0.0);
    let total: f64 = weights.clone().map(|model| model.1).sum();
    weights.map(|(bits, weight)| (bits, weight / total)).collect()
}

fn options(target: DrawTarget) -> DrawOptions {
    DrawOptions { target, seed: 1, ..DrawOptions::default() }
}

fn law_of(plain: &Plain, target: &DrawTarget) -> Law {
    Request::new(&plain.formula(), &options(target.clone()), &budget(1)).unwrap().unwrap().law
}

fn bits(values: &[bool], plain: &Plain) -> u64 {
    values[..plain.variables].iter().rev().fold(0, |bits, &value| bits << 1 | u64::from(value))
}

#[track_caller]
fn assert_fits(draws: &[Vec<bool>], plain: &Plain, truth: &BTreeMap<u64, f64>) {
    let mut seen = BTreeMap::<u64, f64>::new();
    draws.iter().for_each(|draw| *seen.entry(bits(draw, plain)).or_default() += 1.0);
    assert!(
        seen.keys().all(|bits| truth.contains_key(bits))
            && draws.len() == DRAWS * usize::from(!truth.is_empty())
    );
    let (mut chi_square, mut freedom, mut pooled) = (0.0, 0.0f64, (0.0, 0.0));
    for (own, chance) in truth {
        pooled = (pooled.0 + chance * DRAWS as f64, pooled.1 + seen.get(own).unwrap_or(&0.0));
        if pooled.0 >= 5.0 {
            (chi_square, freedom, pooled) =
                (chi_square + (pooled.1 - pooled.0).powi(2) / pooled.0, freedom + 1.0, (0.0, 0.0));
        }
    }
    assert!(chi_square < freedom + 5.0 * (2.0 * freedom).sqrt() + 12.0, "{chi_square} on {freedom} degrees");
}

#[track_caller]
fn assert_marginals(found: Option<Vec<f64>>, truth: &BTreeMap<u64, f64>) {
    for (variable, chance) in found.into_iter().flatten().enumerate().filter(|own| !own.1.is_nan()) {
        let expected: f64 =
            truth.iter().filter(|model| model.0 >> variable & 1 == 1).map(|model| model.1).sum();
        assert!((chance - expected).abs() < 1e-9, "{chance} for {expected}");
    }
}

fn draws_from(source: impl Source, plain: &Plain, target: &DrawTarget) -> Vec<Vec<bool>> {
    let (law, mut random) = (law_of(plain, target), random(1, 0));
    let (mut aimed, mut collected) =
        (Aimed::new(source, law, &mut random, &budget(1)).unwrap(), Collected::new(DRAWS));
    aimed.fill(&mut collected, f64::INFINITY, &mut random, &budget(1)).unwrap();
    collected.draws
}

fn cases() -> impl Strategy<Value = (Plain, DrawTarget)> {
    (formulas(8, false), 0..7usize, any::<u64>()).prop_map(|(plain, kind, number)| {
        let costs: Vec<u64> = plain.density().into_keys().chain([3]).collect();
        let [cost, other] = [number, number >> 32].map(|number| costs[number as usize % costs.len()]);
        let level = DrawTarget::Cost(cost);
        let targets = [
            DrawTarget::Costs(0..=cost),
            DrawTarget::Costs(cost.min(other)..=cost.max(other)),
            level.clone(),
            level,
            DrawTarget::Lowest,
            DrawTarget::Models,
            DrawTarget::Temperature(0.5 + (number % 5) as f64),
        ];
        (plain, targets[kind].clone())
    })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn draws_lists_and_marginals_are_exact((plain, target) in cases()) {
        let (formula, truth, options) = (plain.formula(), truth(&plain, &target), options(target));
        let drawn = draw(&formula, DRAWS, &options, &budget(1)).unwrap();
        prop_assert!(drawn.is_exact);
        assert_fits(&drawn.assignments.into_iter().map(|assignment| assignment.values).collect::<Vec<_>>(), &plain, &truth);

        let mut listed = Vec::new();
        if list(&formula, &options, &budget(1), |draw| { listed.push(bits(&draw.values, &plain)); true }).is_ok() {
            listed.sort_unstable();
            prop_assert_eq!(listed, Vec::from_iter(truth.keys().copied()));
        } else {
            prop_assert!(matches!(options.target, DrawTarget::Temperature(_)));
        }

        let found = marginals(&formula, &options, &budget(1)).unwrap();
        prop_assert!(found.errors.is_none() && found.probabilities.is_none() == truth.is_empty());
        assert_marginals(found.probabilities, &truth);
    }

    #[test]
    fn projections_and_literal_weights_are_exact(
        (plain, target) in cases(),
        mask in prop_oneof![Just(255), 1..255u64],
        weights in prop::collection::vec(0..5u32, 0..4),
    ) {
        let (mask, weights) = (mask & ((1 << plain.variables) - 1), &weights[..weights.len().min(plain.variables)]);
        let mut formula = plain.formula();
        formula.annotate((1..).zip(weights).flat_map(|(lit, weight)| [format!("w {lit} {weight}"), format!("w -{lit} 1")]));
        let shown = (1..=8).filter(|number| mask >> (number - 1) & 1 == 1).map(|number| number..=number);
        let truth = truth_over(&plain, &target, mask, weights);
        let options = DrawOptions {
            show: Some(Projection::Variables(shown.collect())),
            literal_weights: !weights.is_empty(),
            ..options(target)
        };
        let drawn = match draw(&formula, DRAWS, &options, &budget(1)) {
            Err(error) if error.to_string().contains("must start at the optimum") => return Ok(()),
            drawn => drawn.unwrap(),
        };
        let masked = |values: &[bool]| Vec::from_iter((0..).zip(values).map(|(place, &value)| value && mask >> place & 1 == 1));
        prop_assert!(drawn.is_exact);
        assert_fits(&Vec::from_iter(drawn.assignments.iter().map(|own| masked(&own.values))), &plain, &truth);

        let mut listed = Vec::new();
        if list(&formula, &options, &budget(1), |draw| { listed.push(bits(&draw.values, &plain) & mask); true }).is_ok() {
            listed.sort_unstable();
            prop_assert_eq!(listed, Vec::from_iter(truth.keys().copied()));
        } else {
            prop_assert!(matches!(options.target, DrawTarget::Temperature(_)));
        }
        let found = marginals(&formula, &options, &budget(1)).unwrap().probabilities;
        prop_assert_eq!(found.is_none(), truth.is_empty());
        prop_assert!(found.iter().flatten().zip(0..).all(|(chance, place)| chance.is_nan() == (mask >> place & 1 == 0)));
        assert_marginals(found, &truth);
    }

    #[test]
    fn splitting_lists_a_projection(plain in formulas(8, false), mask in 1..255u64) {
        let (formula, budget) = (plain.formula().showing((0..plain.variables).filter(|place| mask >> place & 1 == 1).collect()), budget(1));
        let levels = Vec::from_iter(plain.projected_density(mask).into_iter().map(|(cost, count)| (cost, count.into())));
        prop_assume!(!levels.is_empty());
        let mut listed = BTreeSet::new();
        Descent::new(&formula, &budget).unwrap().list(levels, |values| Ok(listed.insert(bits(&values, &plain) & mask))).unwrap();
        prop_assert!(listed.iter().eq(truth_over(&plain, &DrawTarget::Models, mask, &[]).keys()));
    }

    #[test]
    fn the_neighbourhood_of_the_optimum_is_exact(plain in formulas(8, false), gap in 0..6u64) {
        let (formula, density) = (plain.formula(), plain.density());
        let found = near(&formula, &gap.into(), &budget(1)).unwrap();
        prop_assert_eq!(found.as_ref().map(|found| found.cost), density.keys().next().copied());
        let Some(found) = found else { return Ok(()) };
        let within = truth(&plain, &DrawTarget::Costs(0..=found.cost + gap));
        prop_assert_eq!(found.within.to_string(), within.len().to_string());
        for (place, frozen) in found.frozen.into_iter().enumerate() {
            let values = BTreeSet::from_iter(within.keys().map(|bits| bits >> place & 1 == 1));
            prop_assert_eq!(frozen, values.first().copied().filter(|_| values.len() == 1));
        }
        let rank = &ranks(&formula, &[found.cost + gap], &budget(1)).unwrap()[0];
        prop_assert_eq!(rank.better.to_string(), density.range(..found.cost + gap).map(|level| level.1).sum::<u128>().to_string());
        prop_assert_eq!(rank.feasible.to_string(), density.values().sum::<u128>().to_string());

        let chosen = diverse(&formula, 4, &options(DrawTarget::Gap(gap.into())), &budget(1)).unwrap().assignments;
        let chosen = Vec::from_iter(chosen.iter().map(|own| bits(&own.values, &plain)));
        prop_assert_eq!(BTreeSet::from_iter(&chosen).into_iter().filter(|own| within.contains_key(own)).count(), within.len().min(4));
        let farthest = within.keys().map(|own| (own ^ chosen[0]).count_ones()).max();
        prop_assert!(within.len() > 50 || Some((chosen[0] ^ chosen[1 % chosen.len()]).count_ones()) == farthest);
    }

    #[test]
    fn circuits_draw_exactly((plain, target) in cases()) {
        let formula = plain.formula();
        let compiled = CircuitSource::new(&formula, false, &budget(1)).unwrap();
        assert_fits(&draws_from(compiled, &plain, &target), &plain, &truth(&plain, &target));
    }

    #[test]
    fn traces_draw_exactly_with_and_without_a_ceiling((plain, target) in cases(), slack in 0..3u64) {
        let (formula, truth) = (plain.formula(), truth(&plain, &target));
        let dearest = truth.keys().filter_map(|&bits| plain.cost(bits)).max();
        for ceiling in [Ceiling::OPEN, Ceiling::at(dearest.unwrap_or(0).saturating_add(slack))] {
            let traced = CircuitSource::traced(&formula, ceiling, &budget(1)).unwrap();
            assert_fits(&draws_from(traced, &plain, &target), &plain, &truth);
        }
    }

    #[test]
    fn whole_circuits_give_marginals_and_lists((plain, target) in cases()) {
        let (formula, truth, budget) = (plain.formula(), truth(&plain, &target), budget(1));
        let (law, dearest) = (law_of(&plain, &target), truth.keys().filter_map(|&bits| plain.cost(bits)).max());
        let traced = |ceiling| CircuitSource::traced(&formula, ceiling, &budget);
        for circuit in [traced(Ceiling::OPEN), traced(Ceiling::at(dearest.unwrap_or(0))), CircuitSource::new(&formula, true, &budget)] {
            let Some(circuit) = circuit.unwrap().into_whole().map(WholeCircuit) else {
                prop_assert!(truth.is_empty());
                continue;
            };
            if let Some(residues) = circuit.residues(&formula, law, u64::MAX, &budget).unwrap() {
                let mut listed: Vec<u64> = circuit.models(&residues, &formula).map(|values| bits(&values, &plain)).collect();
                listed.sort_unstable();
                prop_assert!(listed.iter().eq(truth.keys()));
            }
            let found = circuit.marginals(&formula, law, &budget).unwrap();
            prop_assert_eq!(found.is_none(), truth.is_empty() || matches!(law, Law::Window(..)));
            assert_marginals(found, &truth);
        }
    }

    #[test]
    fn both_counters_give_the_same_marginals_of_gates(seed: u64) {
        let ((plain, density), budget) = (circuit(seed), budget(1));
        let formula = plain.formula();
        let both = [CircuitSource::traced(&formula, Ceiling::OPEN, &budget), CircuitSource::new(&formula, true, &budget)];
        let both = both.map(|circuit| circuit.unwrap().into_whole().map(WholeCircuit));
        for law in density.into_keys().step_by(4).flat_map(|cost| [Law::Level(cost), Law::Tilted(cost as f64 / 9.0)]) {
            let [a, b] = both.each_ref().map(|circuit| circuit.as_ref().unwrap().marginals(&formula, law, &budget).unwrap().unwrap());
            prop_assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }

    #[test]
    fn draws_with_a_residue_keep_their_proportions(plain in formulas(8, false), modulus in 1..40u32, number: usize) {
        let (formula, budget, mut random) = (plain.formula(), budget(1), random(1, 0));
        let mut truth = truth(&plain, &DrawTarget::Temperature(3.0));
        prop_assume!(!truth.is_empty());
        let cost = plain.cost(*truth.keys().nth(number % truth.len()).unwrap()).unwrap();
        truth.retain(|&bits, _| plain.cost(bits).unwrap().abs_diff(cost) % u64::from(modulus) == 0);
        let total: f64 = truth.values().sum();
        truth.values_mut().for_each(|chance| *chance /= total);
        for source in [CircuitSource::new(&formula, false, &budget), CircuitSource::traced(&formula, Ceiling::OPEN, &budget)] {
            let (mut source, mut scratch) = (source.unwrap(), None);
            source.tilt(1.0 / 3.0, &budget).unwrap();
            prop_assert!(source.condition(cost, modulus, u64::MAX, &budget).unwrap());
            let batches = std::iter::repeat_with(|| source.batch(&mut scratch, &mut random, &budget, |_| true).unwrap());
            assert_fits(&batches.flatten().take(DRAWS).collect::<Vec<_>>(), &plain, &truth);
        }
    }
}

#[test]
fn tables_that_threads_share_give_the_marginals() {
    let (plain, target) = (random_3sat(18, 200, 1), DrawTarget::Temperature(2.0));
    let found = marginals(&plain.formula(), &options(target.clone()), &budget(2)).unwrap();
    assert!(found.probabilities.is_some());
    assert_marginals(found.probabilities, &truth(&plain, &target));
}

#[test]
fn annealing_gathers_whole_levels_and_never_settles_for_fewer() {
    for seed in 0..10 {
        let plain = random_3sat(12, 70, seed);
        let lowest = *plain.density().keys().next().unwrap();
        let costs = lowest + seed % 2..=lowest + 2;
        let (formula, truth) = (plain.formula(), truth(&plain, &DrawTarget::Costs(costs.clone())));
        let models = gather(&formula, costs.clone(), truth.len(), &budget(1)).unwrap();
        assert!(BTreeSet::from_iter(models.iter().map(|own| bits(own, &plain))).iter().eq(truth.keys()));
        assert!(gather(&formula, costs, truth.len() + 1, &budget(1).with_step_limit(1_000_000)).is_err());
    }
}

#[test]
fn gathered_models_give_a_projection() {
    for seed in 0..6 {
        // A magnet in disguise, whose low levels are rare enough to be gathered.
        let mut random = random(seed, 0);
        let planted = Vec::from_iter((0..=12).map(|_| if random.random() { 1 } else { -1 }));
        let bonds = (1..=12).flat_map(|a| [1, 3, 5].map(|step| (a, (a + step - 1) % 12 + 1)));
        let bonds = bonds.map(|(a, b)| (a * planted[a as usize], b * planted[b as usize]));
        let plain = Plain {
            variables: 12,
            clauses: bonds.flat_map(|(a, b)| [(Some(1), vec![a, b]), (Some(1), vec![-a, -b])]).collect(),
        };
        let lowest = *plain.density().keys().next().unwrap();
        let (formula, budget) = (plain.formula().showing((0..6).collect()), budget(1));
        let early = |circuits: &Circuits| {
            Levels::early(&formula, Law::Window(lowest + seed % 2, lowest + 6), circuits, &budget)
        };
        let models = Race::run(&formula, true, &budget, early).unwrap().unwrap().models.unwrap();
        let truth = truth_over(&plain, &DrawTarget::Costs(lowest + seed % 2..=lowest + 6), 63, &[]);
        assert!(BTreeSet::from_iter(models.iter().map(|own| bits(own, &plain))).iter().eq(truth.keys()));
    }
}

#[test]
fn rejection_restores_the_longest_clauses() {
    let mut plain = random_3sat(8, 6, 1);
    plain.clauses.extend((1..8).map(|variable| (Some(1), vec![-variable, -variable - 1])));
    let mut collected = Collected::new(DRAWS);
    assert!(by_rejection(&plain.formula(), 1.0, &mut collected, &mut random(1, 0), &budget(1)).unwrap());
    assert_fits(&collected.draws, &plain, &truth(&plain, &DrawTarget::Temperature(1.0)));
}

#[test]
fn the_threads_do_not_change_the_draws() {
    let (formula, options) = (random_3sat(14, 50, 1).formula(), options(DrawTarget::Cost(4)));
    let [one, three] = [1, 3].map(|threads| draw(&formula, 20_000, &options, &budget(threads)).unwrap());
    assert!(one.assignments.len() == 20_000 && one.assignments == three.assignments);
}

#[test]
fn a_circuit_draws_a_level_that_chance_would_miss() {
    // The costs are so far apart that about one Boltzmann draw in a million hits a level.
    let mut random = random(2, 0);
    let units = (1..=20).map(|lit| (Some(random.random_range(1..1 << 20)), vec![lit]));
    let plain = Plain { variables: 20, clauses: units.chain([(None, vec![1, 2, 3])]).collect() };
    let (cost, _) = plain.density().into_iter().max_by_key(|level| level.1).unwrap();
    let target = DrawTarget::Cost(cost);
    let traced = CircuitSource::traced(&plain.formula(), Ceiling::OPEN, &budget(1)).unwrap();
    assert_fits(&draws_from(traced, &plain, &target), &plain, &truth(&plain, &target));
}

#[test]
fn a_level_too_rare_for_floats_is_listed_whole() {
    let units = (1..=1500).map(|lit| (Some(1), vec![lit]));
    let formula = Plain { variables: 1500, clauses: units.collect() }.formula();
    let (options, mut places) = (options(DrawTarget::Cost(1)), Vec::new());
    list(&formula, &options, &budget(1), |draw| {
        places.extend(draw.values.iter().position(|&value| !value));
        true
    })
    .unwrap();
    places.sort_unstable();
    assert!(places.into_iter().eq(0..1500));
}

#[test]
fn a_code_is_drawn_uniformly_from_its_stretches() {
    // Eight parity checks leave sixteen variables free.
    let mut plain =
        Plain { variables: 24, clauses: (1..=24).map(|variable| (Some(1), vec![-variable])).collect() };
    for check in 1..=8 {
        let (a, b, c) = (2 * check - 1, 2 * check, 16 + check);
        plain
            .clauses
            .extend([[-a, b, c], [a, -b, c], [a, b, -c], [-a, -b, -c]].map(|clause| (None, clause.to_vec())));
    }
    let (formula, budget, mut random) = (plain.formula(), budget(2), random(1, 0));
    let (code, levels) =
        (Code::new(&formula, &budget).unwrap(), [4, 6].map(|cost| truth(&plain, &DrawTarget::Cost(cost))));
    // With few draws at a time, some stretches are skipped.
    let shares = [0, 1].map(|side| Share { cost: [4, 6][side], models: levels[side].len().into(), draws: 3 });
    let draws: Vec<_> =
        (0..DRAWS / 3).flat_map(|_| code.draw(&shares, &mut random, &budget).unwrap()).collect();
    for level in &levels {
        let own: Vec<_> =
            draws.iter().filter(|draw| level.contains_key(&bits(draw, &plain))).cloned().collect();
        assert_fits(&own, &plain, level);
    }
}

#[test]
fn splitting_by_counts_draws_and_lists_exactly() {
    // Gates make the models too rare to hit by chance, and the level is too large to list at once.
    let mut plain = random_3sat(16, 12, 1);
    let (mut formula, level) = (plain.formula(), plain.density()[&1]);
    for gate in 17..40 {
        let (a, b) = (gate - 16, gate - 15);
        [&[-gate, a][..], &[-gate, b], &[gate, -a, -b]]
            .iter()
            .for_each(|clause| formula.add_hard(clause).unwrap());
    }
    let (budget, mut random) = (budget(1), random(1, 0));
    let share = |draws| vec![Share { cost: 1, models: level.into(), draws }];
    let draws: Vec<_> = (0..DRAWS / 100)
        .flat_map(|_| Descent::new(&formula, &budget).unwrap().draw(share(100), &mut random).unwrap())
        .collect();
    let truth = truth(&plain, &DrawTarget::Cost(1));
    assert_fits(&draws, &plain, &truth);

    let mut listed = BTreeSet::new();
    Descent::new(&formula, &budget)
        .unwrap()
        .list(vec![(1, level.into())], |values| Ok(listed.insert(bits(&values, &plain))))
        .unwrap();
    assert!(listed.iter().eq(truth.keys()));

    plain = random_3sat(9, 30, 2);
    let (formula, level) = (plain.formula(), plain.density()[&3]);
    let draws = Descent::new(&formula, &budget)
        .unwrap()
        .draw(vec![Share { cost: 3, models: level.into(), draws: DRAWS }], &mut random);
    assert_fits(&draws.unwrap(), &plain, &self::truth(&plain, &DrawTarget::Cost(3)));
}

#[test]
fn the_chain_has_the_right_distribution_where_it_mixes() {
    for (hard, target) in
        [(0, DrawTarget::Temperature(1.0)), (0, DrawTarget::Cost(3)), (4, DrawTarget::Temperature(1.0))]
    {
        let mut plain = random_3sat(6, 22, 3);
        plain.clauses[..hard].iter_mut().for_each(|clause| clause.0 = None);
        let (formula, truth) = (plain.formula(), truth(&plain, &target));
        let start: Vec<bool> =
            (0..6).map(|variable| truth.keys().next().unwrap() >> variable & 1 == 1).collect();
        let law = law_of(&plain, &target);
        assert_fits(
            &draw_by_chain(&formula, law, &start, DRAWS, &mut random(1, 0), &budget(1)).unwrap(),
            &plain,
            &truth,
        );
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    /// With a sum, the optima come from the search, and otherwise from elimination.
    #[test]
    fn networks_draw_exactly(model in crate::testing::models::models(1), is_lowest: bool) {
        let (formula, energies, budget) = (model.formula(), model.energies(), budget(1));
        let Some((&least, &most)) = energies.values().min().zip(energies.values().max()) else { return Ok(()) };
        let beta = if is_lowest { f64::INFINITY } else { 4.0 / (1 + most - least) as f64 };
        let (lowest, unit) = (model.density(&formula).into_keys().next().unwrap(), formula.energy_scale().as_floats().1);
        let law = match is_lowest {
            true => super::networks::NetworkLaw::lowest(&formula, Law::Tilted(beta), (lowest, 1.0), &budget),
            false => super::networks::NetworkLaw::tilted(&formula, Law::Tilted(beta * unit), &budget),
        };
        let Some(law) = law.unwrap() else {
            prop_assert!(!model.sums.is_empty() || model.domains.iter().all(|own| own.len() < 3));
            return Ok(());
        };
        let (draws, chances) = (law.draws(DRAWS, &mut random(1, 0), &budget).unwrap(), law.marginals(&budget).unwrap());
        let weight = |energy: i64| if energy == least { 1.0 } else { (beta * (least - energy) as f64).exp() };
        let total: f64 = energies.values().map(|&energy| weight(energy)).sum();
        let mut seen = BTreeMap::<_, f64>::new();
        draws.iter().for_each(|draw| *seen.entry(crate::testing::models::values_in(draw, &formula)).or_default() += 1.0);
        for (values, &energy) in &energies {
            let expected = DRAWS as f64 * weight(energy) / total;
            prop_assert!((seen.remove(values).unwrap_or(0.0) - expected).abs() <= 6.0 * expected.sqrt() + 5.0 * expected.min(1.0).ceil());
        }
        prop_assert!(seen.is_empty());
        for (place, variable) in formula.named_variables().iter().enumerate().filter(|own| own.1.values().len() > 1) {
            let having = energies.iter().filter(|own| Some(&own.0[place]) == variable.values().last());
            prop_assert!((chances[variable.booleans().end - 1] - having.map(|own| weight(*own.1)).sum::<f64>() / total).abs() < 1e-9);
        }
    }
}

//! For tests: random models with domains, tables and sums as plain lists, and their energies by brute force.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use proptest::prelude::*;
use rand::RngExt;

use super::oracle::budget;
use crate::base::run::random;
use crate::{Formula, FormulaBuilder, RBig, Variable};

/// A sum of coefficients times products of values. It has no weight if it is hard.
#[derive(Clone, Debug)]
pub struct Sum {
    pub weight: Option<i64>,
    pub terms: Vec<(i64, Vec<usize>)>,
    pub range: RangeInclusive<i64>,
}

/// The costs of some values' places, and of all others. `None` forbids.
#[derive(Clone, Debug)]
pub struct Table {
    pub scope: Vec<usize>,
    pub entries: BTreeMap<Vec<usize>, Option<i64>>,
    pub default: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub domains: Vec<Vec<i64>>,
    pub tables: Vec<Table>,
    pub sums: Vec<Sum>,
}

impl Model {
    pub fn formula(&self) -> Formula {
        let (mut builder, exact) = (FormulaBuilder::default(), |cost: Option<i64>| cost.map(RBig::from));
        let named = self.domains.iter().enumerate();
        let variables = Vec::from_iter(
            named.map(|(name, values)| builder.add_variable(&format!("v{name}"), values).unwrap()),
        );
        let among = |scope: &[usize]| Vec::from_iter(scope.iter().map(|&own| &variables[own]));
        for Table { scope, entries, default } in &self.tables {
            let entries = entries.iter().map(|(places, &cost)| (places.clone(), exact(cost))).collect();
            builder.add_table(&among(scope), exact(*default), entries).unwrap();
        }
        for Sum { weight, terms, range } in &self.sums {
            let terms =
                terms.iter().flat_map(|term| Variable::terms(term.0.into(), &among(&term.1)).unwrap());
            let range = RBig::from(*range.start())..=RBig::from(*range.end());
            builder.add_sum(exact(*weight), &Vec::from_iter(terms), range).unwrap();
        }
        builder.build(&budget(1)).unwrap()
    }

    fn energy(&self, places: &[usize]) -> Option<i64> {
        let tables = self.tables.iter().map(|table| {
            *table
                .entries
                .get(&Vec::from_iter(table.scope.iter().map(|&own| places[own])))
                .unwrap_or(&table.default)
        });
        let product =
            |factors: &[usize]| factors.iter().map(|&own| self.domains[own][places[own]]).product::<i64>();
        let total = |sum: &Sum| sum.terms.iter().map(|term| term.0 * product(&term.1)).sum::<i64>();
        tables
            .chain(self.sums.iter().filter(|sum| !sum.range.contains(&total(sum))).map(|sum| sum.weight))
            .sum()
    }

    /// The values of each assignment that is not forbidden, with its energy.
    pub fn energies(&self) -> BTreeMap<Vec<i64>, i64> {
        let all = self.domains.iter().fold(vec![Vec::new()], |all, domain| {
            all.iter()
                .flat_map(|places| (0..domain.len()).map(move |place| [&places[..], &[place]].concat()))
                .collect()
        });
        let values =
            |places: &[usize]| places.iter().zip(&self.domains).map(|(&place, own)| own[place]).collect();
        all.iter().filter_map(|places| Some((values(places), self.energy(places)?))).collect()
    }

    /// By the costs of its formula.
    pub fn density(&self, formula: &Formula) -> BTreeMap<u64, u128> {
        let (mut counts, scale) = (BTreeMap::new(), formula.energy_scale());
        self.energies()
            .into_values()
            .for_each(|energy| *counts.entry(scale.cost(&energy.into()).unwrap()).or_default() += 1);
        counts
    }

    /// Small or large numbers, few or many forbidden entries, and up to so many sums.
    pub fn random(seed: u64, most_sums: usize) -> Self {
        let random = &mut random(seed, 0);
        let is_binary = random.random_bool(0.4);
        let variables = if is_binary { random.random_range(3..=11) } else { random.random_range(1..=6) };
        let domain = |_| {
            let (size, first) =
                if is_binary { (2, 0) } else { (random.random_range(1..=5), random.random_range(-2..=1)) };
            Vec::from_iter(first..first + size)
        };
        let domains = Vec::from_iter((0..variables).map(domain));
        let (dearest, hard_share) =
            ([1, 4, 60, 1 << 30][random.random_range(0..4)], [0.0, 0.1, 0.3][random.random_range(0..3)]);
        let mut model = Self { domains, tables: Vec::new(), sums: Vec::new() };
        for _ in 0..random.random_range(0..=2 * variables) {
            let arity = random.random_range(1..=3.min(variables));
            let scope = rand::seq::index::sample(random, variables, arity).into_vec();
            let mut entries = BTreeMap::new();
            for _ in 0..random.random_range(0..6) {
                let places =
                    scope.iter().map(|&own| random.random_range(0..model.domains[own].len())).collect();
                entries.insert(
                    places,
                    (!random.random_bool(hard_share)).then(|| random.random_range(-1..=dearest)),
                );
            }
            let default = (!random.random_bool(hard_share / 8.0)).then(|| random.random_range(0..=1));
            model.tables.push(Table { scope, entries, default });
        }
        for _ in 0..random.random_range(0..=most_sums) {
            let (heaviest, mut terms) = ([1, 1, 5, 100_000][random.random_range(0..4)], Vec::new());
            for variable in 0..variables {
                let factors = [variable, random.random_range(0..variables)];
                let coefficient =
                    random.random_range(1..=heaviest) * [-1, 0, 1, 1, 1, 1][random.random_range(0..6)];
                terms.push((coefficient, factors[..1 + usize::from(random.random_bool(0.05))].to_vec()));
            }
            // The range holds the sum of some assignment.
            let values =
                Vec::from_iter(model.domains.iter().map(|own| own[random.random_range(0..own.len())]));
            let total: i64 = terms
                .iter()
                .map(|term| term.0 * term.1.iter().map(|&own| values[own]).product::<i64>())
                .sum();
            let [below, above] = [(); 2].map(|()| [0, heaviest, 1 << 40][random.random_range(0..3)]);
            let weight = random.random_bool(0.3).then(|| random.random_range(-2..=dearest));
            model.sums.push(Sum { weight, terms, range: total - below..=total + above });
        }
        model
    }
}

pub fn models(most_sums: usize) -> impl Strategy<Value = Model> {
    any::<u64>().prop_map(move |seed| Model::random(seed, most_sums))
}

/// The values of the named variables.
pub fn values_in(assignment: &[bool], formula: &Formula) -> Vec<i64> {
    formula.named_variables().iter().map(|own| own.value(assignment).unwrap()).collect()
}

//! The versioned JSON of the jobs whose result is no density.

use serde_json::{Value as Json, json};

use super::bounds::Bounds;
use super::count::ModelCount;
use super::draw::{Marginals, Neighbourhood, Rank, assignment_json};
use crate::base::numbers::EnergyScale;
use crate::model::formula::{Formula, Instance};
use crate::results::Value;

impl Bounds {
    /// The JSON of `dosx bounds`. With `with_violated`, each witness names the soft clauses that it violates.
    pub fn report(&self, formula: &Formula, with_violated: bool) -> Json {
        let mut report = json!({
            "format": "dosx-bounds", "version": 1, "instance": Instance::of(formula),
            "satisfiable": self.satisfiable, "min": null, "max": null,
        });
        let scale = formula.energy_scale();
        for (name, extreme) in
            [("min", &self.min), ("max", &self.max)].into_iter().filter(|_| self.satisfiable != Some(false))
        {
            report[name] = json!({"lower": extreme.lower, "upper": extreme.upper});
            let witness = extreme.witness.as_ref().and_then(|values| Some((formula.cost(values)?, values)));
            report["witnesses"][name] = json!(witness.map(|(cost, values)| assignment_json(
                formula,
                cost,
                values,
                None,
                with_violated
            )));
            if scale != EnergyScale::default() {
                report[name]["lower_energy"] = scale.text(extreme.lower).into();
                report[name]["upper_energy"] = scale.text(extreme.upper).into();
            }
        }
        report
    }
}

impl ModelCount {
    /// The JSON of `dosx count`. It describes the formula if that is given.
    pub fn report(&self, formula: Option<&Formula>) -> Json {
        let value = self.value.as_ref();
        let (kind, log10, count) = match (&self.weighted, value) {
            (Some(weighted), _) => ("exact", Some(weighted.log10()), Some(weighted.to_string())),
            (_, Some(Value::Exact(count))) => ("exact", Some(count.log10()), Some(count.to_string())),
            _ => (value.map_or("unknown", Value::kind), value.map(Value::log10), None),
        };
        let (guarantee, confidence) = match value {
            Some(&Value::Estimate { guarantee, .. }) => (guarantee, None),
            Some(&Value::LowerBound { confidence, .. }) => (None, Some(confidence)),
            _ => (None, None),
        };
        let (epsilon, delta) = guarantee.unzip();
        let mut report = json!({
            "format": "dosx-count", "version": 1, "kind": kind, "type": self.kind.name(), "count": count, "log10": log10,
            "log10_stderr": value.and_then(Value::log10_stderr), "confidence": confidence, "epsilon": epsilon,
            "delta": delta, "seed": self.seed, "counter": self.counter, "probabilistic_counter": self.probabilistic,
            "caveats": self.caveats,
        });
        formula.into_iter().for_each(|formula| report["instance"] = json!(Instance::of(formula)));
        report
    }
}

impl Marginals {
    /// The JSON of `dosx draw --marginals`: an entry for each variable, or for each value of a named one.
    pub fn report(&self, formula: &Formula) -> Json {
        let mut records = Vec::new();
        let mut add = |mut record: Json, indicator: Option<(usize, bool)>| {
            let Some(all) = &self.probabilities else { return };
            let probability =
                indicator.map_or(1.0, |(place, holds)| if holds { all[place] } else { 1.0 - all[place] });
            record["probability"] = probability.into();
            record["stderr"] =
                json!(self.errors.as_ref().map(|errors| indicator.map_or(0.0, |(place, _)| errors[place])));
            records.extend((!probability.is_nan()).then_some(record));
        };
        if formula.named_variables().is_empty() {
            for (place, number) in
                formula.as_dimacs(&vec![true; formula.own_variables()]).into_iter().enumerate()
            {
                add(json!({"variable": number}), Some((place, true)));
            }
        }
        for variable in formula.named_variables() {
            for (value, indicator) in variable.values().iter().zip(variable.indicators()) {
                add(json!({"variable": variable.name(), "value": value}), indicator);
            }
        }
        json!({
            "format": "dosx-marginals", "version": 1, "instance": Instance::of(formula),
            "kind": if self.errors.is_none() { "exact" } else { "estimate" }, "marginals": records, "caveats": self.caveats,
        })
    }
}

impl Neighbourhood {
    /// The JSON of `dosx near`.
    pub fn report(&self, formula: &Formula, ranks: &[Rank]) -> Json {
        let values = Vec::from_iter(self.frozen.iter().map(|&value| value == Some(true)));
        let frozen: Vec<Json> = match formula.named_variables() {
            [] => {
                let literals = formula
                    .as_dimacs(&values)
                    .into_iter()
                    .zip(&self.frozen)
                    .filter(|(_, value)| value.is_some());
                literals
                    .map(|(literal, _)| json!({"variable": literal.abs(), "value": i64::from(literal > 0)}))
                    .collect()
            }
            named => named
                .iter()
                .filter(|variable| {
                    variable.indicators().flatten().all(|(place, _)| self.frozen[place].is_some())
                })
                .filter_map(|variable| {
                    Some(json!({"variable": variable.name(), "value": variable.value(&values)?}))
                })
                .collect(),
        };
        let [least, most] = [self.cost, self.cost_max].map(|cost| formula.energy_scale().text(cost));
        json!({
            "format": "dosx-near", "version": 1, "instance": Instance::of(formula), "cost": self.cost,
            "cost_max": self.cost_max, "energy": least, "energy_max": most, "optimal": self.optimal,
            "within": self.within, "ranks": ranks, "frozen": frozen,
        })
    }
}

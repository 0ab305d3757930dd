//! The cheapest model that extends an assignment to the shown variables.

use rustc_hash::FxHashMap;

use super::exactly::draw_exactly;
use super::request::Request;
use crate::base::error::Result;
use crate::base::run::{Budget, random};
use crate::methods::cdcl::Completer;
use crate::methods::sampler::Law;
use crate::model::formula::{Formula, Lit};
use crate::model::simplify::Simplified;

/// Optima are kept until they have so many values.
const MOST_KEPT_VALUES: usize = 1 << 25;

pub(crate) struct Extender {
    shown: Vec<usize>,
    completer: Completer,
    /// The formula without its projection, if extensions differ in cost.
    to_optimise: Option<Formula>,
    optima: FxHashMap<Vec<Lit>, Vec<bool>>,
}

impl Extender {
    /// `None` without a projection.
    pub fn new(request: &Request) -> Option<Self> {
        let shown = request.formula.shown()?.iter().copied().collect();
        let formula =
            &request.formula.hardened_above(request.law.costs().map_or(u64::MAX, |costs| *costs.end()));
        Some(Self {
            shown,
            completer: Completer::new(formula),
            to_optimise: formula.has_hidden_costs().then(|| formula.unprojected()),
            optima: FxHashMap::default(),
        })
    }

    /// Only the shown variables' values count. `None` if they extend to no model; or perhaps if to none that is cheap
    /// enough for the law.
    pub fn cheapest(&mut self, values: &[bool], budget: &Budget) -> Result<Option<Vec<bool>>> {
        let literals =
            Vec::from_iter(self.shown.iter().map(|&variable| Lit::new(variable, values[variable])));
        let Some(formula) = &self.to_optimise else { return self.completer.extension(&literals, budget) };
        if let Some(known) = self.optima.get(&literals) {
            return Ok(Some(known.clone()));
        }
        if self.completer.extension(&literals, budget)?.is_none() {
            return Ok(None);
        }
        let (mut rest, budget) = (formula.clone(), &budget.silenced());
        literals.iter().for_each(|&lit| rest.push_hard([lit]));
        let Some(Simplified { components, lifting, .. }) = Simplified::new(&rest, budget)? else {
            return Ok(None);
        };
        let mut values = Vec::new();
        for part in components.iter().map(|component| &component.formula) {
            let optima =
                draw_exactly(part, Law::Tilted(f64::INFINITY), 1, &mut random(0, 0), (budget, budget))?;
            values.extend(optima.iter().flat_map(|optimum| &optimum[..part.variables()]));
        }
        let model = lifting.lift(values, &mut || false);
        if self.optima.len() * model.len() < MOST_KEPT_VALUES {
            self.optima.insert(literals, model.clone());
        }
        Ok(Some(model))
    }
}

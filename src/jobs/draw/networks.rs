//! Draws and marginals of a network that is too wide for a diagram.

use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use rand::seq::IndexedRandom;

use super::boltzmann::unless_too_large;
use crate::base::error::Result;
use crate::base::numbers::logs::ln_sum;
use crate::base::numbers::semirings::{Boltzmann, Optima, Semiring};
use crate::base::run::{Budget, Random, SECOND};
use crate::base::tuning::{DRAW_BUCKETS_SHARE, NETWORK_COUNTS, NOMINAL_SECONDS};
use crate::methods::cdcl::Completer;
use crate::methods::engines::buckets::{Messages, Plan};
use crate::methods::engines::consistency::Search;
use crate::methods::sampler::Law;
use crate::model::formula::Formula;
use crate::model::network::Network;

enum Form {
    Tilted(Messages<Boltzmann<0>>),
    Lowest(Messages<Optima>),
    /// The optima as products of values, and the probability of each product.
    Boxes(Vec<Vec<Vec<usize>>>, Vec<f64>),
}

/// A distribution over a network's models, of which there is one at least.
pub(super) struct NetworkLaw<'a> {
    formula: &'a Formula,
    network: Network,
    form: Form,
}

fn eliminated<S: Semiring>(
    network: &Network,
    semiring: S,
    seconds: f64,
    budget: &Budget,
) -> Result<Option<Messages<S>>> {
    let (steps_per_row, bytes_per_cell) = (S::STEPS_PER_ROW as f64, size_of::<S::Cell>() as u64);
    let plan = Plan::best(network, steps_per_row, bytes_per_cell, seconds * SECOND, budget)?;
    Ok(plan.map(|plan| Messages::new(plan, semiring, budget)).transpose()?.flatten())
}

fn searched(network: &Network, lowest: u64, budget: &Budget) -> Result<Option<Form>> {
    let Some(mut search) = Search::new(network, None, budget)? else { return Ok(None) };
    let boxes = search.optima(lowest)?;
    let ln_sizes = boxes.iter().map(|own| own.iter().map(|values| (values.len() as f64).ln()).sum::<f64>());
    let ln_total = ln_sum(ln_sizes.clone());
    let chances = ln_sizes.map(|ln_size| (ln_size - ln_total).exp()).collect();
    Ok(Some(Form::Boxes(boxes, chances)))
}

impl<'a> NetworkLaw<'a> {
    fn of(
        formula: &'a Formula,
        form: impl FnOnce(&Network) -> Result<Option<Form>>,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let Some(network) = Network::if_structured(formula).filter(|_| formula.shown().is_none()) else {
            return Ok(None);
        };
        Ok(unless_too_large(form(&network), budget)?.map(|form| Self { formula, network, form }))
    }

    /// For a temperature, which needs no count. `None` for another law, or if it would take too much of the budget.
    pub fn tilted(formula: &'a Formula, law: Law, budget: &Budget) -> Result<Option<Self>> {
        let seconds = DRAW_BUCKETS_SHARE * budget.core_seconds_left().min(NOMINAL_SECONDS);
        match law {
            Law::Tilted(beta) if beta.is_finite() && beta != 0.0 => Self::of(
                formula,
                |own| Ok(eliminated(own, Boltzmann(beta), seconds, budget)?.map(Form::Tilted)),
                budget,
            ),
            _ => Ok(None),
        }
    }

    /// For the optima, or for all models of hard clauses, once a count of so many core seconds has found their cost.
    pub fn lowest(
        formula: &'a Formula,
        law: Law,
        (lowest, seconds): (u64, f64),
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let seconds = NETWORK_COUNTS * seconds;
        let form = |network: &Network| match eliminated(network, Optima, seconds, budget)? {
            Some(messages) => Ok(Some(Form::Lowest(messages))),
            None => searched(network, lowest, &budget.for_steps(seconds * SECOND)),
        };
        let is_lowest = law == Law::Tilted(f64::INFINITY) || formula.weight_sum() == 0;
        Ok(is_lowest.then(|| Self::of(formula, form, budget)).transpose()?.flatten())
    }

    pub fn draws(&self, count: usize, random: &mut Random, budget: &Budget) -> Result<Vec<Vec<bool>>> {
        let mut values: Box<dyn FnMut() -> Vec<usize>> = match &self.form {
            Form::Tilted(messages) => Box::new(|| messages.draw(random)),
            Form::Lowest(messages) => Box::new(|| messages.draw(random)),
            Form::Boxes(boxes, chances) => {
                let chances = WeightedIndex::new(chances).expect("the optimum is attained");
                Box::new(move || {
                    boxes[random.sample(&chances)]
                        .iter()
                        .filter_map(|own| own.choose(random).copied())
                        .collect()
                })
            }
        };
        let mut completer = Completer::new(self.formula);
        let model = |_| {
            budget.spend(100 * self.formula.variables() as u64)?;
            completer.model(&self.network.literals_of(&values()), budget)
        };
        (0..count).map(model).collect()
    }

    /// Those of auxiliary variables are 0.
    pub fn marginals(&self, budget: &Budget) -> Result<Vec<f64>> {
        let by_value = match &self.form {
            Form::Tilted(messages) => messages.marginals(budget)?,
            Form::Lowest(messages) => messages.marginals(budget)?,
            Form::Boxes(boxes, chances) => {
                let mut sums = Vec::from_iter(self.network.sizes().into_iter().map(|size| vec![0.0; size]));
                for (own, chance) in boxes.iter().zip(chances) {
                    for (sums, values) in sums.iter_mut().zip(own) {
                        values.iter().for_each(|&value| sums[value] += chance / values.len() as f64);
                    }
                }
                sums
            }
        };
        let mut marginals = vec![0.0; self.formula.variables()];
        for (domain, chances) in self.network.domains.iter().zip(by_value) {
            let total: f64 = chances.iter().sum();
            for (lit, chance) in domain.literals.iter().zip(chances) {
                marginals[lit.variable()] =
                    if lit.is_positive() { chance / total } else { 1.0 - chance / total };
            }
        }
        Ok(marginals)
    }
}

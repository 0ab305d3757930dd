//! Uniform draws from a level, by a walk back through the layers.

use rand::RngExt;

use super::layers::{Layer, State, Window, bytes_of};
use super::relaxation::Relaxation;
use super::slices::GROWTH;
use super::sweep::{Step, Word};
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::count;
use crate::base::run::{Budget, Random};

const STEPS_PER_DRAW_AND_LAYER: u64 = 80;

/// The states before a step that lead to this word and cost, each with the value that it takes.
fn predecessors<'a>(
    layer: &'a Layer,
    step: &Step,
    (word, cost): (Word, u64),
) -> impl Iterator<Item = (&'a State, bool)> {
    let leaving = step.leaving.len();
    let [first, last] = [0, (1 << leaving) - 1].map(|left| step.narrowed(word << leaving | left));
    let near = layer[layer.partition_point(|state| state.word < first)..]
        .iter()
        .take_while(move |state| state.word <= last);
    near.flat_map(|state| [(state, false), (state, true)]).filter(move |&(state, value)| {
        let both = step.widened(state.word) | Word::from(value) << step.place;
        both >> leaving == word && step.cost(state.cost, both) == cost
    })
}

impl Relaxation {
    /// A model for each of these costs, which must be occupied and within the window. All layers must fit `bytes`.
    pub fn draws(
        &self,
        costs: &[u64],
        window: Window,
        bytes: u64,
        random: &mut Random,
        budget: &Budget,
    ) -> Result<Vec<Vec<bool>>> {
        let (steps, mut layers, mut used) = (&self.sweep.steps, vec![self.first_layer(window)], 0);
        for rank in 1..steps.len() {
            used += bytes_of(&layers[rank - 1]);
            (used + GROWTH * bytes_of(&layers[rank - 1]) <= bytes).then_some(()).ok_or(Stop::Memory)?;
            let mut next = self.next_layer(layers[rank - 1].clone(), rank - 1, None, window, budget)?;
            next.shrink_to_fit();
            layers.push(next);
        }
        let mut walks = Vec::from_iter(costs.iter().map(|&cost| ((0, cost), vec![false; steps.len()])));
        let mut choices = Vec::new();
        for (step, layer) in steps.iter().zip(layers).rev() {
            budget.spend(STEPS_PER_DRAW_AND_LAYER * walks.len() as u64)?;
            for (at, values) in &mut walks {
                choices.clear();
                choices.extend(
                    predecessors(&layer, step, *at)
                        .map(|(state, value)| (state.word, state.cost, value, state.count.clone())),
                );
                // The greatest logarithm of a count, each with Gumbel noise, wins in proportion to the counts.
                let is_forced = choices.len() == 1;
                let mut noisy = |count| {
                    if is_forced {
                        0.0
                    } else {
                        count::ln(count) - random.sample::<f64, _>(rand_distr::Exp1).ln()
                    }
                };
                let chosen = choices
                    .iter()
                    .map(|choice| (noisy(&choice.3), choice))
                    .max_by(|a, b| a.0.total_cmp(&b.0));
                let (_, &(word, cost, value, _)) =
                    chosen.ok_or_else(|| Error::Inconsistent("a counted level has no model".to_owned()))?;
                (*at, values[step.variable]) = ((word, cost), value);
            }
        }
        Ok(walks.into_iter().map(|(_, values)| values).collect())
    }
}

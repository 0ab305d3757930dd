//! Observes annealed populations, in rounds of ever deeper tours.

use super::tally::{Halves, Tally, Watch};
use crate::base::error::Result;
use crate::base::run::{Budget, parallel, random};
use crate::methods::population::{POPULATIONS, Program, Sighting, Tour};
use crate::methods::sampler::annealer::{EFFORT_POWER, FEWEST_TOURS, GROWTH, LAST_ROUND, grid_of};
use crate::methods::sampler::race::Span;

const FIRST_DEPTH: f64 = 0.5;
const STEPS_PER_TURN: u64 = 20_000_000;
/// The last round is planned to end at this share of the budget. If it is cut off, what it saw still counts.
const PLANNED_END: f64 = 0.92;
/// What shallower rounds saw lags more, and keeps this share of its weight.
const FADING: f64 = 0.3;

fn note(watch: &Watch, tally: &mut Tally, sighting: Sighting) {
    let Sighting { population, cost, reading, ln_weight, beta } = sighting;
    let Some(number) = watch.levels.holding(cost) else { return };
    // Within a bin, this undoes the temperature's tilt.
    let level = &watch.levels.list[number];
    let distance = if beta > 0.0 { level.cost_max - cost } else { cost - level.cost };
    tally.add(number, population, reading, (ln_weight - beta.abs() * distance as f64).exp());
}

pub(super) fn run(watch: &Watch, program: &Program, budget: &Budget) -> Result<Vec<Halves>> {
    let grid = grid_of(watch.formula, watch.formula.possible_costs(), None);
    let mut tallies =
        vec![Tally::halves(watch.features, POPULATIONS); FEWEST_TOURS.next_multiple_of(budget.threads())];
    let (span, lockstep) = (Span::new(budget.clone(), false, true), budget.for_lockstep());
    let (mut depth, mut deepest, mut streams) = (FIRST_DEPTH, 0.0, watch.stream + (1 << 16)..);
    while !budget.is_spent() && 2.0 * depth > deepest {
        if depth > 1.5 * deepest {
            tallies.iter_mut().flatten().for_each(|tally| tally.scale(FADING));
        }
        let before = span.progress(!budget.is_repeatable());
        let start = |stream| Tour::new(program, &grid, depth, random(watch.seed, stream));
        let mut tours = Vec::from_iter(streams.by_ref().take(tallies.len()).map(start));
        while !budget.is_spent() && !tours.iter().all(Tour::is_over) {
            budget.progress("observable", span.progress(true));
            parallel::for_each(
                budget.threads(),
                tours.iter_mut().zip(&mut tallies),
                || (),
                |(), (tour, ways)| {
                    let turn = lockstep.for_steps(STEPS_PER_TURN as f64);
                    while !tour.is_over() && !turn.is_spent() {
                        turn.charge(tour.tick(program, &grid, &[]));
                        turn.charge(
                            tour.observe(program, |way, sighting| note(watch, &mut ways[way], sighting)),
                        );
                    }
                    Ok(())
                },
            )?;
        }
        let now = span.progress(!budget.is_repeatable());
        let affordable = (PLANNED_END - now).max(0.0) / (now - before);
        deepest = depth.max(deepest);
        depth *= if affordable < LAST_ROUND { affordable.powf(1.0 / (1.0 + EFFORT_POWER)) } else { GROWTH };
    }
    Ok(tallies)
}

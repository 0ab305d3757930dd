//! The default sampler: independent walkers on a flat histogram, read by the transition-matrix estimator.
//!
//! The walk goes in rounds. A walker pushes up the penalty of the cell that it is in, as Wang and Landau do, which
//! drives it out of traps and into new cells. The push falls quickly once no new cells turn up, and at last as 1/t.
//! When it is small, the pooled estimate becomes every walker's penalties after each round. Earlier rounds fade
//! from the tallies, so that the rough start leaves no bias.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::estimate::SamplerEstimate;
use super::estimator::Fit;
use super::observations::Observations;
use super::sampler::{Sampler, Subject};
use super::walker::{LARGEST_PUSH, Tally, UNSET, Walker};
use crate::error::Result;
use crate::formula::Landscape;
use crate::run::{Budget, Journal, parallel};

const PUSH_DECAY: f64 = 0.35;
/// The push stays up while a round reaches more cells than any before, by this share.
const DISCOVERY_SHARE: f64 = 0.02;
/// Later it falls only slowly while a round misses more of the known cells than this allows.
const COVERED_SHARE: f64 = 0.9;
const SLOW_PUSH_DECAY: f64 = 0.75;
/// Below this push for each cell and round, the estimator is more accurate than a walker's own penalties.
const POOLING_PUSH_PER_CELL: f64 = 8.0;
/// The final push is this times cells / steps.
const FINAL_GAIN: f64 = 0.25;
/// A round is this share of all steps so far.
const ROUND_GROWTH: f64 = 0.3;
const ROUND_GROWTH_WHILE_FALLING: f64 = 0.06;
const FADING_WHILE_LEARNING: f64 = 0.5;
const FADING: f64 = 0.85;
const STEPS_PER_TURN: u64 = 1 << 19;
/// The time spent in a cell of layers 0, 1 and 2, in proportion.
const LAYER_SHARES: [f64; 3] = [1.0, 0.5, 0.25];
const MOST_SLUGGISH: f64 = 8.0;
/// A walker has explored a cell if it spent this share of its mean time per level there.
const EXPLORED_SHARE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Stage {
    /// Each walker builds its own penalties.
    Exploring,
    /// The pooled estimate sets them, and the push is still falling.
    Pooling,
    /// The push falls as 1/t.
    Measuring,
}

#[derive(Serialize, Deserialize)]
struct EnsembleState {
    cells: Cells,
    walkers: Vec<Walker>,
    /// The step at which the current round ends.
    round_end: u64,
    round_length: u64,
    push: f64,
    stage: Stage,
    /// The most cells that the walkers were in during one round.
    widest: usize,
    /// The cells that a walker was in, or one flip from.
    occupied: Vec<bool>,
}

pub(super) struct Ensemble<'a> {
    subject: &'a Subject,
    landscape: Landscape,
    state: EnsembleState,
}

fn first_round(cells: &Cells, variables: usize) -> u64 {
    (cells.len() as u64 * variables as u64 / 4).clamp(4000, 1 << 20)
}

impl<'a> Ensemble<'a> {
    pub fn new(
        subject: &'a Subject,
        cells: Cells,
        streams: impl Iterator<Item = crate::run::Random>,
        journal: &Journal,
    ) -> Result<Self> {
        let variables = subject.formula.variables();
        let state = journal.load()?.unwrap_or_else(|| {
            // Some walkers start anywhere, so that the typical assignments are seen too.
            let start = |number: usize| subject.starts.get(number % (subject.starts.len() + 1));
            let walkers = streams
                .enumerate()
                .map(|(number, random)| Walker::new(variables, &cells, start(number), random))
                .collect();
            let (round_end, occupied) = (first_round(&cells, variables), vec![false; cells.len()]);
            EnsembleState {
                cells,
                walkers,
                round_end,
                round_length: round_end,
                push: LARGEST_PUSH,
                stage: Stage::Exploring,
                widest: 0,
                occupied,
            }
        });
        if !state.walkers.iter().all(|walker| walker.fits(variables, &state.cells)) {
            return Err(journal.damaged("its walkers are of another shape"));
        }
        Ok(Self { subject, landscape: Landscape::new(&subject.formula), state })
    }

    fn pooled(&self) -> Tally {
        let mut pooled = Tally::new(self.state.cells.len());
        self.state.walkers.iter().for_each(|walker| pooled.add(&walker.tally));
        pooled
    }

    fn occupied(&self, pooled: &Tally) -> Vec<bool> {
        let mut occupied = self.state.occupied.clone();
        pooled.neighbours.iter().flat_map(|row| row.entries()).for_each(|(cell, _)| occupied[cell] = true);
        for walker in &self.state.walkers {
            occupied
                .iter_mut()
                .zip(&walker.penalties)
                .for_each(|(occupied, &penalty)| *occupied |= penalty != UNSET);
        }
        occupied
    }

    fn observe(&self) -> Observations<'_> {
        let (EnsembleState { cells, walkers, stage, .. }, pooled) = (&self.state, self.pooled());
        let (mut explorers, visited) =
            (vec![0; cells.len()], pooled.visits.iter().filter(|&&visits| visits > 0.0).count());
        for walker in walkers {
            let enough = EXPLORED_SHARE * walker.tally.visits.iter().sum::<f64>() / visited.max(1) as f64;
            explorers
                .iter_mut()
                .zip(&walker.tally.visits)
                .for_each(|(explorers, &visits)| *explorers += usize::from(visits > enough));
        }
        Observations {
            cells: cells.clone(),
            groups: walkers.iter().map(|walker| Cow::Borrowed(&walker.tally)).collect(),
            walkers: walkers.len(),
            explorers,
            occupied: self.occupied(&pooled),
            is_measuring: *stage == Stage::Measuring,
        }
    }

    /// The penalties that give each cell its share of the time.
    fn penalties(&self, pooled: &Tally) -> Vec<f64> {
        let cells = &self.state.cells;
        let fitted = Fit::new(pooled, cells.ladder(), 1).ln_counts;
        let mut ln_counts = fitted.clone();
        // A cell that was seen but not fitted has between 1 and n ways back.
        let ways_back = (self.subject.formula.variables() as f64).sqrt();
        for (cell, ln_count) in
            fitted.iter().enumerate().filter_map(|(cell, ln_count)| Some((cell, (*ln_count)?)))
        {
            for (other, flips) in
                pooled.neighbours[cell].entries().filter(|&(other, _)| fitted[other].is_none())
            {
                let guess = ln_count + (flips / pooled.visits[cell] / ways_back).ln();
                ln_counts[other] = Some(ln_counts[other].map_or(guess, |earlier| earlier.max(guess)));
            }
        }
        let known_in = |layer| {
            (0..cells.len())
                .filter(|&cell| ln_counts[cell].is_some() && cells.layer(cell) == layer)
                .count()
                .max(1) as f64
        };
        let rung_share = (known_in(Some(0)) / known_in(None)).clamp(0.3, 4.0);
        // Where few flips are accepted, a step says less and also costs less, so such cells get more steps.
        let sluggishness = |cell: usize| {
            let accepted = |(other, flips): (usize, f64)| {
                Some(flips * (fitted[cell]? - ln_counts[other]?).exp().min(1.0))
            };
            let tried = pooled.visits[cell] * self.subject.formula.variables() as f64;
            let rate = pooled.neighbours[cell].entries().filter_map(accepted).sum::<f64>() / tried;
            if fitted[cell].is_some() { rate.sqrt().recip().min(MOST_SLUGGISH) } else { 1.0 }
        };
        let share = |cell: usize| {
            sluggishness(cell) * cells.layer(cell).map_or(rung_share, |layer| LAYER_SHARES[layer])
        };
        (0..cells.len())
            .map(|cell| ln_counts[cell].map_or(UNSET, |ln_count| ln_count - share(cell).ln()))
            .collect()
    }

    fn next_round(&mut self) {
        let pooled = self.pooled();
        let occupied = self.occupied(&pooled);
        let known = occupied.iter().filter(|&&occupied| occupied).count() as f64;
        let reached = (0..occupied.len())
            .filter(|&cell| self.state.walkers.iter().any(|walker| walker.has_been_in(cell)))
            .count();
        let EnsembleState { push, round_length, round_end, stage, widest, .. } = self.state;
        let is_discovering = reached as f64 > (1.0 + DISCOVERY_SHARE) * widest as f64;
        let holds =
            if stage == Stage::Exploring { is_discovering } else { (reached as f64) < COVERED_SHARE * known };
        let final_push = (FINAL_GAIN * known / round_end as f64).min(LARGEST_PUSH);
        let push = final_push.max(
            push * if !holds {
                PUSH_DECAY
            } else if stage == Stage::Exploring {
                1.0
            } else {
                SLOW_PUSH_DECAY
            },
        );
        let stage = stage.max(match push * round_length as f64 / known {
            _ if push <= final_push => Stage::Measuring,
            ..=POOLING_PUSH_PER_CELL if !is_discovering => Stage::Pooling,
            _ => Stage::Exploring,
        });
        let penalties = (stage > Stage::Exploring).then(|| self.penalties(&pooled));

        let state = &mut self.state;
        // In the first round, walkers pass cells on their way down from a witness that they cannot yet return to.
        state.widest = if round_end > round_length { widest.max(reached) } else { 0 };
        let growth =
            if holds || stage == Stage::Measuring { ROUND_GROWTH } else { ROUND_GROWTH_WHILE_FALLING };
        state.round_length = first_round(&state.cells, self.subject.formula.variables())
            .max((growth * round_end as f64) as u64);
        (state.push, state.stage, state.occupied, state.round_end) =
            (push, stage, occupied, round_end + state.round_length);
        for walker in &mut state.walkers {
            walker.start_round(penalties.as_deref());
            walker.tally.scale(if stage == Stage::Measuring { FADING } else { FADING_WHILE_LEARNING });
        }
    }
}

impl Sampler for Ensemble<'_> {
    fn flips(&self) -> u64 {
        self.state.walkers.iter().map(|walker| walker.steps).sum()
    }

    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>> {
        let EnsembleState { cells, walkers, round_end, push, .. } = &mut self.state;
        let slowest = walkers.iter().map(|walker| walker.steps).min().unwrap_or(0);
        // Walkers take whole sweeps, and stay within the flips.
        let sweep = self.subject.formula.variables() as u64;
        let allowed = most_flips / walkers.len() as u64 / sweep * sweep;
        let target = (slowest + 1).next_multiple_of(STEPS_PER_TURN).min(*round_end).min(allowed);
        if target <= slowest && slowest < *round_end {
            return Ok(None);
        }
        parallel::for_each(
            budget.threads(),
            walkers.iter_mut(),
            || (),
            |(), walker| {
                walker.walk(&self.landscape, cells, *push, target, budget);
                Ok(())
            },
        )?;
        let round_is_over = walkers.iter().all(|walker| walker.steps >= *round_end);
        if round_is_over {
            self.next_round();
        }
        Ok(Some(round_is_over && self.state.stage == Stage::Measuring))
    }

    fn save(&self, journal: &Journal, is_final: bool) {
        if is_final { journal.record(&self.state) } else { journal.offer(&self.state) }
    }

    fn estimate(&self) -> SamplerEstimate {
        self.observe().estimate(&self.subject.prior)
    }

    fn observations(&self) -> Option<Observations<'_>> {
        Some(self.observe())
    }
}

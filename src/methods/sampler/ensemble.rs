//! Independent walkers on a flat histogram, read by the transition-matrix estimator.
//!
//! The walk goes in rounds. A walker raises ln g of the cell that it is in by ln f, as Wang and Landau do, which
//! drives it out of traps and into new cells. ln f falls quickly once no new cells turn up, and at last as 1/t.
//! When it is small, the pooled estimate becomes every walker's values of ln g after each round. Earlier rounds fade
//! from the tallies, so that the rough start leaves no bias.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::component::{SampledComponent, Scheme};
use super::contract::Sampler;
use super::fit::estimate::{Prior, SamplerEstimate};
use super::fit::estimator::Fit;
use super::fit::observations::Observations;
use super::fit::tally::Tally;
use super::moves::Moves;
use super::moves::cascades::Cascades;
use super::moves::changes::ValueChanges;
use super::moves::frequencies::{Frequencies, rare_values};
use super::moves::single_flips::SingleFlips;
use super::moves::walker::{LARGEST_LN_F, UNSET, Walker, unknown_ln_g};
use super::probes::Probing;
use crate::base::error::Result;
use crate::base::run::{Budget, Journal, parallel};

const LN_F_DECAY: f64 = 0.35;
/// ln f stays up while a round reaches more cells than any before, by this share.
const DISCOVERY_SHARE: f64 = 0.02;
/// Later it falls only slowly while a round misses more of the known cells than this allows.
const COVERED_SHARE: f64 = 0.9;
/// Those two shares for a joint density. Its fringe takes long to find, and its bulk should not wait for that: on a
/// glass of 12 by 12 spins, ten seconds then vouch for nine cells in ten, and otherwise for none.
const SCATTERED_SHARES: (f64, f64) = (0.12, 0.5);
const SLOW_LN_F_DECAY: f64 = 0.75;
/// Below this rise of ln g for each cell and round, the estimator is more accurate than a walker's own values of ln g.
const POOLING_LN_F_PER_CELL: f64 = 8.0;
/// The final ln f is this times cells / steps.
const FINAL_GAIN: f64 = 0.25;
/// A round is this share of all steps so far.
const ROUND_GROWTH: f64 = 0.3;
const ROUND_GROWTH_WHILE_FALLING: f64 = 0.06;
const FADING_WHILE_LEARNING: f64 = 0.5;
const FADING: f64 = 0.85;
const STEPS_PER_TURN: u64 = 1 << 19;
/// The time spent in a cell of layers 0, 1 and 2, in proportion.
const LAYER_SHARES: [f64; 3] = [1.0, 0.5, 0.25];
/// The spread among fewer walkers says nothing.
const FEWEST_WALKERS: usize = 4;
const FITS_PER_ESTIMATE: f64 = 2.0;
/// A joint density's rounds have quicker fits, or none yet. Its estimate takes so many of those, and at least so many
/// seconds times the square of its cells.
const SCATTERED_FINISHING: (f64, f64) = (6.0, 4e-9);
const MOST_SLUGGISH: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Stage {
    /// Each walker builds its own values of ln g.
    Exploring,
    /// The pooled estimate sets them, and ln f is still falling.
    Pooling,
    /// ln f falls as 1/t.
    Measuring,
}

#[derive(Serialize, Deserialize)]
struct EnsembleState {
    cells: Cells,
    walkers: Vec<Walker>,
    /// The step at which the current round ends.
    round_end: u64,
    round_length: u64,
    #[serde(rename = "push")]
    ln_f: f64,
    stage: Stage,
    /// The most cells that the walkers were in during one round.
    widest: usize,
    /// The cells that a walker was in, or one flip from.
    occupied: Vec<bool>,
}

pub(super) struct Ensemble<'a> {
    moves: Box<dyn Moves + 'a>,
    /// The proposals in a sweep.
    sweep: usize,
    /// How long the last round took to fit.
    fitting_seconds: f64,
    /// Whether a probe stayed in a region that the walkers missed, once that was tested.
    misses_region: Option<bool>,
    state: EnsembleState,
}

fn first_round(cells: &Cells, variables: usize) -> u64 {
    (cells.len() as u64 * variables as u64 / 4).clamp(4000, 1 << 20)
}

impl<'a> Ensemble<'a> {
    pub fn new(
        component: &'a SampledComponent,
        cells: Cells,
        streams: impl Iterator<Item = crate::base::run::Random>,
        journal: &Journal,
        budget: &Budget,
    ) -> Result<Self> {
        let moves: Box<dyn Moves> = match &component.scheme {
            Scheme::Cascades(space) => Box::new(Cascades::new(space)),
            Scheme::Changes(changes) => Box::new(ValueChanges { formula: &component.formula, changes }),
            scheme => {
                Box::new(SingleFlips::new(&component.formula, matches!(scheme, Scheme::FlipsNearModels)))
            }
        };
        budget.charge(50 * component.formula.size() as u64);
        let (variables, sweep) = (moves.variables(), moves.sweep());
        let mut state = journal.load()?.unwrap_or_else(|| {
            let walkers = streams
                .enumerate()
                .filter_map(|(number, mut random)| {
                    let (values, mover) =
                        moves.start(number, &component.prior.witnesses, &mut random, budget)?;
                    Some(Walker::new(values, mover, &cells, random))
                })
                .collect();
            let walkers =
                Some(walkers).filter(|all: &Vec<_>| all.len() >= FEWEST_WALKERS).unwrap_or_default();
            let (round_end, occupied) = (first_round(&cells, sweep), vec![false; cells.len()]);
            EnsembleState {
                cells,
                walkers,
                round_end,
                round_length: round_end,
                ln_f: LARGEST_LN_F,
                stage: Stage::Exploring,
                widest: 0,
                occupied,
            }
        });
        if !state
            .walkers
            .iter()
            .all(|walker| walker.fits(variables, &state.cells) && moves.admits(&walker.values))
        {
            return Err(journal.damaged("its walkers are of another shape"));
        }
        for walker in state
            .walkers
            .iter_mut()
            .filter(|walker| walker.frequencies.is_off() && component.formula.has_hard())
        {
            walker.frequencies = Frequencies::new(variables);
        }
        Ok(Self { moves, sweep, fitting_seconds: 0.0, misses_region: None, state })
    }

    /// About those of a round's pooling and fit.
    fn fitting_steps(&self) -> u64 {
        let entries = |walker: &Walker| {
            walker.tally.neighbours.iter().map(|row| row.entries().count() as u64).sum::<u64>()
        };
        30 * self.state.walkers.iter().map(entries).sum::<u64>()
    }

    fn pooled(&self) -> Tally {
        let mut pooled = Tally::new(&self.state.cells);
        self.state.walkers.iter().for_each(|walker| pooled.add(&walker.tally));
        pooled
    }

    fn occupied(&self, pooled: &Tally) -> Vec<bool> {
        let mut occupied = self.state.occupied.clone();
        pooled.neighbours.iter().flat_map(|row| row.entries()).for_each(|(cell, _)| occupied[cell] = true);
        for walker in &self.state.walkers {
            occupied.iter_mut().zip(&walker.ln_gs).for_each(|(occupied, &ln_g)| *occupied |= ln_g != UNSET);
        }
        self.state.cells.forbidden().into_iter().for_each(|cell| occupied[cell] = false);
        occupied
    }

    fn observe(&self) -> Observations<'_> {
        let EnsembleState { cells, walkers, stage, .. } = &self.state;
        let tallies = walkers.iter().map(|walker| &walker.tally).collect();
        let seen =
            Observations::new(cells, tallies, self.occupied(&self.pooled()), *stage == Stage::Measuring);
        let probed = self.misses_region.map_or((0, 0), |misses| (1, misses.into()));
        Observations { is_split: self.is_split(), probed, ..seen }
    }

    /// Whether most walkers have kept some variable at one value all along, and not all at the same.
    fn is_split(&self) -> bool {
        let walkers = &self.state.walkers;
        (0..walkers.first().map_or(0, |walker| walker.seen.len())).any(|variable| {
            let keeping =
                |bits: u8| walkers.iter().filter(|walker| walker.seen.get(variable) == Some(&bits)).count();
            keeping(1).min(keeping(2)) > 0 && 2 * (keeping(1) + keeping(2)) > walkers.len()
        })
    }

    /// The values of ln g that give each cell its share of the time.
    fn ln_gs(&self, fit: &Fit, pooled: &Tally) -> Vec<f64> {
        let cells = &self.state.cells;
        let fitted = &fit.ln_counts;
        let mut ln_counts = fitted.clone();
        // A cell that was seen but not fitted has between 1 and n ways back.
        let ways_back = (self.sweep as f64).sqrt();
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
        cells.forbidden().into_iter().for_each(|cell| ln_counts[cell] = None);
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
            let tried = pooled.visits[cell] * self.sweep as f64;
            let rate = pooled.neighbours[cell].entries().filter_map(accepted).sum::<f64>() / tried;
            if fitted[cell].is_some() { rate.sqrt().recip().min(MOST_SLUGGISH) } else { 1.0 }
        };
        let share = |cell: usize| {
            sluggishness(cell) * cells.layer(cell).map_or(rung_share, |layer| LAYER_SHARES[layer])
        };
        (0..cells.len())
            .map(|cell| {
                ln_counts[cell].map_or(unknown_ln_g(cells, cell), |ln_count| ln_count - share(cell).ln())
            })
            .collect()
    }

    fn next_round(&mut self) {
        let pooled = self.pooled();
        let occupied = self.occupied(&pooled);
        let known = occupied.iter().filter(|&&occupied| occupied).count() as f64;
        let reached = (0..occupied.len())
            .filter(|&cell| self.state.walkers.iter().any(|walker| walker.has_been_in(cell)))
            .count();
        let EnsembleState { ln_f, round_length, round_end, stage, widest, .. } = self.state;
        let is_scattered = self.state.cells.is_scattered;
        let (discovery, covered) =
            if is_scattered { SCATTERED_SHARES } else { (DISCOVERY_SHARE, COVERED_SHARE) };
        let is_discovering = reached as f64 > (1.0 + discovery) * widest as f64;
        let holds =
            if stage == Stage::Exploring { is_discovering } else { (reached as f64) < covered * known };
        let final_ln_f = (FINAL_GAIN * known / round_end as f64).min(LARGEST_LN_F);
        let ln_f = final_ln_f.max(
            ln_f * if !holds {
                LN_F_DECAY
            } else if stage == Stage::Exploring {
                1.0
            } else {
                SLOW_LN_F_DECAY
            },
        );
        let stage = stage.max(match ln_f * round_length as f64 / known {
            _ if ln_f <= final_ln_f => Stage::Measuring,
            ..=POOLING_LN_F_PER_CELL if !is_discovering => Stage::Pooling,
            _ => Stage::Exploring,
        });
        let fit =
            (stage > Stage::Exploring).then(|| Fit::new(&pooled, &self.state.cells, (!is_scattered).into()));
        let ln_gs = fit.map(|fit| self.ln_gs(&fit, &pooled));

        let state = &mut self.state;
        // In the first round, walkers pass cells on their way down from a witness that they cannot yet return to.
        state.widest = if round_end > round_length { widest.max(reached) } else { 0 };
        let growth =
            if holds || stage == Stage::Measuring { ROUND_GROWTH } else { ROUND_GROWTH_WHILE_FALLING };
        state.round_length = first_round(&state.cells, self.sweep).max((growth * round_end as f64) as u64);
        (state.ln_f, state.stage, state.occupied, state.round_end) =
            (ln_f, stage, occupied, round_end + state.round_length);
        for walker in &mut state.walkers {
            walker.start_round(ln_gs.as_deref());
            let fading = if stage == Stage::Measuring { FADING } else { FADING_WHILE_LEARNING };
            walker.tally.scale(fading);
            walker.frequencies.scale(fading);
        }
    }
}

impl Sampler for Ensemble<'_> {
    fn cells(&self) -> &Cells {
        &self.state.cells
    }

    fn flips(&self) -> u64 {
        self.moves.flips_per_proposal() * self.state.walkers.iter().map(|walker| walker.steps).sum::<u64>()
    }

    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>> {
        let (most_flips, turn) =
            (most_flips / self.moves.flips_per_proposal(), STEPS_PER_TURN / self.moves.flips_per_proposal());
        let EnsembleState { cells, walkers, round_end, ln_f, .. } = &mut self.state;
        let slowest = walkers.iter().map(|walker| walker.steps).min().unwrap_or(0);
        // Walkers take whole sweeps, and stay within the flips.
        let sweep = self.sweep as u64;
        let allowed = most_flips.checked_div(walkers.len() as u64).unwrap_or(0) / sweep * sweep;
        let target = (slowest + 1).next_multiple_of(turn).min(*round_end).min(allowed);
        if target <= slowest && slowest < *round_end {
            return Ok(None);
        }
        parallel::for_each(
            budget.threads(),
            walkers.iter_mut(),
            || (),
            |(), walker| {
                self.moves.walk(walker, cells, *ln_f, target, budget);
                Ok(())
            },
        )?;

        let round_is_over = walkers.iter().all(|walker| walker.steps >= *round_end);
        if round_is_over {
            let start = Instant::now();
            self.next_round();
            budget.charge(self.fitting_steps());
            self.fitting_seconds = start.elapsed().as_secs_f64();
        }
        Ok(Some(round_is_over && self.state.stage == Stage::Measuring))
    }

    fn audit(&mut self, is_shard: bool, budget: &Budget) -> Result<bool> {
        // Shards that are too short by themselves may converge together.
        let Some(first) =
            self.state.walkers.first().filter(|_| is_shard || self.state.stage == Stage::Measuring)
        else {
            return Ok(false);
        };
        let Some(rare) = rare_values(self.state.walkers.iter().map(|walker| &walker.frequencies)) else {
            return Ok(true);
        };
        let probing = Probing { moves: &*self.moves, leader: first, cells: &self.state.cells, rare: &rare };
        self.misses_region = Some(probing.finds_region(budget)?);
        Ok(self.misses_region == Some(false))
    }

    fn save(&self, journal: &Journal, is_final: bool) {
        if is_final { journal.record(&self.state) } else { journal.offer(&self.state) }
    }

    fn finishing_seconds(&self) -> f64 {
        if !self.state.cells.is_scattered {
            return FITS_PER_ESTIMATE * self.fitting_seconds;
        }
        let known = self.state.occupied.iter().filter(|&&occupied| occupied).count() as f64;
        (SCATTERED_FINISHING.0 * self.fitting_seconds).max(SCATTERED_FINISHING.1 * known * known)
    }

    fn estimate(&self, prior: &Prior) -> SamplerEstimate {
        self.observe().estimate(prior)
    }

    fn observations(&self) -> Option<Observations<'_>> {
        Some(self.observe())
    }
}

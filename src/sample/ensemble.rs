//! The default sampler: independent walkers on a flat histogram, read by the transition-matrix estimator.
//!
//! The walk goes in rounds. A walker pushes up the penalty of the cell that it is in, as Wang and Landau do, which
//! drives it out of traps and into new cells. The push falls quickly once no new cells turn up, and at last as 1/t.
//! When it is small, the pooled estimate becomes every walker's penalties after each round. Earlier rounds fade
//! from the tallies, so that the rough start leaves no bias.

use serde::{Deserialize, Serialize};

use super::anchors::{
    Anchor, {self},
};
use super::cells::Cells;
use super::curve::{Curve, Point, spread_factor};
use super::estimator::Fit;
use super::sampler::{Sampler, SamplerEstimate, Subject};
use super::walker::{LARGEST_PUSH, Tally, UNSET, Walker};
use crate::error::Result;
use crate::formula::Landscape;
use crate::numbers::count;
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

    /// The totals that are known and whose cells were sampled: of all assignments, of the models, and of each end.
    fn anchors(&self, fit: &Fit) -> Vec<Anchor> {
        let (cells, subject) = (&self.state.cells, self.subject);
        let fitted = |cell: &usize| fit.ln_counts[*cell].is_some();
        let mut anchors = Vec::new();
        if (0..cells.len()).filter(fitted).any(|cell| cells.is_typical(cell)) {
            let ln_total = subject.formula.variables() as f64 * std::f64::consts::LN_2;
            anchors.push(Anchor { cells: (0..cells.len()).filter(fitted).collect(), ln_total });
        }
        if let Some(models) = subject.models.as_ref().filter(|_| cells.has_hard()) {
            anchors.push(Anchor {
                cells: cells.levels().map(|(cell, _)| cell).filter(fitted).collect(),
                ln_total: count::ln(models),
            });
        }
        let first_unknown = subject.unknown.first_from(0).unwrap_or(0);
        for is_low in [true, false] {
            let end =
                cells.levels().filter(|(cell, costs)| fitted(cell) && (costs.1 < first_unknown) == is_low);
            let known: Vec<_> =
                end.filter_map(|(cell, costs)| Some((cell, subject.exact_count(costs)?))).collect();
            let ln_total = count::ln(&known.iter().map(|(_, count)| count).sum());
            anchors.push(Anchor { cells: known.into_iter().map(|(cell, _)| cell).collect(), ln_total });
        }
        anchors.retain(|anchor| !anchor.cells.is_empty() && anchor.ln_total.is_finite());
        anchors
    }

    fn curve(
        &self,
        fit: &Fit,
        anchors: &[Anchor],
        mut influences: Vec<Vec<f64>>,
        explorers: &[usize],
    ) -> Curve {
        if anchors.is_empty() {
            return Curve::default();
        }
        let mut ln_counts: Vec<f64> = fit.ln_counts.iter().map(|ln_count| ln_count.unwrap_or(0.0)).collect();
        anchors::apply(anchors, &fit.laplacian, &mut ln_counts, &mut influences);
        let (walkers, factor) = (influences.len(), spread_factor(influences.len()));
        let point = |(cell, costs): (usize, (u64, u64))| {
            // The spread among walkers says little of a cell that few of them explored.
            let doubt = (1.0 / (explorers[cell] as f64 + 0.25) - 2.0 / walkers as f64).max(0.0).sqrt();
            let deviations =
                influences.iter().map(|influence| factor * influence[cell]).chain([doubt]).collect();
            Point { costs, ln_count: ln_counts[cell], deviations }
        };
        Curve(
            self.state.cells.levels().filter(|&(cell, _)| fit.ln_counts[cell].is_some()).map(point).collect(),
        )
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
        let (EnsembleState { cells, walkers, .. }, pooled) = (&self.state, self.pooled());
        let fit = Fit::new(&pooled, cells.ladder(), 3);
        let influences: Vec<Vec<f64>> =
            walkers.iter().map(|walker| fit.influence(&walker.tally, &pooled)).collect();
        let (mut explorers, visited) =
            (vec![0; cells.len()], pooled.visits.iter().filter(|&&visits| visits > 0.0).count());
        for walker in walkers {
            let enough = EXPLORED_SHARE * walker.tally.visits.iter().sum::<f64>() / visited.max(1) as f64;
            explorers
                .iter_mut()
                .zip(&walker.tally.visits)
                .for_each(|(explorers, &visits)| *explorers += usize::from(visits > enough));
        }
        let (anchors, occupied) = (self.anchors(&fit), self.occupied(&pooled));
        let levels = cells.levels().filter(|&(cell, _)| occupied[cell]);
        let wanted = levels.clone().filter(|(_, costs)| self.subject.unknown.overlaps(costs.0, costs.1));
        let unexplored = wanted
            .filter(|&(cell, _)| fit.ln_counts[cell].is_none() || 2 * explorers[cell] < walkers.len())
            .count();
        let doubt = match unexplored {
            _ if self.state.stage != Stage::Measuring => {
                Some("the walkers were still learning their weights".to_owned())
            }
            _ if anchors.is_empty() => Some("no walker linked the models to a known total".to_owned()),
            0 => None,
            levels => Some(format!("{levels} levels were explored by fewer than half of the walkers")),
        };
        SamplerEstimate {
            unanchored: (anchors.len() > 1)
                .then(|| self.curve(&fit, &anchors[..1], influences.clone(), &explorers)),
            curve: self.curve(&fit, &anchors, influences, &explorers),
            occupied: levels.map(|(_, costs)| costs).collect(),
            doubt,
        }
    }
}

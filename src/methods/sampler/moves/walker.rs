//! One walker: Metropolis steps towards a flat histogram, and a tally of where its neighbours lie.

use serde::{Deserialize, Serialize};

use super::frequencies::Frequencies;
use super::models::BlockMover;
use super::thresholds;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Random};
use crate::methods::sampler::cells::Cells;
use crate::methods::sampler::fit::tally::Tally;
use crate::model::flips::{Flipping, Score};

/// The penalty of a cell that nothing is known of. On entry it takes that of the cell that was
/// left, as it stood before this round's pushes: so the walker stays until the new cell has caught up.
pub(crate) const UNSET: f64 = f64::MIN;
pub(crate) const LARGEST_PUSH: f64 = 0.25;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 14;

/// No walker enters a cell with this penalty.
const FORBIDDING: f64 = 1e300;

/// The penalty of a cell that no fit has reached.
pub(crate) fn unknown_penalty(cells: &Cells, cell: usize) -> f64 {
    if cells.forbidden() == Some(cell) { FORBIDDING } else { UNSET }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Walker {
    pub values: Vec<bool>,
    pub random: Random,
    pub steps: u64,
    /// An assignment's probability is in proportion to exp(-penalty) of its cell.
    pub penalties: Vec<f64>,
    /// How much of each penalty was pushed up in this round.
    pub pushed: Vec<f64>,
    pub tally: Tally,
    /// On the models: its block moves, and for each variable a bit for each value that it has seen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mover: Option<BlockMover>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub seen: Vec<u8>,
    #[serde(default, skip_serializing_if = "Frequencies::is_off")]
    pub frequencies: Frequencies,
}

impl Walker {
    pub fn new(values: Vec<bool>, mover: Option<BlockMover>, cells: &Cells, random: Random) -> Self {
        Self {
            values,
            random,
            steps: 0,
            penalties: (0..cells.len()).map(|cell| unknown_penalty(cells, cell)).collect(),
            pushed: vec![0.0; cells.len()],
            tally: Tally::new(cells.len()),
            mover,
            seen: Vec::new(),
            frequencies: Frequencies::default(),
        }
    }

    pub fn fits(&self, variables: usize, cells: &Cells) -> bool {
        self.values.len() == variables
            && [self.penalties.len(), self.pushed.len(), self.tally.visits.len(), self.tally.neighbours.len()]
                == [cells.len(); 4]
            && self.frequencies.fits(variables)
    }

    /// Sweeps over the variables in order.
    pub fn walk_from(
        &mut self,
        position: impl Flipping,
        cells: &Cells,
        push: f64,
        target: u64,
        budget: &Budget,
    ) {
        Simd::best().run(
            #[inline(always)]
            || match cells.shortcut() {
                Some((origin, bits)) => {
                    let locate = |score: Score| (score.cost.wrapping_sub(origin) >> bits) as usize;
                    self.sweep_until(position, (locate, cells.ladder()), push, target, budget)
                }
                None => self.sweep_until(
                    position,
                    (|score| cells.of(score), cells.ladder()),
                    push,
                    target,
                    budget,
                ),
            },
        )
    }

    #[inline(always)]
    fn sweep_until(
        &mut self,
        mut position: impl Flipping,
        (locate, ladder): (impl Fn(Score) -> usize, usize),
        push: f64,
        target: u64,
        budget: &Budget,
    ) {
        let variables = self.values.len();
        let (mut thresholds, mut targets) =
            (vec![[0.0; 2]; variables.div_ceil(8) * 4], vec![0u32; variables]);
        // Small pushes are saved up over several steps.
        let stretch = ((LARGEST_PUSH / push) as usize).clamp(1, variables);
        let mut cell = locate(position.score());
        self.set_first_penalty(cell);
        let penalties = &mut self.penalties[..];
        let (mut next_check, mut work, [proposal_price, flip_price]) = (self.steps, 0, position.prices());
        while self.steps < target {
            if self.steps >= next_check {
                if budget.spend(std::mem::take(&mut work)).is_err() {
                    break;
                }
                next_check = self.steps + STEPS_BETWEEN_CHECKS;
            }
            thresholds::fill(&mut thresholds, &mut self.random);
            for (number, thresholds) in thresholds.as_flattened()[..variables].chunks(stretch).enumerate() {
                let mut penalty = penalties[cell];
                for (variable, &threshold) in (number * stretch..).zip(thresholds) {
                    let score = position.score_after_flip(variable);
                    let next = locate(score);
                    if penalties[next] - penalty <= f64::from(threshold) {
                        if penalties[next] == UNSET {
                            penalties[next] = penalty - self.pushed[cell];
                        }
                        (cell, penalty) = (next, penalties[next]);
                        position.flip_to(variable, score);
                        work += flip_price;
                    }
                }
                penalties[cell] += push * thresholds.len() as f64;
                self.pushed[cell] += push * thresholds.len() as f64;
            }
            self.steps += variables as u64;
            work += proposal_price * variables as u64;
            position.locate_flips(&mut targets, |score| locate(score) as u32);
            self.tally.visits[cell] += 1.0;
            self.tally.neighbours[cell].count(&targets, ladder);
            if position.score().violations == 0 {
                self.frequencies.meet(position.values());
            }
        }
        budget.charge(work);
        self.values = position.values().to_vec();
    }

    /// Gives the cell that it is in a penalty, if that has none.
    pub fn set_first_penalty(&mut self, cell: usize) {
        if self.penalties[cell] == UNSET {
            let known = self.penalties.iter().copied().filter(|penalty| penalty.abs() < FORBIDDING);
            self.penalties[cell] = known.reduce(f64::min).unwrap_or(0.0);
        }
    }

    /// Starts a round, with new penalties or with its own.
    pub fn start_round(&mut self, penalties: Option<&[f64]>) {
        penalties.into_iter().for_each(|penalties| self.penalties.copy_from_slice(penalties));
        self.pushed.fill(0.0);
    }

    /// Whether it was in this cell in the current round.
    pub fn has_been_in(&self, cell: usize) -> bool {
        self.pushed[cell] > 0.0
    }
}

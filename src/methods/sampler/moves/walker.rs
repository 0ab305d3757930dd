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

/// The ln g of a cell that nothing is known of. On entry it takes that of the cell that was
/// left, as it stood before this round's rises: so the walker stays until the new cell has caught up.
pub(crate) const UNSET: f64 = f64::MIN;
pub(crate) const LARGEST_LN_F: f64 = 0.25;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 14;

/// No walker enters a cell with this ln g.
const FORBIDDING: f64 = 1e300;

/// The ln g of a cell that no fit has reached.
pub(crate) fn unknown_ln_g(cells: &Cells, cell: usize) -> f64 {
    if cells.forbidden() == Some(cell) { FORBIDDING } else { UNSET }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Walker {
    pub values: Vec<bool>,
    pub random: Random,
    pub steps: u64,
    /// An assignment's probability is in proportion to 1/g of its cell.
    #[serde(rename = "penalties")]
    pub ln_gs: Vec<f64>,
    /// How much each ln g has risen in this round.
    #[serde(rename = "pushed")]
    pub risen: Vec<f64>,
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
            ln_gs: (0..cells.len()).map(|cell| unknown_ln_g(cells, cell)).collect(),
            risen: vec![0.0; cells.len()],
            tally: Tally::new(cells),
            mover,
            seen: Vec::new(),
            frequencies: Frequencies::default(),
        }
    }

    pub fn fits(&self, variables: usize, cells: &Cells) -> bool {
        self.values.len() == variables
            && [self.ln_gs.len(), self.risen.len(), self.tally.visits.len(), self.tally.neighbours.len()]
                == [cells.len(); 4]
            && self.frequencies.fits(variables)
    }

    /// Sweeps over the variables in order.
    pub fn walk_from(
        &mut self,
        position: impl Flipping,
        cells: &Cells,
        ln_f: f64,
        target: u64,
        budget: &Budget,
    ) {
        Simd::best().run(
            #[inline(always)]
            || match cells.shortcut() {
                Some((origin, bits)) => {
                    let locate = |score: Score| (score.cost.wrapping_sub(origin) >> bits) as usize;
                    self.sweep_until(position, (locate, cells.ladder()), ln_f, target, budget)
                }
                None => self.sweep_until(
                    position,
                    (
                        #[inline(always)]
                        |score| cells.of(score),
                        cells.ladder(),
                    ),
                    ln_f,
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
        ln_f: f64,
        target: u64,
        budget: &Budget,
    ) {
        let variables = position.flips();
        let (mut thresholds, mut targets) =
            (vec![[0.0; 2]; variables.div_ceil(8) * 4], vec![0u32; variables]);
        // Small rises are saved up over several steps.
        let stretch = ((LARGEST_LN_F / ln_f) as usize).clamp(1, variables);
        let mut cell = locate(position.score());
        self.set_first_ln_g(cell);
        let ln_gs = &mut self.ln_gs[..];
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
                let mut ln_g = ln_gs[cell];
                for (variable, &threshold) in (number * stretch..).zip(thresholds) {
                    let score = position.score_after_flip(variable);
                    let next = locate(score);
                    if ln_gs[next] - ln_g <= f64::from(threshold) {
                        if ln_gs[next] == UNSET {
                            ln_gs[next] = ln_g - self.risen[cell];
                        }
                        (cell, ln_g) = (next, ln_gs[next]);
                        position.flip_to(variable, score);
                        work += flip_price;
                    }
                }
                ln_gs[cell] += ln_f * thresholds.len() as f64;
                self.risen[cell] += ln_f * thresholds.len() as f64;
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

    /// Gives the cell that it is in an ln g, if that has none.
    pub fn set_first_ln_g(&mut self, cell: usize) {
        if self.ln_gs[cell] == UNSET {
            let known = self.ln_gs.iter().copied().filter(|ln_g| ln_g.abs() < FORBIDDING);
            self.ln_gs[cell] = known.reduce(f64::min).unwrap_or(0.0);
        }
    }

    /// Starts a round, with new values of ln g or with its own.
    pub fn start_round(&mut self, ln_gs: Option<&[f64]>) {
        ln_gs.into_iter().for_each(|ln_gs| self.ln_gs.copy_from_slice(ln_gs));
        self.risen.fill(0.0);
    }

    /// Whether it was in this cell in the current round.
    pub fn has_been_in(&self, cell: usize) -> bool {
        self.risen[cell] > 0.0
    }
}

//! A walker's steps on the models: sweeps of cascades, and now and then a block move.

use rand::RngExt;
use rand_distr::Exp1;

use super::cells::Cells;
use super::models::{BlockMover, Cascade, Chain, Neighbourhoods};
use super::walker::{UNSET, Walker};
use crate::compiler::{BlockSpace, Term, pick};
use crate::formula::Score;
use crate::run::Budget;

/// The steps of a block move: so many, and so many for each literal and variable, which every move must pass.
const LEAST_WORK: u64 = 15_000;
const WORK_PER_SIZE: u64 = 2;
/// Between two block moves there is one cascade for so many of their steps.
const STEPS_PER_CASCADE: u64 = 10;
/// Where the cascades mix by themselves, block moves are so much rarer.
const IDLE_PERIODS: u64 = 6;
/// A block's tally counts as so many cascades.
const BLOCK_WORTH: f64 = 10.0;

pub(super) struct ModelTerrain<'a> {
    pub chain: Chain,
    pub blocks: Neighbourhoods<'a>,
    pub work: u64,
}

impl<'a> ModelTerrain<'a> {
    pub fn new(space: &'a BlockSpace) -> Self {
        let size = (space.clauses().literals().len() + space.variables()) as u64;
        Self {
            chain: Chain::new(space),
            blocks: Neighbourhoods::new(space),
            work: LEAST_WORK + WORK_PER_SIZE * size,
        }
    }
}

impl Walker {
    /// Like `walk`. Every proposal is tallied, with the probability that equal weights would accept it.
    pub fn walk_on_models(
        &mut self,
        terrain: &ModelTerrain,
        cells: &Cells,
        push: f64,
        target: u64,
        budget: &Budget,
    ) {
        let (sweep, ladder) = (terrain.chain.sweep() as u64, cells.ladder());
        let period = (terrain.work / STEPS_PER_CASCADE / sweep).max(1) * sweep;
        let cell_of = |cost| cells.of(Score { cost, violations: 0 });
        let mut cascade = Cascade::new(&terrain.chain, &self.values);
        let mut cell = cell_of(cascade.cost);
        self.set_first_penalty(cell);
        while self.steps < target && !(self.steps.is_multiple_of(period) && budget.is_spent()) {
            for _ in 0..sweep {
                self.tally.visits[cell] += 1.0 / sweep as f64;
                if let Some(ratio) = cascade.propose(&mut self.random) {
                    let next = cell_of(cascade.cost);
                    self.tally.neighbours[cell].add(next, ladder, ratio.min(1.0));
                    let rise = if self.penalties[next] == UNSET {
                        0.0
                    } else {
                        self.penalties[next] - self.penalties[cell]
                    };
                    if rise - if ratio == 1.0 { 0.0 } else { ratio.ln() }
                        <= self.random.sample::<f64, _>(Exp1)
                    {
                        cell = self.enter(cell, next);
                    } else {
                        cascade.undo();
                    }
                }
                self.penalties[cell] += push;
                self.pushed[cell] += push;
            }
            self.steps += sweep;
            budget.charge(std::mem::take(&mut cascade.steps));
            self.census.meet(cell, cascade.values());
            self.frequencies.meet(cascade.values());
            let is_idle = self.mover.as_ref().is_some_and(|mover| mover.is_idle);
            if self.steps.is_multiple_of(if is_idle { IDLE_PERIODS * period } else { period }) {
                cascade.write(&mut self.values);
                let is_tuning = self.mover.as_ref().is_some_and(BlockMover::is_tuning);
                let between = is_tuning.then(|| self.values.clone());
                self.redraw_block(cell, terrain, cells, budget);
                if let (Some(mover), Some(between)) = (&mut self.mover, between) {
                    mover.compare(terrain.blocks.space, [&between, &self.values]);
                }
                cascade.jump_to(&self.values);
                cell = self.enter(cell, cell_of(cascade.cost));
                self.seen.resize(self.values.len(), 0);
                self.seen
                    .iter_mut()
                    .zip(&self.values)
                    .for_each(|(seen, &value)| *seen |= 1 << u8::from(value));
            }
        }
        cascade.write(&mut self.values);
    }

    fn enter(&mut self, from: usize, cell: usize) -> usize {
        if self.penalties[cell] == UNSET {
            self.penalties[cell] = self.penalties[from] - self.pushed[from];
        }
        cell
    }

    /// A heat-bath step among the block's completions.
    fn redraw_block(&mut self, here: usize, terrain: &ModelTerrain, cells: &Cells, budget: &Budget) {
        let Some(mover) = &mut self.mover else { return };
        let cell_of = |term: &Term| cells.of(Score { cost: term.0, violations: 0 });
        mover.redraw(
            &mut self.values,
            (&terrain.blocks, terrain.work),
            &mut self.random,
            budget,
            |terms, random| {
                let groups = terms.chunk_by(|a, b| cell_of(a) == cell_of(b));
                let groups: Vec<_> = groups
                    .map(|own| (cell_of(&own[0]), own.iter().map(|term| term.1).sum::<f64>(), own))
                    .collect();
                let own = groups.iter().find(|group| group.0 == here)?.1;
                // Between any two completions this is the same flow both ways, whatever the weights are.
                for &(cell, count, _) in &groups {
                    self.tally.neighbours[here].add(
                        cell,
                        cells.ladder(),
                        BLOCK_WORTH * count / (count + own),
                    );
                }
                let ln_weight = |cell: usize, count: f64| {
                    Some(self.penalties[cell]).filter(|&own| own != UNSET).map(|own| count.ln() - own)
                };
                let peak =
                    groups.iter().filter_map(|group| ln_weight(group.0, group.1)).fold(f64::MIN, f64::max);
                // A cell that has no penalty yet is as likely as the likeliest, so that it gets one.
                let weights = groups
                    .iter()
                    .map(|group| (group.2, ln_weight(group.0, group.1).map_or(1.0, |ln| (ln - peak).exp())));
                pick(pick(weights, random)?.iter().copied(), random)
            },
        );
    }
}

//! A walker's steps on the models: sweeps of cascades, and now and then a block move.

use super::contract::{Moves, Place};
use super::models::{BlockMover, Cascade, Chain, Neighbourhoods};
use super::walker::{UNSET, Walker};
use crate::base::run::{Budget, Random};
use crate::methods::cdcl::Solver;
use crate::methods::compiler::{BlockSpace, Term, pick};
use crate::methods::sampler::cells::Cells;
use crate::model::flips::Score;
use crate::model::formula::is_satisfied;

/// The steps of a block move: so many, and so many for each literal and variable, which every move must pass.
const LEAST_WORK: u64 = 15_000;
const WORK_PER_SIZE: u64 = 2;
/// Between two block moves there is one cascade for so many of their steps.
const STEPS_PER_CASCADE: u64 = 10;
/// Where the cascades mix by themselves, block moves are so much rarer.
const IDLE_PERIODS: u64 = 6;
/// A block's tally counts as so many cascades.
const BLOCK_WORTH: f64 = 10.0;

pub(crate) struct Cascades<'a> {
    chain: Chain,
    blocks: Neighbourhoods<'a>,
    work: u64,
}

impl<'a> Cascades<'a> {
    pub fn new(space: &'a BlockSpace) -> Self {
        let size = (space.clauses().literals().len() + space.variables()) as u64;
        Self {
            chain: Chain::new(space),
            blocks: Neighbourhoods::new(space),
            work: LEAST_WORK + WORK_PER_SIZE * size,
        }
    }
}

impl Moves for Cascades<'_> {
    fn variables(&self) -> usize {
        self.blocks.space.variables()
    }

    fn sweep(&self) -> usize {
        self.chain.sweep()
    }

    /// With its share of the block moves.
    fn flips_per_proposal(&self) -> u64 {
        32
    }

    fn solver(&self) -> Solver {
        self.blocks.space.solver()
    }

    fn admits(&self, values: &[bool]) -> bool {
        self.blocks.space.clauses().iter().all(|clause| is_satisfied(clause, values))
    }

    /// Every other walker starts near a random assignment, if a model is found there.
    fn start(
        &self,
        number: usize,
        models: &[Vec<bool>],
        random: &mut Random,
        budget: &Budget,
    ) -> Option<Place> {
        let given = models.get(number / 2 % models.len().max(1));
        let (mover, model) =
            BlockMover::new(self.blocks.space, given, number.is_multiple_of(2), random, budget)?;
        Some((model, Some(mover)))
    }

    fn walk(&self, walker: &mut Walker, cells: &Cells, ln_f: f64, target: u64, budget: &Budget) {
        walker.walk_on_models(self, cells, ln_f, target, budget);
    }

    fn equilibrate(
        &self,
        (model, mover): &mut Place,
        potential: &dyn Fn(u64) -> f64,
        sweeps: usize,
        random: &mut Random,
        budget: &Budget,
    ) -> u64 {
        let mut cascade = Cascade::new(&self.chain, model);
        (0..sweeps * self.sweep())
            .for_each(|_| _ = cascade.step(random, |[from, to], _| potential(to) - potential(from)));
        budget.charge(cascade.steps);
        cascade.write(model);
        if let Some(mover) = mover {
            mover.redraw(model, (&self.blocks, self.work), random, budget, |terms, random| {
                let least = terms.iter().map(|term| potential(term.0)).fold(f64::INFINITY, f64::min);
                pick(
                    terms.iter().map(|&(cost, count)| (cost, count * (least - potential(cost)).exp())),
                    random,
                )
            });
        }
        cascade.jump_to(model);
        cascade.cost
    }
}

impl Walker {
    /// Every proposal is tallied, with the probability that equal weights would accept it.
    fn walk_on_models(&mut self, moves: &Cascades, cells: &Cells, ln_f: f64, target: u64, budget: &Budget) {
        let (sweep, ladder) = (moves.chain.sweep() as u64, cells.ladder());
        let period = (moves.work / STEPS_PER_CASCADE / sweep).max(1) * sweep;
        let cell_of = |cost| cells.of(Score { cost, violations: 0 });
        let mut cascade = Cascade::new(&moves.chain, &self.values);
        let mut cell = cell_of(cascade.cost);
        self.set_first_ln_g(cell);
        while self.steps < target && !(self.steps.is_multiple_of(period) && budget.is_spent()) {
            for _ in 0..sweep {
                self.tally.visits[cell] += 1.0 / sweep as f64;
                let mut next = cell;
                let is_accepted = cascade.step(&mut self.random, |[_, cost], ratio| {
                    next = cell_of(cost);
                    self.tally.neighbours[cell].add(next, ladder, ratio.min(1.0));
                    if self.ln_gs[next] == UNSET { 0.0 } else { self.ln_gs[next] - self.ln_gs[cell] }
                });
                cell = if is_accepted { self.enter(cell, next) } else { cell };
                self.ln_gs[cell] += ln_f;
                self.risen[cell] += ln_f;
            }
            self.steps += sweep;
            budget.charge(std::mem::take(&mut cascade.steps));
            self.frequencies.meet(cascade.values());
            let is_idle = self.mover.as_ref().is_some_and(|mover| mover.is_idle);
            if self.steps.is_multiple_of(if is_idle { IDLE_PERIODS * period } else { period }) {
                cascade.write(&mut self.values);
                let is_tuning = self.mover.as_ref().is_some_and(BlockMover::is_tuning);
                let between = is_tuning.then(|| self.values.clone());
                self.redraw_block(cell, moves, cells, budget);
                if let (Some(mover), Some(between)) = (&mut self.mover, between) {
                    mover.compare(moves.blocks.space, [&between, &self.values]);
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
        if self.ln_gs[cell] == UNSET {
            self.ln_gs[cell] = self.ln_gs[from] - self.risen[from];
        }
        cell
    }

    /// A heat-bath step among the block's completions.
    fn redraw_block(&mut self, here: usize, moves: &Cascades, cells: &Cells, budget: &Budget) {
        let Some(mover) = &mut self.mover else { return };
        let cell_of = |term: &Term| cells.of(Score { cost: term.0, violations: 0 });
        mover.redraw(
            &mut self.values,
            (&moves.blocks, moves.work),
            &mut self.random,
            budget,
            |terms, random| {
                let groups = terms.chunk_by(|a, b| cell_of(a) == cell_of(b));
                let groups: Vec<_> = groups
                    .map(|terms| (cell_of(&terms[0]), terms.iter().map(|term| term.1).sum::<f64>(), terms))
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
                    Some(self.ln_gs[cell]).filter(|&ln_g| ln_g != UNSET).map(|ln_g| count.ln() - ln_g)
                };
                let peak =
                    groups.iter().filter_map(|group| ln_weight(group.0, group.1)).fold(f64::MIN, f64::max);
                // A cell that has no ln g yet is as likely as the likeliest, so that it gets one.
                let weights = groups
                    .iter()
                    .map(|group| (group.2, ln_weight(group.0, group.1).map_or(1.0, |ln| (ln - peak).exp())));
                pick(pick(weights, random)?.iter().copied(), random)
            },
        );
    }
}

//! Looks for a phase that the walkers missed.
//!
//! A SAT solver finds models with values that the walkers hardly ever took, and a probe walks from each under their
//! weights. By detailed balance, a region that a probe soon leaves and walkers never enter holds little. One that
//! keeps its probe may hold any share of the models.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::cells::Cells;
use super::moves::Moves;
use super::moves::frequencies::Frequencies;
use super::moves::models::BlockMover;
use super::moves::walker::Walker;
use crate::base::error::Result;
use crate::base::run::{Budget, Random, parallel};
use crate::methods::cdcl::{Allowance, Solver};
use crate::model::formula::Lit;

/// Each start has other rare values, so that a harmless one cannot hide a phase from all.
const PROBES: usize = 4;
/// For each start: about 20 ms.
const SOLVING_STEPS: u64 = 2_000_000;
/// A probe gets this share of a walker's steps, in turns that double from so many sweeps. A region that it leaves
/// within them has about a hundredth of all walkers' time at most.
const PROBE_SHARE: u64 = 8;
const FIRST_PROBE_SWEEPS: u64 = 64;

/// What probes need of an ensemble.
pub(super) struct Probing<'a> {
    pub moves: &'a dyn Moves,
    /// The walker whose weights and moves the probes take.
    pub leader: &'a Walker,
    pub cells: &'a Cells,
    pub rare: &'a [Lit],
}

impl Probing<'_> {
    /// Whether a probe stays in a region that the walkers missed.
    pub fn finds_region(&self, budget: &Budget) -> Result<bool> {
        let mut random = self.leader.random.clone();
        let starts = starts(self.moves.solver(), self.rare, &mut random, &budget.for_share(0.5));
        let probes: Vec<_> =
            starts.iter().map(|start| (start, crate::base::run::random(random.random(), 0))).collect();
        let are_trapped = parallel::map(budget.threads(), probes.into_iter(), |(start, random)| {
            Ok(self.is_trapped(start, random, budget))
        })?;
        let (rare, trapped) = (self.rare.len(), are_trapped.iter().filter(|&&is_trapped| is_trapped).count());
        budget.note(format!("sample: {rare} rare values; {trapped} of {} probes kept to them", starts.len()));
        Ok(trapped > 0)
    }

    fn is_trapped(&self, start: &[bool], random: Random, budget: &Budget) -> bool {
        let (mut probe, mut turn) = (
            Walker::new(start.to_vec(), self.leader.mover.as_ref().map(BlockMover::twin), self.cells, random),
            FIRST_PROBE_SWEEPS * self.moves.sweep() as u64,
        );
        probe.ln_gs.clone_from(&self.leader.ln_gs);
        loop {
            probe.frequencies = Frequencies::new(start.len());
            let target = probe.steps + turn;
            self.moves.walk(&mut probe, self.cells, 0.0, target, budget);
            match probe.frequencies.lacks(self.rare) {
                Some(true) => return false,
                _ if budget.is_spent() => return true,
                // Without models, it has left them all.
                outcome if probe.steps >= self.leader.steps / PROBE_SHARE => return outcome.is_some(),
                _ => turn = probe.steps,
            }
        }
    }
}

/// Models with as many of the rare values as a greedy search gives them, and none with only those of an earlier one.
pub(super) fn starts(
    mut solver: Solver,
    rare: &[Lit],
    random: &mut Random,
    budget: &Budget,
) -> Vec<Vec<bool>> {
    let (mut wanted, mut starts) = (rare.to_vec(), Vec::new());
    for _ in 0..PROBES {
        wanted.shuffle(random);
        solver.settle_units();
        solver.guess(&(0..solver.variables()).map(|_| random.random()).collect::<Vec<_>>());
        let (allowance, mut has_model) = (Allowance::new(budget, solver.steps + SOLVING_STEPS), false);
        let mut impossible = Vec::new();
        for &lit in &wanted {
            if solver.has_used(allowance) {
                break;
            }
            let is_first = solver.level() == 0;
            match if solver.branch(lit) { solver.complete(allowance) } else { Some(false) } {
                Some(true) => has_model = true,
                outcome => {
                    solver.pop();
                    impossible.extend((is_first && outcome.is_some()).then_some(lit));
                }
            }
        }
        let start = has_model.then(|| solver.model().to_vec());
        impossible.sort_unstable();
        wanted.retain(|lit| {
            impossible.binary_search(lit).is_err() && start.as_ref().is_none_or(|start| !lit.holds(start))
        });
        starts.extend(start);
    }
    starts
}

//! The ways in which a walker gets from one assignment to the next.

use super::models::BlockMover;
use super::walker::Walker;
use crate::base::run::{Budget, Random};
use crate::methods::cdcl::Solver;
use crate::methods::sampler::cells::Cells;

/// An assignment to the variables of some moves, with its block moves if it has any.
pub(crate) type Place = (Vec<bool>, Option<BlockMover>);

pub(crate) trait Moves: Sync {
    /// Those of a walker, which need not be the formula's.
    fn variables(&self) -> usize;

    /// The proposals in a sweep.
    fn sweep(&self) -> usize {
        self.variables()
    }

    /// A proposal takes about as long as so many single flips, and counts as such.
    fn flips_per_proposal(&self) -> u64 {
        1
    }

    /// A solver for the hard clauses, over a walker's variables.
    fn solver(&self) -> Solver;

    /// Whether a walker can be there.
    fn admits(&self, _values: &[bool]) -> bool {
        true
    }

    /// Where the walker with this number starts, given some models of the formula.
    fn start(
        &self,
        number: usize,
        models: &[Vec<bool>],
        random: &mut Random,
        budget: &Budget,
    ) -> Option<Place>;

    /// Metropolis steps under the walker's weights, until it has made `target` proposals. Each raises ln g of the
    /// current cell by `ln_f`. A stop falls between two sweeps, so a walk that is resumed is like an unbroken one.
    fn walk(&self, walker: &mut Walker, cells: &Cells, ln_f: f64, target: u64, budget: &Budget);

    /// So many sweeps among the models, each of which has the weight exp(-potential) of its cost. Returns the last cost.
    fn equilibrate(
        &self,
        place: &mut Place,
        potential: &dyn Fn(u64) -> f64,
        sweeps: usize,
        random: &mut Random,
        budget: &Budget,
    ) -> u64;
}

//! What the per-level engines need of a model counter.

use dosx_solvers::Cnf;

use crate::base::error::CountFailure;
use crate::base::run::Budget;
use crate::results::Value;

/// One counter's word on one CNF.
pub(crate) struct CnfCount {
    pub value: Value,
    /// The counter may be wrong by design, as through a hashed cache.
    pub probabilistic: bool,
}

pub(crate) trait CnfCounter: Sync {
    /// The name to show in results.
    fn name(&self) -> &str;

    /// Tells apart counters of one name, such as two shell commands.
    fn identity(&self) -> String {
        self.name().to_owned()
    }

    /// `cost` is that of the level whose CNF this is, if it is of one.
    fn count_cnf(&self, cnf: &Cnf, cost: Option<u64>, budget: &Budget) -> Result<CnfCount, CountFailure>;
}

/// Stands for the counter of a level from a checkpoint that names none.
pub(crate) const UNRECORDED_COUNTER: &str = "unrecorded";

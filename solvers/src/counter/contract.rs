//! What a counter is given, and what it answers.

use crate::cnf::Cnf;
use crate::interrupt::Interrupt;

/// What a count may use.
#[derive(Clone)]
#[non_exhaustive]
pub struct Limits {
    /// Ends the count when set.
    pub interrupt: Interrupt,
    /// The resident bytes of the counter and all its children.
    pub memory: u64,
    /// The seed, for counters that take one.
    pub seed: u64,
}

impl Limits {
    /// Limits with the seed 1.
    pub fn new(interrupt: Interrupt, memory: u64) -> Self {
        Self { interrupt, memory, seed: 1 }
    }
}

/// A counter's answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The number of models over all variables, in decimal digits.
    pub count: String,
    /// Whether the counter may be wrong by design, as through a hashed cache or by approximating.
    pub probabilistic: bool,
    /// Set if the count is only an estimate.
    pub guarantee: Option<Guarantee>,
}

/// An estimate is within a factor of 1 + `epsilon` of the count, with probability 1 - `delta`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The tolerance.
    pub epsilon: f64,
    /// The probability of missing it.
    pub delta: f64,
}

/// Neither number is ever NaN.
impl Eq for Guarantee {}

/// Why there is no count. None of these means that the count is 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CounterError {
    /// The counter is not installed. The text says how to get it.
    #[error("{0}")]
    NotFound(String),
    /// The interrupt was set.
    #[error("it was stopped at the time limit or by a signal")]
    Interrupted,
    /// The counter outgrew [`Limits::memory`].
    #[error("it was stopped at the memory limit")]
    OutOfMemory,
    /// The counter crashed or gave no usable count. The text ends with its own last words.
    #[error("{0}")]
    Failed(String),
    /// The scratch folder or the process could not be set up.
    #[error("it could not be run: {0}")]
    Io(#[from] std::io::Error),
}

/// Anything that counts the models of a CNF.
pub trait ModelCounter: Sync {
    /// The name to show in results.
    fn name(&self) -> &str;

    /// Counts the models over all of the CNF's variables, used or not.
    fn count(&self, cnf: &Cnf, limits: &Limits) -> Result<Answer, CounterError>;
}

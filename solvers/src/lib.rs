//! SAT back ends behind one trait, and external model counters behind another. Both stop when told to.
//!
//! ```
//! use dosx_solvers::{Backend, Interrupt, Outcome};
//! use rustsat::types::Lit;
//!
//! let (x, y) = (Lit::positive(0), Lit::positive(1));
//! let mut solver = Backend::Cadical.solver();
//! solver.add_clause(&[x, y]);
//! assert_eq!(solver.solve(&[!x], &Interrupt::never())?, Outcome::Satisfiable(vec![false, true]));
//! # Ok::<(), dosx_solvers::SatError>(())
//! ```

mod cnf;
mod counter;
mod sat;

use std::sync::Arc;

pub use cnf::Cnf;
pub use counter::{Answer, CounterError, ExternalCounter, Limits, ModelCounter, Tool};
pub use sat::{Backend, Outcome, SatError, SatSolver};

/// A question that a solver keeps asking while it runs: should I stop?
#[derive(Clone)]
pub struct Interrupt(Arc<dyn Fn() -> bool + Send + Sync>);

impl Interrupt {
    /// Stops the work once `condition` returns true.
    pub fn when(condition: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(condition))
    }

    /// Lets the work run to its end.
    pub fn never() -> Self {
        Self::when(|| false)
    }

    /// Whether the work should stop.
    pub fn is_set(&self) -> bool {
        (self.0)()
    }
}

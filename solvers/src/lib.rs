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
mod interrupt;
mod sat;

pub use cnf::Cnf;
pub use counter::{
    Answer, CounterError, ExternalCounter, Guarantee, Limits, ModelCounter, Tool, end_all_counters,
    look_for_counters_in,
};
pub use interrupt::Interrupt;
pub use sat::{Backend, Outcome, SatError, SatSolver};

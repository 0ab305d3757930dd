//! The density of states of a weighted CNF formula: for every cost, how many assignments satisfy the hard
//! clauses and violate soft clauses of exactly that weight.
//!
//! ```
//! use dosx::{Budget, ExactOptions, Formula, ReadOptions};
//!
//! let text = "h 1 -2 0\n2 2 3 0\n5 -1 -3 0\n";
//! let budget = Budget::default().with_time_limit(std::time::Duration::from_secs(60));
//! let formula = Formula::read(text.as_bytes(), "small.wcnf", &ReadOptions::default(), &budget)?;
//! let density = dosx::exact(&formula, &ExactOptions::default(), &budget)?;
//!
//! assert!(density.is_complete());
//! let costs: Vec<u64> = density.levels().iter().map(|level| level.cost).collect();
//! assert_eq!(costs, [0, 2, 5]);
//! assert_eq!(density.count(5).unwrap().to_string(), "2");
//! # Ok::<(), dosx::Error>(())
//! ```
//!
//! The library never prints or exits: progress and warnings go to the [`Budget`]'s listener.

mod analysis;
mod approx;
mod bounds;
#[doc(hidden)]
pub mod cli;
mod count;
mod density;
mod engines;
mod error;
mod exact;
mod family;
mod formula;
mod generate;
mod hybrid;
mod joint;
mod numbers;
mod planner;
mod plot;
mod run;
mod sample;
mod sat;
mod simplify;
#[cfg(test)]
mod testing;

pub use bounds::{Bounds, Extreme, bounds};
pub use density::{Density, Level, Value};
pub use error::{Error, Stop};
pub use exact::{ExactOptions, exact};
pub use formula::{Formula, InputFormat, ReadOptions};
pub use hybrid::hybrid;
pub use numbers::Count;
pub use planner::Engine;
pub use run::{Budget, Event};
pub use sample::{SampleOptions, sample};

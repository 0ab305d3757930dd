//! Weighted formulas: reading, checking and simplifying.

mod annotations;
mod clauses;
mod flips;
mod instance;
pub(crate) mod mirror;
mod ordering;
mod projection;
mod propagate;
mod reachable;
pub(crate) mod read;
mod rewrite;
mod spectrum;
mod violations;
mod weighted;
mod write;
pub(crate) use annotations::Annotations;
pub(crate) use clauses::{Clauses, Lit, MAX_VARIABLES, is_satisfied, is_tautology};
pub(crate) use flips::{Landscape, Position, Score};
pub use instance::Instance;
pub(crate) use ordering::Interactions;
pub use projection::Projection;
pub(crate) use propagate::Propagator;
pub(crate) use reachable::Reachable;
pub use read::{InputFormat, ReadOptions};
pub(crate) use rewrite::Image;
pub(crate) use violations::Violations;
pub use weighted::Formula;

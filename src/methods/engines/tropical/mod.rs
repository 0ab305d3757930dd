//! The lowest level, by elimination in the tropical semiring (Liu, Wang and Zhang, 2021).
//!
//! One table of narrow integers sweeps over the formula, and holds the least cost of each assignment to its frontier.
//! Two sweeps meet at a cut, where few assignments turn out to be optimal. Only those are counted, each side apart, so
//! the large tables hold no counts.

mod counting;
mod order;
mod problem;
mod program;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use counting::Tropical;

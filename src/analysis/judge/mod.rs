//! Tests whether a sampler's assignments have a distribution, against exact counts, marginals and draws.

mod finding;
mod frequencies;
mod job;
mod order;
mod temperature;
#[cfg(test)]
mod tests;
mod variables;

pub use finding::{Judgement, TestOutcome};
pub use job::{JudgeOptions, judge};
pub use temperature::FittedTemperature;

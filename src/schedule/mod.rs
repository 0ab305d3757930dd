//! Shares out the work on a formula's components among the methods, for a command's goal.

mod counting;
mod portfolio;
mod product;
mod shares;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub(crate) use counting::{count_component, count_up_to};
pub(crate) use counting::{count_models, count_share};
pub(crate) use portfolio::Portfolio;
pub(crate) use product::{Counted, Product, Records, Solved};
pub(crate) use shares::URGENT;

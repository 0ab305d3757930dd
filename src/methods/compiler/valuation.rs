//! What the counter computes with: numbers, or the nodes of a circuit.

use crate::model::formula::Lit;

/// Values of sets of assignments. Variables go by their names, and no set is empty.
pub(crate) trait Valuation: Clone + Send {
    type Value: Clone + Send;

    /// The assignments in which these labelled literals hold, and these shown variables are free.
    fn leaf(&mut self, literals: &[Lit], free: &[u32]) -> Self::Value;

    /// Joins assignments to disjoint variables.
    fn multiply(&mut self, product: &mut Self::Value, factor: &Self::Value);

    /// Unites the assignments in which a literal holds with those in which it does not.
    fn either(&mut self, lit: Lit, holds: Self::Value, fails: Self::Value) -> Self::Value;

    /// The better of two extensions of one assignment to the shown variables.
    fn better(&mut self, first: Self::Value, _second: Self::Value) -> Self::Value {
        first
    }

    /// The memory behind a value, which the cache frees with it.
    fn bytes_of(_value: &Self::Value) -> usize {
        0
    }

    /// The memory that stays.
    fn bytes(&self) -> u64 {
        0
    }
}

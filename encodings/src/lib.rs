//! Counting-safe CNF for pseudo-Boolean constraints, on [`rustsat`]'s types.
//!
//! An encoding is *counting-safe* if an assignment that meets the constraint extends to the new variables in
//! exactly one way, and any other in none (Ansótegui, Bonet and Levy, *On the Density of States of Boolean
//! Formulas*). Adding it to a formula therefore leaves one model for each model that meets the constraint.
//! Every encoding here is a circuit whose gates are defined in both directions, which makes it so.
//!
//! ```
//! use dosx_encodings::{Constraint, Encoding};
//! use rustsat::instances::{BasicVarManager, Cnf, ManageVars};
//!
//! let mut variables = BasicVarManager::default();
//! let terms = [3, 2, 2, 1].map(|weight| (variables.new_lit(), weight));
//! let mut cnf = Cnf::new();
//! Constraint::exactly(terms, 4).encode(Encoding::Bdd, &mut cnf, &mut variables)?;
//! assert!(!cnf.is_empty());
//! # Ok::<(), dosx_encodings::Error>(())
//! ```

mod adder;
mod bdd;
mod circuit;
mod network;
mod sequential;
mod sum;

use circuit::{Circuit, Signal};
use rustsat::encodings::CollectClauses;
use rustsat::instances::ManageVars;
use rustsat::types::Lit;
use sum::Sum;

const DEFAULT_CLAUSE_LIMIT: u64 = 50_000_000;
/// [`Encoding::Auto`] pays this many clauses for propagation, or this many times the adder's size.
const AFFORDABLE_CLAUSES: u128 = 1_000_000;
const AFFORDABLE_RATIO: u128 = 4;

/// How a sum is turned into gates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// The smallest encoding that propagates, or the adder where all of those are large.
    #[default]
    Auto,
    /// A sequential counter. Unit propagation keeps an inequality arc-consistent.
    Sequential,
    /// A cardinality network, which takes each literal as often as its weight. Arc-consistent for unit weights.
    Network,
    /// A reduced ordered BDD, with four clauses a node. Unit propagation keeps an inequality arc-consistent.
    Bdd,
    /// Binary adders: small for any weights, but they propagate little.
    Adder,
}

impl std::fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Why a constraint was not encoded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The encoding would exceed the clause limit. Nothing was written.
    #[error("the {encoding} encoding would need up to {predicted} clauses, and the limit is {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// The encoding that was refused.
        encoding: Encoding,
        /// The predicted number of clauses.
        predicted: u128,
        /// The limit in force.
        limit: u64,
    },
    /// The clause sink ran out of memory.
    #[error(transparent)]
    OutOfMemory(#[from] rustsat::OutOfMemory),
}

/// Bounds on the summed weight of those literals that hold.
#[derive(Clone, Debug)]
pub struct Constraint {
    terms: Vec<(Lit, u64)>,
    least: u128,
    most: u128,
    clause_limit: u64,
    indicator: Option<Lit>,
}

impl Constraint {
    /// The sum lies in `range`.
    pub fn within(terms: impl IntoIterator<Item = (Lit, u64)>, range: std::ops::RangeInclusive<u64>) -> Self {
        let terms = terms.into_iter().filter(|&(_, weight)| weight > 0).collect();
        Self {
            terms,
            least: (*range.start()).into(),
            most: (*range.end()).into(),
            clause_limit: DEFAULT_CLAUSE_LIMIT,
            indicator: None,
        }
    }

    /// The sum equals `value`.
    pub fn exactly(terms: impl IntoIterator<Item = (Lit, u64)>, value: u64) -> Self {
        Self::within(terms, value..=value)
    }

    /// The sum is `bound` or less.
    pub fn at_most(terms: impl IntoIterator<Item = (Lit, u64)>, bound: u64) -> Self {
        Self::within(terms, 0..=bound)
    }

    /// The sum is `bound` or more.
    pub fn at_least(terms: impl IntoIterator<Item = (Lit, u64)>, bound: u64) -> Self {
        Self { most: u128::MAX, ..Self::within(terms, bound..=bound) }
    }

    /// Refuses encodings that are predicted to need more clauses than `limit`. The default is 50 million.
    #[must_use]
    pub fn with_clause_limit(self, limit: u64) -> Self {
        Self { clause_limit: limit, ..self }
    }

    /// Does not enforce the constraint, but makes `indicator` hold just when it is met.
    #[must_use]
    pub fn with_indicator(self, indicator: Lit) -> Self {
        Self { indicator: Some(indicator), ..self }
    }

    /// Writes the clauses to `sink`, with new variables from `variables`, and returns the encoding that was used.
    /// The output depends on nothing but the arguments. A constraint that cannot be met may give the empty clause.
    pub fn encode(
        &self,
        encoding: Encoding,
        sink: &mut impl CollectClauses,
        variables: &mut dyn ManageVars,
    ) -> Result<Encoding, Error> {
        let mut circuit = Circuit::default();
        let Some(sum) = Sum::new(self) else {
            circuit.assert(
                &[self.indicator.map_or(Signal::FALSE, |lit| Signal::Input(!lit))],
                sink,
                variables,
            )?;
            return Ok(if encoding == Encoding::Auto { Encoding::Bdd } else { encoding });
        };
        let encoding = if encoding == Encoding::Auto { sum.smallest(self.clause_limit) } else { encoding };
        let (predicted, limit) = (sum.predicted_clauses(encoding), self.clause_limit);
        let fits = predicted <= limit.into();
        let reached = match encoding {
            // The prediction cannot see how far a BDD reduces, so it gets a short try in any case.
            Encoding::Bdd => bdd::build(
                &sum,
                &mut circuit,
                if fits { u128::MAX } else { AFFORDABLE_CLAUSES.min(limit.into()) },
            ),
            Encoding::Sequential => fits.then(|| sequential::build(&sum, &mut circuit)),
            Encoding::Network => fits.then(|| network::build(&sum, &mut circuit)),
            Encoding::Adder | Encoding::Auto => fits.then(|| adder::build(&sum, &mut circuit)),
        };
        let [least, too_many] = reached.ok_or(Error::TooLarge { encoding, predicted, limit })?;
        let demands = match self.indicator {
            Some(indicator) => {
                let is_met = circuit.and(least, !too_many);
                [circuit.xor(is_met, Signal::Input(!indicator)), Signal::TRUE]
            }
            None => [least, !too_many],
        };
        circuit.assert(&demands, sink, variables)?;
        Ok(encoding)
    }
}

impl Sum {
    /// `None` if no multiple of the weights' divisor is in range.
    fn new(constraint: &Constraint) -> Option<Self> {
        let divisor = u128::from(
            constraint.terms.iter().fold(0, |divisor, &(_, weight)| num_integer::gcd(divisor, weight)).max(1),
        );
        let mut terms: Vec<_> = constraint
            .terms
            .iter()
            .map(|&(lit, weight)| (Signal::Input(lit), u128::from(weight) / divisor))
            .collect();
        let total: u128 = terms.iter().map(|&(_, weight)| weight).sum();
        let (mut least, mut most) =
            (constraint.least.div_ceil(divisor), total.min(constraint.most / divisor));
        if least > most {
            return None;
        }
        // Counting the false literals instead is cheaper where it makes the greatest threshold smaller.
        let reach = |least: u128, most: u128| if most < total { most + 1 } else { least };
        if reach(total - most, total - least) < reach(least, most) {
            terms.iter_mut().for_each(|(signal, _)| *signal = !*signal);
            (least, most) = (total - most, total - least);
        }
        Some(Self { terms, total, thresholds: [least, most + 1] })
    }

    fn predicted_clauses(&self, encoding: Encoding) -> u128 {
        match encoding {
            Encoding::Sequential => {
                sequential::most_clauses(self, self.terms.iter().rev().map(|&(_, weight)| weight))
            }
            Encoding::Bdd => {
                sequential::most_clauses(self, bdd::order(self).into_iter().map(|(_, weight)| weight))
            }
            Encoding::Network => network::predicted_clauses(self),
            Encoding::Adder | Encoding::Auto => adder::predicted_clauses(self),
        }
    }

    fn smallest(&self, limit: u64) -> Encoding {
        let affordable = AFFORDABLE_CLAUSES
            .max(AFFORDABLE_RATIO * self.predicted_clauses(Encoding::Adder))
            .min(limit.into());
        let sizes = [Encoding::Bdd, Encoding::Sequential, Encoding::Network]
            .map(|encoding| (self.predicted_clauses(encoding), encoding));
        let smallest =
            sizes.into_iter().min_by_key(|&(size, _)| size).filter(|&(size, _)| size <= affordable);
        smallest.map_or(Encoding::Adder, |(_, encoding)| encoding)
    }
}

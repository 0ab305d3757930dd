//! The engines that a caller can ask for.

/// A way to count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// The quickest engine for each component; the lowest and the highest levels if none can finish.
    #[default]
    Auto,
    /// Component-caching DPLL: for many hard clauses, large weights and narrow cost windows.
    Search,
    /// Variable elimination modulo primes: for small width.
    Eliminate,
    /// Every assignment in turn: for dense formulas of few variables.
    Enumerate,
    /// One model count for each level, from both ends inwards.
    Levels,
    /// One model count whose digits are the levels.
    Packed,
    /// A clause-learning counter whose trace is a circuit: for hard clauses from an encoding, and projections.
    Compile,
    /// Branch and bound: for the lowest costs of dense formulas with up to 512 variables.
    Bound,
    /// Every solution of the XORs among the hard clauses: for codes of dimension up to about 40.
    Parity,
    /// Elimination that stores only the states which the hard clauses allow: for lattice gases.
    Sparse,
    /// Elimination on whole polynomials: for long chains, trees and narrow strips.
    Fold,
    /// One count for each orbit under the formula's symmetries.
    Orbits,
    /// Every model in turn: for exact covers and other puzzles with up to 512 variables.
    Cover,
    /// A decision diagram over the model's own variables: for linear constraints, and variables of many values.
    Diagram,
    /// Every word of a code's dual: for codes with up to about 40 checks.
    Dual,
    /// Elimination with pruning by bounds: for the lowest costs of lattices and other sparse formulas.
    Tropical,
}

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Search => "search",
            Self::Eliminate => "eliminate",
            Self::Enumerate => "enumerate",
            Self::Levels => "levels",
            Self::Packed => "packed",
            Self::Compile => "compile",
            Self::Bound => "bound",
            Self::Parity => "parity",
            Self::Sparse => "sparse",
            Self::Fold => "fold",
            Self::Orbits => "orbits",
            Self::Cover => "cover",
            Self::Diagram => "diagram",
            Self::Dual => "dual",
            Self::Tropical => "tropical",
        }
    }
}

impl std::fmt::Display for Engine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name())
    }
}

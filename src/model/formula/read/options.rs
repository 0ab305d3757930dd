//! Choices for reading a formula.

use std::path::PathBuf;

use crate::base::error::Result;
use crate::base::numbers::FloatPrecision;
use crate::base::run::Budget;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::graph::GraphProblem;
use crate::model::formula::weighted::Formula;

/// How a file is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum InputFormat {
    /// Literals only: every clause is soft with weight 1.
    Cnf,
    /// Each clause starts with its weight, or with `h` if it is hard.
    Wcnf,
    /// Pseudo-Boolean constraints and an objective, with products.
    Opb,
    /// Pseudo-Boolean constraints with weights.
    Wbo,
    /// qbsolv's `p qubo`, with variables from 0.
    Qubo,
    /// dimod's `i j bias`, with variables from 0.
    Coo,
    /// `n m`, then the edges `i j w`: the energy is minus the weight of the cut.
    Maxcut,
    /// `n m`, then one triangle `i j w` of a symmetric matrix Q: the energy is x'Qx.
    Biq,
    /// A graphical model of the UAI competitions: the energy is minus the logarithm of the product of its tables.
    Uai,
    /// toulbar2's cost function network.
    Wcsp,
    /// CPLEX's LP format, with binary and bounded integer variables.
    Lp,
    /// The rows of a square matrix Q: the energy is x'Qx.
    Dense,
}

/// What the variables of a quadratic model are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Vartype {
    /// -1 if false, and 1 if true.
    Spin,
    /// 0 if false, and 1 if true.
    Binary,
}

/// Choices for reading a formula.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The layout of a file that has no header. By default its content and then its name decide.
    pub format: Option<InputFormat>,
    /// What to count in a graph.
    pub problem: Option<GraphProblem>,
    /// The variables of a matrix, or of a COO file that does not name them.
    pub vartype: Option<Vartype>,
    /// A file with the values that some variables of a UAI model were observed to have.
    pub evidence: Option<PathBuf>,
    /// Multiplies every soft weight, and rounds it to a whole cost, with a warning. By default weights are kept exactly.
    pub weight_scale: Option<u64>,
    /// Counts over the variables that occur, rather than over all up to the header's count.
    pub used_variables_only: bool,
    /// The most bytes of decompressed text. The default is 4 GiB, with a guard against decompression bombs.
    pub max_size: Option<u64>,
    /// The caller will use the lines for model counters, such as `c p show`, so no warning says that they are ignored.
    pub uses_annotations: bool,
    /// Takes every digit of a long decimal as it stands. By default it is read as the number that its float stands for.
    pub keep_digits: bool,
}

impl ReadOptions {
    /// The formula of a problem that was read.
    pub(super) fn build(&self, mut builder: FormulaBuilder, budget: &Budget) -> Result<Formula> {
        builder.scale = self.weight_scale;
        self.float_precision().into_iter().for_each(|precision| builder.set_float_precision(precision));
        builder.build(budget)
    }

    pub(super) fn float_precision(&self) -> Option<FloatPrecision> {
        (!self.keep_digits).then_some(FloatPrecision::Double)
    }
}

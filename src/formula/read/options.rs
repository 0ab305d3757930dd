//! Choices for reading a formula.

/// How the clauses of a file are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum InputFormat {
    /// Literals only: every clause is soft with weight 1.
    Cnf,
    /// Each clause starts with its weight, or with `h` if it is hard.
    Wcnf,
}

/// Choices for reading a formula.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The layout of a file that has no header. By default its content and then its name decide.
    pub format: Option<InputFormat>,
    /// Multiplies every soft weight, so that fractional weights become whole. Rounding gives a warning.
    pub weight_scale: Option<u64>,
    /// Counts over the variables that occur, rather than over all up to the header's count.
    pub used_variables_only: bool,
    /// The most bytes of decompressed text. The default is 4 GiB, with a guard against decompression bombs.
    pub max_size: Option<u64>,
    /// The caller will use the lines for model counters, such as `c p show`, so no warning says that they are ignored.
    pub uses_annotations: bool,
}

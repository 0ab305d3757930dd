//! The families of `dosx generate`, as arguments.

use dosx::{Family, Lattice};

use crate::values;

#[derive(Clone, Debug, clap::Subcommand)]
pub(crate) enum FamilyArguments {
    /// Random k-SAT: each clause has k different variables
    #[command(after_help = "Example:\n  dosx generate random --variables 50 --ratio 4.26 --seed 3")]
    Random {
        /// The number of variables
        #[arg(long, short = 'n')]
        variables: usize,
        /// The number of clauses
        #[arg(long, short = 'm', required_unless_present = "ratio", conflicts_with = "ratio")]
        clauses: Option<usize>,
        /// Clauses for each variable
        #[arg(long, value_parser = values::non_negative)]
        ratio: Option<f64>,
        /// Literals in a clause
        #[arg(long, short = 'k', default_value_t = 3)]
        length: usize,
    },
    /// Each pigeon sits in a hole, and no two share one
    #[command(
        after_help = "Example:\n  dosx generate pigeonhole --pigeons 5 --holes 4 --functional --copies 10 --truth truth.json"
    )]
    Pigeonhole {
        /// The number of pigeons
        #[arg(long)]
        pigeons: usize,
        /// The number of holes
        #[arg(long)]
        holes: usize,
        /// Sharing a hole is forbidden, so the cost is the number of pigeons left out
        #[arg(long)]
        partial: bool,
        /// Also, no pigeon sits in two holes
        #[arg(long)]
        functional: bool,
    },
    /// Blocks of two variables, each of which costs 0, 1, 2 and 3 once
    #[command(after_help = "Example:\n  dosx generate uniform --blocks 25")]
    Uniform {
        /// The number of blocks
        #[arg(long)]
        blocks: usize,
    },
    /// Clauses that share no variable
    #[command(after_help = "Example:\n  dosx generate disjoint --clauses 100 -k 3")]
    Disjoint {
        /// The number of clauses
        #[arg(long, short = 'm')]
        clauses: usize,
        /// Literals in a clause
        #[arg(long, short = 'k', default_value_t = 3)]
        length: usize,
    },
    /// Two-colourings of a complete graph's edges; the cost is the number of red and blue cliques
    #[command(after_help = "Example:\n  dosx generate ramsey --vertices 8 --red 3 --blue 4")]
    Ramsey {
        /// The number of vertices
        #[arg(long)]
        vertices: usize,
        /// The size of a red clique
        #[arg(long, default_value_t = 3)]
        red: usize,
        /// The size of a blue clique
        #[arg(long, default_value_t = 4)]
        blue: usize,
    },
    /// The Ising ferromagnet; the cost is the number of broken bonds
    #[command(
        after_help = "Examples:\n  dosx generate ising --size 32x32 --truth truth.json\n  dosx generate ising --size 16x16 --physical-units -o ising.coo"
    )]
    Ising(SpinArguments),
    /// The spin glass with bonds of +J or -J at random; the cost is the number of frustrated bonds
    #[command(after_help = "Example:\n  dosx generate spin-glass --size 4x4x4 --seed 7")]
    SpinGlass(SpinArguments),
    /// The Potts ferromagnet, as a WCSP; the cost is the number of bonds whose ends differ
    #[command(after_help = "Example:\n  dosx generate potts --size 16x16 --states 10 -o potts.wcsp")]
    Potts {
        #[command(flatten)]
        lattice: LatticeArguments,
        /// The number of values of a site
        #[arg(long, short = 'q')]
        states: usize,
    },
    /// Latin squares with the first row and column in order; they are the assignments of cost 0
    #[command(after_help = "Example:\n  dosx generate latin --order 8")]
    Latin {
        /// The number of rows
        #[arg(long)]
        order: usize,
    },
    /// Langford pairings, up to reversal; they are the assignments of cost 0
    #[command(after_help = "Example:\n  dosx generate langford --order 12")]
    Langford {
        /// The greatest number
        #[arg(long)]
        order: usize,
    },
}

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct LatticeArguments {
    /// The length of each side, such as 100, 8x8 or 4x4x4
    #[arg(long, value_name = "SIDES", value_delimiter = 'x', required = true)]
    pub size: Vec<usize>,
    /// No bonds around the edges
    #[arg(long)]
    pub open: bool,
}

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct SpinArguments {
    #[command(flatten)]
    lattice: LatticeArguments,
    /// Write spins of -1 and 1 with the energy -sum J s s, as dimod's COO; the square lattice then orders at T = 2.27.
    /// Without this a broken bond costs 1 and not 2, which halves every temperature
    #[arg(long)]
    physical_units: bool,
}

impl From<LatticeArguments> for Lattice {
    fn from(LatticeArguments { size, open }: LatticeArguments) -> Self {
        Self::new(size, open)
    }
}

impl FamilyArguments {
    pub fn has_physical_units(&self) -> bool {
        matches!(self, Self::Ising(spins) | Self::SpinGlass(spins) if spins.physical_units)
    }
}

impl From<FamilyArguments> for Family {
    fn from(arguments: FamilyArguments) -> Self {
        match arguments {
            FamilyArguments::Random { variables, clauses, ratio, length } => {
                let by_ratio = ratio.map(|ratio| (ratio * variables as f64).round() as usize);
                Self::Random { variables, clauses: clauses.or(by_ratio).unwrap_or(0), length }
            }
            FamilyArguments::Pigeonhole { pigeons, holes, partial, functional } => {
                Self::Pigeonhole { pigeons, holes, partial, functional }
            }
            FamilyArguments::Uniform { blocks } => Self::Uniform { blocks },
            FamilyArguments::Disjoint { clauses, length } => Self::Disjoint { clauses, length },
            FamilyArguments::Ramsey { vertices, red, blue } => Self::Ramsey { vertices, red, blue },
            FamilyArguments::Ising(spins) => Self::Ising(spins.lattice.into()),
            FamilyArguments::SpinGlass(spins) => Self::SpinGlass(spins.lattice.into()),
            FamilyArguments::Potts { lattice, states } => Self::Potts { lattice: lattice.into(), states },
            FamilyArguments::Latin { order } => Self::Latin { order },
            FamilyArguments::Langford { order } => Self::Langford { order },
        }
    }
}

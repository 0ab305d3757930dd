//! The families and their parameters.

/// A family of formulas from the papers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Family {
    /// Random k-SAT: each clause has k different variables.
    Random {
        /// The number of variables.
        variables: usize,
        /// The number of clauses.
        clauses: usize,
        /// Literals in a clause.
        length: usize,
    },
    /// Each pigeon sits in a hole, and no two share one.
    Pigeonhole {
        /// The number of pigeons.
        pigeons: usize,
        /// The number of holes.
        holes: usize,
        /// Sharing a hole is forbidden, so the cost is the number of pigeons left out.
        partial: bool,
        /// Also, no pigeon sits in two holes.
        functional: bool,
    },
    /// Blocks of two variables, each of which costs 0, 1, 2 and 3 once.
    Uniform {
        /// The number of blocks.
        blocks: usize,
    },
    /// Clauses that share no variable.
    Disjoint {
        /// The number of clauses.
        clauses: usize,
        /// Literals in a clause.
        length: usize,
    },
    /// Two-colourings of a complete graph's edges; the cost is the number of red and blue cliques.
    Ramsey {
        /// The number of vertices.
        vertices: usize,
        /// The size of a red clique.
        red: usize,
        /// The size of a blue clique.
        blue: usize,
    },
    /// The Ising ferromagnet; the cost is the number of broken bonds.
    Ising(Lattice),
    /// The spin glass with bonds of +J or -J at random; the cost is the number of frustrated bonds.
    SpinGlass(Lattice),
    /// Latin squares with the first row and column in order; they are the assignments of cost 0.
    Latin {
        /// The number of rows.
        order: usize,
    },
    /// Langford pairings, up to reversal; they are the assignments of cost 0.
    Langford {
        /// The greatest number.
        order: usize,
    },
    /// The Potts ferromagnet; the cost is the number of bonds whose ends differ.
    Potts {
        /// The sites and their bonds.
        lattice: Lattice,
        /// The number of values of a site.
        states: usize,
    },
}

/// A lattice of sites, with bonds between neighbours.
#[derive(Clone, Debug)]
pub struct Lattice {
    pub(super) size: Vec<usize>,
    pub(super) open: bool,
}

impl Lattice {
    /// `size` has the length of each side. Unless it is `open`, bonds also go around the edges.
    pub fn new(size: Vec<usize>, open: bool) -> Self {
        Self { size, open }
    }

    pub(super) fn sites(&self) -> usize {
        self.size.iter().product()
    }

    pub(super) fn bonds(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.sites()).flat_map(move |site| {
            let axes = self
                .size
                .iter()
                .scan(1, |stride, &side| Some((side, std::mem::replace(stride, *stride * side))));
            axes.filter_map(move |(side, stride)| match site / stride % side + 1 == side {
                true => (!self.open).then_some((site, site - (side - 1) * stride)),
                false => Some((site, site + stride)),
            })
        })
    }
}

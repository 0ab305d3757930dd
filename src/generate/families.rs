//! The clauses of each family.

use rand::RngExt;

use crate::error::{Error, Result};
use crate::formula::{Formula, Lit};
use crate::run::random;

fn positive(variable: usize) -> Lit {
    Lit::new(variable, true)
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| (first, second)))
}

/// Clauses of this weight, or hard ones, against any two of the variables being true.
fn at_most_one(formula: &mut Formula, weight: Option<u64>, variables: &[usize]) {
    pairs(variables.len()).for_each(|(first, second)| {
        formula.push(weight, [!positive(variables[first]), !positive(variables[second])])
    });
}

fn exactly_one(formula: &mut Formula, variables: impl Iterator<Item = usize>) {
    let variables: Vec<usize> = variables.collect();
    formula.push_soft(1, variables.iter().copied().map(positive));
    at_most_one(formula, Some(1), &variables);
}

/// Calls `visit` with every sorted choice of `size` numbers below `count`.
fn for_each_subset(count: usize, size: usize, chosen: &mut Vec<usize>, visit: &mut impl FnMut(&[usize])) {
    if chosen.len() == size {
        return visit(chosen);
    }
    for next in chosen.last().map_or(0, |last| last + 1)..(count + chosen.len() + 1).saturating_sub(size) {
        chosen.push(next);
        for_each_subset(count, size, chosen, visit);
        chosen.pop();
    }
}

impl Family {
    fn random_clauses(&self) -> f64 {
        match *self {
            Self::Random { clauses: Some(clauses), .. } => clauses as f64,
            Self::Random { variables, ratio, .. } => (ratio.unwrap_or(0.0) * variables as f64).round(),
            _ => 0.0,
        }
    }

    /// About how many variables and literals the formula has; an error if the parameters make no sense.
    pub(super) fn size(&self) -> Result<(f64, f64)> {
        let require = |condition: bool, rule: &str| {
            if condition { Ok(()) } else { Err(Error::refused(format!("this family needs {rule}"))) }
        };
        let choose = |count: usize, size: usize| {
            (0..size.min(1000)).map(|at| count.saturating_sub(at) as f64 / (at + 1) as f64).product::<f64>()
        };
        Ok(match *self {
            Self::Random { variables, length, .. } => {
                require(
                    (1..=variables).contains(&length) && self.random_clauses() >= 0.0,
                    "1 <= k <= variables, and a ratio of 0 or more",
                )?;
                (variables as f64, self.random_clauses() * length as f64)
            }
            Self::Pigeonhole { pigeons, holes, .. } => {
                require(pigeons > 0 && holes > 0, "a pigeon and a hole at least")?;
                let places = pigeons as f64 * holes as f64;
                (places, places * (pigeons as f64 + holes as f64))
            }
            Self::Uniform { blocks } => (2.0 * blocks as f64, 6.0 * blocks as f64),
            Self::Disjoint { clauses, length } => {
                require(length > 0, "k >= 1")?;
                (clauses as f64 * length as f64, clauses as f64 * length as f64)
            }
            Self::Ramsey { vertices, red, blue } => {
                require(
                    (2..=1000).contains(&red) && (2..=1000).contains(&blue),
                    "cliques of 2 to 1000 vertices",
                )?;
                (
                    choose(vertices, 2),
                    [red, blue].map(|size| choose(vertices, size) * choose(size, 2)).iter().sum(),
                )
            }
            Self::Ising(ref grid) | Self::SpinGlass(ref grid) => {
                require(grid.size.iter().all(|&side| side >= 2), "sides of 2 or more")?;
                let sites: f64 = grid.size.iter().map(|&side| side as f64).product();
                (sites, 4.0 * sites * grid.size.len() as f64)
            }
            Self::Latin { order } | Self::Langford { order } => {
                require(order > 0, "an order of 1 or more")?;
                let (order, is_latin) = (order as f64, matches!(self, Self::Latin { .. }));
                if is_latin {
                    (order.powi(3), 3.0 * order.powi(4))
                } else {
                    (2.0 * order.powi(2), 10.0 * order.powi(3))
                }
            }
        })
    }

    pub(super) fn formula(&self, seed: u64) -> Formula {
        let (mut formula, mut random) = (Formula::default(), random(seed, 0));
        match *self {
            Self::Random { variables, length, .. } => {
                formula = Formula::over(variables);
                for _ in 0..self.random_clauses() as u64 {
                    let chosen = rand::seq::index::sample(&mut random, variables, length);
                    formula
                        .push_soft(1, chosen.into_iter().map(|variable| Lit::new(variable, random.random())));
                }
            }
            Self::Pigeonhole { pigeons, holes, partial, functional } => {
                let weight = (!partial).then_some(1);
                for pigeon in 0..pigeons {
                    let places: Vec<usize> = (pigeon * holes..(pigeon + 1) * holes).collect();
                    formula.push_soft(1, places.iter().copied().map(positive));
                    at_most_one(&mut formula, weight, if functional { &places } else { &[] });
                }
                (0..holes).for_each(|hole| {
                    at_most_one(
                        &mut formula,
                        weight,
                        &(0..pigeons).map(|pigeon| pigeon * holes + hole).collect::<Vec<_>>(),
                    )
                });
            }
            Self::Uniform { blocks } => {
                for (x, y) in (0..blocks).map(|block| (positive(2 * block), positive(2 * block + 1))) {
                    [&[x][..], &[y], &[x, y], &[x, !y]]
                        .into_iter()
                        .for_each(|clause| formula.push_soft(1, clause.iter().copied()));
                }
            }
            Self::Disjoint { clauses, length } => (0..clauses).for_each(|clause| {
                formula.push_soft(1, (clause * length..(clause + 1) * length).map(positive))
            }),
            Self::Ramsey { vertices, red, blue } => {
                formula = Formula::over(vertices * vertices.saturating_sub(1) / 2);
                for (size, is_blue) in [(red, false), (blue, true)] {
                    for_each_subset(vertices, size, &mut Vec::new(), &mut |clique| {
                        formula.push_soft(
                            1,
                            pairs(size)
                                .map(|(a, b)| Lit::new(clique[b] * (clique[b] - 1) / 2 + clique[a], is_blue)),
                        );
                    });
                }
            }
            Self::Ising(ref grid) => formula = grid.formula(|| true),
            Self::SpinGlass(ref grid) => formula = grid.formula(|| random.random()),
            Self::Latin { order } => formula = latin(order),
            Self::Langford { order } => formula = langford(order),
        }
        formula
    }
}

impl Lattice {
    /// Two clauses a bond, of which one is violated when the bond is. `aligns` says what each bond wants.
    fn formula(&self, mut aligns: impl FnMut() -> bool) -> Formula {
        let mut formula = Formula::over(self.size.iter().product());
        for site in 0..formula.variables() {
            let mut stride = 1;
            for &side in &self.size {
                let wraps = site / stride % side + 1 == side;
                if !wraps || !self.open {
                    let neighbour =
                        Lit::new(if wraps { site - (side - 1) * stride } else { site + stride }, aligns());
                    formula.push_soft(1, [positive(site), !neighbour]);
                    formula.push_soft(1, [!positive(site), neighbour]);
                }
                stride *= side;
            }
        }
        formula
    }
}

fn latin(order: usize) -> Formula {
    let (mut formula, cell) = (Formula::default(), |row: usize, column: usize, symbol: usize| {
        (row * order + column) * order + symbol
    });
    for (a, b) in (0..order).flat_map(|a| (0..order).map(move |b| (a, b))) {
        exactly_one(&mut formula, (0..order).map(|free| cell(a, b, free)));
        exactly_one(&mut formula, (0..order).map(|free| cell(a, free, b)));
        exactly_one(&mut formula, (0..order).map(|free| cell(free, a, b)));
    }
    (0..order)
        .map(|at| cell(0, at, at))
        .chain((1..order).map(|at| cell(at, 0, at)))
        .for_each(|fixed| formula.push_soft(1, [positive(fixed)]));
    formula
}

/// A variable puts the two copies of a number at two places. The 1s stay in the first half, which rules out
/// reversal.
fn langford(order: usize) -> Formula {
    let starts = |number: usize| if number == 1 { order - 1 } else { 2 * order - number - 1 };
    let placements: Vec<(usize, [usize; 2])> = (1..=order)
        .flat_map(|number| (0..starts(number)).map(move |start| (number, [start, start + number + 1])))
        .collect();
    let mut formula = Formula::over(placements.len());
    (1..=order).for_each(|number| {
        exactly_one(&mut formula, (0..placements.len()).filter(|&variable| placements[variable].0 == number))
    });
    (0..2 * order).for_each(|place| {
        exactly_one(
            &mut formula,
            (0..placements.len()).filter(|&variable| placements[variable].1.contains(&place)),
        )
    });
    formula
}

#[derive(Clone, Debug, clap::Subcommand)]
pub(crate) enum Family {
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
        #[arg(long)]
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
    #[command(after_help = "Example:\n  dosx generate ising --size 32x32 --truth truth.json")]
    Ising(Lattice),
    /// The spin glass with bonds of +J or -J at random; the cost is the number of frustrated bonds
    #[command(after_help = "Example:\n  dosx generate spin-glass --size 4x4x4 --seed 7")]
    SpinGlass(Lattice),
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
pub(crate) struct Lattice {
    /// The length of each side, such as 100, 8x8 or 4x4x4
    #[arg(long, value_name = "SIDES", value_delimiter = 'x', required = true)]
    pub size: Vec<usize>,
    /// No bonds around the edges
    #[arg(long)]
    pub open: bool,
}

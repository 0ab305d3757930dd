//! The clauses of each family.

use rand::RngExt;

use super::family::{Family, Lattice};
use crate::base::error::{Error, Result};
use crate::base::run::random;
use crate::model::formula::{Formula, Lit};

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
    /// About how many variables and literals the formula has; an error if the parameters make no sense.
    pub(super) fn size(&self) -> Result<(f64, f64)> {
        let require = |condition: bool, rule: &str| {
            if condition { Ok(()) } else { Err(Error::refused(format!("this family needs {rule}"))) }
        };
        let choose = |count: usize, size: usize| {
            (0..size.min(1000)).map(|at| count.saturating_sub(at) as f64 / (at + 1) as f64).product::<f64>()
        };
        Ok(match *self {
            Self::Random { variables, clauses, length } => {
                require((1..=variables).contains(&length), "1 <= k <= variables")?;
                (variables as f64, clauses as f64 * length as f64)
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
            Self::Potts { ref lattice, states } => {
                require(states >= 2, "2 states or more")?;
                let (sites, literals) = Self::Ising(lattice.clone()).size()?;
                (3.0 * sites * states as f64, (literals + 20.0 * sites) * states as f64)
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
            Self::Random { variables, clauses, length } => {
                formula = Formula::over(variables);
                for _ in 0..clauses {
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
            Self::Potts { .. } => unreachable!("it is read from its tables"),
            Self::Latin { order } => formula = latin(order),
            Self::Langford { order } => formula = langford(order),
        }
        formula
    }
}

impl Lattice {
    /// Two clauses a bond, of which one is violated when the bond is. `aligns` says what each bond wants.
    fn formula(&self, mut aligns: impl FnMut() -> bool) -> Formula {
        let mut formula = Formula::over(self.sites());
        for (site, neighbour) in self.bonds() {
            let neighbour = Lit::new(neighbour, aligns());
            formula.push_soft(1, [positive(site), !neighbour]);
            formula.push_soft(1, [!positive(site), neighbour]);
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

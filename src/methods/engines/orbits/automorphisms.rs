//! Finds permutations of the literals that keep the formula, by individualisation and refinement.
//!
//! Each one is checked against the clauses, and a missed one costs only time. So the search may hash its colours, and
//! ends after a fixed number of steps, which nauty and its ports cannot be made to do.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::model::formula::colours::{Colours, mixed};
use crate::model::formula::{Formula, Lit};

const MOST_STEPS: u64 = 30_000_000;

/// For each variable, the image of its positive literal.
pub(super) type Permutation = Vec<Lit>;

pub(super) fn image(permutation: &[Lit], lit: Lit) -> Lit {
    if lit.is_positive() { permutation[lit.variable()] } else { !permutation[lit.variable()] }
}

pub(super) struct Symmetries {
    pub generators: Vec<Permutation>,
    /// The order of their group, as far as it acts on the chosen variables.
    pub order: f64,
}

fn signature(colours: &Colours) -> u64 {
    colours.iter().fold(0, |sum, &colour| sum.wrapping_add(mixed(colour)))
}

struct Finder<'a> {
    formula: &'a Formula,
    clauses: FxHashSet<(Option<u64>, &'a [Lit])>,
    /// The colours along the first path, each with the literal that is singled out next.
    path: Vec<(Colours, Option<usize>)>,
    steps: u64,
}

impl Finder<'_> {
    fn refined(&mut self, colours: Colours, singled_out: Option<usize>) -> Colours {
        self.formula.refined(colours, singled_out, &mut self.steps, MOST_STEPS)
    }

    /// An automorphism that takes the first path from this depth to these colours.
    fn matching(&mut self, colours: Colours, depth: usize) -> Option<Permutation> {
        let (first, next) = &self.path[depth];
        (signature(&colours) == signature(first) && self.steps <= MOST_STEPS).then_some(())?;
        let Some(wanted) = next.map(|lit| first[lit]) else {
            let places: FxHashMap<u64, usize> = colours.iter().copied().zip(0..).collect();
            let permutation = first
                .iter()
                .step_by(2)
                .map(|colour| places.get(colour).map(|&lit| Lit::from_index(lit)))
                .collect::<Option<Permutation>>()?;
            return self.keeps_formula(&permutation).then_some(permutation);
        };
        (0..colours.len()).filter(|&lit| colours[lit] == wanted).find_map(|lit| {
            let deeper = (self.steps <= MOST_STEPS).then(|| self.refined(colours.clone(), Some(lit)))?;
            self.matching(deeper, depth + 1)
        })
    }

    fn keeps_formula(&self, permutation: &[Lit]) -> bool {
        let is_bijection =
            permutation.iter().map(|lit| lit.variable()).collect::<FxHashSet<_>>().len() == permutation.len();
        is_bijection
            && self.formula.clauses().all(|(weight, clause)| {
                let mut moved: Vec<Lit> = clause.iter().map(|&lit| image(permutation, lit)).collect();
                moved.sort_unstable();
                self.clauses.contains(&(weight, &moved[..]))
            })
    }
}

impl Symmetries {
    /// Those that keep the chosen variables together, where some are chosen. The formula must be merged.
    pub fn of(formula: &Formula, chosen: Option<&[usize]>, budget: &Budget) -> Result<Self, Stop> {
        let is_chosen = |lit: usize| chosen.is_none_or(|chosen| chosen.binary_search(&(lit / 2)).is_ok());
        let (literals, mut found) = (2 * formula.variables(), Self { generators: Vec::new(), order: 1.0 });
        let mut finder = Finder { formula, clauses: formula.clauses().collect(), path: Vec::new(), steps: 0 };
        let mut colours =
            finder.refined((0..literals).map(|lit| mixed(is_chosen(lit).into())).collect(), None);
        loop {
            let mut sizes: FxHashMap<u64, usize> = FxHashMap::default();
            colours.iter().for_each(|&colour| *sizes.entry(colour).or_default() += 1);
            let next = (0..literals)
                .filter(|&lit| sizes[&colours[lit]] > 1)
                .min_by_key(|&lit| (!is_chosen(lit), Reverse(sizes[&colours[lit]])));
            finder.path.push((colours.clone(), next));
            match next {
                _ if finder.steps > MOST_STEPS / 4 || finder.path.len() > 500 => return Ok(found),
                Some(_) => colours = finder.refined(colours, next),
                None => break,
            }
        }
        let mut orbits = UnionFind::new(literals);
        for depth in (0..finder.path.len()).rev() {
            let (colours, Some(base)) = finder.path[depth].clone() else { continue };
            for lit in (0..literals).filter(|&lit| is_chosen(base) && colours[lit] == colours[base]) {
                budget.check()?;
                let deeper = (!orbits.equiv(lit, base) && finder.steps <= MOST_STEPS)
                    .then(|| finder.refined(colours.clone(), Some(lit)));
                let keeps_choice = |permutation: &Permutation| {
                    permutation
                        .iter()
                        .enumerate()
                        .all(|(from, to)| is_chosen(2 * from) == is_chosen(to.index()))
                };
                if let Some(permutation) =
                    deeper.and_then(|colours| finder.matching(colours, depth + 1)).filter(keeps_choice)
                {
                    for lit in 0..literals {
                        orbits.union(lit, image(&permutation, Lit::from_index(lit)).index());
                    }
                    found.generators.push(permutation);
                }
            }
            found.order *= (0..literals).filter(|&lit| orbits.equiv(lit, base)).count() as f64;
        }
        Ok(found)
    }
}

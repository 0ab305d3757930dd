//! Sets of variables that many symmetries keep together: those that one symmetry of prime order fixes, or moves.
//!
//! In a lattice such a set is a layer, and among a graph's edges it is those of a smaller graph.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::RngExt;

use super::automorphisms::{Permutation, Symmetries, image};
use crate::base::error::Stop;
use crate::base::run::{Budget, random};
use crate::model::formula::{Formula, Lit};

const MOST_VARIABLES: usize = 28;
const ELEMENTS: usize = 400;
const LONGEST_CYCLE: usize = 64;
const MOST_CANDIDATES: usize = 10;

/// The length of each variable's cycle.
fn cycles(permutation: &[Lit]) -> Vec<usize> {
    let length = |first: usize| {
        let later = std::iter::successors(Some(permutation[first].variable()), |&variable| {
            Some(permutation[variable].variable())
        });
        1 + later.take(LONGEST_CYCLE).take_while(|&variable| variable != first).count()
    };
    (0..permutation.len()).map(length).collect()
}

/// The same on every machine.
pub(super) fn candidates(formula: &Formula, budget: &Budget) -> Result<Vec<Vec<usize>>, Stop> {
    let Symmetries { generators, .. } = Symmetries::of(formula, None, budget)?;
    let (mut pool, mut random) =
        (Vec::from_iter(generators.iter().cycle().take(generators.len().max(10)).cloned()), random(0, 0));
    // Sets of one size with as many clauses inside are taken to be alike.
    let mut found: BTreeMap<(Reverse<usize>, usize), Vec<usize>> = BTreeMap::new();
    for _ in (0..ELEMENTS).filter(|_| !generators.is_empty()) {
        budget.check()?;
        let first = random.random_range(0..pool.len());
        let second = (first + random.random_range(1..pool.len())) % pool.len();
        let product: Permutation = pool[first].iter().map(|&lit| image(&pool[second], lit)).collect();
        let lengths = cycles(&product);
        for (prime, is_moved) in
            [2usize, 3, 5, 7].into_iter().flat_map(|prime| [(prime, false), (prime, true)])
        {
            // The power of prime order moves just the cycles whose lengths have the most factors of that prime.
            let powers = || {
                std::iter::successors(Some(prime), |power| Some(power * prime))
                    .take_while(|&power| power <= LONGEST_CYCLE)
            };
            let Some(power) =
                powers().filter(|power| lengths.iter().any(|length| length % power == 0)).last()
            else {
                continue;
            };
            let set: Vec<usize> = (0..lengths.len())
                .filter(|&variable| lengths[variable].is_multiple_of(power) == is_moved)
                .collect();
            if (1..=MOST_VARIABLES.min(lengths.len() - 1)).contains(&set.len()) {
                let inside = formula
                    .clauses()
                    .filter(|clause| clause.1.iter().all(|lit| set.binary_search(&lit.variable()).is_ok()))
                    .count();
                found.entry((Reverse(set.len()), inside)).or_insert(set);
            }
        }
        pool[first] = product;
    }
    let mut found = Vec::from_iter(found);
    // A set with many clauses inside takes most away from the rest.
    found.sort_by_key(|((size, inside), _)| Reverse(1000 * inside / size.0));
    Ok(found.into_iter().take(MOST_CANDIDATES).map(|candidate| candidate.1).collect())
}

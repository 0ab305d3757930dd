//! Chooses blocks. The choice never looks at the variables' values, so a move keeps detailed balance.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::base::run::Random;
use crate::methods::compiler::BlockSpace;

/// Which variables go together.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// Those nearest, through the clauses, to so many random ones.
    Around(usize),
    /// So many runs of consecutive numbers, which encodings give to the variables of one row.
    Runs(usize),
    Scattered,
}

pub(super) const SHAPES: [Shape; 5] =
    [Shape::Around(1), Shape::Around(3), Shape::Runs(1), Shape::Runs(3), Shape::Scattered];

/// A search through the clauses gives up after this many steps for each variable that it wants.
const STEPS_PER_MEMBER: usize = 200;

pub(crate) struct Neighbourhoods<'a> {
    pub space: &'a BlockSpace,
    occurrences: Vec<Vec<u32>>,
    is_independent: Vec<bool>,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(space: &'a BlockSpace) -> Self {
        let (mut occurrences, mut is_independent) =
            (vec![Vec::new(); space.variables()], vec![false; space.variables()]);
        for (clause, number) in space.clauses().iter().zip(0..) {
            clause.iter().for_each(|lit| occurrences[lit.variable()].push(number));
        }
        space.independent.iter().for_each(|&variable| is_independent[variable as usize] = true);
        Self { space, occurrences, is_independent }
    }

    /// Marks about `size` independent variables, and perhaps some others.
    pub(super) fn choose(&self, shape: Shape, size: usize, random: &mut Random) -> Vec<bool> {
        let all = &self.space.independent;
        let mut is_free = vec![size >= all.len(); self.space.variables()];
        match shape {
            _ if size >= all.len() => {}
            Shape::Around(centres) => {
                (0..centres).for_each(|_| self.grow(size.div_ceil(centres), random, &mut is_free))
            }
            Shape::Runs(runs) => {
                for _ in 0..runs {
                    let run =
                        all.iter().cycle().skip(random.random_range(0..all.len())).take(size.div_ceil(runs));
                    run.for_each(|&variable| is_free[variable as usize] = true);
                }
            }
            Shape::Scattered => {
                all.sample(random, size).for_each(|&variable| is_free[variable as usize] = true)
            }
        }
        is_free
    }

    /// Grows a cluster from a random variable: again and again, a member's random clause brings a new one.
    fn grow(&self, size: usize, random: &mut Random, is_free: &mut [bool]) {
        let (mut members, mut found) = (Vec::<u32>::new(), 0);
        for step in 0..STEPS_PER_MEMBER * size {
            let through = |random: &mut Random| {
                let &clause = self.occurrences[*members.choose(random)? as usize].choose(random)?;
                Some(self.space.clauses()[clause as usize].choose(random)?.variable() as u32)
            };
            let is_stuck = step > STEPS_PER_MEMBER / 2 * found;
            let next = if is_stuck { None } else { through(random) };
            let Some(next) = next.or_else(|| self.space.independent.choose(random).copied()) else { return };
            if !std::mem::replace(&mut is_free[next as usize], true) {
                members.push(next);
                found += usize::from(self.is_independent[next as usize]);
            }
            if found == size {
                return;
            }
        }
    }
}

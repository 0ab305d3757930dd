//! Moves that flip one variable.

use rand::RngExt;
use rand_distr::Exp1;

use super::contract::{Moves, Place};
use super::walker::Walker;
use crate::base::run::simd::{InstructionSet, Simd};
use crate::base::run::{Budget, Random};
use crate::methods::cdcl::{Habits, Solver};
use crate::methods::sampler::cells::Cells;
use crate::model::flips::{Flipping, Landscape, Position, SlicedLandscape, SlicedPosition};
use crate::model::formula::Formula;

pub(crate) struct SingleFlips<'a> {
    formula: &'a Formula,
    form: Form,
    /// Whether walkers must start at a model.
    is_confined: bool,
}

/// The formula in the form that is quicker to sweep. The walk is the same in both.
enum Form {
    Plain(Landscape),
    Sliced(SlicedLandscape),
}

impl<'a> SingleFlips<'a> {
    pub fn new(formula: &'a Formula, is_confined: bool) -> Self {
        // Bit planes need vectors that count bits quickly.
        let has_vectors = Simd::best().instruction_set() != InstructionSet::Portable;
        let sliced = has_vectors.then(|| SlicedLandscape::if_dense(formula)).flatten();
        Self {
            formula,
            form: sliced.map_or_else(|| Form::Plain(Landscape::new(formula)), Form::Sliced),
            is_confined,
        }
    }
}

pub(super) fn equilibrate(
    mut position: impl Flipping,
    potential: &dyn Fn(u64) -> f64,
    sweeps: usize,
    random: &mut Random,
) -> (Vec<bool>, u64) {
    let variables = position.flips();
    // An odd step now and then, or free flips would keep their parity.
    for _ in 0..sweeps * variables + random.random_range(0..2) {
        let variable = random.random_range(0..variables);
        let score = position.score_after_flip(variable);
        if score.violations == 0
            && potential(score.cost) - potential(position.score().cost) <= random.sample(Exp1)
        {
            position.flip_to(variable, score);
        }
    }
    (position.values().to_vec(), position.score().cost)
}

impl Moves for SingleFlips<'_> {
    fn variables(&self) -> usize {
        self.formula.variables()
    }

    fn solver(&self) -> Solver {
        Solver::new(self.variables(), self.formula.hard(), std::iter::empty(), Habits::default())
    }

    /// Some walkers start anywhere, so that the typical assignments are seen too.
    fn start(&self, number: usize, models: &[Vec<bool>], random: &mut Random, _: &Budget) -> Option<Place> {
        let given = models.get(number % (models.len() + usize::from(!self.is_confined)).max(1)).cloned();
        Some((given.unwrap_or_else(|| (0..self.variables()).map(|_| random.random()).collect()), None))
    }

    fn walk(&self, walker: &mut Walker, cells: &Cells, ln_f: f64, target: u64, budget: &Budget) {
        match &self.form {
            Form::Plain(own) => {
                walker.walk_from(Position::new(own, &walker.values), cells, ln_f, target, budget)
            }
            Form::Sliced(own) => {
                walker.walk_from(SlicedPosition::new(own, &walker.values), cells, ln_f, target, budget)
            }
        }
    }

    fn equilibrate(
        &self,
        (values, _): &mut Place,
        potential: &dyn Fn(u64) -> f64,
        sweeps: usize,
        random: &mut Random,
        budget: &Budget,
    ) -> u64 {
        budget.charge((sweeps * (25 * self.variables() + self.formula.size())) as u64);
        let cost;
        (*values, cost) = match &self.form {
            Form::Plain(own) => equilibrate(Position::new(own, values), potential, sweeps, random),
            Form::Sliced(own) => equilibrate(SlicedPosition::new(own, values), potential, sweeps, random),
        };
        cost
    }
}

//! The focused move: flip a random variable of a random violated clause. The Hastings ratio keeps detailed balance.

use rand::RngExt;

use crate::base::run::Random;
use crate::model::flips::Violations;
use crate::model::formula::Lit;

pub(super) struct Focus<'a> {
    /// The probability of a focused move, where a clause is violated. The other moves are uniform.
    pub probability: f64,
    pub variables: usize,
    pub violations: Violations<'a>,
}

impl Focus<'_> {
    pub fn propose(&self, random: &mut Random) -> usize {
        match random.random_bool(self.probability).then(|| self.violations.random_clause(random)).flatten() {
            Some(clause) => clause[random.random_range(0..clause.len())].variable(),
            None => random.random_range(0..self.variables),
        }
    }

    /// The logarithm of the probability of proposing the flip of the true literal `lit` back, over that of
    /// proposing it now.
    pub fn ln_reverse_ratio(&self, lit: Lit) -> f64 {
        let uniform = 1.0 / self.variables as f64;
        let chance = |violated: usize, presence: f64| match violated {
            0 => uniform,
            _ => (1.0 - self.probability) * uniform + self.probability * presence / violated as f64,
        };
        let tally = |(count, presence): (usize, f64), clause: &[Lit]| {
            (count + 1, presence + 1.0 / clause.len() as f64)
        };
        let (mended, presence_now) = self.violations.mended_without(lit).fold((0, 0.0), tally);
        let (broken, presence_then) = self.violations.broken_without(lit).fold((0, 0.0), tally);
        let violated = self.violations.list().len();
        (chance(violated - mended + broken, presence_then) / chance(violated, presence_now)).ln()
    }
}

//! Quick looks at a formula's density, for forecasts; and the symmetry that reverses it.

use std::collections::BTreeMap;

use rand::RngExt;

use super::flips::{Flipping, Landscape, Position};
use crate::base::numbers::{Equation, Progression, reduced};
use crate::base::run::{Random, random};
use crate::model::formula::Formula;
use crate::model::formula::Lit;
use crate::model::formula::Propagator;

const DIVES: usize = 8;
const SWEEPS: usize = 60;
const LONGEST_TRANSFORMED: usize = 6;
const MOST_MONOMIALS: usize = 5000;
/// Annealing stops short of the ends by about this factor.
const RANGE_MARGIN: f64 = 1.04;
/// Single flips may be frozen under hard clauses, so the range is not taken to be less than this share of all costs.
const LEAST_RANGE: f64 = 0.25;

/// Guesses, which are the same on every machine.
pub(crate) struct Outlook {
    /// About as long as the range of the occupied costs.
    pub costs: Progression,
    /// About the binary logarithm of the number of models.
    pub bits: usize,
}

impl Formula {
    /// A model by random decisions and propagation, with the number of free choices.
    fn dive(&self, random: &mut Random) -> Option<(Vec<bool>, usize)> {
        let (mut propagator, mut choices) = (Propagator::new(self)?, 0);
        for variable in 0..self.variables() {
            let lit = Lit::new(variable, random.random());
            if propagator.value(variable).is_none() {
                let is_free = propagator.assume(lit);
                (is_free || propagator.assume(!lit)).then_some(())?;
                choices += usize::from(is_free);
            }
        }
        Some((
            (0..self.variables()).map(|variable| propagator.value(variable) == Some(true)).collect(),
            choices,
        ))
    }

    fn freest_dive(&self, random: &mut Random) -> Option<(Vec<bool>, usize)> {
        (0..DIVES).filter_map(|_| self.dive(random)).max_by_key(|dive| dive.1)
    }

    /// About how many levels are occupied at most. Hard clauses that overlap keep far more models than
    /// [`Self::likely_levels`] takes them to, which a dive shows.
    pub(crate) fn most_levels(&self) -> f64 {
        let choices =
            self.has_hard().then(|| self.freest_dive(&mut random(0, 0))).flatten().map_or(0, |dive| dive.1);
        (choices as f64).exp2().min(self.possible_costs().steps() as f64 + 1.0).max(self.likely_levels())
    }

    pub(crate) fn outlook(&self) -> Outlook {
        let (possible, mut random) = (self.possible_costs(), random(0, 0));
        let Some((start, choices)) = self.freest_dive(&mut random) else {
            return Outlook { costs: possible, bits: self.variables() };
        };
        let (landscape, mean_weight) =
            (Landscape::new(self), self.weight_sum() as f64 / self.soft().count().max(1) as f64);
        let [least, most] = [1.0, -1.0].map(|sign: f64| {
            let mut position = Position::new(&landscape, &start);
            for (sweep, variable) in (0..SWEEPS)
                .rev()
                .flat_map(|sweep| (0..self.variables()).map(move |variable| (sweep, variable)))
            {
                let (now, next) = (position.score(), position.score_after_flip(variable));
                let allowed = -random.random::<f64>().ln() * mean_weight * sweep as f64 / SWEEPS as f64;
                if next.violations == 0 && sign * (next.cost as f64 - now.cost as f64) <= allowed {
                    position.flip(variable);
                }
            }
            position.score().cost
        });
        let steps = (RANGE_MARGIN * (most.abs_diff(least) / possible.stride) as f64)
            .max(LEAST_RANGE * possible.steps() as f64);
        let costs = Progression { highest: possible.cost((steps as u64).min(possible.steps())), ..possible };
        Outlook { costs, bits: choices }
    }

    /// If flipping some of the variables turns every cost c into one number less c: that number. A lattice of two
    /// colours has one. Such a flip must change the sign of every term of the cost as a polynomial in spins.
    pub(crate) fn mirror_sum(&self) -> Option<u64> {
        let is_small = self.soft().count() <= 2 * MOST_MONOMIALS
            && self.soft().all(|clause| clause.1.len() <= LONGEST_TRANSFORMED);
        (is_small && !self.has_hard()).then_some(())?;
        let mut terms: BTreeMap<Vec<usize>, i128> = BTreeMap::new();
        for (weight, clause) in self.soft() {
            for subset in 0..1u32 << clause.len() {
                let chosen = || {
                    clause.iter().enumerate().filter(|entry| subset >> entry.0 & 1 == 1).map(|entry| entry.1)
                };
                let sign = if chosen().filter(|lit| lit.is_positive()).count() % 2 == 0 { 1 } else { -1 };
                *terms.entry(chosen().map(|lit| lit.variable()).collect()).or_default() +=
                    sign * (i128::from(weight) << (LONGEST_TRANSFORMED - clause.len()));
            }
        }
        let mean = terms.remove(&Vec::new()).unwrap_or(0);
        let equations: Vec<_> = terms
            .into_iter()
            .filter(|term| term.1 != 0)
            .map(|term| Equation { variables: term.0, is_odd: true })
            .collect();
        let has_flip = equations.len() <= MOST_MONOMIALS
            && reduced(&equations)?.iter().all(|equation| !equation.variables.is_empty());
        u64::try_from(mean >> (LONGEST_TRANSFORMED - 1)).ok().filter(|_| has_flip)
    }
}

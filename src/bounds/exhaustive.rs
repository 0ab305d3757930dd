//! Both ends of a tiny formula, from a walk over all of its assignments.

use super::result::{Bounds, Extreme};
use crate::formula::{Flipping, Formula, Landscape, Position};

/// Up to so many assignments times literals, the walk is quicker than setting up a SAT solver.
const MOST_WORK: usize = 1 << 22;

/// `None` if the formula is not tiny.
pub(super) fn by_exhaustion(formula: &Formula) -> Option<Bounds> {
    let assignments = 1usize.checked_shl(formula.variables() as u32)?;
    assignments.checked_mul(formula.size().max(1)).filter(|&work| work <= MOST_WORK)?;
    let landscape = Landscape::new(formula);
    let mut position = Position::new(&landscape, &vec![false; formula.variables()]);
    let mut bounds = Bounds { satisfiable: Some(false), ..Bounds::of_weights(formula) };
    // A Gray code: each assignment is one flip from the last.
    for step in 0..assignments {
        if step > 0 {
            position.flip(step.trailing_zeros() as usize);
        }
        let (cost, is_first) = (position.score().cost, bounds.satisfiable == Some(false));
        if position.score().violations > 0 {
            continue;
        }
        let here = || Extreme { lower: cost, upper: cost, witness: Some(position.values().to_vec()) };
        if is_first || cost < bounds.min.lower {
            bounds.min = here();
        }
        if is_first || cost > bounds.max.upper {
            bounds.max = here();
        }
        bounds.satisfiable = Some(true);
    }
    Some(bounds)
}

//! Rewrites a problem so that it keeps every weighted and projected count. All effort is counted in steps.

mod definability;
mod equivalences;
mod fixed;
mod resolution;
mod vivify;

use super::problem::Problem;
use super::techniques::Techniques;
use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::methods::cdcl::Allowance;

const MOST_ROUNDS: usize = 4;

/// Each technique gets about `effort` steps.
pub(super) fn preprocess(
    problem: &mut Problem,
    techniques: &Techniques,
    effort: u64,
    budget: &Budget,
) -> Result<(), Stop> {
    let allowance = Allowance::new(budget, effort);
    let has_model = fixed::find_model_and_backbone(problem, techniques, allowance);
    let shrink = |problem: &mut Problem| {
        for _ in 0..MOST_ROUNDS {
            let (size, share) = (problem.size(), allowance.until(effort / 3));
            if techniques.equivalences {
                equivalences::substitute(problem);
            }
            if techniques.vivification {
                vivify::vivify(problem, techniques.habits, share);
            }
            if techniques.elimination {
                resolution::eliminate(problem, !techniques.keeps_inputs, share);
            }
            if problem.size() > size - size / 50 || budget.is_spent() {
                break;
            }
        }
    };
    shrink(problem);
    if techniques.definability && has_model && definability::find(problem, techniques, allowance) {
        shrink(problem);
    }
    budget.check()
}

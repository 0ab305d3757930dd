//! The components that the exact engines finish.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::density::Density;
use crate::error::{Result, Stop, unless_stopped};
use crate::exact::verify;
use crate::formula::{Formula, Instance};
use crate::numbers::{Ceiling, Ends, Polynomial, Scaling};
use crate::planner::{PlannerOptions, count_up_to};
use crate::run::Budget;
use crate::simplify::Component;

/// The share of the time that a pass may be forecast to take.
const PASS_SHARE: f64 = 0.85;

pub(super) type Finished = Vec<(Component, Polynomial)>;

/// The components that a pass finishes in its share of the time, with their counts, and the others. Equal
/// components are tried once.
pub(super) fn count_components(
    components: Vec<Component>,
    planner: &PlannerOptions,
    budget: &Budget,
) -> Result<(Finished, Vec<Component>)> {
    let (passing, searching) =
        (budget.for_attempt().for_share(PASS_SHARE), budget.for_seconds(planner.patience));
    let (mut counted, mut rest, mut tried) = (Vec::new(), Vec::new(), FxHashMap::default());
    for component in components {
        let planner = PlannerOptions { patience: searching.seconds_left(), ..planner.clone() };
        let counts = match tried.entry(component.formula.fingerprint()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(
                unless_stopped(count_up_to(&component.formula, Ceiling::OPEN, &planner, &passing))?.flatten(),
            ),
        };
        match counts.clone() {
            Some(counts) => counted.push((component, counts)),
            None => rest.push(component),
        }
    }
    Ok((counted, rest))
}

pub(super) fn product(counted: Finished, scaling: Scaling, budget: &Budget) -> Result<(Ends, Option<Stop>)> {
    let factors = counted.into_iter().map(|(component, counts)| (Ends::whole(counts), component.scale));
    Ends::product(factors.collect(), scaling, Ceiling::OPEN, budget)
}

pub(super) fn exact_levels(
    formula: &Formula,
    ends: Ends,
    stop: Option<Stop>,
    budget: &Budget,
) -> Result<Density> {
    let unknown = ends.unknown();
    let density = Density::exact(Instance::of(formula), "exact", ends.into_counts()?, &unknown, budget);
    verify(formula, &density)?;
    Ok(density.stopped_by(stop))
}

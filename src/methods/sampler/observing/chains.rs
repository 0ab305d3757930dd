//! Observes Markov chains among the models, in which each level weighs 1 over its count.

use super::tally::{Halves, Tally, Watch};
use crate::base::error::{Result, unless_stopped};
use crate::base::run::{Budget, Random, parallel, random};
use crate::methods::cdcl::Completer;
use crate::methods::sampler::moves::{AmongModels, Place};
use crate::methods::sampler::race::Span;

const CHAINS: usize = 16;
const SWEEPS_PER_SIGHTING: usize = 3;
const STEPS_PER_TURN: f64 = 1e6;
/// The shares of the budget at which the first half and the second begin.
const STARTS: [f64; 2] = [0.2, 0.6];

struct Chain {
    place: Place,
    random: Random,
    completer: Option<Completer>,
    halves: Halves,
}

pub(super) fn run(watch: &Watch, budget: &Budget) -> Result<Vec<Halves>> {
    let among = AmongModels::new(watch.formula, budget)?;
    let moves = among.moves();
    let start = |number: usize| {
        let mut random = random(watch.seed, watch.stream + number as u64);
        let place = moves.start(number, &[], &mut random, budget)?;
        let completer = (!among.keeps_variables()).then(|| among.completer()).flatten();
        Some(Chain { place, random, completer, halves: Tally::halves(watch.features, 1) })
    };
    let mut chains = Vec::from_iter((0..CHAINS.next_multiple_of(budget.threads())).filter_map(start));
    let ln_counts = Vec::from_iter(watch.levels.list.iter().map(|level| level.value.ln()));
    let potential = |cost: u64| ln_counts[watch.levels.near(cost)];
    let (span, lockstep) = (Span::new(budget.clone(), false, true), budget.for_lockstep());
    let advance = |chain: &mut Chain, half: Option<usize>| {
        let Chain { place, random, completer, halves } = chain;
        // A move that a limit on steps cut short would favour some models.
        let turn = lockstep.for_steps(f64::INFINITY);
        while !turn.is_spent() && turn.steps_used() < STEPS_PER_TURN {
            let cost = moves.equilibrate(place, &potential, SWEEPS_PER_SIGHTING, random, &turn);
            turn.charge(300 + watch.sum.terms.len() as u64);
            let Some((half, level)) = half.zip(watch.levels.holding(cost)) else { continue };
            let completed = completer.as_mut().and_then(|own| Some((own, among.literals(&place.0)?)));
            let model = completed.map(|(own, literals)| own.model(&literals, &turn)).transpose()?;
            halves[half].add(level, 0, watch.sum.steps(model.as_ref().unwrap_or(&place.0)), 1.0);
        }
        Ok(())
    };
    while !budget.is_spent() && !chains.is_empty() {
        let progress = span.progress(!budget.is_repeatable());
        let half = STARTS.iter().rposition(|&start| progress >= start);
        budget.progress("observable", progress);
        unless_stopped(parallel::for_each(
            budget.threads(),
            chains.iter_mut(),
            || (),
            |(), chain| advance(chain, half),
        ))?;
    }
    Ok(chains.into_iter().map(|chain| chain.halves).collect())
}

//! Better witnesses under tight hard clauses, where single flips are stuck. A SAT solver grants the soft clauses one by
//! one, first one that the current model misses, and then those that it meets.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::cdcl::{Allowance, Habits, Solver};
use super::method::{Attempt, Bid, Method, Situation};
use super::record::Side;
use crate::base::error::Result;
use crate::base::run::{Budget, Random, random};
use crate::base::tuning;
use crate::model::formula::Lit;

/// The solver's steps for one soft clause, after which it is passed over.
const STEPS_PER_WISH: u64 = 30_000;
/// A worse model is the next start this often, which leads out of a local optimum.
const RESTLESSNESS: f64 = 0.05;

pub(crate) const DESCENT: Method = Method { bid, run };

fn bid(situation @ &Situation { record, known, side, .. }: &Situation) -> Option<Bid> {
    let has_start = record.shape.has_hard && known.witnesses[side as usize].is_some();
    Bid::of(tuning::DESCENT_WEIGHT).filter(|_| has_start && situation.wants_better_witness())
}

/// Assumes that the clause is satisfied, or for the high side violated, if a model is found soon.
fn grant(solver: &mut Solver, clause: &[Lit], side: Side, random: &mut Random, budget: &Budget) {
    let level = solver.level();
    let is_consistent = match side {
        Side::High => clause.iter().all(|&lit| solver.branch(!lit)),
        Side::Low => {
            let held = clause.iter().find(|lit| lit.holds(solver.model()));
            let open =
                || Vec::from_iter(clause.iter().filter(|&&lit| !solver.holds(!lit))).choose(random).copied();
            held.or_else(open).is_some_and(|&lit| solver.branch(lit))
        }
    };
    if !is_consistent || solver.complete(Allowance::new(budget, solver.steps + STEPS_PER_WISH)) != Some(true)
    {
        solver.pop_to(level);
    }
}

fn run(attempt @ &Attempt { record, side, ref budget, .. }: &Attempt) -> Result<()> {
    let (formula, mut random) = (&record.formula, random(1, side as u64));
    budget.spend(50 * formula.size() as u64)?;
    let mut solver = Solver::new(formula.variables(), formula.hard(), std::iter::empty(), Habits::default());
    let mut wishes: Vec<&[Lit]> = formula.soft().map(|soft| soft.1).collect();
    let height = |values: &[bool]| {
        if side == Side::Low { formula.soft_cost(values) } else { !formula.soft_cost(values) }
    };
    let (mut current, mut best) = (Vec::new(), u64::MAX);
    loop {
        let witness = record.known().witnesses[side as usize].as_ref().map(|witness| witness.values.clone());
        if let Some(witness) = witness.filter(|witness| current.is_empty() || height(witness) < best) {
            (best, current) = (height(&witness), witness);
        }
        solver.settle_units();
        solver.guess(&current);
        if solver.complete(Allowance::new(budget, u64::MAX)) != Some(true) {
            return Ok(budget.check()?);
        }
        wishes.shuffle(&mut random);
        wishes
            .sort_by_cached_key(|clause| clause.iter().any(|lit| lit.holds(&current)) != (side == Side::Low));
        let missed = wishes.pop();
        for clause in missed.iter().chain(&wishes) {
            grant(&mut solver, clause, side, &mut random, budget);
            budget.spend(100)?;
        }
        wishes.extend(missed);
        budget.spend(10 * formula.variables() as u64)?;
        if height(solver.model()) <= height(&current) || random.random::<f64>() < RESTLESSNESS {
            current = solver.model().to_vec();
        }
        if height(&current) < best {
            best = height(&current);
            attempt.report(|record| record.offer(current.clone()))?;
        }
    }
}

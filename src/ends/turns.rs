//! Deals the time of one component among the methods.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use dosx_solvers::Backend;

use super::by_cores::CoreLane;
use super::by_engines::{CeilingLane, CircuitLane};
use super::findings::{Board, Findings};
use crate::bounds::anneal;
use crate::error::{Result, Stop, unless_stopped};
use crate::formula::{Formula, Landscape};
use crate::numbers::{Ceiling, End};
use crate::planner::{Engine, PlannerOptions, count_component};
use crate::run::parallel::{into_inner, lock, race};
use crate::run::{Budget, Journal, Random, random};

const FIRST_TURN_SECONDS: f64 = 0.01;
const TURN_GROWTH: f64 = 3.0;
/// A pass that is forecast to finish is a safe bet, so it may take this many turns' time.
const TURNS_FOR_A_PASS: f64 = 6.0;
/// So many go to branch and bound, on a dense formula whose optimum the cores have not proven.
const TURNS_FOR_BOUND: f64 = 8.0;
/// A count on the cores cannot pause, so it gets this many.
const TURNS_FOR_A_COUNT: f64 = 30.0;
/// Turns grow this long only if every method ends at once, for want of memory.
const ENDLESS_SECONDS: f64 = 1e8;
const LOCAL_SHARE: f64 = 0.2;
const FLIPS_PER_SECOND: f64 = 3e7;

/// How to look for an end.
#[derive(Clone, Default)]
pub(crate) struct EndOptions {
    pub planner: PlannerOptions,
    pub sat: Backend,
}

/// The methods besides the cores.
struct Others<'a> {
    board: &'a Board<'a>,
    planner: &'a PlannerOptions,
    /// The budget that caches are sized by.
    budget: Budget,
    landscape: Landscape,
    random: Random,
    circuit: CircuitLane,
    /// The seconds that the circuit is owed. Its preparation cannot pause, so they may be negative.
    circuit_credit: f64,
    search: CeilingLane,
    bound: CeilingLane,
}

impl Others<'_> {
    fn improve_witness(&mut self, seconds: f64, budget: &Budget) {
        let (board, flips) = (self.board, (seconds * FLIPS_PER_SECOND) as u64);
        let Findings { witness, end, .. } = lock(&board.findings).clone();
        if end.counts.terms().is_empty() && board.best_cost() != end.unknown_from {
            let found = anneal(
                board.formula,
                &self.landscape,
                witness.as_deref(),
                false,
                flips,
                &mut self.random,
                &budget.for_seconds(seconds),
            );
            found.into_iter().for_each(|assignment| board.offer(assignment));
        }
    }

    /// Gives each method its share of `seconds`. Returns whether the work is done.
    fn advance(&mut self, seconds: f64, with_bound: bool, turn: &Budget) -> Result<bool> {
        self.improve_witness(LOCAL_SHARE * seconds, turn);
        let (board, circuit_share) = (self.board, if self.board.formula.has_hard() { 3.0 } else { 0.5 });
        let shares = [
            (self.search.is_open(), 1.0),
            (with_bound && self.bound.is_open(), 1.0),
            (self.circuit.is_open(), circuit_share),
        ]
        .map(|(is_open, share)| f64::from(is_open) * share);
        let part = |place: usize| {
            turn.sharing_memory(2).for_seconds(
                (1.0 - LOCAL_SHARE) * seconds * shares[place] / shares.iter().sum::<f64>().max(1.0),
            )
        };
        if self.search.advance(board, self.planner, &part(0), &self.budget)?
            || self.bound.advance(board, self.planner, &part(1), &self.budget)?
        {
            return Ok(true);
        }
        let (own, start) = (part(2), Instant::now());
        self.circuit_credit = self.circuit_credit.min(0.0) + own.seconds_left();
        let is_done = self.circuit_credit > 0.0 && self.circuit.advance(board, &own)?;
        self.circuit_credit -= start.elapsed().as_secs_f64();
        Ok(is_done)
    }

    fn is_open(&self) -> bool {
        self.search.is_open() || self.bound.is_open() || self.circuit.is_open()
    }
}

/// Extends what is known of a component's low end to `levels` levels, or as far as the budget goes.
pub(crate) fn find_end(
    formula: &Formula,
    levels: usize,
    known: Findings,
    options: &EndOptions,
    budget: &Budget,
) -> Result<Findings> {
    let journal = match options.planner.journal.is_kept() {
        true => options.planner.journal.entry(format!("end:{}", formula.fingerprint())).about(formula),
        false => Journal::default(),
    };
    let findings = Mutex::new(journal.load()?.unwrap_or(known));
    let board = Board { formula, levels, stride: formula.possible_costs().stride, journal, findings };
    let outcome = unless_stopped(take_turns(&board, options, budget));
    board.journal.record(&*lock(&board.findings));
    outcome.map(|_| into_inner(board.findings))
}

/// A whole pass, if a forecast fits the budget.
fn try_pass(board: &Board, planner: &PlannerOptions, budget: &Budget) -> Result<bool> {
    let planner = PlannerOptions { patience: 0.0, must_finish: true, ..planner.clone() };
    match unless_stopped(count_component(board.formula, Ceiling::OPEN, &planner, &budget.muted()))?.flatten()
    {
        Some(counted) => board.take(End::up_to(Ceiling::OPEN, counted.counts), &counted.engine),
        None => Ok(false),
    }
}

fn take_turns(board: &Board, options: &EndOptions, budget: &Budget) -> Result<()> {
    let planner = &options.planner;
    if board.is_done() || try_pass(board, planner, &budget.for_seconds(FIRST_TURN_SECONDS))? {
        return Ok(());
    }
    let (formula, caches) = (board.formula, budget.muted().sharing_memory(4));
    let mut others = Others {
        board,
        planner,
        landscape: Landscape::new(formula),
        random: random(0, 0),
        circuit_credit: 0.0,
        circuit: CircuitLane::new(board, planner, budget),
        search: CeilingLane::new(Engine::Search, board, planner, budget)?,
        bound: CeilingLane::new(Engine::Bound, board, planner, budget)?,
        budget: caches,
    };
    let is_dense =
        formula.hard().all(|clause| clause.len() <= 2) || formula.soft().count() > formula.hard().count();
    let (mut cores, mut turn) = (CoreLane::new(options.sat), FIRST_TURN_SECONDS);
    while !board.is_done() {
        budget.check()?;
        if !others.is_open() && turn > ENDLESS_SECONDS {
            return Err(Stop::Memory.into());
        }
        let with_bound = !is_dense || cores.has_optimum(board);
        let (seconds, is_counting) = (turn.min(budget.seconds_left()), AtomicBool::new(true));
        let start = Instant::now();
        race(
            &budget.for_seconds(TURNS_FOR_A_COUNT * turn),
            |own| {
                let outcome = cores.advance(board, planner, &own.for_seconds(seconds), own);
                is_counting.store(false, Ordering::Relaxed);
                outcome
            },
            |own| {
                // On one thread the cores have had their turn by now, and the others get as long.
                let matching = own.for_seconds(start.elapsed().as_secs_f64());
                let mut is_done = others.advance(seconds, with_bound, own)?;
                while !is_done
                    && (is_counting.load(Ordering::Relaxed) || !matching.is_spent())
                    && board.has_optimum()
                    && others.is_open()
                    && !own.is_spent()
                {
                    is_done = others.advance(seconds, true, own)?;
                }
                Ok(is_done)
            },
        )?;
        if is_dense && !cores.has_optimum(board) {
            others.bound.advance(
                board,
                planner,
                &budget.for_seconds(TURNS_FOR_BOUND * turn),
                &others.budget,
            )?;
        }
        turn *= TURN_GROWTH;
        if !board.is_done() {
            try_pass(board, planner, &budget.for_seconds(TURNS_FOR_A_PASS * turn))?;
        }
    }
    Ok(())
}

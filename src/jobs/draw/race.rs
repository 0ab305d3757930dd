//! Builds circuits of one formula in several ways at once, for a caller that takes whichever is ready.
//!
//! The builders take strict turns, so a seed gives the same draws in every run.

use std::sync::{Arc, Mutex};

use dosx_solvers::Backend;

use super::circuit::CircuitSource;
use crate::base::error::Result;
use crate::base::numbers::Ceiling;
use crate::base::run::parallel::{into_inner, lock};
use crate::base::run::scheduler::{self, Tasks, Turn, Want};
use crate::base::run::{Budget, SECOND};
use crate::base::tuning::{DIAGRAM_SHARES, DRAW_COMPILE_SHARES, FIRST_TRACE_SECONDS};
use crate::methods::cores::{CoreSearch, CoreStep};
use crate::model::formula::Formula;
use crate::schedule::URGENT;

const CALLER: usize = 0;
const TRACE: usize = 1;
const COMPILE: usize = 2;
const COMPILE_OPTIMA: usize = 3;
const DIAGRAM: usize = 4;

#[derive(Default)]
struct State {
    /// Whether the caller waits for a circuit.
    is_waiting: bool,
    is_over: bool,
    /// No cost beyond this is wanted.
    highest: Option<u64>,
    /// Whether only the optimum is, and what the cores leave if they are known.
    optima: Option<Option<Arc<Formula>>>,
    ready: Option<CircuitSource>,
}

pub(super) struct Race<'a> {
    formula: &'a Formula,
    /// Whether circuits must name every variable.
    names_all: bool,
    state: Mutex<State>,
    budget: &'a Budget,
}

/// What the caller has of a race.
pub(super) struct Circuits<'a>(&'a Race<'a>, &'a Turn<'a>);

type Caller<'a> = Box<dyn FnOnce(&Circuits) -> Result<()> + Send + 'a>;

impl<'a> Race<'a> {
    /// The builders work within `budget`, and only while `caller` waits for them.
    pub fn run<T: Send>(
        formula: &'a Formula,
        names_all: bool,
        budget: &'a Budget,
        caller: impl FnOnce(&Circuits) -> Result<T> + Send,
    ) -> Result<T> {
        let (race, outcome) =
            (Self { formula, names_all, state: Mutex::default(), budget }, Mutex::new(None));
        let keep = |circuits: &Circuits| {
            *lock(&outcome) = Some(caller(circuits));
            Ok(())
        };
        // The caller has budgets of its own, and goes on when the builders' has ended.
        scheduler::run(&(&race, Mutex::new(Some(Box::new(keep) as Caller))), &budget.endless().repeatable())?;
        into_inner(outcome).unwrap_or_else(|| Err(budget.reason().into()))
    }

    /// A formula whose models, cut to the old variables, are the optimal ones.
    fn optima(&self, budget: &Budget) -> Result<Option<Arc<Formula>>> {
        if let Some(known) = lock(&self.state).optima.clone().flatten() {
            return Ok(Some(known));
        }
        let mut search = CoreSearch::new(self.formula, true, Backend::default(), budget)?;
        while !search.is_finished() {
            if matches!(search.step(budget)?, CoreStep::Interrupted | CoreStep::Unsatisfiable) {
                return Ok(None);
            }
        }
        Ok(search.remainder(0).map(Arc::new))
    }
}

impl Tasks for (&Race<'_>, Mutex<Option<Caller<'_>>>) {
    fn wants(&self, _: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        let state = lock(&self.0.state);
        let builds = f64::from(state.is_waiting && state.ready.is_none());
        let target = state.highest.unwrap_or(u64::MAX);
        let trace = Want { target, ..Want::new(TRACE, builds) };
        let compile = Want {
            delay: FIRST_TRACE_SECONDS * SECOND,
            ..Want::new(COMPILE, builds * DRAW_COMPILE_SHARES[0])
        };
        let optima =
            state.optima.as_ref().map(|_| Want::new(COMPILE_OPTIMA, builds * DRAW_COMPILE_SHARES[1]));
        if self.0.formula.shown().is_some() {
            let wants = [Want::new(CALLER, URGENT), Want::new(COMPILE, builds)];
            return wants.into_iter().filter(|_| !state.is_over).collect();
        }
        let wants = [
            Some(Want::new(CALLER, URGENT)),
            Some(trace),
            self.0.formula.has_hard().then_some(compile),
            optima,
            self.0.formula.has_hard().then(|| {
                let share = builds * DIAGRAM_SHARES[usize::from(self.0.formula.linears().is_some())];
                Want { target, ..Want::new(DIAGRAM, share) }
            }),
        ];
        wants.into_iter().flatten().filter(|_| !state.is_over).collect()
    }

    fn work(&self, task: usize, turn: &Turn) -> Result<()> {
        let (race, budget) = (self.0, &self.0.budget.also_until(&turn.budget).muted());
        let circuit = match task {
            CALLER => {
                let caller = lock(&self.1).take();
                let outcome = caller.map_or(Ok(()), |caller| caller(&Circuits(race, turn)));
                lock(&race.state).is_over = true;
                return outcome;
            }
            TRACE => Some(CircuitSource::traced(race.formula, Ceiling::at(turn.target), budget)?),
            COMPILE => Some(CircuitSource::new(race.formula, race.names_all, budget)?),
            DIAGRAM => CircuitSource::of_diagram(race.formula, Ceiling::at(turn.target), budget)?,
            _ => race
                .optima(budget)?
                .map(|optima| CircuitSource::new(&optima, false, budget).map(CircuitSource::of_optima))
                .transpose()?,
        };
        circuit.into_iter().for_each(|circuit| lock(&race.state).ready = Some(circuit));
        Ok(())
    }
}

impl Circuits<'_> {
    /// Offers each circuit that is ready within so many core seconds of building in all, until one serves.
    pub fn first<T>(
        &self,
        seconds: f64,
        mut serve: impl FnMut(CircuitSource) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let Self(race, turn) = self;
        loop {
            lock(&race.state).is_waiting = true;
            let _ = turn.let_others_make(seconds * SECOND);
            let mut state = lock(&race.state);
            let ready = state.ready.take();
            state.is_waiting = false;
            drop(state);
            let _ = turn.review();
            match ready.map(&mut serve).transpose()? {
                Some(None) => {}
                served => return Ok(served.flatten()),
            }
        }
    }

    /// From now on, no cost above `highest` is wanted.
    pub fn narrow(&self, highest: u64) {
        lock(&self.0.state).highest = Some(highest).filter(|&cost| cost < self.0.formula.weight_sum());
    }

    /// Also compiles what the cores leave, which may be known.
    pub fn add_optima(&self, optima: Option<Arc<Formula>>) {
        lock(&self.0.state).optima = Some(optima);
    }

    /// Hands in a circuit that was compiled elsewhere.
    pub fn add(&self, circuit: CircuitSource) {
        lock(&self.0.state).ready = Some(circuit);
    }

    /// For counts, which have a scheduler of their own and all threads.
    pub fn alone<T>(&self, work: impl FnOnce() -> T) -> T {
        self.1.alone(work)
    }
}

//! Counting in stages, each of which prepares for longer. An easy problem ends before it has paid for much.

use std::time::Duration;

use super::descent::{Descent, Total};
use super::preprocess::preprocess;
use super::priorities::Priorities;
use super::problem::{Problem, Role};
use super::techniques::Techniques;
use super::valuation::Valuation;
use crate::cdcl::Allowance;
use crate::error::Stop;
use crate::formula::Lit;
use crate::run::Budget;

/// Roughly how many steps one core takes in a second.
pub(crate) const STEPS_PER_SECOND: f64 = 1.5e8;
/// What the solver, the splitter and the preprocessing hold for each literal and variable.
const BYTES_PER_SIZE: u64 = 150;

struct Stage {
    /// The steps for each technique of preprocessing.
    effort: u64,
    /// The time for the decomposition, if it is to be more than one greedy run.
    decomposing: Option<Duration>,
    counting_steps: u64,
}

const STAGES: [Stage; 5] = [
    Stage { effort: 0, decomposing: None, counting_steps: 300_000 },
    Stage { effort: 3_000_000, decomposing: None, counting_steps: 20_000_000 },
    Stage {
        effort: 60_000_000,
        decomposing: Some(Duration::from_millis(600)),
        counting_steps: 1_500_000_000,
    },
    Stage { effort: 600_000_000, decomposing: Some(Duration::from_secs(8)), counting_steps: 30_000_000_000 },
    Stage { effort: 6_000_000_000, decomposing: Some(Duration::from_secs(60)), counting_steps: u64::MAX },
];
/// From this stage on, a count is long enough to be worth dividing.
const FIRST_LONG_STAGE: usize = 2;

/// A count that can be run in instalments.
#[derive(Clone)]
pub(crate) struct Compiler<A: Valuation> {
    problem: Problem,
    pub valuation: A,
    techniques: Techniques,
    /// The whole run's budget. Preparation cannot pause, so it may outlast an instalment.
    budget: Budget,
    next_stage: usize,
    /// The counter, with the size of its problem and the width of its decomposition.
    counter: Option<(Descent<A>, usize, usize)>,
    steps_left_in_stage: u64,
    cube: Vec<Lit>,
    /// The names of the counter's variables.
    names: Vec<u32>,
}

impl<A: Valuation> Compiler<A> {
    pub fn new(problem: Problem, valuation: A, techniques: Techniques, budget: &Budget) -> Self {
        Self {
            problem,
            valuation,
            techniques,
            budget: budget.clone(),
            next_stage: techniques.first_stage.min(STAGES.len() - 1),
            counter: None,
            steps_left_in_stage: 0,
            cube: Vec::new(),
            names: Vec::new(),
        }
    }

    /// Counts to the end.
    pub fn total(&mut self, budget: &Budget) -> Result<Total<A>, Stop> {
        let mut steps = u64::MAX;
        self.count(&[], &mut steps, false, budget)?.ok_or(budget.reason())
    }

    /// Whether it has been prepared for a long count.
    pub fn is_long(&self) -> bool {
        self.next_stage > FIRST_LONG_STAGE
    }

    /// The cube that a paused count is working on.
    pub fn cube(&self) -> &[Lit] {
        &self.cube
    }

    /// Prepares for a long count, and returns the variables below `limit` that it would branch on first. They are
    /// labelled, so that cubes can use them.
    pub fn cube_variables(&mut self, count: usize, limit: usize) -> Result<Vec<usize>, Stop> {
        while !self.is_long() {
            self.prepare()?;
        }
        let Some((counter, ..)) = &self.counter else { return Ok(Vec::new()) };
        let (variables, mut degrees) = (&mut self.problem.variables, vec![0u32; self.names.len()]);
        self.problem.clauses.literals().iter().for_each(|lit| degrees[lit.variable()] += 1);
        let may_serve =
            |&own: &usize| variables[own].role != Role::Hidden && (variables[own].name as usize) < limit;
        let mut ranked: Vec<usize> = (0..variables.len()).filter(may_serve).collect();
        let score = |own: usize| counter.priorities[own] + degrees[own] as f32;
        ranked.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
        ranked.truncate(count);
        ranked.iter().for_each(|&own| variables[own].is_labelled = true);
        Ok(ranked.into_iter().map(|own| variables[own].name as usize).collect())
    }

    /// The value of the models that extend a cube over labelled variables. `None` if the steps were used up; a call
    /// with the same cube then goes on, as it does after a stop. With `only_if_short`, it also ends once it is long.
    pub fn count(
        &mut self,
        cube: &[Lit],
        steps: &mut u64,
        only_if_short: bool,
        budget: &Budget,
    ) -> Result<Option<Total<A>>, Stop> {
        loop {
            budget.check()?;
            if *steps == 0 {
                return Ok(None);
            }
            if self.steps_left_in_stage == 0 {
                self.prepare()?;
            }
            let Some((counter, ..)) =
                self.counter.as_mut().filter(|_| !only_if_short || self.next_stage <= FIRST_LONG_STAGE)
            else {
                return Ok(None);
            };
            if self.cube != cube {
                counter.abandon();
                self.cube = cube.to_vec();
            }
            // Only a refuted problem has lost a labelled variable.
            let number =
                |lit: &Lit| Some(lit.with_variable(self.names.binary_search(&(lit.variable() as u32)).ok()?));
            let cube: Vec<Lit> = cube.iter().filter_map(number).collect();
            let start = counter.solver.steps;
            let allowance =
                Allowance::new(budget, start.saturating_add(self.steps_left_in_stage.min(*steps)));
            let outcome = counter.count(
                &cube,
                &mut self.valuation,
                allowance,
                budget.working_memory(),
                self.techniques.cache_bytes,
            )?;
            let spent = (counter.solver.steps - start).max(1);
            (*steps, self.steps_left_in_stage) =
                (steps.saturating_sub(spent), self.steps_left_in_stage.saturating_sub(spent));
            if outcome.is_some() {
                return Ok(outcome);
            }
        }
    }

    /// Enters the next stage. The counter starts afresh only if its problem or its decomposition is clearly better.
    fn prepare(&mut self) -> Result<(), Stop> {
        let (stage, techniques) = (&STAGES[self.next_stage], &self.techniques);
        if BYTES_PER_SIZE * self.problem.size() as u64 > self.budget.memory() {
            return Err(Stop::Memory);
        }
        let (mut priorities, size) = (Priorities::none(&self.problem), self.problem.size() as u64);
        if stage.effort > 0 {
            preprocess(&mut self.problem, techniques, stage.effort + 20 * size, &self.budget)?;
            let is_affordable = |effort: &Duration| {
                self.next_stage <= FIRST_LONG_STAGE || effort.as_secs_f64() < self.budget.seconds_left() / 4.0
            };
            priorities = match techniques.decomposition {
                true => Priorities::of(&self.problem, stage.decomposing.filter(is_affordable), &self.budget),
                false => Priorities::none(&self.problem),
            };
        }
        let (variables, width) = (self.problem.variables.len(), priorities.width);
        if self.is_long() || self.next_stage == FIRST_LONG_STAGE {
            let shown = self.problem.variables.iter().filter(|own| own.role == Role::Shown).count();
            let width = if width == usize::MAX { "unknown".to_owned() } else { width.to_string() };
            self.budget.note(format!("compile: {variables} variables after preprocessing, {shown} of them independent; width {width}"));
        }
        let is_better = |&(_, earlier, wider): &(_, usize, usize)| {
            !self.is_long() || variables < earlier - earlier / 10 || width.saturating_add(2) < wider
        };
        if self.counter.as_ref().is_none_or(is_better) {
            self.counter = None;
            self.counter =
                Some((Descent::new(&self.problem, priorities.bonus, techniques.habits), variables, width));
            self.names = self.problem.variables.iter().map(|own| own.name).collect();
        }
        self.steps_left_in_stage = stage.counting_steps.saturating_add(20 * size);
        self.next_stage += 1;
        Ok(())
    }
}

//! Counting in stages, each of which prepares for longer. An easy problem ends before it has paid for much.

use std::time::Duration;

use super::descent::{Descent, Total};
use super::preprocess::preprocess;
use super::priorities::Priorities;
use super::problem::{Problem, Role};
use super::techniques::Techniques;
use super::valuation::Valuation;
use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::methods::cdcl::Allowance;
use crate::model::formula::Lit;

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

#[derive(Clone)]
pub(crate) struct Compiler<A: Valuation> {
    problem: Problem,
    pub valuation: A,
    techniques: Techniques,
    next_stage: usize,
    /// The counter, with the size of its problem and the width of its decomposition.
    counter: Option<(Descent<A>, usize, usize)>,
    steps_left_in_stage: u64,
    cube: Vec<Lit>,
    /// The names of the counter's variables.
    names: Vec<u32>,
}

impl<A: Valuation> Compiler<A> {
    pub fn new(problem: Problem, valuation: A, techniques: Techniques) -> Self {
        Self {
            problem,
            valuation,
            techniques,
            next_stage: techniques.first_stage.min(STAGES.len() - 1),
            counter: None,
            steps_left_in_stage: 0,
            cube: Vec::new(),
            names: Vec::new(),
        }
    }

    /// The value of the models that extend a cube over labelled variables.
    pub fn total(&mut self, cube: &[Lit], budget: &Budget) -> Result<Total<A>, Stop> {
        self.count(cube, u64::MAX, false, budget)?.ok_or(budget.reason())
    }

    /// The value of all models, unless that takes so many more of the solver's steps. Preparation is not counted.
    pub fn within(&mut self, steps: u64, budget: &Budget) -> Result<Option<Total<A>>, Stop> {
        self.count(&[], steps, false, budget)
    }

    /// The value of all models; but if it may be divided, `None` once it turns out long.
    pub fn unless_long(&mut self, may_divide: bool, budget: &Budget) -> Result<Option<Total<A>>, Stop> {
        self.count(&[], u64::MAX, may_divide, budget)
    }

    /// Whether it has been prepared for a long count.
    fn is_long(&self) -> bool {
        self.next_stage > FIRST_LONG_STAGE
    }

    /// Prepares for a long count, and returns the variables below `limit` that it would branch on first. They are
    /// labelled, so that cubes can use them.
    pub fn cube_variables(
        &mut self,
        count: usize,
        limit: usize,
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        while !self.is_long() {
            self.prepare(budget)?;
        }
        let Some((counter, ..)) = &self.counter else { return Ok(Vec::new()) };
        let (variables, mut degrees) = (&mut self.problem.variables, vec![0u32; self.names.len()]);
        self.problem.clauses.literals().iter().for_each(|lit| degrees[lit.variable()] += 1);
        let may_serve = |&variable: &usize| {
            variables[variable].role != Role::Hidden && (variables[variable].name as usize) < limit
        };
        let mut ranked: Vec<usize> = (0..variables.len()).filter(may_serve).collect();
        let score = |variable: usize| counter.priorities[variable] + degrees[variable] as f32;
        ranked.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
        ranked.truncate(count);
        ranked.iter().for_each(|&variable| variables[variable].is_labelled = true);
        Ok(ranked.into_iter().map(|variable| variables[variable].name as usize).collect())
    }

    /// `None` if the steps were used up, or with `only_if_short` once it is long. A call with the same cube goes on.
    fn count(
        &mut self,
        cube: &[Lit],
        mut steps: u64,
        only_if_short: bool,
        budget: &Budget,
    ) -> Result<Option<Total<A>>, Stop> {
        loop {
            budget.check()?;
            if steps == 0 {
                return Ok(None);
            }
            if self.steps_left_in_stage == 0 {
                self.prepare(budget)?;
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
            let allowance = Allowance::new(budget, start.saturating_add(self.steps_left_in_stage.min(steps)));
            let outcome = counter.count(
                &cube,
                &mut self.valuation,
                allowance,
                budget.working_memory(),
                self.techniques.cache_bytes,
            )?;
            let spent = (counter.solver.steps - start).max(1);
            (steps, self.steps_left_in_stage) =
                (steps.saturating_sub(spent), self.steps_left_in_stage.saturating_sub(spent));
            if outcome.is_some() {
                return Ok(outcome);
            }
        }
    }

    /// Enters the next stage. The counter starts afresh only if its problem or its decomposition is clearly better.
    fn prepare(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (stage, techniques) = (&STAGES[self.next_stage], &self.techniques);
        if BYTES_PER_SIZE * self.problem.size() as u64 > budget.memory() {
            return Err(Stop::Memory);
        }
        budget.spend(200 * self.problem.size() as u64)?;
        let (mut priorities, size) = (Priorities::none(&self.problem), self.problem.size() as u64);
        if stage.effort > 0 {
            preprocess(&mut self.problem, techniques, stage.effort + 20 * size, budget)?;
            let is_affordable = |effort: &Duration| {
                self.next_stage <= FIRST_LONG_STAGE || effort.as_secs_f64() < budget.seconds_left() / 4.0
            };
            priorities = match techniques.decomposition {
                true => Priorities::of(&self.problem, stage.decomposing.filter(is_affordable), budget),
                false => Priorities::none(&self.problem),
            };
        }
        let (variables, width) = (self.problem.variables.len(), priorities.width);
        if self.is_long() || self.next_stage == FIRST_LONG_STAGE {
            let shown = self.problem.variables.iter().filter(|variable| variable.role == Role::Shown).count();
            let width = if width == usize::MAX { "unknown".to_owned() } else { width.to_string() };
            budget.note(format!("compile: {variables} variables after preprocessing, {shown} of them independent; width {width}"));
        }
        let is_better = |&(_, earlier, wider): &(_, usize, usize)| {
            !self.is_long() || variables < earlier - earlier / 10 || width.saturating_add(2) < wider
        };
        if self.counter.as_ref().is_none_or(is_better) {
            self.counter = None;
            self.counter =
                Some((Descent::new(&self.problem, priorities.bonus, techniques.habits), variables, width));
            self.names = self.problem.variables.iter().map(|variable| variable.name).collect();
        }
        self.steps_left_in_stage = stage.counting_steps.saturating_add(20 * size);
        self.next_stage += 1;
        Ok(())
    }
}

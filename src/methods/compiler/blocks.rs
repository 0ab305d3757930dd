//! Redraws a block of a model's variables, from an exact count of its completions.
//!
//! A model is known by its independent variables. Those outside the block keep their values, and all that they define
//! follow.

use std::collections::BTreeSet;

use super::circuit::{Circuit, Edge};
use super::descent::Descent;
use super::gates::definition;
use super::preprocess::preprocess;
use super::priorities::Priorities;
use super::problem::{Problem, Role, Variable};
use super::spectra::{Spectra, Term};
use super::techniques::Techniques;
use crate::base::error::Stop;
use crate::base::run::{Budget, Random};
use crate::methods::cdcl::{Allowance, Habits, Solver};
use crate::model::formula::{Clauses, Formula, Lit};

const PREPROCESSING_STEPS: u64 = 40_000_000;

/// A preprocessed formula.
pub(crate) struct BlockSpace {
    problem: Problem,
    /// Each variable's number in the formula.
    names: Vec<u32>,
    costs: Vec<u64>,
    priorities: Vec<f32>,
    /// The variables that define the others, in order.
    pub independent: Vec<u32>,
}

impl BlockSpace {
    pub fn new(formula: &Formula, budget: &Budget) -> Result<Self, Stop> {
        let (mut problem, costs) = Problem::with_costs(formula, None);
        let effort = PREPROCESSING_STEPS + 20 * problem.size() as u64;
        preprocess(
            &mut problem,
            &Techniques { keeps_inputs: true, ..Techniques::default() },
            effort,
            budget,
        )?;
        let renamed =
            |(variable, number): (&mut Variable, u32)| std::mem::replace(&mut variable.name, number);
        let names: Vec<u32> = problem.variables.iter_mut().zip(0..).map(renamed).collect();
        Ok(Self {
            costs: names.iter().flat_map(|&name| &costs[2 * name as usize..][..2]).copied().collect(),
            priorities: Priorities::of(&problem, None, budget).bonus,
            independent: problem
                .variables
                .iter()
                .filter(|variable| variable.role == Role::Shown)
                .map(|variable| variable.name)
                .collect(),
            problem,
            names,
        })
    }

    pub fn variables(&self) -> usize {
        self.names.len()
    }

    pub fn solver(&self) -> Solver {
        self.problem.solver(Habits::default())
    }

    pub fn clauses(&self) -> &Clauses {
        &self.problem.clauses
    }

    pub fn cost_of(&self, lit: Lit) -> u64 {
        self.costs[lit.index()]
    }

    /// The variables in an order in which each defined one follows its gate's inputs at once, where it has a gate.
    pub fn inputs_first(&self) -> Vec<u32> {
        let (clauses, count) = (&self.problem.clauses, self.variables());
        let (mut occurrences, mut closed) = (vec![Vec::new(); count], vec![Vec::<&[Lit]>::new(); count]);
        for (number, clause) in clauses.iter().enumerate() {
            clause.iter().for_each(|lit| occurrences[lit.variable()].push(number));
        }
        let is_defined = |variable: usize| self.problem.variables[variable].role == Role::Defined;
        let mut unplaced: Vec<usize> = clauses.iter().map(<[Lit]>::len).collect();
        let (mut order, mut is_placed, mut candidates) = (Vec::new(), vec![false; count], BTreeSet::new());
        let mut others = self
            .independent
            .iter()
            .map(|&variable| variable as usize)
            .chain((0..count).filter(|&other| is_defined(other)));
        loop {
            let gated = std::iter::from_fn(|| candidates.pop_first())
                .find(|&candidate: &usize| definition(&closed[candidate], candidate, &mut 0).is_some());
            let Some(variable) = gated.or_else(|| others.find(|&other| !is_placed[other])) else {
                return order;
            };
            is_placed[variable] = true;
            order.push(variable as u32);
            for &number in &occurrences[variable] {
                unplaced[number] -= 1;
                let last = (unplaced[number] == 1)
                    .then(|| clauses[number].iter().find(|lit| !is_placed[lit.variable()]))
                    .flatten();
                if let Some(last) = last.map(|lit| lit.variable()).filter(|&variable| is_defined(variable)) {
                    closed[last].push(&clauses[number]);
                    candidates.insert(last);
                }
            }
        }
    }

    /// The literals in the formula of a model here.
    pub fn named(&self, model: &[bool]) -> Vec<Lit> {
        self.names.iter().zip(model).map(|(&name, &value)| Lit::new(name as usize, value)).collect()
    }

    /// The literals here of an assignment to the formula.
    pub fn literals_of(&self, assignment: &[bool]) -> Vec<Lit> {
        self.names
            .iter()
            .enumerate()
            .filter_map(|(variable, &name)| Some(Lit::new(variable, *assignment.get(name as usize)?)))
            .collect()
    }
}

/// One walker's counter.
pub(crate) struct BlockCounter {
    descent: Descent<Circuit>,
    circuit: Circuit,
    spectra: Spectra,
    root: Option<Edge>,
    literals: Vec<Lit>,
}

impl BlockCounter {
    /// Its search for a first model starts from `guess`.
    pub fn new(space: &BlockSpace, guess: &[bool]) -> Self {
        let mut descent = Descent::new(&space.problem, space.priorities.clone(), Habits::default());
        descent.solver.guess(guess);
        Self {
            descent,
            circuit: Circuit::new(space.costs.clone()),
            spectra: Spectra::default(),
            root: None,
            literals: Vec::new(),
        }
    }

    pub fn steps(&self) -> u64 {
        self.descent.solver.steps
    }

    /// Fixes these literals in place of the earlier ones, and returns a model that has them.
    pub fn fix(&mut self, literals: &[Lit], allowance: Allowance) -> Option<&[bool]> {
        self.descent.solver.settle_units();
        self.extend(literals, allowance)
    }

    fn extend(&mut self, literals: &[Lit], allowance: Allowance) -> Option<&[bool]> {
        let solver = &mut self.descent.solver;
        (solver.assume(literals) && solver.complete(allowance)?).then(|| solver.model())
    }

    /// The density of the models that have the fixed literals. `None` if the allowance ends first.
    pub fn count(&mut self, allowance: Allowance) -> Option<impl Iterator<Item = Term>> {
        self.circuit.clear();
        self.root = self.descent.count_assumed(&mut self.circuit, allowance);
        let (root, steps) = (self.root?, &mut self.descent.solver.steps);
        let spent =
            self.spectra.evaluate(&self.circuit, root.node, allowance.last_step.saturating_sub(*steps));
        *steps = spent.map_or(allowance.last_step.max(*steps), |spent| *steps + spent);
        spent.map(|_| self.spectra.of(root.node).iter().map(move |&(cost, count)| (root.cost + cost, count)))
    }

    /// A uniformly drawn model of one cost of the last count. `None` if the allowance ends first.
    pub fn draw(&mut self, cost: u64, random: &mut Random, allowance: Allowance) -> Option<&[bool]> {
        let (root, mut literals) = (self.root?, std::mem::take(&mut self.literals));
        literals.clear();
        self.spectra.draw(&self.circuit, root.node, cost - root.cost, random, &mut literals);
        let is_drawn = self.extend(&literals, allowance).is_some();
        self.literals = literals;
        is_drawn.then(|| self.descent.solver.model())
    }
}

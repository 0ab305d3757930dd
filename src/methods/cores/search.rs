//! The OLL algorithm (Morgado, Dodaro and Marques-Silva, 2014), with the refinements of RC2 (Ignatiev, Morgado and
//! Marques-Silva, 2019): stratification, and minimised and exhausted cores.
//!
//! It assumes that all selectors hold. Each core of those assumptions raises the lower bound by its least weight, and
//! gives way to the selectors that fewer than two of its members fail, fewer than three, and so on.

use std::cmp::Reverse;

use dosx_solvers::{Backend, Cnf};
use rustc_hash::FxHashMap;
use rustsat::encodings::card::{BoundUpper, BoundUpperIncremental, Totalizer};
use rustsat::instances::BasicVarManager;
use rustsat::types::{Lit as SatLit, Var};

use super::objective::{Objective, lighten};
use super::remainder::{Core, remainder};
use crate::base::error::{Error, Result, unless_stopped};
use crate::base::run::{Budget, SECOND};
use crate::methods::sat::SatOracle;
use crate::model::formula::{Formula, Lit};

const TRIMMING_ROUNDS: usize = 3;
/// A call that shrinks or exhausts a core gets so many steps at least, and else a share of those that found it.
const SHORTEST_CALL: f64 = 0.003 * SECOND;
const CALL_SHARE: f64 = 0.5;
/// All calls about one core get as many steps as so many of them may take.
const CALLS_PER_CORE: f64 = 20.0;

pub(crate) enum CoreStep {
    /// A model of the hard clauses. Once the search is finished, its cost is the bound.
    Model(Vec<bool>),
    /// The lower bound rose.
    Proven,
    Unsatisfiable,
    Interrupted,
}

pub(crate) struct CoreSearch {
    solver: SatOracle,
    variables: BasicVarManager,
    /// The selectors that are left, and what has been proven.
    objective: Objective,
    cores: Vec<Core>,
    /// For each core that the solver knows. The others wait until the remaining selectors have a model.
    totalizers: Vec<Totalizer>,
    /// The core of each selector that is the last of its core's.
    frontier: FxHashMap<Lit, usize>,
    /// Only selectors of at least this weight are assumed. At first there are none.
    stratum: Option<u64>,
    is_finished: bool,
}

impl CoreSearch {
    /// Minimises the violated weight, or else the satisfied weight.
    pub fn new(formula: &Formula, of_violated: bool, sat: Backend, budget: &Budget) -> Result<Self> {
        let objective = Objective::new(formula, of_violated, budget);
        Ok(Self {
            solver: SatOracle::new(&objective.hard, sat, budget)?,
            variables: BasicVarManager::from_next_free(Var::new(objective.hard.variables() as u32)),
            objective,
            cores: Vec::new(),
            totalizers: Vec::new(),
            frontier: FxHashMap::default(),
            stratum: None,
            is_finished: false,
        })
    }

    /// No cost is less than this.
    pub fn lower(&self) -> u64 {
        self.objective.offset
    }

    /// Whether a model has attained the bound.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// A formula whose costs up to `slack` are those of the original, less the bound.
    pub fn remainder(&self, slack: u64) -> Option<Formula> {
        remainder(&self.objective, &self.cores, slack)
    }

    /// The least that a cost can lie above the bound, if it does.
    pub fn least_excess(&self) -> Option<u64> {
        self.objective.selectors.values().copied().chain(self.cores.iter().map(|core| core.weight)).min()
    }

    /// One SAT call, and what follows from it.
    pub fn step(&mut self, budget: &Budget) -> Result<CoreStep> {
        let selectors = &self.objective.selectors;
        let mut assumptions: Vec<Lit> = selectors
            .keys()
            .copied()
            .filter(|selector| self.stratum.is_some_and(|stratum| selectors[selector] >= stratum))
            .collect();
        assumptions.sort_by_cached_key(|selector| Reverse(selectors[selector]));
        let finding = budget.for_steps(f64::INFINITY);
        let core = match unless_stopped(self.solver.solve(&assumptions, &finding))? {
            Some(Ok(model)) => return self.widen(budget).map(|()| CoreStep::Model(model)),
            Some(Err(core)) => core,
            None => return Ok(CoreStep::Interrupted),
        };
        let members = self.shrink(core, (CALL_SHARE * finding.steps_used()).max(SHORTEST_CALL), budget)?;
        if members.is_empty() {
            return Ok(CoreStep::Unsatisfiable);
        }
        self.pay(members)?;
        Ok(CoreStep::Proven)
    }

    /// After a model: lets in the waiting cores, or else lighter selectors.
    fn widen(&mut self, budget: &Budget) -> Result<()> {
        if self.totalizers.len() == self.cores.len() {
            let lighter = self
                .objective
                .selectors
                .values()
                .filter(|&&weight| self.stratum.is_none_or(|stratum| weight < stratum));
            let heaviest = lighter.max();
            (self.stratum, self.is_finished) =
                (Some(heaviest.map_or(1, |weight| weight / 2 + 1)), heaviest.is_none());
        }
        while self.totalizers.len() < self.cores.len() {
            let number = self.totalizers.len();
            self.totalizers.push(self.cores[number].members.iter().map(|&lit| SatLit::from(!lit)).collect());
            let mut next = self.next_selector(number)?;
            while let Some(selector) = next {
                let Some(Err(_)) = self.ask(&[selector], SHORTEST_CALL, budget)? else { break };
                self.pay(vec![selector])?;
                next = self.cores[number].selectors.last().copied().filter(|&last| last != selector);
            }
        }
        Ok(())
    }

    fn ask(
        &mut self,
        assumptions: &[Lit],
        steps: f64,
        budget: &Budget,
    ) -> Result<Option<Result<Vec<bool>, Vec<Lit>>>> {
        unless_stopped(self.solver.solve(assumptions, &budget.for_steps(steps)))
    }

    /// Drops members of a core, the lightest first, as far as short calls show that to be safe.
    fn shrink(&mut self, mut core: Vec<Lit>, steps: f64, budget: &Budget) -> Result<Vec<Lit>> {
        let budget = &budget.for_steps(CALLS_PER_CORE * steps);
        for _ in 0..TRIMMING_ROUNDS {
            core.reverse();
            match self.ask(&core, f64::INFINITY, budget)? {
                Some(Err(smaller)) if smaller.len() < core.len() => core = smaller,
                Some(Ok(_)) => return Err(Error::Inconsistent("a core has a model".to_owned())),
                _ => break,
            }
        }
        core.sort_by_key(|selector| (Reverse(self.objective.selectors[selector]), *selector));
        core.dedup();
        let mut needed = Vec::new();
        while let Some(member) = core.pop() {
            let others = [&needed[..], &core].concat();
            match if others.is_empty() { None } else { self.ask(&others, steps, budget)? } {
                Some(Err(smaller)) => [&mut core, &mut needed]
                    .into_iter()
                    .for_each(|part| part.retain(|lit| smaller.contains(lit))),
                _ if budget.is_spent() => return Ok([others, vec![member]].concat()),
                _ => needed.push(member),
            }
        }
        Ok(needed)
    }

    fn pay(&mut self, members: Vec<Lit>) -> Result<()> {
        let weight = members.iter().map(|selector| self.objective.selectors[selector]).min().unwrap_or(0);
        self.objective.offset = self.objective.offset.saturating_add(weight);
        self.solver.add_clause(&members.iter().map(|&selector| !selector).collect::<Vec<_>>());
        for &selector in &members {
            lighten(&mut self.objective.selectors, selector, weight);
            // While a selector has weight left, the next one of its core need not be assumed.
            if !self.objective.selectors.contains_key(&selector)
                && let Some(number) = self.frontier.remove(&selector)
            {
                self.next_selector(number)?;
            }
        }
        self.cores.push(Core { members, weight, selectors: Vec::new() });
        Ok(())
    }

    /// Adds the next selector of a core, if it has one more.
    fn next_selector(&mut self, number: usize) -> Result<Option<Lit>> {
        let (core, totalizer, mut clauses) =
            (&mut self.cores[number], &mut self.totalizers[number], Cnf::default());
        let bound = core.selectors.len() + 1;
        if bound >= core.members.len() {
            return Ok(None);
        }
        totalizer
            .encode_ub_change(bound..=bound, &mut clauses, &mut self.variables)
            .map_err(Error::refused)?;
        self.solver.add_cnf(&clauses);
        let &[selector] = &totalizer.enforce_ub(bound).map_err(Error::refused)?[..] else {
            return Err(Error::Inconsistent("a totalizer's bound is not one literal".to_owned()));
        };
        let selector = Lit::from(selector);
        core.selectors.push(selector);
        self.objective.selectors.insert(selector, core.weight);
        self.frontier.insert(selector, number);
        Ok(Some(selector))
    }
}

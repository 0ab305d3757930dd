//! Uses the formula's symmetry: of the assignments to some variables, one of each orbit is counted.

mod automorphisms;
mod cut;
mod representatives;

use rand::RngExt;
use rustc_hash::FxHashSet;

use super::contract::{ExactEngine, Forecast};
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::numbers::Polynomial;
use crate::base::run::{Budget, Journal, random};
use crate::model::formula::{Formula, Image, Lit};
use automorphisms::Symmetries;

pub(crate) const NAME: &str = "orbits";
const LARGEST_FORMULA: usize = 30_000;
/// The search takes about this long, and is made against a rival that takes this many times longer.
const PLANNING_SECONDS: f64 = 0.1;
const WORTH_PLANNING: f64 = 12.0;
/// Cubes that some symmetry fixes make the orbits more than the group's order says: by this factor where they are very
/// many, and by this factor on their root where they are few.
const SHORT_ORBITS: (f64, f64) = (2.0, 30.0);
/// Up to so many variables, the orbits are listed just to count them.
const LISTED_VARIABLES: usize = 16;
const MOST_ORBITS: f64 = 50_000.0;
const SECONDS_PER_ORBIT: f64 = 0.003;
const SECONDS_PER_CUBE: f64 = 5e-8;
/// Even if the largest set were one orbit, such a forecast would leave months of work.
const HOPELESS_SECONDS: f64 = 1e16;

/// What the other engines do for it.
#[derive(Clone, Copy)]
pub(crate) struct Helpers {
    /// Their core seconds for a task, the same on every machine.
    pub forecast: fn(&CountingTask) -> Result<f64>,
    /// `None` if they do not expect to finish.
    pub count: fn(&CountingTask) -> Result<Option<Polynomial>>,
}

struct Plan {
    variables: Vec<usize>,
    symmetries: Symmetries,
    core_seconds: f64,
}

pub(crate) struct OrbitCounting {
    formula: Formula,
    /// Whether the formula has one variable more than the task's, and each assignment twice.
    is_doubled: bool,
    helpers: Helpers,
    is_planned: bool,
    plan: Option<Plan>,
}

/// Simplification fixes one variable of a formula that is symmetric under flipping all, which hides its other
/// symmetries. This puts such a variable back, if most clauses still have their flipped twins.
fn doubled(formula: &Formula) -> Option<Formula> {
    let known: FxHashSet<_> = formula.clauses().collect();
    let (ghost, mut result, mut lone) =
        (Lit::new(formula.variables(), true), Formula::over(formula.variables() + 1), 0);
    formula.weight_sum().checked_mul(2)?;
    for (weight, clause) in formula.clauses() {
        let flipped: Vec<Lit> = clause.iter().map(|&lit| !lit).collect();
        if known.contains(&(weight, &flipped[..])) {
            result.push(weight, flipped);
        } else {
            result.push(weight, clause.iter().copied().chain([!ghost]));
            result.push(weight, flipped.into_iter().chain([ghost]));
            lone += 1;
        }
    }
    (lone > 0 && 3 * lone < known.len()).then_some(result)
}

impl OrbitCounting {
    /// The engine, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, helpers: Helpers) -> Result<Self, String> {
        if task.formula.size() > LARGEST_FORMULA {
            return Err(format!("it has more than {LARGEST_FORMULA} literals"));
        }
        Ok(Self { formula: task.formula.clone(), is_doubled: false, helpers, is_planned: false, plan: None })
    }

    pub fn has_plan(&self) -> bool {
        self.plan.is_some()
    }

    fn under(&self, cube: impl Iterator<Item = Lit>) -> Formula {
        let mut images: Vec<Image> =
            (0..self.formula.variables()).map(|variable| Image::Literal(Lit::new(variable, true))).collect();
        cube.for_each(|lit| images[lit.variable()] = Image::Value(lit.is_positive()));
        self.formula.substituted(&images).merged()
    }
}

impl ExactEngine for OrbitCounting {
    type Output = CubeSum;

    fn forecast(&self) -> Option<Forecast> {
        Some(self.plan.as_ref().map_or(Forecast::UNPLANNED, |plan| Forecast {
            core_seconds: plan.core_seconds,
            ..Forecast::UNPLANNED
        }))
    }

    fn planning_effort(&self, rival: f64) -> Option<f64> {
        (!self.is_planned && rival > WORTH_PLANNING * PLANNING_SECONDS).then_some(PLANNING_SECONDS)
    }

    fn plan_further(&mut self, budget: &Budget) -> Result<()> {
        if !std::mem::replace(&mut self.is_planned, true) {
            let merged = self.formula.merged();
            let doubled = doubled(&merged);
            (self.is_doubled, self.formula) =
                (doubled.is_some(), doubled.map_or(merged, |doubled| doubled.merged()));
        }
        let whole = CountingTask::whole(&self.formula, &Journal::default(), &budget.muted());
        if (self.helpers.forecast)(&whole)? > HOPELESS_SECONDS {
            return Ok(());
        }
        let mut random = random(0, 0);
        for variables in cut::candidates(&self.formula, budget)? {
            let symmetries = Symmetries::of(&self.formula, Some(&variables), budget)?;
            let cubes = (variables.len() as f64).exp2();
            let orbits = match cubes / symmetries.order {
                mean if mean > MOST_ORBITS => continue,
                _ if variables.len() <= LISTED_VARIABLES => {
                    representatives::of(&variables, &symmetries.generators, self.is_doubled, budget)?.len()
                        as f64
                }
                mean => (SHORT_ORBITS.0 * mean).max(SHORT_ORBITS.1 * mean.sqrt()).max(100.0),
            };
            let fixed = orbits * SECONDS_PER_ORBIT + cubes * SECONDS_PER_CUBE;
            if orbits > MOST_ORBITS || self.plan.as_ref().is_some_and(|best| fixed >= best.core_seconds) {
                continue;
            }
            let typical = self.under(variables.iter().map(|&variable| Lit::new(variable, random.random())));
            let core_seconds = fixed
                + orbits
                    * (self.helpers.forecast)(&CountingTask::whole(
                        &typical,
                        &Journal::default(),
                        &budget.muted(),
                    ))?;
            if self.plan.as_ref().is_none_or(|best| core_seconds < best.core_seconds) {
                self.plan = Some(Plan { variables, symmetries, core_seconds });
            }
        }
        Ok(())
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        if !self.is_planned {
            self.plan_further(&task.budget)?;
        }
        let plan =
            self.plan.as_ref().ok_or_else(|| task.journal.damaged("its symmetries were not found again"))?;
        let orbits =
            representatives::of(&plan.variables, &plan.symmetries.generators, self.is_doubled, &task.budget)?;
        task.budget.note(format!(
            "orbits: {} among the assignments to {} variables, about {:.3} core seconds",
            orbits.len(),
            plan.variables.len(),
            plan.core_seconds
        ));
        let cubes = Cubes::Listed(orbits.keys().cloned().collect());
        let mut sum = CubeSum::resume(task, NAME, || Ok(cubes.clone()))?;
        if *sum.cubes() != cubes {
            return Err(task.journal.damaged("its orbits are of other symmetries"));
        }
        let budget = task.budget.for_one_of(orbits.len());
        let count = |(): &mut (), cube: &[Lit]| {
            let (rest, size) = (self.under(cube.iter().copied()), orbits[cube] >> u8::from(self.is_doubled));
            let counts = (self.helpers.count)(&CountingTask {
                ceiling: task.ceiling,
                ..CountingTask::whole(&rest, &Journal::default(), &budget)
            })?;
            Ok(counts.map(|counts| {
                Polynomial::from_terms(
                    counts.into_terms().into_iter().map(|(cost, count)| (cost, count * size)),
                )
            }))
        };
        Ok(sum.extend(task, NAME, Pace::new(task), || (), count)?.then_some(sum))
    }
}

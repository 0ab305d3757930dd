//! Finds the optimum where two sweeps meet, and counts the assignments that attain it.

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::order::Order;
use super::problem::{INFINITE, Problem};
use super::program::{Cut, ENTERING, Program, Step, cost_of};
use super::table::{BYTES_PER_STEP, Cell, Table, spread, squeezed};
use crate::base::error::{Error, Result, Stop};
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::model::formula::{Formula, Lit, ranks_of};

/// A sweep of so many cells keeps all its tables, and needs no cut.
const KEPT_CELLS: f64 = 4e6;
/// The prices of a step take a block for each value of the variables that it reads.
const MOST_NEIGHBOURS: usize = 12;
const MOST_OPTIMAL_CELLS: usize = 1 << 16;
const STEPS_PER_OPTIMAL_CELL: u64 = 60;

/// A plan for some clauses, or for any that these cover.
struct Sweep {
    neighbours: Vec<Vec<usize>>,
    order: Order,
}

/// A planned elimination.
pub(crate) struct Tropical {
    problem: Problem,
    sweep: Sweep,
    program: Program,
    /// The bytes of a cell.
    cell: usize,
    pub(super) kept_cells: f64,
    pub(super) simd: Simd,
}

/// The least cost, and the cells at the cut that attain it.
pub(crate) struct Meeting {
    /// `None` if the hard clauses have no model.
    pub optimum: Option<u64>,
    /// `None` if they are too many to count one by one.
    cells: Option<Vec<usize>>,
}

impl Sweep {
    fn new(problem: &Problem, uses: usize, affordable: f64, budget: &Budget) -> Result<Option<Self>> {
        let neighbours = problem.neighbours();
        Ok(Order::find(&neighbours, uses, affordable, budget)?.map(|order| Self { neighbours, order }))
    }

    fn program(&self, problem: &Problem) -> Program {
        Program::new(problem, &self.neighbours, &self.order.variables)
    }
}

/// The rank of the narrowest cut in the middle fifth of the order.
fn middle(program: &Program) -> usize {
    let count = program.cuts.len();
    let ranks = (2 * count).div_ceil(5).min(count / 2)..=(3 * count / 5).max(count / 2);
    ranks.min_by_key(|&rank| (program.cuts[rank].frontier.len(), rank.abs_diff(count / 2))).unwrap_or(0)
}

impl Tropical {
    /// `None` unless it takes `most_steps` and `most_bytes` at most.
    pub fn plan(
        formula: &Formula,
        most_steps: f64,
        most_bytes: u64,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let is_long = formula.clauses().any(|clause| clause.1.len() > MOST_NEIGHBOURS);
        let cell = [2, 4, 8].into_iter().find(|bytes| formula.weight_sum() < u64::MAX >> (64 - 8 * bytes));
        let Some(cell) = cell.filter(|_| !is_long && formula.variables() > 0) else { return Ok(None) };
        budget.spend(30 * formula.size() as u64)?;
        let clauses = formula.clauses().map(|(weight, clause)| (weight.unwrap_or(INFINITE), clause.to_vec()));
        let problem = Problem { variables: formula.variables(), clauses: clauses.collect() };
        if problem.neighbours().iter().any(|own| own.len() > MOST_NEIGHBOURS) {
            return Ok(None);
        }
        let Some(sweep) = Sweep::new(&problem, 1, most_steps * (BYTES_PER_STEP / cell) as f64, budget)?
        else {
            return Ok(None);
        };
        let program = sweep.program(&problem);
        // One table waits at the cut, while another is copied to twice its size.
        let cells = 1.5 * 2f64.powi(program.width as i32)
            + 2f64.powi(program.cuts[middle(&program)].frontier.len() as i32);
        let this = Self { problem, sweep, program, cell, kept_cells: KEPT_CELLS, simd: Simd::best() };
        Ok((cells * cell as f64 <= most_bytes as f64).then_some(this))
    }

    pub fn width(&self) -> usize {
        self.program.width
    }

    /// Those of [`Self::meet`].
    pub fn steps(&self) -> f64 {
        self.sweep.order.cells * self.cell as f64 / BYTES_PER_STEP as f64
    }

    pub fn meet(&self, budget: &Budget) -> Result<Meeting> {
        self.meeting(&self.program, budget)
    }

    /// The number of optimal assignments.
    pub fn count(&self, meeting: &Meeting, budget: &Budget) -> Result<UBig> {
        self.count_sides((&self.problem, &self.sweep, &self.program), meeting, budget)
    }

    fn meeting(&self, program: &Program, budget: &Budget) -> Result<Meeting> {
        match self.cell {
            2 => self.meeting_in::<u16>(program, budget),
            4 => self.meeting_in::<u32>(program, budget),
            _ => self.meeting_in::<u64>(program, budget),
        }
    }

    fn meeting_in<C: Cell>(&self, program: &Program, budget: &Budget) -> Result<Meeting> {
        let (before, after) = program.steps.split_at(program.cuts[middle(program)].steps);
        let (mut past, mut future) = (Table::<C>::constant(program.offset), Table::<C>::constant(0));
        before.iter().try_for_each(|step| past.apply(step, false, self.simd, budget))?;
        let past = past.into_cells();
        after.iter().rev().try_for_each(|step| future.apply(step, true, self.simd, budget))?;
        budget.spend(past.len() as u64 / 2)?;
        let totals = || past.iter().zip(future.cells()).map(|(past, future)| past.plus(*future));
        let least = self.simd.run(
            #[inline(always)]
            || totals().fold(C::narrowed(INFINITE), C::min),
        );
        let optimum = Some(least.widened()).filter(|&cost| cost != INFINITE);
        let cells = totals().enumerate().filter(|own| own.1 == least && optimum.is_some()).map(|own| own.0);
        let cells = Vec::from_iter(cells.take(MOST_OPTIMAL_CELLS + 1));
        Ok(Meeting { optimum, cells: (cells.len() <= MOST_OPTIMAL_CELLS).then_some(cells) })
    }

    /// Once the frontier has values, the two sides are apart, and each is narrower than the whole.
    fn count_sides(
        &self,
        (problem, sweep, program): (&Problem, &Sweep, &Program),
        meeting: &Meeting,
        budget: &Budget,
    ) -> Result<UBig> {
        let (rank, ranks) = (middle(program), ranks_of(&sweep.order.variables));
        let (Cut { frontier, .. }, (earlier, later)) =
            (&program.cuts[rank], sweep.order.variables.split_at(rank));
        let parts =
            [Vec::from_iter(earlier.iter().copied().filter(|own| !frontier.contains(own))), later.to_vec()];
        let cells = meeting.cells.as_ref().ok_or(Stop::Memory)?;
        let mut products = vec![(0, UBig::ONE); cells.len()];
        for (part, is_later) in parts.iter().zip([false, true]) {
            let keeps = |clause: &[Lit]| clause.iter().any(|lit| ranks[lit.variable()] >= rank) == is_later;
            let own = Sweep::new(&problem.within(part, keeps, |_| None), cells.len(), f64::INFINITY, budget)?
                .ok_or(Stop::Memory)?;
            for (&cell, product) in cells.iter().zip(&mut products) {
                budget.spend(200 * problem.clauses.len() as u64)?;
                let value = |variable| {
                    frontier.iter().position(|&own| own == variable).map(|place| cell >> place & 1 == 1)
                };
                let (cost, count) = self.solve(&problem.within(part, keeps, value), &own, budget)?;
                *product = (cost.saturating_add(product.0), count * &product.1);
            }
        }
        match products.iter().all(|product| Some(product.0) == meeting.optimum) {
            true => Ok(products.into_iter().map(|product| product.1).sum()),
            false => Err(Error::Inconsistent("the sides of a cut do not add up to the optimum".to_owned())),
        }
    }

    /// The optimum of a side that has a model, and its count.
    fn solve(&self, problem: &Problem, sweep: &Sweep, budget: &Budget) -> Result<(u64, UBig)> {
        let program = sweep.program(problem);
        if program.width > self.program.width && program.cells > KEPT_CELLS {
            return Err(Stop::Memory.into());
        }
        if program.cells > self.kept_cells && problem.variables > 1 {
            let meeting = self.meeting(&program, budget)?;
            return Ok((
                meeting.optimum.unwrap_or(INFINITE),
                self.count_sides((problem, sweep, &program), &meeting, budget)?,
            ));
        }
        match self.cell {
            2 => self.retrace::<u16>(&program, budget),
            4 => self.retrace::<u32>(&program, budget),
            _ => self.retrace::<u64>(&program, budget),
        }
    }

    /// Keeps every table, and walks back through the cells that lie on an optimal path.
    fn retrace<C: Cell>(&self, program: &Program, budget: &Budget) -> Result<(u64, UBig)> {
        let mut table = Table::<C>::constant(program.offset);
        let mut tables = vec![table.cells().to_vec()];
        for step in &program.steps {
            table.apply(step, false, self.simd, budget)?;
            tables.push(table.cells().to_vec());
        }
        let mut paths = FxHashMap::from_iter([(0, UBig::ONE)]);
        for (step, pair) in program.steps.iter().zip(tables.windows(2)).rev() {
            budget.spend(STEPS_PER_OPTIMAL_CELL * paths.len() as u64)?;
            for (index, count) in std::mem::take(&mut paths) {
                let sources = match *step {
                    Step::Insert(place) => [Some((squeezed(index, place), 0)), None],
                    Step::Remove(place) => [0, 1 << place].map(|bit| Some((spread(index, place) | bit, 0))),
                    Step::Exchange(place, ref terms) => {
                        let entering = (index >> place & 1) as u64 * ENTERING;
                        [index, index ^ 1 << place]
                            .map(|source| Some((source, cost_of(terms, source as u64 | entering))))
                    }
                };
                for (source, cost) in sources.into_iter().flatten() {
                    if pair[0][source].plus(C::narrowed(cost)) == pair[1][index] {
                        *paths.entry(source).or_default() += &count;
                    }
                }
            }
        }
        Ok((tables[program.steps.len()][0].widened(), paths.into_values().sum()))
    }
}

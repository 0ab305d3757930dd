//! An elimination whose tables are kept, and walked backwards for draws and marginals.

use rand::RngExt;

use super::plan::{Operation, Plan, cells};
use crate::base::error::Result;
use crate::base::numbers::semirings::Semiring;
use crate::base::run::{Budget, Random};

pub(crate) struct Messages<S: Semiring> {
    plan: Plan,
    semiring: S,
    tables: Vec<Vec<S::Cell>>,
}

impl<S: Semiring> Messages<S> {
    /// `None` if the tables do not all fit in memory, or the total gives no probabilities.
    pub fn new(plan: Plan, semiring: S, budget: &Budget) -> Result<Option<Self>> {
        let all: f64 = plan.operations.iter().map(|operation| cells(&operation.1, &plan.sizes)).sum();
        let bytes = all * (size_of::<S::Cell>() + size_of::<f64>()) as f64;
        if !plan.fixed.is_empty() || bytes > budget.working_memory() as f64 {
            return Ok(None);
        }
        let tables = plan.slice(&vec![0; plan.sizes.len()], None, &semiring, budget)?;
        let total = &tables[tables.len() - 1][0];
        Ok((semiring.share(total, total) > 0.0).then_some(Self { plan, semiring, tables }))
    }

    /// The share of a result's cell that is due to one value of the summed variable. `starts` are the factors with the
    /// places of its first value.
    fn share(&self, starts: &[(usize, usize)], value: usize, cell: &S::Cell) -> f64 {
        let factors = starts.iter().map(|&(factor, start)| &self.tables[factor][start + value]);
        self.semiring
            .share(&factors.fold(self.semiring.one(0), |row, own| self.semiring.times(&row, own)), cell)
    }

    /// A value for each variable.
    pub fn draw(&self, random: &mut Random) -> Vec<usize> {
        let (Plan { operations, sizes, .. }, mut values) = (&self.plan, vec![0; self.plan.sizes.len()]);
        for (number, (operation, _)) in operations.iter().enumerate().rev() {
            let Operation::Contract(factors, Some(variable)) = operation else { continue };
            let place = |table: usize| {
                operations[table].1.iter().rev().fold(0, |place, &own| place * sizes[own] + values[own])
            };
            let (starts, cell) = (
                Vec::from_iter(factors.iter().map(|&own| (own, place(own)))),
                &self.tables[number][place(number)],
            );
            let mut rest: f64 = random.random();
            for value in 0..sizes[*variable] {
                let share = self.share(&starts, value, cell);
                if share > 0.0 && rest >= 0.0 {
                    (values[*variable], rest) = (value, rest - share);
                }
            }
        }
        values
    }

    /// The probability of each value of each variable.
    pub fn marginals(&self, budget: &Budget) -> Result<Vec<Vec<f64>>> {
        let Plan { operations, sizes, .. } = &self.plan;
        let mut marginals = Vec::from_iter(sizes.iter().map(|&size| vec![0.0; size]));
        // The probability that an assignment lies in each cell.
        let mut masses = vec![Vec::new(); operations.len()];
        masses[operations.len() - 1] = vec![1.0];
        for (number, (operation, scope)) in operations.iter().enumerate().rev() {
            let (own, Operation::Contract(factors, summed)) =
                (std::mem::take(&mut masses[number]), operation)
            else {
                continue;
            };
            factors.iter().for_each(|&factor| masses[factor] = vec![0.0; self.tables[factor].len()]);
            let places = Vec::from_iter(factors.iter().map(|&factor| self.plan.places(scope, factor)));
            let (block, values) =
                (places.first().map_or(1, |own| own.inner.len()), summed.map_or(1, |own| sizes[own]));
            let mut starts = Vec::new();
            for (outer, own) in own.chunks(block).enumerate() {
                budget.spend((3 * S::STEPS_PER_ROW * values * block) as u64)?;
                let origins = Vec::from_iter(places.iter().map(|own| own.of_block(outer)));
                for (inner, mass) in own.iter().enumerate().filter(|own| *own.1 > 0.0) {
                    starts.clear();
                    starts.extend(
                        (0..factors.len()).map(|at| (factors[at], origins[at] + places[at].inner[inner])),
                    );
                    for value in 0..values {
                        let mass =
                            mass * self.share(&starts, value, &self.tables[number][outer * block + inner]);
                        starts.iter().for_each(|&(factor, start)| masses[factor][start + value] += mass);
                        summed.iter().for_each(|&variable| marginals[variable][value] += mass);
                    }
                }
            }
        }
        Ok(marginals)
    }
}

//! Counts a component that is mostly long runs of private literals: each run satisfies its clause in 2^k - 1 ways,
//! and leaves it to the other literals in one.

use dashu_int::UBig;

use crate::base::error::Result;
use crate::base::numbers::Polynomial;
use crate::model::formula::{Formula, Shortened};

/// Each run doubles the work on the rest.
const MOST_RUNS: usize = 6;

pub(crate) struct Peeled {
    shortened: Shortened,
    /// Each variable's number once those of the runs are gone, and how many are left.
    places: Vec<usize>,
    variables: usize,
}

impl Peeled {
    /// `None` unless a few runs hold most of the variables.
    pub fn new(formula: &Formula) -> Option<Self> {
        let shortened = Shortened::new(formula)
            .filter(|shortened| shortened.runs.len() <= MOST_RUNS && formula.shown().is_none())?;
        let mut places = vec![1; formula.variables()];
        shortened.runs.iter().flat_map(|run| &run.1).for_each(|lit| places[lit.variable()] = 0);
        let variables = places.iter_mut().fold(0, |next, place| next + std::mem::replace(place, next));
        (2 * variables < formula.variables()).then_some(Self { shortened, places, variables })
    }

    pub fn count(&self, count: impl Fn(&Formula) -> Result<Polynomial>) -> Result<Polynomial> {
        let (Shortened { clauses, runs }, mut sum) = (&self.shortened, Polynomial::default());
        for choice in 0..1u32 << runs.len() {
            let satisfied =
                || runs.iter().enumerate().filter(|entry| choice >> entry.0 & 1 == 1).map(|entry| entry.1);
            let mut rest = Formula::over(self.variables);
            for (_, (weight, clause)) in
                clauses.iter().enumerate().filter(|entry| satisfied().all(|run| run.0 != entry.0))
            {
                rest.push(*weight, clause.iter().map(|lit| lit.with_variable(self.places[lit.variable()])));
            }
            let counts = count(&rest)?;
            let ways: UBig = satisfied().map(|run| UBig::ones(run.1.len())).product();
            sum = sum.plus(&Polynomial::from_terms(
                counts.into_terms().into_iter().map(|(cost, count)| (cost, count * &ways)),
            ));
        }
        Ok(sum)
    }
}

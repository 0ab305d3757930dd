//! A formula as a product of records. Equal components share one.

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::portfolio::Portfolio;
use crate::base::error::{Result, Stop};
use crate::base::numbers::count::Count;
use crate::base::numbers::{Ceiling, End, Ends, Polynomial, Scaling};
use crate::base::run::{Budget, Journal};
use crate::methods::planner::{Factors, PlannerOptions, engine_names};
use crate::methods::{Goal, Knowledge, Record, Side};
use crate::model::formula::Formula;
use crate::model::simplify::{Lifting, Simplified};

/// The records of a run, smallest first within each formula.
#[derive(Default)]
pub(crate) struct Records {
    pub list: Vec<Record>,
    places: FxHashMap<(String, Ceiling), usize>,
}

/// How a formula is made of records.
pub(crate) struct Product {
    scaling: Scaling,
    ceiling: Ceiling,
    /// Each component's record, and the scale of its costs.
    factors: Vec<(usize, u64)>,
    lifting: Lifting,
}

/// What was counted of a formula.
pub(crate) struct Counted {
    pub ends: Ends,
    /// The engines behind it, as in `eliminate+search`.
    pub engines: String,
    /// Why something that was asked for is unknown, if it is.
    pub stop: Option<Stop>,
}

impl Records {
    /// Simplifies a formula, of which the costs up to a ceiling are wanted.
    pub fn add(
        &mut self,
        formula: &Formula,
        ceiling: Ceiling,
        journal: &Journal,
        budget: &Budget,
    ) -> Result<Product> {
        let Some(factors) = Factors::new(formula, ceiling, budget)? else {
            let refuted = Record::open(Formula::default(), Ceiling::OPEN, &Journal::default())?;
            refuted.take(Side::Low, End::up_to(Ceiling::OPEN, Polynomial::default()), "simplify")?;
            self.list.push(refuted);
            let factors = vec![(self.list.len() - 1, 1)];
            return Ok(Product {
                scaling: Scaling::default(),
                ceiling,
                factors,
                lifting: Lifting::default(),
            });
        };
        let ceilings: Vec<_> =
            factors.simplified.components.iter().map(|component| factors.ceiling_of(component)).collect();
        let (Simplified { scaling, components, lifting }, mut factors) = (factors.simplified, Vec::new());
        for (component, ceiling) in components.into_iter().zip(ceilings) {
            budget.spend(100 * component.formula.size() as u64)?;
            let place =
                *self.places.entry((component.formula.fingerprint(), ceiling)).or_insert(self.list.len());
            if place == self.list.len() {
                self.list.push(Record::open(component.formula, ceiling, journal)?);
            }
            factors.push((place, component.scale));
        }
        Ok(Product { scaling, ceiling, factors, lifting })
    }
}

impl Product {
    /// Each component's record, and the scale of its costs.
    pub fn factors<'a>(&self, records: &'a Records) -> impl Iterator<Item = (&'a Record, u64)> + Clone {
        self.factors.iter().map(|&(place, scale)| (&records.list[place], scale))
    }

    /// Whether something holds of every component.
    pub fn all(&self, records: &Records, holds: impl Fn(&Knowledge) -> bool) -> bool {
        self.factors(records).all(|(record, _)| holds(&record.known()))
    }

    /// The one record, if simplification has left the formula as it was.
    pub fn sole_record<'a>(&self, formula: &Formula, records: &'a Records) -> Option<&'a Record> {
        let [(place, 1)] = self.factors[..] else { return None };
        let record = &records.list[place];
        (record.formula.variables() == formula.variables() && record.formula.clauses().eq(formula.clauses()))
            .then_some(record)
    }

    pub fn engines(&self, records: &Records) -> String {
        let engines: Vec<_> =
            self.factors(records).filter_map(|(record, _)| record.known().engine.clone()).collect();
        engine_names(engines.iter().map(String::as_str))
    }

    /// If a limit cuts the product short, it has fewer levels, and comes with that limit.
    pub fn ends(&self, records: &Records, budget: &Budget) -> Result<(Ends, Option<Stop>)> {
        let factors = self.factors(records).map(|(record, scale)| (record.known().ends.clone(), scale));
        Ends::product(factors.collect(), self.scaling, self.ceiling, budget)
    }

    /// So many of the lowest levels, as far as they are known.
    pub fn lowest(&self, levels: usize, records: &Records, budget: &Budget) -> Result<End> {
        let lowest =
            |(record, scale): (&Record, u64)| record.known().ends.low.first_levels(levels).stretched(scale);
        let budget = budget.for_finishing();
        Ok(End::first_of_product(self.factors(records).map(lowest).collect(), levels, &budget)?
            .scaled(self.scaling, &budget)?)
    }

    /// A cost of the formula, from one of each component.
    pub fn cost(&self, records: &Records, of: impl Fn(&Knowledge) -> Option<u64>) -> Option<u64> {
        let costs = self.factors(records).map(|(record, scale)| Some(scale * of(&record.known())?));
        costs.sum::<Option<u64>>().map(|sum| self.scaling.offset + sum)
    }

    pub fn witness(&self, side: Side, records: &Records) -> Option<Vec<bool>> {
        let values = self
            .factors(records)
            .map(|(record, _)| Some(record.known().witnesses[side as usize].clone()?.values));
        Some(self.lifting.lift(values.collect::<Option<Vec<_>>>()?.concat(), &mut || false))
    }

    /// The number of models of the hard clauses.
    pub fn models(&self, records: &Records) -> Option<Count> {
        let totals = self.factors(records).map(|(record, _)| record.models());
        totals.product::<Option<UBig>>().map(|product| Count(product << self.scaling.doublings))
    }

    /// All counts up to the ceiling. Each component must have its own.
    pub fn counts(&self, records: Records, budget: &Budget) -> Result<Polynomial, Stop> {
        let stretched = |(record, scale): (&Record, u64)| {
            record.known().ends.low.counts.clone().truncated(record.ceiling).relabelled(|cost| cost * scale)
        };
        let factors = self.factors(&records).map(stretched).collect();
        drop(records);
        self.scaling
            .apply(Polynomial::product(factors, self.ceiling.less(self.scaling.offset), budget)?, budget)
    }
}

/// One formula, after the work for one goal.
pub(crate) struct Solved {
    pub records: Records,
    pub product: Product,
    /// Why the goal is not met, if it is not.
    pub stop: Option<Stop>,
}

impl Solved {
    pub fn new(
        formula: &Formula,
        ceiling: Ceiling,
        goal: Goal,
        options: &PlannerOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let mut records = Records::default();
        let product = records.add(formula, ceiling, &options.journal, budget)?;
        let portfolio = Portfolio::new(&records.list, goal, options, budget)?;
        let stop = Some(portfolio.run()?).filter(|_| !portfolio.is_met());
        Ok(Self { records, product, stop })
    }

    pub fn counted(&self, budget: &Budget) -> Result<Counted> {
        let (ends, cut) = self.product.ends(&self.records, budget)?;
        Ok(Counted { ends, engines: self.product.engines(&self.records), stop: self.stop.or(cut) })
    }
}

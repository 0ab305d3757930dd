//! What a caller's options ask for: a law over a formula's models, and the same law without literal weights.

use std::borrow::Cow;

use dashu_int::ops::UnsignedAbs;
use dashu_ratio::RBig;
use dosx_encodings::Encoding;

use super::options::{DrawOptions, DrawTarget};
use crate::base::error::{Error, Result};
use crate::base::numbers::count;
use crate::base::run::Budget;
use crate::jobs::exact::{ExactOptions, exact};
use crate::methods::sampler::Law;
use crate::methods::sat::{Relaxation, as_formula};
use crate::model::formula::{Formula, Lit};

/// A weight's logarithm becomes a cost in this unit, so the weight is off by a share of 1e-12 at most.
const LN_UNIT: f64 = 1.0 / (1u64 << 39) as f64;

pub(crate) struct Request<'a> {
    /// The input, with any projection.
    pub formula: Cow<'a, Formula>,
    pub law: Law,
    /// The lighter literal of each weighted variable, and the logarithm of how many times lighter it is.
    pub penalties: Vec<(Lit, f64)>,
}

/// `None` if there is no model.
pub(crate) fn lowest_cost(formula: &Formula, budget: &Budget) -> Result<Option<u64>> {
    let density =
        exact(formula, &ExactOptions { lowest: Some(1), ..ExactOptions::default() }, &budget.muted())?;
    density.stop().map_or(Ok(density.counts().lowest()), |stop| Err(stop.into()))
}

/// The greatest cost whose energy is within `gap` of that of `lowest`.
pub(super) fn last_within(formula: &Formula, lowest: u64, gap: &RBig) -> Result<u64> {
    let scale = formula.energy_scale();
    let costs = scale.costs_between(None, Some(&(scale.energy(lowest) + gap))).filter(|_| *gap >= RBig::ZERO);
    costs.map(|costs| *costs.end()).ok_or_else(|| Error::refused("option `gap` must be 0 or more"))
}

fn penalties(formula: &Formula, budget: &Budget) -> Result<Vec<(Lit, f64)>> {
    let mut annotations = formula.origin().annotations.checked(formula.name())?.clone();
    if annotations.weights.is_empty() {
        let advice = "add lines `c p weight LITERAL WEIGHT 0`, or leave out option `literal_weights`";
        return Err(Error::input(formula.name(), None, "there is no weight line", advice));
    }
    if annotations.shown.is_some() && formula.shown().is_none() {
        budget.warn("the file's projection is ignored without option `show: file`");
    }
    annotations.doubts(formula.own_variables()).iter().for_each(|doubt| budget.warn(doubt));
    annotations.shown = formula.shown().cloned();
    let ln = |weight: &RBig| count::ln(&weight.numerator().unsigned_abs()) - count::ln(weight.denominator());
    let penalty = |(variable, [holds, fails]): (usize, [RBig; 2])| {
        if holds < RBig::ZERO || fails < RBig::ZERO || holds.is_zero() && fails.is_zero() {
            let number = formula.label(variable) + 1;
            let cause = format!("the weights of variable {number} are negative, or both 0");
            return Err(Error::input(
                formula.name(),
                None,
                cause,
                "such weights can be counted, but not drawn",
            ));
        }
        Ok((Lit::new(variable, holds < fails), (ln(&holds) - ln(&fails)).abs()))
    };
    annotations.weight_pairs().map(penalty).collect()
}

impl<'a> Request<'a> {
    /// `None` if no assignment can be as asked.
    pub fn new(input: &'a Formula, options: &DrawOptions, budget: &Budget) -> Result<Option<Self>> {
        let (formula, scale) = (input.projected(options.show.as_ref())?, input.energy_scale());
        let penalties = if options.literal_weights { penalties(&formula, budget)? } else { Vec::new() };
        let law = match &options.target {
            DrawTarget::Models => Some(Law::Tilted(0.0)),
            DrawTarget::Cost(cost) => Some(Law::Level(*cost)),
            DrawTarget::Energy(energy) => scale.cost(energy).map(Law::Level),
            DrawTarget::Costs(costs) => Law::within(costs.clone()),
            DrawTarget::Gap(gap) => match lowest_cost(input, budget)? {
                Some(lowest) => Law::within(lowest..=last_within(input, lowest, gap)?),
                None => None,
            },
            DrawTarget::Lowest => Some(Law::Tilted(f64::INFINITY)),
            DrawTarget::Temperature(temperature @ 0.0..) => {
                Some(Law::Tilted(scale.as_floats().1 / temperature.abs()))
            }
            DrawTarget::Temperature(_) => {
                return Err(Error::refused("option `temperature` must be 0 or more"));
            }
        };
        let law = match law {
            Some(Law::Tilted(f64::INFINITY)) if formula.shown().is_some() || options.literal_weights => {
                lowest_cost(input, budget)?.map(Law::Level)
            }
            Some(Law::Window(0, last)) if last >= input.weight_sum() => Some(Law::Tilted(0.0)),
            law => law,
        };
        Ok(law.map(|law| Self { formula, law, penalties }))
    }

    /// A formula and a law that have the literal weights as costs. The input's variables keep their numbers.
    pub(super) fn lowered(&self, budget: &Budget) -> Result<(Cow<'_, Formula>, Law)> {
        let formula = &*self.formula;
        if self.penalties.is_empty() {
            return Ok((Cow::Borrowed(formula), self.law));
        }
        let mut lowered = match self.law.costs() {
            None => formula.hard_part(),
            Some(costs) if *costs.end() == 0 => formula.hardened_above(0),
            Some(costs) if *costs.start() > 0 && formula.has_hidden_costs() => {
                if lowest_cost(formula, budget)? < Some(*costs.start()) {
                    return Err(Error::refused(
                        "with literal weights and soft clauses over hidden variables, the costs must start at the optimum or below",
                    ));
                }
                self.hardened(0..=*costs.end(), budget)?
            }
            Some(costs) => self.hardened(costs, budget)?,
        };
        let beta = self.law.beta();
        let soft = formula.soft().map(|(weight, clause)| (beta * weight as f64, clause.to_vec()));
        for (penalty, clause) in
            soft.chain(self.penalties.iter().map(|&(lit, penalty)| (penalty, vec![!lit])))
        {
            let weight = penalty.is_finite().then(|| (penalty / LN_UNIT).round() as u64);
            if weight.is_some_and(|weight| weight.saturating_add(lowered.weight_sum()) >> 62 > 0) {
                return Err(Error::refused("the weights span too many orders of magnitude to be drawn from"));
            }
            lowered.push(weight, clause);
        }
        Ok((Cow::Owned(lowered), Law::Tilted(LN_UNIT)))
    }

    fn hardened(&self, costs: std::ops::RangeInclusive<u64>, budget: &Budget) -> Result<Formula> {
        let hardened = as_formula(&Relaxation::new(&self.formula).level(costs, Encoding::Auto, budget)?.0);
        Ok(self.formula.shown().map(|shown| hardened.showing(shown.clone())).unwrap_or(hardened))
    }
}

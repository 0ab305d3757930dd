//! Draws and lists wherever the planner can count: it splits on a variable, counts one side, and deals the draws to
//! the sides. A part is left at once where its models are few enough to list, or common enough to hit by chance.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use dashu_int::UBig;
use rand::RngExt;
use rustc_hash::FxHashMap;

use super::listing::Lister;
use super::share::{Share, miscount};
use super::urn::Urn;
use crate::base::error::{Result, Stop};
use crate::base::numbers::{Polynomial, count};
use crate::base::run::{Budget, Random, random};
use crate::jobs::exact::{ExactOptions, exact};
use crate::model::formula::{Formula, Lit, lane};

/// An attempt to list gets so many steps, and so many for each model, times the formula's mean degree.
const LISTING_STEPS: u64 = 200_000;
const STEPS_PER_MODEL: u64 = 1500;
/// A part with more models than this, and than so many for each draw, is not listed.
const MOST_LISTED: f64 = 4096.0;
const LISTED_PER_DRAW: f64 = 60.0;
/// Chance is tried if it takes at most so many attempts for each draw, or so many in all.
const ATTEMPTS_PER_DRAW: f64 = 8000.0;
const ATTEMPTS: f64 = 2e5;

/// The literal that leads to a part, the depth of the trail before it, and what is wanted there.
type Branch = (Option<Lit>, usize, Vec<Share>);

pub(super) struct Descent<'a> {
    formula: &'a Formula,
    lister: Lister,
    budget: &'a Budget,
}

/// The counts in a range of costs of the models that have these literals.
pub(crate) fn count_with(
    formula: &Formula,
    literals: &[Lit],
    costs: RangeInclusive<u64>,
    budget: &Budget,
) -> Result<Polynomial> {
    let mut part = formula.clone();
    literals.iter().for_each(|&lit| part.push_hard([lit]));
    let options = ExactOptions { costs: Some(costs.clone()), ..ExactOptions::default() };
    let density = exact(&part, &options, &budget.silenced())?;
    Ok(density
        .is_exact_over(&costs)
        .then(|| density.counts())
        .ok_or(budget.stop().or(density.stop()).unwrap_or(Stop::Time))?)
}

pub(super) fn count_at(counts: &Polynomial, cost: u64) -> UBig {
    counts
        .terms()
        .binary_search_by_key(&cost, |term| term.0)
        .map_or(UBig::ZERO, |place| counts.terms()[place].1.clone())
}

fn span(shares: &[Share]) -> RangeInclusive<u64> {
    shares[0].cost..=shares[shares.len() - 1].cost
}

fn are_few(shares: &[Share]) -> bool {
    let draws: usize = shares.iter().map(|share| share.draws).sum();
    models_in(shares) <= MOST_LISTED.max(LISTED_PER_DRAW * draws as f64)
}

fn models_in(shares: &[Share]) -> f64 {
    shares.iter().map(|share| count::ln(&share.models).exp()).sum()
}

/// Takes out the shares whose models are common among the assignments to so many variables.
fn take_common(shares: &mut Vec<Share>, variables: usize) -> Vec<Share> {
    let ln_all = variables as f64 * LN_2;
    let affordable =
        ATTEMPTS.max(ATTEMPTS_PER_DRAW * shares.iter().map(|share| share.draws).sum::<usize>() as f64);
    let is_common =
        |share: &mut Share| share.draws as f64 * (ln_all - count::ln(&share.models)).exp() <= affordable;
    shares.extract_if(.., is_common).collect()
}

/// Whether the draws can be expected without any split.
pub(super) fn are_at_hand(mut shares: Vec<Share>, formula: &Formula) -> bool {
    take_common(&mut shares, formula.variables());
    formula.shown().is_none() && are_few(&shares)
}

impl<'a> Descent<'a> {
    /// The formula must have a model.
    pub fn new(formula: &'a Formula, budget: &'a Budget) -> Result<Self> {
        Ok(Self { formula, lister: Lister::new(formula).ok_or_else(miscount)?, budget })
    }

    /// Calls `settle` for each part, which takes out the shares that it has dealt with. `None` from it ends the descent.
    fn descend(
        &mut self,
        shares: Vec<Share>,
        random: &mut Random,
        mut settle: impl FnMut(&mut Self, &mut Vec<Share>, &mut Random) -> Result<Option<()>>,
    ) -> Result<()> {
        let mut parts: Vec<Branch> = vec![(None, self.lister.depth(), shares)];
        while let Some((lit, depth, mut shares)) = parts.pop() {
            self.lister.backtrack(depth);
            lit.is_none_or(|lit| self.lister.assume(lit)).then_some(()).ok_or_else(miscount)?;
            if settle(self, &mut shares, random)?.is_none() {
                break;
            }
            if shares.is_empty() {
                continue;
            }
            let lit = Lit::new(self.open_variable().ok_or_else(miscount)?, true);
            let counts = count_with(
                self.formula,
                &[self.lister.trail(), &[lit]].concat(),
                span(&shares),
                self.budget,
            )?;
            let mut sides = [Vec::new(), Vec::new()];
            for Share { cost, models, draws } in shares {
                let own =
                    Some(count_at(&counts, cost)).filter(|count| *count <= models).ok_or_else(miscount)?;
                let chance = (count::ln(&own) - count::ln(&models)).exp();
                let taken = (0..draws).filter(|_| random.random::<f64>() < chance).count();
                let halves = [(&models - &own, draws - taken), (own, taken)].map(|(models, draws)| Share {
                    cost,
                    models,
                    draws,
                });
                for (side, half) in sides.iter_mut().zip(halves) {
                    side.extend((half.draws > 0 || draws == 0 && !half.models.is_zero()).then_some(half));
                }
            }
            let sides = [!lit, lit].into_iter().zip(sides).filter(|side| !side.1.is_empty());
            parts.extend(sides.map(|(lit, shares)| (Some(lit), self.lister.depth(), shares)));
        }
        Ok(())
    }

    fn open_variable(&self) -> Option<usize> {
        self.lister.order.iter().copied().find(|&variable| self.lister.value(variable).is_none())
    }

    /// Under a projection neither chance nor listing knows the costs, so a part is split down to one assignment.
    fn sole_projection(&self, shares: &mut Vec<Share>) -> Result<Option<(Vec<bool>, usize)>> {
        if self.open_variable().is_some() {
            return Ok(None);
        }
        let share =
            shares.pop().filter(|share| shares.is_empty() && share.models.is_one()).ok_or_else(miscount)?;
        Ok(Some((self.lister.model(), share.draws)))
    }

    fn listing_steps(&self, models: f64) -> u64 {
        LISTING_STEPS
            + STEPS_PER_MODEL
                * models as u64
                * (self.formula.size() / self.formula.variables().max(1) / 4 + 1) as u64
    }

    /// Takes the shares whose models are common, and hits them with uniform assignments.
    fn by_chance(
        &self,
        shares: &mut Vec<Share>,
        draws: &mut Vec<Vec<bool>>,
        random: &mut Random,
    ) -> Result<()> {
        let common = take_common(shares, self.formula.variables() - self.lister.depth());
        let mut missing: FxHashMap<u64, usize> =
            common.iter().map(|share| (share.cost, share.draws)).collect();
        let (least, most) =
            missing.keys().fold((u64::MAX, 0), |ends, &cost| (ends.0.min(cost), ends.1.max(cost)));
        while !missing.is_empty() {
            self.budget.spend(500 + 2 * self.formula.size() as u64)?;
            let word = |variable| {
                self.lister
                    .value(variable)
                    .map_or_else(|| random.random(), |value| u64::from(value).wrapping_neg())
            };
            let values: Vec<u64> = (0..self.formula.variables()).map(word).collect();
            for (number, cost) in self.formula.costs_of_lanes(&values).into_iter().enumerate() {
                if let Some((cost, left)) = cost
                    .filter(|cost| (least..=most).contains(cost))
                    .and_then(|cost| Some((cost, missing.get_mut(&cost)?)))
                {
                    draws.push(lane(&values, number));
                    *left -= 1;
                    if *left == 0 {
                        missing.remove(&cost);
                    }
                }
            }
        }
        Ok(())
    }

    /// Takes all the shares, if their models can be listed soon.
    fn by_listing(
        &mut self,
        shares: &mut Vec<Share>,
        draws: &mut Vec<Vec<bool>>,
        random: &mut Random,
    ) -> Result<()> {
        if shares.is_empty() || !are_few(shares) {
            return Ok(());
        }
        let length = |share: &Share| u64::try_from(&share.models).unwrap_or(u64::MAX);
        let mut urns: FxHashMap<u64, Urn> =
            shares.iter().map(|share| (share.cost, Urn::new(length(share), share.draws, random))).collect();
        let (before, steps) = (draws.len(), self.listing_steps(models_in(shares)));
        let is_whole = self.lister.visit(&span(shares), steps, self.budget, |cost, lister| {
            draws.extend((0..urns.get_mut(&cost).map_or(0, Urn::next)).map(|_| lister.model()));
        })?;
        match is_whole {
            true => shares
                .drain(..)
                .all(|share| urns[&share.cost].seen() == length(&share))
                .then_some(())
                .ok_or_else(miscount)?,
            false => draws.truncate(before),
        }
        Ok(())
    }

    /// The shares are in order of cost, and each has a draw. The draws come in no random order.
    pub fn draw(&mut self, shares: Vec<Share>, random: &mut Random) -> Result<Vec<Vec<bool>>> {
        let (mut draws, wanted) = (Vec::new(), shares.iter().map(|share| share.draws).sum::<usize>());
        self.descend(shares, random, |this, shares, random| {
            this.budget.progress("draw", draws.len() as f64 / wanted as f64);
            if this.formula.shown().is_some() {
                draws.extend(
                    this.sole_projection(shares)?.into_iter().flat_map(|(model, times)| vec![model; times]),
                );
            } else {
                this.by_chance(shares, &mut draws, random)?;
                this.by_listing(shares, &mut draws, random)?;
            }
            Ok(Some(()))
        })?;
        Ok(draws)
    }

    /// Gives `emit` each model of the levels that have these counts, until it returns false.
    pub fn list(
        &mut self,
        levels: Vec<(u64, UBig)>,
        mut emit: impl FnMut(Vec<bool>) -> Result<bool>,
    ) -> Result<()> {
        let shares = levels.into_iter().map(|(cost, models)| Share { cost, models, draws: 0 });
        self.descend(shares.collect(), &mut random(0, 0), |this, shares, _| {
            let (models, mut found) = (models_in(shares), Vec::new());
            if this.formula.shown().is_some() {
                found.extend(this.sole_projection(shares)?.map(|sole| sole.0));
            } else if models <= MOST_LISTED {
                let keep = |_, lister: &Lister| found.push(lister.model());
                if !this.lister.visit(&span(shares), this.listing_steps(models), this.budget, keep)? {
                    return Ok(Some(()));
                }
                let counted: UBig = shares.drain(..).map(|share| share.models).sum();
                (counted == found.len().into()).then_some(()).ok_or_else(miscount)?;
            }
            for model in found {
                if !emit(model)? {
                    return Ok(None);
                }
            }
            Ok(Some(()))
        })
    }
}

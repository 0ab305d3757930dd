//! Problems in their own terms: real weights of either sign, XORs, pseudo-Boolean constraints and objectives.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use super::clauses::Lit;
use super::lowering::lower;
use super::statement::{Item, Rule, Statement, Sum, too_heavy};
use super::ties::Ties;
use super::variable::Variable;
use super::weighted::{Formula, Origin};
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::floats::{as_float, meant};
use crate::base::numbers::{EnergyScale, FloatPrecision, common_unit, rational_text, size};
use crate::base::run::Budget;

/// Decimal weights are rounded until their sum is below this, which leaves room for their encoding.
const MOST_ROUNDED_SUM: u64 = 1 << 59;
/// To leave room for the fractions among the weights, other floats may lose so many digits more.
const MOST_SPARE_DIGITS: usize = 8;

/// Collects a problem, and turns it into a [`Formula`] with the same counts. Results then speak in its energies.
///
/// Literals are DIMACS numbers. A constraint is hard without a weight, and otherwise adds its weight to the energy of
/// the assignments that violate it.
///
/// ```
/// use dosx::{Budget, ExactOptions, FormulaBuilder, RBig};
///
/// let mut builder = FormulaBuilder::new(3)?;
/// builder.add_spin_product(RBig::from(-1), &[1, 2])?;
/// builder.add_xor(None, &[2, 3])?;
/// let formula = builder.build(&Budget::default())?;
/// let density = dosx::exact(&formula, &ExactOptions::default(), &Budget::default())?;
/// assert_eq!(formula.energy_scale().energy(density.levels()[0].cost), RBig::from(-1));
/// # Ok::<(), dosx::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FormulaBuilder {
    pub(super) variables: usize,
    pub(super) items: Vec<Item<RBig>>,
    pub(super) constraints: u64,
    pub(super) named: Vec<Variable>,
    constant: RBig,
    /// The items that are edges of a cut, in order.
    pub(super) cut_edges: Vec<usize>,
    floats: Option<FloatPrecision>,
    /// Whether a float in a constraint stood for another number.
    has_restored_sums: bool,
    /// Energies from here on are forbidden.
    pub(super) top: Option<RBig>,
    /// The costs to one unit of energy, if the caller sets them.
    pub(super) scale: Option<u64>,
}

/// The least power of ten that is not below a positive number.
fn power_of_ten_from(least: &RBig) -> RBig {
    let (ten, mut power) = (RBig::from(10), RBig::ONE);
    while power > *least {
        power /= &ten;
    }
    while power < *least {
        power *= &ten;
    }
    power
}

/// The finest unit in which the weights' sum fits.
fn finest_unit<'a>(weights: impl Iterator<Item = &'a RBig>) -> RBig {
    weights.fold(RBig::ZERO, |sum, weight| sum + size(weight)) / RBig::from(MOST_ROUNDED_SUM)
}

fn rounded_to(number: &RBig, unit: &RBig) -> RBig {
    RBig::from((number / unit).round()) * unit
}

impl FormulaBuilder {
    /// A problem over the variables `1..=variables`. Its parts may bring further ones.
    pub fn new(variables: usize) -> Result<Self> {
        Formula::new(variables).map(|_| Self { variables, ..Self::default() })
    }

    /// Says that the numbers from now on, and all weights, may have come through floats. Their long decimals are then
    /// read as what they stand for, so that 0.1 + 0.2 ties with 0.3. By default every digit counts.
    pub fn set_float_precision(&mut self, precision: FloatPrecision) {
        self.floats = Some(precision);
    }

    /// Adds a clause.
    pub fn add_clause(&mut self, weight: Option<RBig>, clause: &[i32]) -> Result<()> {
        Formula::literals(clause).map(|clause| self.constrain(weight, Rule::Clause(clause)))
    }

    /// Adds the constraint that an odd number of the literals hold.
    pub fn add_xor(&mut self, weight: Option<RBig>, literals: &[i32]) -> Result<()> {
        Formula::literals(literals).map(|literals| self.constrain(weight, Rule::Xor(literals)))
    }

    /// Adds the constraint that a sum lies in a range. Each term is a coefficient, which counts if all its literals hold.
    pub fn add_sum(
        &mut self,
        weight: Option<RBig>,
        terms: &[(RBig, Vec<i32>)],
        range: impl RangeBounds<RBig>,
    ) -> Result<()> {
        let sum = self.sum(terms, range)?;
        self.constrain(weight, Rule::Sum(Box::new(sum)));
        Ok(())
    }

    /// The same constraint in whole numbers.
    pub(super) fn sum(&mut self, terms: &[(RBig, Vec<i32>)], range: impl RangeBounds<RBig>) -> Result<Sum> {
        let ends = [range.start_bound(), range.end_bound()];
        let end = |bound: Bound<&RBig>| match bound {
            Bound::Included(end) | Bound::Excluded(end) => end.clone(),
            Bound::Unbounded => RBig::ZERO,
        };
        let given: Vec<RBig> =
            ends.map(end).into_iter().chain(terms.iter().map(|term| term.0.clone())).collect();
        let numbers = self.floats.map_or_else(|| given.clone(), |precision| meant(&given, 0.0, precision));
        self.has_restored_sums |= numbers != given;
        let unit = common_unit(numbers[2..].iter());
        let least = match ends[0].map(|_| &numbers[0] / &unit) {
            Bound::Included(end) => Some(end.ceil()),
            Bound::Excluded(end) => Some(end.floor() + 1),
            Bound::Unbounded => None,
        };
        let most = match ends[1].map(|_| &numbers[1] / &unit) {
            Bound::Included(end) => Some(end.floor()),
            Bound::Excluded(end) => Some(end.ceil() - 1),
            Bound::Unbounded => None,
        };
        let term = |(coefficient, term): (&RBig, &(RBig, Vec<i32>))| {
            Ok(((coefficient / &unit).floor(), Formula::literals(&term.1)?))
        };
        Ok(Sum::new(numbers[2..].iter().zip(terms).map(term).collect::<Result<_>>()?, least, most))
    }

    /// Adds the coefficient to the energy where all the literals hold. Without literals it is a constant.
    pub fn add_product(&mut self, coefficient: RBig, literals: &[i32]) -> Result<()> {
        let clause: Vec<Lit> = Formula::literals(literals)?.into_iter().map(|lit| !lit).collect();
        match clause.is_empty() {
            true => self.constant += coefficient,
            false => self.push(Item { place: None, weight: Some(coefficient), rule: Rule::Clause(clause) }),
        }
        Ok(())
    }

    /// Adds the coefficient times a product of spins, each of which is 1 if its literal holds and -1 if not.
    pub fn add_spin_product(&mut self, coefficient: RBig, literals: &[i32]) -> Result<()> {
        let mut literals = Formula::literals(literals)?;
        // With an even number of spins, the product is 1 where an even number hold.
        if literals.len() % 2 == 1 {
            literals[0] = !literals[0];
        }
        self.push(Item { place: None, weight: Some(coefficient * RBig::from(2)), rule: Rule::Xor(literals) });
        Ok(())
    }

    pub(super) fn constrain(&mut self, weight: Option<RBig>, rule: Rule) {
        self.constraints += 1;
        self.push(Item { place: Some(self.constraints), weight, rule });
    }

    pub(super) fn push(&mut self, item: Item<RBig>) {
        self.variables = item.rule.literals().map(|lit| lit.variable() + 1).fold(self.variables, usize::max);
        self.items.push(item);
    }

    /// The named variables. If there are any, each other one gets its number for a name.
    fn all_named(&mut self) -> Result<Vec<Variable>> {
        let (mut named, mut is_named) = (std::mem::take(&mut self.named), Vec::new());
        is_named.resize(if named.is_empty() { 0 } else { self.variables }, false);
        named.iter().for_each(|variable| is_named[variable.booleans()].fill(true));
        for first in (0..is_named.len()).filter(|&first| !is_named[first]) {
            named.push(Variable::new((first + 1).to_string(), vec![0, 1], first)?);
        }
        let mut names = FxHashSet::default();
        match named.iter().find(|variable| !names.insert(variable.name())) {
            Some(second) => Err(Error::refused(format!("two variables are named {:.40?}", second.name()))),
            None => Ok(named),
        }
    }

    pub(super) fn check(&self, budget: &Budget) -> Result<(), Stop> {
        if 3 * size_of_val(&self.items[..]) as u64 > budget.memory() {
            Err(Stop::Memory)
        } else {
            budget.check()
        }
    }

    fn weights(&self) -> impl Iterator<Item = &RBig> {
        self.items.iter().filter_map(|item| item.weight.as_ref())
    }

    /// The energy of an assignment that violates nothing. A product of spins that is not violated is minus half of its
    /// weight, and an edge that is cut is minus its weight.
    fn offset(&self) -> RBig {
        let spins = self.items.iter().filter(|item| item.is_spin_product()).flat_map(|item| &item.weight);
        let edges = self.cut_edges.iter().flat_map(|&place| &self.items[place].weight);
        &self.constant
            - spins.fold(RBig::ZERO, |sum, weight| sum + weight) / RBig::from(2)
            - edges.fold(RBig::ZERO, |sum, weight| sum + weight)
    }

    /// Sets each item's weight, unless it is hard, and the constant. Returns how far an energy can have moved.
    fn reweigh(&mut self, weights: Vec<RBig>, constant: RBig) -> RBig {
        let mut moved = size(&(&constant - &self.constant));
        self.constant = constant;
        for (own, weight) in
            self.items.iter_mut().zip(weights).filter_map(|pair| Some((pair.0.weight.as_mut()?, pair.1)))
        {
            moved += size(&(&weight - &*own));
            *own = weight;
        }
        moved
    }

    /// Reads floats as what they stand for. Returns how far an energy can have moved.
    fn restore_ties(&mut self, precision: FloatPrecision) -> RBig {
        let coefficient = |item: &Item<RBig>| {
            item.weight.clone().unwrap_or_default() / RBig::from(1 + u8::from(item.is_spin_product()))
        };
        let mut coefficients: Vec<RBig> = self.items.iter().map(coefficient).collect();
        // A product of no spins is a constant, whose noise must not set the unit.
        let (mut constants, given) = (Vec::new(), self.constant.clone());
        for (place, item) in self.items.iter_mut().enumerate() {
            if item.is_spin_product()
                && item.rule.literals().next().is_none()
                && precision.is_long(&coefficients[place])
            {
                self.constant += std::mem::take(&mut coefficients[place]);
                constants.push((place, item.weight.replace(RBig::ZERO)));
            }
        }
        let restored = Ties::find(&self.items, &coefficients, self.variables, precision).map(|ties| {
            let (whole, finest) = (ties.weights(RBig::clone), finest_unit(self.weights()));
            let fits = |weights: &Vec<RBig>| common_unit(weights.iter()) >= finest_unit(weights.iter());
            let units =
                std::iter::successors(Some(power_of_ten_from(&finest)), |unit| Some(unit * RBig::from(10)));
            let coarser =
                units.take(MOST_SPARE_DIGITS).map(|unit| ties.weights(|weight| rounded_to(weight, &unit)));
            if fits(&whole) { whole } else { coarser.into_iter().find(fits).unwrap_or(whole) }
        });
        let magnitude = self.weights().map(|weight| as_float(weight).abs()).sum();
        let constant = meant(std::slice::from_ref(&self.constant), magnitude, precision).remove(0);
        let moved = self.reweigh(restored.unwrap_or_default(), constant);
        // Checkpoints belong to the clauses, so those stay as they were unless a float has changed.
        if moved.is_zero() {
            constants.into_iter().for_each(|(place, weight)| self.items[place].weight = weight);
            self.constant = given;
        }
        moved
    }

    /// The energy of one unit of cost.
    fn unit(&self) -> RBig {
        let is_whole = self.weights().all(RBig::is_int);
        let exact = match self.scale {
            Some(scale) => return RBig::ONE / RBig::from(scale.max(1)),
            None if is_whole
                && self.offset().is_zero()
                && self.weights().all(|weight| *weight >= RBig::ZERO) =>
            {
                RBig::ONE
            }
            None => common_unit(self.weights()),
        };
        let finest = finest_unit(self.weights());
        if is_whole || exact >= finest { exact } else { power_of_ten_from(&finest) }
    }

    /// The formula. Weights with more digits than 64 bits can sum are rounded, with a warning and a caveat.
    pub fn build(mut self, budget: &Budget) -> Result<Formula> {
        let restoring = self.floats.map_or(RBig::ZERO, |precision| self.restore_ties(precision));
        let (unit, named) = (self.unit(), self.all_named()?);
        let weights = self
            .items
            .iter()
            .map(|item| item.weight.as_ref().map_or(RBig::ZERO, |weight| rounded_to(weight, &unit)));
        let constant =
            if self.scale.is_some() { rounded_to(&self.constant, &unit) } else { self.constant.clone() };
        let rounding = self.reweigh(weights.collect(), constant);
        let moves = |distance: &RBig| format!("which moves an energy by {:.1e} at most", as_float(distance));
        let floats = "long decimals are read as the numbers that their floats stand for";
        let advice = "option `keep_digits` keeps every digit";
        let doubts = [
            (!restoring.is_zero()).then(|| format!("{floats}, {}; {advice}", moves(&restoring))),
            self.has_restored_sums.then(|| format!("in the constraints, {floats}; {advice}")),
            (!rounding.is_zero()).then(|| {
                format!(
                    "the weights are rounded to multiples of {}, {}",
                    rational_text(&unit),
                    moves(&rounding)
                )
            }),
        ];
        let doubts: Vec<String> = doubts.into_iter().flatten().collect();

        let offset = self
            .weights()
            .filter(|weight| **weight < RBig::ZERO)
            .fold(self.offset(), |sum, weight| sum + weight);
        let whole = |weight: RBig| {
            let cost = i128::try_from((weight / &unit).round()).ok();
            cost.filter(|cost| cost.unsigned_abs() <= u64::MAX.into()).ok_or_else(too_heavy)
        };
        let scaled = |Item { place, weight, rule }| {
            Ok(Item { place, weight: Option::map(weight, whole).transpose()?, rule })
        };
        let items = self.items.into_iter().map(scaled).collect::<Result<_>>()?;
        let top =
            self.top.and_then(|top| u64::try_from(((top - &offset) / &unit).ceil().max(IBig::ZERO)).ok());
        let statement = Statement { variables: self.variables, items, top };
        let mut formula = lower(&statement, budget)?;
        doubts.iter().for_each(|doubt| budget.warn(doubt));
        let (energy, statement) = (EnergyScale::new(offset, unit), Some(Arc::new(statement)));
        formula.origin = Some(Arc::new(Origin { energy, statement, doubts, named, ..Origin::default() }));
        Ok(formula)
    }
}

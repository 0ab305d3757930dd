//! Problems in their own terms: real weights of either sign, XORs, pseudo-Boolean constraints and objectives.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::clauses::Lit;
use super::lowering::lower;
use super::statement::{Item, Rule, Statement, too_heavy};
use super::weighted::{Formula, Origin};
use crate::error::{Result, Stop};
use crate::numbers::{EnergyScale, rational_text};
use crate::run::Budget;

/// Decimal weights are rounded until their sum is below this, which leaves room for their encoding.
const MOST_ROUNDED_SUM: u64 = 1 << 59;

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
    constraints: u64,
    offset: RBig,
    /// Energies from here on are forbidden.
    pub(super) top: Option<RBig>,
    /// The costs to one unit of energy, if the caller sets them.
    pub(super) scale: Option<u64>,
}

/// The greatest number of which all these are whole multiples; 1 if they are all 0.
fn common_unit<'a>(numbers: impl Iterator<Item = &'a RBig>) -> RBig {
    let (mut numerator, mut denominator) = (UBig::ZERO, UBig::ONE);
    for number in numbers.filter(|number| !number.is_zero()) {
        numerator = numerator.gcd(number.numerator().unsigned_abs());
        denominator = &denominator / (&denominator).gcd(number.denominator()) * number.denominator();
    }
    RBig::from_parts(numerator.max(UBig::ONE).into(), denominator)
}

fn size(number: &RBig) -> RBig {
    RBig::from_parts(number.numerator().unsigned_abs().into(), number.denominator().clone())
}

impl FormulaBuilder {
    /// A problem over the variables `1..=variables`. Its parts may bring further ones.
    pub fn new(variables: usize) -> Result<Self> {
        Formula::new(variables).map(|_| Self { variables, ..Self::default() })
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
        let unit = common_unit(terms.iter().map(|term| &term.0));
        let term = |(coefficient, factors): &(RBig, Vec<i32>)| {
            let whole = i128::try_from((coefficient / &unit).floor())
                .ok()
                .filter(|own| own.unsigned_abs() <= u64::MAX.into());
            Ok((whole.ok_or_else(too_heavy)?, Formula::literals(factors)?))
        };
        let clamped =
            |end: IBig| i128::try_from(&end).unwrap_or(if end < IBig::ZERO { i128::MIN } else { i128::MAX });
        let least = match range.start_bound() {
            Bound::Included(end) => clamped((end / &unit).ceil()),
            Bound::Excluded(end) => clamped((end / &unit).floor() + 1),
            Bound::Unbounded => i128::MIN,
        };
        let most = match range.end_bound() {
            Bound::Included(end) => clamped((end / &unit).floor()),
            Bound::Excluded(end) => clamped((end / &unit).ceil() - 1),
            Bound::Unbounded => i128::MAX,
        };
        self.constrain(weight, Rule::Sum(terms.iter().map(term).collect::<Result<_>>()?, least..=most));
        Ok(())
    }

    /// Adds the coefficient to the energy where all the literals hold. Without literals it is a constant.
    pub fn add_product(&mut self, coefficient: RBig, literals: &[i32]) -> Result<()> {
        let clause: Vec<Lit> = Formula::literals(literals)?.into_iter().map(|lit| !lit).collect();
        match clause.is_empty() {
            true => self.offset += coefficient,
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
        self.offset -= &coefficient;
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

    pub(super) fn check(&self, budget: &Budget) -> Result<(), Stop> {
        if 3 * size_of_val(&self.items[..]) as u64 > budget.memory() {
            Err(Stop::Memory)
        } else {
            budget.check()
        }
    }

    /// The energy of one unit of cost.
    fn unit(&self) -> RBig {
        let weights = || self.items.iter().filter_map(|item| item.weight.as_ref());
        let is_whole = weights().all(RBig::is_int);
        let exact = match self.scale {
            Some(scale) => return RBig::ONE / RBig::from(scale.max(1)),
            None if is_whole && self.offset.is_zero() && weights().all(|own| *own >= RBig::ZERO) => RBig::ONE,
            None => common_unit(weights()),
        };
        let finest = weights().fold(RBig::ZERO, |sum, own| sum + size(own)) / RBig::from(MOST_ROUNDED_SUM);
        if is_whole || exact >= finest {
            return exact;
        }
        let (ten, mut unit) = (RBig::from(10), RBig::ONE);
        while unit > finest {
            unit /= &ten;
        }
        while unit < finest {
            unit *= &ten;
        }
        unit
    }

    /// The formula. Weights with more digits than 64 bits can sum are rounded, with a warning and a caveat.
    pub fn build(self, budget: &Budget) -> Result<Formula> {
        let (unit, mut offset, mut rounding) = (self.unit(), self.offset, RBig::ZERO);
        let mut whole = |weight: RBig| {
            let cost = (&weight / &unit).round();
            let rounded = RBig::from(cost.clone()) * &unit;
            rounding += size(&(&rounded - weight));
            offset += rounded.min(RBig::ZERO);
            i128::try_from(cost)
                .ok()
                .filter(|own| own.unsigned_abs() <= u64::MAX.into())
                .ok_or_else(too_heavy)
        };
        let scaled = |Item { place, weight, rule }| {
            Ok(Item { place, weight: Option::map(weight, &mut whole).transpose()?, rule })
        };
        let items = self.items.into_iter().map(scaled).collect::<Result<_>>()?;
        let top =
            self.top.and_then(|top| u64::try_from(((top - &offset) / &unit).ceil().max(IBig::ZERO)).ok());
        let statement = Statement { variables: self.variables, items, top };
        let mut formula = lower(&statement, budget)?;
        let doubt = (!rounding.is_zero()).then(|| {
            let (unit, most) = (rational_text(&unit), rounding.to_f64().value());
            format!(
                "the weights are rounded to multiples of {unit}, which moves an energy by {most:.1e} at most"
            )
        });
        doubt.iter().for_each(|doubt| budget.warn(doubt));
        let (energy, statement) = (EnergyScale::new(offset, unit), Some(Arc::new(statement)));
        formula.origin =
            Some(Arc::new(Origin { energy, statement, doubts: Vec::from_iter(doubt), ..Origin::default() }));
        Ok(formula)
    }
}

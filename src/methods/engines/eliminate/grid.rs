//! The primes and points at which the polynomial is evaluated, and the way back to its coefficients.
//!
//! There are as many points as possible costs, and the primes' product exceeds every count, so the coefficients
//! are determined. One more evaluation, modulo another prime, checks them.

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use super::kernel::LANES;
use super::modular::{Field, PRIME_BITS};
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::{Polynomial, Progression};
use crate::base::run::{Budget, parallel};
use crate::model::formula::Formula;
use crate::model::outlook::Outlook;

pub(super) const MOST_POINTS: u64 = 1 << 24;
const LARGEST_STRIDE: u64 = 256;
/// Up to here any number of points is transformed quickly; above, it is rounded up to a smooth one.
const MOST_UNROUNDED_POINTS: u64 = 256;
/// Any number that is no root of unity of small order would do.
const SPARE_POINT: u64 = 0x1_2345_6789_abcd;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct EvaluationGrid {
    lowest: u64,
    stride: u64,
    points: u64,
    fields: Vec<Field>,
    spare: Field,
    /// If costs that sum to this have equal counts, half of the points give the others.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    mirror: Option<u64>,
}

/// The stride and number of points for a progression. The stride is kept small so that primes stay plentiful.
fn shape(costs: Progression) -> (u64, u64) {
    let stride =
        (1..=LARGEST_STRIDE).rev().find(|&divisor| costs.stride.is_multiple_of(divisor)).unwrap_or(1);
    let points = ((costs.highest - costs.lowest) / stride).saturating_add(1);
    let rounded = (MOST_UNROUNDED_POINTS..=MOST_POINTS).contains(&points);
    (stride, if rounded { points.next_multiple_of(1 << (points.ilog2() - 4)) } else { points })
}

/// About how many evaluations a formula needs; `None` if there are too many points.
pub(super) fn evaluations_for(costs: Progression, variables: usize) -> Option<u64> {
    let (_, points) = shape(costs);
    (points <= MOST_POINTS).then(|| points * (variables as u64).div_ceil(PRIME_BITS.into()).max(1) + 1)
}

/// The density that has these costs, from a closed form for its polynomial. `value` gets a field, a root of unity
/// of the given order in it, and the point.
pub(crate) fn from_values(
    costs: Progression,
    variables: usize,
    order: u64,
    budget: &Budget,
    value: impl Fn(Field, u64, u64) -> u64 + Sync,
) -> Result<Polynomial> {
    if evaluations_for(costs, variables).is_none_or(|count| count > budget.memory() / 64) {
        return Err(Stop::Memory.into());
    }
    let grid = EvaluationGrid::new(costs, &(UBig::ONE << variables), order)?;
    let values = parallel::map(budget.threads(), 0..grid.evaluations(), |number| {
        budget.check()?;
        let (field, point) = grid.evaluation(number);
        Ok(value(field, field.root_of_order(order).unwrap_or(1), point))
    })?;
    grid.interpolate(&values, budget)
}

impl EvaluationGrid {
    /// For counts up to `greatest`. Every field also has roots of unity of order `extra_order`.
    pub fn new(costs: Progression, greatest: &UBig, extra_order: u64) -> Result<Self> {
        let (stride, points) = shape(costs);
        let mut supply = Field::all_with_order(points * stride)
            .filter(|field| (field.prime - 1).is_multiple_of(extra_order));
        let mut next = || {
            supply
                .next()
                .ok_or_else(|| Error::refused("elimination ran out of primes; try option `engine: search`"))
        };
        let (mut fields, mut product) = (Vec::new(), UBig::ONE);
        while product <= *greatest || fields.is_empty() {
            let field = next()?;
            product *= field.prime;
            fields.push(field);
        }
        Ok(Self { lowest: costs.lowest, stride, points, fields, spare: next()?, mirror: None })
    }

    pub fn mirrored(self, mirror: Option<u64>) -> Self {
        Self { mirror, ..self }
    }

    /// The points of each field that are evaluated.
    fn taken(&self) -> u64 {
        if self.mirror.is_some() { self.points / 2 + 1 } else { self.points }
    }

    /// The values at all points of a field, by P(1/x) = P(x) / x^mirror.
    fn completed(&self, field: Field, values: &[u64]) -> Vec<u64> {
        let turn = field.power(field.power(field.root, self.points), self.lowest);
        let step = field.power(field.inverse(field.root), self.mirror.unwrap_or(0));
        let twin =
            |number: u64| field.times(field.times(turn, field.power(step, number)), values[number as usize]);
        values
            .iter()
            .copied()
            .chain((self.taken()..self.points).map(|point| twin(self.points - point)))
            .collect()
    }

    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub fn evaluations(&self) -> u64 {
        self.taken() * self.fields.len() as u64 + 1
    }

    /// The field and point of an evaluation. The spare one comes last, and fills the last batch.
    pub fn evaluation(&self, number: u64) -> (Field, u64) {
        match self.fields.get((number / self.taken()) as usize) {
            Some(&field) => (field, field.power(field.root, number % self.taken())),
            None => (self.spare, SPARE_POINT % self.spare.prime),
        }
    }

    /// The polynomial that has these values, in the order of [`EvaluationGrid::evaluation`].
    pub fn interpolate(&self, values: &[u64], budget: &Budget) -> Result<Polynomial> {
        let threads = if values.len() > 2000 { budget.threads() } else { 1 };
        let rows = self.fields.iter().zip(values.chunks(self.taken() as usize));
        let residues = parallel::map(threads, rows, |(&field, values)| {
            Ok(self.residues(field, &self.completed(field, values)))
        })?;
        let blocks = (0..self.points as usize).step_by((self.points as usize).div_ceil(threads));
        let counts = parallel::map(threads, blocks, |start| {
            let end = (self.points as usize).min(start + (self.points as usize).div_ceil(threads));
            self.combine(&residues, start..end, budget)
        })?;
        let costs = (0..self.points).map(|step| self.lowest + step * self.stride);
        let polynomial = Polynomial::from_terms(costs.zip(counts.into_iter().flatten()));

        let (field, point) = self.evaluation(self.evaluations() - 1);
        let term = |(cost, count): &(u64, UBig)| {
            u128::from(field.times(count % field.prime, field.power(point, *cost)))
        };
        if field.reduce(polynomial.terms().iter().map(term).sum()) != values[self.evaluations() as usize - 1]
        {
            return Err(Error::Inconsistent(
                "elimination's result is wrong at its spare evaluation point".to_owned(),
            ));
        }
        Ok(polynomial)
    }

    /// The coefficients modulo one prime, by the inverse Fourier transform.
    fn residues(&self, field: Field, values: &[u64]) -> Vec<u64> {
        let back = field.inverse(field.root);
        let unshift = field.power(back, self.lowest);
        let factors = std::iter::successors(Some(field.inverse(self.points)), |&factor| {
            Some(field.times(factor, unshift))
        });
        let centred: Vec<u64> =
            values.iter().zip(factors).map(|(&value, factor)| field.times(value, factor)).collect();
        field.transform(&centred, field.power(back, self.stride))
    }

    /// Chinese remaindering, one prime after another (Garner's method).
    pub fn combine(
        &self,
        residues: &[Vec<u64>],
        steps: std::ops::Range<usize>,
        budget: &Budget,
    ) -> Result<Vec<UBig>> {
        let mut counts = vec![UBig::ZERO; steps.len()];
        let mut modulus = UBig::ONE;
        for (field, residues) in self.fields.iter().zip(residues) {
            budget.check()?;
            let inverse = field.inverse(&modulus % field.prime);
            for (count, &residue) in counts.iter_mut().zip(&residues[steps.clone()]) {
                *count += &modulus * field.times(field.minus(residue, &*count % field.prime), inverse);
            }
            modulus *= field.prime;
        }
        Ok(counts)
    }
}

/// About how many batches a formula really needs.
pub(super) fn likely_batches(formula: &Formula) -> Option<u64> {
    let Outlook { costs, bits } = formula.outlook();
    let evaluations = evaluations_for(costs, bits)?;
    let evaluations = if formula.mirror_sum().is_some() { evaluations.div_ceil(2) } else { evaluations };
    // Under hard clauses, one pass first finds the range of costs, and others count the models modulo every prime.
    let preparing = 1 + formula.variables().div_ceil(LANES * PRIME_BITS as usize) as u64;
    Some(evaluations.div_ceil(LANES as u64) + u64::from(formula.has_hard()) * preparing)
}

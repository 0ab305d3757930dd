//! Restores the ties that the rounding of floats broke among a problem's weights.
//!
//! A coupling is read by itself. A field is also read as it would be after a change between spins and bits, which adds
//! the couplings of its variable to it. So a spin glass without fields keeps its symmetry when it is written in bits.

use dashu_ratio::RBig;

use super::clauses::Lit;
use super::statement::{Item, Rule};
use crate::base::numbers::FloatPrecision;
use crate::base::numbers::floats::{Meaning, Recogniser, Rounded, as_float};

/// Beyond so many literals, a term adds nothing to a field that a float could hold.
const LONGEST_TERM: usize = 60;

/// Where the slope of the energy along a variable is taken. It is the field of spins on average, and that of bits at a
/// corner.
#[derive(Clone, Copy)]
enum Point {
    Average,
    Corner(bool),
}

const POINTS: [Point; 3] = [Point::Average, Point::Corner(false), Point::Corner(true)];

/// For each literal of a rule, what making it false adds to the rule's violation.
fn slopes(rule: &Rule, point: Point) -> Vec<(Lit, RBig)> {
    let (Rule::Clause(literals) | Rule::Xor(literals)) = rule else { return Vec::new() };
    let holding = |value: bool| literals.iter().filter(|lit| lit.is_positive() == value).count();
    let slope = |lit: Lit| match (rule, point) {
        _ if literals.len() == 1 => Some(RBig::ONE),
        (Rule::Clause(_), Point::Average) => Some(RBig::ONE / RBig::from(1u64 << (literals.len() - 1))),
        (_, Point::Average) => None,
        (_, Point::Corner(value)) => match (rule, holding(value) - usize::from(lit.is_positive() == value)) {
            (Rule::Clause(_), others) => (others == 0).then_some(RBig::ONE),
            (_, others) => Some(if others % 2 == 0 { RBig::ONE } else { RBig::NEG_ONE }),
        },
    };
    literals
        .iter()
        .filter(|_| literals.len() <= LONGEST_TERM)
        .filter_map(|&lit| Some((lit, slope(lit)?)))
        .collect()
}

/// What the weights of some items stand for.
pub(super) struct Ties<'a> {
    items: &'a [Item<RBig>],
    variables: usize,
    /// Whether each item's weight is a float.
    are_floats: Vec<bool>,
    /// The items that are read by themselves, and those that are a variable's field, with their literal.
    couplings: Vec<(usize, Option<Meaning>)>,
    fields: Vec<(usize, Lit, Option<Meaning>)>,
    factors: Vec<RBig>,
}

impl<'a> Ties<'a> {
    /// `None` if no float stands for anything but itself. `coefficients` are the items' weights as they were given.
    pub fn find(
        items: &'a [Item<RBig>],
        coefficients: &[RBig],
        variables: usize,
        precision: FloatPrecision,
    ) -> Option<Self> {
        let are_floats: Vec<bool> =
            coefficients.iter().map(|coefficient| precision.is_long(coefficient)).collect();
        are_floats.contains(&true).then_some(())?;
        let mut field_of = rustc_hash::FxHashMap::default();
        for (place, item) in items.iter().enumerate().filter(|entry| !coefficients[entry.0].is_int()) {
            if let Rule::Clause(literals) | Rule::Xor(literals) = &item.rule
                && let [lit] = literals[..]
            {
                field_of.insert(lit.variable(), (place, lit, None));
            }
        }
        let mut fields: Vec<_> = field_of.into_values().collect();
        fields.sort_by_key(|field| field.0);
        let is_coupling = |place: &usize| {
            are_floats[*place] && fields.binary_search_by_key(place, |field| field.0).is_err()
        };
        let couplings = (0..items.len()).filter(is_coupling).map(|place| (place, None)).collect();
        let mut ties = Self { items, variables, are_floats, couplings, fields, factors: Vec::new() };
        ties.recognise(precision.of_digits(coefficients.iter()));
        let meanings =
            ties.couplings.iter().map(|coupling| &coupling.1).chain(ties.fields.iter().map(|field| &field.2));
        (meanings.flatten().count() > 0).then_some(ties)
    }

    fn given(&self) -> Vec<RBig> {
        self.items.iter().map(|item| item.weight.clone().unwrap_or_default()).collect()
    }

    /// How far rounding may have moved each weight. A change of variables adds longer terms to shorter ones.
    fn errors(&self, given: &[RBig], precision: FloatPrecision) -> Vec<f64> {
        let order = |item: &Item<RBig>| item.rule.literals().take(3).count();
        let mut longer = vec![[0.0; 4]; self.variables];
        for (item, weight) in self.items.iter().zip(given) {
            let (size, order) = (as_float(weight).abs(), order(item));
            item.rule
                .literals()
                .for_each(|lit| longer[lit.variable()][..order].iter_mut().for_each(|sum| *sum += size));
        }
        let error = |(item, weight): (&Item<RBig>, &RBig)| {
            let added = item.rule.literals().map(|lit| longer[lit.variable()][order(item)]).reduce(f64::min);
            precision.tolerance() * (as_float(weight).abs() + added.unwrap_or(0.0))
        };
        self.items.iter().zip(given).map(error).collect()
    }

    /// For each field, what the other weights add to it in each reading. In the first they add nothing.
    fn additions(&self, weights: &[RBig]) -> Vec<Vec<RBig>> {
        let mut additions = vec![vec![RBig::ZERO; 1 + POINTS.len()]; self.fields.len()];
        let field_of: rustc_hash::FxHashMap<usize, usize> =
            self.fields.iter().enumerate().map(|(number, field)| (field.1.variable(), number)).collect();
        for (place, item) in self.items.iter().enumerate().filter(|entry| !weights[entry.0].is_zero()) {
            for (reading, point) in (1..).zip(POINTS) {
                for (lit, slope) in slopes(&item.rule, point) {
                    let Some(&number) =
                        field_of.get(&lit.variable()).filter(|number| self.fields[**number].0 != place)
                    else {
                        continue;
                    };
                    additions[number][reading] +=
                        &weights[place] * if lit == self.fields[number].1 { slope } else { -slope };
                }
            }
        }
        additions
    }

    fn recognise(&mut self, precision: FloatPrecision) {
        let (given, mut recogniser) = (self.given(), Recogniser::new(precision));
        let errors = self.errors(&given, precision);
        let rounded =
            |place: usize, added: &RBig| Rounded { number: &given[place] + added, error: errors[place] };
        let couplings: Vec<_> =
            self.couplings.iter().map(|coupling| vec![rounded(coupling.0, &RBig::ZERO)]).collect();
        self.couplings
            .iter_mut()
            .zip(recogniser.meanings(&couplings))
            .for_each(|(coupling, meaning)| coupling.1 = meaning);
        self.factors = recogniser.factors.iter().map(|factor| factor.number.clone()).collect();
        let additions = self.additions(&self.weights(|number| number.clone()));
        let readings = |(field, added): (&(usize, Lit, _), &Vec<RBig>)| {
            added.iter().map(|coupling| rounded(field.0, coupling)).collect()
        };
        let all: Vec<Vec<Rounded>> = self.fields.iter().zip(&additions).map(readings).collect();
        let long: Vec<_> = self
            .fields
            .iter()
            .zip(&all)
            .filter(|entry| self.are_floats[entry.0.0])
            .map(|entry| entry.1.clone())
            .collect();
        let mut meanings = recogniser.meanings(&long).into_iter();
        for ((place, _, meaning), readings) in self.fields.iter_mut().zip(&all) {
            // A sum of floats is short now and then. It is known by the couplings that it cancels.
            let cancels = |field: &Rounded| as_float(&field.number).abs() <= field.error;
            let reading = readings.iter().skip(1).position(cancels).filter(|_| !cancels(&readings[0]));
            *meaning = match self.are_floats[*place] {
                true => meanings.next().flatten(),
                false => reading.map(|reading| Meaning {
                    reading: reading + 1,
                    multiple: RBig::ZERO,
                    factor: None,
                }),
            };
        }
        self.factors = recogniser.factors.into_iter().map(|factor| factor.number).collect();
    }

    /// Each item's weight. The floats that stand for themselves are rounded first, and the others follow from them.
    pub fn weights(&self, round: impl Fn(&RBig) -> RBig) -> Vec<RBig> {
        let (mut weights, factors) = (self.given(), Vec::from_iter(self.factors.iter().map(&round)));
        weights
            .iter_mut()
            .zip(&self.are_floats)
            .filter(|entry| *entry.1)
            .for_each(|(weight, _)| *weight = round(weight));
        for (place, meaning) in &self.couplings {
            meaning.iter().for_each(|meaning| weights[*place] = meaning.value(&factors));
        }
        for ((place, _, meaning), added) in self.fields.iter().zip(self.additions(&weights)) {
            meaning
                .iter()
                .for_each(|meaning| weights[*place] = meaning.value(&factors) - &added[meaning.reading]);
        }
        weights
    }
}

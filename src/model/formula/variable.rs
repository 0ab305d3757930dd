//! Variables with a name and any whole values, and the Boolean variables that stand for them.

use dashu_ratio::RBig;

use crate::base::error::{Error, Result};

/// The most values of a variable, and the most entries of a table or terms of a product.
pub(super) const MOST_VALUES: usize = 10_000;
pub(super) const MOST_ENTRIES: usize = 1 << 22;

/// A variable of the user's model, from [`FormulaBuilder::add_variable`](crate::FormulaBuilder::add_variable).
///
/// With two values it is one Boolean variable, which is true for the second. With more, each value has a Boolean
/// variable, and exactly one of those is true. With one value it needs none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    name: String,
    values: Vec<i64>,
    /// Its first Boolean variable, counted from 0.
    first: usize,
}

impl Variable {
    /// Refuses a domain of this size, before it is listed.
    pub(super) fn check_size(name: &str, size: u128) -> Result<()> {
        match usize::try_from(size) {
            Ok(1..=MOST_VALUES) => Ok(()),
            _ => Err(Error::refused(format!(
                "variable {name:.40?} has {size} values, and may have 1 to {MOST_VALUES}"
            ))),
        }
    }

    pub(super) fn new(name: String, values: Vec<i64>, first: usize) -> Result<Self> {
        Self::check_size(&name, values.len() as u128)?;
        match values.is_sorted_by(|a, b| a < b) {
            true => Ok(Self { name, values, first }),
            false => Err(Error::refused(format!("the values of variable {name:.40?} do not rise"))),
        }
    }

    /// Its name in the model.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its name as one word of a line or a table: as it is, or else in the quotes of JSON.
    pub fn word(&self) -> String {
        let is_plain = self.name.starts_with(|first: char| first.is_alphanumeric() || first == '_')
            && !self.name.contains(|letter: char| {
                letter.is_whitespace() || letter.is_control() || "=\"".contains(letter)
            });
        if is_plain { self.name.clone() } else { serde_json::Value::from(&self.name[..]).to_string() }
    }

    /// Its values, which rise.
    pub fn values(&self) -> &[i64] {
        &self.values
    }

    /// Its Boolean variables, counted from 0.
    pub(crate) fn booleans(&self) -> std::ops::Range<usize> {
        self.first..self.first + if self.values.len() > 2 { self.values.len() } else { self.values.len() - 1 }
    }

    /// The literal that holds just when it has the value at this place. `None` if that is its only value.
    pub(crate) fn literal(&self, place: usize) -> Option<i32> {
        let first = self.first as i32 + 1;
        match self.values.len() {
            1 => None,
            2 => Some([-first, first][place]),
            _ => Some(first + place as i32),
        }
    }

    /// Its value in an assignment to the Boolean variables. `None` if that gives it none.
    pub fn value(&self, assignment: &[bool]) -> Option<i64> {
        match assignment.get(self.booleans())? {
            [] => Some(self.values[0]),
            &[is_second] => Some(self.values[usize::from(is_second)]),
            own => own.iter().position(|&holds| holds).map(|place| self.values[place]),
        }
    }

    /// Writes a value into an assignment to the Boolean variables. Returns false if it has no such value, or the
    /// assignment is too short.
    pub fn assign(&self, value: i64, assignment: &mut [bool]) -> bool {
        let Some((place, own)) =
            self.values.binary_search(&value).ok().zip(assignment.get_mut(self.booleans()))
        else {
            return false;
        };
        let skipped = usize::from(own.len() == 1);
        own.iter_mut().zip(skipped..).for_each(|(holds, other)| *holds = other == place);
        true
    }

    /// For each value, the place of the Boolean variable that tells it, and whether that is true then. `None` if it has
    /// only one value.
    pub fn indicators(&self) -> impl Iterator<Item = Option<(usize, bool)>> {
        (0..self.values.len())
            .map(|place| self.literal(place).map(|lit| (lit.unsigned_abs() as usize - 1, lit > 0)))
    }

    /// A coefficient times the product of some variables' values, as terms for
    /// [`add_sum`](crate::FormulaBuilder::add_sum) or [`add_product`](crate::FormulaBuilder::add_product).
    pub fn terms(coefficient: RBig, factors: &[&Self]) -> Result<Vec<(RBig, Vec<i32>)>> {
        let (mut factors, mut terms) = (factors.to_vec(), vec![(coefficient, Vec::new())]);
        factors.sort_by_key(|factor| (factor.first, &factor.name));
        for equal in factors.chunk_by(PartialEq::eq) {
            let (factor, size) = (equal[0], terms.len() * equal[0].values.len());
            if size > MOST_ENTRIES {
                return Err(Error::refused(format!(
                    "a product has {size} terms, and may have {MOST_ENTRIES}"
                )));
            }
            let values = || factor.values.iter().enumerate().filter(|entry| *entry.1 != 0);
            let extended = |(coefficient, literals): &(RBig, Vec<i32>)| {
                Vec::from_iter(values().map(|(place, &value)| {
                    let power =
                        equal.iter().fold(coefficient.clone(), |product, _| product * RBig::from(value));
                    (power, literals.iter().copied().chain(factor.literal(place)).collect())
                }))
            };
            terms = terms.iter().flat_map(extended).collect();
        }
        Ok(terms)
    }
}

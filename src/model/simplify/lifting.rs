//! The way back from an assignment of a simplified formula to one of the original.

use crate::model::formula::{Image, Lit};

/// What one simplification did to the variables.
pub(crate) enum Step {
    /// Of `variables`, those at `places` are left, in that order. The others are free.
    Kept { variables: usize, places: Vec<u32> },
    /// Each variable was replaced with a value, or with a literal of a variable that stands for itself.
    Substituted(Vec<Image>),
    /// An assignment stands for its complement too.
    Halved,
    /// Consecutive stretches of variables, of these lengths now, were simplified apart.
    Blocks(Vec<(usize, Lifting)>),
}

/// Steps in the order in which they were taken.
#[derive(Default)]
pub(crate) struct Lifting(pub(super) Vec<Step>);

/// What can be said of a variable.
trait Value: Copy {
    fn constant(value: bool) -> Self;
    fn negated(self) -> Self;
    /// Itself where `other` is false, and else its negation.
    fn unless(self, other: Self) -> Self;
}

impl Value for bool {
    fn constant(value: bool) -> Self {
        value
    }

    fn negated(self) -> Self {
        !self
    }

    fn unless(self, other: Self) -> Self {
        self != other
    }
}

/// The probability of being true.
impl Value for f64 {
    fn constant(value: bool) -> Self {
        value.into()
    }

    fn negated(self) -> Self {
        1.0 - self
    }

    fn unless(self, other: Self) -> Self {
        other + self * (1.0 - 2.0 * other)
    }
}

impl Value for Image {
    fn constant(value: bool) -> Self {
        Self::Value(value)
    }

    fn negated(self) -> Self {
        match self {
            Self::Value(value) => Self::Value(!value),
            Self::Literal(lit) => Self::Literal(!lit),
        }
    }

    /// A choice is always false here.
    fn unless(self, _: Self) -> Self {
        self
    }
}

impl Lifting {
    /// A model of the original formula with the same cost. `choose` is asked once for each doubling of the counts,
    /// and every model comes from exactly one assignment and one series of its answers.
    pub fn lift(&self, assignment: Vec<bool>, choose: &mut dyn FnMut() -> bool) -> Vec<bool> {
        self.lifted(assignment, choose)
    }

    /// From each variable's probability of being true, those of the original formula.
    pub fn lift_chances(&self, chances: Vec<f64>) -> Vec<f64> {
        self.lifted(chances, &mut || 0.5)
    }

    /// What each variable of the original is among so many simplified ones, if every choice is false.
    pub(super) fn images(&self, variables: usize) -> Vec<Image> {
        self.lifted(
            (0..variables).map(|variable| Image::Literal(Lit::new(variable, true))).collect(),
            &mut || Image::Value(false),
        )
    }

    fn lifted<V: Value>(&self, values: Vec<V>, choose: &mut dyn FnMut() -> V) -> Vec<V> {
        self.0.iter().rev().fold(values, |values, step| step.lifted(values, choose))
    }
}

impl Step {
    fn lifted<V: Value>(&self, values: Vec<V>, choose: &mut dyn FnMut() -> V) -> Vec<V> {
        let mut values = values.into_iter();
        match self {
            Self::Kept { variables, places } => {
                let mut placed = vec![None; *variables];
                places.iter().zip(values).for_each(|(&place, value)| placed[place as usize] = Some(value));
                placed.into_iter().map(|value| value.unwrap_or_else(&mut *choose)).collect()
            }
            Self::Substituted(images) => {
                let own = |(variable, image): (usize, &Image)| {
                    image.is_itself(variable).then(|| values.next()).flatten()
                };
                let kept: Vec<V> = images
                    .iter()
                    .enumerate()
                    .map(own)
                    .map(|value| value.unwrap_or(V::constant(false)))
                    .collect();
                let value = |image: &Image| match *image {
                    Image::Value(value) => V::constant(value),
                    Image::Literal(lit) if lit.is_positive() => kept[lit.variable()],
                    Image::Literal(lit) => kept[lit.variable()].negated(),
                };
                images.iter().map(value).collect()
            }
            Self::Halved => {
                let flipped = choose();
                values.map(|value| value.unless(flipped)).collect()
            }
            Self::Blocks(blocks) => blocks
                .iter()
                .flat_map(|(length, lifting)| lifting.lifted(values.by_ref().take(*length).collect(), choose))
                .collect(),
        }
    }
}

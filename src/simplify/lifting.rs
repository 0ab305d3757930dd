//! The way back from an assignment of a simplified formula to one of the original.

use crate::formula::Image;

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

impl Lifting {
    /// A model of the original formula with the same cost. `choose` is asked once for each doubling of the counts,
    /// and every model comes from exactly one assignment and one series of its answers.
    pub fn lift(&self, assignment: Vec<bool>, choose: &mut dyn FnMut() -> bool) -> Vec<bool> {
        self.0.iter().rev().fold(assignment, |values, step| step.lift(values, choose))
    }
}

impl Step {
    fn lift(&self, values: Vec<bool>, choose: &mut dyn FnMut() -> bool) -> Vec<bool> {
        match self {
            Self::Kept { variables, places } => {
                let mut placed = vec![None; *variables];
                places.iter().zip(values).for_each(|(&place, value)| placed[place as usize] = Some(value));
                placed.into_iter().map(|value| value.unwrap_or_else(&mut *choose)).collect()
            }
            Self::Substituted(images) => {
                let mut values = values.into_iter();
                let own = |(variable, image): (usize, &Image)| {
                    image.is_itself(variable) && values.next() == Some(true)
                };
                let kept: Vec<bool> = images.iter().enumerate().map(own).collect();
                images
                    .iter()
                    .map(|image| match *image {
                        Image::Value(value) => value,
                        Image::Literal(lit) => lit.holds(&kept),
                    })
                    .collect()
            }
            Self::Halved => {
                let flipped = choose();
                values.into_iter().map(|value| value != flipped).collect()
            }
            Self::Blocks(blocks) => {
                let mut values = values.into_iter();
                blocks
                    .iter()
                    .flat_map(|(length, lifting)| {
                        lifting.lift(values.by_ref().take(*length).collect(), choose)
                    })
                    .collect()
            }
        }
    }
}

impl Lifting {
    /// From each variable's probability of being true, those of the original formula.
    pub fn lift_chances(&self, chances: Vec<f64>) -> Vec<f64> {
        self.0.iter().rev().fold(chances, |chances, step| match step {
            Step::Kept { variables, places } => {
                let mut placed = vec![0.5; *variables];
                places.iter().zip(chances).for_each(|(&place, chance)| placed[place as usize] = chance);
                placed
            }
            Step::Substituted(images) => {
                let mut chances = chances.into_iter();
                let own = |(variable, image): (usize, &Image)| {
                    image.is_itself(variable).then(|| chances.next()).flatten().unwrap_or(0.0)
                };
                let kept: Vec<f64> = images.iter().enumerate().map(own).collect();
                let chance = |image: &Image| match *image {
                    Image::Value(value) => f64::from(value),
                    Image::Literal(lit) if lit.is_positive() => kept[lit.variable()],
                    Image::Literal(lit) => 1.0 - kept[lit.variable()],
                };
                images.iter().map(chance).collect()
            }
            Step::Halved => vec![0.5; chances.len()],
            Step::Blocks(blocks) => {
                let mut chances = chances.into_iter();
                blocks
                    .iter()
                    .flat_map(|(length, own)| own.lift_chances(chances.by_ref().take(*length).collect()))
                    .collect()
            }
        })
    }
}

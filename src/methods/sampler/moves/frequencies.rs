//! How often a walker took each value, and which values are rare.

use serde::{Deserialize, Serialize};

use crate::model::formula::Lit;

/// The rare values together occur in this share of a typical walker's models at most. A glassy end has more.
const RARE_SHARE: f64 = 1e-4;
/// A probe has left once so many of its models in a row have so few rare values on average.
const FEWEST_MODELS: u32 = 16;
const MOST_RARE_VALUES: f64 = 0.1;

/// In how many of the models that a walker met each variable was true.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Frequencies {
    models: u32,
    trues: Vec<u32>,
}

impl Frequencies {
    pub fn new(variables: usize) -> Self {
        Self { models: 0, trues: vec![0; variables] }
    }

    /// Whether nothing is recorded, as for a formula without hard clauses.
    pub fn is_off(&self) -> bool {
        self.trues.is_empty()
    }

    pub fn fits(&self, variables: usize) -> bool {
        self.is_off() || self.trues.len() == variables && self.trues.iter().all(|&trues| trues <= self.models)
    }

    #[inline(always)]
    pub fn meet(&mut self, model: &[bool]) {
        if !self.is_off() && self.models < u32::MAX {
            self.models += 1;
            self.trues.iter_mut().zip(model).for_each(|(trues, &value)| *trues += u32::from(value));
        }
    }

    pub fn scale(&mut self, factor: f64) {
        self.trues
            .iter_mut()
            .chain([&mut self.models])
            .for_each(|count| *count = (f64::from(*count) * factor) as u32);
    }

    fn of(&self, lit: Lit) -> f64 {
        let trues = self.trues[lit.variable()];
        f64::from(if lit.is_positive() { trues } else { self.models - trues }) / f64::from(self.models)
    }

    /// Whether these models are free of the rare values. `None` if they are too few to tell.
    pub fn lacks(&self, rare: &[Lit]) -> Option<bool> {
        (self.models >= FEWEST_MODELS)
            .then(|| rare.iter().map(|&lit| self.of(lit)).sum::<f64>() < MOST_RARE_VALUES)
    }
}

/// The values that most walkers hardly ever took. `None` if no walker has met a model.
pub(crate) fn rare_values<'a>(walkers: impl Iterator<Item = &'a Frequencies>) -> Option<Vec<Lit>> {
    let walkers: Vec<_> = walkers.filter(|walker| walker.models > 0).collect();
    let median = |lit: Lit| {
        let mut all: Vec<f64> = walkers.iter().map(|walker| walker.of(lit)).collect();
        (*all.select_nth_unstable_by(walkers.len() / 2, f64::total_cmp).1, lit)
    };
    let mut values: Vec<(f64, Lit)> =
        (0..2 * walkers.first()?.trues.len()).map(Lit::from_index).map(median).collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let with_sums = values.into_iter().scan(0.0, |sum, (share, lit)| {
        *sum += share;
        (*sum <= RARE_SHARE).then_some(lit)
    });
    Some(with_sums.collect())
}

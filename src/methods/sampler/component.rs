//! A formula to sample, with what is known of it.

use std::sync::Arc;

use dashu_int::UBig;

use super::fit::estimate::Prior;
use super::sketches::Sketching;
use crate::base::numbers::Polynomial;
use crate::base::numbers::count::Count;
use crate::base::run::Journal;
use crate::methods::compiler::BlockSpace;
use crate::model::formula::Formula;
use crate::model::network::Changes;
use crate::model::simplify::Component;

/// How a formula is sampled.
#[derive(Default)]
pub(crate) enum Scheme {
    /// Single flips, which cross violated hard clauses.
    #[default]
    Flips,
    /// Single flips near the models.
    FlipsNearModels,
    /// Flips with the flips that they force, and blocks that are redrawn from exact counts.
    Cascades(Arc<BlockSpace>),
    /// New values for the variables of a network, and swaps.
    Changes(Arc<Changes>),
    /// None: a compiled circuit is evaluated.
    Circuit(Box<Sketching>),
}

/// A formula to sample.
pub(crate) struct SampledComponent {
    pub formula: Formula,
    pub prior: Prior,
    pub scheme: Scheme,
}

impl SampledComponent {
    pub fn new(Component { formula, scale }: Component) -> Self {
        let (variables, unknown) = (formula.variables(), formula.possible_costs().ranges());
        let models = (!formula.has_hard()).then(|| Count(UBig::ONE << variables));
        let prior = Prior {
            variables,
            scale,
            counts: Polynomial::default(),
            unknown,
            models,
            witnessed: Vec::new(),
            witnesses: Vec::new(),
            estimated_models: None,
        };
        Self { formula, prior, scheme: Scheme::Flips }
    }

    /// Where its walkers are kept, as that part of a formula.
    pub fn journal(&self, number: usize, journal: &Journal) -> Journal {
        journal.entry(format!("walkers:{number}:{}", self.formula.fingerprint())).about(&self.formula)
    }
}

//! The moves that keep to the models of a formula, chosen by its structure alone.

use super::cascades::Cascades;
use super::changes::ValueChanges;
use super::contract::Moves;
use super::single_flips::SingleFlips;
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::methods::cdcl::Completer;
use crate::methods::compiler::BlockSpace;
use crate::model::formula::{Formula, Lit};
use crate::model::network::{Changes, Network, NetworkPosition};

pub(crate) struct AmongModels<'a> {
    formula: &'a Formula,
    changes: Option<Changes>,
    /// Under hard clauses: the formula with a variable for each soft clause.
    explicit: Option<Formula>,
    space: Option<BlockSpace>,
}

impl<'a> AmongModels<'a> {
    pub fn new(formula: &'a Formula, budget: &Budget) -> Result<Self> {
        let changes = Network::if_structured(formula).and_then(Changes::new);
        let explicit = formula.has_hard().then(|| formula.with_unit_soft_clauses());
        let cascaded = explicit.as_ref().filter(|_| changes.is_none());
        let space = cascaded.map(|explicit| BlockSpace::new(explicit, budget)).transpose()?;
        Ok(Self { formula, changes, explicit, space })
    }

    pub fn moves(&self) -> Box<dyn Moves + '_> {
        match (&self.changes, &self.space) {
            (Some(changes), _) => Box::new(ValueChanges { formula: self.formula, changes }),
            (_, Some(space)) => Box::new(Cascades::new(space)),
            _ => Box::new(SingleFlips::new(self.formula, true)),
        }
    }

    /// Under hard clauses, it makes models of a walker's literals, and of the formula's.
    pub fn completer(&self) -> Option<Completer> {
        self.explicit.as_ref().map(Completer::new)
    }

    /// The literals that define a walker's model, unless its values are that model.
    pub fn literals(&self, values: &[bool]) -> Option<Vec<Lit>> {
        match &self.changes {
            Some(changes) => {
                Some(changes.network.literals_of(&NetworkPosition::new(changes, values).network_values()))
            }
            None => Some(self.space.as_ref()?.named(values)),
        }
    }

    /// Whether a walker's values start with those of the input's own variables.
    pub fn keeps_variables(&self) -> bool {
        self.space.is_none()
    }
}

//! Draws from a compiled circuit.

use super::boltzmann::Source;
use crate::cdcl::Completer;
use crate::compiler::{Circuit, Edge, Techniques};
use crate::error::Result;
use crate::formula::{Formula, Lit};
use crate::run::{Budget, Random};

pub(super) struct Compiled {
    circuit: Circuit,
    root: Option<Edge>,
    chances: Vec<f64>,
    /// The circuit leaves out the variables that the others define.
    completer: Completer,
    literals: Vec<Lit>,
}

impl Compiled {
    /// `None` if the steps do not suffice.
    pub fn new(formula: &Formula, mut steps: u64, budget: &Budget) -> Result<Option<Self>> {
        let explicit = formula.with_unit_soft_clauses();
        let mut compiler = Circuit::compiler(&explicit, &[], Techniques::default(), &budget.muted());
        let root = compiler.count(&[], &mut steps, false, budget)?;
        let completer = Completer::new(&explicit);
        Ok(root.map(|root| Self {
            circuit: compiler.valuation,
            root,
            chances: Vec::new(),
            completer,
            literals: Vec::new(),
        }))
    }
}

impl Source for Compiled {
    fn tilt(&mut self, beta: f64, _: &Budget) -> Result<()> {
        self.chances = self.root.map_or(Vec::new(), |root| self.circuit.chances(root.node, beta));
        Ok(())
    }

    fn draw(&mut self, only: Option<u64>, random: &mut Random, budget: &Budget) -> Result<Option<Vec<bool>>> {
        let hit = self.draw_cost(random).filter(|&cost| only.is_none_or(|only| only == cost));
        hit.map(|_| self.completer.model(&self.literals, budget)).transpose()
    }

    fn draw_cost(&mut self, random: &mut Random) -> Option<u64> {
        self.literals.clear();
        Some(self.circuit.walk(self.root?, &self.chances, random, &mut self.literals))
    }
}

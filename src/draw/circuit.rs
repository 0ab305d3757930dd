//! Draws from a compiled circuit.

use super::boltzmann::{BATCH, Source};
use crate::cdcl::Completer;
use crate::compiler::{Circuit, Edge, Techniques};
use crate::error::Result;
use crate::formula::Formula;
use crate::run::{Budget, Random, random};

/// A step down a circuit takes as long as so many steps of a source.
const STEPS_PER_NODE: f64 = 5.0;

pub(super) struct Compiled {
    circuit: Circuit,
    root: Option<Edge>,
    chances: Vec<f64>,
    /// The circuit leaves out the variables that the others define in this formula.
    formula: Formula,
    steps_per_draw: f64,
}

impl Compiled {
    /// `None` if the steps do not suffice.
    pub fn new(formula: &Formula, mut steps: u64, budget: &Budget) -> Result<Option<Self>> {
        let explicit = formula.with_unit_soft_clauses();
        let mut compiler = Circuit::compiler(&explicit, &[], Techniques::default(), &budget.muted());
        let root = compiler.count(&[], &mut steps, false, budget)?;
        Ok(root.map(|root| Self {
            circuit: compiler.valuation,
            root,
            chances: Vec::new(),
            formula: explicit,
            steps_per_draw: 0.0,
        }))
    }
}

impl Source for Compiled {
    type Scratch = Option<Completer>;

    fn tilt(&mut self, beta: f64, _: &Budget) -> Result<()> {
        let Some(root) = self.root else { return Ok(()) };
        self.chances = self.circuit.chances(root.node, beta);
        let mut literals = Vec::new();
        self.circuit.walk(root, &self.chances, &mut random(0, 0), &mut literals);
        self.steps_per_draw = STEPS_PER_NODE * (literals.len() + 1) as f64;
        Ok(())
    }

    fn has_model(&self) -> bool {
        self.root.is_some()
    }

    fn steps_per_draw(&self) -> f64 {
        self.steps_per_draw
    }

    fn batch(
        &self,
        completer: &mut Self::Scratch,
        random: &mut Random,
        budget: &Budget,
        mut keep: impl FnMut(u64) -> bool,
    ) -> Result<Vec<Vec<bool>>> {
        let (root, mut literals, mut models) = (self.root.expect("there is a model"), Vec::new(), Vec::new());
        for _ in 0..BATCH {
            literals.clear();
            if keep(self.circuit.walk(root, &self.chances, random, &mut literals)) {
                let completer = completer.get_or_insert_with(|| Completer::new(&self.formula));
                models.push(completer.model(&literals, budget)?);
            }
        }
        Ok(models)
    }
}

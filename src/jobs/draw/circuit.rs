//! Draws from a circuit.

use std::sync::Arc;

use super::boltzmann::{BATCH, Source};
use crate::base::error::Result;
use crate::base::numbers::Ceiling;
use crate::base::run::{Budget, Random, random};
use crate::methods::cdcl::Completer;
use crate::methods::compiler::{Circuit, Residues, RootedCircuit, Techniques};
use crate::methods::engines::diagram::Diagram;
use crate::methods::engines::search::trace;
use crate::model::formula::{Formula, Lit};
use crate::model::network::Network;

/// A step down a circuit takes as long as so many steps of a source.
const STEPS_PER_NODE: f64 = 5.0;
/// Residues are worth their work if they make a level so many times more common.
const LEAST_GAIN: f64 = 3.0;
const MOST_RESIDUE_STEPS: u64 = 1 << 26;
const GREATEST_MODULUS: f64 = 4e6;
/// Products may make the residues take so many times the steps that were foreseen.
const RESIDUE_SLACK: f64 = 4.0;

/// Which variables the circuit's paths name.
enum Naming {
    /// Each of so many, or each of them that is shown.
    All(usize),
    /// Those that define the others in this formula. For the learning counter, its soft clauses have a variable each.
    Independent(Box<Formula>),
}

pub(super) struct CircuitSource {
    /// `None` if there is no model.
    whole: Option<Arc<RootedCircuit>>,
    naming: Naming,
    /// Whether it holds the optimal models alone, and at no cost.
    pub is_of_optima: bool,
    beta: f64,
    chances: Vec<f64>,
    residues: Option<Residues>,
    modulus: u32,
    /// A guess of the steps that the residues for that modulus take.
    residue_steps: f64,
    steps_per_draw: f64,
}

/// A prime shares no period with the weights.
fn next_prime(least: u32) -> u32 {
    (least..).find(|&modulus| primal_check::miller_rabin(modulus.into())).unwrap_or(least)
}

impl CircuitSource {
    fn of(whole: Option<Arc<RootedCircuit>>, naming: Naming) -> Self {
        let residue_steps = whole.as_ref().map_or(0.0, |circuit| f64::from(circuit.root.node) + 1.0);
        let chances = Vec::new();
        Self {
            whole,
            naming,
            is_of_optima: false,
            beta: 0.0,
            chances,
            residues: None,
            modulus: 1,
            residue_steps,
            steps_per_draw: 0.0,
        }
    }

    /// By the clause-learning counter.
    pub fn new(formula: &Formula, names_all: bool, budget: &Budget) -> Result<Self> {
        let names_all = names_all || formula.shown().is_some();
        let labelled =
            Vec::from_iter((0..formula.variables()).filter(|&variable| names_all && formula.shows(variable)));
        let mut compiler = Circuit::compiler(formula, &labelled, Techniques::default());
        compiler.valuation.keeps_literals = names_all;
        let whole = compiler
            .total(&[], budget)?
            .map(|root| Arc::new(RootedCircuit { circuit: compiler.valuation, root }));
        Ok(match formula.shown() {
            Some(_) => Self::of(whole, Naming::All(formula.variables())),
            None => Self::compiled(formula, whole),
        })
    }

    /// For a circuit that the clause-learning counter made of this formula.
    pub fn compiled(formula: &Formula, whole: Option<Arc<RootedCircuit>>) -> Self {
        Self::of(whole, Naming::Independent(Box::new(formula.with_unit_soft_clauses())))
    }

    /// By the plain search. Models beyond the ceiling may be missing.
    pub fn traced(formula: &Formula, ceiling: Ceiling, budget: &Budget) -> Result<Self> {
        Ok(Self::of(trace(formula, ceiling, budget)?.map(Arc::new), Naming::All(formula.variables())))
    }

    /// By a diagram over the formula's network. `None` if it has none, or that is too wide.
    pub fn of_diagram(formula: &Formula, ceiling: Ceiling, budget: &Budget) -> Result<Option<Self>> {
        let Some(network) = Network::if_structured(formula) else { return Ok(None) };
        let Some(diagram) = Diagram::new(&network, &budget.sharing_memory(3))? else { return Ok(None) };
        let naming = match formula.linears() {
            Some(_) => Naming::Independent(Box::new(formula.hard_part())),
            None => Naming::All(formula.variables()),
        };
        Ok(Some(Self::of(diagram.circuit(&network, ceiling, budget)?.map(Arc::new), naming)))
    }

    pub fn of_optima(self) -> Self {
        Self { is_of_optima: true, ..self }
    }

    pub fn into_whole(self) -> Option<Arc<RootedCircuit>> {
        self.whole
    }

    fn model(
        &self,
        literals: &[Lit],
        completer: &mut Option<Completer>,
        budget: &Budget,
    ) -> Result<Vec<bool>> {
        match &self.naming {
            Naming::All(variables) => {
                let mut model = vec![false; *variables];
                literals
                    .iter()
                    .filter(|lit| lit.variable() < *variables)
                    .for_each(|lit| model[lit.variable()] = lit.is_positive());
                Ok(model)
            }
            Naming::Independent(formula) => {
                completer.get_or_insert_with(|| Completer::new(formula)).model(literals, budget)
            }
        }
    }

    /// From now on, draws have the residue of `cost`. Returns false if the steps do not suffice, or none has it.
    pub fn condition(&mut self, cost: u64, modulus: u32, steps: u64, budget: &Budget) -> Result<bool> {
        let Some(RootedCircuit { circuit, root }) = self.whole.as_deref() else { return Ok(false) };
        let residues = Residues::new((circuit, *root), self.beta, (cost, modulus), steps, budget)?;
        let Some(residues) = residues.filter(Residues::is_precise) else { return Ok(false) };
        (self.modulus, self.residue_steps) = (modulus, residues.steps as f64);
        self.residues = Some(residues);
        Ok(true)
    }
}

impl Source for CircuitSource {
    type Scratch = Option<Completer>;

    fn tilt(&mut self, beta: f64, _: &Budget) -> Result<()> {
        let Some(&RootedCircuit { ref circuit, root }) = self.whole.as_deref() else { return Ok(()) };
        (self.beta, self.chances, self.residues) = (beta, circuit.chances(root.node, beta), None);
        let mut literals = Vec::new();
        circuit.walk(root, &self.chances, &mut random(0, 0), &mut literals);
        self.steps_per_draw = STEPS_PER_NODE * (literals.len() + 1) as f64;
        Ok(())
    }

    fn has_model(&self) -> bool {
        self.whole.is_some()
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
        let &RootedCircuit { ref circuit, root } = self.whole.as_deref().expect("there is a model");
        let (mut literals, mut models) = (Vec::new(), Vec::new());
        for _ in 0..BATCH {
            literals.clear();
            let cost = match &self.residues {
                Some(residues) => residues.walk(circuit, random, &mut literals),
                None => circuit.walk(root, &self.chances, random, &mut literals),
            };
            if keep(cost) {
                models.push(self.model(&literals, completer, budget)?);
            }
        }
        Ok(models)
    }

    /// A greater modulus makes the residues dearer and the draws cheaper by one factor, so it makes the two equal.
    fn focus(&mut self, cost: u64, steps_ahead: f64, budget: &Budget) -> Result<bool> {
        let room = MOST_RESIDUE_STEPS.min(Residues::room(budget)) as f64;
        let (modulus, steps) = (f64::from(self.modulus), self.residue_steps);
        let gain = (steps_ahead / steps).sqrt().min(room / steps).min(GREATEST_MODULUS / modulus);
        if gain < LEAST_GAIN {
            return Ok(false);
        }
        let allowed = room.min(RESIDUE_SLACK * gain * steps) as u64;
        if self.condition(cost, next_prime((gain * modulus) as u32), allowed, budget)? {
            return Ok(true);
        }
        self.residue_steps *= RESIDUE_SLACK;
        self.focus(cost, steps_ahead, budget)
    }
}

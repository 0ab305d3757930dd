//! The partition function and the cumulants of the cost at given temperatures, exactly and without a density.

use crate::base::error::{Result, unless_stopped};
use crate::base::numbers::Ceiling;
use crate::base::numbers::semirings::{Boltzmann, Ensemble, Semiring};
use crate::base::run::{Budget, SECOND};
use crate::base::tuning::{DIRECT_CIRCUIT_SHARE, DIRECT_PASS_SHARE, MOMENTS_SECONDS, NOMINAL_SECONDS};
use crate::methods::compiler::{Circuit, RootedCircuit, Techniques};
use crate::methods::engines::buckets::Plan;
use crate::methods::engines::diagram::Diagram;
use crate::model::formula::Formula;
use crate::model::network::Network;
use crate::model::simplify::{Component, Simplified};

const STEPS_PER_NODE: f64 = 40.0;

/// A component in a form that any semiring can be summed over.
enum Compiled {
    Buckets(Plan),
    /// `None` if there is no model.
    Circuit(Option<RootedCircuit>),
}

impl Compiled {
    /// `None` if so many passes would not fit the budget.
    fn new(formula: &Formula, passes: usize, budget: &Budget) -> Result<Option<Self>> {
        let (network, nominal) = (Network::new(formula), 10.0 * NOMINAL_SECONDS * budget.threads() as f64);
        let steps = Some(budget.core_seconds_left()).filter(|seconds| seconds.is_finite()).unwrap_or(nominal)
            * SECOND;
        let (steps_per_row, bytes_per_cell) =
            ((passes * Boltzmann::<0>::STEPS_PER_ROW) as f64, size_of::<Ensemble<0>>() as u64);
        if let Some(plan) =
            Plan::best(&network, steps_per_row, bytes_per_cell, DIRECT_PASS_SHARE * steps, budget)?
        {
            return Ok(Some(Self::Buckets(plan)));
        }
        let trying = &budget
            .for_steps(DIRECT_CIRCUIT_SHARE * steps / budget.threads() as f64)
            .for_share(DIRECT_CIRCUIT_SHARE);
        let compile = || -> Result<_> {
            if let Some(diagram) =
                network.is_structured().then(|| Diagram::new(&network, trying)).transpose()?.flatten()
            {
                return Ok(Some(diagram.circuit(&network, Ceiling::OPEN, trying)?));
            }
            let mut compiler = Circuit::compiler(formula, &[], Techniques::default());
            let root = formula.has_hard().then(|| compiler.total(&[], trying)).transpose()?;
            Ok(root.map(|root| root.map(|root| RootedCircuit { circuit: compiler.valuation, root })))
        };
        Ok(unless_stopped(compile())?.flatten().map(Self::Circuit))
    }

    fn rows(&self) -> f64 {
        match self {
            Self::Buckets(plan) => plan.rows,
            Self::Circuit(circuit) => circuit.as_ref().map_or(0.0, |circuit| f64::from(circuit.root.node)),
        }
    }

    fn total<S: Semiring>(&self, semiring: &S, budget: &Budget) -> Result<S::Cell> {
        match self {
            Self::Buckets(plan) => plan.run(semiring, budget),
            Self::Circuit(circuit) => {
                budget.spend((STEPS_PER_NODE * self.rows()) as u64)?;
                Ok(circuit.as_ref().map(|own| own.circuit.total_in(own.root, semiring)).unwrap_or_default())
            }
        }
    }
}

/// A formula whose partition function can be had at any temperature.
pub(crate) struct Partition {
    /// Each with the scale of its costs.
    components: Vec<(Compiled, u64)>,
    offset: u64,
    doublings: usize,
}

/// The logarithm of the partition function, and the first four cumulants of the cost.
pub(crate) type Cumulants = [f64; 5];

impl Partition {
    /// `None` if no exact method would make so many passes within the budget.
    pub fn new(formula: &Formula, passes: usize, budget: &Budget) -> Result<Option<Self>> {
        let Some(Simplified { scaling, components, .. }) = Simplified::using_symmetry(formula, budget)?
        else {
            return Ok(Some(Self {
                components: vec![(Compiled::Circuit(None), 1)],
                offset: 0,
                doublings: 0,
            }));
        };
        // The largest comes first, and is the likeliest to be beyond reach.
        let compiled = |Component { formula, scale }: &Component| {
            Compiled::new(formula, passes, budget).map(|own| Some((own?, *scale))).transpose()
        };
        let compiled = Result::<Vec<_>>::from_iter(components.iter().rev().map_while(compiled))?;
        Ok((compiled.len() == components.len()).then_some(Self {
            components: compiled,
            offset: scaling.offset,
            doublings: scaling.doublings,
        }))
    }

    /// Under the weights exp(-beta cost). Only `HIGHER` cumulants after the variance are computed.
    pub fn at<const HIGHER: usize>(&self, beta: f64, budget: &Budget) -> Result<Cumulants> {
        let offset = self.offset as f64;
        let mut sums =
            [self.doublings as f64 * std::f64::consts::LN_2 - beta * offset, offset, 0.0, 0.0, 0.0];
        for (component, scale) in &self.components {
            let own = component.total(&Boltzmann::<HIGHER>(beta * *scale as f64), budget)?;
            let cumulants = [own.ln_weight(), own.mean, own.variance.max(0.0)].into_iter().chain(own.higher);
            for ((sum, cumulant), order) in sums.iter_mut().zip(cumulants).zip(0..) {
                *sum += cumulant * (*scale as f64).powi(order);
            }
        }
        Ok(sums)
    }

    /// Whether one more pass, for the moments, is quick or adds little to so many others.
    pub fn can_spare_a_pass(&self, passes: usize) -> bool {
        let rows: f64 = self.components.iter().map(|component| component.0.rows()).sum();
        passes >= 10 || rows * Boltzmann::<2>::STEPS_PER_ROW as f64 <= MOMENTS_SECONDS * SECOND
    }
}

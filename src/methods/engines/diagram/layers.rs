//! The diagram: a layer of states for each variable, with the edges to the next.

use rustc_hash::FxHashMap;

use super::order;
use super::steps::{MOST_WORDS, Step, compile};
use crate::base::error::Stop;
use crate::base::numbers::Ceiling;
use crate::base::run::Budget;
use crate::methods::compiler::{Circuit, Edge, RootedCircuit, Valuation};
use crate::model::network::Network;

/// With its share of the states' starts and spans.
const BYTES_PER_EDGE: u64 = 28;
/// A slot of the map at its lowest load, besides the state.
const BYTES_PER_SLOT: u64 = 24;
/// The later layers are taken to have at least this share of the current one's edges on average.
const LEAST_LATER_SHARE: f64 = 0.2;
const STATES_BETWEEN_CHECKS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub cost: u64,
    pub child: u32,
    pub value: u32,
}

pub(super) struct Layer {
    pub variable: usize,
    /// Where each state's arcs start, and where the last one's end.
    starts: Vec<u32>,
    pub arcs: Vec<Arc>,
}

/// Each path from the one state of the first layer to the one state after the last is a model.
pub(crate) struct Diagram {
    pub(super) layers: Vec<Layer>,
    /// What every model costs besides. `None` if there is none.
    pub(super) constant: Option<u64>,
}

impl Layer {
    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn arcs_of(&self, state: usize) -> &[Arc] {
        &self.arcs[self.starts[state] as usize..self.starts[state + 1] as usize]
    }
}

/// `None` if they would not fit in memory.
fn layers<const N: usize>(
    order: &[usize],
    steps: &[Step],
    budget: &Budget,
) -> Result<Option<Vec<Layer>>, Stop> {
    let (mut layers, mut states, mut places) = (Vec::new(), vec![[0; N]], FxHashMap::default());
    let mut room = (budget.working_memory() as f64).min((BYTES_PER_EDGE << 31) as f64);
    for (rank, (&variable, step)) in order.iter().zip(steps).enumerate() {
        let (mut layer, mut next) = (Layer { variable, starts: vec![0], arcs: Vec::new() }, Vec::new());
        let ahead = BYTES_PER_EDGE as f64 * (1.0 + LEAST_LATER_SHARE * (order.len() - rank - 1) as f64);
        let per_state = (BYTES_PER_SLOT + 32 * N as u64) as f64;
        places.clear();
        for stretch in states.chunks(STATES_BETWEEN_CHECKS) {
            for state in stretch {
                for value in 0..step.values() {
                    let Some((child, cost)) = step.apply(state, value) else { continue };
                    let child = *places.entry(child).or_insert_with(|| {
                        next.push(child);
                        next.len() as u32 - 1
                    });
                    layer.arcs.push(Arc { cost, child, value: value as u32 });
                }
                layer.starts.push(layer.arcs.len() as u32);
            }
            if ahead * layer.arcs.len() as f64 + per_state * next.len() as f64 > room {
                return Ok(None);
            }
            budget.spend(step.price() * stretch.len() as u64)?;
        }
        layer.arcs.shrink_to_fit();
        room -= (BYTES_PER_EDGE * layer.arcs.len() as u64) as f64;
        layers.push(layer);
        states = next;
    }
    Ok(Some(layers))
}

impl Diagram {
    /// `None` if it would not fit in memory.
    pub fn new(network: &Network, budget: &Budget) -> Result<Option<Self>, Stop> {
        let order = order::find(network, budget)?;
        budget.spend(300 * network.nogoods.len() as u64)?;
        let Some((steps, words)) = compile(network, &order) else { return Ok(None) };
        let layers = match words {
            1 => layers::<1>(&order, &steps, budget),
            2 => layers::<2>(&order, &steps, budget),
            3..=4 => layers::<4>(&order, &steps, budget),
            _ => layers::<MOST_WORDS>(&order, &steps, budget),
        }?;
        let unconditional = network.nogoods.iter().filter(|nogood| nogood.conditions.is_empty());
        let constant: Option<u64> = unconditional.map(|nogood| nogood.weight).sum();
        Ok(layers.map(|layers| {
            let has_model = layers.last().is_none_or(|last| !last.arcs.is_empty());
            Self { layers, constant: constant.filter(|_| has_model) }
        }))
    }

    pub fn width(&self) -> usize {
        self.layers.iter().map(Layer::states).max().unwrap_or(1)
    }

    pub(super) fn arcs(&self) -> usize {
        self.layers.iter().map(|layer| layer.arcs.len()).sum()
    }

    /// A circuit that names every variable but the auxiliary ones. It may lack models above the ceiling. `None` if
    /// it has none.
    pub fn circuit(
        &self,
        network: &Network,
        ceiling: Ceiling,
        budget: &Budget,
    ) -> Result<Option<RootedCircuit>, Stop> {
        let Some(constant) = self.constant else { return Ok(None) };
        let (mut circuit, mut below) = (Circuit::new(Vec::new()), vec![Some(Edge::leaf(constant))]);
        let spans = (!ceiling.is_open()).then(|| self.spans(ceiling));
        for (rank, layer) in self.layers.iter().enumerate().rev() {
            budget.spend(30 * layer.arcs.len() as u64)?;
            let domain = &network.domains[layer.variable];
            let names = Vec::from_iter(
                (0..domain.size()).map(|value| circuit.fixed(&Vec::from_iter(domain.literals_of(value)))),
            );
            let is_wanted = |state: usize| spans.as_ref().is_none_or(|spans| !spans[rank][state].is_empty());
            let mut node =
                |state: usize| {
                    // The value without a literal is the last, so it is never decided on.
                    layer.arcs_of(state).iter().rev().fold(None, |later, arc| {
                        let Some(mut own) = below[arc.child as usize] else { return later };
                        circuit.multiply(&mut own, &Edge { cost: arc.cost, ..names[arc.value as usize] });
                        Some(later.map_or(own, |later| {
                            circuit.either(domain.literals[arc.value as usize], own, later)
                        }))
                    })
                };
            below =
                (0..layer.states()).map(|state| is_wanted(state).then(|| node(state)).flatten()).collect();
            (circuit.bytes() <= budget.memory() / 2).then_some(()).ok_or(Stop::Memory)?;
        }
        Ok(below[0].map(|root| RootedCircuit { circuit, root }))
    }
}

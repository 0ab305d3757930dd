//! The counter's trace: a circuit of decisions and independent products, with costs on its edges.

use rand::RngExt;

use super::problem::Problem;
use super::stages::Compiler;
use super::techniques::Techniques;
use super::valuation::Valuation;
use crate::base::run::Random;
use crate::model::formula::{Formula, Lit};

/// A set of assignments: those of a node, each dearer by `cost`. A node's own least cost is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub cost: u64,
    pub node: u32,
}

/// A node comes after its children.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    /// The empty assignment.
    One,
    /// Variables that cost nothing either way: a range of the circuit's list.
    Free(u32, u32),
    /// Literals that hold: a range of the circuit's list.
    Fixed(u32, u32),
    Product(u32, u32),
    /// The literal holds under the first child and fails under the second. One of their costs is 0.
    Decision {
        lit: Lit,
        children: [u32; 2],
        costs: [u64; 2],
    },
}

/// Each path that picks one child of a decision, both of a product, and values for the free variables stands for
/// one counted assignment. The variables that it does not name follow from those that it does.
#[derive(Clone)]
pub(crate) struct Circuit {
    pub nodes: Vec<Node>,
    pub free: Vec<u32>,
    pub(super) fixed: Vec<Lit>,
    /// Whether it keeps the labelled literals, and not only their costs.
    pub keeps_literals: bool,
    /// By literal index.
    costs: Vec<u64>,
    /// The decision of each variable that was free at a cost.
    lone: Vec<Option<Edge>>,
}

/// A circuit with the edge that stands for all its assignments.
pub(crate) struct RootedCircuit {
    pub circuit: Circuit,
    pub root: Edge,
}

const ONE: u32 = 0;

impl Edge {
    /// The empty assignment, at a cost.
    pub fn leaf(cost: u64) -> Self {
        Self { cost, node: ONE }
    }
}

impl Node {
    /// Each child with the cost of its edge.
    pub fn edges(self) -> impl Iterator<Item = Edge> {
        let (children, costs, count) = match self {
            Self::One | Self::Free(..) | Self::Fixed(..) => ([ONE; 2], [0; 2], 0),
            Self::Product(left, right) => ([left, right], [0; 2], 2),
            Self::Decision { children, costs, .. } => (children, costs, 2),
        };
        (0..count).map(move |side| Edge { cost: costs[side], node: children[side] })
    }
}

impl Circuit {
    /// A compiler for the models of a formula, with their costs.
    pub fn compiler(formula: &Formula, labelled: &[usize], techniques: Techniques) -> Compiler<Self> {
        let (mut problem, costs) = Problem::with_costs(formula, formula.shown());
        labelled.iter().for_each(|&variable| problem.label(variable));
        Compiler::new(problem, Self::new(costs), techniques)
    }

    /// `costs` has that of each literal.
    pub fn new(costs: Vec<u64>) -> Self {
        Self {
            nodes: vec![Node::One],
            free: Vec::new(),
            fixed: Vec::new(),
            keeps_literals: false,
            lone: vec![None; costs.len() / 2],
            costs,
        }
    }

    pub(super) fn clear(&mut self) {
        self.nodes.truncate(1);
        self.free.clear();
        self.fixed.clear();
        self.lone.fill(None);
    }

    fn add(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    /// The one assignment that has these literals. Their costs are not counted.
    pub fn fixed(&mut self, literals: &[Lit]) -> Edge {
        let start = self.fixed.len() as u32;
        self.fixed.extend(literals);
        Edge { cost: 0, node: self.add(Node::Fixed(start, self.fixed.len() as u32)) }
    }

    fn labelled(&mut self, literals: &[Lit]) -> Edge {
        let node = if self.keeps_literals && !literals.is_empty() { self.fixed(literals).node } else { ONE };
        Edge { cost: literals.iter().map(|lit| self.costs[lit.index()]).sum(), node }
    }

    /// Appends the literals of a random assignment of a node without children.
    pub(super) fn draw_leaf(&self, leaf: Node, random: &mut Random, literals: &mut Vec<Lit>) {
        match leaf {
            Node::Free(start, end) => {
                let free = &self.free[start as usize..end as usize];
                literals.extend(free.iter().map(|&variable| Lit::new(variable as usize, random.random())));
            }
            Node::Fixed(start, end) => literals.extend(&self.fixed[start as usize..end as usize]),
            _ => {}
        }
    }
}

impl Valuation for Circuit {
    type Value = Edge;

    fn leaf(&mut self, literals: &[Lit], free: &[u32]) -> Edge {
        let mut product = self.labelled(literals);
        let start = self.free.len() as u32;
        for &variable in free {
            let lit = Lit::new(variable as usize, true);
            if self.costs[lit.index()] == self.costs[(!lit).index()] {
                product.cost += self.costs[lit.index()];
                self.free.push(variable);
            } else {
                let lone = self.lone[lit.variable()].unwrap_or_else(|| {
                    let [holds, fails] = [lit, !lit].map(|lit| self.labelled(&[lit]));
                    self.either(lit, holds, fails)
                });
                self.lone[lit.variable()] = Some(lone);
                self.multiply(&mut product, &lone);
            }
        }
        if start < self.free.len() as u32 {
            let node = self.add(Node::Free(start, self.free.len() as u32));
            self.multiply(&mut product, &Edge { cost: 0, node });
        }
        product
    }

    fn multiply(&mut self, product: &mut Edge, factor: &Edge) {
        product.cost += factor.cost;
        product.node = match (product.node, factor.node) {
            (ONE, node) | (node, ONE) => node,
            (left, right) => self.add(Node::Product(left, right)),
        };
    }

    fn either(&mut self, lit: Lit, holds: Edge, fails: Edge) -> Edge {
        let cost = holds.cost.min(fails.cost);
        let costs = [holds.cost - cost, fails.cost - cost];
        Edge { cost, node: self.add(Node::Decision { lit, children: [holds.node, fails.node], costs }) }
    }

    fn better(&mut self, first: Edge, second: Edge) -> Edge {
        if first.cost <= second.cost { first } else { second }
    }

    fn bytes(&self) -> u64 {
        match self.nodes.len().max(self.free.len()).max(self.fixed.len()) > u32::MAX as usize / 2 {
            true => u64::MAX,
            // The list is copied as it grows, and an evaluation adds as much again.
            false => {
                (2 * size_of_val(&self.nodes[..])
                    + size_of_val(&self.free[..])
                    + size_of_val(&self.fixed[..])) as u64
            }
        }
    }
}

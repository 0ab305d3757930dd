//! The proposal distribution of SampleSearch, from iterative join-graph propagation (Dechter, Kask and Mateescu).
//!
//! Variables are sampled in order of number, so they are eliminated in the reverse. Each variable's bucket is
//! split into clusters of at most `i_bound` variables, and beliefs pass along the resulting join graph.

use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit};

const ITERATIONS: usize = 20;
/// Longer clauses stay out of the proposal. The search still enforces them.
const LONGEST_CLAUSE: usize = 12;
const DAMPING: f64 = 0.5;
const LEAST_MESSAGE: f64 = 1e-12;
/// No value is proposed less often than this, which bounds the weights where the beliefs are wrong.
const LEAST_PROBABILITY: f64 = 0.02;

/// Bit i of an index into its tables is the value of `scope[i]`. The last variable is that of its bucket.
#[derive(Default)]
struct Cluster {
    scope: Vec<usize>,
    allowed: Vec<f64>,
    /// The edges that it is on, and which end it is.
    edges: Vec<(usize, usize)>,
}

struct Edge {
    /// For each end, the separator's index at each index of that cluster.
    projections: [Vec<u16>; 2],
    /// The message into each end.
    incoming: [Vec<f64>; 2],
}

/// What a bucket holds: a clause, or the scope of a message from a cluster.
enum Item<'a> {
    Clause(&'a [Lit]),
    Message(usize),
}

pub(super) struct Proposal {
    /// For each variable, the scopes and beliefs of its clusters.
    buckets: Vec<Vec<(Vec<usize>, Vec<f64>)>>,
}

#[derive(Default)]
struct JoinGraph {
    clusters: Vec<Cluster>,
    edges: Vec<Edge>,
}

fn index_in(scope: &[usize], value: impl Fn(usize) -> bool) -> usize {
    scope.iter().enumerate().map(|(bit, &variable)| usize::from(value(variable)) << bit).sum()
}

impl Cluster {
    fn value(&self, index: usize, variable: usize) -> bool {
        index >> self.scope.partition_point(|&other| other < variable) & 1 == 1
    }
}

impl JoinGraph {
    fn new(formula: &Formula, i_bound: usize, budget: &Budget) -> Result<Self, Stop> {
        let mut buckets: Vec<Vec<(Vec<usize>, Item)>> =
            (0..formula.variables()).map(|_| Vec::new()).collect();
        for clause in formula.hard().filter(|clause| (1..=LONGEST_CLAUSE).contains(&clause.len())) {
            buckets[clause[clause.len() - 1].variable()]
                .push((clause.iter().map(|lit| lit.variable()).collect(), Item::Clause(clause)));
        }
        let mut graph = Self::default();
        while let Some(mut items) = buckets.pop() {
            budget.check()?;
            items.sort_by_key(|(scope, _)| std::cmp::Reverse(scope.len()));
            let mut parts: Vec<(Vec<usize>, Vec<_>)> = Vec::new();
            for (scope, item) in items {
                let extra = |wanted: &[usize]| {
                    scope.iter().filter(|variable| !wanted.contains(variable)).copied().collect::<Vec<_>>()
                };
                match parts
                    .iter_mut()
                    .find(|(held, _)| held.len() + extra(held).len() <= i_bound.max(held.len()))
                {
                    Some((own, members)) => {
                        own.extend(extra(own));
                        members.push((scope, item));
                    }
                    None => parts.push((scope.clone(), vec![(scope, item)])),
                }
            }
            for (position, (mut scope, members)) in parts.into_iter().enumerate() {
                scope.sort_unstable();
                let number = graph.add_cluster(scope.clone(), members);
                if position > 0 {
                    graph.connect([number - 1, number], &[buckets.len()]);
                }
                scope.pop();
                if let Some(&next) = scope.last() {
                    buckets[next].push((scope, Item::Message(number)));
                }
            }
        }
        Ok(graph)
    }

    fn add_cluster(&mut self, scope: Vec<usize>, members: Vec<(Vec<usize>, Item)>) -> usize {
        let number = self.clusters.len();
        self.clusters.push(Cluster { allowed: vec![1.0; 1 << scope.len()], scope, edges: Vec::new() });
        for (separator, item) in members {
            match item {
                Item::Message(sender) => self.connect([sender, number], &separator),
                Item::Clause(clause) => {
                    let cluster = &mut self.clusters[number];
                    for index in 0..cluster.allowed.len() {
                        if clause.iter().all(|lit| cluster.value(index, lit.variable()) != lit.is_positive())
                        {
                            cluster.allowed[index] = 0.0;
                        }
                    }
                }
            }
        }
        number
    }

    fn connect(&mut self, ends: [usize; 2], separator: &[usize]) {
        let projection = |cluster: &Cluster| {
            (0..cluster.allowed.len())
                .map(|index| index_in(separator, |variable| cluster.value(index, variable)) as u16)
                .collect()
        };
        let uniform = vec![1.0; 1 << separator.len()];
        self.edges.push(Edge {
            projections: ends.map(|end| projection(&self.clusters[end])),
            incoming: [uniform.clone(), uniform],
        });
        ends.into_iter()
            .zip(0..)
            .for_each(|(cluster, end)| self.clusters[cluster].edges.push((self.edges.len() - 1, end)));
    }

    fn belief(&self, cluster: usize) -> Vec<f64> {
        let mut belief = self.clusters[cluster].allowed.clone();
        for &(edge, end) in &self.clusters[cluster].edges {
            let edge = &self.edges[edge];
            belief
                .iter_mut()
                .zip(&edge.projections[end])
                .for_each(|(belief, &index)| *belief *= edge.incoming[end][index as usize]);
            normalise(&mut belief);
        }
        belief
    }

    fn send_from(&mut self, cluster: usize) {
        let belief = self.belief(cluster);
        for &(edge, end) in &self.clusters[cluster].edges {
            let Edge { projections, incoming } = &mut self.edges[edge];
            let mut message = vec![0.0; incoming[end].len()];
            belief.iter().zip(&projections[end]).for_each(|(belief, &index)| {
                message[index as usize] += belief / incoming[end][index as usize]
            });
            normalise(&mut message);
            incoming[1 - end]
                .iter_mut()
                .zip(message)
                .for_each(|(old, new)| *old = (DAMPING * *old + (1.0 - DAMPING) * new).max(LEAST_MESSAGE));
        }
    }
}

fn normalise(values: &mut [f64]) {
    let top = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    values.iter_mut().for_each(|value| *value /= top);
}

impl Proposal {
    /// An `i_bound` of 0 gives the uniform proposal.
    pub fn new(formula: &Formula, i_bound: usize, budget: &Budget) -> Result<Self, Stop> {
        let mut graph =
            if i_bound == 0 { JoinGraph::default() } else { JoinGraph::new(formula, i_bound, budget)? };
        let clusters = 0..graph.clusters.len();
        for _ in 0..ITERATIONS {
            budget.check()?;
            clusters.clone().chain(clusters.clone().rev()).for_each(|cluster| graph.send_from(cluster));
        }
        let mut buckets = vec![Vec::new(); formula.variables()];
        for (number, cluster) in graph.clusters.iter().enumerate() {
            buckets[cluster.scope[cluster.scope.len() - 1]]
                .push((cluster.scope.clone(), graph.belief(number)));
        }
        Ok(Self { buckets })
    }

    /// The probability of making `variable` true, given the values of the earlier ones. Each cluster multiplies
    /// the variable's marginal odds by what its own earlier variables say.
    pub fn probability(&self, variable: usize, values: &[bool]) -> f64 {
        let ln_odds =
            |if_false: f64, if_true: f64| ((if_true + LEAST_MESSAGE) / (if_false + LEAST_MESSAGE)).ln();
        let mut total = 0.0;
        for (position, (scope, belief)) in self.buckets[variable].iter().enumerate() {
            let (if_false, if_true) = belief.split_at(belief.len() / 2);
            let given = index_in(&scope[..scope.len() - 1], |earlier| values[earlier]);
            total += ln_odds(if_false[given], if_true[given]);
            if position > 0 {
                total -= ln_odds(if_false.iter().sum(), if_true.iter().sum());
            }
        }
        (1.0 / (1.0 + (-total).exp())).clamp(LEAST_PROBABILITY, 1.0 - LEAST_PROBABILITY)
    }
}

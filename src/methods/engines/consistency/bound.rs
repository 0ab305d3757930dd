//! Moves costs between tables and variables so that no assignment's cost changes, and the least of each variable's adds
//! up to a lower bound (Cooper, de Givry, Sanchez, Schiex, Zytnicki and Werner, 2010).
//!
//! A sweep takes the tables in turn. Each takes the costs of its variables, and deals all that it can back to them, as in
//! MPLP++ (Tourani, Shekhovtsov, Rother and Savchynskyy, 2018). All arithmetic is in integers.

use crate::model::network::{Network, Table};

const MOST_CELLS: u64 = 1 << 22;
/// Costs are multiplied by up to 2^this, so that they can be divided among tables.
const MOST_SCALE_BITS: u32 = 12;
/// No finite cost reaches 2^this, so the sum of a few cannot overflow.
const COST_BITS: u32 = 50;
/// Costs can circle among tables with forbidden entries. Up to here, none can pass for impossible or the reverse.
const MOST_TAKEN: i64 = 1 << 53;
const INFINITE: i64 = 1 << 60;
/// A value or a tuple that costs this much is impossible.
const IMPOSSIBLE: i64 = INFINITE / 2;

/// A table of two variables or more. An entry costs what is listed, less what each of its values has taken.
struct Factor {
    scope: Vec<usize>,
    strides: Vec<usize>,
    costs: Vec<i64>,
    /// Where each variable's values start among what was taken.
    starts: Vec<usize>,
}

/// All that a decision changes.
#[derive(Clone)]
pub(super) struct Node {
    /// The values that each variable has left, at its start.
    values: Vec<u32>,
    pub sizes: Vec<u32>,
    /// By variable and value. The least of each is 0.
    unary: Vec<i64>,
    taken: Vec<i64>,
    /// By table.
    is_empty: Vec<bool>,
    pub bound: i64,
}

pub(super) struct Relaxation<'a> {
    network: &'a Network,
    pub scale_bits: u32,
    pub most_cost: u64,
    /// Where each variable's values start.
    starts: Vec<usize>,
    factors: Vec<Factor>,
    /// Each variable's tables.
    homes: Vec<Vec<usize>>,
    least: Vec<i64>,
    pub steps: u64,
    /// Whether so much cost was moved that nothing can be trusted.
    pub has_overflowed: bool,
}

impl Factor {
    /// The same as [`Self::minimise`], for two variables.
    fn minimise_pair(&self, place: usize, node: &Node, starts: &[usize], least: &mut [i64]) {
        let (others, taken) =
            (node.left(self.scope[1 - place], starts), &node.taken[self.starts[1 - place]..]);
        for (least, &value) in least.iter_mut().zip(node.left(self.scope[place], starts)) {
            let (costs, stride) =
                (&self.costs[value as usize * self.strides[place]..], self.strides[1 - place]);
            let entries = others.iter().map(|&other| costs[other as usize * stride] - taken[other as usize]);
            *least = entries.fold(INFINITE, i64::min);
        }
    }

    /// Lowers `least[i]` to the least cost of the entries with the i-th value of the variable at `place`. The variables
    /// from `depth` on are still to be run through.
    fn minimise(
        &self,
        (place, depth): (usize, usize),
        (cell, taken): (usize, i64),
        node: &Node,
        starts: &[usize],
        least: &mut [i64],
    ) {
        let depth = depth + usize::from(depth == place);
        let left = |at: usize| node.left(self.scope[at], starts);
        if depth == self.scope.len() {
            let (costs, stride) = (&self.costs[cell..], self.strides[place]);
            for (least, &value) in least.iter_mut().zip(left(place)) {
                *least = (*least).min(costs[value as usize * stride] - taken);
            }
            return;
        }
        for value in left(depth).iter().map(|&value| value as usize) {
            let next = (cell + value * self.strides[depth], taken + node.taken[self.starts[depth] + value]);
            self.minimise((place, depth + 1), next, node, starts, least);
        }
    }
}

impl Node {
    fn left(&self, variable: usize, starts: &[usize]) -> &[u32] {
        &self.values[starts[variable]..][..self.sizes[variable] as usize]
    }

    pub fn bytes(&self) -> u64 {
        (12 * self.values.len() + 8 * self.taken.len()) as u64
    }
}

impl<'a> Relaxation<'a> {
    /// With its root. Under `mirror_top`, an assignment costs that less its own cost. `None` if the tables or the costs
    /// are too large.
    pub fn new(network: &'a Network, mirror_top: Option<u64>) -> Option<(Self, Node)> {
        let (sizes, tables) = (network.sizes(), network.tables(MOST_CELLS)?);
        let most = |table: &Table| {
            table.costs.iter().copied().filter(|&cost| cost != Table::FORBIDDEN).max().unwrap_or(0)
        };
        let total = mirror_top.unwrap_or_else(|| tables.iter().map(most).sum());
        let scale_bits = COST_BITS.checked_sub(u64::BITS - total.leading_zeros())?.min(MOST_SCALE_BITS);
        let starts = network.starts();
        let values = Vec::from_iter(sizes.iter().flat_map(|&size| 0..size as u32));
        let mut root = Node {
            unary: vec![0; values.len()],
            values,
            sizes: sizes.iter().map(|&size| size as u32).collect(),
            taken: Vec::new(),
            is_empty: Vec::new(),
            bound: (mirror_top.unwrap_or(0) << scale_bits) as i64,
        };
        let (mut factors, mut homes) = (Vec::new(), vec![Vec::new(); sizes.len()]);
        for table in tables {
            let top = mirror_top.map(|_| most(&table));
            root.bound -= (top.unwrap_or(0) << scale_bits) as i64;
            let scaled = |&cost: &u64| {
                if cost == Table::FORBIDDEN {
                    INFINITE
                } else {
                    (top.map_or(cost, |top| top - cost) << scale_bits) as i64
                }
            };
            let (costs, Table { scope, strides, .. }) =
                (Vec::from_iter(table.costs.iter().map(scaled)), table);
            match scope[..] {
                [] => root.bound += costs[0],
                [variable] => root.unary[starts[variable]..][..costs.len()].copy_from_slice(&costs),
                _ => {
                    let mut starts = Vec::new();
                    for &variable in &scope {
                        homes[variable].push(factors.len());
                        starts.push(root.taken.len());
                        root.taken.resize(root.taken.len() + sizes[variable], 0);
                    }
                    root.is_empty.push(false);
                    factors.push(Factor { scope, strides, costs, starts });
                }
            }
        }
        Some((
            Self {
                network,
                scale_bits,
                most_cost: total,
                starts,
                factors,
                homes,
                least: Vec::new(),
                steps: 0,
                has_overflowed: false,
            },
            root,
        ))
    }

    /// The values that a variable has left, each with what it costs at least beyond the bound.
    pub fn choices<'n>(
        &self,
        variable: usize,
        node: &'n Node,
    ) -> impl Iterator<Item = (i64, usize)> + use<'n> {
        let unary = &node.unary[self.starts[variable]..];
        node.left(variable, &self.starts).iter().map(|&value| (unary[value as usize], value as usize))
    }

    /// Returns whether a value is left.
    pub fn retain(&self, variable: usize, node: &mut Node, keeps: impl Fn(usize, i64) -> bool) -> bool {
        let (start, mut kept) = (self.starts[variable], 0);
        for place in 0..node.sizes[variable] as usize {
            let value = node.values[start + place];
            node.values[start + kept] = value;
            kept += usize::from(keeps(value as usize, node.unary[start + value as usize]));
        }
        node.sizes[variable] = kept as u32;
        kept > 0
    }

    /// How many of a variable's tables and sums have another variable with a choice.
    pub fn degree(&self, variable: usize, node: &Node) -> usize {
        let is_open = |&other: &usize| other != variable && node.sizes[other] > 1;
        let tables =
            self.homes[variable].iter().filter(|&&home| self.factors[home].scope.iter().any(is_open));
        tables.count() + self.network.sums.len()
    }

    /// Moves the variable's least cost to the bound, and drops the values that exceed `limit`.
    fn normalise(&self, variable: usize, node: &mut Node, limit: i64) -> bool {
        let least = self.choices(variable, node).map(|choice| choice.0).min().unwrap_or(INFINITE);
        let start = self.starts[variable];
        node.values[start..][..node.sizes[variable] as usize]
            .iter()
            .for_each(|&value| node.unary[start + value as usize] -= least);
        node.bound += least;
        let room = limit - node.bound;
        room >= 0 && self.retain(variable, node, |_, cost| cost <= room)
    }

    /// Each value of the variable at `place` takes one of so many parts of the least that the table costs with it.
    /// Impossible values are dropped. Returns whether one is left.
    fn project(&mut self, factor: usize, (place, parts): (usize, i64), node: &mut Node) -> bool {
        let factor = &self.factors[factor];
        let (variable, start) = (factor.scope[place], self.starts[factor.scope[place]]);
        self.least.clear();
        self.least.resize(node.sizes[variable] as usize, INFINITE);
        match factor.scope.len() {
            2 => factor.minimise_pair(place, node, &self.starts, &mut self.least),
            _ => factor.minimise((place, 0), (0, 0), node, &self.starts, &mut self.least),
        }
        self.steps += 25 + factor.scope.iter().map(|&own| u64::from(node.sizes[own])).product::<u64>();
        let mut kept = 0;
        for (at, &least) in self.least.iter().enumerate().filter(|own| *own.1 < IMPOSSIBLE) {
            let value = node.values[start + at];
            let taken = &mut node.taken[factor.starts[place] + value as usize];
            let share = if parts == 1 { least - *taken } else { (least - *taken) / parts };
            *taken += share;
            node.unary[start + value as usize] += share;
            self.has_overflowed |= taken.abs() > MOST_TAKEN;
            (node.values[start + kept], kept) = (value, kept + 1);
        }
        node.sizes[variable] = kept as u32;
        kept > 0 && !self.has_overflowed
    }

    /// A table with one choice at most is left empty, and is not looked at again.
    fn deal(&mut self, factor: usize, node: &mut Node, limit: i64) -> bool {
        let Factor { scope, starts, .. } = &self.factors[factor];
        node.is_empty[factor] = scope.iter().filter(|&&variable| node.sizes[variable] > 1).count() <= 1;
        for (&variable, taken) in scope.iter().zip(starts) {
            let start = self.starts[variable];
            for value in node.values[start..][..node.sizes[variable] as usize].iter().map(|&own| own as usize)
            {
                node.taken[taken + value] -= std::mem::take(&mut node.unary[start + value]);
            }
        }
        let arity = scope.len();
        let shares = (0..arity).map(|place| (place, (arity - place) as i64));
        shares.chain((0..arity - 1).map(|place| (place, 1))).all(|share| self.project(factor, share, node))
            && self.factors[factor].scope.iter().all(|&variable| self.normalise(variable, node, limit))
    }

    /// Drops the values with which a sum's range has no allowed number.
    fn cut_by_sums(&mut self, node: &mut Node) -> bool {
        self.network.sums.iter().all(|sum| {
            let ends = |node: &Node, (variable, added): &(usize, Vec<u64>)| {
                let all = node.left(*variable, &self.starts).iter().map(|&value| added[value as usize]);
                all.fold((u64::MAX, 0), |ends, added| (ends.0.min(added), ends.1.max(added)))
            };
            let (least, most) =
                sum.terms.iter().map(|term| ends(node, term)).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
            sum.terms.iter().all(|term| {
                let (own, allowed) = (ends(node, term), &sum.allowed);
                self.retain(term.0, node, |value, _| {
                    allowed.overlaps(least - own.0 + term.1[value], most - own.1 + term.1[value])
                })
            })
        })
    }

    /// Returns false if no assignment is within `limit`. Where no table or sum has two variables with a choice, the
    /// bound and the variables' costs are exact afterwards.
    pub fn sweep(&mut self, node: &mut Node, limit: i64, is_forward: bool) -> bool {
        let factors = self.factors.len();
        self.steps += 20 * self.network.sums.iter().map(|sum| sum.terms.len() as u64).sum::<u64>();
        self.steps += (factors + node.values.len()) as u64;
        node.bound <= limit
            && self.cut_by_sums(node)
            && (0..node.sizes.len()).all(|variable| self.normalise(variable, node, limit))
            && (0..factors)
                .map(|rank| if is_forward { rank } else { factors - 1 - rank })
                .all(|factor| node.is_empty[factor] || self.deal(factor, node, limit))
    }
}

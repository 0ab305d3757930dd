//! The moves of a walk among a network's models: a new value for one variable, and swaps that keep a count.
//!
//! Each move is its own inverse, as a flip is. They are offered only where they provably connect all models.

use std::ops::Range;
use std::sync::Arc;

use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::structure::{Network, Sum};
use super::tables::Table;
use crate::base::run::random;
use crate::model::flips::Score;

const MOST_CELLS: u64 = 1 << 23;
/// The variables of a count swap with their neighbours in so many random rings.
const RINGS: usize = 2;

/// Value v of a variable becomes `pivot` less v, modulo its size.
#[derive(Clone, Copy)]
pub(super) struct Reflection {
    pub variable: u32,
    pub pivot: u32,
    pub size: u32,
    /// Where the variable's values start among those of all.
    pub start: u32,
}

/// Two variables of a count change together, if one is counted and the other is not.
pub(super) struct Swap {
    pub ends: [usize; 2],
    /// Whether they are counted alike where their values are equal.
    pub are_parallel: bool,
    /// The tables that have both, with the stride of each.
    pub shared: Vec<(usize, [usize; 2])>,
}

/// A table of two variables, as one of them sees it: a row of the other's scores for each of its values.
pub(super) struct Link {
    /// Where the other's values lie among those of all.
    pub fields: Range<usize>,
    /// Equal ones are shared, so that a lattice's stay in the cache.
    pub rows: Arc<[Score]>,
}

pub(crate) struct Changes {
    pub network: Network,
    pub(super) starts: Vec<usize>,
    /// Each with its costs as scores.
    pub(super) tables: Vec<(Table, Vec<Score>)>,
    /// For each variable, its tables with its stride there, and its sums with its place among their terms.
    pub(super) homes: Vec<Vec<(usize, usize)>>,
    pub(super) terms: Vec<Vec<(usize, usize)>>,
    /// For each variable, its tables of two variables, and those of its homes that have more.
    pub(super) links: Vec<Vec<Link>>,
    pub(super) wide_homes: Vec<Vec<(usize, usize)>>,
    pub(super) reflections: Vec<Reflection>,
    pub(super) swaps: Vec<Swap>,
}

/// Whether it counts variables of two values, and allows one range.
fn is_count(sum: &Sum) -> bool {
    sum.indicator.is_none()
        && sum.allowed.len() == 1
        && sum.terms.iter().all(|term| matches!(term.1[..], [0, 1] | [1, 0]))
}

impl Changes {
    /// `None` if the tables are too large, or the moves may not connect the models.
    pub fn new(network: Network) -> Option<Self> {
        let (sizes, tables) = (network.sizes(), network.tables(MOST_CELLS)?);
        let starts = network.starts();
        let (mut homes, mut terms) = (vec![Vec::new(); sizes.len()], vec![Vec::new(); sizes.len()]);
        for (number, table) in tables.iter().enumerate() {
            table
                .scope
                .iter()
                .zip(&table.strides)
                .for_each(|(&variable, &stride)| homes[variable].push((number, stride)));
        }
        for (number, sum) in network.sums.iter().enumerate() {
            sum.terms.iter().enumerate().for_each(|(place, term)| terms[term.0].push((number, place)));
        }
        let score = |&cost: &u64| Score::of((cost != Table::FORBIDDEN).then_some(cost));
        let (mut links, mut wide_homes, mut shared) = (Vec::new(), homes.clone(), FxHashMap::default());
        for (variable, wide) in wide_homes.iter_mut().enumerate() {
            wide.retain(|home| tables[home.0].scope.len() > 1);
            let link = |(number, stride): (usize, usize)| {
                let Table { scope, strides, costs } = &tables[number];
                let side = usize::from(scope[0] == variable);
                let (other, step) = (scope[side], strides[side]);
                let row =
                    |value: usize| costs[value * stride..].iter().step_by(step).take(sizes[other]).copied();
                let rows = shared.entry(Vec::from_iter((0..sizes[variable]).flat_map(row)));
                let rows: &Arc<[Score]> = rows.or_insert_with_key(|rows| rows.iter().map(score).collect());
                Link { fields: starts[other]..starts[other] + sizes[other], rows: rows.clone() }
            };
            links.push(wide.extract_if(.., |home| tables[home.0].scope.len() == 2).map(link).collect());
        }
        let scored = |table: Table| {
            let scores = table.costs.iter().map(score).collect();
            (table, scores)
        };
        let tables = tables.into_iter().map(scored).collect();
        let mut changes = Self {
            network,
            starts,
            tables,
            homes,
            terms,
            links,
            wide_homes,
            reflections: Vec::new(),
            swaps: Vec::new(),
        };
        for count in changes.counts()? {
            changes.add_swaps(count);
        }
        let mut is_moved = vec![true; sizes.len()];
        changes
            .network
            .sums
            .iter()
            .flat_map(|sum| sum.indicator)
            .for_each(|indicator| is_moved[indicator] = false);
        for variable in (0..sizes.len()).filter(|&variable| is_moved[variable]) {
            let (size, start) = (sizes[variable] as u32, changes.starts[variable] as u32);
            let pivots = u32::from(size == 2)..size;
            changes.reflections.extend(pivots.map(|pivot| Reflection {
                variable: variable as u32,
                pivot,
                size,
                start,
            }));
        }
        (changes.len() > 0).then_some(changes)
    }

    pub fn len(&self) -> usize {
        self.reflections.len() + self.swaps.len()
    }

    /// The counts whose variables no other hard constraint has. Swaps and single changes connect their assignments.
    /// `None` unless every other variable has a safe value, a change to which breaks no hard constraint, and each
    /// indicator merely follows its sum.
    fn counts(&self) -> Option<Vec<usize>> {
        let Network { domains, nogoods, sums } = &self.network;
        let mut is_safe = Vec::from_iter(domains.iter().map(|domain| vec![true; domain.size()]));
        for condition in
            nogoods.iter().filter(|nogood| nogood.weight.is_none()).flat_map(|nogood| &nogood.conditions)
        {
            condition.values.iter().for_each(|&value| is_safe[condition.variable][value] = false);
        }
        let hard_sums = |variable: usize| {
            self.terms[variable].iter().filter(|term| sums[term.0].indicator.is_none()).count()
        };
        let mut counts = Vec::new();
        for (number, sum) in sums.iter().enumerate() {
            let is_free = |variable: usize, sums: usize| {
                hard_sums(variable) == sums && !is_safe[variable].contains(&false)
            };
            if let Some(indicator) = sum.indicator {
                let is_alone =
                    self.homes[indicator].iter().all(|home| self.tables[home.0].0.scope.len() == 1);
                (is_alone && is_free(indicator, 0) && self.terms[indicator].len() == 1).then_some(())?;
            } else if is_count(sum) && sum.terms.iter().all(|term| is_free(term.0, 1)) {
                counts.push(number);
            } else {
                let is_upper = sum.allowed.contains(0);
                (sum.allowed.len() == 1 && (is_upper || sum.allowed.contains(u64::MAX))).then_some(())?;
                for (variable, added) in &sum.terms {
                    let best = if is_upper { Some(&0) } else { added.iter().max() };
                    is_safe[*variable]
                        .iter_mut()
                        .zip(added)
                        .for_each(|(is_safe, added)| *is_safe &= Some(added) == best);
                }
            }
        }
        is_safe.iter().all(|own| own.contains(&true)).then_some(counts)
    }

    fn add_swaps(&mut self, count: usize) {
        let (mut ring, mut random) =
            (Vec::from_iter(&self.network.sums[count].terms), random(0, count as u64));
        for _ in 0..RINGS {
            ring.shuffle(&mut random);
            for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)).filter(|pair| pair.0.0 != pair.1.0) {
                let shared = self.homes[a.0].iter().filter_map(|&(table, stride)| {
                    let place = self.homes[b.0].binary_search_by_key(&table, |home| home.0).ok()?;
                    Some((table, [stride, self.homes[b.0][place].1]))
                });
                self.swaps.push(Swap {
                    ends: [a.0, b.0],
                    are_parallel: a.1 == b.1,
                    shared: shared.collect(),
                });
            }
        }
    }
}

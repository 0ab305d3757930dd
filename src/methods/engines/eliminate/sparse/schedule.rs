//! Cuts the line into stretches, and the states of each into blocks that fit the cache.
//!
//! The variables that a stretch does not read are the same throughout a block. Blocks with the same states share their
//! sums, so the plan is far smaller than the work, and main memory is passed once a stretch and not once a variable.

use rustc_hash::FxHashMap;

use super::blocks::{Block, Exponents, Stride};
use super::order::Line;
use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit};

const LN_BLOCK_STATES: f64 = 8.0;
/// While a stretch is planned.
const BYTES_PER_STATE: u64 = 40;

pub(super) struct Stretch {
    pub blocks: Vec<Block>,
    /// The block of each group of states, in order.
    pub groups: Vec<u32>,
    /// For each state of each group, its cell after the stretch before.
    pub sources: Vec<u32>,
}

pub(super) struct Schedule {
    pub stretches: Vec<Stretch>,
    pub exponents: Vec<i64>,
    /// The sum of the costs that were taken out.
    pub shift: u64,
    pub has_model: bool,
    /// The most states between two stretches.
    pub cells: usize,
    pub products: f64,
    pub bytes: u64,
}

/// One for each place of the line, with the frontier before it.
fn strides(formula: &Formula, line: &Line) -> Vec<(u64, Stride)> {
    let mut clauses = vec![Vec::new(); line.order.len()];
    for clause in formula.clauses() {
        clauses[clause.1.iter().map(|lit| line.lives[lit.variable()].0).max().unwrap_or(0)].push(clause);
    }
    let (mut bits, mut frontier) = (vec![0u64; line.order.len()], 0u64);
    let stride = |(place, &variable): (usize, &usize)| {
        let clauses: &[(Option<u64>, &[Lit])] = &clauses[place];
        bits[variable] = 1 << frontier.trailing_ones();
        let mask = |clause: &[Lit], only_negative: bool| {
            clause
                .iter()
                .filter(|lit| !only_negative || !lit.is_positive())
                .map(|lit| bits[lit.variable()])
                .sum()
        };
        let read = clauses.iter().flat_map(|clause| clause.1).map(|lit| lit.variable()).chain([variable]);
        let dying = read
            .filter(|&variable| line.lives[variable].1 == place)
            .fold(0, |all, variable| all | bits[variable]);
        let clauses = clauses
            .iter()
            .map(|&(weight, clause)| (weight, mask(clause, false), mask(clause, true)))
            .collect();
        let before = frontier;
        frontier = (frontier | bits[variable]) & !dying;
        (before, Stride { bit: bits[variable], clauses, dying, shift: None })
    };
    line.order.iter().enumerate().map(stride).collect()
}

impl Schedule {
    pub fn new(formula: &Formula, line: &Line, budget: &Budget) -> Result<Self, Stop> {
        let (frontiers, mut strides): (Vec<u64>, Vec<Stride>) = strides(formula, line).into_iter().unzip();
        let (mut stretches, mut exponents, mut states) = (Vec::new(), Exponents::new(), vec![0u64]);
        let (mut first, mut cells, mut products, mut bytes) = (0, 1, 0.0, 0);
        let reach = |stride: &Stride| stride.clauses.iter().fold(stride.bit, |all, clause| all | clause.1);
        while first < strides.len() {
            let (mut end, mut read) = (first + 1, reach(&strides[first]));
            while let Some(wider) = strides.get(end).map(|next| read | reach(next))
                && f64::from(wider.count_ones()) * line.entropies[first].max(line.entropies[end])
                    <= LN_BLOCK_STATES
            {
                (end, read) = (end + 1, wider);
            }
            let passive = frontiers[first] & !read;
            let mut sorted: Vec<(u64, u64, u32)> = states
                .drain(..)
                .zip(0..)
                .map(|(state, cell)| (state & passive, state & read, cell))
                .collect();
            sorted.sort_unstable();
            let (mut blocks, mut known, mut groups) = (Vec::new(), FxHashMap::default(), Vec::new());
            for group in sorted.chunk_by(|a, b| a.0 == b.0) {
                let number = *known
                    .entry(Vec::from_iter(group.iter().map(|member| member.1)))
                    .or_insert_with_key(|members| {
                        blocks.push(Block::new(members.clone(), &mut strides[first..end], &mut exponents));
                        bytes += (blocks[blocks.len() - 1].products * size_of::<[u32; 3]>()
                            + 2 * size_of_val(&members[..])) as u64;
                        blocks.len() - 1
                    });
                states.extend(blocks[number].outputs.iter().map(|output| output | group[0].0));
                groups.push(number as u32);
                products += blocks[number].products as f64;
                if bytes + BYTES_PER_STATE * states.len() as u64 > budget.memory() / 2
                    || states.len() > u32::MAX as usize
                {
                    return Err(Stop::Memory);
                }
                budget.spend(20 * blocks[number].outputs.len() as u64)?;
            }
            (first, cells, bytes) = (end, cells.max(states.len()), bytes + 4 * sorted.len() as u64);
            stretches.push(Stretch { blocks, groups, sources: sorted.iter().map(|entry| entry.2).collect() });
        }
        let shift = strides.iter().filter_map(|stride| stride.shift).sum();
        Ok(Self {
            stretches,
            exponents: exponents.0,
            shift,
            has_model: !states.is_empty(),
            cells,
            products,
            bytes,
        })
    }
}

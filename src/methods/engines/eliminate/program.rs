//! Compiles a tree into loops over one arena of cells.
//!
//! A table's variables are laid out in the order in which they are summed out, so the terms of every dot
//! product lie side by side. A chain of nodes that hand one large table on is fused: a loop fixes variables
//! that all of them keep, and the chain runs on blocks that fit the cache.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::network::{Entry, Network};
use super::tree::{CACHED_BITS, Shape, Tree};

const MOST_TERM_BITS: usize = 5;
const TILE_BITS: usize = 8;
/// A tile takes this many variables from each side alone, so that it uses each cell that it loads several times.
const TILE_BITS_PER_SIDE: usize = 4;
/// Tables of more than 2^this cells do not stay in any cache.
const UNCACHED_BITS: usize = 16;

/// Positions, or distances, in the left, right and output tables.
pub(super) type Offsets = [usize; 3];

/// One node of the tree.
pub(super) struct Step {
    pub bases: Offsets,
    /// Each output cell is a dot product of 2^this terms.
    pub term_bits: usize,
    /// Unless this is 1, the step has one table, whose cells it raises to this power.
    pub power: u32,
    pub tile: Vec<[u32; 3]>,
    /// If set, each cell of the tile stands for a block of four, which differ in one variable of the left table
    /// alone and one of the right alone. These are their distances.
    pub block: Option<[Offsets; 2]>,
    /// The distances for each variable outside the tile. The first `carried` of them are summed out.
    pub outer: Vec<Offsets>,
    pub carried: usize,
    /// The distances for each bit of the chain's loop counter, and of the slice number.
    pub looped: Vec<Offsets>,
    pub sliced: Vec<(usize, Offsets)>,
}

pub(super) struct Chain {
    pub loop_bits: usize,
    pub steps: Vec<Step>,
}

pub(super) struct Program {
    /// The arena starts with the factors: cell i holds `entries[leaf_cells[i]]`.
    pub entries: Vec<Entry>,
    pub leaf_cells: Vec<u32>,
    pub chains: Vec<Chain>,
    pub cells: usize,
    pub result: usize,
    pub slice_bits: usize,
    /// The modular products in one evaluation.
    pub products: f64,
    /// About how many cells one batch moves to or from main memory.
    pub streamed: f64,
}

#[derive(Clone, Default)]
struct Table {
    base: usize,
    /// Lowest bit first.
    variables: Vec<u32>,
}

impl Table {
    fn distance(&self, variable: u32) -> usize {
        self.variables.iter().position(|&other| other == variable).map_or(0, |bit| 1 << bit)
    }
}

/// First-fit allocation of stretches of the arena.
#[derive(Default)]
struct Arena {
    free: BTreeMap<usize, usize>,
    end: usize,
}

impl Arena {
    fn take(&mut self, length: usize) -> usize {
        let usable = |(start, size): &(&usize, &usize)| **size >= length || **start + **size == self.end;
        let (start, size) =
            self.free.iter().find(usable).map_or((self.end, 0), |(&start, &size)| (start, size));
        self.free.remove(&start);
        if size > length {
            self.free.insert(start + length, size - length);
        }
        self.end = self.end.max(start + length);
        start
    }

    fn give_back(&mut self, mut start: usize, mut length: usize) {
        length += self.free.remove(&(start + length)).unwrap_or(0);
        if let Some((&before, &size)) =
            self.free.range(..start).next_back().filter(|(before, size)| *before + *size == start)
        {
            (start, length) = (before, length + size);
        }
        self.free.insert(start, length);
    }
}

/// Nodes that run together, lowest first, and the variables that their loop fixes.
struct Fusion {
    nodes: Vec<usize>,
    looped: Vec<u32>,
}

struct Compiler<'a> {
    tree: &'a Tree,
    shape: &'a Shape,
    leaves: usize,
    /// When each variable is summed out. A sliced one never is.
    deaths: Vec<usize>,
    tables: Vec<Table>,
    arena: Arena,
    streamed: f64,
}

impl Program {
    pub fn slices(&self) -> u64 {
        1 << self.slice_bits
    }

    pub fn new(network: &Network, tree: &Tree, shape: &Shape) -> Self {
        let mut deaths = vec![usize::MAX; network.variables];
        shape.summed.iter().enumerate().for_each(|(inner, summed)| {
            summed.iter().for_each(|&variable| deaths[variable as usize] = inner)
        });
        let (leaves, tables) = (network.factors.len(), vec![Table::default(); shape.kept.len()]);
        let mut compiler =
            Compiler { tree, shape, leaves, deaths, tables, arena: Arena::default(), streamed: 0.0 };
        let (entries, leaf_cells) = compiler.place_factors(network);
        let chains = compiler.fusions().iter().map(|fusion| compiler.chain(fusion)).collect();
        let result = compiler.tables[shape.kept.len() - 1].base;
        let visited = shape.kept[leaves..]
            .iter()
            .zip(&shape.summed)
            .map(|(kept, summed)| kept.len() + summed.len() + tree.sliced.len());
        let products = visited.map(|bits| 2f64.powi(bits as i32)).sum();
        Self {
            products,
            streamed: compiler.streamed * 2f64.powi(tree.sliced.len() as i32),
            entries,
            leaf_cells,
            chains,
            cells: compiler.arena.end,
            result,
            slice_bits: tree.sliced.len(),
        }
    }
}

impl Compiler<'_> {
    fn laid_out(&self, variables: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut variables: Vec<u32> = variables.collect();
        variables.sort_unstable_by_key(|&variable| (self.deaths[variable as usize], variable));
        variables
    }

    /// Factors with equal cells share them.
    fn place_factors(&mut self, network: &Network) -> (Vec<Entry>, Vec<u32>) {
        let mut entries: Vec<Entry> =
            network.factors.iter().flat_map(|factor| factor.cells.iter().copied()).collect();
        entries.sort_unstable();
        entries.dedup();
        let (mut bases, mut leaf_cells) = (FxHashMap::default(), Vec::new());
        for (leaf, factor) in network.factors.iter().enumerate() {
            let mut table = Table { base: 0, variables: self.laid_out(factor.scope.iter().copied()) };
            let mut cells = vec![0; factor.cells.len()];
            for (cell, entry) in factor.cells.iter().enumerate() {
                let set = factor.scope.iter().enumerate().filter(|(bit, _)| cell >> bit & 1 == 1);
                cells[set.map(|(_, &variable)| table.distance(variable)).sum::<usize>()] =
                    entries.partition_point(|other| other < entry) as u32;
            }
            table.base = *bases.entry(cells).or_insert_with_key(|cells: &Vec<u32>| {
                leaf_cells.extend(cells);
                self.arena.take(cells.len())
            });
            self.tables[leaf] = table;
        }
        (entries, leaf_cells)
    }

    fn children(&self, node: usize) -> [usize; 2] {
        self.tree.children[node - self.leaves]
    }

    /// The fusions in running order: the input that needs most memory is computed first.
    fn fusions(&self) -> Vec<Fusion> {
        let mut peaks = vec![0.0f64; self.shape.kept.len()];
        for node in self.leaves..peaks.len() {
            let own = 2f64.powi(self.shape.kept[node].len() as i32);
            peaks[node] = self.children(node).iter().fold(own, |peak, &child| peak.max(peaks[child]));
        }
        let mut fusions = Vec::new();
        let mut tops = vec![peaks.len() - 1];
        while let Some(top) = tops.pop() {
            let fusion = self.fuse(top);
            let inputs = fusion.nodes.iter().flat_map(|&node| self.children(node));
            let mut inputs: Vec<usize> =
                inputs.filter(|input| *input >= self.leaves && !fusion.nodes.contains(input)).collect();
            inputs.sort_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
            tops.extend(inputs);
            fusions.push(fusion);
        }
        fusions.reverse();
        fusions
    }

    /// Extends a chain down from `top` while enough variables pass through all of it.
    fn fuse(&self, top: usize) -> Fusion {
        let kept = &self.shape.kept;
        let (mut nodes, mut common, mut needed) = (vec![top], kept[top].clone(), 0);
        loop {
            let [left, right] = self.children(nodes[nodes.len() - 1]);
            let larger = if kept[left].len() >= kept[right].len() { left } else { right };
            let excess = kept[larger].len().saturating_sub(CACHED_BITS);
            if larger < self.leaves || excess == 0 {
                break;
            }
            let narrowed: Vec<u32> =
                common.iter().copied().filter(|variable| kept[larger].contains(variable)).collect();
            if narrowed.len() < needed.max(excess) {
                break;
            }
            (common, needed) = (narrowed, needed.max(excess));
            nodes.push(larger);
        }
        nodes.reverse();
        let common = self.laid_out(common.into_iter());
        Fusion { nodes, looped: common[common.len() - needed..].to_vec() }
    }

    fn chain(&mut self, fusion: &Fusion) -> Chain {
        let top = fusion.nodes[fusion.nodes.len() - 1];
        let mut steps = Vec::new();
        // Every turn of the loop reads the inputs and adds to the output, so only the blocks in between share room.
        let block_bits = fusion
            .nodes
            .iter()
            .filter(|&&node| node != top)
            .map(|&node| self.shape.kept[node].len() - fusion.looped.len());
        let block_length = block_bits.max().map_or(0, |bits| 1 << bits);
        let blocks = if block_length > 0 { self.arena.take(2 * block_length) } else { 0 };
        for (position, &node) in fusion.nodes.iter().enumerate() {
            let stored = self.shape.kept[node]
                .iter()
                .copied()
                .filter(|variable| node == top || !fusion.looped.contains(variable));
            let variables = self.laid_out(stored);
            let base = if node == top {
                self.arena.take(1 << variables.len())
            } else {
                blocks + position % 2 * block_length
            };
            self.tables[node] = Table { base, variables };
            let [left, right] = self.children(node);
            steps.push(self.step(
                [left, right, node],
                &self.shape.summed[node - self.leaves],
                &fusion.looped,
            ));
            if let Some((_, power)) = self.shape.raised.filter(|raised| raised.0 == node) {
                steps.push(Step { power, ..self.step([node; 3], &[], &fusion.looped) });
            }
            self.streamed += self.streamed_by(node, &fusion.looped);
        }
        if block_length > 0 {
            self.arena.give_back(blocks, 2 * block_length);
        }
        for input in fusion.nodes.iter().flat_map(|&node| self.tree.children[node - self.leaves]) {
            if input >= self.leaves && !fusion.nodes.contains(&input) {
                self.arena.give_back(self.tables[input].base, 1 << self.tables[input].variables.len());
            }
        }
        Chain { loop_bits: fusion.looped.len(), steps }
    }

    /// The cells of large tables that a node touches. Each turn of the loop fetches its part anew, unless the part
    /// is small and the same as in the turn before.
    fn streamed_by(&self, node: usize, looped: &[u32]) -> f64 {
        let [left, right] = self.children(node);
        let tables = [left, right, node].map(|node| &self.tables[node].variables);
        let fetches = |variables: &Vec<u32>| {
            let part = variables.iter().filter(|variable| !looped.contains(variable)).count();
            let unchanged =
                looped.iter().take_while(|variable| part <= UNCACHED_BITS && !variables.contains(variable));
            2f64.powi((part + looped.len() - unchanged.count()) as i32)
        };
        tables.into_iter().filter(|variables| variables.len() > UNCACHED_BITS).map(fetches).sum()
    }

    fn step(&self, nodes: [usize; 3], summed: &[u32], looped: &[u32]) -> Step {
        let tables = nodes.map(|node| &self.tables[node]);
        let distances = |variable: &u32| tables.map(|table| table.distance(*variable));
        let summed = self.laid_out(summed.iter().copied());
        let term_bits = summed.len().min(MOST_TERM_BITS);
        assert!(
            tables[..2].iter().all(|table| table.variables.starts_with(&summed)),
            "summed variables are the lowest bits"
        );

        let mut kept: Vec<Offsets> =
            tables[2].variables.iter().filter(|variable| !looped.contains(variable)).map(distances).collect();
        let [mut only_left, mut only_right] = [1, 0].map(|absent| {
            kept.extract_if(.., |distances| distances[absent] == 0)
                .take(TILE_BITS_PER_SIDE)
                .collect::<Vec<_>>()
        });
        let block = (term_bits > 0 && !only_left.is_empty() && !only_right.is_empty())
            .then(|| [only_left.remove(0), only_right.remove(0)]);
        let mut tiled = [only_left, only_right].concat();
        tiled.extend(kept.drain(..kept.len().min(TILE_BITS - tiled.len())));
        tiled.sort_unstable_by_key(|distances| distances[2]);
        let mut tile = vec![[0u32; 3]];
        for distances in tiled {
            tile.extend(
                tile.clone()
                    .into_iter()
                    .map(|cell| std::array::from_fn(|side| cell[side] + distances[side] as u32)),
            );
        }
        let sliced =
            self.tree.sliced.iter().map(distances).enumerate().filter(|(_, distances)| *distances != [0; 3]);
        Step {
            bases: tables.map(|table| table.base),
            term_bits,
            power: 1,
            tile,
            block,
            outer: summed[term_bits..].iter().map(distances).chain(kept).collect(),
            carried: summed.len() - term_bits,
            looped: looped.iter().map(distances).collect(),
            sliced: sliced.collect(),
        }
    }
}

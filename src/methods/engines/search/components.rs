//! Splits the open variables into components, and names each by a hash.

use std::ops::Range;

use super::assignment::Assignment;
use super::index::Index;
use crate::model::formula::Lit;

/// Open variables that active clauses connect.
#[derive(Clone)]
pub(super) struct OpenComponent {
    /// Its place in [`Splitter::variables`].
    pub range: Range<usize>,
    /// A hash of its variables, their penalties and its long clauses, which together determine it.
    pub key: [u64; 2],
    pub branch: usize,
}

pub(super) struct Splitter<'a> {
    index: &'a Index,
    /// All variables, arranged so that every component on the search's path is one stretch.
    pub variables: Vec<u32>,
    /// The components of every node on the path.
    pub stack: Vec<OpenComponent>,
    unseen: Vec<u64>,
    clause_visits: Vec<u64>,
    visit: u64,
    found: Vec<u32>,
}

/// A bijection that spreads every bit: the finaliser of SplitMix64.
#[inline(always)]
fn mix(mut value: u64) -> u64 {
    value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

#[inline(always)]
fn add(sum: &mut [u64; 2], key: [u64; 2]) {
    *sum = [sum[0].wrapping_add(key[0]), sum[1].wrapping_add(key[1])];
}

impl<'a> Splitter<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self {
            index,
            variables: (0..index.variables as u32).collect(),
            stack: Vec::new(),
            unseen: vec![0; index.variables.div_ceil(64)],
            clause_visits: vec![0; index.long.len()],
            visit: 0,
            found: Vec::new(),
        }
    }

    /// Pushes the components among the variables of `range` onto the stack, smallest first.
    #[inline(always)]
    pub fn split(&mut self, state: &Assignment, range: Range<usize>) {
        self.visit += 1;
        self.found.clear();
        for &variable in &self.variables[range.clone()] {
            if state.is_open(variable as usize) {
                self.unseen[variable as usize / 64] |= 1 << (variable % 64);
            } else {
                self.found.push(variable);
            }
        }
        let first = self.stack.len();
        for position in range.clone() {
            let start = self.found.len();
            if self.claim(self.variables[position] as usize) {
                let (key, branch) = self.explore(state, start);
                self.stack.push(OpenComponent {
                    range: range.start + start..range.start + self.found.len(),
                    key,
                    branch,
                });
            }
        }
        self.variables[range].copy_from_slice(&self.found);
        self.stack[first..].sort_unstable_by_key(|component| (component.range.len(), component.branch));
    }

    #[inline(always)]
    fn claim(&mut self, variable: usize) -> bool {
        let unseen = self.unseen[variable / 64] >> (variable % 64) & 1 == 1;
        if unseen {
            self.unseen[variable / 64] ^= 1 << (variable % 64);
            self.found.push(variable as u32);
        }
        unseen
    }

    /// Follows clauses from `found[start]`. Returns the component's key and the variable to branch on.
    #[inline(always)]
    fn explore(&mut self, state: &Assignment, start: usize) -> ([u64; 2], usize) {
        let index = self.index;
        let (mut key, mut best, mut next) = ([0; 2], (0, 0, 0, 0), start);
        while let Some(variable) = self.found.get(next).map(|&variable| variable as usize) {
            next += 1;
            let mut degree = 0;
            for &(word, members) in &index.neighbours[variable] {
                degree += (members & state.open[word as usize]).count_ones();
                let mut fresh = members & self.unseen[word as usize];
                self.unseen[word as usize] ^= fresh;
                while fresh != 0 {
                    self.found.push(64 * word + fresh.trailing_zeros());
                    fresh &= fresh - 1;
                }
            }
            for value in [true, false] {
                for clause in
                    index.occurrences[Lit::new(variable, value).index()].iter().map(|&clause| clause as usize)
                {
                    if !state.is_active(clause) {
                        continue;
                    }
                    degree += 1;
                    if std::mem::replace(&mut self.clause_visits[clause], self.visit) != self.visit {
                        add(&mut key, index.clause_keys[clause]);
                        for lit in &index.long[clause] {
                            self.claim(lit.variable());
                        }
                    }
                }
            }
            let (dearer, penalty) = state.penalty(variable);
            let own = index.variable_keys[variable];
            let tagged = |half: u64| {
                mix(mix(half ^ penalty).wrapping_add(if dearer.is_positive() { half } else { !half }))
            };
            add(&mut key, if penalty == 0 { own } else { own.map(tagged) });
            let urgency = if index.follows_penalties { penalty } else { 0 };
            best = best.max((index.ranks[variable], urgency, degree, usize::MAX - variable));
        }
        (key, usize::MAX - best.3)
    }
}

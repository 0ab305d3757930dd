//! Splits what is left of a component into connected parts, in place.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::problem::Problem;
use crate::methods::cdcl::Solver;
use crate::model::formula::Clauses;

/// Open variables and the unsatisfied long clauses over them, as ranges of the splitter's lists.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub variables: Range<usize>,
    clauses: Range<usize>,
    /// A hash of both sets. Binary clauses need none: they are open when their variables are.
    pub key: u128,
}

/// A clause's share in its variables' frequencies, by its number of open literals. A binary clause has the least.
const URGENCY: [u32; 5] = [0, 0, 16, 8, 4];

#[derive(Clone)]
pub(super) struct Splitter {
    /// Each variable's neighbours by binary clauses, as words of a bit set.
    neighbours: Vec<Vec<(u32, u64)>>,
    long: Clauses,
    variable_keys: Vec<u128>,
    clause_keys: Vec<u128>,
    pub variables: Vec<u32>,
    clauses: Vec<u32>,
    /// How much each variable occurs in its part.
    pub frequency: Vec<u32>,
    /// The parts that the splits on the current path left.
    pub parts: Vec<Part>,
    /// From the last split: the variables that are in no clause, and those that have a value.
    pub isolated: Vec<u32>,
    pub assigned: Range<usize>,
    open: Vec<u64>,
    unseen: Vec<u64>,
    /// Binary clauses join variables to groups, and long ones join groups to trees.
    group: Vec<u32>,
    parent: Vec<u32>,
    anchors: Vec<u32>,
    scratch: Vec<u32>,
    drafts: Vec<Part>,
}

fn root(parent: &mut [u32], mut group: u32) -> u32 {
    while parent[group as usize] != group {
        parent[group as usize] = parent[parent[group as usize] as usize];
        group = parent[group as usize];
    }
    group
}

impl Splitter {
    /// Also returns the whole problem as a part.
    pub fn new(problem: &Problem) -> (Self, Part) {
        let count = problem.variables.len();
        let (mut neighbours, mut long) = (vec![Vec::new(); count], Clauses::default());
        for clause in problem.clauses.iter() {
            match *clause {
                [a, b] => [(a, b), (b, a)].into_iter().for_each(|(one, other)| {
                    neighbours[one.variable()]
                        .push(((other.variable() / 64) as u32, 1u64 << (other.variable() % 64)));
                }),
                [_, _, ..] => long.push(clause.iter().copied()),
                _ => {}
            }
        }
        for words in &mut neighbours {
            words.sort_unstable();
            words.dedup_by(|word, kept| {
                kept.1 |= if word.0 == kept.0 { word.1 } else { 0 };
                word.0 == kept.0
            });
        }
        let keys = |count: usize, seed| {
            (0..count as u64).map(|number| xxh3_128_with_seed(&number.to_le_bytes(), seed)).collect()
        };
        let whole = Part { variables: 0..count, clauses: 0..long.len(), key: 0 };
        let splitter = Self {
            neighbours,
            variable_keys: keys(count, 1),
            clause_keys: keys(long.len(), 2),
            variables: (0..count as u32).collect(),
            clauses: (0..long.len() as u32).collect(),
            long,
            frequency: vec![0; count],
            parts: Vec::new(),
            isolated: Vec::new(),
            assigned: 0..0,
            open: vec![0; count.div_ceil(64)],
            unseen: vec![0; count.div_ceil(64)],
            group: vec![0; count],
            parent: Vec::new(),
            anchors: Vec::new(),
            scratch: Vec::new(),
            drafts: Vec::new(),
        };
        (splitter, whole)
    }

    /// Appends the parts of `whole` under the solver's trail. Returns the steps that it took.
    #[inline(always)]
    pub fn split(&mut self, whole: &Part, solver: &Solver) -> u64 {
        let variables = self.gather_open(whole.variables.clone(), solver);
        let mut steps = self.join_by_binary_clauses(variables.clone());
        let (clauses, trees) = self.join_by_long_clauses(whole.clauses.clone(), solver, &mut steps);
        self.isolated.clear();
        if trees == 1 && variables.len() > 1 {
            let sum = |keys: &[u128], members: &[u32]| {
                members.iter().fold(0, |sum, &member| sum ^ keys[member as usize])
            };
            let key = sum(&self.variable_keys, &self.variables[variables.clone()])
                ^ sum(&self.clause_keys, &self.clauses[clauses.clone()]);
            self.parts.push(Part { variables, clauses, key });
        } else {
            self.sort_by_tree(variables, clauses);
        }
        steps + whole.variables.len() as u64
    }

    /// Moves the open variables to the front of the range, and returns their own.
    #[inline(always)]
    fn gather_open(&mut self, range: Range<usize>, solver: &Solver) -> Range<usize> {
        let (members, mut kept) = (&mut self.variables[range.clone()], 0);
        for place in 0..members.len() {
            let variable = members[place] as usize;
            let is_open = solver.is_open(variable);
            self.unseen[variable / 64] |= u64::from(is_open) << (variable % 64);
            self.open[variable / 64] |= u64::from(is_open) << (variable % 64);
            members.swap(kept, place);
            kept += usize::from(is_open);
        }
        self.assigned = range.start + kept..range.end;
        range.start..range.start + kept
    }

    #[inline(always)]
    fn join_by_binary_clauses(&mut self, range: Range<usize>) -> u64 {
        let mut steps = 0;
        self.parent.clear();
        self.scratch.clear();
        for &start in &self.variables[range.clone()] {
            let (word, bit) = (start as usize / 64, 1 << (start % 64));
            if self.unseen[word] & bit == 0 {
                continue;
            }
            self.unseen[word] ^= bit;
            let (group, mut next) = (self.parent.len() as u32, Some(start));
            self.parent.push(group);
            while let Some(variable) = next {
                let (words, mut degree) = (&self.neighbours[variable as usize], 0);
                for &(word, mask) in words {
                    degree += (mask & self.open[word as usize]).count_ones();
                    let mut fresh = mask & self.unseen[word as usize];
                    self.unseen[word as usize] &= !mask;
                    while fresh != 0 {
                        self.scratch.push(64 * word + fresh.trailing_zeros());
                        fresh &= fresh - 1;
                    }
                }
                (self.group[variable as usize], self.frequency[variable as usize]) =
                    (group, degree * URGENCY[URGENCY.len() - 1]);
                steps += words.len() as u64 / 2;
                next = self.scratch.pop();
            }
        }
        self.variables[range].iter().for_each(|&variable| self.open[variable as usize / 64] = 0);
        steps
    }

    /// Moves the unsatisfied clauses to the front of the range. Returns their own, and the number of trees.
    #[inline(always)]
    fn join_by_long_clauses(
        &mut self,
        range: Range<usize>,
        solver: &Solver,
        steps: &mut u64,
    ) -> (Range<usize>, usize) {
        let (members, mut trees) = (&mut self.clauses[range.clone()], self.parent.len());
        self.anchors.clear();
        for place in 0..members.len() {
            let clause = &self.long[members[place] as usize];
            *steps += 1 + clause.len() as u64 / 2;
            let (mut is_satisfied, mut length) = (false, 0);
            for &lit in clause {
                is_satisfied |= solver.value(lit) > 0;
                length += usize::from(solver.value(lit) == 0);
            }
            if is_satisfied {
                continue;
            }
            let (urgency, mut anchor) = (URGENCY[length.min(URGENCY.len() - 1)], u32::MAX);
            if trees == 1 {
                clause.iter().for_each(|lit| {
                    self.frequency[lit.variable()] = self.frequency[lit.variable()].wrapping_add(urgency)
                });
                anchor = 0;
            } else {
                for lit in clause.iter().filter(|&&lit| solver.value(lit) == 0) {
                    self.frequency[lit.variable()] += urgency;
                    let tree = root(&mut self.parent, self.group[lit.variable()]);
                    trees -= usize::from(anchor != u32::MAX && tree != anchor);
                    if anchor != u32::MAX {
                        self.parent[tree.max(anchor) as usize] = tree.min(anchor);
                    }
                    anchor = tree.min(anchor);
                }
            }
            members.swap(self.anchors.len(), place);
            self.anchors.push(anchor);
        }
        (range.start..range.start + self.anchors.len(), trees)
    }

    /// Gives each tree its own ranges. A tree's root is its first group.
    fn sort_by_tree(&mut self, variables: Range<usize>, clauses: Range<usize>) {
        self.drafts.clear();
        for group in 0..self.parent.len() {
            let above = self.parent[group] as usize;
            // From here on, `parent` holds each group's draft.
            self.parent[group] = if above == group { self.drafts.len() as u32 } else { self.parent[above] };
            self.drafts.extend((above == group).then(Part::default));
        }
        let draft_of = |variable: u32| self.parent[self.group[variable as usize] as usize] as usize;
        self.variables[variables.clone()]
            .iter()
            .for_each(|&variable| self.drafts[draft_of(variable)].variables.end += 1);
        self.anchors
            .iter()
            .for_each(|&group| self.drafts[self.parent[group as usize] as usize].clauses.end += 1);
        let (mut next_variable, mut next_clause) = (variables.start, clauses.start);
        for draft in &mut self.drafts {
            let sizes = (draft.variables.end, draft.clauses.end);
            (draft.variables, draft.clauses) = (next_variable..next_variable, next_clause..next_clause);
            (next_variable, next_clause) = (next_variable + sizes.0, next_clause + sizes.1);
        }
        self.scratch.extend(&self.variables[variables]);
        for variable in self.scratch.drain(..) {
            let draft = &mut self.drafts[draft_of(variable)];
            self.variables[draft.variables.end] = variable;
            (draft.variables.end, draft.key) =
                (draft.variables.end + 1, draft.key ^ self.variable_keys[variable as usize]);
        }
        self.scratch.extend(&self.clauses[clauses]);
        for (clause, &group) in self.scratch.drain(..).zip(&self.anchors) {
            let draft = &mut self.drafts[self.parent[group as usize] as usize];
            self.clauses[draft.clauses.end] = clause;
            (draft.clauses.end, draft.key) =
                (draft.clauses.end + 1, draft.key ^ self.clause_keys[clause as usize]);
        }
        for draft in self.drafts.drain(..) {
            match self.variables[draft.variables.clone()] {
                [variable] => self.isolated.push(variable),
                _ => self.parts.push(draft),
            }
        }
    }
}

//! Finds equal parts of a formula that only long clauses tie together, as the interchangeable gates of a synthesis
//! problem or the bins of a packing. Under each setting of those clauses' switches, the parts have the same sum.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::model::formula::colours::mixed;
use crate::model::formula::{Formula, Lit};

const LARGEST_FORMULA: usize = 100_000;
/// Shorter clauses are cheaper as tables than as switches.
const SHORTEST_TIE: usize = 4;
const MOST_LENGTHS: usize = 6;
/// The parts' sum is a table over the ties.
const MOST_TIES: usize = 40;
const MOST_STEPS: u64 = 3_000_000;

type Clause = (Option<u64>, Vec<Lit>);
/// The place of a clause that reaches outside a part, and one of its literals within.
type Tie = (usize, Lit);

/// A formula with one of its equal parts left.
pub(super) struct Twins {
    /// All clauses but the ties. The part's variables come first.
    pub formula: Formula,
    pub part_variables: usize,
    pub ties: Vec<Clause>,
    pub copies: u32,
}

/// A part over variables of its own.
#[derive(Default)]
struct Twin {
    variables: Vec<usize>,
    inner: Formula,
    ties: Vec<Tie>,
}

impl Twin {
    /// Its clauses and ties under names that follow from their structure. Parts are equal if these are, so a poor choice
    /// of names costs only time.
    fn normal_form(&self, steps: &mut u64) -> Option<(Vec<Clause>, Vec<Tie>)> {
        let mut colours = vec![0u64; 2 * self.variables.len()];
        for &(tie, lit) in &self.ties {
            colours[lit.index()] = colours[lit.index()].wrapping_add(mixed(tie as u64));
        }
        let mut singled_out = None;
        loop {
            (*steps <= MOST_STEPS).then_some(())?;
            colours = self.inner.refined(colours, singled_out, steps, MOST_STEPS);
            let mut sizes: FxHashMap<u64, usize> = FxHashMap::default();
            colours.iter().for_each(|&colour| *sizes.entry(colour).or_default() += 1);
            singled_out =
                (0..colours.len()).filter(|&lit| sizes[&colours[lit]] > 1).min_by_key(|&lit| colours[lit]);
            if singled_out.is_none() {
                break;
            }
        }
        let key = |lit: Lit| colours[lit.index()].min(colours[(!lit).index()]);
        let mut keys =
            Vec::from_iter((0..self.variables.len()).map(|variable| key(Lit::new(variable, true))));
        keys.sort_unstable();
        let renamed = |lit: Lit| {
            Lit::new(keys.partition_point(|&other| other < key(lit)), colours[lit.index()] == key(lit))
        };
        let clauses = self
            .inner
            .clauses()
            .map(|(weight, literals)| (weight, sorted(literals.iter().copied().map(renamed))));
        Some((sorted(clauses), sorted(self.ties.iter().map(|&(tie, lit)| (tie, renamed(lit))))))
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items
}

/// The parts that clauses under this length hold together.
fn parts(formula: &Formula, length: usize) -> Vec<Twin> {
    let mut sets = UnionFind::new(formula.variables());
    for (_, clause) in formula.clauses().filter(|clause| clause.1.len() < length) {
        for pair in clause.windows(2) {
            sets.union(pair[0].variable(), pair[1].variable());
        }
    }
    let (roots, mut parts) = (sets.into_labeling(), BTreeMap::<usize, Twin>::new());
    let mut numbers = Vec::new();
    for (variable, &root) in roots.iter().enumerate() {
        let part = parts.entry(root).or_default();
        numbers.push(part.variables.len());
        part.variables.push(variable);
    }
    let local = |lit: &Lit| lit.with_variable(numbers[lit.variable()]);
    for (place, (weight, clause)) in formula.clauses().enumerate().filter(|(_, clause)| !clause.1.is_empty())
    {
        let root = roots[clause[0].variable()];
        if clause.iter().all(|lit| roots[lit.variable()] == root) {
            parts.entry(root).or_default().inner.push(weight, clause.iter().map(local));
        } else {
            clause.iter().for_each(|lit| {
                parts.entry(roots[lit.variable()]).or_default().ties.push((place, local(lit)))
            });
        }
    }
    parts.into_values().collect()
}

/// The largest set of equal parts, by the variables that it saves.
fn largest_class(parts: Vec<Twin>) -> Option<Vec<Twin>> {
    let (mut alike, mut steps) = (BTreeMap::<_, Vec<Twin>>::new(), 0);
    for part in parts.into_iter().filter(|part| part.variables.len() > 1) {
        let ties = BTreeSet::from_iter(part.ties.iter().map(|tie| tie.0));
        if (1..=MOST_TIES).contains(&ties.len()) {
            alike.entry((ties, part.variables.len(), part.inner.size())).or_default().push(part);
        }
    }
    let mut equal = BTreeMap::<_, Vec<Twin>>::new();
    for part in alike.into_values().filter(|class| class.len() > 1).flatten() {
        equal.entry((part.normal_form(&mut steps)?, part.variables.len())).or_default().push(part);
    }
    equal.into_values().filter(|class| class.len() > 1).max_by_key(|class| saving(class))
}

fn saving(class: &[Twin]) -> usize {
    (class.len() - 1) * class[0].variables.len()
}

impl Twins {
    /// The same on every machine. A checkpoint's tree is for its result.
    pub fn find(formula: &Formula) -> Option<Self> {
        (formula.size() <= LARGEST_FORMULA).then_some(())?;
        let lengths: BTreeSet<usize> =
            formula.clauses().map(|clause| clause.1.len()).filter(|&length| length >= SHORTEST_TIE).collect();
        let classes = lengths
            .into_iter()
            .rev()
            .take(MOST_LENGTHS)
            .filter_map(|length| largest_class(parts(formula, length)));
        let class = classes.max_by_key(|class| saving(class))?;

        let in_class: BTreeSet<usize> =
            class.iter().flat_map(|part| part.variables.iter().copied()).collect();
        let others = (0..formula.variables()).filter(|variable| !in_class.contains(variable));
        let numbers: FxHashMap<usize, usize> =
            class[0].variables.iter().copied().chain(others).zip(0..).collect();
        let mut twins = Self {
            formula: Formula::over(numbers.len()),
            part_variables: class[0].variables.len(),
            ties: Vec::new(),
            copies: class.len() as u32,
        };
        let ties: BTreeSet<usize> = class[0].ties.iter().map(|tie| tie.0).collect();
        for (place, (weight, clause)) in formula.clauses().enumerate() {
            let kept: Vec<Lit> = clause
                .iter()
                .filter_map(|lit| Some(lit.with_variable(*numbers.get(&lit.variable())?)))
                .collect();
            if ties.contains(&place) {
                twins.ties.push((weight, kept));
            } else if kept.len() == clause.len() {
                twins.formula.push(weight, kept);
            }
        }
        Some(twins)
    }
}

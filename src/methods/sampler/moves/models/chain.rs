//! The clauses, arranged for cascades.

use crate::methods::compiler::BlockSpace;
use crate::model::flips::Landscape;
use crate::model::formula::Lit;

/// A gate's output that nothing else reads. It is true exactly if all of the others are false.
pub(super) struct Leaf {
    /// In the space's numbers.
    pub output: Lit,
    pub others: Vec<Lit>,
}

/// A variable's part in a clause.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub clause: u32,
    pub last: Lit,
    pub is_positive: bool,
}

/// The clauses, with each variable's place in the order as its number. Leaves have no place: they add to the cost, and
/// never stop a move.
pub(crate) struct Chain {
    /// The variable of the space at each place.
    pub(super) order: Vec<u32>,
    pub(super) seeds: Vec<u32>,
    pub(super) leaves: Vec<Leaf>,
    pub(super) costs: Landscape,
    /// For each place, whether the cost depends on it.
    pub(super) is_costly: Vec<bool>,
    /// For each place, the clauses in which it is not last.
    pub(super) links: Vec<Vec<Link>>,
    /// The last literal of each clause.
    pub(super) lasts: Vec<Lit>,
}

/// The gate that is all that these clauses say of a variable.
fn as_leaf(variable: usize, clauses: &[&[Lit]]) -> Option<Leaf> {
    let main = clauses.iter().max_by_key(|clause| clause.len())?;
    let output = *main.iter().find(|lit| lit.variable() == variable)?;
    let others: Vec<Lit> = main.iter().copied().filter(|&lit| lit != output).collect();
    let excludes =
        |&lit: &Lit| clauses.iter().any(|clause| **clause == [!lit, !output] || **clause == [!output, !lit]);
    (clauses.len() == main.len() && others.iter().all(excludes)).then_some(Leaf { output, others })
}

/// Takes the leaves out of the order.
fn take_leaves(space: &BlockSpace, order: &mut Vec<u32>) -> Vec<Leaf> {
    let mut clauses = vec![Vec::new(); space.variables()];
    for clause in space.clauses().iter() {
        clause.iter().for_each(|lit| clauses[lit.variable()].push(clause));
    }
    let (mut is_needed, mut is_leaf) = (vec![false; clauses.len()], vec![false; clauses.len()]);
    space.independent.iter().for_each(|&variable| is_needed[variable as usize] = true);
    let mut leaves = Vec::new();
    for variable in order.iter().rev().map(|&variable| variable as usize) {
        if let Some(leaf) = (!is_needed[variable]).then(|| as_leaf(variable, &clauses[variable])).flatten() {
            leaf.others.iter().for_each(|lit| is_needed[lit.variable()] = true);
            is_leaf[variable] = true;
            leaves.push(leaf);
        }
    }
    order.retain(|&variable| !is_leaf[variable as usize]);
    leaves
}

impl Chain {
    pub fn new(space: &BlockSpace) -> Self {
        let mut order = space.inputs_first();
        let leaves = take_leaves(space, &mut order);

        let mut places = vec![None; space.variables()];
        order.iter().enumerate().for_each(|(place, &variable)| places[variable as usize] = Some(place));
        let placed = |clause: &[Lit]| {
            let own = clause.iter().map(|lit| Some(lit.with_variable(places[lit.variable()]?)));
            let mut clause = own.collect::<Option<Vec<Lit>>>()?;
            clause.sort_unstable();
            Some(clause)
        };
        let mut seeds: Vec<u32> = space
            .independent
            .iter()
            .filter_map(|&variable| Some(places[variable as usize]? as u32))
            .collect();
        seeds.sort_unstable();

        // Each literal costs what its negation does, and the difference where this clause is violated.
        let inputs =
            order.iter().map(|&variable| Lit::new(variable as usize, true)).map(|lit| (lit, vec![!lit]));
        let mut terms = Vec::new();
        for (lit, clause) in inputs.chain(leaves.iter().map(|leaf| (leaf.output, leaf.others.clone()))) {
            let (cost, otherwise) = (space.cost_of(lit), space.cost_of(!lit));
            terms.push((otherwise, Vec::new()));
            terms.extend(placed(&clause).map(|clause| (cost.wrapping_sub(otherwise), clause)));
        }
        terms.retain(|term| term.0 != 0);
        let mut is_costly = vec![false; order.len()];
        terms.iter().flat_map(|term| &term.1).for_each(|lit| is_costly[lit.variable()] = true);

        let mut chain = Self {
            costs: Landscape::of_clauses(order.len(), terms.iter().map(|term| (Some(term.0), &term.1[..]))),
            links: vec![Vec::new(); order.len()],
            order,
            seeds,
            leaves,
            is_costly,
            lasts: Vec::new(),
        };
        space.clauses().iter().filter_map(placed).for_each(|clause| chain.add(&clause));
        chain
    }

    fn add(&mut self, clause: &[Lit]) {
        let Some((&last, others)) = clause.split_last() else { return };
        for lit in others {
            let link = Link { clause: self.lasts.len() as u32, last, is_positive: lit.is_positive() };
            self.links[lit.variable()].push(link);
        }
        self.lasts.push(last);
    }

    /// The proposals in a sweep.
    pub fn sweep(&self) -> usize {
        self.seeds.len().max(1)
    }
}

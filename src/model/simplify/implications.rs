//! What the hard clauses imply about single variables: fixed values, and equivalences.
//!
//! Either takes a variable out without changing any count. Unit propagation and a bounded round of probing
//! find the values; equivalent literals are the strong components of the implication graph.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;

use super::lifting::Step;
use super::pass::{Finding, Pass};
use crate::base::run::Budget;
use crate::model::formula::{Formula, Image, Lit, Propagator};

const PROBING_VISITS_PER_LITERAL: u64 = 40;
const MOST_PROBING_VISITS: u64 = 10_000_000;

pub(super) struct Implications;

impl Pass for Implications {
    fn apply(&mut self, formula: &Formula, _: &Budget) -> Finding {
        match images(formula) {
            None => Finding::Refuted,
            Some(images) if images.iter().enumerate().all(|(variable, image)| image.is_itself(variable)) => {
                Finding::Nothing
            }
            Some(images) => {
                Finding::Rewritten(formula.substituted(&images).merged(), Some(Step::Substituted(images)))
            }
        }
    }
}

/// What each variable can be replaced with. `None` if the hard clauses are refuted.
fn images(formula: &Formula) -> Option<Vec<Image>> {
    let mut propagator = Propagator::new(formula)?;
    let effort = (PROBING_VISITS_PER_LITERAL * formula.size() as u64).min(MOST_PROBING_VISITS);
    let mut implications =
        if is_an_order(formula) { Vec::new() } else { probe(&mut propagator, formula.variables(), effort)? };
    for clause in formula.hard() {
        if let &[first, second] = clause {
            implications.push((!first, second));
        }
    }
    let is_open = |lit: Lit| propagator.value(lit.variable()).is_none();
    let open = implications.into_iter().filter(|&(from, to)| is_open(from) && is_open(to));
    let edges = open.flat_map(|(from, to)| [(from, to), (!to, !from)]);
    let graph =
        DiGraph::<(), ()>::from_edges(edges.map(|(from, to)| (from.index() as u32, to.index() as u32)));

    let image =
        |variable| propagator.value(variable).map_or(Image::Literal(Lit::new(variable, true)), Image::Value);
    let mut images: Vec<Image> = (0..formula.variables()).map(image).collect();
    for class in kosaraju_scc(&graph).into_iter().filter(|class| class.len() > 1) {
        let mut class: Vec<Lit> = class.into_iter().map(|node| Lit::from_index(node.index())).collect();
        class.sort_unstable();
        if class[0] == !class[1] {
            return None;
        }
        for lit in class.iter().filter(|lit| lit.is_positive()) {
            images[lit.variable()] = Image::Literal(class[0]);
        }
    }
    Some(images)
}

/// Whether the hard clauses are implications that never lead from a literal to its negation, in whichever direction.
/// Probing can then find nothing that the graph does not show, and on a long chain it would take seconds.
fn is_an_order(formula: &Formula) -> bool {
    let mut classes = UnionFind::new(2 * formula.variables());
    formula.hard().all(|clause| {
        let &[first, second] = clause else { return false };
        classes.union((!first).index(), second.index());
        classes.union(first.index(), (!second).index());
        classes.find_mut(first.index()) != classes.find_mut((!first).index())
    })
}

/// Tries both values of each variable. Sets what follows either way, and returns the equivalences that show,
/// as implications.
fn probe(propagator: &mut Propagator, variables: usize, effort: u64) -> Option<Vec<(Lit, Lit)>> {
    let mut implications = Vec::new();
    let mut follows_from_true = vec![usize::MAX; 2 * variables];
    let limit = propagator.visits + effort;
    for variable in 0..variables {
        if propagator.visits > limit {
            break;
        }
        if propagator.value(variable).is_some() {
            continue;
        }
        let (lit, root) = (Lit::new(variable, true), propagator.trail().len());
        let mut certain = Vec::new();
        if propagator.assume(lit) {
            propagator.trail()[root..]
                .iter()
                .for_each(|implied| follows_from_true[implied.index()] = variable);
            propagator.backtrack(root);
            if !propagator.assume(!lit) {
                certain.push(lit);
            }
            for &implied in propagator.trail()[root..].iter().skip(1) {
                if follows_from_true[implied.index()] == variable {
                    certain.push(implied);
                } else if follows_from_true[(!implied).index()] == variable {
                    implications.extend([(!lit, implied), (implied, !lit)]);
                }
            }
            propagator.backtrack(root);
        } else {
            certain.push(!lit);
        }
        if !certain.into_iter().all(|lit| propagator.assume(lit)) {
            return None;
        }
    }
    Some(implications)
}

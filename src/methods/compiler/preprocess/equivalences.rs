//! Equivalent literals: the strong components of the graph of binary clauses.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::methods::compiler::problem::{Problem, Role};
use crate::model::formula::{Clauses, Lit, is_tautology};

/// Puts one literal in place of each class. A labelled variable stays, tied to that literal alone.
pub(super) fn substitute(problem: &mut Problem) {
    let pairs = problem.clauses.iter().filter_map(|clause| <[Lit; 2]>::try_from(clause).ok());
    let edges = pairs
        .flat_map(|[a, b]| [(!a, b), (!b, a)])
        .map(|(from, to)| (from.index() as u32, to.index() as u32));
    let mut images: Vec<Lit> = (0..2 * problem.variables.len()).map(Lit::from_index).collect();
    for class in
        kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).into_iter().filter(|class| class.len() > 1)
    {
        let class = class.into_iter().map(|node| Lit::from_index(node.index()));
        // The variable that stays must be as visible as any in its class.
        let rank = |lit: &Lit| {
            let own = problem.variables[lit.variable()];
            (own.role, !own.is_labelled, *lit)
        };
        let leader = class.clone().min_by_key(rank).expect("a class has members");
        class.for_each(|lit| images[lit.index()] = leader);
    }
    if images.chunks(2).any(|pair| pair[0] == pair[1]) {
        return problem.refute();
    }
    let rewritten = |clauses: &Clauses| {
        let mut all = Clauses::default();
        clauses.iter().for_each(|clause| all.push(clause.iter().map(|lit| images[lit.index()])));
        all.iter().filter(|clause| !is_tautology(clause)).map(<[Lit]>::to_vec).collect::<BTreeSet<_>>()
    };
    let (mut clauses, mut is_gone) = (rewritten(&problem.clauses), vec![false; problem.variables.len()]);
    let implied = rewritten(&std::mem::take(&mut problem.implied));
    implied.into_iter().for_each(|clause| problem.implied.push(clause));
    for (variable, is_gone) in is_gone.iter_mut().enumerate() {
        let (lit, leader) = (Lit::new(variable, true), images[2 * variable]);
        if leader != lit && problem.variables[variable].is_labelled {
            clauses.extend([vec![lit, !leader], vec![!lit, leader]]);
            problem.variables[variable].role = problem.variables[leader.variable()].role.max(Role::Defined);
        } else {
            *is_gone = leader != lit;
        }
    }
    problem.replace(clauses, &is_gone);
}

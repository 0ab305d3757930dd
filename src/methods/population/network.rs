//! A formula as inputs that move, gates that follow them, and clauses that are paid for.
//!
//! Each model is one assignment to the inputs, so the gates change no count.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::methods::compiler::definition;
use crate::model::formula::{Clauses, Formula, Lit};

/// A longer clause becomes a tree of gates, so that a move need not read all of it.
const LONGEST_CLAUSE: usize = 8;
/// The search for gates takes so many steps for each literal at most.
const SEARCH_STEPS: u64 = 300;
/// A gate follows so many inputs at most: the first of these limits under which a sweep stays short.
const SUPPORT_LIMITS: [usize; 5] = [1024, 256, 64, 16, 4];
/// A sweep may pass the formula so many times, or so many literals if that is more.
const SWEEP_GROWTH: usize = 4;
const SHORT_SWEEP: usize = 1_500_000;

/// Its output holds just when one of its clauses is violated.
pub(super) struct Gate {
    pub output: Lit,
    pub clauses: Vec<Vec<Lit>>,
}

impl Gate {
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.clauses.iter().flatten().map(|lit| lit.variable())
    }
}

pub(super) struct Network {
    /// The formula's, and then those of the trees.
    pub variables: usize,
    /// What each of those is called here.
    pub numbers: Vec<usize>,
    /// Each comes after those that it reads.
    pub gates: Vec<Gate>,
    /// The hard clauses that the gates do not make true.
    pub hard: Clauses,
    pub soft: Clauses,
    pub weights: Vec<u64>,
}

/// A gate, with the numbers of the hard clauses that it makes true.
type Definition = (Gate, Vec<usize>);

/// The gate that some of these clauses make of a variable.
fn define(variable: usize, numbers: &[usize], hard: &[&[Lit]], steps: &mut u64) -> Option<Definition> {
    let clauses: Vec<&[Lit]> = numbers.iter().map(|&number| hard[number]).collect();
    let members = definition(&clauses, variable, steps)?;
    let having =
        |lit: Lit| members.iter().map(|&place| numbers[place]).filter(move |&own| hard[own].contains(&lit));
    let output = [true, false]
        .map(|value| Lit::new(variable, value))
        .into_iter()
        .min_by_key(|&lit| having(lit).count())?;
    let rest = |number: usize| hard[number].iter().copied().filter(|&lit| lit != output).collect::<Vec<_>>();
    let clauses: Vec<_> = having(output).map(rest).collect();
    let is_implied = |&number: &usize| {
        clauses.iter().all(|own| hard[number].iter().any(|&lit| own.binary_search(&!lit).is_ok()))
    };
    let satisfied = having(output).chain(having(!output).filter(is_implied)).collect();
    Some((Gate { output, clauses }, satisfied))
}

/// For each variable, whether it is the only one that some clause and binary ones make a conjunction of the others.
fn plain_outputs(variables: usize, hard: &[&[Lit]]) -> Vec<bool> {
    let pairs: FxHashSet<&[Lit]> = hard.iter().copied().filter(|clause| clause.len() == 2).collect();
    let mut is_output = vec![false; variables];
    for clause in hard.iter().filter(|clause| clause.len() > 2) {
        let excludes = |a: Lit, b: Lit| a == b || pairs.contains(&[(!a).min(!b), (!a).max(!b)][..]);
        let mut outputs = clause.iter().filter(|&&lit| clause.iter().all(|&other| excludes(lit, other)));
        if let (Some(output), None) = (outputs.next(), outputs.next()) {
            is_output[output.variable()] = true;
        }
    }
    is_output
}

/// Places the variables one by one. One that the placed ones define is a gate, and if there is none the next is an input.
fn definitions(variables: usize, hard: &[&[Lit]], steps: &mut u64) -> Vec<Definition> {
    let (mut occurrences, mut closed) = (vec![Vec::new(); variables], vec![Vec::new(); variables]);
    for (number, clause) in hard.iter().enumerate() {
        clause.iter().for_each(|lit| occurrences[lit.variable()].push(number));
    }
    let most_steps = *steps + SEARCH_STEPS * hard.iter().map(|clause| clause.len() as u64).sum::<u64>();
    let is_output = plain_outputs(variables, hard);
    let mut inputs = (0..variables).filter(|&variable| !is_output[variable]).chain(0..variables);
    let mut unplaced: Vec<usize> = hard.iter().map(|clause| clause.len()).collect();
    let (mut is_placed, mut is_waiting) = (vec![false; variables], vec![false; variables]);
    let (mut waiting, mut found) = (VecDeque::new(), Vec::new());
    while *steps < most_steps {
        let gate = std::iter::from_fn(|| waiting.pop_front()).find_map(|variable: usize| {
            is_waiting[variable] = false;
            define(variable, &closed[variable], hard, steps)
        });
        let output = gate.as_ref().map(|gate| gate.0.output.variable());
        let Some(variable) = output.or_else(|| inputs.find(|&input| !is_placed[input])) else { break };
        found.extend(gate);
        is_placed[variable] = true;
        for &number in &occurrences[variable] {
            unplaced[number] -= 1;
            let open = hard[number].iter().map(|lit| lit.variable()).filter(|&other| !is_placed[other]);
            for last in open.take(usize::from(unplaced[number] == 1)) {
                closed[last].push(number);
                waiting.extend((!std::mem::replace(&mut is_waiting[last], true)).then_some(last));
            }
        }
    }
    found
}

/// Which gates follow at most so many inputs, where the others become inputs. `None` if a sweep would pass more literals.
fn followers(found: &[Definition], readings: &[usize], limit: usize, most: usize) -> Option<Vec<bool>> {
    let (mut supports, mut literals) = (vec![None::<Vec<u32>>; readings.len()], 0);
    let follows = |(gate, _): &Definition| {
        let mut support = Vec::new();
        for input in gate.inputs() {
            support.extend_from_slice(supports[input].as_deref().unwrap_or(&[input as u32]));
        }
        support.sort_unstable();
        support.dedup();
        let (output, is_small) = (gate.output.variable(), support.len() <= limit);
        literals += if is_small { support.len() * readings[output] } else { 0 };
        supports[output] = is_small.then_some(support);
        (literals <= most).then_some(is_small)
    };
    found.iter().map(follows).collect()
}

impl Network {
    pub fn new(formula: &Formula, steps: &mut u64) -> Self {
        let (variables, hard) = (formula.variables(), Vec::from_iter(formula.hard()));
        let found = definitions(variables, &hard, steps);
        let mut is_paid = vec![true; hard.len()];
        found.iter().flat_map(|found| &found.1).for_each(|&number| is_paid[number] = false);
        // The literals that are read when a variable changes.
        let mut readings = vec![0; variables];
        let paid = hard.iter().zip(&is_paid).filter(|entry| *entry.1).map(|entry| *entry.0);
        for clause in paid.chain(formula.soft().map(|soft| soft.1)) {
            clause.iter().for_each(|lit| readings[lit.variable()] += 2 * clause.len().min(LONGEST_CLAUSE));
        }
        for (gate, _) in &found {
            readings[gate.output.variable()] += 1 + gate.inputs().count().min(2 * LONGEST_CLAUSE);
        }
        let most = SHORT_SWEEP.max(SWEEP_GROWTH * formula.size());
        let follows = SUPPORT_LIMITS.into_iter().find_map(|limit| followers(&found, &readings, limit, most));

        let (gates, hard_clauses, soft, weights) = Default::default();
        let mut network = Self { variables, numbers: Vec::new(), gates, hard: hard_clauses, soft, weights };
        is_paid.fill(true);
        for ((gate, satisfied), _) in
            found.into_iter().zip(follows.unwrap_or_default()).filter(|entry| entry.1)
        {
            satisfied.into_iter().for_each(|number| is_paid[number] = false);
            let clauses = gate.clauses.iter().map(|clause| network.shortened(clause)).collect();
            network.gates.push(Gate { clauses, ..gate });
        }
        for (clause, _) in hard.iter().zip(is_paid).filter(|entry| entry.1) {
            let clause = network.shortened(clause);
            network.hard.push(clause);
        }
        for (weight, clause) in formula.soft() {
            let clause = network.shortened(clause);
            network.soft.push(clause);
            network.weights.push(weight);
        }
        network.renumbered()
    }

    /// The variables in the order of a search by breadth. Neighbours are then near in memory, but seldom move one
    /// right after the other.
    fn breadth_first(&self) -> Vec<usize> {
        let clauses = self
            .hard
            .iter()
            .chain(self.soft.iter())
            .map(|clause| clause.iter().map(|lit| lit.variable()).collect());
        let gates = self.gates.iter().map(|gate| gate.inputs().chain([gate.output.variable()]).collect());
        let mut edges: Vec<Vec<usize>> = clauses.chain(gates).collect();
        let mut edges_of = vec![Vec::new(); self.variables];
        edges
            .iter()
            .enumerate()
            .for_each(|(number, edge)| edge.iter().for_each(|&own| edges_of[own].push(number)));
        let (mut is_met, mut order, mut next) = (vec![false; self.variables], Vec::new(), 0);
        for root in 0..self.variables {
            order.extend((!std::mem::replace(&mut is_met[root], true)).then_some(root));
            while let Some(&variable) = order.get(next) {
                next += 1;
                let others = edges_of[variable].iter().flat_map(|&number| std::mem::take(&mut edges[number]));
                order.extend(others.filter(|&other| !std::mem::replace(&mut is_met[other], true)));
            }
        }
        order
    }

    fn renumbered(mut self) -> Self {
        let mut numbers = vec![0; self.variables];
        self.breadth_first()
            .into_iter()
            .enumerate()
            .for_each(|(number, variable)| numbers[variable] = number);
        let renamed = |lit: &Lit| lit.with_variable(numbers[lit.variable()]);
        for gate in &mut self.gates {
            gate.clauses.iter_mut().flatten().chain([&mut gate.output]).for_each(|lit| *lit = renamed(lit));
        }
        for clauses in [&mut self.hard, &mut self.soft] {
            std::mem::take(clauses).iter().for_each(|clause| clauses.push(clause.iter().map(renamed)));
        }
        Self { numbers, ..self }
    }

    /// The variables that are no gates.
    pub fn inputs(&self) -> Vec<usize> {
        let mut is_input = vec![true; self.variables];
        self.gates.iter().for_each(|gate| is_input[gate.output.variable()] = false);
        (0..self.variables).filter(|&variable| is_input[variable]).collect()
    }

    fn shortened(&mut self, clause: &[Lit]) -> Vec<Lit> {
        if clause.len() <= LONGEST_CLAUSE {
            return clause.to_vec();
        }
        let part = |literals: &[Lit]| {
            let output = Lit::new(self.variables, true);
            self.variables += 1;
            self.gates.push(Gate { output, clauses: vec![literals.to_vec()] });
            !output
        };
        let parts: Vec<Lit> = clause.chunks(LONGEST_CLAUSE / 2).map(part).collect();
        self.shortened(&parts)
    }
}

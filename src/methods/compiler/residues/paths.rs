//! Every assignment with the wanted residue, one after the other.

use super::table::Residues;
use crate::methods::compiler::circuit::{Circuit, Node};

/// A node, with the residue that is asked of it.
type Task = (u32, u32);

/// A task of the current path.
struct Step {
    task: Task,
    /// The first of its ways that has not been taken.
    next: usize,
    /// The number of tasks that were waiting beside it.
    waiting: usize,
}

/// An odometer over the paths of a circuit that names every variable.
pub(crate) struct Paths<'a> {
    circuit: &'a Circuit,
    residues: &'a Residues,
    steps: Vec<Step>,
    pending: Vec<Task>,
    values: Vec<bool>,
}

impl<'a> Paths<'a> {
    /// Variables beyond the first so many are left out. The others must define them.
    pub fn new(circuit: &'a Circuit, residues: &'a Residues, variables: usize) -> Self {
        let steps = vec![Step { task: (residues.root.node, residues.wanted), next: 0, waiting: 0 }];
        Self { circuit, residues, steps, pending: Vec::new(), values: vec![false; variables] }
    }

    /// Takes the first way of a task from `first` on, and returns its number.
    fn take(&mut self, (node, residue): Task, first: usize) -> Option<usize> {
        let (circuit, residues) = (self.circuit, self.residues);
        let rest = |node: u32, part: u32| {
            Some((node, residues.difference(residue, part)))
                .filter(|rest| residues.place(rest.0, rest.1).is_some())
        };
        match circuit.nodes[node as usize] {
            Node::One => (first == 0).then_some(0),
            Node::Fixed(..) if first > 0 => None,
            Node::Fixed(start, end) => {
                for lit in &circuit.fixed[start as usize..end as usize] {
                    self.values
                        .get_mut(lit.variable())
                        .into_iter()
                        .for_each(|value| *value = lit.is_positive());
                }
                Some(0)
            }
            Node::Free(start, end) => {
                // They count up in binary.
                for &variable in &circuit.free[start as usize..end as usize] {
                    let value = &mut self.values[variable as usize];
                    *value = first > 0 && !*value;
                    if *value {
                        return Some(0);
                    }
                }
                (first == 0).then_some(0)
            }
            Node::Decision { children, .. } => {
                let sides = residues.sides[node as usize];
                let mut open = (first..2).filter(|&side| sides[side].0 > 0.0);
                let (side, task) =
                    open.find_map(|side| Some((side, rest(children[side], sides[side].1)?)))?;
                self.pending.push(task);
                Some(side)
            }
            Node::Product(left, right) => {
                let [few, many] = residues.by_size(left, right);
                let mut parts = residues.of(few).0.iter().enumerate().skip(first);
                let (way, tasks) =
                    parts.find_map(|(way, &residue)| Some((way, [(few, residue), rest(many, residue)?])))?;
                self.pending.extend(tasks);
                Some(way)
            }
        }
    }
}

impl Iterator for Paths<'_> {
    type Item = Vec<bool>;

    fn next(&mut self) -> Option<Vec<bool>> {
        loop {
            let Step { task, next, waiting } = self.steps.pop()?;
            self.pending.truncate(waiting);
            let Some(way) = self.take(task, next) else {
                self.pending.push(task);
                continue;
            };
            self.steps.push(Step { task, next: way + 1, waiting });
            let Some(task) = self.pending.pop() else { return Some(self.values.clone()) };
            self.steps.push(Step { task, next: 0, waiting: self.pending.len() });
        }
    }
}

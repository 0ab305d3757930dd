//! Gates, simplified as they are built. Only those that an assertion depends on become clauses, and each of them
//! is equivalent to its output variable.

use rustsat::OutOfMemory;
use rustsat::encodings::CollectClauses;
use rustsat::instances::ManageVars;
use rustsat::types::{Clause, Lit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    Constant(bool),
    Input(Lit),
    Gate { number: u32, negated: bool },
}

impl Signal {
    pub const TRUE: Self = Self::Constant(true);
    pub const FALSE: Self = Self::Constant(false);
}

impl std::ops::Not for Signal {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Input(lit) => Self::Input(!lit),
            Self::Gate { number, negated } => Self::Gate { number, negated: !negated },
        }
    }
}

#[derive(Clone, Copy)]
enum Operation {
    And,
    Xor,
    Majority,
    Select,
}

#[derive(Default)]
pub(crate) struct Circuit {
    /// A gate with two inputs has its first one again as the third. Inputs are never constant.
    gates: Vec<(Operation, [Signal; 3])>,
}

impl Circuit {
    fn gate(&mut self, operation: Operation, inputs: [Signal; 3]) -> Signal {
        self.gates.push((operation, inputs));
        Signal::Gate { number: self.gates.len() as u32 - 1, negated: false }
    }

    pub fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match (a, b) {
            (Signal::TRUE, other) | (other, Signal::TRUE) => other,
            (Signal::FALSE, _) | (_, Signal::FALSE) => Signal::FALSE,
            _ if a == b => a,
            _ => self.gate(Operation::And, [a, b, a]),
        }
    }

    pub fn or(&mut self, a: Signal, b: Signal) -> Signal {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        match (a, b) {
            (Signal::Constant(flips), other) | (other, Signal::Constant(flips)) => {
                if flips {
                    !other
                } else {
                    other
                }
            }
            _ => self.gate(Operation::Xor, [a, b, a]),
        }
    }

    pub fn majority(&mut self, a: Signal, b: Signal, c: Signal) -> Signal {
        match (a, b, c) {
            (Signal::Constant(value), x, y)
            | (x, Signal::Constant(value), y)
            | (x, y, Signal::Constant(value)) => {
                if value {
                    self.or(x, y)
                } else {
                    self.and(x, y)
                }
            }
            _ => self.gate(Operation::Majority, [a, b, c]),
        }
    }

    /// `with` if `condition` holds, and `without` otherwise. `without` must imply `with`.
    pub fn select(&mut self, condition: Signal, with: Signal, without: Signal) -> Signal {
        match (with, without) {
            _ if with == without => with,
            (_, Signal::TRUE) => Signal::TRUE,
            (Signal::FALSE, _) => Signal::FALSE,
            (_, Signal::FALSE) => self.and(condition, with),
            (Signal::TRUE, _) => self.or(condition, without),
            _ => self.gate(Operation::Select, [condition, with, without]),
        }
    }

    /// Writes clauses that make all of `signals` hold.
    pub fn assert(
        &self,
        signals: &[Signal],
        sink: &mut impl CollectClauses,
        variables: &mut dyn ManageVars,
    ) -> Result<(), OutOfMemory> {
        if signals.contains(&Signal::FALSE) {
            return sink.add_clause(Clause::new());
        }
        let mut outputs: Vec<Option<Lit>> = vec![None; self.gates.len()];
        let literal = |outputs: &[Option<Lit>], signal: Signal| match signal {
            Signal::Input(lit) => lit,
            Signal::Gate { number, negated } => {
                let output = outputs[number as usize].expect("a gate's inputs are written before it");
                if negated { !output } else { output }
            }
            Signal::Constant(_) => unreachable!("constants are folded away"),
        };
        let used = self.used_by(signals);
        for (number, &(operation, inputs)) in
            self.gates.iter().enumerate().filter(|&(number, _)| used[number])
        {
            let ([a, b, c], out) = (inputs.map(|input| literal(&outputs, input)), variables.new_lit());
            outputs[number] = Some(out);
            let clauses: &[&[Lit]] = match operation {
                Operation::And => &[&[!a, !b, out], &[a, !out], &[b, !out]],
                Operation::Xor => &[&[!a, !b, !out], &[a, b, !out], &[a, !b, out], &[!a, b, out]],
                Operation::Majority => &[
                    &[!a, !b, out],
                    &[!a, !c, out],
                    &[!b, !c, out],
                    &[a, b, !out],
                    &[a, c, !out],
                    &[b, c, !out],
                ],
                Operation::Select => &[&[!c, out], &[!a, !b, out], &[b, !out], &[a, c, !out]],
            };
            sink.extend_clauses(clauses.iter().map(|&clause| Clause::from(clause)))?;
        }
        let open = signals.iter().filter(|&&signal| signal != Signal::TRUE);
        sink.extend_clauses(open.map(|&signal| Clause::from([literal(&outputs, signal)])))
    }

    fn used_by(&self, signals: &[Signal]) -> Vec<bool> {
        let mut used = vec![false; self.gates.len()];
        let mark = |used: &mut [bool], signals: &[Signal]| {
            for signal in signals {
                if let Signal::Gate { number, .. } = signal {
                    used[*number as usize] = true;
                }
            }
        };
        mark(&mut used, signals);
        for (number, (_, inputs)) in self.gates.iter().enumerate().rev() {
            if used[number] {
                mark(&mut used, inputs);
            }
        }
        used
    }
}

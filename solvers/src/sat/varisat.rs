//! Varisat. It has no interrupt, but it stops when its proof cannot be written: so it writes a proof to a sink
//! that fails on demand. A solver that was stopped is rebuilt for the next call.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use rustsat::types::Lit;
use varisat::ExtendFormula;

use super::engine::{Engine, Outcome, SatError, model_of};
use crate::{Cnf, Interrupt};

struct Tripwire(Rc<RefCell<Interrupt>>);

impl Write for Tripwire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.borrow().is_set() { Err(io::Error::other("interrupted")) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Varisat {
    solver: varisat::Solver<'static>,
    interrupt: Rc<RefCell<Interrupt>>,
    loaded: usize,
}

impl Default for Varisat {
    fn default() -> Self {
        let (mut solver, interrupt) = (varisat::Solver::new(), Rc::new(RefCell::new(Interrupt::never())));
        solver.write_proof(Tripwire(Rc::clone(&interrupt)), varisat::ProofFormat::Varisat);
        Self { solver, interrupt, loaded: 0 }
    }
}

fn converted(literals: &[Lit]) -> Vec<varisat::Lit> {
    literals.iter().map(|lit| varisat::Lit::from_index(lit.vidx(), lit.is_pos())).collect()
}

impl Engine for Varisat {
    fn solve(&mut self, cnf: &Cnf, assumptions: &[Lit], interrupt: &Interrupt) -> Result<Outcome, SatError> {
        for clause in cnf.clauses().skip(self.loaded) {
            if self.loaded % 4096 == 4095 && interrupt.is_set() {
                return Ok(Outcome::Interrupted);
            }
            self.solver.add_clause(&converted(clause));
            self.loaded += 1;
        }
        self.solver.assume(&converted(assumptions));
        self.interrupt.replace(interrupt.clone());
        let answer = self.solver.solve();
        self.interrupt.replace(Interrupt::never());
        match answer {
            Ok(true) => Ok(Outcome::Satisfiable(model_of(
                self.solver.model().into_iter().flatten().map(|lit| lit.to_dimacs()),
            ))),
            Ok(false) => {
                let core = self.solver.failed_core().unwrap_or_default().iter();
                Ok(Outcome::Unsatisfiable(
                    core.map(|lit| Lit::new(lit.index() as u32, lit.is_negative())).collect(),
                ))
            }
            Err(error) => {
                *self = Self::default();
                if interrupt.is_set() {
                    Ok(Outcome::Interrupted)
                } else {
                    Err(SatError(format!("varisat failed: {error}")))
                }
            }
        }
    }
}

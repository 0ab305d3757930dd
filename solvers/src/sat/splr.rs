//! Splr. It has only a coarse time-out, so it runs on a thread of its own, in attempts of growing length.
//! On an interrupt the caller returns at once, and the thread ends with its current attempt.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rustsat::types::Lit;
use splr::{Certificate, Config, SolveIF, SolverError};

use super::engine::{Engine, Outcome, SatError, model_of};
use crate::{Cnf, Interrupt};

const FIRST_ATTEMPT_SECONDS: f64 = 4.0;

#[derive(Default)]
pub(super) struct Splr;

fn attempt(clauses: &[Vec<i32>], seconds: f64) -> Result<Certificate, SolverError> {
    let config = Config { c_timeout: seconds, quiet_mode: true, ..Config::default() };
    let answer =
        splr::Solver::try_from((config, clauses)).map_or_else(|early| early, |mut solver| solver.solve());
    match answer {
        // Splr reports a conflict among the unit clauses as an error.
        Err(SolverError::EmptyClause | SolverError::Inconsistent | SolverError::RootLevelConflict(_)) => {
            Ok(Certificate::UNSAT)
        }
        other => other,
    }
}

impl Engine for Splr {
    fn solve(&mut self, cnf: &Cnf, assumptions: &[Lit], interrupt: &Interrupt) -> Result<Outcome, SatError> {
        let clauses = cnf.clauses().chain(assumptions.chunks(1));
        let clauses: Vec<Vec<i32>> =
            clauses.map(|clause| clause.iter().map(|lit| lit.to_ipasir()).collect()).collect();
        if clauses.is_empty() {
            return Ok(Outcome::Satisfiable(Vec::new()));
        }
        let (sender, receiver) = mpsc::channel();
        let abandoned = interrupt.clone();
        let work = move || {
            let lengths = std::iter::successors(Some(FIRST_ATTEMPT_SECONDS), |seconds| Some(2.0 * seconds));
            let mut attempts =
                lengths.take_while(|_| !abandoned.is_set()).map(|seconds| attempt(&clauses, seconds));
            sender.send(attempts.find(|answer| !matches!(answer, Err(SolverError::TimeOut))))
        };
        std::thread::Builder::new()
            .spawn(work)
            .map_err(|error| SatError(format!("splr could not start: {error}")))?;
        loop {
            return match receiver.recv_timeout(Duration::from_millis(10)) {
                Ok(Some(Ok(Certificate::SAT(model)))) => {
                    Ok(Outcome::Satisfiable(model_of(model.into_iter().map(|lit| lit as isize))))
                }
                Ok(Some(Ok(Certificate::UNSAT))) => Ok(Outcome::Unsatisfiable(assumptions.to_vec())),
                Ok(Some(Err(error))) => Err(SatError(format!("splr failed: {error}"))),
                Err(RecvTimeoutError::Disconnected) => Err(SatError("splr crashed".to_owned())),
                Err(RecvTimeoutError::Timeout) if !interrupt.is_set() => continue,
                Err(RecvTimeoutError::Timeout) | Ok(None) => Ok(Outcome::Interrupted),
            };
        }
    }
}

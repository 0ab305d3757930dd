//! Runs a counter over a family.

use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::manifest::{FamilyMember, Manifest};
use crate::base::error::{CountFailure, Error, Result};
use crate::base::numbers::count::Count;
use crate::base::run::Budget;
use crate::base::run::files::sha256;
use crate::jobs::model_counter::Counter;
use crate::methods::engines::{CnfCount, CnfCounter};
use crate::methods::sat::as_cnf;
use crate::model::formula::Formula;
use crate::model::formula::read::ReadOptions;
use crate::results::Value;

/// How a counter did on a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Its count is the manifest's.
    Right,
    /// Its count is another.
    Wrong,
    /// The manifest has no count to compare with.
    Unchecked,
    /// It gave no exact count.
    Unanswered,
    /// The file is missing or changed.
    Damaged,
    /// A limit or a signal ended the check before its turn.
    NotRun,
}

/// One run of a counter on one file.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Trial {
    /// The file's name.
    pub file: String,
    /// The level that it encodes.
    pub cost: u64,
    /// How the counter did.
    pub verdict: Verdict,
    /// Its wall time.
    pub seconds: f64,
    /// The manifest's count.
    pub expected: Option<Count>,
    /// The counter's.
    pub found: Option<Count>,
    /// Why there is no count.
    pub message: String,
    /// Whether the counter may be wrong by design.
    pub probabilistic: bool,
}

impl Manifest {
    /// Runs a counter on every file, one at a time so that the times compare.
    pub fn check(
        &self,
        folder: &Path,
        counter: &Counter,
        time_for_each: Option<Duration>,
        budget: &Budget,
    ) -> Result<Vec<Trial>> {
        let trial = |(position, member): (usize, &FamilyMember)| {
            budget.progress("check-family", position as f64 / self.files.len() as f64);
            let (file, expected) = (member.file.clone(), member.count.clone());
            let mut trial = Trial {
                file,
                cost: member.cost,
                verdict: Verdict::Damaged,
                seconds: 0.0,
                expected,
                found: None,
                message: String::new(),
                probabilistic: false,
            };
            let bytes = match std::fs::read(folder.join(&member.file)) {
                Ok(bytes) if sha256(&bytes) == member.sha256 => bytes,
                Ok(_) => return Ok(Trial { message: "its checksum does not match".to_owned(), ..trial }),
                Err(error) => return Ok(Trial { message: error.to_string(), ..trial }),
            };
            if let Some(stop) = budget.stop() {
                return Ok(Trial { verdict: Verdict::NotRun, message: stop.to_string(), ..trial });
            }
            let cnf = as_cnf(
                &Formula::read(&bytes[..], &member.file, &ReadOptions::default(), &Budget::default())?
                    .hardened_above(0),
            );
            let started = Instant::now();
            let outcome = budget.check().map_err(CountFailure::from).and_then(|()| {
                counter.count_cnf(
                    &cnf,
                    Some(member.cost),
                    &budget.muted().with_time_limit(time_for_each.unwrap_or(Duration::MAX)),
                )
            });
            trial.seconds = started.elapsed().as_secs_f64();
            Ok(match outcome {
                Ok(CnfCount { value: Value::Exact(found), probabilistic }) => {
                    let verdict = trial.expected.as_ref().map_or(Verdict::Unchecked, |expected| {
                        if *expected == found { Verdict::Right } else { Verdict::Wrong }
                    });
                    Trial { verdict, found: Some(found), probabilistic, ..trial }
                }
                Ok(_) => {
                    Trial { verdict: Verdict::Unanswered, message: "it gave an estimate".to_owned(), ..trial }
                }
                Err(CountFailure::Fatal(error)) => return Err(error),
                Err(failure) => {
                    Trial { verdict: Verdict::Unanswered, message: Error::from(failure).to_string(), ..trial }
                }
            })
        };
        self.files.iter().enumerate().map(trial).collect()
    }
}

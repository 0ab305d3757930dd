//! Runs a counter over a family.

use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::encode::EncodedCnf;
use super::manifest::{FamilyMember, Manifest};
use crate::base::error::{CountFailure, Error, Result};
use crate::base::numbers::count::Count;
use crate::base::run::Budget;
use crate::base::run::files::sha256;
use crate::jobs::model_counter::Counter;
use crate::methods::engines::CnfCount;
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

impl Trial {
    /// The JSON of a check by some counters, each with its name and its trials of one family. The first stands at the top
    /// level too. `unsolved` names the files that have a true count, and that every counter tried in vain.
    pub fn report(runs: &[(String, Vec<Self>)]) -> serde_json::Value {
        let record = |(counter, trials): &(String, Vec<Self>)| {
            let is_probabilistic = trials.iter().any(|trial| trial.probabilistic);
            serde_json::json!({"counter": counter, "probabilistic_counter": is_probabilistic, "files": trials})
        };
        let is_unsolved = |(place, trial): &(usize, &Self)| {
            trial.expected.is_some()
                && runs
                    .iter()
                    .all(|run| run.1.get(*place).is_some_and(|own| own.verdict == Verdict::Unanswered))
        };
        let unsolved = runs.iter().take(1).flat_map(|run| &run.1).enumerate().filter(is_unsolved);
        let mut report = runs.first().map(record).unwrap_or_default();
        report["counters"] = runs.iter().map(record).collect();
        report["unsolved"] = unsolved.map(|own| own.1.file.clone()).collect();
        report
    }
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
            let cnf = EncodedCnf::read(&bytes, &member.file)?;
            let started = Instant::now();
            let outcome = budget.check().map_err(CountFailure::from).and_then(|()| {
                cnf.count(
                    counter,
                    self.renaming_seed.is_none().then_some(member.cost),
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

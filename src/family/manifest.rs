//! Benchmark families: one CNF a level, and a manifest with the true model counts.

use std::ops::RangeInclusive;
use std::path::{Component, Path};
use std::time::Instant;

use dosx_encodings::Encoding;
use serde::{Deserialize, Serialize};

use super::compression::{Compression, write_cnf};
use crate::count::{CountFailure, Counter};
use crate::density::Density;
use crate::engines::search::Branching;
use crate::error::{Error, Result};
use crate::exact::{ExactOptions, exact};
use crate::formula::{Formula, Instance, Reachable, ReadOptions};
use crate::numbers::count::Count;
use crate::run::files::{StoredFormat, sha256, write_atomically};
use crate::run::{Budget, parallel};
use crate::sat::{Relaxation, as_cnf};

const FORMAT: StoredFormat = StoredFormat { name: "dosx-family", version: 1 };
const MANIFEST: &str = "manifest.json";
/// Of a time limit, this much may go into finding the true counts.
const TRUTH_SHARE: f64 = 0.7;

#[derive(Serialize, Deserialize)]
pub(crate) struct FamilyMember {
    pub file: String,
    pub cost: u64,
    pub encoding: String,
    pub variables: usize,
    pub clauses: usize,
    pub bytes: usize,
    pub sha256: String,
    /// The true number of models, where it is known.
    pub count: Option<Count>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: String,
    version: u32,
    dosx: String,
    instance: Instance,
    pub files: Vec<FamilyMember>,
}

pub(crate) struct FamilyOptions {
    pub costs: RangeInclusive<u64>,
    pub encoding: Encoding,
    pub compression: Option<Compression>,
    /// Leaves out the levels that are proven empty.
    pub occupied_only: bool,
    pub most_files: usize,
    pub truth_seconds: f64,
}

impl FamilyOptions {
    /// The costs that get a file. Unless empty levels are left out, they follow from the weights alone.
    fn members(&self, formula: &Formula, truth: &Density) -> Result<Vec<u64>> {
        let (reachable, progression, possible) =
            (Reachable::new(formula), formula.possible_costs(), truth.possible());
        let next = |mut from: u64| loop {
            let candidate = if self.occupied_only { possible.first_from(from)? } else { from };
            from = match &reachable {
                Some(reachable) => reachable.first_within(candidate, *self.costs.end())?,
                None => progression.within(candidate, *self.costs.end())?.lowest,
            };
            if from == candidate {
                return Some(from);
            }
        };
        let costs = std::iter::successors(next(*self.costs.start()), |cost| next(cost.checked_add(1)?));
        let costs: Vec<u64> = costs.take(self.most_files.saturating_add(1)).collect();
        if costs.len() > self.most_files {
            return Err(Error::refused(format!(
                "the family would have more than {} files; narrow it with --costs or --occupied, or raise --max-files",
                self.most_files
            )));
        }
        Ok(costs)
    }

    /// Writes the files, and the manifest last.
    pub fn write(&self, formula: &Formula, folder: &Path, budget: &Budget) -> Result<Manifest> {
        if let Some(other) =
            Manifest::open(folder).ok().filter(|other| other.instance.differs_from(&Instance::of(formula)))
        {
            let cause = format!("the folder holds the family of another formula, {:?}", other.instance.name);
            return Err(Error::input(&folder.display().to_string(), None, cause, "name another folder"));
        }
        let options = ExactOptions { costs: Some(self.costs.clone()), ..ExactOptions::default() };
        let truth = exact(
            formula,
            &options,
            &budget.silenced().for_share(TRUTH_SHARE).for_seconds(self.truth_seconds),
        )?;
        let costs = self.members(formula, &truth)?;
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, error))?;

        let is_plain = |character: char| character.is_ascii_alphanumeric() || "-_".contains(character);
        let stem = formula
            .name()
            .split('.')
            .next()
            .unwrap_or_default()
            .replace(|character| !is_plain(character), "_");
        let stem = Some(stem.trim_start_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("formula");
        let (digits, suffix) =
            (formula.weight_sum().to_string().len(), self.compression.map_or("", Compression::suffix));
        let relaxation = Relaxation::new(formula);
        let files = parallel::map(budget.threads(), costs.iter().enumerate(), |(position, &cost)| {
            budget.check()?;
            budget.progress("encode", position as f64 / costs.len() as f64);
            let (cnf, encoding) =
                relaxation.level(cost..=cost, self.encoding, &budget.for_one_of(costs.len()))?;
            let (file, mut bytes) = (format!("{stem}-cost-{cost:0digits$}.cnf{suffix}"), Vec::new());
            write_cnf(&cnf, self.compression, &mut bytes).map_err(|error| Error::io(&file, error))?;
            write_atomically(&folder.join(&file), |out| out.write_all(&bytes))?;
            let (encoding, variables, clauses) = (encoding.to_string(), cnf.variables(), cnf.clauses().len());
            Ok(FamilyMember {
                file,
                cost,
                encoding,
                variables,
                clauses,
                bytes: bytes.len(),
                sha256: sha256(&bytes),
                count: truth.count(cost),
            })
        })?;
        let manifest = Manifest {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            dosx: truth.run.dosx,
            instance: truth.instance,
            files,
        };
        write_atomically(&folder.join(MANIFEST), |out| {
            writeln!(out, "{}", serde_json::to_string_pretty(&manifest)?)
        })?;
        Ok(manifest)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Right,
    Wrong,
    /// The manifest has no count to compare with.
    Unchecked,
    Unanswered,
    Damaged,
}

#[derive(Serialize)]
pub(crate) struct Trial {
    pub file: String,
    pub cost: u64,
    pub verdict: Verdict,
    pub seconds: f64,
    pub expected: Option<Count>,
    pub found: Option<Count>,
    pub message: String,
}

impl Manifest {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        let name = path.display().to_string();
        let manifest: Self =
            FORMAT.parse(&name, &std::fs::read(&path).map_err(|error| Error::io(&path, error))?)?;
        let is_in_folder = |member: &&FamilyMember| {
            matches!(Path::new(&member.file).components().collect::<Vec<_>>()[..], [Component::Normal(_)])
        };
        match manifest.files.iter().find(|member| !is_in_folder(member)) {
            Some(member) => Err(Error::input(
                &name,
                None,
                format!("{:?} is not a file of this folder", member.file),
                "write the family again",
            )),
            None => Ok(manifest),
        }
    }

    /// Runs a counter on every file, one at a time so that the times compare.
    pub fn check(
        &self,
        folder: &Path,
        counter: &Counter,
        seconds_each: f64,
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
            };
            let bytes = match std::fs::read(folder.join(&member.file)) {
                Ok(bytes) if sha256(&bytes) == member.sha256 => bytes,
                Ok(_) => return Ok(Trial { message: "its checksum does not match".to_owned(), ..trial }),
                Err(error) => return Ok(Trial { message: error.to_string(), ..trial }),
            };
            let cnf = as_cnf(
                &Formula::read(&bytes[..], &member.file, &ReadOptions::default(), &budget.for_finishing())?
                    .hardened_above(0),
            );
            let started = Instant::now();
            let outcome = budget.check().map_err(CountFailure::from).and_then(|()| {
                counter.count(&cnf, Branching::InOrder, &budget.muted().for_seconds(seconds_each))
            });
            trial.seconds = started.elapsed().as_secs_f64();
            Ok(match outcome.map(Count) {
                Ok(found) => {
                    let verdict = trial.expected.as_ref().map_or(Verdict::Unchecked, |expected| {
                        if *expected == found { Verdict::Right } else { Verdict::Wrong }
                    });
                    Trial { verdict, found: Some(found), ..trial }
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

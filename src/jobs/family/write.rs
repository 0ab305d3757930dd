//! Writes a family.

use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use dosx_encodings::Encoding;
use rustc_hash::FxHashMap;

use super::compression::{Compression, write_cnf};
use super::manifest::{FORMAT, FamilyMember, MANIFEST, Manifest};
use crate::base::error::{Error, Result, Stop, unless_stopped};
use crate::base::run::files::{sha256, write_atomically};
use crate::base::run::{Budget, parallel};
use crate::jobs::exact::{ExactOptions, exact};
use crate::methods::sat::Relaxation;
use crate::model::formula::{Formula, Instance, Reachable};
use crate::results::Density;

/// Of a time limit, this much may go into finding the true counts.
const TRUTH_SHARE: f64 = 0.7;

/// Choices for a benchmark family.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FamilyOptions {
    /// The costs that may get a file.
    pub costs: RangeInclusive<u64>,
    /// How "the cost is c" becomes clauses.
    pub encoding: Encoding,
    /// How the files are compressed.
    pub compression: Option<Compression>,
    /// Leaves out the levels that are proven empty.
    pub occupied: bool,
    /// A family of more files is refused.
    pub max_files: usize,
    /// The time for finding the true counts.
    pub truth_time_limit: Duration,
}

impl Default for FamilyOptions {
    fn default() -> Self {
        Self {
            costs: 0..=u64::MAX,
            encoding: Encoding::Auto,
            compression: None,
            occupied: false,
            max_files: 10_000,
            truth_time_limit: Duration::from_secs(60),
        }
    }
}

impl FamilyOptions {
    /// The costs that get a file. Unless empty levels are left out, they follow from the weights alone.
    fn members(&self, formula: &Formula, truth: &Density) -> Result<Vec<u64>> {
        let (reachable, progression, possible) =
            (Reachable::new(formula), formula.possible_costs(), truth.possible());
        let next = |mut from: u64| loop {
            let candidate = if self.occupied { possible.first_from(from)? } else { from };
            from = match &reachable {
                Some(reachable) => reachable.first_within(candidate, *self.costs.end())?,
                None => progression.within(candidate, *self.costs.end())?.lowest,
            };
            if from == candidate {
                return Some(from);
            }
        };
        let costs = std::iter::successors(next(*self.costs.start()), |cost| next(cost.checked_add(1)?));
        let costs: Vec<u64> = costs.take(self.max_files.saturating_add(1)).collect();
        if costs.len() > self.max_files {
            return Err(Error::refused(format!(
                "the family would have more than {} files; narrow it with option `costs` or option `occupied`, or raise option `max_files`",
                self.max_files
            )));
        }
        Ok(costs)
    }

    /// Writes one CNF for each level into `folder`, and the manifest last. A limit is an error, but the manifest then
    /// lists the files that were finished.
    pub fn write(&self, formula: &Formula, folder: &Path, budget: &Budget) -> Result<Manifest> {
        let earlier = Manifest::open(folder).ok();
        if let Some(other) =
            earlier.as_ref().filter(|other| other.instance.differs_from(&Instance::of(formula)))
        {
            let cause = format!("the folder holds the family of another formula, {:?}", other.instance.name);
            return Err(Error::input(&folder.display().to_string(), None, cause, "name another folder"));
        }
        let options = ExactOptions { costs: Some(self.costs.clone()), ..ExactOptions::default() };
        let truth = exact(
            formula,
            &options,
            &budget.silenced().for_share(TRUTH_SHARE).with_time_limit(self.truth_time_limit),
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
        let write = |position: usize, cost: u64| {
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
        };
        let written =
            parallel::map(budget.for_racing().threads(), costs.iter().enumerate(), |(position, &cost)| {
                unless_stopped(write(position, cost))
            })?;
        let stop = written.iter().any(Option::is_none).then(|| budget.stop().unwrap_or(Stop::Memory));
        // An earlier run's file stands where this one has not replaced it.
        let mut earlier: FxHashMap<u64, FamilyMember> = earlier
            .into_iter()
            .flat_map(|manifest| manifest.files)
            .map(|member| (member.cost, member))
            .collect();
        let (mut files, mut missing) = (Vec::new(), Vec::new());
        for (cost, member) in costs.iter().zip(written) {
            member
                .or_else(|| earlier.remove(cost))
                .map_or_else(|| missing.push(*cost), |member| files.push(member));
        }
        let manifest = Manifest {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            dosx: truth.run.dosx,
            instance: truth.instance,
            files,
            missing,
        };
        write_atomically(&folder.join(MANIFEST), |out| {
            writeln!(out, "{}", serde_json::to_string_pretty(&manifest)?)
        })?;
        let Some(stop) = stop else { return Ok(manifest) };
        budget.warn(format!(
            "{stop}; the manifest lists the {} of {} files that are there",
            manifest.files.len(),
            costs.len()
        ));
        Err(stop.into())
    }
}

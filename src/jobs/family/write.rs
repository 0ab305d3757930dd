//! Writes a family.

use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use dashu_int::UBig;
use dosx_encodings::Encoding;
use rustc_hash::FxHashMap;

use super::compression::Compression;
use super::encode::{CnfStyle, Encoder};
use super::grading::{Effort, Grading};
use super::manifest::{FORMAT, FamilyMember, MANIFEST, Manifest};
use crate::base::error::{Error, Result, Stop, unless_stopped};
use crate::base::numbers::count::Count;
use crate::base::run::files::{sha256, write_atomically};
use crate::base::run::{Budget, parallel};
use crate::jobs::exact::{ExactOptions, exact};
use crate::model::formula::{Formula, Instance, Reachable};
use crate::results::Density;

/// Of a time limit, this much may go into finding the true counts.
const TRUTH_SHARE: f64 = 0.7;
/// Of the rest, this much may go into grading.
const GRADING_SHARE: f64 = 0.9;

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
    /// What the files say, and how.
    pub style: CnfStyle,
    /// Picks a few occupied levels of rising hardness.
    pub grading: Option<Grading>,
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
            style: CnfStyle::default(),
            grading: None,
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

    /// The true count of a cost's file, where it is known.
    fn counts<'a>(&self, truth: &'a Density) -> impl Fn(u64) -> Option<Count> + Sync + use<'a> {
        let (at_most, mut sums) = (self.style.at_most, Vec::<(u64, UBig)>::new());
        for (cost, count) in truth.counts().into_terms().into_iter().filter(|_| at_most) {
            sums.push((cost, sums.last().map_or(UBig::ZERO, |last| last.1.clone()) + count));
        }
        move |cost| match at_most {
            false => truth.count(cost),
            true => truth.is_exact_over(&(0..=cost)).then(|| {
                Count(
                    sums[..sums.partition_point(|sum| sum.0 <= cost)]
                        .last()
                        .map_or(UBig::ZERO, |sum| sum.1.clone()),
                )
            }),
        }
    }

    /// The costs that get a file, with their efforts if they are graded.
    fn chosen(
        &self,
        formula: &Formula,
        encoder: &Encoder,
        truth: &Density,
        budget: &Budget,
    ) -> Result<Vec<(u64, Option<Effort>)>> {
        let Some(grading) = &self.grading else {
            return Ok(self.members(formula, truth)?.into_iter().map(|cost| (cost, None)).collect());
        };
        let (count, occupied) =
            (self.counts(truth), truth.counts().into_terms().into_iter().map(|term| term.0));
        let known =
            occupied.filter(|cost| self.costs.contains(cost)).filter_map(|cost| Some((cost, count(cost)?)));
        let (candidates, is_in_order) = (Vec::from_iter(known), self.style.renaming_seed.is_none());
        let (chosen, stop) =
            grading.choose(encoder, &candidates, is_in_order, &budget.for_share(GRADING_SHARE))?;
        if let Some(stop) = stop {
            budget.warn(format!(
                "{stop} during the grading, so the files are from the levels that were measured"
            ));
        } else if truth.stop().is_some() {
            budget.warn("only some levels were counted, and the files are from those; option `truth_time_limit` may find more");
        } else if chosen.len() < grading.files {
            budget.warn(format!("only {} levels are occupied", chosen.len()));
        }
        Ok(chosen.into_iter().map(|(cost, effort)| (cost, Some(effort))).collect())
    }

    /// Writes one CNF for each level into `folder`, and the manifest last. A limit is an error, but the manifest then
    /// lists the files that were finished.
    pub fn write(&self, formula: &Formula, folder: &Path, budget: &Budget) -> Result<Manifest> {
        let (earlier, style) = (Manifest::open(folder).ok(), &self.style);
        let (encoder, projected) =
            (Encoder::new(formula, self.encoding, style)?, formula.projected(style.show.as_ref())?);
        if let Some(other) =
            earlier.as_ref().filter(|other| other.instance.differs_from(&Instance::of(&projected)))
        {
            let cause = format!("the folder holds the family of another formula, {:?}", other.instance.name);
            return Err(Error::input(&folder.display().to_string(), None, cause, "name another folder"));
        }
        let costs = if style.at_most { 0 } else { *self.costs.start() }..=*self.costs.end();
        let options =
            ExactOptions { costs: Some(costs), show: style.show.clone(), ..ExactOptions::default() };
        let truth = exact(
            formula,
            &options,
            &budget.silenced().for_share(TRUTH_SHARE).with_time_limit(self.truth_time_limit),
        )?;
        let costs = self.chosen(formula, &encoder, &truth, budget)?;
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
        let (count, relation) = (self.counts(&truth), if style.at_most { "at-most" } else { "cost" });
        let write = |position: usize, (cost, effort): (u64, Option<Effort>)| {
            budget.check()?;
            budget.progress("encode", position as f64 / costs.len() as f64);
            let (cnf, encoding) = encoder.level(cost, &budget.for_one_of(costs.len()))?;
            let (file, mut bytes) = (format!("{stem}-{relation}-{cost:0digits$}.cnf{suffix}"), Vec::new());
            cnf.write(self.compression, &mut bytes).map_err(|error| Error::io(&file, error))?;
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
                count: count(cost),
                effort: effort.map(|effort| effort.amount),
                unfinished: effort.is_some_and(|effort| effort.is_unfinished),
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
            .filter(|manifest| {
                (manifest.at_most, manifest.renaming_seed) == (style.at_most, style.renaming_seed)
            })
            .flat_map(|manifest| manifest.files)
            .map(|member| (member.cost, member))
            .collect();
        let (mut files, mut missing) = (Vec::new(), Vec::new());
        for ((cost, _), member) in costs.iter().zip(written) {
            member
                .or_else(|| earlier.remove(cost))
                .map_or_else(|| missing.push(*cost), |member| files.push(member));
        }
        let manifest = Manifest {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            dosx: truth.run.dosx.clone(),
            instance: truth.instance.clone(),
            at_most: style.at_most,
            renaming_seed: style.renaming_seed,
            effort_counter: self.grading.as_ref().map(|grading| grading.counter.name().to_owned()),
            effort_unit: self.grading.as_ref().map(|grading| grading.unit().to_owned()),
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

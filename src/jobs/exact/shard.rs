//! A shard of a one-pass count: parts of sums, which become a density only when all shards are merged.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::ExactOptions;
use super::check::Expected;
use super::window::{WindowMap, WindowedFormula};
use crate::base::error::{Error, Result};
use crate::base::numbers::{Ends, Polynomial, Scaling};
use crate::base::run::files::StoredFormat;
use crate::base::run::{Budget, Shard, source};
use crate::methods::planner::{ComponentCounts, Factors, PartialCount, PlannerOptions, engine_names};
use crate::model::formula::{Formula, Instance};
use crate::results::rows::Scale;
use crate::results::{Density, StoredResult};
use crate::schedule::{Counted, count_share};

const FORMAT: StoredFormat = StoredFormat { name: "dosx-shard", version: 1 };

/// What all shards of one job have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct ShardHeader {
    #[serde(rename = "frame")]
    map: WindowMap,
    window: (u64, u64),
    expected: Expected,
    scaling: Scaling,
    /// The fingerprint and the scale of each component.
    components: Vec<(String, u64)>,
}

/// One share of a one-pass count: parts of sums, which say nothing until all shares are merged.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExactShard {
    pub(crate) shard: Shard,
    job: ShardHeader,
    parts: Vec<PartialCount>,
}

impl ExactShard {
    pub(crate) fn count(
        formula: &Formula,
        options: &ExactOptions,
        shard: Shard,
        budget: &Budget,
    ) -> Result<Self> {
        let window = options.window();
        let windowed = WindowedFormula::of(formula, &window)?;
        let (window, expected) = (window.into_inner(), Expected::of(formula));
        let mut job = ShardHeader {
            map: windowed.map.clone(),
            window,
            expected,
            scaling: Scaling::default(),
            components: Vec::new(),
        };
        let Some(factors) = Factors::new(&windowed.formula, windowed.map.ceiling, budget)? else {
            job.components.push((String::new(), 1));
            let nothing =
                ComponentCounts { engine: engine_names([].into_iter()), counts: Polynomial::default() };
            return Ok(Self { shard, job, parts: vec![PartialCount::Whole(nothing)] });
        };
        let components = &factors.simplified.components;
        job.scaling = factors.simplified.scaling;
        job.components =
            components.iter().map(|component| (component.formula.fingerprint(), component.scale)).collect();
        let journal = options.journal(formula, Some(shard), budget)?;
        let planner = PlannerOptions { shard, ..options.shard_planner(&journal)? };
        let parts = components.iter().map(|component| {
            count_share(&component.formula, factors.ceiling_of(component), &planner, budget)
        });
        let parts = parts.collect::<Result<_>>();
        journal.flush();
        Ok(Self { shard, job, parts: parts? })
    }

    pub(crate) fn instance(&self) -> &Instance {
        &self.job.map.instance
    }

    /// Joins all shards of a job, each given once with its file's name.
    pub(crate) fn merge(shares: Vec<(String, Self)>, budget: &Budget) -> Result<Density> {
        let mut shares = shares.into_iter();
        let (first, Self { mut job, mut parts, .. }) =
            shares.next().ok_or_else(|| Error::refused("there are no shards"))?;
        for (file, share) in shares {
            let foreign = |cause: &str| {
                Error::input(
                    &file,
                    None,
                    format!("a foreign shard beside {first}: {cause}"),
                    "run all shards with one release and the same options",
                )
            };
            // The formula's file may go by another name on another machine.
            job.map.instance.name.clone_from(&share.job.map.instance.name);
            // Releases round the offset of rounded weights differently.
            let unit = |job: &ShardHeader| job.map.instance.energy.as_ref().map(|scale| scale.unit().clone());
            if unit(&job) == unit(&share.job) {
                job.map.instance.energy.clone_from(&share.job.map.instance.energy);
            }
            if share.job != job || share.parts.len() != parts.len() {
                return Err(foreign("its options or its plan differ"));
            }
            parts
                .iter_mut()
                .zip(share.parts)
                .try_for_each(|(sum, other)| sum.absorb(other))
                .map_err(foreign)?;
        }
        let incomplete =
            || Error::input(&first, None, "the shards do not cover all the work", "run them again");
        let counted: Vec<ComponentCounts> = parts
            .into_iter()
            .map(|work| work.finish(budget)?.ok_or_else(incomplete))
            .collect::<Result<_>>()?;
        let engines = engine_names(counted.iter().map(|counted| &counted.engine[..]));
        // Whatever a component lacks lies above the ceiling.
        let parts = counted
            .into_iter()
            .zip(&job.components)
            .map(|(counted, (_, scale))| (Ends::whole(counted.counts), *scale));
        let (ends, stop) = Ends::product(parts.collect(), job.scaling, job.map.ceiling, budget)?;
        let density = job.map.density(Counted { ends, engines, stop }, budget)?;
        job.expected.verify(&density)?;
        Ok(density.restricted(&(job.window.0..=job.window.1)))
    }
}

/// What [`merge`](crate::merge) joins.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum PartialResult {
    /// Some levels, or estimates of them.
    Levels(Box<Density>),
    /// Parts of sums.
    Sums(Box<ExactShard>),
}

impl From<Density> for PartialResult {
    fn from(density: Density) -> Self {
        Self::Levels(Box::new(density))
    }
}

impl PartialResult {
    /// Reads a shard, or whatever [`Density::open`] reads.
    pub fn open(path: impl AsRef<Path>, scale: Option<Scale>) -> Result<Self> {
        Self::read(&source::read_to_end(path.as_ref())?, &path.as_ref().display().to_string(), scale)
    }

    /// The same from memory. Errors call it `name`.
    pub fn read(bytes: &[u8], name: &str, scale: Option<Scale>) -> Result<Self> {
        match FORMAT.describes(bytes) {
            true => Ok(Self::Sums(FORMAT.unseal(name, bytes)?)),
            false => Ok(StoredResult::parse(bytes, name)?.density(scale)?.into()),
        }
    }

    /// Opens a file, or a folder's files `shard-*.json`. Each comes with its name, as [`merge`](crate::merge) takes it.
    pub fn open_all(path: impl AsRef<Path>, scale: Option<Scale>) -> Result<Vec<(String, Self)>> {
        let (path, mut files) = (path.as_ref(), Vec::new());
        if path.is_dir() {
            let is_shard = |name: &str| name.starts_with("shard-") && name.ends_with(".json");
            let entries = std::fs::read_dir(path).map_err(|error| Error::io(path, error))?.flatten();
            files.extend(
                entries
                    .filter(|entry| entry.file_name().to_str().is_some_and(is_shard))
                    .map(|entry| entry.path()),
            );
            files.sort();
        } else {
            files.push(path.to_owned());
        }
        if files.is_empty() {
            return Err(Error::refused(format!("{}: the folder holds no shard-*.json", path.display())));
        }
        files.iter().map(|file| Ok((file.display().to_string(), Self::open(file, scale)?))).collect()
    }

    /// Writes the JSON that [`PartialResult::open`] reads.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        match self {
            Self::Levels(density) => density.write_json(out),
            Self::Sums(shard) => FORMAT.seal(shard, &mut out),
        }
    }

    pub(crate) fn instance(&self) -> &Instance {
        match self {
            Self::Levels(density) => &density.instance,
            Self::Sums(shard) => shard.instance(),
        }
    }
}

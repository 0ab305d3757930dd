//! A shard of a one-pass count: parts of sums, which become a density only when all shards are merged.

use std::io::{
    Write, {self},
};

use serde::{Deserialize, Serialize};

use super::ExactOptions;
use super::check::Expected;
use super::window::{WindowMap, WindowedFormula};
use crate::density::Density;
use crate::engines::{ComponentCounts, PartialCount, engine_names};
use crate::error::{Error, Result};
use crate::formula::{Formula, Instance};
use crate::numbers::Polynomial;
use crate::planner::{Factors, Planner, product};
use crate::run::files::StoredFormat;
use crate::run::{Budget, Shard};
use crate::simplify::Scaling;

pub(crate) const FORMAT: StoredFormat = StoredFormat { name: "dosx-shard", version: 1 };

/// What all shards of one job have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct ShardHeader {
    frame: WindowMap,
    window: (u64, u64),
    expected: Expected,
    scaling: Scaling,
    /// The fingerprint and the scale of each component.
    components: Vec<(String, u64)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ExactShard {
    pub shard: Shard,
    job: ShardHeader,
    parts: Vec<PartialCount>,
}

impl ExactShard {
    pub fn count(formula: &Formula, options: &ExactOptions, shard: Shard, budget: &Budget) -> Result<Self> {
        let window = options.window();
        let view = WindowedFormula::of(formula, &window)?;
        let (window, expected) = (window.into_inner(), Expected::of(formula));
        let mut job = ShardHeader {
            frame: view.frame.clone(),
            window,
            expected,
            scaling: Scaling::default(),
            components: Vec::new(),
        };
        let Some(pass) = Factors::new(&view.formula, view.frame.ceiling, budget)? else {
            job.components.push((String::new(), 1));
            let nothing =
                ComponentCounts { engine: engine_names([].into_iter()), counts: Polynomial::default() };
            return Ok(Self { shard, job, parts: vec![PartialCount::Whole(nothing)] });
        };
        let components = &pass.reduced.components;
        job.scaling = pass.reduced.scaling;
        job.components =
            components.iter().map(|component| (component.formula.fingerprint(), component.scale)).collect();
        let planner =
            Planner { engine: options.engine, shard, journal: options.journal.clone(), ..Planner::default() };
        let parts = components
            .iter()
            .map(|component| planner.share(&component.formula, pass.ceiling_of(component), budget));
        let parts = parts.collect::<Result<_>>();
        options.journal.flush();
        Ok(Self { shard, job, parts: parts? })
    }

    pub fn instance(&self) -> &Instance {
        &self.job.frame.instance
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        FORMAT.seal(self, out)
    }

    /// Joins all shards of a job, each given once with its file's name.
    pub fn merge(shares: Vec<(String, Self)>, budget: &Budget) -> Result<Density> {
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
            job.frame.instance.name.clone_from(&share.job.frame.instance.name);
            if share.job != job || share.parts.len() != parts.len() {
                return Err(foreign("its options or its plan differ"));
            }
            parts
                .iter_mut()
                .zip(share.parts)
                .try_for_each(|(own, other)| own.absorb(other))
                .map_err(foreign)?;
        }
        let incomplete =
            || Error::input(&first, None, "the shards do not cover all the work", "run them again");
        let counted: Vec<ComponentCounts> = parts
            .into_iter()
            .map(|work| work.finish(budget)?.ok_or_else(incomplete))
            .collect::<Result<_>>()?;
        let engine = engine_names(counted.iter().map(|counted| &counted.engine[..]));
        let factors =
            counted.into_iter().zip(&job.components).map(|(counted, (_, scale))| (counted.counts, *scale));
        let density = job.frame.density(&engine, product(factors, job.scaling, job.frame.ceiling, budget)?);
        job.expected.verify(&density)?;
        Ok(density.restricted(&(job.window.0..=job.window.1)))
    }
}

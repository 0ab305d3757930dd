//! The tallies that a shard stores with its estimate, and the one fit that `merge` makes of them all.

use serde::{Deserialize, Serialize};

use super::assembly::Assembly;
use super::estimate::Prior;
use super::observations::Observations;
use super::tours::Tours;
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::base::run::files::StoredFormat;
use crate::results::{Density, Streams};

const FORMAT: StoredFormat = StoredFormat { name: "dosx-tallies", version: 1 };
/// The shards of a job store about so many groups of walkers together.
const GROUPS: usize = 32;
/// The spread of fewer groups says too little.
const FEWEST_GROUPS: usize = 8;

#[derive(Serialize, Deserialize)]
pub(crate) struct Tallies<'a> {
    pub assembly: Assembly,
    pub parts: Vec<(Prior, Observations<'a>)>,
    /// For each part, what its populations measured.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tours: Vec<Option<Tours>>,
    pub flips: u64,
}

impl Tallies<'_> {
    /// The text to store, for one of so many shards.
    pub fn sealed(mut self, shards: u64) -> String {
        self.parts.iter_mut().for_each(|(_, seen)| seen.fold(GROUPS.div_ceil(shards as usize)));
        let mut text = Vec::new();
        FORMAT.seal(&self, &mut text).expect("tallies are plain data");
        String::from_utf8_lossy(text.trim_ascii_end()).into_owned()
    }

    fn fits(&self, other: &Self) -> bool {
        let mut pairs = self.parts.iter().zip(&other.parts);
        self.assembly == other.assembly
            && self.parts.len() == other.parts.len()
            && pairs.all(|(part, other)| part.0 == other.0 && part.1.cells == other.1.cells)
    }
}

/// One estimate from the tallies of results that share no random stream. `None` if they have too few, or were
/// sampled in different bins.
pub(crate) fn pool(results: &[&(String, Density)], budget: &Budget) -> Result<Option<Density>> {
    let (mut pooled, mut streams) = (None::<Tallies>, Streams::default());
    for (number, (file, density)) in results.iter().enumerate() {
        budget.check()?;
        let Some(text) = &density.tallies else { return Ok(None) };
        let next: Tallies = FORMAT.unseal(file, text.as_bytes())?;
        streams.add(&density.run.streams);
        let Some(pooled) = &mut pooled else {
            pooled = Some(next);
            continue;
        };
        if !pooled.fits(&next) {
            return Ok(None);
        }
        pooled.flips += next.flips;
        pooled.tours.resize(next.tours.len().max(pooled.tours.len()), None);
        for (own, more) in pooled.tours.iter_mut().zip(next.tours) {
            more.into_iter().for_each(|more| own.get_or_insert_with(|| Tours::new(more.grid)).absorb(more));
        }
        for ((_, own), (_, more)) in pooled.parts.iter_mut().zip(next.parts) {
            own.absorb(more);
            if number % GROUPS == GROUPS - 1 {
                own.fold(GROUPS);
            }
        }
    }
    let Some(mut pooled) =
        pooled.filter(|all| all.parts.iter().all(|(_, seen)| seen.groups.len() >= FEWEST_GROUPS))
    else {
        return Ok(None);
    };
    pooled.parts.iter_mut().for_each(|(_, seen)| seen.fold(GROUPS));
    let parts = pooled.parts.iter().zip(pooled.tours.iter().cloned().chain(std::iter::repeat(None)));
    let estimates =
        parts.map(|((prior, seen), tours)| (prior.clone(), seen.estimate(prior), tours)).collect();
    let mut density = pooled.assembly.density(
        results[0].1.instance.clone(),
        estimates,
        pooled.flips,
        &budget.silenced(),
    )?;
    (density.run.streams, density.tallies) = (streams, Some(pooled.sealed(1)));
    Ok(Some(density))
}

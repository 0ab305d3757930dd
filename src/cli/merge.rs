//! `dosx merge`.

use std::path::PathBuf;

use super::Exit;
use super::options::Results;
use super::output::DensityOutput;
use super::session::Session;
use crate::density::merge::{census, check_agreement, merge};
use crate::density::rows::StoredResult;
use crate::error::{Error, Result};
use crate::exact::ExactShard;
use crate::run::source;

/// Join shards and partial results of one formula, in any order
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dosx merge shard-*.json -o phi.json")]
pub(super) struct Arguments {
    /// Shards, JSON results, or rows of cost and count
    #[arg(required = true, value_name = "RESULT")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    output: DensityOutput,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(None)?;
        let (budget, mut shares, mut densities) = (&session.budget, Vec::new(), Vec::new());
        for path in &self.files {
            let (file, bytes) = (path.display().to_string(), session.guarded(|| source::read_to_end(path))?);
            if crate::exact::shard::FORMAT.describes(&bytes) {
                shares.push((file.clone(), crate::exact::shard::FORMAT.unseal::<ExactShard>(&file, &bytes)?));
            } else {
                densities
                    .push((file.clone(), StoredResult::parse(&bytes, &file)?.density(self.results.scale)?));
            }
        }
        let instances = shares
            .iter()
            .map(|(file, share)| (file, share.instance()))
            .chain(densities.iter().map(|(file, density)| (file, &density.instance)));
        let named: Vec<_> = instances.filter(|(_, instance)| !instance.fingerprint.is_empty()).collect();
        if let Some((file, _)) = named.iter().find(|(_, instance)| instance.differs_from(named[0].1)) {
            return Err(Error::input(
                file,
                None,
                format!("this is foreign: it is of another formula than {}", named[0].0),
                "merge results of one formula",
            ));
        }
        check_agreement(&densities)?;

        // A missing shard of levels or of walkers leaves the others valid. One of a sum does not.
        let missing = census(&mut densities, |density| density.run.shard, budget)?;
        if !missing.is_empty() {
            budget.warn(format!("missing shards: {missing}"));
        }
        let missing_parts = census(&mut shares, |share| Some(share.shard), budget)?;
        if let Some((file, share)) = shares.first() {
            if !missing_parts.is_empty() {
                let cause = format!(
                    "missing shards: {missing_parts} of {}, and part of a sum is no count",
                    share.shard.count
                );
                return Err(Error::input(file, None, cause, "run them, and merge again"));
            }
            densities.push(("the merged shards".to_owned(), ExactShard::merge(shares, budget)?));
            check_agreement(&densities)?;
        }
        let mut densities: Vec<_> = densities.into_iter().map(|(_, density)| density).collect();
        let mut merged = if densities.len() == 1 { densities.remove(0) } else { merge(&densities)? };
        self.output.write(session, &mut merged)?;
        Ok(Exit::done_if(missing.is_empty()))
    }
}

//! `dosx merge`.

use std::path::{Path, PathBuf};

use dosx::{CaveatKind, PartialResult, Result};

use crate::exit::{Exit, refusal};
use crate::options::Results;
use crate::output::DensityOutput;
use crate::session::Session;

/// Join shards and partial results of one formula, in any order
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dosx merge shard-*.json -o phi.json")]
pub(crate) struct Arguments {
    /// Shards, JSON results, or rows of cost and count. A folder stands for its files shard-*.json
    #[arg(required = true, value_name = "RESULT")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    output: DensityOutput,
}

/// A job's shards can be more than a command line holds.
fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let is_shard = |name: &str| name.starts_with("shard-") && name.ends_with(".json");
    let entries = std::fs::read_dir(path).map_err(|error| refusal(path, error))?.flatten();
    let mut files: Vec<_> = entries
        .filter(|entry| entry.file_name().to_str().is_some_and(is_shard))
        .map(|entry| entry.path())
        .collect();
    files.sort();
    if files.is_empty() { Err(refusal(path, "the folder holds no shard-*.json")) } else { Ok(files) }
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(None)?;
        let files = self.files.iter().map(|path| files_at(path)).collect::<Result<Vec<_>>>()?.concat();
        let open =
            |path: &PathBuf| Ok((path.display().to_string(), PartialResult::open(path, self.results.scale)?));
        let results = session.guarded(|| files.iter().map(open).collect::<Result<_>>())?;
        let mut merged = dosx::merge(results, &session.budget)?;
        let is_whole = self.output.write(session, &mut merged)?;
        Ok(Exit::done_if(
            is_whole
                && merged.provenance().caveats.iter().all(|caveat| caveat.kind != CaveatKind::Unfinished),
        ))
    }
}

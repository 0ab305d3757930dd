//! `dosx merge`.

use std::path::PathBuf;

use dosx::{CaveatKind, PartialResult, Result};

use crate::exit::Exit;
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

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(None)?;
        let open = |path| PartialResult::open_all(path, self.results.scale);
        let results = session.guarded(|| self.files.iter().map(open).collect::<Result<Vec<_>>>())?;
        let mut merged = dosx::merge(results.into_iter().flatten().collect(), &session.budget)?;
        let is_whole = self.output.write(session, &mut merged)?;
        Ok(Exit::done_if(
            is_whole
                && merged.provenance().caveats.iter().all(|caveat| caveat.kind != CaveatKind::Unfinished),
        ))
    }
}

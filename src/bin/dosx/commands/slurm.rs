//! `dosx slurm`.

use std::path::{Path, PathBuf};

use dosx::{Result, Shard, SlurmJob};

use crate::exit::{Exit, refusal, wrong_usage};
use crate::output::Destination;
use crate::session::Session;

/// Write a Slurm job array that runs a command in shards, and the job that merges them
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  dosx slurm --shards 16 --out-dir job --sbatch=--time=4:00:00 --sbatch=--mem=8G -- exact phi.wcnf
  sh job/submit.sh

The result is job/result.json. After a failure, submit again: finished shards are skipped, and the others resume.")]
pub(crate) struct Arguments {
    /// The number of shards
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u64).range(1..=Shard::MOST))]
    shards: u64,
    /// The folder for scripts, checkpoints, logs and results, which every node must see
    #[arg(long, value_name = "DIR", default_value = "dosx-job")]
    out_dir: PathBuf,
    /// The most tasks in the array, which must be below Slurm's MaxArraySize. A task then runs several shards
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    max_tasks: u64,
    /// An option for sbatch; may be repeated. --array and --dependency go to the shards, others to the merge too
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// An `exact` or `sample` command, without --shard, --checkpoint and -o
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<String>,
}

impl Arguments {
    /// `parse` reads the command as a shard will, so that a mistake shows now and not in the queue.
    pub fn run(
        self,
        session: &Session,
        parse: impl Fn(Vec<&str>) -> Option<(PathBuf, Option<u16>)>,
    ) -> Result<Exit> {
        let added = ["dosx", &self.command[0], "--shard", "1/1", "--checkpoint", "CHECKPOINT", "-o", "SHARD"];
        let words = added.into_iter().chain(self.command[1..].iter().map(String::as_str)).collect();
        let Some((file, cores)) = ["exact", "sample"].contains(&added[1]).then(|| parse(words)).flatten()
        else {
            wrong_usage("after --, give an exact or a sample command, such as: -- exact phi.wcnf");
        };
        if file == Path::new("-") {
            wrong_usage("a job cannot read standard input; name a file");
        }
        std::fs::metadata(&file).map_err(|error| refusal(&file, error))?;
        let mut job = SlurmJob::new(
            session.program.clone().ok_or_else(|| refusal("dosx", "its own file cannot be found"))?,
            self.command,
            file,
        );
        (job.shards, job.sbatch) = (self.shards, self.sbatch);
        (job.cores, job.most_tasks) = (cores, self.max_tasks);
        let submit = job.write(&self.out_dir)?;
        Destination { output: None }
            .write(session, |out| writeln!(out, "Submit the job with: {submit}"))
            .map(|()| Exit::Done)
    }
}

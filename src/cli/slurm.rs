//! `dosx slurm`.

use std::path::{Path, PathBuf};

use clap::Parser;

use super::output::Destination;
use super::session::Session;
use super::{Cli, Command, Exit, wrong_usage};
use crate::error::{Error, Result};
use crate::run::Shard;
use crate::run::files::write_atomically;

/// Write a Slurm job array that runs a command in shards, and the job that merges them
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  dosx slurm --shards 16 --out-dir job --sbatch=--time=4:00:00 --sbatch=--mem=8G -- exact phi.wcnf
  sh job/submit.sh

The result is job/result.json. After a failure, submit again: finished shards are skipped, and the others resume.")]
pub(super) struct Arguments {
    /// The number of shards
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u64).range(1..=Shard::MOST))]
    shards: u64,
    /// The folder for scripts, checkpoints, logs and results, which every node must see
    #[arg(long, value_name = "DIR", default_value = "dosx-job")]
    out_dir: PathBuf,
    /// An option for sbatch, for both jobs; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// An `exact` or `sample` command, without --shard, --checkpoint and -o
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<String>,
}

/// Words as the shell will read them back.
fn quoted<'a>(words: impl IntoIterator<Item = &'a str>) -> Result<String> {
    shlex::try_join(words).map_err(Error::refused)
}

fn quoted_path(path: std::io::Result<PathBuf>) -> Result<String> {
    let path = path.map_err(|error| Error::io(".", error))?;
    quoted([path.to_str().ok_or_else(|| {
        Error::refused(format!("{} is not valid Unicode; use another folder", path.display()))
    })?])
}

impl Arguments {
    /// Parses the command as a shard will, so that a mistake shows now and not in the queue.
    fn check_command(&self) -> Result<()> {
        let added = ["--shard", "1/1", "--checkpoint", "CHECKPOINT", "-o", "SHARD"];
        if !["exact", "sample"].contains(&&self.command[0][..]) {
            wrong_usage("after --, give an exact or a sample command, such as: -- exact phi.wcnf");
        }
        let words = ["dosx", &self.command[0]]
            .into_iter()
            .chain(added)
            .chain(self.command[1..].iter().map(String::as_str));
        let file = match Cli::try_parse_from(words).unwrap_or_else(|error| error.exit()).command {
            Command::Exact(arguments) => arguments.into_shardable_input(),
            Command::Sample(arguments) => arguments.input.file,
            _ => unreachable!("the command's name was checked"),
        };
        if file == Path::new("-") {
            wrong_usage("a job cannot read standard input; name a file");
        }
        std::fs::metadata(&file).map(drop).map_err(|error| Error::io(&file, error))
    }

    fn scripts(&self) -> Result<[(&'static str, String); 3]> {
        let (dosx, here, folder) = (
            quoted_path(std::env::current_exe())?,
            quoted_path(std::env::current_dir())?,
            quoted_path(std::path::absolute(&self.out_dir))?,
        );
        let (shards, name, rest) =
            (self.shards, &self.command[0], quoted(self.command[1..].iter().map(String::as_str))?);
        let options = quoted(self.sbatch.iter().map(String::as_str))?;
        let shard = format!(
            r#"#!/bin/sh
#SBATCH --job-name=dosx-shard
#SBATCH --array=1-{shards}
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=shard-%a.log
set -eu
stem={folder}/shard-$SLURM_ARRAY_TASK_ID
[ ! -e "$stem.done" ] || exit 0
cd {here}
# dosx gets Slurm's SIGTERM too, and needs a moment to save its checkpoint.
trap : TERM
{dosx} {name} --shard "$SLURM_ARRAY_TASK_ID/{shards}" --checkpoint "$stem.checkpoint" -o "$stem.json" {rest}
touch "$stem.done"
"#
        );
        let merge = format!(
            r"#!/bin/sh
#SBATCH --job-name=dosx-merge
#SBATCH --output=merge.log
set -eu
cd {folder}
{dosx} merge shard-*.json -o result.json
"
        );
        let submit = format!(
            r#"#!/bin/sh
set -eu
cd {folder}
array=$(sbatch --parsable {options} shard.sbatch)
# The merge runs however the shards end, and names those that are missing.
sbatch --dependency="afterany:${{array%%;*}}" {options} merge.sbatch
"#
        );
        Ok([("shard.sbatch", shard), ("merge.sbatch", merge), ("submit.sh", submit)])
    }

    pub fn run(self, session: &Session) -> Result<Exit> {
        self.check_command()?;
        let scripts = self.scripts()?;
        if std::fs::read_to_string(self.out_dir.join(scripts[0].0))
            .is_ok_and(|earlier| earlier != scripts[0].1)
        {
            return Err(Error::input(
                &self.out_dir.display().to_string(),
                None,
                "the folder holds another job",
                "name another folder with --out-dir",
            ));
        }
        std::fs::create_dir_all(&self.out_dir).map_err(|error| Error::io(&self.out_dir, error))?;
        scripts.iter().try_for_each(|(name, text)| {
            write_atomically(&self.out_dir.join(name), |out| out.write_all(text.as_bytes()))
        })?;
        let submit = quoted_path(Ok(self.out_dir.join(scripts[2].0)))?;
        Destination { output: None }
            .write(session, |out| writeln!(out, "Submit the job with: sh {submit}"))
            .map(|()| Exit::Done)
    }
}

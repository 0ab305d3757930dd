//! Scripts that run a command of the `dosx` executable in shards under Slurm, and merge them.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::run::files::write_atomically;
use crate::run::shard::Shard;

const SUBMIT: &str = "submit.sh";

/// A Slurm job array with checkpoints, and the job that merges its shards.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SlurmJob {
    /// The `dosx` executable, which every node must see.
    pub executable: PathBuf,
    /// An `exact` or `sample` command, without a shard, a checkpoint or an output file.
    pub command: Vec<String>,
    /// The formula that the command names.
    pub formula: PathBuf,
    /// The number of shards.
    pub shards: u64,
    /// Options for `sbatch`.
    pub sbatch: Vec<String>,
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

impl SlurmJob {
    /// A job of 16 shards.
    pub fn new(executable: PathBuf, command: Vec<String>, formula: PathBuf) -> Self {
        Self { executable, command, formula, shards: 16, sbatch: Vec::new() }
    }

    fn scripts(&self, folder: &Path) -> Result<[(&'static str, String); 3]> {
        let (dosx, here, folder) = (
            quoted_path(std::path::absolute(&self.executable))?,
            quoted_path(std::env::current_dir())?,
            quoted_path(std::path::absolute(folder))?,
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
        Ok([("shard.sbatch", shard), ("merge.sbatch", merge), (SUBMIT, submit)])
    }

    /// Writes the scripts into a folder that holds no other job. Returns the shell command that submits them.
    pub fn write(&self, folder: &Path) -> Result<String> {
        if self.command.is_empty() || Shard::new(1, self.shards).is_none() {
            return Err(Error::refused(format!("a job needs a command, and 1 to {} shards", Shard::MOST)));
        }
        let scripts = self.scripts(folder)?;
        if std::fs::read_to_string(folder.join(scripts[0].0)).is_ok_and(|earlier| earlier != scripts[0].1) {
            return Err(Error::input(
                &folder.display().to_string(),
                None,
                "the folder holds another job",
                "name another folder",
            ));
        }
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, error))?;
        scripts.iter().try_for_each(|(name, text)| {
            write_atomically(&folder.join(name), |out| out.write_all(text.as_bytes()))
        })?;
        Ok(format!("sh {}", quoted_path(Ok(folder.join(SUBMIT)))?))
    }
}

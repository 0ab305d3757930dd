//! Scripts that run a command of the `dosx` executable in shards under Slurm, and merge them.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::run::files::write_atomically;
use crate::base::run::shard::Shard;

const SUBMIT: &str = "submit.sh";
/// The formula as it was when the job was written.
const FORMULA_COPY: &str = "formula.copy";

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
    /// Options for `sbatch`. An array or a dependency applies to the shards only.
    pub sbatch: Vec<String>,
    /// The cores that each shard asks for; by default, Slurm's.
    pub cores: Option<u16>,
    /// The most tasks in the array. Beyond it, a task runs several shards in turn.
    pub most_tasks: u64,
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
        Self { executable, command, formula, shards: 16, sbatch: Vec::new(), cores: None, most_tasks: 1000 }
    }

    /// The options without `--array` and `--dependency`, in any of their spellings. The last of each would win.
    fn options_for_the_merge(&self) -> Vec<&str> {
        let (mut kept, mut words) = (Vec::new(), self.sbatch.iter());
        while let Some(word) = words.next() {
            let name = word.split('=').next().unwrap_or_default();
            let is_long = name.len() > 3
                && ["--array", "--dependency"].iter().any(|full| full.starts_with(name))
                && name != "--de";
            let is_short = word.starts_with("-a") || word.starts_with("-d");
            if is_long && name == word || is_short && word.len() == 2 {
                words.next();
            }
            kept.extend((!is_long && !is_short).then_some(&word[..]));
        }
        kept
    }

    fn scripts(&self, folder: &Path) -> Result<[(&'static str, String); 3]> {
        let (dosx, here, folder) = (
            quoted_path(std::path::absolute(&self.executable))?,
            quoted_path(std::env::current_dir())?,
            quoted_path(std::path::absolute(folder))?,
        );
        let (shards, name, rest) =
            (self.shards, &self.command[0], quoted(self.command[1..].iter().map(String::as_str))?);
        let (options, merge_options) =
            (quoted(self.sbatch.iter().map(String::as_str))?, quoted(self.options_for_the_merge())?);
        let (tasks, formula) =
            (shards.min(self.most_tasks), quoted_path(std::path::absolute(&self.formula))?);
        let cores = self.cores.map(|cores| format!("#SBATCH --cpus-per-task={cores}\n")).unwrap_or_default();
        let guard = format!(
            "cmp -s {formula} {folder}/{FORMULA_COPY} || {{\n    \
             echo 'error: the formula has changed since this job was written; write it into another folder' >&2\n    \
             exit 1\n}}"
        );
        let shard = format!(
            r#"#!/bin/sh
#SBATCH --job-name=dosx-shard
#SBATCH --array=1-{tasks}
{cores}#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=shard-%a.log
set -eu
{guard}
cd {here}
# dosx gets Slurm's SIGTERM too, and needs a moment to save its checkpoint.
trap : TERM
shard=$SLURM_ARRAY_TASK_ID
while [ "$shard" -le {shards} ]; do
    stem={folder}/shard-$shard
    if [ ! -e "$stem.done" ]; then
        {dosx} {name} --shard "$shard/{shards}" --checkpoint "$stem.checkpoint" -o "$stem.json" {rest}
        touch "$stem.done"
    fi
    shard=$((shard + {tasks}))
done
"#
        );
        let merge = format!(
            r"#!/bin/sh
#SBATCH --job-name=dosx-merge
#SBATCH --output=merge.log
set -eu
{guard}
cd {folder}
{dosx} merge . -o result.json
"
        );
        let submit = format!(
            r#"#!/bin/sh
set -eu
{guard}
cd {folder}
array=$(sbatch --parsable {options} shard.sbatch)
# The merge runs however the shards end, and names those that are missing.
sbatch {merge_options} --dependency="afterany:${{array%%;*}}" merge.sbatch
"#
        );
        Ok([("shard.sbatch", shard), ("merge.sbatch", merge), (SUBMIT, submit)])
    }

    /// Writes the scripts into a folder that holds no other job. Returns the shell command that submits them.
    pub fn write(&self, folder: &Path) -> Result<String> {
        if self.command.is_empty() || self.most_tasks == 0 || Shard::new(1, self.shards).is_none() {
            return Err(Error::refused(format!("a job needs a command, and 1 to {} shards", Shard::MOST)));
        }
        let scripts = self.scripts(folder)?;
        let (formula, copy) = (
            std::fs::read(&self.formula).map_err(|error| Error::io(&self.formula, error))?,
            folder.join(FORMULA_COPY),
        );
        let refusal = |cause| Error::input(&folder.display().to_string(), None, cause, "name another folder");
        if std::fs::read_to_string(folder.join(scripts[0].0)).is_ok_and(|earlier| earlier != scripts[0].1) {
            return Err(refusal("the folder holds another job"));
        }
        if std::fs::read(&copy).is_ok_and(|earlier| earlier != formula) {
            return Err(refusal("the folder holds another job: the formula has changed since"));
        }
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, error))?;
        write_atomically(&copy, |out| out.write_all(&formula))?;
        scripts.iter().try_for_each(|(name, text)| {
            write_atomically(&folder.join(name), |out| out.write_all(text.as_bytes()))
        })?;
        Ok(format!("sh {}", quoted_path(Ok(folder.join(SUBMIT)))?))
    }
}

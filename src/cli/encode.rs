//! `dosx encode`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::options::{EncodingName, Input};
use super::output::Destination;
use super::session::Session;
use super::{Exit, values};
use crate::error::Result;
use crate::family::{Compression, FamilyOptions, write_cnf};
use crate::sat::Relaxation;

/// Write the CNF whose models are one level, or a benchmark family with its true counts
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true), after_help = "\
Examples:
  dosx encode phi.wcnf --cost 7 -o seven.cnf
  dosx encode phi.wcnf --all --out-dir family --compress xz")]
pub(super) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// One CNF, whose models are the assignments of this cost
    #[arg(long, value_name = "C", group = "what")]
    cost: Option<u64>,
    /// One CNF, whose model count in base 2^(variables + 1) has the levels as its digits
    #[arg(long, group = "what")]
    packed: bool,
    /// A family with a file for every cost that the weights allow
    #[arg(long, group = "what", requires = "out_dir")]
    all: bool,
    /// A family for these costs, both ends included
    #[arg(long, value_name = "A..B", value_parser = values::costs, group = "what", requires = "out_dir")]
    costs: Option<RangeInclusive<u64>>,
    /// The folder for the family and its manifest.json
    #[arg(long, value_name = "DIR", conflicts_with_all = ["cost", "packed", "output"])]
    out_dir: Option<PathBuf>,
    /// Leave out the levels that are proven empty
    #[arg(long, requires = "out_dir")]
    occupied: bool,
    /// Refuse a family of more files than this
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_files: usize,
    /// The time for finding the family's true counts
    #[arg(long, value_name = "TIME", default_value = "60", value_parser = values::seconds)]
    truth_time_limit: f64,
    /// How "the cost is c" becomes clauses
    #[arg(long, value_name = "NAME", default_value = "auto", conflicts_with = "packed")]
    encoding: EncodingName,
    /// Compress each CNF
    #[arg(long, value_name = "METHOD")]
    compress: Option<Compression>,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.destination.check(Some(&self.input.file))?;
        let (formula, budget) = (self.input.read(session)?, &session.budget);
        let Some(folder) = &self.out_dir else {
            let cnf = session.guarded(|| match self.cost {
                Some(cost) => {
                    Ok(Relaxation::new(&formula).level(cost..=cost, self.encoding.into(), budget)?.0)
                }
                None => Relaxation::new(&formula).packed(budget),
            })?;
            return self
                .destination
                .write(session, |out| write_cnf(&cnf, self.compress, out))
                .map(|()| Exit::Done);
        };
        let recipe = FamilyOptions {
            costs: self.costs.unwrap_or(0..=u64::MAX),
            encoding: self.encoding.into(),
            compression: self.compress,
            occupied_only: self.occupied,
            most_files: self.max_files,
            truth_seconds: self.truth_time_limit,
        };
        let files = recipe.write(&formula, folder, budget)?.files;
        let answered = files.iter().filter(|member| member.count.is_some()).count();
        if answered < files.len() {
            budget.warn(format!(
                "{} files have no true count; a longer --truth-time-limit may find them",
                files.len() - answered
            ));
        }
        self.destination.write(session, |out| {
            writeln!(
                out,
                "{} files in {}, {answered} of them with their true count",
                files.len(),
                folder.display()
            )
        })?;
        Ok(Exit::Done)
    }
}

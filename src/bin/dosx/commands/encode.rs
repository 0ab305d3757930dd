//! `dosx encode`.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use dosx::{
    CnfStyle, Compression, EncodedCnf, Error, FamilyOptions, Grading, Manifest, Projection, RBig, Result,
};

use crate::exit::{Exit, refusal, wrong_usage};
use crate::options::{CounterChoice, EncodingName, Input};
use crate::output::{Destination, rounded};
use crate::session::Session;
use crate::values;

/// Write the CNF whose models are one level, or a benchmark family with its true counts
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true), after_help = "\
Examples:
  dosx encode phi.wcnf --cost 7 -o seven.cnf
  dosx encode phi.wcnf --all --out-dir family --compress xz
  dosx encode phi.wcnf --graded 8 --counter ganak --competition --rename --out-dir graded")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// One CNF, whose models are the assignments of this cost
    #[arg(long, value_name = "C", group = "what")]
    cost: Option<u64>,
    /// The same for an energy
    #[arg(long, value_name = "E", group = "what", value_parser = values::energy, allow_hyphen_values = true)]
    energy: Option<RBig>,
    /// One CNF, whose model count in base 2^(variables + 1) has the levels as its digits
    #[arg(long, group = "what")]
    packed: bool,
    /// A family with a file for every cost that the weights allow
    #[arg(long, group = "what", requires = "out_dir")]
    all: bool,
    /// A family for these costs, both ends included
    #[arg(long, value_name = "A..B", value_parser = values::costs, group = "what", requires = "out_dir")]
    costs: Option<RangeInclusive<u64>>,
    /// A family of so many occupied levels, whose hardness for the counter rises evenly on a logarithmic scale
    #[arg(long, value_name = "K", value_parser = values::amount, group = "what", requires = "out_dir")]
    graded: Option<u64>,
    /// The counter's time for each level that it grades [default: 10]
    #[arg(long, value_name = "TIME", value_parser = values::seconds, requires = "graded")]
    level_time_limit: Option<Duration>,
    /// The models are the assignments of that cost or less
    #[arg(long, conflicts_with = "packed")]
    at_most: bool,
    /// Write projected instances over these variables: a list such as 1-50,60, or `file`
    #[arg(long, value_name = "VARIABLES", conflicts_with = "packed")]
    show: Option<Projection>,
    /// Start each CNF with the Model Counting Competition's `c t` line
    #[arg(long, conflicts_with = "packed")]
    competition: bool,
    /// Permute the variables at random, by --seed
    #[arg(long, conflicts_with = "packed")]
    rename: bool,
    /// The folder for the family and its manifest.json
    #[arg(long, value_name = "DIR", conflicts_with_all = ["cost", "energy", "packed", "output"])]
    out_dir: Option<PathBuf>,
    /// Leave out the levels that are proven empty
    #[arg(long, requires = "out_dir")]
    occupied: bool,
    /// Refuse a family of more files than this
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_files: usize,
    /// The time for finding the family's true counts
    #[arg(long, value_name = "TIME", default_value = "60", value_parser = values::seconds)]
    truth_time_limit: Duration,
    /// How "the cost is c" becomes clauses
    #[arg(long, value_name = "NAME", default_value = "auto", conflicts_with = "packed")]
    encoding: EncodingName,
    /// Compress each CNF
    #[arg(long, value_name = "METHOD")]
    compress: Option<Compression>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    counter: CounterChoice,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.destination.check(Some(&self.input.file))?;
        if self.counter.is_given() && self.graded.is_none() {
            wrong_usage("a counter is for --graded");
        }
        let (formula, budget) =
            (self.input.reading.read(&self.input.file, self.show.is_some(), session)?, &session.budget);
        let mut style = CnfStyle::default();
        (style.at_most, style.show, style.competition) = (self.at_most, self.show, self.competition);
        style.renaming_seed = self.rename.then_some(session.seed);
        let Some(folder) = &self.out_dir else {
            let cost = self.energy.map(|energy| {
                formula
                    .energy_scale()
                    .cost(&energy)
                    .ok_or_else(|| refusal(&self.input.file, "no cost has that energy"))
            });
            let cost = cost.transpose()?.or(self.cost);
            let cnf = session.guarded(|| match cost {
                Some(cost) => EncodedCnf::styled(&formula, cost, self.encoding.into(), &style, budget),
                None => EncodedCnf::packed(&formula, budget),
            })?;
            return self.destination.write(session, |out| cnf.write(self.compress, out)).map(|()| Exit::Done);
        };
        let mut options = FamilyOptions::default();
        (options.costs, options.occupied) = (self.costs.unwrap_or(0..=u64::MAX), self.occupied);
        (options.encoding, options.compression) = (self.encoding.into(), self.compress);
        (options.max_files, options.truth_time_limit) = (self.max_files, self.truth_time_limit);
        (options.style, options.grading) = (style, self.graded.map(|files| Grading::new(files as usize)));
        if let Some(grading) = &mut options.grading {
            grading.counter = self.counter.counter(session)?;
            grading.level_time_limit = self.level_time_limit.unwrap_or(grading.level_time_limit);
        }
        let (Manifest { files, effort_unit, effort_counter, .. }, exit) =
            match options.write(&formula, folder, budget) {
                Err(Error::Stopped(stop)) => (Manifest::open(folder).or(Err(stop))?, Exit::Early),
                manifest => (manifest?, Exit::Done),
            };
        let answered = files.iter().filter(|member| member.count.is_some()).count();
        if answered < files.len() {
            session.warn(format!(
                "{} files have no true count; a longer --truth-time-limit may find them",
                files.len() - answered
            ));
        }
        self.destination.write(session, |out| {
            let (unit, counter) = (effort_unit.unwrap_or_default(), effort_counter.unwrap_or_default());
            for (member, effort) in files.iter().filter_map(|member| Some((member, member.effort?))) {
                let (file, effort) = (&member.file, rounded(effort));
                match member.unfinished {
                    true => writeln!(
                        out,
                        "{file}: over {effort} {unit}; dosx knows its count, and {counter} did not finish"
                    ),
                    false => writeln!(out, "{file}: {effort} {unit}"),
                }?;
            }
            writeln!(
                out,
                "{} files in {}, {answered} of them with their true count",
                files.len(),
                folder.display()
            )
        })?;
        Ok(exit)
    }
}

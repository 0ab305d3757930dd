//! Groups of options that several commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use dosx_encodings::Encoding;
use dosx_solvers::{Backend, ExternalCounter, Tool};

use super::session::Session;
use super::{values, wrong_usage};
use crate::count::Counter;
use crate::density::Density;
use crate::density::rows::{Scale, StoredResult};
use crate::engines::levels::PerLevelOptions;
use crate::error::{Error, Result};
use crate::formula::{Formula, InputFormat, ReadOptions};
use crate::run::{Checkpoint, Journal, Shard};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Variables {
    /// From 1 to the header's count or the highest that occurs, whichever is greater
    All,
    /// Only those that occur
    Used,
}

#[derive(Args)]
pub(super) struct Input {
    /// CNF or WCNF, plain or compressed; - is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

impl Input {
    pub fn read(&self, session: &Session) -> Result<Formula> {
        self.reading.read(&self.file, session)
    }
}

#[derive(Args)]
pub(super) struct Reading {
    /// The layout of a file that has no header
    #[arg(long, value_name = "FORMAT", help_heading = "Reading")]
    input_format: Option<InputFormat>,
    /// Multiply every soft weight, to make fractional weights whole
    #[arg(long, value_name = "N", value_parser = values::amount, help_heading = "Reading")]
    weight_scale: Option<u64>,
    /// Which variables the assignments range over
    #[arg(long, value_name = "WHICH", default_value = "all", help_heading = "Reading")]
    variables: Variables,
    /// The most decompressed text to accept [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes, help_heading = "Reading")]
    max_input_size: Option<u64>,
}

impl Reading {
    pub fn read(&self, file: &std::path::Path, session: &Session) -> Result<Formula> {
        let used_variables_only = self.variables == Variables::Used;
        let options = ReadOptions {
            format: self.input_format,
            weight_scale: self.weight_scale,
            used_variables_only,
            max_size: self.max_input_size,
        };
        session.guarded(|| match file.to_str() {
            Some("-") => Formula::read(std::io::stdin().lock(), "stdin", &options, &session.budget),
            _ => Formula::open(file, &options, &session.budget),
        })
    }
}

#[derive(Args)]
pub(super) struct Results {
    /// What the values in rows of text are, where no header says so
    #[arg(long, value_name = "SCALE")]
    pub scale: Option<Scale>,
}

impl Results {
    pub fn read(&self, file: &std::path::Path, session: &Session) -> Result<Density> {
        session.guarded(|| StoredResult::open(file))?.density(self.scale)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum CounterName {
    Builtin,
    Ganak,
    Sharpsat,
    SharpsatTd,
    D4,
    Gpmc,
}

impl CounterName {
    pub fn tool(self) -> Option<Tool> {
        match self {
            Self::Builtin => None,
            Self::Ganak => Some(Tool::Ganak),
            Self::Sharpsat => Some(Tool::SharpSat),
            Self::SharpsatTd => Some(Tool::SharpSatTd),
            Self::D4 => Some(Tool::D4),
            Self::Gpmc => Some(Tool::Gpmc),
        }
    }
}

#[derive(Args)]
pub(super) struct CounterChoice {
    /// The model counter; `dosx counters` lists those installed [default: builtin]
    #[arg(long, value_name = "NAME", help_heading = "Per-level method")]
    counter: Option<CounterName>,
    /// The counter's executable
    #[arg(long, value_name = "PATH", help_heading = "Per-level method")]
    pub counter_path: Option<PathBuf>,
    /// Any counter that prints the competition's format. The file replaces {}, or comes last. No shell is used
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["counter", "counter_path"])]
    #[arg(help_heading = "Per-level method")]
    counter_command: Option<String>,
}

impl CounterChoice {
    pub fn is_given(&self) -> bool {
        self.counter.is_some() || self.counter_path.is_some() || self.counter_command.is_some()
    }

    pub fn counter(&self, session: &Session) -> Result<Counter> {
        let external =
            match (&self.counter_command, self.counter.and_then(CounterName::tool), &self.counter_path) {
                (Some(command), ..) => match shlex::split(command).as_deref() {
                    Some([program, arguments @ ..]) => ExternalCounter::command(program, arguments),
                    _ => wrong_usage("--counter-command needs a program, and its quotes closed"),
                },
                (None, Some(tool), path) => ExternalCounter::find(tool, path.as_deref()),
                (None, None, Some(_)) => wrong_usage(
                    "--counter-path needs --counter to say which counter it is; or use --counter-command",
                ),
                (None, None, None) => return Ok(Counter::default()),
            };
        Ok(Counter::external(external.map_err(Error::refused)?, session.seed))
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum EncodingName {
    Auto,
    Sequential,
    Network,
    Bdd,
    Adder,
}

impl From<EncodingName> for Encoding {
    fn from(name: EncodingName) -> Self {
        match name {
            EncodingName::Auto => Self::Auto,
            EncodingName::Sequential => Self::Sequential,
            EncodingName::Network => Self::Network,
            EncodingName::Bdd => Self::Bdd,
            EncodingName::Adder => Self::Adder,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum SatName {
    Cadical,
    Varisat,
    Splr,
}

impl From<SatName> for Backend {
    fn from(name: SatName) -> Self {
        match name {
            SatName::Cadical => Self::Cadical,
            SatName::Varisat => Self::Varisat,
            SatName::Splr => Self::Splr,
        }
    }
}

#[derive(Args)]
pub(super) struct PerLevel {
    /// How "the cost is c" becomes clauses [default: auto]
    #[arg(long, value_name = "NAME", help_heading = "Per-level method")]
    pub encoding: Option<EncodingName>,
    /// The SAT solver for bounds and checks
    #[arg(long, value_name = "NAME", default_value = "cadical", help_heading = "Per-level method")]
    sat: SatName,
    /// The time for each level
    #[arg(long, value_name = "TIME", value_parser = values::seconds, help_heading = "Per-level method")]
    pub level_time_limit: Option<f64>,
}

impl PerLevel {
    pub fn is_given(&self) -> bool {
        self.encoding.is_some() || self.level_time_limit.is_some()
    }

    pub fn settings(&self, counter: Counter) -> PerLevelOptions {
        let encoding = self.encoding.map_or(Encoding::Auto, Encoding::from);
        PerLevelOptions {
            encoding,
            counter,
            sat: self.sat.into(),
            level_seconds: self.level_time_limit,
            shard: None,
        }
    }
}

#[derive(Args)]
pub(super) struct Resume {
    /// Keep finished work in this file; the same command then continues from it
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    checkpoint: Option<PathBuf>,
}

impl Resume {
    /// `plan` names the command and every option that changes what the work is.
    pub fn journal(
        &self,
        formula: &Formula,
        plan: &str,
        shard: Option<Shard>,
        session: &Session,
    ) -> Result<Journal> {
        let plan = shard.map_or(plan.to_owned(), |shard| format!("{plan} --shard {shard}"));
        let open = |path: &PathBuf| {
            Checkpoint::open(path, &formula.fingerprint(), &plan, &session.budget).map(Journal::from)
        };
        self.checkpoint.as_ref().map_or(Ok(Journal::default()), open)
    }
}

/// The name by which the command line knows a value.
pub(super) fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

//! Groups of options that several commands share.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use dosx::{
    Backend, BoundsOptions, Counter, Density, Encoding, Error, Formula, GraphProblem, InputFormat,
    Observable, PerLevelOptions, Projection, RBig, ReadOptions, Result, Scale, Tool, Vartype,
};

use crate::exit::wrong_usage;
use crate::session::Session;
use crate::values;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Variables {
    /// From 1 to the header's count or the highest that occurs, whichever is greater
    All,
    /// Only those that occur
    Used,
}

#[derive(Args)]
pub(crate) struct Input {
    /// CNF, WCNF, OPB, WBO, LP, WCSP, UAI, a quadratic model, a matrix or a graph; plain or compressed; - is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

impl Input {
    pub fn read(&self, session: &Session) -> Result<Formula> {
        self.reading.read(&self.file, false, session)
    }

    /// For a command that honours the lines for model counters.
    pub fn read_annotated(&self, session: &Session) -> Result<Formula> {
        self.reading.read(&self.file, true, session)
    }
}

#[derive(Args)]
pub(crate) struct Reading {
    /// The layout of a file whose content does not tell
    #[arg(long, value_name = "FORMAT", help_heading = "Reading")]
    input_format: Option<InputFormat>,
    /// What to count in a graph
    #[arg(long, value_name = "PROBLEM", help_heading = "Reading")]
    problem: Option<GraphProblem>,
    /// The observed values of some variables of a UAI model
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    evidence: Option<PathBuf>,
    /// The variables of a matrix, or of a COO file that does not name them
    #[arg(long, value_name = "TYPE", ignore_case = true, help_heading = "Reading")]
    vartype: Option<Vartype>,
    /// Multiply every soft weight, and round it to a whole cost [default: weights are kept exactly]
    #[arg(long, value_name = "N", value_parser = values::amount, help_heading = "Reading")]
    weight_scale: Option<u64>,
    /// Take every digit of a long decimal as it stands [default: 0.30000000000000004 is 0.3]
    #[arg(long, help_heading = "Reading")]
    keep_digits: bool,
    /// Which variables the assignments range over
    #[arg(long, value_name = "WHICH", default_value = "all", help_heading = "Reading")]
    variables: Variables,
    /// The most decompressed text to accept [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes, help_heading = "Reading")]
    max_input_size: Option<u64>,
}

impl Reading {
    pub fn options(&self, uses_annotations: bool) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.uses_annotations, options.problem, options.vartype) =
            (uses_annotations, self.problem, self.vartype);
        (options.format, options.weight_scale) = (self.input_format, self.weight_scale);
        (options.keep_digits, options.evidence) = (self.keep_digits, self.evidence.clone());
        (options.used_variables_only, options.max_size) =
            (self.variables == Variables::Used, self.max_input_size);
        options
    }

    pub fn read(&self, file: &Path, uses_annotations: bool, session: &Session) -> Result<Formula> {
        let options = self.options(uses_annotations);
        session.guarded(|| match file.to_str() {
            Some("-") => Formula::read(std::io::stdin().lock(), "stdin", &options, &session.budget),
            _ => Formula::open(file, &options, &session.budget),
        })
    }
}

#[derive(Args)]
pub(crate) struct Results {
    /// What the values in rows of text are, where no header says so
    #[arg(long, value_name = "SCALE")]
    pub scale: Option<Scale>,
}

impl Results {
    pub fn read(&self, file: &std::path::Path, session: &Session) -> Result<Density> {
        session.guarded(|| Density::open(file, self.scale))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum CounterName {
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
pub(crate) struct CounterChoice {
    /// The model counter; `dosx counters` lists those installed [default: builtin]
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Per-level method")]
    counter: Vec<CounterName>,
    /// The counter's executable
    #[arg(long, value_name = "PATH", help_heading = "Per-level method")]
    pub counter_path: Option<PathBuf>,
    /// Any counter that prints the competition's format. The file replaces {}, or comes last. No shell is used
    #[arg(long, value_name = "COMMAND", conflicts_with = "counter_path")]
    #[arg(help_heading = "Per-level method")]
    counter_command: Vec<String>,
}

impl CounterChoice {
    pub fn is_given(&self) -> bool {
        !self.counter.is_empty() || self.counter_path.is_some() || !self.counter_command.is_empty()
    }

    pub fn counter(&self, session: &Session) -> Result<Counter> {
        if self.counter.len() + self.counter_command.len() > 1 {
            wrong_usage(
                "give one counter, by --counter or by --counter-command; only check-family takes several",
            );
        }
        Ok(self.counters(session)?.remove(0))
    }

    /// One at least.
    pub fn counters(&self, session: &Session) -> Result<Vec<Counter>> {
        if self.counter_path.is_some() && self.counter.iter().filter_map(|name| name.tool()).count() != 1 {
            wrong_usage(
                "--counter-path needs --counter to say which counter it is; or use --counter-command",
            );
        }
        let named = self.counter.iter().map(|name| match name.tool() {
            Some(tool) => Ok(Counter::find(tool, self.counter_path.as_deref())?.with_seed(session.seed)),
            None => Ok(Counter::default()),
        });
        let commands = self.counter_command.iter().map(|command| match shlex::split(command).as_deref() {
            Some([program, arguments @ ..]) => {
                Ok(Counter::command(program, arguments)?.with_seed(session.seed))
            }
            _ => wrong_usage("--counter-command needs a program, and its quotes closed"),
        });
        named.chain(commands).chain((!self.is_given()).then(|| Ok(Counter::default()))).collect()
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum EncodingName {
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
pub(crate) enum SatName {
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

impl From<SatName> for BoundsOptions {
    fn from(name: SatName) -> Self {
        let mut options = Self::default();
        options.sat = name.into();
        options
    }
}

#[derive(Args)]
pub(crate) struct PerLevel {
    /// How "the cost is c" becomes clauses [default: auto]
    #[arg(long, value_name = "NAME", help_heading = "Per-level method")]
    pub encoding: Option<EncodingName>,
    /// The SAT solver for bounds and checks
    #[arg(long, value_name = "NAME", default_value = "cadical", help_heading = "Per-level method")]
    sat: SatName,
    /// The time for each level
    #[arg(long, value_name = "TIME", value_parser = values::seconds, help_heading = "Per-level method")]
    pub level_time_limit: Option<Duration>,
}

impl PerLevel {
    pub fn is_given(&self) -> bool {
        self.encoding.is_some() || self.level_time_limit.is_some()
    }

    pub fn settings(&self, counter: Counter) -> PerLevelOptions {
        let mut options = PerLevelOptions::default();
        (options.encoding, options.counter) = (self.encoding.map_or(Encoding::Auto, Encoding::from), counter);
        (options.sat, options.level_time_limit) = (self.sat.into(), self.level_time_limit);
        options
    }
}

#[derive(Args)]
pub(crate) struct Resume {
    /// Keep finished work in this file; the same command then continues from it
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    pub checkpoint: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Show {
    /// Count assignments to these variables only, each at the least cost of its extensions: a list such as 1-50,60
    /// or x,y, or `file` for the file's `c p show` and `c ind` lines
    #[arg(long, value_name = "VARIABLES")]
    pub show: Option<Projection>,
}

#[derive(Args)]
pub(crate) struct Observed {
    /// A second quantity: `magnetisation`, which is the sum of the spins or the number of true variables; or a file of
    /// `variable coefficient` rows
    #[arg(long, value_name = "TERMS")]
    pub observable: Option<PathBuf>,
}

impl Observed {
    pub fn read(&self, session: &Session) -> Result<Option<Observable>> {
        session.guarded(|| self.observable.as_ref().map(Observable::open).transpose())
    }
}

#[derive(Args)]
pub(crate) struct Window {
    /// Only these costs, both ends included: A..B, A.., ..B or A
    #[arg(long, value_name = "A..B", value_parser = values::costs)]
    costs: Option<RangeInclusive<u64>>,
    /// The same in the file's own energies
    #[arg(long, value_name = "A..B", value_parser = values::energies, allow_hyphen_values = true, conflicts_with = "costs")]
    energies: Option<(Option<RBig>, Option<RBig>)>,
}

impl Window {
    pub fn costs(&self, formula: &Formula) -> Result<Option<RangeInclusive<u64>>> {
        let Some((least, most)) = &self.energies else { return Ok(self.costs.clone()) };
        let scale = formula.energy_scale();
        let none = || {
            Error::Refused(format!(
                "no energy lies in that range: they go up from {0}, and the next is {1}",
                scale.text(0),
                scale.text(1)
            ))
        };
        scale.costs_between(least.as_ref(), most.as_ref()).map(Some).ok_or_else(none)
    }
}

//! `dosx approx`, and the options of the approximate counters.

use std::path::{Path, PathBuf};

use clap::{ValueEnum, value_parser};
use dosx::{
    ApproxMethod, ApproxOptions, Counter, MarkovBound, Result, SampleCount, SampleSearch, SampleWeights,
    Stop, Tool,
};

use crate::exit::{Exit, wrong_usage};
use crate::options::{Input, PerLevel, Window};
use crate::output::DensityOutput;
use crate::session::Session;
use crate::values;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum MethodName {
    /// Importance sampling: an estimate with its standard error, or a lower bound
    SampleSearch,
    /// Random restrictions and an exact count of the rest: a lower bound
    SampleCount,
    /// The external counter ApproxMC: an estimate with its guarantee
    Approxmc,
}

#[derive(clap::Args)]
pub(crate) struct Tuning {
    /// Samples for sample-search [default: 2000], or for each of sample-count's restrictions [default: 20, at most
    /// 64]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(2..))]
    #[arg(help_heading = "Approximate counters")]
    samples: Option<u64>,
    /// How sample-search weighs its samples
    #[arg(long, value_name = "KIND", default_value = "exact", help_heading = "Approximate counters")]
    weights: SampleWeights,
    /// The most variables in a cluster of sample-search's proposal; 0 is the uniform proposal
    #[arg(long, value_name = "I", default_value_t = 3, value_parser = value_parser!(u8).range(0..=12))]
    #[arg(help_heading = "Approximate counters")]
    i_bound: u8,
    /// Let sample-search give a lower bound, and not an estimate
    #[arg(long, conflicts_with = "weights", help_heading = "Approximate counters")]
    lower_bound: bool,
    /// A lower bound holds with probability 1 - 2^(-ALPHA * T)
    #[arg(long, value_name = "ALPHA", default_value = "1", value_parser = values::positive)]
    #[arg(help_heading = "Approximate counters")]
    slack: f64,
    /// The T of that probability, and the fewest runs
    #[arg(long, value_name = "T", default_value_t = 7, value_parser = value_parser!(u64).range(1..=100_000))]
    #[arg(help_heading = "Approximate counters")]
    iterations: u64,
    /// Use the papers' bound: the least of T means of B runs each, divided by 2^ALPHA
    #[arg(long, value_name = "B", value_parser = value_parser!(u64).range(1..=100_000))]
    #[arg(help_heading = "Approximate counters")]
    bucket_size: Option<u64>,
    /// sample-count counts exactly once this many variables are left
    #[arg(long, value_name = "N", default_value_t = 80, help_heading = "Approximate counters")]
    residual_variables: usize,
    /// approxmc is within a factor of 1 + EPSILON...
    #[arg(long, default_value = "0.8", value_parser = values::positive, help_heading = "Approximate counters")]
    epsilon: f64,
    /// ...with probability 1 - DELTA
    #[arg(long, default_value = "0.2", value_parser = values::fraction, help_heading = "Approximate counters")]
    delta: f64,
}

impl Tuning {
    pub fn method(
        &self,
        name: MethodName,
        executable: Option<&Path>,
        session: &Session,
    ) -> Result<ApproxMethod> {
        let mut markov = MarkovBound::default();
        (markov.slack, markov.iterations, markov.bucket) = (self.slack, self.iterations, self.bucket_size);
        Ok(match name {
            MethodName::SampleSearch => {
                let mut method = SampleSearch::default();
                (method.samples, method.weights) = (self.samples.unwrap_or(method.samples), self.weights);
                (method.i_bound, method.lower_bound) =
                    (self.i_bound.into(), self.lower_bound.then_some(markov));
                ApproxMethod::SampleSearch(method)
            }
            MethodName::SampleCount if self.samples.is_some_and(|samples| samples > 64) => {
                wrong_usage("sample-count takes at most 64 samples for each restriction")
            }
            MethodName::SampleCount => {
                let mut method = SampleCount::default();
                method.samples = self.samples.map_or(method.samples, |samples| samples as usize);
                (method.residual_variables, method.markov) = (self.residual_variables, markov);
                ApproxMethod::SampleCount(method)
            }
            MethodName::Approxmc => {
                let tool = Tool::ApproxMc { epsilon: self.epsilon, delta: self.delta };
                ApproxMethod::External(Counter::find(tool, executable)?.with_seed(session.seed))
            }
        })
    }
}

/// Count each level's CNF approximately: estimates or lower bounds
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx approx phi.wcnf --method sample-search --level-time-limit 10
  dosx approx phi.wcnf --method sample-count --slack 1 --iterations 7

Each level gets 30 seconds, unless --level-time-limit says otherwise.")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The approximate counter
    #[arg(long, value_name = "NAME", default_value = "sample-search")]
    method: MethodName,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    output: DensityOutput,
    #[command(flatten)]
    tuning: Tuning,
    /// The executable of approxmc
    #[arg(long, value_name = "PATH", help_heading = "Approximate counters")]
    counter_path: Option<PathBuf>,
    #[command(flatten)]
    per_level: PerLevel,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(Some(&self.input.file))?;
        let mut options = ApproxOptions::default();
        options.method = self.tuning.method(self.method, self.counter_path.as_deref(), session)?;
        (options.per_level, options.seed) = (self.per_level.settings(Counter::default()), session.seed);
        let formula = self.output.read(&self.input, session)?;
        options.costs = self.window.costs(&formula)?;
        let mut density = dosx::approx(&formula, &options, &session.budget)?;
        let has_answer =
            !density.levels().is_empty() || density.is_exact_over(&options.costs.unwrap_or(0..=u64::MAX));
        let is_whole = self.output.write(session, &mut density)?;
        Ok(Exit::done_if(
            is_whole
                && has_answer
                && density.stop().is_none_or(|stop| matches!(stop, Stop::Time | Stop::Steps)),
        ))
    }
}

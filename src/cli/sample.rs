//! `dosx sample`.

use clap::ValueEnum;

use super::options::{Input, Resume};
use super::output::DensityOutput;
use super::session::Session;
use super::{Exit, values, wrong_usage};
use crate::density::Density;
use crate::error::Result;
use crate::run::Shard;
use crate::sample::{FlatSat, SampleOptions, sample};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Method {
    /// Walkers on a flat histogram, read by a transition-matrix estimator
    Auto,
    /// MCMC-FlatSat as published, averaged over eight runs
    Flatsat,
}

#[derive(clap::Args)]
pub(super) struct Sampling {
    /// Stop after this many proposed flips, such as 1e9
    #[arg(long, value_name = "N", value_parser = values::amount, help_heading = "Sampling")]
    flips: Option<u64>,
    /// Stop when every level's relative standard error is below this, such as 1%
    #[arg(long, value_name = "ERROR", value_parser = values::fraction, help_heading = "Sampling")]
    precision: Option<f64>,
    /// Bin the costs into at most this many levels [default: bin only where costs are very many]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(2..=32768))]
    #[arg(help_heading = "Sampling")]
    bins: Option<u64>,
}

impl Sampling {
    pub fn options(&self, session: &Session) -> SampleOptions {
        SampleOptions {
            seed: session.seed,
            flips: self.flips,
            precision: self.precision,
            bins: self.bins,
            ..SampleOptions::default()
        }
    }

    /// The part of a checkpoint's plan that these options decide.
    pub fn plan(&self, session: &Session) -> String {
        format!(
            "--seed {}{}",
            session.seed,
            self.bins.map(|bins| format!(" --bins {bins}")).unwrap_or_default()
        )
    }

    /// The time limit is the normal end. A signal, the memory limit or finding nothing is not.
    pub fn conclude(&self, density: &Density, session: &Session) -> Exit {
        let reached = density.run.details.get("greatest_relative_error").and_then(|error| error.as_f64());
        if let Some((asked, reached)) = self
            .precision
            .zip(reached)
            .filter(|(asked, reached)| reached > asked && density.run.shard.is_none())
        {
            session.budget.warn(format!(
                "the greatest relative error is {reached:.2e}, short of the precision {asked}"
            ));
        }
        density
            .stop()
            .into_iter()
            .for_each(|stop| session.budget.warn(format!("{stop}; this is the best answer so far")));
        let has_numbers = density.levels().iter().any(|level| level.value != crate::Value::OCCUPIED);
        Exit::done_if(density.stop().is_none() && (has_numbers || density.is_complete()))
    }
}

/// Estimate every level by sampling alone, with standard errors
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx sample phi.wcnf --time-limit 30
  dosx sample phi.wcnf --method flatsat --flips 1e9 --seed 7 -o estimate.json

With no --time-limit, --flips or --precision, it stops at a precision of 0.2% or after a minute.")]
pub(super) struct Arguments {
    #[command(flatten)]
    pub input: Input,
    /// The sampler
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    #[command(flatten)]
    output: DensityOutput,
    #[command(flatten)]
    sampling: Sampling,
    /// F0, the first modification factor [default: 1.5]
    #[arg(long, value_name = "F", value_parser = values::above_one, help_heading = "FlatSat")]
    initial_factor: Option<f64>,
    /// The least share of the histogram's peak that counts as flat [default: 0.9]
    #[arg(long, value_name = "SHARE", value_parser = values::fraction, help_heading = "FlatSat")]
    flatness: Option<f64>,
    /// The power to which F is raised at a flat histogram [default: 0.5]
    #[arg(long, value_name = "POWER", value_parser = values::fraction, help_heading = "FlatSat")]
    reduction: Option<f64>,
    /// The F at which a run ends [default: 1.00000001]
    #[arg(long, value_name = "F", value_parser = values::above_one, help_heading = "FlatSat")]
    final_factor: Option<f64>,
    /// The probability of flipping a variable of a violated clause [default: no such moves]
    #[arg(long, value_name = "P", value_parser = values::fraction, help_heading = "FlatSat")]
    focus: Option<f64>,
    #[command(flatten)]
    resume: Resume,
    /// Provenance walkers I of N, counted from 1, for `dosx merge` to join. --flips is the total of all shards
    #[arg(long, value_name = "I/N", help_heading = "Long runs")]
    shard: Option<Shard>,
}

impl Arguments {
    fn flatsat(&self) -> Option<FlatSat> {
        let given = [self.initial_factor, self.flatness, self.reduction, self.final_factor, self.focus];
        if self.method == Method::Auto && given.iter().any(Option::is_some) {
            wrong_usage("the FlatSat options go with --method flatsat");
        }
        let published = FlatSat::default();
        (self.method == Method::Flatsat).then(|| FlatSat {
            initial_factor: self.initial_factor.unwrap_or(published.initial_factor),
            flatness: self.flatness.unwrap_or(published.flatness),
            reduction: self.reduction.unwrap_or(published.reduction),
            final_factor: self.final_factor.unwrap_or(published.final_factor),
            focus: self.focus.unwrap_or(published.focus),
        })
    }

    pub fn run(self, session: &Session) -> Result<Exit> {
        let flatsat = self.flatsat();
        self.output.check(Some(&self.input.file))?;
        let formula = self.input.read(session)?;
        let method = flatsat.map(|FlatSat { initial_factor, flatness, reduction, focus, .. }| {
            format!(
                " --method flatsat --initial-factor {initial_factor} --flatness {flatness} \
                     --reduction {reduction} --focus {focus}"
            )
        });
        let plan = format!("sample {}{}", self.sampling.plan(session), method.unwrap_or_default());
        let journal = self.resume.journal(&formula, &plan, self.shard, session)?;
        let options = SampleOptions { flatsat, shard: self.shard, journal, ..self.sampling.options(session) };
        let mut density = sample(&formula, &options, &session.budget)?;
        density.run.shard = self.shard;
        let exit = self.sampling.conclude(&density, session);
        self.output.write_for(self.shard, session, &mut density).map(|()| exit)
    }
}

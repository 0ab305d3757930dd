//! `dosx sample`.

use clap::ValueEnum;
use dosx::{Density, FlatSat, Result, SampleOptions, Shard, Value};

use crate::exit::{Exit, wrong_usage};
use crate::options::{Input, Observed, Resume};
use crate::output::DensityOutput;
use crate::session::Session;
use crate::values;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Method {
    /// Walkers on a flat histogram, read by a transition-matrix estimator
    Auto,
    /// MCMC-FlatSat as published, averaged over eight runs
    Flatsat,
}

#[derive(clap::Args)]
pub(crate) struct Sampling {
    /// Stop after this many flips of the walkers, such as 1e9, and as much annealing as goes with them
    #[arg(long, value_name = "N", value_parser = values::amount, help_heading = "Sampling")]
    flips: Option<u64>,
    /// Stop when every level's relative standard error is below this, such as 1%
    #[arg(long, value_name = "ERROR", value_parser = values::fraction, help_heading = "Sampling")]
    precision: Option<f64>,
    /// Bin the costs into at most this many levels [default: bin only where costs are very many]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(2..=32768))]
    #[arg(help_heading = "Sampling")]
    bins: Option<u64>,
    #[command(flatten)]
    observed: Observed,
}

impl Sampling {
    pub fn options(&self, resume: Resume, session: &Session) -> Result<SampleOptions> {
        let mut options = SampleOptions::default();
        (options.seed, options.checkpoint) = (session.seed, resume.checkpoint);
        (options.flips, options.precision, options.bins) = (self.flips, self.precision, self.bins);
        options.observable = self.observed.read(session)?;
        Ok(options)
    }

    /// The time limit is the normal end. A signal, the memory limit or finding nothing is not.
    pub fn conclude(&self, density: &Density, session: &Session) -> Exit {
        let reached = density.provenance().details.greatest_relative_error;
        if let Some((asked, reached)) = self
            .precision
            .zip(reached)
            .filter(|(asked, reached)| reached > asked && density.provenance().shard.is_none())
        {
            session.warn(format!(
                "the greatest relative error is {reached:.2e}, short of the precision {asked}"
            ));
        }
        density
            .stop()
            .into_iter()
            .for_each(|stop| session.warn(format!("{stop}; this is the best answer so far")));
        let has_numbers =
            density.levels().iter().any(|level| !matches!(level.value, Value::LowerBound { log10: 0.0, .. }));
        Exit::done_if(density.stop().is_none() && (has_numbers || density.is_complete()))
    }
}

/// Estimate every level by sampling alone, with standard errors
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx sample phi.wcnf --time-limit 30
  dosx sample ising.coo --observable magnetisation -o moments.json
  dosx sample phi.wcnf --method flatsat --flips 1e9 --seed 7 -o estimate.json

With no --time-limit, --flips or --precision, it stops at a precision of 0.2% or after a minute.")]
pub(crate) struct Arguments {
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
    /// Run walkers I of N, counted from 1, for `dosx merge` to join. --flips is the total of all shards
    #[arg(long, value_name = "I/N", help_heading = "Long runs")]
    shard: Option<Shard>,
}

impl Arguments {
    fn flatsat(&self) -> Option<FlatSat> {
        let given = [self.initial_factor, self.flatness, self.reduction, self.final_factor, self.focus];
        if self.method == Method::Auto && given.iter().any(Option::is_some) {
            wrong_usage("the FlatSat options go with --method flatsat");
        }
        let mut flatsat = FlatSat::default();
        let fields = [
            &mut flatsat.initial_factor,
            &mut flatsat.flatness,
            &mut flatsat.reduction,
            &mut flatsat.final_factor,
            &mut flatsat.focus,
        ];
        fields.into_iter().zip(given).for_each(|(field, value)| *field = value.unwrap_or(*field));
        (self.method == Method::Flatsat).then_some(flatsat)
    }

    pub fn run(mut self, session: &Session) -> Result<Exit> {
        self.output.is_shard = self.shard.is_some();
        let flatsat = self.flatsat();
        self.output.check(Some(&self.input.file))?;
        let formula = self.output.read(&self.input, session)?;
        let mut options = self.sampling.options(self.resume, session)?;
        (options.flatsat, options.shard) = (flatsat, self.shard);
        let mut density = dosx::sample(&formula, &options, &session.budget)?;
        let exit = self.sampling.conclude(&density, session);
        Ok(if self.output.write(session, &mut density)? { exit } else { Exit::Early })
    }
}

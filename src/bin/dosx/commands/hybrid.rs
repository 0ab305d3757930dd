//! `dosx hybrid`.

use dosx::Result;

use super::sample::Sampling;
use crate::exit::Exit;
use crate::options::{CounterChoice, Input, PerLevel, Resume, Show};
use crate::output::DensityOutput;
use crate::session::Session;

/// The best answer in the time given: exact where it can count, sampled elsewhere
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx hybrid phi.wcnf --time-limit 5m --plot phi.svg
  dosx hybrid ising.coo --observable magnetisation -o moments.json
  dosx hybrid phi.wcnf --time-limit 1h --counter ganak

The default time is a minute. Naming a counter or an encoding counts the end levels one by one.")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: DensityOutput,
    #[command(flatten)]
    show: Show,
    #[command(flatten)]
    sampling: Sampling,
    #[command(flatten)]
    counter: CounterChoice,
    #[command(flatten)]
    per_level: PerLevel,
    #[command(flatten)]
    resume: Resume,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(Some(&self.input.file))?;
        let settings = self.per_level.settings(self.counter.counter(session)?);
        let per_level = (self.counter.is_given() || self.per_level.is_given()).then_some(&settings);
        let formula = self.output.read_projected(&self.input, self.show.show.is_some(), session)?;
        let (mut options, budget) = (self.sampling.options(self.resume, session)?, &session.budget);
        (options.show, options.sat) = (self.show.show, settings.sat);
        let mut density = match per_level {
            Some(per_level) => dosx::hybrid_per_level(&formula, &options, per_level, budget)?,
            None => dosx::hybrid(&formula, &options, budget)?,
        };
        let exit = self.sampling.conclude(&density, session);
        Ok(if self.output.write(session, &mut density)? { exit } else { Exit::Early })
    }
}

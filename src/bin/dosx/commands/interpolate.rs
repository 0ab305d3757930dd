//! `dosx interpolate`.

use dosx::Result;

use crate::exit::Exit;
use crate::options::{Input, SatName};
use crate::output::DensityOutput;
use crate::session::Session;

/// Fit a truncated normal through both end levels and the total: a model, without error bars
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dosx interpolate phi.wcnf --plot model.svg")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The SAT solver
    #[arg(long, value_name = "NAME", default_value = "cadical")]
    sat: SatName,
    #[command(flatten)]
    output: DensityOutput,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(Some(&self.input.file))?;
        let mut density =
            dosx::interpolate(&self.output.read(&self.input, session)?, &self.sat.into(), &session.budget)?;
        density.stop().into_iter().for_each(|stop| {
            session.warn(format!("{stop} before both end levels and the total were counted"))
        });
        let is_whole = self.output.write(session, &mut density)?;
        Ok(Exit::done_if(is_whole && density.stop().is_none()))
    }
}

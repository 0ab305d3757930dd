//! `dosx generate`.

use std::path::PathBuf;
use std::sync::Arc;

use dosx::{Error, Recipe, Result, write_atomically};

use crate::exit::Exit;
use crate::families::FamilyArguments;
use crate::output::{Destination, or_blank};
use crate::session::Session;

/// Write a formula of one of the papers' families, with its true density where that is known
#[derive(clap::Args)]
#[command(
    subcommand_value_name = "FAMILY",
    subcommand_help_heading = "Families",
    after_help = "\
Examples:
  dosx generate ising --size 8x8 -o ising.cnf --truth ising.json
  dosx generate random --variables 30 --ratio 4.26 --seed 3 | dosx exact -"
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    family: FamilyArguments,
    /// Repeat the formula this many times, each over its own variables
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    copies: u32,
    /// Also write the true density: JSON, or rows of cost and count unless the name ends in .json
    #[arg(long, global = true, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Write to this file, atomically, and not to standard output
    #[arg(short, long, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        let mut recipe = Recipe::new(self.family.clone().into());
        (recipe.copies, recipe.seed) = (self.copies as usize, session.seed);
        recipe.physical_units = self.family.has_physical_units();
        let name = self
            .output
            .as_deref()
            .and_then(|path| path.file_name())
            .map_or("generated".into(), |name| name.to_string_lossy().into_owned());
        let destination = Destination { output: self.output };
        destination.check(None)?;
        let formula = Arc::new(session.guarded(|| recipe.formula(&session.budget))?.named(name));
        let last = (recipe.clone(), Arc::clone(&formula));
        destination.write_if_ended(session, move |_, out| last.0.write(&last.1, out));
        let mut exit = Exit::Done;
        let truth = match self.truth.as_ref().map(|_| recipe.truth(&formula, &session.budget)) {
            Some(Err(Error::Stopped(stop))) => {
                session.warn(format!(
                    "{stop} before the true density was known, so only the formula is written"
                ));
                exit = Exit::Early;
                None
            }
            truth => truth.transpose()?,
        };
        if let Some((path, truth)) = self.truth.as_ref().zip(truth) {
            write_atomically(path, |out| match path.extension().is_some_and(|suffix| suffix == "json") {
                true => truth.write_json(out),
                false => truth
                    .levels()
                    .iter()
                    .try_for_each(|level| writeln!(out, "{} {}", level.cost, or_blank(level.count()))),
            })?;
        }
        destination.write(session, |out| recipe.write(&formula, out)).map(|()| exit)
    }
}

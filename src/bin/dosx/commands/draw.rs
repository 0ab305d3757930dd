//! `dosx draw`.

use dosx::{
    AssignmentWriter, Caveat, DrawKind, DrawOptions, DrawTarget, Drawn, Error, Formula, Instance, Result,
};

use crate::distribution::Distribution;
use crate::exit::Exit;
use crate::options::Input;
use crate::output::{Output, Report, cell, or_blank, row};
use crate::session::Session;
use crate::values;

const NOTHING: &str = "no assignment is as asked";

/// Draw or list assignments: from a level, a window, the optimum or a temperature
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx draw phi.wcnf --lowest -n 10 --violated
  dosx draw phi.cnf --cost 0 --all
  dosx draw plan.lp --gap 10 -n 5 --diverse
  dosx draw circuit.cnf --cost 0 --show file --literal-weights -n 1000
  dosx draw glass.coo --temperature 0.5 --marginals

With no level and no temperature, every assignment that satisfies the hard clauses is as likely. In a plain CNF all \
clauses are soft, so its solutions are --cost 0.")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// From the Boltzmann distribution
    #[arg(long, value_name = "T", group = "target", value_parser = values::non_negative, conflicts_with = "all", help_heading = "Distribution")]
    temperature: Option<f64>,
    /// So many independent draws [default: 1]
    #[arg(short = 'n', long, value_name = "N", group = "amount", value_parser = values::amount)]
    draws: Option<u64>,
    /// Let the N assignments be different and far apart, with no claim about their distribution
    #[arg(long, conflicts_with_all = ["all", "marginals"])]
    diverse: bool,
    /// Every assignment of the level or window, once
    #[arg(long, group = "amount")]
    all: bool,
    /// Each variable's probability of being true, or of each of its values
    #[arg(long, group = "amount", conflicts_with = "violated")]
    marginals: bool,
    /// Also name the soft clauses that each assignment violates, by their places in the file
    #[arg(long, conflicts_with = "show")]
    violated: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    distribution: Distribution,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(Some(&self.input.file))?;
        let formula =
            self.input.reading.read(&self.input.file, self.distribution.uses_annotations(), session)?;
        let options =
            self.distribution.options(&formula, self.temperature.map(DrawTarget::Temperature), session)?;
        if options.target == DrawTarget::Models && Instance::of(&formula).hard == 0 {
            session.warn("there is no hard clause, so every assignment is as likely; see --cost, --lowest and --temperature");
        }
        let shown = options.show.as_ref().map(|show| formula.shown_by(Some(show))).transpose()?;
        let writer = AssignmentWriter::new(&formula, self.output.format().into())
            .with_violated(self.violated)
            .with_shown(shown);
        match (self.all, self.marginals) {
            (true, _) => self.list(&formula, writer, &options, session),
            (_, true) => self.report_marginals(&formula, &options, session),
            _ => self.draw(&formula, writer, &options, session),
        }
    }

    fn draw(
        &self,
        formula: &Formula,
        mut writer: AssignmentWriter,
        options: &DrawOptions,
        session: &Session,
    ) -> Result<Exit> {
        let wanted = self.draws.map_or(1, |draws| draws.try_into().unwrap_or(usize::MAX));
        let choose = if self.diverse { dosx::diverse } else { dosx::draw };
        let Drawn { assignments, is_exact, caveats, .. } = choose(formula, wanted, options, &session.budget)?;
        match assignments.len() {
            0 if is_exact => session.warn(NOTHING),
            count if count < wanted && self.diverse => {
                session.warn(format!("only {count} different assignments were drawn"))
            }
            count if count < wanted => {
                session.warn(format!("there was time for {count} of the {wanted} draws"))
            }
            _ => {}
        }
        let kind = match is_exact {
            true => DrawKind::Exact,
            false if self.diverse => DrawKind::Diverse,
            false => DrawKind::Estimate,
        };
        self.output.destination.write(session, |out| {
            writer.open(kind, out)?;
            assignments.iter().try_for_each(|draw| writer.write(&draw.values, draw.cost, out))?;
            writer.close(is_exact || assignments.len() == wanted, &caveats, out)
        })?;
        Ok(Exit::done_if(assignments.len() == wanted))
    }

    fn list(
        &self,
        formula: &Formula,
        mut writer: AssignmentWriter,
        options: &DrawOptions,
        session: &Session,
    ) -> Result<Exit> {
        let mut listing = Ok(());
        let written = self.output.destination.write(session, |out| {
            let mut writing = writer.open(DrawKind::Exact, out);
            listing = dosx::list(formula, options, &session.budget, |draw| {
                writing = std::mem::replace(&mut writing, Ok(()))
                    .and_then(|()| writer.write(&draw.values, draw.cost, out));
                writing.is_ok()
            });
            match &listing {
                Ok(()) | Err(Error::Stopped(_)) => {
                    writing.and_then(|()| writer.close(listing.is_ok(), &[], out))
                }
                Err(error) => Err(std::io::Error::other(error.to_string())),
            }
        });
        match &listing {
            Err(Error::Stopped(stop)) => session
                .warn(format!("{stop} after {} assignments, so the list is not whole", writer.written())),
            Err(_) => return listing.map(|()| Exit::Early),
            Ok(()) if writer.written() == 0 => session.warn(NOTHING),
            Ok(()) => {}
        }
        written.map(|()| Exit::done_if(listing.is_ok()))
    }

    fn report_marginals(&self, formula: &Formula, options: &DrawOptions, session: &Session) -> Result<Exit> {
        let marginals = dosx::marginals(formula, options, &session.budget)?;
        let json = marginals.report(formula);
        let number = |value: &serde_json::Value| {
            or_blank(value.as_f64().map(|value| self.output.format().number(value)))
        };
        let mut rows = vec![row!["variable", "value", "probability", "kind", "stderr"]];
        rows.extend(json["marginals"].as_array().into_iter().flatten().map(|entry| {
            row![
                cell(&entry["variable"]),
                cell(&entry["value"]),
                number(&entry["probability"]),
                cell(&json["kind"]),
                number(&entry["stderr"])
            ]
        }));
        if formula.named_variables().is_empty() {
            rows.iter_mut().for_each(|row| drop(row.remove(1)));
        }
        marginals.probabilities.is_none().then(|| session.warn(NOTHING));
        let summary = marginals.caveats.iter().map(Caveat::to_string).collect();
        self.output.report(session, Report { json, rows, summary })?;
        Ok(Exit::done_if(marginals.probabilities.is_some()))
    }
}

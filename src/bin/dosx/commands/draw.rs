//! `dosx draw`.

use dosx::{Caveat, DrawOptions, DrawTarget, Drawn, Error, Formula, Instance, Marginals, Result};
use serde_json::json;

use crate::assignments::{AssignmentWriter, Spelling};
use crate::distribution::Distribution;
use crate::exit::Exit;
use crate::options::Input;
use crate::output::{Output, Report, or_blank, row};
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

With no level and no temperature, every assignment that satisfies the hard clauses is as likely. In a plain CNF all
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

/// What a marginal is the probability of.
struct Event {
    /// Its number, or its name.
    variable: serde_json::Value,
    value: Option<i64>,
    /// The Boolean variable that tells it, and what that is then. `None` if it is certain.
    indicator: Option<(usize, bool)>,
}

fn events(formula: &Formula) -> Vec<Event> {
    if formula.named_variables().is_empty() {
        let numbers = formula.as_dimacs(&vec![true; formula.own_variables()]).into_iter().enumerate();
        return numbers
            .map(|(place, number)| Event {
                variable: number.into(),
                value: None,
                indicator: Some((place, true)),
            })
            .collect();
    }
    let named = formula.named_variables().iter().flat_map(|own| {
        let event =
            |(&value, indicator)| Event { variable: own.name().into(), value: Some(value), indicator };
        own.values().iter().zip(own.indicators()).map(event)
    });
    named.collect()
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
        let writer = AssignmentWriter {
            formula: &formula,
            format: self.output.format(),
            with_violated: self.violated,
            kind: "exact",
            shown: options.show.as_ref().map(|show| formula.shown_by(Some(show))).transpose()?,
            written: 0,
            spelling: Spelling::default(),
        };
        match (self.all, self.marginals) {
            (true, _) => self.list(writer, &options, session),
            (_, true) => self.report_marginals(&formula, &options, session),
            _ => self.draw(writer, &options, session),
        }
    }

    fn draw(&self, mut writer: AssignmentWriter, options: &DrawOptions, session: &Session) -> Result<Exit> {
        let wanted = self.draws.map_or(1, |draws| draws.try_into().unwrap_or(usize::MAX));
        let choose = if self.diverse { dosx::diverse } else { dosx::draw };
        let Drawn { assignments, is_exact, caveats, .. } =
            choose(writer.formula, wanted, options, &session.budget)?;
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
        writer.kind = match is_exact {
            true => "exact",
            false if self.diverse => "diverse",
            false => "estimate",
        };
        self.output.destination.write(session, |out| {
            writer.open(out)?;
            assignments.iter().try_for_each(|assignment| writer.write(assignment, out))?;
            writer.close(is_exact || assignments.len() == wanted, &caveats, out)
        })?;
        Ok(Exit::done_if(assignments.len() == wanted))
    }

    fn list(&self, mut writer: AssignmentWriter, options: &DrawOptions, session: &Session) -> Result<Exit> {
        let mut listing = Ok(());
        let written = self.output.destination.write(session, |out| {
            let mut writing = writer.open(out);
            listing = dosx::list(writer.formula, options, &session.budget, |draw| {
                writing = std::mem::replace(&mut writing, Ok(())).and_then(|()| writer.write(&draw, out));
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
            Err(Error::Stopped(stop)) => {
                session.warn(format!("{stop} after {} assignments, so the list is not whole", writer.written))
            }
            Err(_) => return listing.map(|()| Exit::Early),
            Ok(()) if writer.written == 0 => session.warn(NOTHING),
            Ok(()) => {}
        }
        written.map(|()| Exit::done_if(listing.is_ok()))
    }

    fn report_marginals(&self, formula: &Formula, options: &DrawOptions, session: &Session) -> Result<Exit> {
        let Marginals { probabilities, errors, caveats, .. } =
            dosx::marginals(formula, options, &session.budget)?;
        let (kind, format) = (if errors.is_none() { "exact" } else { "estimate" }, self.output.format());
        let (mut rows, mut records) =
            (vec![row!["variable", "value", "probability", "kind", "stderr"]], Vec::new());
        for (Event { variable, value, indicator }, all) in
            events(formula).into_iter().zip(probabilities.iter().cycle())
        {
            let probability =
                indicator.map_or(1.0, |(place, holds)| if holds { all[place] } else { 1.0 - all[place] });
            if probability.is_nan() {
                continue;
            }
            let error = errors.as_ref().map(|errors| indicator.map_or(0.0, |(place, _)| errors[place]));
            rows.push(row![
                variable.as_str().map_or_else(|| variable.to_string(), str::to_owned),
                or_blank(value),
                format.number(probability),
                kind,
                or_blank(error.map(|error| format.number(error)))
            ]);
            let mut record = json!({"variable": variable, "probability": probability, "stderr": error});
            value.into_iter().for_each(|value| record["value"] = value.into());
            records.push(record);
        }
        if formula.named_variables().is_empty() {
            rows.iter_mut().for_each(|row| drop(row.remove(1)));
        }
        let json = json!({
            "format": "dosx-marginals", "version": 1, "instance": Instance::of(formula), "kind": kind, "marginals": records, "caveats": caveats,
        });
        probabilities.is_none().then(|| session.warn(NOTHING));
        self.output.report(
            session,
            Report { json, rows, summary: caveats.iter().map(Caveat::to_string).collect() },
        )?;
        Ok(Exit::done_if(probabilities.is_some()))
    }
}

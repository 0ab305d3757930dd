//! `dosx check-family`.

use std::path::PathBuf;
use std::time::Duration;

use dosx::{Counter, Figure, Manifest, Result, Trial, Verdict};
use serde_json::json;

use crate::exit::Exit;
use crate::options::CounterChoice;
use crate::output::{Output, Plot, Report, or_blank, row};
use crate::session::Session;
use crate::values;

/// Run model counters over a family, and report wrong counts and times
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx check-family family --counter ganak --level-time-limit 60
  dosx check-family family --counter builtin,ganak,d4 --plot times.svg

Exits with 1 if a count is wrong or a file is damaged, and with 3 if a file got no answer.")]
pub(crate) struct Arguments {
    /// A folder that `dosx encode --out-dir` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The time for each file
    #[arg(long, value_name = "TIME", value_parser = values::seconds)]
    level_time_limit: Option<Duration>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    plot: Plot,
    #[command(flatten)]
    counter: CounterChoice,
}

fn tally(trials: &[Trial], verdict: Verdict) -> usize {
    trials.iter().filter(|trial| trial.verdict == verdict).count()
}

fn name(verdict: Verdict) -> String {
    or_blank(json!(verdict).as_str())
}

fn summary((counter, trials): &(String, Vec<Trial>)) -> String {
    let verdicts =
        [Verdict::Right, Verdict::Wrong, Verdict::Unchecked, Verdict::Unanswered, Verdict::Damaged];
    let mut tallies =
        verdicts.map(|verdict| format!("{} {}", tally(trials, verdict), name(verdict))).join(", ");
    if tally(trials, Verdict::NotRun) > 0 {
        tallies += &format!(", {} not run", tally(trials, Verdict::NotRun));
    }
    format!("{counter}: {tallies}; {:.2} s", trials.iter().map(|trial| trial.seconds).sum::<f64>())
}

fn report(runs: &[(String, Vec<Trial>)]) -> Report {
    let mut rows =
        vec![row!["counter", "file", "cost", "verdict", "seconds", "expected", "found", "message"]];
    for (counter, trial) in runs.iter().flat_map(|run| run.1.iter().map(|trial| (&run.0, trial))) {
        let (expected, found) = (or_blank(trial.expected.as_ref()), or_blank(trial.found.as_ref()));
        let seconds = or_blank((trial.verdict != Verdict::NotRun).then(|| format!("{:.3}", trial.seconds)));
        rows.push(row![
            counter,
            trial.file,
            trial.cost,
            name(trial.verdict),
            seconds,
            expected,
            found,
            trial.message
        ]);
    }
    if runs.len() == 1 {
        rows.iter_mut().for_each(|row| drop(row.remove(0)));
    }
    let (json, mut summary) = (Trial::report(runs), Vec::from_iter(runs.iter().map(summary)));
    let open =
        Vec::from_iter(json["unsolved"].as_array().into_iter().flatten().filter_map(|file| file.as_str()));
    if runs.len() > 1 && !open.is_empty() {
        summary.push(format!("known to dosx, and finished by no counter: {}", open.join(" ")));
    }
    Report { json, rows, summary }
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.destination.check(None).and_then(|()| self.plot.check())?;
        let (manifest, counters) = (Manifest::open(&self.folder)?, self.counter.counters(session)?);
        let run = |counter: &Counter| {
            Ok((
                counter.name().to_owned(),
                manifest.check(&self.folder, counter, self.level_time_limit, &session.budget)?,
            ))
        };
        let runs = counters.iter().map(run).collect::<Result<Vec<_>>>()?;
        let total = |verdict: Verdict| runs.iter().map(|run| tally(&run.1, verdict)).sum::<usize>();
        if let Some(stop) = session.budget.stop().filter(|_| total(Verdict::NotRun) > 0) {
            session.warn(format!("{stop} before {} of the files were run", total(Verdict::NotRun)));
        }
        let figure = || Figure::trials(&self.folder.file_name().unwrap_or_default().to_string_lossy(), &runs);
        self.plot.draw(figure)?;
        self.output.report_or_draw(session, report(&runs), figure)?;
        Ok(if total(Verdict::Wrong) + total(Verdict::Damaged) > 0 {
            Exit::Failed
        } else {
            Exit::done_if(total(Verdict::Unanswered) + total(Verdict::NotRun) == 0)
        })
    }
}

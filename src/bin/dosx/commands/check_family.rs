//! `dosx check-family`.

use std::path::PathBuf;
use std::time::Duration;

use dosx::{Manifest, Result, Verdict};

use crate::exit::Exit;
use crate::options::CounterChoice;
use crate::output::{Output, Report, or_blank, row};
use crate::session::Session;
use crate::values;

/// Run a model counter over a family, and report wrong counts and times
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  dosx check-family family --counter ganak --level-time-limit 60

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
    counter: CounterChoice,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(None)?;
        let (manifest, counter) = (Manifest::open(&self.folder)?, self.counter.counter(session)?);
        let trials = manifest.check(&self.folder, &counter, self.level_time_limit, &session.budget)?;
        let name = |verdict: Verdict| or_blank(serde_json::json!(verdict).as_str());
        let mut rows = vec![row!["file", "cost", "verdict", "seconds", "expected", "found", "message"]];
        for trial in &trials {
            let (expected, found) = (or_blank(trial.expected.as_ref()), or_blank(trial.found.as_ref()));
            let (file, message) = (trial.file.clone(), trial.message.clone());
            rows.push(row![
                file,
                trial.cost,
                name(trial.verdict),
                or_blank((trial.verdict != Verdict::NotRun).then(|| format!("{:.3}", trial.seconds))),
                expected,
                found,
                message
            ]);
        }
        let tally = |verdict: Verdict| trials.iter().filter(|trial| trial.verdict == verdict).count();
        let verdicts =
            [Verdict::Right, Verdict::Wrong, Verdict::Unchecked, Verdict::Unanswered, Verdict::Damaged];
        let mut tallies = verdicts.map(|verdict| format!("{} {}", tally(verdict), name(verdict))).join(", ");
        if tally(Verdict::NotRun) > 0 {
            tallies += &format!(", {} not run", tally(Verdict::NotRun));
        }
        let summary = format!(
            "{}: {tallies}; {:.2} s",
            counter.name(),
            trials.iter().map(|trial| trial.seconds).sum::<f64>()
        );
        let json = serde_json::json!({
            "counter": counter.name(),
            "probabilistic_counter": trials.iter().any(|trial| trial.probabilistic),
            "files": trials,
        });
        if let Some(stop) = session.budget.stop().filter(|_| tally(Verdict::NotRun) > 0) {
            session.warn(format!("{stop} before {} of the files were run", tally(Verdict::NotRun)));
        }
        self.output.report(session, Report { json, rows, summary: vec![summary] })?;
        Ok(if tally(Verdict::Wrong) + tally(Verdict::Damaged) > 0 {
            Exit::Failed
        } else {
            Exit::done_if(tally(Verdict::Unanswered) + tally(Verdict::NotRun) == 0)
        })
    }
}

//! `dosx joint`.

use std::path::PathBuf;

use clap::ValueEnum;
use dosx::{Caveat, JointDensity, JointOptions, Result, SampleOptions};

use crate::exit::Exit;
use crate::options::Input;
use crate::output::{Output, Report, or_blank, rounded, row};
use crate::session::Session;
use crate::values;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Method {
    Exact,
    Sample,
}

/// A number for each group.
#[derive(Clone)]
enum Numbers {
    InOrder(Vec<f64>),
    Named(Vec<(String, f64)>),
}

fn numbers(text: &str) -> Result<Numbers, String> {
    let named = |pair: &str| {
        let (name, number) = pair.rsplit_once('=').ok_or("give all numbers as NAME=VALUE, or none")?;
        Ok((name.trim().to_owned(), values::finite(number.trim())?))
    };
    match text.contains('=') {
        true => text.split(',').map(named).collect::<Result<_, _>>().map(Numbers::Named),
        false => text
            .split(',')
            .map(|number| values::finite(number.trim()))
            .collect::<Result<_, _>>()
            .map(Numbers::InOrder),
    }
}

impl Numbers {
    fn in_order(&self, joint: &JointDensity) -> Result<Vec<f64>> {
        match self {
            Self::InOrder(numbers) => Ok(numbers.clone()),
            Self::Named(named) => joint.in_order(named),
        }
    }
}

/// The joint density of groups of soft clauses: Z for any real weights, and the likeliest weights
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx joint smokers.wcnf --weights 1.5,1.1,0.4 -o joint.json
  dosx joint joint.json --observed 0.6,1.2,1.9 --observations 1000

A world weighs exp(-w1 v1 - w2 v2 - ...), where vK counts the violated clauses of group K.
FILE may also be a joint density stored earlier, whose name ends in .json.")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// One label for each soft clause, in order, between spaces or lines [default: a group for each weight]
    #[arg(long, value_name = "FILE")]
    groups: Option<PathBuf>,
    /// How to get the joint density
    #[arg(long, value_name = "NAME", default_value = "exact")]
    method: Method,
    /// Stop sampling after this many proposed flips
    #[arg(long, value_name = "N", value_parser = values::amount)]
    flips: Option<u64>,
    /// Give ln Z and the expected counts at these weights, one for each group; may be repeated. Name
    /// the groups, as in prior=0.4,rule=1.5, or follow the order of their sorted names
    #[arg(long, value_name = "W1,W2,...", value_parser = numbers, allow_hyphen_values = true)]
    weights: Vec<Numbers>,
    /// Give the weights of greatest likelihood for these mean counts of violated clauses, named or in order
    #[arg(long, value_name = "V1,V2,...", value_parser = numbers)]
    observed: Option<Numbers>,
    /// How many worlds those means are over, for the standard errors
    #[arg(long, value_name = "N", default_value = "1", value_parser = values::amount, requires = "observed")]
    observations: u64,
    #[command(flatten)]
    output: Output,
}

impl Arguments {
    fn joint(&self, session: &Session) -> Result<JointDensity> {
        let file = &self.input.file;
        if file.extension().is_some_and(|suffix| suffix == "json") {
            return session.guarded(|| JointDensity::open(file));
        }
        let (formula, mut options) = (self.input.read(session)?, JointOptions::default());
        self.groups.iter().try_for_each(|path| options.read_groups(path, &formula))?;
        if self.method == Method::Sample {
            let sampling = options.sampling.insert(SampleOptions::default());
            (sampling.seed, sampling.flips) = (session.seed, self.flips);
        }
        dosx::joint(&formula, &options, &session.budget)
    }

    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(Some(&self.input.file))?;
        let joint = self.joint(session)?;
        let names = joint.groups.iter().map(|group| format!("group_{}", group.name));
        let mut rows = vec![names.chain(row!["count", "log10", "kind", "log10_stderr"]).collect::<Vec<_>>()];
        for cell in &joint.cells {
            let (value, number) = (&cell.level.value, |number: f64| self.output.format().number(number));
            let known = row![
                or_blank(cell.level.count()),
                number(value.log10()),
                value.kind(),
                or_blank(value.log10_stderr().map(number))
            ];
            rows.push(cell.violations.iter().map(u64::to_string).chain(known).collect());
        }
        let mut report = Report {
            json: serde_json::json!(joint),
            rows,
            summary: joint.caveats.iter().map(Caveat::to_string).collect(),
        };
        let is_usable = joint.is_usable();
        if !joint.complete {
            session.warn(
                "the joint density is not complete: combinations that are not listed are unknown, not empty",
            );
        }
        // The density is written even if a question about it has no answer.
        let answers = if is_usable { self.answer(&joint, &mut report) } else { Ok(()) };
        let mut questions = self.weights.iter().chain(&self.observed).peekable();
        if !is_usable && questions.peek().is_some() {
            let text =
                "there is no ln Z and no fit, since the cells that are missing could hold any share of Z";
            session.warn(format!("{text}; raise --time-limit, or try --method sample"));
            report.summary.push(text.to_owned());
        } else if questions.any(|question| matches!(question, Numbers::InOrder(_)))
            && !joint.groups.is_sorted_by_key(|group| group.first_clause)
        {
            let names: Vec<&str> = joint.groups.iter().map(|group| &group.name[..]).collect();
            session.warn(format!(
                "the numbers are taken in the order of the groups' names, {}, which is not their order in the file; NAME=VALUE settles it",
                names.join(", ")
            ));
        }
        self.output.report(session, report)?;
        answers.map(|()| Exit::done_if(is_usable))
    }

    fn answer(&self, joint: &JointDensity, report: &mut Report) -> Result<()> {
        let list = |numbers: &[f64]| {
            let named = joint
                .groups
                .iter()
                .zip(numbers)
                .map(|(group, &number)| format!("{}={}", group.name, rounded(number)));
            named.collect::<Vec<_>>().join(",")
        };
        let evaluations = self
            .weights
            .iter()
            .map(|weights| joint.evaluate(&weights.in_order(joint)?))
            .collect::<Result<Vec<_>>>()?;
        for at in &evaluations {
            let error =
                if at.ln_z_error > 0.0 { format!(" +- {:.1e}", at.ln_z_error) } else { String::new() };
            report.summary.push(format!(
                "weights {}: ln Z {}{error}, expected violations {}{}",
                list(&at.weights),
                rounded(at.ln_z),
                list(&at.expected_violations),
                if at.doubtful { " (doubtful)" } else { "" }
            ));
        }
        report.json["partition_functions"] = serde_json::json!(evaluations);
        if let Some(observed) = &self.observed {
            let fitted = joint.fit(&observed.in_order(joint)?, self.observations)?;
            report.summary.push(format!(
                "likeliest weights {}, standard errors {}",
                list(&fitted.at.weights),
                list(&fitted.standard_errors)
            ));
            report.json["fit"] = serde_json::json!(fitted);
        }
        Ok(())
    }
}

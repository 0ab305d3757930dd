//! `dosx joint`.

use std::io::Write;
use std::path::PathBuf;

use clap::ValueEnum;
use dosx::{
    Caveat, Figure, JointDensity, JointOptions, JointReport, Opened, PartitionFunction, PlotOptions, Plotted,
    Result, SampleOptions,
};

use crate::exit::{Exit, refusal};
use crate::options::{Input, Observed};
use crate::output::{Destination, Format, Output, Plot, Report, or_blank, rounded, row};
use crate::session::Session;
use crate::values;
use crate::wording::with_flags;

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

/// The joint density of the energy and an observable; or of groups of soft clauses, with the likeliest weights
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx joint glass.coo --observable magnetisation -o joint.json --plot heat.pdf
  dosx joint smokers.wcnf --weights 1.5,1.1,0.4 -o joint.json
  dosx joint smokers.wcnf --groups rules.txt --assignments worlds.csv
  dosx joint joint.json --observed 0.6,1.2,1.9 --observations 1000

With an observable, thermo gives the order parameter, in any field. With groups, a world weighs \
exp(-w1 v1 - w2 v2 - ...), where vK counts the violated clauses of group K.
FILE may also be a joint density stored earlier, whose name ends in .json.")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    second: Observed,
    /// One label for each soft clause, in order; or lines such as `rule: 1-4, 9` [default: a group for each weight]
    #[arg(long, value_name = "FILE", conflicts_with = "observable")]
    groups: Option<PathBuf>,
    /// How to get the joint density
    #[arg(long, value_name = "NAME", default_value = "exact")]
    method: Method,
    /// Stop sampling after this many proposed flips
    #[arg(long, value_name = "N", value_parser = values::amount)]
    flips: Option<u64>,
    /// Give ln Z and the expected counts at these weights, one for each group; may be repeated. Name
    /// the groups, as in prior=0.4,rule=1.5, or follow the order of their sorted names
    #[arg(long, value_name = "W1,W2,...", value_parser = numbers, allow_hyphen_values = true, conflicts_with = "observable")]
    weights: Vec<Numbers>,
    /// Give the weights of greatest likelihood for these mean counts of violated clauses, named or in order
    #[arg(long, value_name = "V1,V2,...", value_parser = numbers, conflicts_with = "observable")]
    observed: Option<Numbers>,
    /// How many worlds those means are over, for the standard errors
    #[arg(long, value_name = "N", default_value = "1", value_parser = values::amount, requires = "observed")]
    observations: u64,
    /// Give the weights of greatest likelihood for the assignments in this file, in any form that compare reads
    #[arg(long, value_name = "FILE", conflicts_with_all = ["observed", "observable"])]
    assignments: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    plot: Plot,
}

/// Mean counts, and the number of worlds that they are over.
type Observations = Option<(Numbers, u64)>;

fn rows(joint: &JointDensity, format: Format) -> Vec<Vec<String>> {
    let (has_bins, has_doubts) = (
        joint.cells.iter().any(|cell| cell.level.cost < cell.level.cost_max),
        joint.cells.iter().any(|cell| cell.level.doubtful),
    );
    let shown = [
        joint.observable.is_some(),
        has_bins,
        joint.instance().energy.is_some() && joint.observable.is_some(),
        joint.observable.is_some(),
    ];
    let line = |groups: Vec<String>, place: Vec<String>, known: Vec<String>, doubt: &str| {
        let place = place.into_iter().zip(shown).filter(|own| own.1).map(|own| own.0);
        groups.into_iter().chain(place).chain(known).chain(has_doubts.then(|| doubt.to_owned())).collect()
    };
    let names = joint.groups.iter().map(|group| format!("group_{}", group.name)).collect();
    let header = line(
        names,
        row!["cost", "cost_max", "energy", "observable"],
        row!["count", "log10", "kind", "log10_stderr"],
        "doubtful",
    );
    let cells = joint.cells.iter().map(|cell| {
        let (level, value) = (&cell.level, &cell.level.value);
        let error = or_blank(value.log10_stderr().map(|error| format.number(error)));
        line(
            cell.violations.iter().map(u64::to_string).collect(),
            row![
                level.cost,
                level.cost_max,
                or_blank(cell.energy.as_ref()),
                or_blank(cell.observable.as_ref())
            ],
            row![or_blank(level.count()), format.number(value.log10()), value.kind(), error],
            if level.doubtful { "yes" } else { "no" },
        )
    });
    [header].into_iter().chain(cells).collect()
}

impl Arguments {
    fn joint(&self, session: &Session) -> Result<(JointDensity, Observations)> {
        let (file, mut observed) =
            (&self.input.file, self.observed.clone().map(|means| (means, self.observations)));
        let open = || Opened::open(file, &self.input.reading.options(false), None, &session.budget);
        let formula =
            match file.extension().is_some_and(|suffix| suffix == "json").then(|| session.guarded(open)) {
                None => self.input.read(session)?,
                Some(Ok(Opened::Model(formula))) => *formula,
                Some(Ok(Opened::Joint(_)))
                    if self.assignments.is_some() || self.second.observable.is_some() =>
                {
                    return Err(refusal(
                        file,
                        "--assignments and --observable need the model, and this is a result",
                    ));
                }
                Some(Ok(Opened::Joint(joint))) => return Ok((*joint, observed)),
                Some(Ok(_)) => {
                    return Err(refusal(file, "this is a plain density; give a model or a joint density"));
                }
                Some(Err(error)) => return Err(error),
            };
        let mut options = JointOptions::default();
        options.observable = self.second.read(session)?;
        self.groups.iter().try_for_each(|path| options.read_groups(path, &formula))?;
        if let Some(path) = &self.assignments {
            let (means, worlds) =
                session.guarded(|| options.read_observed(path, &formula, &session.budget))?;
            observed = Some((Numbers::InOrder(means), worlds));
        }
        if self.method == Method::Sample {
            let sampling = options.sampling.insert(SampleOptions::default());
            (sampling.seed, sampling.flips) = (session.seed, self.flips);
        }
        Ok((dosx::joint(&formula, &options, &session.budget)?, observed))
    }

    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.destination.check(Some(&self.input.file)).and_then(|()| self.plot.check())?;
        let (joint, observed) = self.joint(session)?;
        let (mut report, mut lines, is_usable) = (JointReport::new(&joint), Vec::new(), joint.is_usable());
        if !joint.complete {
            let advice = if is_usable { "" } else { "; raise --time-limit, or try --method sample" };
            session.warn(format!(
                "the joint density is not complete: combinations that are not listed are unknown, not empty{advice}"
            ));
        }
        // The density is written even if a question about it has no answer.
        let answers =
            if is_usable { self.answer(&joint, &observed, &mut report, &mut lines) } else { Ok(()) };
        if !is_usable && (observed.is_some() || !self.weights.is_empty()) {
            let text =
                "there is no ln Z and no fit, since the cells that are missing could hold any share of Z";
            session.warn(text);
            lines.push(text.to_owned());
        } else if self
            .weights
            .iter()
            .chain(&self.observed)
            .any(|question| matches!(question, Numbers::InOrder(_)))
            && !joint.groups.is_sorted_by_key(|group| group.first_clause)
        {
            let names: Vec<&str> = joint.groups.iter().map(|group| &group.name[..]).collect();
            session.warn(format!(
                "the numbers are taken in the order of the groups' names, {}, which is not their order in the file; NAME=VALUE settles it",
                names.join(", ")
            ));
        }
        self.write(&joint, &report, &lines, session)?;
        answers.map(|()| Exit::done_if(is_usable))
    }

    /// The answers come before the table, and on standard output if the result goes to a file.
    fn write(
        &self,
        joint: &JointDensity,
        report: &JointReport,
        answers: &[String],
        session: &Session,
    ) -> Result<()> {
        let (format, picture) = (self.output.format(), self.output.picture());
        let draw =
            || Figure::new(&[(String::new(), Plotted::Joint(joint.clone().into()))], &PlotOptions::default());
        let say = |lines: &[String], out: &mut dyn Write| {
            lines
                .iter()
                .try_for_each(|line| writeln!(out, "{}", with_flags(line).replace(char::is_control, "?")))
        };
        let figure = picture.map(|picture| Ok::<_, dosx::Error>((draw()?, picture))).transpose()?;
        self.output.destination.write(session, |out| match (figure, format) {
            (Some((figure, picture)), _) => figure.write(picture, out),
            (_, Format::Json) => report.write_json(out),
            _ => {
                if format == Format::Table {
                    say(
                        &answers
                            .iter()
                            .cloned()
                            .chain(joint.caveats.iter().map(Caveat::to_string))
                            .collect::<Vec<_>>(),
                        out,
                    )?;
                }
                Report { json: ().into(), rows: rows(joint, format), summary: Vec::new() }.write(format, out)
            }
        })?;
        if self.output.destination.file().is_some() {
            Destination { output: None }.write(session, |out| say(answers, out))?;
        }
        self.plot.is_wanted().then(draw).transpose()?.map_or(Ok(()), |figure| self.plot.draw(|| figure))
    }

    fn answer(
        &self,
        joint: &JointDensity,
        observed: &Observations,
        report: &mut JointReport,
        lines: &mut Vec<String>,
    ) -> Result<()> {
        let list = |numbers: &[f64]| {
            let named = joint
                .groups
                .iter()
                .zip(numbers)
                .map(|(group, &number)| format!("{}={}", group.name, rounded(number)));
            named.collect::<Vec<_>>().join(",")
        };
        let doubt = |at: &PartitionFunction| match at.doubtful {
            _ if at.is_guess() => format!(
                " (doubtful: the density is too incomplete for this Z, {:.0}% of which lies in cells without a true error bar)",
                100.0 * at.doubtful_share
            ),
            true => " (doubtful)".to_owned(),
            false => String::new(),
        };
        let evaluations = self.weights.iter().map(|weights| joint.evaluate(&weights.in_order(joint)?));
        for at in report.partition_functions.insert(evaluations.collect::<Result<_>>()?) {
            let error =
                if at.ln_z_error > 0.0 { format!(" +- {:.1e}", at.ln_z_error) } else { String::new() };
            let (weights, ln_z, expected) =
                (list(&at.weights), rounded(at.ln_z), list(&at.expected_violations));
            lines.push(format!(
                "weights {weights}: ln Z {ln_z}{error}, expected violations {expected}{}",
                doubt(at)
            ));
        }
        if let Some((means, worlds)) = observed {
            let fitted = report.fit.insert(joint.fit(&means.in_order(joint)?, *worlds)?);
            let (weights, errors) = (list(&fitted.at.weights), list(&fitted.standard_errors));
            lines.push(format!("likeliest weights {weights}, standard errors {errors}{}", doubt(&fitted.at)));
        }
        Ok(())
    }
}

//! `dosx bounds`.

use serde_json::json;

use super::Exit;
use super::options::{Input, SatName};
use super::output::{Output, Report, or_blank, row};
use super::session::Session;
use crate::bounds::{Goal, find};
use crate::error::Result;
use crate::formula::Instance;

/// Find the least and the greatest cost (MaxSAT and MinSAT), with witnesses
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dosx bounds phi.wcnf --time-limit 30 --format json")]
pub(super) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The SAT solver
    #[arg(long, value_name = "NAME", default_value = "cadical")]
    sat: SatName,
    #[command(flatten)]
    output: Output,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.destination.check(Some(&self.input.file))?;
        let formula = self.input.read(session)?;
        let bounds = find(&formula, self.sat.into(), Goal::Witnesses, &session.budget)?;
        let solved =
            [false, true].into_iter().all(|greatest| bounds.is_settled(&formula, greatest, Goal::Costs));

        let mut json = json!({
            "format": "dosx-bounds",
            "version": 1,
            "instance": Instance::of(&formula),
            "satisfiable": bounds.satisfiable,
            "min": null,
            "max": null,
        });
        let mut rows = vec![row!["end", "lower", "upper", "witness_cost", "witness"]];
        for (name, extreme) in [("min", &bounds.min), ("max", &bounds.max)]
            .into_iter()
            .filter(|_| bounds.satisfiable != Some(false))
        {
            let (cost, literals) = extreme
                .witness
                .as_ref()
                .map(|witness| (formula.soft_cost(witness), formula.as_dimacs(witness)))
                .unzip();
            json[name] = json!({"lower": extreme.lower, "upper": extreme.upper});
            json["witnesses"][name] =
                cost.map_or(json!(null), |cost| json!({"cost": cost, "literals": literals}));
            let words: Vec<String> = literals.iter().flatten().map(i32::to_string).collect();
            rows.push(row![
                name,
                extreme.lower,
                extreme.upper,
                or_blank(cost),
                if cost.is_some() { format!("v {}", words.join(" ")) } else { String::new() }
            ]);
        }
        let summary = match bounds.satisfiable {
            Some(false) => "no assignment satisfies the hard clauses",
            None => "it is not known whether the hard clauses have a model; if so, the intervals hold",
            Some(true) if solved => "both ends are proven",
            Some(true) => "each end lies in its proven interval",
        };
        if !solved {
            session.budget.warn(format!("{} before both ends were proven", session.budget.reason()));
        }
        self.output.report(session, Report { json, rows, summary: vec![summary.to_owned()] })?;
        Ok(Exit::done_if(solved))
    }
}

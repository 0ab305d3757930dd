//! `dosx bounds`.

use dosx::{Instance, Result, Stop};
use serde_json::json;

use crate::exit::Exit;
use crate::options::{Input, SatName};
use crate::output::{Output, Report, or_blank, row};
use crate::session::Session;

/// Find the least and the greatest cost (MaxSAT and MinSAT), with witnesses
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dosx bounds phi.wcnf --time-limit 30 --format json")]
pub(crate) struct Arguments {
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
        self.output.check(Some(&self.input.file))?;
        let formula = self.input.read(session)?;
        let bounds = dosx::bounds_with(&formula, &self.sat.into(), &session.budget)?;
        let solved = bounds.is_proven();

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
                .and_then(|witness| Some((formula.cost(witness)?, formula.as_dimacs(witness))))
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
            session.warn(format!(
                "{} before both ends were proven",
                session.budget.stop().unwrap_or(Stop::Memory)
            ));
        }
        self.output.report(session, Report { json, rows, summary: vec![summary.to_owned()] })?;
        Ok(Exit::done_if(solved))
    }
}

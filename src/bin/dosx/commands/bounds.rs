//! `dosx bounds`.

use dosx::{EnergyScale, Result, Stop};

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
    /// Also name the soft clauses that each witness violates, by their places in the file
    #[arg(long)]
    violated: bool,
    #[command(flatten)]
    output: Output,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(Some(&self.input.file))?;
        let formula = self.input.read(session)?;
        let bounds = dosx::bounds_with(&formula, &self.sat.into(), &session.budget)?;
        let solved = bounds.is_proven();

        let json = bounds.report(&formula, self.violated);
        let scale = Some(formula.energy_scale()).filter(|scale| *scale != EnergyScale::default());
        let mut rows = vec![row!["end", "lower", "upper", "witness_cost"]];
        rows[0].extend(scale.iter().flat_map(|_| row!["lower_energy", "upper_energy", "witness_energy"]));
        rows[0].extend(row!["witness", "violated"].into_iter().take(1 + usize::from(self.violated)));
        for (name, extreme) in [("min", &bounds.min), ("max", &bounds.max)]
            .into_iter()
            .filter(|_| bounds.satisfiable != Some(false))
        {
            let witness =
                extreme.witness.as_ref().and_then(|witness| Some((formula.cost(witness)?, &witness[..])));
            let cost = witness.map(|found| found.0);
            let mut row = row![name, extreme.lower, extreme.upper, or_blank(cost)];
            if let Some(scale) = &scale {
                row.extend(
                    [Some(extreme.lower), Some(extreme.upper), cost]
                        .map(|bound| or_blank(bound.map(|cost| scale.text(cost)))),
                );
            }
            row.push(or_blank(witness.map(|(_, values)| format!("v {}", formula.assignment_text(values)))));
            let violated =
                |(_, values)| Vec::from_iter(formula.violated(values).iter().map(u64::to_string)).join(" ");
            row.extend(self.violated.then(|| or_blank(witness.map(violated))));
            rows.push(row);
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

//! `dosx near`.

use std::path::PathBuf;

use dosx::{Count, RBig, Result, Samples};

use crate::exit::{Exit, refusal};
use crate::options::Input;
use crate::output::{Output, Report, cell, rounded, row};
use crate::session::Session;
use crate::values;

/// Count the solutions near the optimum, find what they share, and rank your own
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx near plan.lp --gap 10
  dosx near phi.wcnf --assignments found.txt

`dosx draw --gap` draws or lists those solutions, and picks diverse ones.")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// How far the energy may exceed the optimum
    #[arg(long, value_name = "E", default_value = "0", value_parser = values::energy)]
    gap: RBig,
    /// Rank these assignments among all that satisfy the hard clauses
    #[arg(long, value_name = "FILE")]
    assignments: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(Some(&self.input.file))?;
        self.output.check(self.assignments.as_deref())?;
        let (formula, budget) = (self.input.read(session)?, &session.budget);
        let costs = self.assignments.iter().map(|file| {
            session
                .guarded(|| Samples::open(file, &formula, None, budget))?
                .costs()
                .map_err(|error| refusal(file, error))
        });
        let costs = costs.collect::<Result<Vec<_>>>()?.concat();
        let near = dosx::near(&formula, &self.gap, budget)?;
        let near = near.ok_or_else(|| refusal(&self.input.file, "the hard clauses have no model"))?;
        let ranks = dosx::ranks(&formula, &costs, budget)?;
        let json = near.report(&formula, &ranks);
        let frozen = json["frozen"].as_array().map_or(&[][..], Vec::as_slice);
        let (scale, variables) =
            (formula.energy_scale(), Some(formula.named_variables().len()).filter(|&named| named > 0));
        let [least, most] = [near.cost, near.cost_max].map(|cost| scale.text(cost));
        let mut summary = vec![
            format!("optimum: {least}, attained by {}", near.optimal),
            format!("assignments with an energy up to {most}: {}", near.within),
            format!(
                "frozen among those: {} of {} variables",
                frozen.len(),
                variables.unwrap_or(near.frozen.len())
            ),
        ];
        summary.extend(ranks.iter().map(|rank| {
            let share = |count: &Count| rounded(100.0 * 10f64.powf(count.log10() - rank.feasible.log10()));
            let (energy, percent) = (scale.text(rank.cost), share(&rank.better));
            format!(
                "energy {energy}: {} of {} are better ({percent}%), and {} are as good",
                rank.better, rank.feasible, rank.equal
            )
        }));
        let cells = frozen.iter().map(|entry| row![cell(&entry["variable"]), entry["value"]]);
        let rows = [row!["frozen_variable", "value"]].into_iter().chain(cells).collect();
        self.output.report(session, Report { json, rows, summary }).map(|()| Exit::Done)
    }
}

//! `dosx exact`.

use std::ops::RangeInclusive;

use super::options::{CounterChoice, Input, PerLevel, Resume, name_of};
use super::output::{DensityOutput, Report, or_blank, row};
use super::session::Session;
use super::{Exit, values, wrong_usage};
use crate::engines::levels::PerLevelOptions;
use crate::error::Result;
use crate::exact::preview::{Preview, preview};
use crate::exact::{ExactOptions, ExactShard, exact};
use crate::planner::{Engine, duration};
use crate::run::Shard;

/// Count every level exactly
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx exact phi.wcnf
  dosx exact phi.wcnf --costs 0..3 -o low.json
  dosx exact phi.wcnf --counter ganak --encoding bdd")]
pub(super) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// How to count [default: auto; levels if a counter or an encoding is named]
    #[arg(long, value_name = "NAME")]
    engine: Option<Engine>,
    /// Only these costs, both ends included: A..B, A.., ..B or A
    #[arg(long, value_name = "A..B", value_parser = values::costs)]
    costs: Option<RangeInclusive<u64>>,
    /// Show the plan with its predicted time and memory, and count nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    output: DensityOutput,
    #[command(flatten)]
    counter: CounterChoice,
    #[command(flatten)]
    per_level: PerLevel,
    #[command(flatten)]
    resume: Resume,
    /// Do share I of N, counted from 1, for `dosx merge` to join
    #[arg(long, value_name = "I/N", help_heading = "Long runs")]
    shard: Option<Shard>,
}

impl Arguments {
    fn engine(&self) -> Engine {
        let per_level = self.counter.is_given() || self.per_level.is_given();
        match self.engine {
            None | Some(Engine::Auto) if per_level => Engine::Levels,
            Some(Engine::Packed) if self.shard.is_some() => {
                wrong_usage("--engine packed is one call of a counter, which cannot be sharded")
            }
            Some(engine @ (Engine::Levels | Engine::Packed)) => engine,
            Some(_) if per_level => wrong_usage(
                "a counter, an encoding or a level's time limit goes with --engine levels or packed",
            ),
            engine => engine.unwrap_or_default(),
        }
    }

    /// The formula's file, once the options are known to go together.
    pub fn into_shardable_input(self) -> std::path::PathBuf {
        self.engine();
        self.input.file
    }

    pub fn run(self, session: &Session) -> Result<Exit> {
        let (engine, budget) = (self.engine(), &session.budget);
        if self.dry_run && matches!(engine, Engine::Levels | Engine::Packed) {
            wrong_usage(
                "--dry-run forecasts the one-pass engines; a model counter's time cannot be predicted",
            );
        }
        self.output.check(Some(&self.input.file))?;
        let levels =
            PerLevelOptions { shard: self.shard, ..self.per_level.settings(self.counter.counter(session)?) };
        let formula = self.input.read(session)?;
        let mut options =
            ExactOptions { engine, costs: self.costs.clone(), levels, ..ExactOptions::default() };
        if self.dry_run {
            return self
                .output
                .output
                .report(session, report(preview(&formula, &options, budget)?))
                .map(|()| Exit::Done);
        }
        let window = self.costs.clone().unwrap_or(0..=u64::MAX);
        let costs = self.costs.as_ref().map(|costs| format!(" --costs {}..{}", costs.start(), costs.end()));
        let plan = format!("exact --engine {}{}", name_of(engine), costs.unwrap_or_default());
        options.journal = self.resume.journal(&formula, &plan, self.shard, session)?;
        if let Some(shard) = self.shard.filter(|_| engine != Engine::Levels) {
            let share = ExactShard::count(&formula, &options, shard, budget)?;
            return self
                .output
                .output
                .destination
                .write(session, |out| share.write(out))
                .map(|()| Exit::Done);
        }

        let mut density = exact(&formula, &options, budget)?;
        let finished = match self.shard {
            Some(_) => {
                density.stop().is_none()
                    && density.run.details.get("failed_levels").is_some_and(|failed| failed == 0)
            }
            None => !density.unknown_ranges().overlaps(*window.start(), *window.end()),
        };
        if let Some(stop) = density.stop().filter(|_| !finished) {
            budget.warn(format!("{stop}; costs {} are unknown", density.unknown_ranges()));
        }
        self.output.write_for(self.shard, session, &mut density)?;
        Ok(Exit::done_if(finished))
    }
}

fn report(preview: Preview) -> Report {
    let mut rows = vec![row!["component", "variables", "engine", "chosen", "time", "memory", "remark"]];
    for option in &preview.options {
        let memory = option.bytes.map(|bytes| format!("{} MiB", bytes.div_ceil(1 << 20)));
        let chosen = if option.chosen { "yes" } else { "" };
        rows.push(row![
            option.component,
            option.variables,
            option.engine,
            chosen,
            or_blank(option.seconds.map(duration)),
            or_blank(memory),
            option.remark
        ]);
    }
    let summary = match preview.components {
        0 => "simplification alone settles this formula".to_owned(),
        components => format!(
            "components after simplification: {components}, the largest first; the memory of search is \
             its cache's limit"
        ),
    };
    Report { json: serde_json::json!(preview), rows, summary: vec![summary] }
}

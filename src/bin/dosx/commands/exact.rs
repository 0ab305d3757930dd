//! `dosx exact`.

use dosx::{Engine, ExactOptions, PartialResult, Preview, Result, Shard};

use crate::exit::{Exit, wrong_usage};
use crate::options::{CounterChoice, Input, PerLevel, Resume, Show, Window};
use crate::output::{DensityOutput, Report, or_blank, row};
use crate::session::Session;
use crate::values;

/// Count every level exactly
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx exact phi.wcnf
  dosx exact phi.wcnf --lowest 1
  dosx exact phi.wcnf --costs 0..3 -o low.json
  dosx exact phi.wcnf --counter ganak --encoding bdd")]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// How to count [default: auto; levels if a counter or an encoding is named]
    #[arg(long, value_name = "NAME")]
    engine: Option<Engine>,
    #[command(flatten)]
    window: Window,
    /// Only the K lowest occupied levels: with 1, the optimum and how many assignments attain it
    #[arg(long, value_name = "K", value_parser = values::amount, conflicts_with_all = ["costs", "energies", "highest"])]
    lowest: Option<u64>,
    /// Only the K highest occupied levels
    #[arg(long, value_name = "K", value_parser = values::amount, conflicts_with_all = ["costs", "energies"])]
    highest: Option<u64>,
    #[command(flatten)]
    show: Show,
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

    pub fn run(mut self, session: &Session) -> Result<Exit> {
        self.output.is_shard = self.shard.is_some();
        let (engine, budget) = (self.engine(), &session.budget);
        if self.dry_run && matches!(engine, Engine::Levels | Engine::Packed) {
            wrong_usage("--dry-run forecasts dosx's own engines; a model counter's time cannot be predicted");
        }
        self.output.check(Some(&self.input.file))?;
        let mut options = ExactOptions::default();
        (options.engine, options.checkpoint) = (engine, self.resume.checkpoint);
        [options.lowest, options.highest] = [self.lowest, self.highest]
            .map(|levels| levels.map(|count| count.try_into().unwrap_or(usize::MAX)));
        options.show = self.show.show;
        options.per_level = self.per_level.settings(self.counter.counter(session)?);
        let (formula, output) =
            (self.output.read_projected(&self.input, options.show.is_some(), session)?, &self.output.output);
        options.costs = self.window.costs(&formula)?;
        if self.dry_run {
            output.check(None)?;
            return output
                .report(session, report(dosx::preview(&formula, &options, budget)?))
                .map(|()| Exit::Done);
        }
        let mut density = match self
            .shard
            .map(|shard| dosx::exact_shard(&formula, &options, shard, budget))
            .transpose()?
        {
            None => dosx::exact(&formula, &options, budget)?,
            Some(PartialResult::Levels(density)) => *density,
            Some(sums) => {
                return output.destination.write(session, |out| sums.write_json(out)).map(|()| Exit::Done);
            }
        };
        let finished = match self.shard {
            Some(_) => density.stop().is_none() && density.provenance().details.failed_levels == Some(0),
            None if self.lowest.or(self.highest).is_some() => {
                density.has_lowest(options.lowest.unwrap_or(0))
                    && density.has_highest(options.highest.unwrap_or(0))
            }
            None => density.is_exact_over(&options.costs.unwrap_or(0..=u64::MAX)),
        };
        if let Some(stop) = density.stop().filter(|_| !finished) {
            session.warn(format!("{stop}; costs {} are unknown", density.unknown_text()));
        }
        Ok(Exit::done_if(self.output.write(session, &mut density)? && finished))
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
            or_blank(option.time()),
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
    let result = format!(
        "the result has up to about {:.0} levels, which take {:.1} s and {} MiB to finish and write",
        preview.levels,
        preview.result_seconds,
        preview.result_bytes.div_ceil(1 << 20)
    );
    Report { json: serde_json::json!(preview), rows, summary: vec![result, summary] }
}

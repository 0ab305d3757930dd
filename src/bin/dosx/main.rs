//! The `dosx` command: a thin client of the public library. The Python package builds this file as a library too.

mod allocator;
pub mod brake;
mod columns;
mod commands;
mod distribution;
mod exit;
mod families;
mod groups;
mod judgement;
mod options;
mod output;
mod reporter;
mod session;
mod values;
mod watchdog;
mod wording;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use dosx::{Error, Result};

use allocator::Allocator;
pub use allocator::on_refused_memory;
use commands::{
    approx, bounds, check_family, compare, count, counters, draw, encode, exact, generate, hybrid,
    interpolate, joint, manual, merge, near, plot, sample, slurm, thermo,
};
use exit::Exit;
use groups::with_groups;
use reporter::say;
use session::{Resources, Session};
use wording::with_flags;

/// The density of states of a weighted CNF formula: how many assignments have each cost
#[derive(Parser)]
#[command(
    name = "dosx",
    version,
    after_help = "\
Examples:
  dosx exact phi.wcnf                    every level, exactly
  dosx hybrid phi.wcnf --time-limit 5m   exact where possible, sampled elsewhere

Exit codes: 0 done, 1 error, 2 wrong usage, 3 ended early (what is known is still written)"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Subcommand)]
enum Command {
    Exact(exact::Arguments),
    Hybrid(hybrid::Arguments),
    Sample(sample::Arguments),
    Approx(approx::Arguments),
    Interpolate(interpolate::Arguments),
    Bounds(bounds::Arguments),
    Count(count::Arguments),
    Draw(draw::Arguments),
    Near(near::Arguments),
    Joint(joint::Arguments),
    Encode(encode::Arguments),
    CheckFamily(check_family::Arguments),
    Counters(counters::Arguments),
    Generate(generate::Arguments),
    Compare(compare::Arguments),
    Thermo(thermo::Arguments),
    Plot(plot::Arguments),
    Merge(merge::Arguments),
    Slurm(slurm::Arguments),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    fn run(self, session: &Session) -> Result<Exit> {
        match self {
            Self::Exact(arguments) => arguments.run(session),
            Self::Hybrid(arguments) => arguments.run(session),
            Self::Sample(arguments) => arguments.run(session),
            Self::Approx(arguments) => arguments.run(session),
            Self::Interpolate(arguments) => arguments.run(session),
            Self::Bounds(arguments) => arguments.run(session),
            Self::Count(arguments) => arguments.run(session),
            Self::Draw(arguments) => arguments.run(session),
            Self::Near(arguments) => arguments.run(session),
            Self::Joint(arguments) => arguments.run(session),
            Self::Encode(arguments) => arguments.run(session),
            Self::CheckFamily(arguments) => arguments.run(session),
            Self::Counters(arguments) => arguments.run(session),
            Self::Generate(arguments) => arguments.run(session),
            Self::Compare(arguments) => arguments.run(session),
            Self::Thermo(arguments) => arguments.run(session),
            Self::Plot(arguments) => arguments.run(session),
            Self::Merge(arguments) => arguments.run(session),
            Self::Slurm(arguments) => arguments.run(session, shard_of_job),
            Self::Completions(arguments) => arguments.run(session, Cli::command()),
            Self::Man(arguments) => arguments.run(session, Cli::command()),
        }
    }
}

/// Parses the command of a job's shard. Returns the formula's file and the threads that it asks for.
fn shard_of_job(words: Vec<&str>) -> Option<(PathBuf, Option<u16>)> {
    let Cli { command, resources } = Cli::try_parse_from(words).unwrap_or_else(|error| error.exit());
    match command {
        Command::Exact(arguments) => Some((arguments.into_shardable_input(), resources.threads)),
        Command::Sample(arguments) => Some((arguments.input.file, resources.threads)),
        _ => None,
    }
}

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Runs the command.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::current_exe().ok(), std::env::args_os().collect()))
}

/// Runs the command with these arguments, the first of which is its name, and returns the exit code. `program` is
/// the file that starts it again.
pub fn run(program: Option<PathBuf>, arguments: Vec<OsString>) -> u8 {
    let matches = with_groups(Cli::command()).get_matches_from(&arguments);
    let Cli { command, resources } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    allocator::cover_foreign_code();
    let session = Session::start(resources, program, &arguments);
    let outcome = command.run(&session);
    session.clear_progress();
    match outcome {
        Ok(exit) => exit as u8,
        Err(Error::Stopped(stop)) => {
            session.warn(format!("{stop} before there was a result"));
            Exit::Early as u8
        }
        Err(error) => {
            say(&format!("error: {}", with_flags(&error.to_string())));
            1
        }
    }
}

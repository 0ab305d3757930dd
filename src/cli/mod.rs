//! The command line: arguments in, a library call, output. This module is not part of the library's interface.

mod allocator;
mod approx;
mod bounds;
mod check_family;
mod compare;
mod count;
mod counters;
mod encode;
mod exact;
mod generate;
mod hybrid;
mod interpolate;
mod joint;
mod manual;
mod merge;
mod options;
mod output;
mod plot;
mod sample;
mod session;
mod slurm;
mod thermo;
mod values;

use std::process::ExitCode;

pub use allocator::Allocator;
use clap::{Parser, Subcommand};
use session::{Resources, Session};

use crate::error::{Error, Result};

/// How a command ended, short of an error.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Done = 0,
    /// A check that the user asked for did not hold.
    Failed = 1,
    /// A limit or a signal came first, or nothing was found.
    Early = 3,
}

impl Exit {
    fn done_if(condition: bool) -> Self {
        if condition { Self::Done } else { Self::Early }
    }
}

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
            Self::Joint(arguments) => arguments.run(session),
            Self::Encode(arguments) => arguments.run(session),
            Self::CheckFamily(arguments) => arguments.run(session),
            Self::Counters(arguments) => arguments.run(session),
            Self::Generate(arguments) => arguments.run(session),
            Self::Compare(arguments) => arguments.run(session),
            Self::Thermo(arguments) => arguments.run(session),
            Self::Plot(arguments) => arguments.run(session),
            Self::Merge(arguments) => arguments.run(session),
            Self::Slurm(arguments) => arguments.run(session),
            Self::Completions(arguments) => arguments.run(session),
            Self::Man(arguments) => arguments.run(session),
        }
    }
}

/// Ends the process as clap does, for a wrong combination of options that clap cannot see.
fn wrong_usage(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let Cli { command, resources } = Cli::parse();
    let session = Session::start(resources);
    let outcome = command.run(&session);
    session.clear_progress();
    ExitCode::from(match outcome {
        Ok(exit) => exit as u8,
        Err(Error::Stopped(stop)) => {
            session.budget.warn(format!("{stop} before there was a result"));
            Exit::Early as u8
        }
        Err(error) => {
            session::say(&format!("error: {error}"));
            1
        }
    })
}

//! One run of the command: its budget, and who watches it.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use dosx::{Budget, Event};

use crate::reporter::{Reporter, lock};
use crate::watchdog::{MOST_MEMORY, Phase, Watchdog};
use crate::{brake, values};

#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub(crate) struct Resources {
    /// Wall time for the whole command: seconds, or 90s, 5m, 2h
    #[arg(long, global = true, value_name = "TIME", value_parser = values::seconds)]
    time_limit: Option<Duration>,
    /// Work for the whole command, such as 5e9; a step is about a nanosecond of one core. With the same seed and threads,
    /// the run then repeats
    #[arg(long, global = true, value_name = "N", value_parser = values::amount)]
    step_limit: Option<u64>,
    /// Memory for the whole command, such as 4G [default: 80% of what the machine, container or job allows]
    #[arg(long, global = true, value_name = "SIZE", value_parser = values::memory)]
    memory_limit: Option<u64>,
    /// Threads [default: every core that the container or job allows]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Seed of all random choices
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// No progress bar; warnings and errors stay
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Say what is being decided
    #[arg(short, long, global = true)]
    verbose: bool,
}

pub(crate) struct Session {
    pub budget: Budget,
    pub seed: u64,
    /// The file that starts this command, and its arguments.
    pub program: Option<PathBuf>,
    pub arguments: Vec<String>,
    reporter: Arc<Reporter>,
    pub watchdog: Arc<Watchdog>,
}

impl Session {
    pub fn start(resources: Resources, program: Option<PathBuf>, arguments: &[OsString]) -> Self {
        let shows_progress = !resources.quiet && std::io::stderr().is_terminal();
        let reporter = Reporter {
            started: Instant::now(),
            verbose: resources.verbose,
            shows_progress,
            bar: Mutex::default(),
            warnings: Mutex::default(),
        };
        let reporter = Arc::new(reporter);
        let listener = Arc::clone(&reporter);
        let mut budget = Budget::default().with_listener(move |event| listener.report(event));
        budget = budget.with_time_limit(resources.time_limit.unwrap_or(Duration::MAX));
        budget = resources.step_limit.into_iter().fold(budget, Budget::with_step_limit);
        if let Some(bytes) = resources.memory_limit {
            budget = budget.with_memory_limit(bytes);
            brake::set_limit((MOST_MEMORY * bytes as f64) as u64 + 1);
        }
        if let Some(threads) = resources.threads {
            budget = budget.with_threads(threads.into());
        }
        let budget = budget.with_memory_watch();
        let arguments =
            arguments.iter().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect();
        Self {
            program,
            arguments,
            watchdog: Watchdog::start(budget.clone(), resources.verbose),
            budget,
            seed: resources.seed,
            reporter,
        }
    }

    /// Runs a step that cannot look at the budget, such as a read from a pipe, and that has no partial result.
    /// If the budget ends meanwhile, so does the process.
    pub fn guarded<T>(&self, step: impl FnOnce() -> T) -> T {
        *lock(&self.watchdog.phase) = Phase::Guarded;
        let result = step();
        *lock(&self.watchdog.phase) = Phase::Working;
        result
    }

    pub fn warn(&self, text: impl AsRef<str>) {
        self.reporter.report(Event::Warning(text.as_ref()));
    }

    pub fn seconds(&self) -> f64 {
        (self.reporter.started.elapsed().as_secs_f64() * 1000.0).round() / 1000.0
    }

    /// Every warning so far.
    pub fn warnings(&self) -> Vec<String> {
        lock(&self.reporter.warnings).clone()
    }

    pub fn clear_progress(&self) {
        if let Some(bar) = lock(&self.reporter.bar).take() {
            bar.finish_and_clear();
        }
    }
}

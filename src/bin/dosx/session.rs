//! One run of the command: its budget, its signals, and what it says on standard error.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use dosx::{Budget, Event};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use crate::values;
use crate::wording::with_flags;

const WATCH_INTERVAL: Duration = Duration::from_millis(20);
/// `timeout` and Slurm may signal twice at once. Only a later signal ends the process outright.
const SECOND_SIGNAL_AFTER: Duration = Duration::from_secs(1);
const GUARDED_STEP_GRACE: Duration = Duration::from_millis(500);
const PROGRESS_AFTER: Duration = Duration::from_millis(400);
const PROGRESS_STEPS: f64 = 1e6;

#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub(crate) struct Resources {
    /// Wall time for the whole command: seconds, or 90s, 5m, 2h
    #[arg(long, global = true, value_name = "TIME", value_parser = values::seconds)]
    time_limit: Option<Duration>,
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

/// Writes a line to standard error, which may be closed. Control characters from file names do not reach the
/// terminal.
pub(crate) fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", line.replace(char::is_control, "?"));
}

fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

struct Reporter {
    started: Instant,
    verbose: bool,
    shows_progress: bool,
    bar: Mutex<Option<ProgressBar>>,
    warnings: Mutex<Vec<String>>,
}

impl Reporter {
    fn report(&self, event: Event) {
        match event {
            Event::Warning(text) => {
                let text = with_flags(text);
                lock(&self.warnings).push(text.clone());
                self.say(&format!("warning: {text}"));
            }
            Event::Note(text) if self.verbose => {
                self.say(&format!("[{:.3} s] {text}", self.started.elapsed().as_secs_f64()))
            }
            Event::Progress(task, fraction)
                if self.shows_progress && self.started.elapsed() > PROGRESS_AFTER =>
            {
                self.show(task, fraction)
            }
            _ => {}
        }
    }

    fn say(&self, line: &str) {
        match &*lock(&self.bar) {
            Some(bar) => bar.suspend(|| say(line)),
            None => say(line),
        }
    }

    fn show(&self, task: &str, fraction: f64) {
        let mut slot = lock(&self.bar);
        let bar = slot.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template("{msg} [{bar:30}] {percent}%, {elapsed} gone, about {eta} left");
            let bar =
                ProgressBar::with_draw_target(Some(PROGRESS_STEPS as u64), ProgressDrawTarget::stderr());
            bar.set_style(style.expect("the template is valid").progress_chars("=> "));
            bar.enable_steady_tick(Duration::from_millis(500));
            bar
        });
        let position = (fraction * PROGRESS_STEPS) as u64;
        let is_new_task = bar.message() != task || position < bar.position();
        bar.set_position(position);
        if is_new_task {
            bar.set_message(task.to_owned());
            bar.reset_eta();
        }
    }
}

pub(crate) struct Session {
    pub budget: Budget,
    pub seed: u64,
    reporter: Arc<Reporter>,
    in_guarded_step: Arc<AtomicBool>,
}

impl Session {
    pub fn start(resources: Resources) -> Self {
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
        if let Some(bytes) = resources.memory_limit {
            budget = budget.with_memory_limit(bytes);
        }
        if let Some(threads) = resources.threads {
            budget = budget.with_threads(threads.into());
        }
        let session = Self {
            budget: budget.with_memory_watch(),
            seed: resources.seed,
            reporter,
            in_guarded_step: Arc::default(),
        };
        session.watch();
        session
    }

    /// Starts the thread that turns signals  into a stop.
    fn watch(&self) {
        let signalled = Arc::new(AtomicBool::new(false));
        // Caught, SIGXFSZ becomes a write error like that of a full disk.
        for (signal, flag) in [(SIGINT, &signalled), (SIGTERM, &signalled), (SIGXFSZ, &Arc::default())] {
            let _ = signal_hook::flag::register(signal, Arc::clone(flag));
        }
        let (budget, in_guarded_step) = (self.budget.clone(), Arc::clone(&self.in_guarded_step));
        let _ = std::thread::Builder::new().spawn(move || {
            let (mut first_signal, mut last_in_budget) = (None::<Instant>, Instant::now());
            loop {
                std::thread::sleep(WATCH_INTERVAL);
                if signalled.swap(false, Ordering::Relaxed) {
                    budget.cancel();
                    if first_signal.get_or_insert_with(Instant::now).elapsed() > SECOND_SIGNAL_AFTER {
                        std::process::exit(3);
                    }
                }

                match budget.stop() {
                    None => last_in_budget = Instant::now(),
                    Some(stop)
                        if in_guarded_step.load(Ordering::Relaxed)
                            && last_in_budget.elapsed() > GUARDED_STEP_GRACE =>
                    {
                        say(&format!("warning: {stop} before there was a result"));
                        std::process::exit(3);
                    }
                    Some(_) => {}
                }
            }
        });
    }

    /// Runs a step that cannot look at the budget, such as a read from a pipe, and that has no partial result.
    /// If the budget ends meanwhile, so does the process.
    pub fn guarded<T>(&self, step: impl FnOnce() -> T) -> T {
        self.in_guarded_step.store(true, Ordering::Relaxed);
        let result = step();
        self.in_guarded_step.store(false, Ordering::Relaxed);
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

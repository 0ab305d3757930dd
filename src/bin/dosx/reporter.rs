//! What the command says on standard error: warnings, notes and the progress bar.

use std::io::Write;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use dosx::Event;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::wording::with_flags;

const PROGRESS_AFTER: Duration = Duration::from_millis(400);

const PROGRESS_STEPS: f64 = 1e6;

/// Writes a line to standard error, which may be closed. Control characters from file names do not reach the
/// terminal.
pub(crate) fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", line.replace(char::is_control, "?"));
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

pub(crate) struct Reporter {
    pub started: Instant,
    pub verbose: bool,
    pub shows_progress: bool,
    pub bar: Mutex<Option<ProgressBar>>,
    pub warnings: Mutex<Vec<String>>,
}

impl Reporter {
    pub fn report(&self, event: Event) {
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

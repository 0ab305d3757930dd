//! Turns signals into a stop, and ends the process if some step does not heed one.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use dosx::{Budget, Stop};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

use crate::brake;
use crate::exit::Exit;
use crate::reporter::{lock, say};

const WATCH_INTERVAL: Duration = Duration::from_millis(20);
/// Memory gets no grace: at this many times the limit the process ends, and stays within a tenth of it meanwhile.
pub(crate) const MOST_MEMORY: f64 = 1.03;
/// `timeout` and Slurm may signal twice at once. Only a later signal ends the process outright.
const SECOND_SIGNAL_AFTER: Duration = Duration::from_secs(1);
const GUARDED_STEP_GRACE: Duration = Duration::from_millis(500);
/// Work gets this long after a stop, and this share of the time that it has had, before its result is given up.
const WORK_GRACE: Duration = Duration::from_millis(2200);
const WORK_GRACE_SHARE: f64 = 0.02;

/// What the main thread is doing.
#[derive(Default)]
pub(crate) enum Phase {
    /// A step that cannot look at the budget, such as a read from a pipe, and that has no partial result.
    Guarded,
    #[default]
    Working,
    /// There is a result. Only a signal ends a write that a full pipe holds up.
    Writing,
}

/// Writes a result that claims nothing.
type LastWords = Box<dyn FnOnce(Stop) + Send>;

#[derive(Default)]
pub(crate) struct Watchdog {
    pub phase: Mutex<Phase>,
    pub last_words: Mutex<Option<LastWords>>,
}

/// Whether the parent, such as `nohup`, told this process to ignore a signal.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: sigaction is plain data, and with no new action the call only reads the current one.
    unsafe {
        let mut current = std::mem::zeroed::<libc::sigaction>();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

fn end_now() -> ! {
    dosx::end_all_counters();
    std::process::exit(Exit::Early as i32)
}

impl Watchdog {
    pub fn start(budget: Budget, is_verbose: bool) -> Arc<Self> {
        let (this, signalled) = (Arc::new(Self::default()), Arc::new(AtomicBool::new(false)));
        let unless_ignored = [SIGHUP, SIGQUIT, SIGXCPU].into_iter().filter(|&signal| !is_ignored(signal));
        for signal in [SIGINT, SIGTERM].into_iter().chain(unless_ignored) {
            let _ = signal_hook::flag::register(signal, Arc::clone(&signalled));
        }
        // Caught, SIGXFSZ becomes a write error like that of a full disk.
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
        let watchdog = Arc::clone(&this);
        let _ = std::thread::Builder::new().spawn(move || watchdog.watch(&budget, &signalled, is_verbose));
        this
    }

    fn watch(&self, budget: &Budget, signalled: &AtomicBool, is_verbose: bool) {
        let (started, mut first_signal, mut stopped) = (Instant::now(), None::<Instant>, None::<Instant>);
        brake::exempt_this_thread();
        loop {
            let is_overfull = budget.watch_memory(MOST_MEMORY);
            if signalled.swap(false, Ordering::Relaxed) {
                budget.cancel();
                is_verbose.then(|| say("a signal came, so the run ends with what it knows"));
                if first_signal.get_or_insert_with(Instant::now).elapsed() > SECOND_SIGNAL_AFTER {
                    end_now();
                }
            }
            let Some(stop) =
                is_overfull.then_some(Stop::Memory).or(budget.stop().filter(|&stop| stop != Stop::Steps))
            else {
                continue;
            };
            let overrun = stopped.get_or_insert_with(Instant::now).elapsed();
            let grace = WORK_GRACE + started.elapsed().mul_f64(WORK_GRACE_SHARE);
            // The lock keeps the main thread from starting to write.
            let phase = lock(&self.phase);
            match *phase {
                Phase::Guarded | Phase::Working if is_overfull => {}
                Phase::Guarded if overrun < GUARDED_STEP_GRACE => continue,
                Phase::Working if overrun < grace => continue,
                Phase::Writing if first_signal.is_none_or(|signal| signal.elapsed() < 2 * grace) => {
                    drop(phase);
                    brake::set_limit(0);
                    std::thread::sleep(WATCH_INTERVAL);
                    continue;
                }
                Phase::Writing => end_now(),
                Phase::Guarded | Phase::Working => {}
            }
            say(&format!("warning: {stop} before there was a result"));
            lock(&self.last_words).take().into_iter().for_each(|write| write(stop));
            end_now();
        }
    }
}

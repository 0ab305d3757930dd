//! Time, steps, memory, threads, cancellation and progress, in one value that engines pass down.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::meter::{Meter, SECOND};
use super::{machine, turns};
use crate::base::error::Stop;

/// What a run tells its listener.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The current task, and the share of it that is done.
    Progress(&'a str, f64),
    /// A decision that a curious user may want to see.
    Note(&'a str),
    /// Something that the user should know about the input or the result.
    Warning(&'a str),
}

const FINISHING_SECONDS: f64 = 0.5;
/// The watch stops the work at this share of the memory limit, which leaves room to write what is known.
const STOPPING_SHARE: f64 = 0.95;
/// Fresh memory fills at up to this many bytes a second, and the watch looks often enough for that.
const FILLING_RATE: f64 = 1e10;
const WATCH_SECONDS: (f64, f64) = (0.0005, 0.02);

type Listener = Arc<dyn Fn(Event) + Send + Sync>;

/// The resources that a call may use. Clones share one cancellation flag.
///
/// The default has no time limit, and takes the cores and memory that the container or job allows.
#[derive(Clone)]
pub struct Budget {
    deadline: Option<Instant>,
    memory: u64,
    working_memory: u64,
    threads: usize,
    stop: Arc<OnceLock<Stop>>,
    meter: Arc<Meter>,
    is_repeatable: bool,
    listener: Option<Listener>,
}

/// Whether the process holds more than so many bytes. If not, it waits until the next look is due.
fn is_beyond(bytes: f64) -> bool {
    let room = bytes - machine::resident_memory().unwrap_or(0) as f64;
    if room >= 0.0 {
        std::thread::sleep(Duration::from_secs_f64(
            (room / FILLING_RATE).clamp(WATCH_SECONDS.0, WATCH_SECONDS.1),
        ));
    }
    room < 0.0
}

impl Default for Budget {
    fn default() -> Self {
        let threads = machine::cores();
        let memory = machine::memory() / 5 * 4;
        // Larger caches and tables seldom pay, so they have to be asked for.
        let working_memory = (memory / 5 * 3).min((threads.max(2) as u64) << 30);
        Self {
            deadline: None,
            memory,
            working_memory,
            threads,
            stop: Arc::default(),
            meter: Arc::new(Meter::new(u64::MAX, None)),
            is_repeatable: false,
            listener: None,
        }
    }
}

impl Budget {
    /// Ends the work after `limit`, counted from now. An earlier deadline stays.
    #[must_use]
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        self.deadline = self.deadline.into_iter().chain(Instant::now().checked_add(limit)).min();
        self
    }

    /// Ends the work after so many further steps, which clones share. A step is about a nanosecond of one core, but the
    /// count depends on neither the machine's speed nor its load: with the same seed and threads, the call repeats.
    #[must_use]
    pub fn with_step_limit(self, steps: u64) -> Self {
        Self { meter: Arc::new(Meter::new(steps, Some(&self.meter))), is_repeatable: true, ..self }
    }

    /// Keeps caches and tables within `bytes`.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: u64) -> Self {
        self.memory = bytes;
        self.working_memory = bytes.saturating_sub(machine::BASE_MEMORY).max(bytes / 8) / 5 * 3;
        self
    }

    /// Uses this many threads, and at least one.
    #[must_use]
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.threads = threads.max(1);
        self
    }

    /// Sends progress, notes and warnings to `listener`, from any thread.
    #[must_use]
    pub fn with_listener(mut self, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Asks the work to end soon and return what it knows.
    pub fn cancel(&self) {
        self.halt(Stop::Cancelled);
    }

    /// Also stops the work, with [`Stop::Memory`], once the whole process nears the memory limit. That catches what the
    /// engines cannot see, such as a SAT solver's clauses. Set the limit first.
    #[must_use]
    pub fn with_memory_watch(self) -> Self {
        self.with_memory_watch_beside(0)
    }

    /// The same, in a process that holds so many bytes which do not count.
    #[must_use]
    pub fn with_memory_watch_beside(self, others: u64) -> Self {
        let (stop, limit) = (Arc::downgrade(&self.stop), STOPPING_SHARE * self.memory as f64 + others as f64);
        // Without the thread, the engines still keep to the limit.
        let _ = std::thread::Builder::new().spawn(move || {
            while stop.strong_count() > 0 && !is_beyond(limit) {}
            stop.upgrade().map(|stop| *stop.get_or_init(|| Stop::Memory))
        });
        self
    }

    /// Whether the whole process holds more than so many times the memory limit. If it does not, this waits for as long
    /// as it cannot get there, and 20 ms at most. For a client that must end work which does not heed a stop.
    pub fn watch_memory(&self, factor: f64) -> bool {
        is_beyond(factor * self.memory as f64)
    }

    /// Why the work should end now, if it should.
    pub fn stop(&self) -> Option<Stop> {
        self.check().err()
    }

    pub(crate) fn halt(&self, reason: Stop) {
        self.stop.get_or_init(|| reason);
    }

    pub(crate) fn check(&self) -> Result<(), Stop> {
        match (self.stop.get(), self.deadline) {
            (Some(&reason), _) => Err(reason),
            (None, Some(deadline)) if Instant::now() >= deadline => Err(Stop::Time),
            _ if self.meter.left() == 0 => Err(Stop::Steps),
            _ => Ok(()),
        }
    }

    /// Counts steps that were made, and says whether the work should end.
    pub(crate) fn spend(&self, steps: u64) -> Result<(), Stop> {
        self.charge(steps);
        self.check()
    }

    /// Counts steps that were made. Other methods may have their turn meanwhile, so no lock may be held.
    pub(crate) fn charge(&self, steps: u64) {
        self.meter.add(steps);
        turns::charge(steps);
    }

    /// The steps since this budget was made by [`Self::for_steps`].
    pub(crate) fn steps_used(&self) -> f64 {
        self.meter.used() as f64
    }

    /// Infinite without a step limit.
    pub(crate) fn steps_left(&self) -> f64 {
        Some(self.meter.left()).filter(|&left| left < u64::MAX).map_or(f64::INFINITY, |left| left as f64)
    }

    /// The same budget, ending after at most so many steps, which may be infinite.
    pub(crate) fn for_steps(&self, steps: f64) -> Self {
        Self { meter: Arc::new(Meter::new(steps as u64, Some(&self.meter))), ..self.clone() }
    }

    /// The same budget, under which a call must repeat whatever the threads' timing.
    pub(crate) fn repeatable(&self) -> Self {
        Self { is_repeatable: true, ..self.clone() }
    }

    pub(crate) fn is_repeatable(&self) -> bool {
        self.is_repeatable
    }

    /// For work whose steps depend on the threads' timing, as through a shared cache. To repeat, it gets one thread.
    pub(crate) fn for_racing(&self) -> Self {
        self.clone().with_threads(if self.is_repeatable { 1 } else { self.threads })
    }

    /// The same budget, without a limit on time or steps.
    pub(crate) fn endless(&self) -> Self {
        Self { deadline: None, ..self.unbroken() }
    }

    /// The same budget, with the steps of `other` and whatever is left of its own.
    pub(crate) fn also_until(&self, other: &Self) -> Self {
        Self { deadline: self.deadline, ..other.for_steps(self.steps_left()) }
    }

    /// Ends a budget that was made by [`Self::for_steps`], and all that were made from it.
    pub(crate) fn withdraw(&self) {
        self.meter.close();
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.check().is_err()
    }

    /// The seconds left, infinite without a time limit.
    pub(crate) fn seconds_left(&self) -> f64 {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        self.deadline.map_or(f64::INFINITY, left)
    }

    /// The core seconds that the time limit and the step limit leave.
    pub(crate) fn core_seconds_left(&self) -> f64 {
        (self.seconds_left() * self.threads as f64).min(self.steps_left() / SECOND)
    }

    /// The same budget, ending after at most `seconds`, which may be infinite.
    pub(crate) fn for_seconds(&self, seconds: f64) -> Self {
        self.clone().with_time_limit(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX))
    }

    /// The same budget, with `fraction` of the time and of the steps that are left.
    pub(crate) fn for_share(&self, fraction: f64) -> Self {
        self.for_seconds(self.seconds_left() * fraction).for_steps(self.steps_left() * fraction)
    }

    /// For an attempt that has a fallback: its polynomials, too, are sized by the working memory.
    pub(crate) fn for_attempt(&self) -> Self {
        Self { memory: self.working_memory, ..self.clone() }
    }

    /// For a step that puts together what is known. It gets a moment more than the budget has left.
    pub(crate) fn for_finishing(&self) -> Self {
        let (seconds, stop) = match self.stop.get() {
            Some(_) => (0.0, Arc::default()),
            None => (self.seconds_left(), Arc::clone(&self.stop)),
        };
        Self { deadline: None, stop, ..self.unbroken() }.for_seconds(seconds + FINISHING_SECONDS)
    }

    /// For work on several threads that must end alike in every run: its steps count, but cannot end it.
    pub(crate) fn for_lockstep(&self) -> Self {
        if self.is_repeatable { self.unbroken() } else { self.clone() }
    }

    fn unbroken(&self) -> Self {
        let mut meter = Meter::new(u64::MAX, Some(&self.meter));
        meter.heeds_outer = false;
        Self { meter: Arc::new(meter), ..self.clone() }
    }

    /// The bytes of cache or tables for each thread.
    pub(crate) fn working_memory_per_thread(&self) -> u64 {
        self.working_memory / self.threads as u64
    }

    /// The budget of one among `jobs` that run side by side. It reports warnings only.
    pub(crate) fn for_one_of(&self, jobs: usize) -> Self {
        let jobs = jobs.clamp(1, self.threads);
        let share = self.muted().with_threads(self.threads / jobs).sharing_memory(jobs);
        Self { memory: share.memory / jobs as u64, ..share }
    }

    /// The budget of one among `jobs` whose caches and tables exist at the same time.
    pub(crate) fn sharing_memory(&self, jobs: usize) -> Self {
        Self { working_memory: self.working_memory / jobs.max(1) as u64, ..self.clone() }
    }

    /// The same budget, reporting warnings only.
    pub(crate) fn muted(&self) -> Self {
        let outer = self.clone();
        self.clone().with_listener(move |event| {
            if let Event::Warning(_) = event {
                outer.tell(event);
            }
        })
    }

    /// The same budget, reporting nothing.
    pub(crate) fn silenced(&self) -> Self {
        Self { listener: None, ..self.clone() }
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn memory(&self) -> u64 {
        self.memory
    }

    /// The bytes that an engine's cache or tables may take. The rest is left for the formula and the result.
    pub(crate) fn working_memory(&self) -> u64 {
        self.working_memory
    }

    pub(crate) fn progress(&self, task: &str, fraction: f64) {
        self.tell(Event::Progress(task, fraction));
    }

    pub(crate) fn note(&self, text: impl AsRef<str>) {
        self.tell(Event::Note(text.as_ref()));
    }

    pub(crate) fn warn(&self, text: impl AsRef<str>) {
        self.tell(Event::Warning(text.as_ref()));
    }

    fn tell(&self, event: Event) {
        if let Some(listener) = &self.listener {
            listener(event);
        }
    }

    /// The budget in the form that the SAT back ends and external counters poll.
    pub(crate) fn interrupt(&self) -> dosx_solvers::Interrupt {
        let budget = self.clone();
        dosx_solvers::Interrupt::when(move || budget.is_spent())
    }

    /// The reason to give when a solver came back interrupted.
    pub(crate) fn reason(&self) -> Stop {
        self.check().err().unwrap_or(Stop::Steps)
    }
}

//! Lets many threads take turns on a few CPUs, in proportion to their shares of the steps.
//!
//! A method is a plain function on a thread of its own. Whenever it has made a turn's worth of steps, it gives up its
//! CPU to the thread that is furthest behind, and waits. So any method can pause anywhere, and keeps all that it holds.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak};
use std::thread::Builder;
use std::time::Instant;

use super::locks::lock;

/// A turn is this share of the steps so far, so that short runs are fair and long ones seldom refill the caches.
const TURN_SHARE: f64 = 1.0 / 32.0;
const TURN_STEPS: (f64, f64) = (1e6, 2.5e7);
/// A SAT back end does not tell its work, and the guess at its steps is off tenfold on some formulas. So where a run
/// need not repeat, no turn is taken to differ from its nanoseconds by more than this factor.
const MOST_MISCOUNT: f64 = 1.25;

thread_local! {
    /// The ticket under which this thread has a CPU, if it takes turns at all.
    static HELD: RefCell<Option<Ticket>> = const { RefCell::new(None) };
    /// The steps that its turn has had, and may have.
    static UNPAID: Cell<u64> = const { Cell::new(0) };
    static TURN: Cell<u64> = const { Cell::new(0) };
    static BEGUN: Cell<Instant> = Cell::new(Instant::now());
}

struct Cpus {
    /// With one CPU and no regard for the threads within a method, the order of turns depends on the steps alone.
    is_strict: bool,
    queue: Mutex<Queue>,
}

struct Queue {
    free: usize,
    waiting: Vec<Ticket>,
}

/// Accounts that divide the turns of their leader, or all turns.
pub(super) struct Team {
    cpus: Arc<Cpus>,
    leader: Option<Arc<Account>>,
    clocks: Mutex<Clocks>,
}

#[derive(Default)]
struct Clocks {
    /// The steps of all its accounts, and those that nobody was there to make.
    steps: f64,
    /// Those of the accounts that have a share.
    terms: Vec<Terms>,
    /// What `due` would be for an account that always got its share.
    now: f64,
}

/// The steps of one method, on however many threads.
pub(super) struct Account {
    team: Arc<Team>,
    place: usize,
    standing: Mutex<Standing>,
}

#[derive(Clone, Copy, Default)]
struct Standing {
    terms: Terms,
    steps: f64,
    /// Its steps over its share. The least goes first.
    due: f64,
    /// If it has paused, it gets no credit for that time.
    is_running: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Terms {
    /// With 0 it pauses.
    pub share: f64,
    /// It waits until its team has made so many steps.
    pub delay: f64,
    /// Its work has been called off, so it goes first and frees its memory.
    pub is_ending: bool,
}

/// One thread's claim to a CPU.
#[derive(Clone)]
struct Ticket {
    account: Arc<Account>,
    gate: Arc<(Mutex<bool>, Condvar)>,
}

impl Team {
    /// It divides the turns of this thread's account, or else so many CPUs.
    pub fn new(cpus: usize, is_strict: bool) -> Arc<Self> {
        let leader = held().map(|ticket| ticket.account);
        let queue = Mutex::new(Queue { free: if is_strict { 1 } else { cpus }, waiting: Vec::new() });
        let cpus = leader
            .as_ref()
            .map_or_else(|| Arc::new(Cpus { is_strict, queue }), |held| held.team.cpus.clone());
        Arc::new(Self { cpus, leader, clocks: Mutex::default() })
    }

    /// Of two accounts that are equally due, the one with the lower place goes first.
    pub fn account(self: &Arc<Self>, place: usize) -> Arc<Account> {
        Arc::new(Account { team: self.clone(), place, standing: Mutex::default() })
    }

    /// Hands out the free CPUs under new terms. If all that have a share are delayed, the first need wait no longer.
    pub fn resume(&self, terms: &[Terms]) {
        let mut clocks = lock(&self.clocks);
        clocks.terms = terms.iter().copied().filter(|term| term.share > 0.0).collect();
        clocks.steps =
            clocks.terms.iter().map(|term| term.delay).reduce(f64::min).unwrap_or(0.0).max(clocks.steps);
        drop(clocks);
        self.cpus.change(|_| {});
    }
}

impl Account {
    pub fn set(&self, terms: Terms) {
        let (mut standing, clocks) = (lock(&self.standing), lock(&self.team.clocks));
        if terms.share > standing.terms.share && standing.due > clocks.now && standing.is_running {
            // A greater share pays a debt off sooner.
            standing.due = clocks.now + (standing.due - clocks.now) * standing.terms.share / terms.share;
        }
        standing.is_running &= terms.share > 0.0 && clocks.steps >= terms.delay;
        standing.terms = terms;
    }

    pub fn steps(&self) -> f64 {
        lock(&self.standing).steps
    }

    /// Its place in the queue, from the outermost team inwards. `None` while it may not run.
    fn rank(&self) -> Option<Vec<(f64, usize)>> {
        let mut rank = self.team.leader.as_ref().map_or(Some(Vec::new()), |leader| leader.rank())?;
        let (standing, clocks) = (&mut *lock(&self.standing), lock(&self.team.clocks));
        if standing.terms.is_ending || rank.last().is_some_and(|leader| leader.0 == f64::NEG_INFINITY) {
            rank.push((f64::NEG_INFINITY, self.place));
            return Some(rank);
        }
        (standing.terms.share > 0.0 && clocks.steps >= standing.terms.delay).then_some(())?;
        if !std::mem::replace(&mut standing.is_running, true) {
            standing.due = standing.due.max(clocks.now);
        }
        rank.push((standing.due, self.place));
        Some(rank)
    }

    fn pay(&self, steps: f64) {
        let (mut standing, mut clocks) = (lock(&self.standing), lock(&self.team.clocks));
        (standing.steps, clocks.steps) = (standing.steps + steps, clocks.steps + steps);
        if standing.terms.share > 0.0 {
            standing.due += steps / standing.terms.share;
            let shares: f64 =
                clocks.terms.iter().filter(|term| term.delay <= clocks.steps).map(|term| term.share).sum();
            clocks.now += steps / shares.max(standing.terms.share);
        }
        drop((standing, clocks));
        self.team.leader.iter().for_each(|leader| leader.pay(steps));
    }

    fn turn_steps(&self) -> u64 {
        (TURN_SHARE * lock(&self.team.clocks).steps).clamp(TURN_STEPS.0, TURN_STEPS.1) as u64
    }
}

impl Cpus {
    /// Changes the queue, and gives the free CPUs to those that are first in it.
    fn change(&self, change: impl FnOnce(&mut Queue)) {
        let mut queue = lock(&self.queue);
        change(&mut queue);
        while queue.free > 0 {
            let ranks = queue
                .waiting
                .iter()
                .enumerate()
                .filter_map(|(place, waiter)| Some((waiter.account.rank()?, place)));
            let Some((_, first)) = ranks.reduce(|best, next| if next < best { next } else { best }) else {
                break;
            };
            let Ticket { gate, .. } = queue.waiting.remove(first);
            queue.free -= 1;
            *lock(&gate.0) = true;
            gate.1.notify_one();
        }
    }
}

impl Ticket {
    fn cpus(&self) -> &Cpus {
        &self.account.team.cpus
    }

    fn wait(&self) {
        let open = self.gate.1.wait_while(lock(&self.gate.0), |is_open| !*is_open);
        *open.unwrap_or_else(PoisonError::into_inner) = false;
        TURN.set(self.account.turn_steps());
        BEGUN.set(Instant::now());
    }

    fn pay(&self) {
        let (steps, nanoseconds) = (UNPAID.take() as f64, BEGUN.get().elapsed().as_nanos() as f64);
        let plausible = steps.clamp(nanoseconds / MOST_MISCOUNT, nanoseconds * MOST_MISCOUNT);
        self.account.pay(if self.cpus().is_strict { steps } else { plausible });
    }
}

fn held() -> Option<Ticket> {
    HELD.with_borrow(Clone::clone)
}

/// Counts steps of this thread, and ends its turn if they were the last.
pub(super) fn charge(steps: u64) {
    UNPAID.set(UNPAID.get().saturating_add(steps));
    if UNPAID.get() >= TURN.get() {
        end_turn();
    }
}

/// Waits until this thread is first again.
pub(super) fn end_turn() {
    let Some(ticket) = held() else { return };
    ticket.pay();
    ticket.cpus().change(|queue| {
        queue.waiting.push(ticket.clone());
        queue.free += 1;
    });
    ticket.wait();
}

/// Runs `work` without taking turns.
pub(super) fn aside<T>(work: impl FnOnce() -> T) -> T {
    let (own, unpaid, outcome) = (HELD.take(), UNPAID.get(), work());
    HELD.set(own);
    UNPAID.set(unpaid);
    outcome
}

/// Puts a thread back in the queue when the last of those that it waits for has ended.
struct Return(Option<Ticket>);

impl Drop for Return {
    fn drop(&mut self) {
        self.0.iter().for_each(|ticket| ticket.cpus().change(|queue| queue.waiting.push(ticket.clone())));
    }
}

/// A time in which this thread waits for others, and leaves its CPU to them. Dropping it waits for the next turn.
pub(super) struct Recess {
    own: Option<Ticket>,
    kept: Mutex<Option<Arc<Return>>>,
    shared: Weak<Return>,
}

/// A place in the queue for a thread that is yet to start.
pub(super) struct Seat(Ticket, Option<Arc<Return>>);

impl Recess {
    pub fn new() -> Self {
        let kept = Arc::new(Return(held()));
        Self { own: held(), shared: Arc::downgrade(&kept), kept: Mutex::new(Some(kept)) }
    }

    /// For a thread that this one will wait for.
    pub fn seat(&self, account: &Arc<Account>) -> Seat {
        let ticket = Ticket { account: account.clone(), gate: Arc::default() };
        lock(&ticket.cpus().queue).waiting.push(ticket.clone());
        Seat(ticket, self.shared.upgrade())
    }

    pub fn begin(&self) {
        let Some(kept) = lock(&self.kept).take() else { return };
        self.own.iter().for_each(Ticket::pay);
        drop(kept);
        self.own.iter().for_each(|permit| permit.cpus().change(|queue| queue.free += 1));
    }
}

impl Drop for Recess {
    fn drop(&mut self) {
        self.begin();
        HELD.set(self.own.clone());
        self.own.iter().for_each(Ticket::wait);
    }
}

impl Seat {
    /// Waits for the first turn, and then takes turns until the work is done.
    pub fn take(self, work: impl FnOnce()) {
        let outer = UNPAID.take();
        self.0.wait();
        HELD.set(Some(self.0.clone()));
        work();
        self.0.pay();
        UNPAID.set(outer);
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.1 = None;
        self.0.cpus().change(|queue| {
            let waiting = queue.waiting.len();
            queue.waiting.retain(|ticket| !Arc::ptr_eq(&ticket.gate, &self.0.gate));
            queue.free += usize::from(queue.waiting.len() == waiting);
        });
    }
}

/// Runs `work` on so many threads, this one among them, under this thread's account. If the system refuses a thread,
/// there are fewer. It is not generic, since a copy of the threads' code for each caller slows the build.
pub(super) fn fork(threads: usize, work: &(dyn Fn() + Sync)) {
    let Some(account) = held().map(|held| held.account).filter(|account| !account.team.cpus.is_strict) else {
        // The threads take no turns, and their steps count when all have ended.
        let (own, steps) = (HELD.take(), AtomicU64::new(0));
        let helper = || {
            work();
            steps.fetch_add(UNPAID.take(), Ordering::Relaxed);
        };
        std::thread::scope(|scope| {
            (1..threads).for_each(|_| drop(Builder::new().spawn_scoped(scope, helper)));
            work();
        });
        HELD.set(own);
        return charge(steps.into_inner());
    };
    let recess = Recess::new();
    std::thread::scope(|scope| {
        for seat in (1..threads).map(|_| recess.seat(&account)) {
            account.team.cpus.change(|_| {});
            let _ = Builder::new().spawn_scoped(scope, move || seat.take(work));
        }
        let outcome = catch_unwind(AssertUnwindSafe(work));
        recess.begin();
        outcome.unwrap_or_else(|panic| resume_unwind(panic));
    });
}

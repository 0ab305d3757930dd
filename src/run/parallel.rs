//! Spreads numbered units of work over threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::budget::Budget;
use crate::error::{Result, unless_stopped};

/// Runs `work` on every item, in order of arrival, with one `state` for each thread.
/// The first error ends the handing out of items and is returned.
pub(crate) fn for_each<T, S>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<()> {
    let threads = threads.min(items.size_hint().1.unwrap_or(usize::MAX));
    let queue = Mutex::new(Ok(items));
    let next = || lock(&queue).as_mut().ok().and_then(Iterator::next);
    let worker = || {
        let mut own = None;
        while let Some(item) = next() {
            if let Err(error) = work(own.get_or_insert_with(&state), item) {
                let mut queue = lock(&queue);
                // A fault outranks the stop that another thread may have met first.
                if matches!(*queue, Ok(_) | Err(crate::Error::Stopped(_))) {
                    *queue = Err(error);
                }
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system refuses a thread, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, worker);
        }
        worker();
    });
    into_inner(queue).map(drop)
}

/// Maps items to results in parallel, keeping their order.
pub(crate) fn map<T, R: Send>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let results = Mutex::new(Vec::new());
    for_each(
        threads,
        items.enumerate(),
        || (),
        |(), (index, item)| {
            let result = work(item)?;
            lock(&results).push((index, result));
            Ok(())
        },
    )?;
    let mut results = into_inner(results);
    results.sort_by_key(|&(index, _)| index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// Locks a mutex. Poison is ignored: the panic behind it surfaces when its thread is joined.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

pub(crate) fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// Like [`for_each`], but `work` may return false to end the handing out. Returns whether none did.
pub(crate) fn for_each_while<T, S>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) -> Result<bool> + Sync,
) -> Result<bool> {
    let goes_on = AtomicBool::new(true);
    for_each(threads, items.take_while(|_| goes_on.load(Ordering::Relaxed)), state, |state, item| {
        goes_on.fetch_and(work(state, item)?, Ordering::Relaxed);
        Ok(())
    })?;
    Ok(goes_on.into_inner())
}

/// Runs two jobs side by side, or with one thread in turn, each with half of the budget. The first stays on this
/// thread. A job that returns true, or fails, ends the other.
pub(crate) fn race(
    budget: &Budget,
    first: impl FnOnce(&Budget) -> Result<bool>,
    second: impl FnOnce(&Budget) -> Result<bool> + Send,
) -> Result<()> {
    let racing = budget.for_steps(f64::INFINITY);
    let conclude = |outcome: Result<bool>| {
        let outcome = unless_stopped(outcome);
        matches!(outcome, Ok(Some(true)) | Err(_)).then(|| racing.withdraw());
        outcome.map(drop)
    };
    let half = racing.sharing_memory(2).with_threads(budget.threads() / 2);
    if budget.threads() == 1 {
        conclude(first(&half.for_share(0.5)))?;
        return conclude(second(&half));
    }
    let waiting = Mutex::new(Some(second));
    let run_second = || lock(&waiting).take().map_or(Ok(()), |second| conclude(second(&half)));
    std::thread::scope(|scope| {
        let beside = std::thread::Builder::new().spawn_scoped(scope, run_second);
        let own = conclude(first(&half));
        // If the system refused a thread, the second job runs now.
        own.and(beside.map_or_else(
            |_| run_second(),
            |thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        ))
    })
}

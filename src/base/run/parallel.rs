//! Spreads numbered units of work over threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use super::locks::{into_inner, lock};
use super::turns;
use crate::base::error::Result;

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
    if threads > 1 {
        turns::fork(threads, &worker)
    } else {
        worker()
    }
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

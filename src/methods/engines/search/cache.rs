//! The bounded cache of component polynomials, shared by all threads.
//!
//! A component is identified by a 128-bit hash alone. Among N distinct components, an ideal hash confuses any
//! two with probability below N² / 2^129.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::base::numbers::{Ceiling, Coefficient, Polynomial};
use crate::base::run::Budget;
use crate::base::run::parallel::lock;

const SEGMENTS_PER_THREAD: usize = 16;
/// The map's slot at its lowest load, the reference counts, and the allocator's headers.
const BYTES_PER_ENTRY: usize = 170;
/// Polynomials of many sizes come and go, which leaves the allocator's pages about half full.
const FRAGMENTATION: usize = 2;
const SLOW_TO_FREE: usize = 1 << 20;

/// A polynomial, and the cost up to which it is complete.
type Entry<C> = (Arc<Polynomial<C>>, Ceiling);

/// Two generations: when the young one is full, the old one is dropped. A hit makes an entry young again.
#[derive(Default)]
struct Segment<C> {
    young: FxHashMap<[u64; 2], Entry<C>>,
    old: FxHashMap<[u64; 2], Entry<C>>,
    young_bytes: usize,
}

pub(super) struct Cache<C: Coefficient> {
    segments: Vec<Mutex<Segment<C>>>,
    generation_bytes: usize,
    budget: Budget,
}

impl<C: Coefficient> Cache<C> {
    pub fn new(budget: &Budget) -> Self {
        let count = SEGMENTS_PER_THREAD * budget.threads();
        let segments = (0..count).map(|_| Mutex::default()).collect();
        Self {
            segments,
            generation_bytes: budget.working_memory() as usize / count / 2,
            budget: budget.clone(),
        }
    }

    fn segment(&self, key: [u64; 2]) -> &Mutex<Segment<C>> {
        &self.segments[(((key[0] >> 32) * self.segments.len() as u64) >> 32) as usize]
    }

    /// The polynomial of a component, if it is known at least up to `ceiling`.
    pub fn get(&self, key: [u64; 2], ceiling: Ceiling) -> Option<Arc<Polynomial<C>>> {
        let mut segment = lock(self.segment(key));
        let (counts, known) = match segment.young.get(&key) {
            Some(entry) => entry.clone(),
            None => {
                let entry = segment.old.remove(&key)?;
                self.add(&mut segment, key, entry.clone());
                entry
            }
        };
        (known >= ceiling).then_some(counts)
    }

    pub fn insert(&self, key: [u64; 2], counts: Arc<Polynomial<C>>, ceiling: Ceiling) {
        self.add(&mut lock(self.segment(key)), key, (counts, ceiling));
    }

    fn add(&self, segment: &mut Segment<C>, key: [u64; 2], entry: Entry<C>) {
        let bytes = BYTES_PER_ENTRY + FRAGMENTATION * entry.0.bytes();
        if bytes > self.generation_bytes {
            return;
        }
        if segment.young_bytes + bytes > self.generation_bytes {
            segment.old = std::mem::take(&mut segment.young);
            segment.young_bytes = 0;
        }
        segment.young_bytes += bytes;
        segment.young.insert(key, entry);
    }
}

impl<C: Coefficient> Drop for Cache<C> {
    fn drop(&mut self) {
        let held = |segment: &Segment<C>| {
            segment.young_bytes + usize::from(!segment.old.is_empty()) * self.generation_bytes
        };
        let bytes: usize = self.segments.iter().map(|segment| held(&lock(segment))).sum();
        if bytes < SLOW_TO_FREE {
            return;
        }
        let segments = std::mem::take(&mut self.segments);
        let freeing = std::thread::Builder::new().spawn(move || drop(segments));
        // The next engine may need the memory back, unless the time is up.
        let is_needed = bytes as u64 > self.budget.memory() / 5;
        while is_needed
            && freeing.as_ref().is_ok_and(|thread| !thread.is_finished())
            && !self.budget.is_spent()
        {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }
}

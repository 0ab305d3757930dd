//! The values of components, by their hashes. When it is full, the half that was not used lately goes.

use rustc_hash::FxHashMap;

#[derive(Clone)]
pub(super) struct ComponentCache<V> {
    young: FxHashMap<u128, V>,
    old: FxHashMap<u128, V>,
    young_bytes: u64,
}

impl<V: Clone> ComponentCache<V> {
    /// A table may be half empty, and is copied as it grows.
    const ENTRY_BYTES: u64 = 3 * size_of::<(u128, V)>() as u64;

    pub fn new() -> Self {
        Self { young: FxHashMap::default(), old: FxHashMap::default(), young_bytes: 0 }
    }

    pub fn clear(&mut self) {
        self.young.clear();
        self.old.clear();
        self.young_bytes = 0;
    }

    pub fn get(&mut self, key: u128, bytes_of: impl Fn(&V) -> usize) -> Option<&V> {
        if let Some(value) = (!self.old.is_empty()).then(|| self.old.remove(&key)).flatten() {
            self.young_bytes += Self::ENTRY_BYTES + bytes_of(&value) as u64;
            self.young.insert(key, value);
        }
        self.young.get(&key)
    }

    /// `bytes` are those behind the value, and `limit` is for the whole cache.
    pub fn insert(&mut self, key: u128, value: V, bytes: usize, limit: u64) {
        if self.young_bytes > limit / 2 {
            (self.old, self.young_bytes) = (std::mem::take(&mut self.young), 0);
        }
        self.young_bytes += Self::ENTRY_BYTES + bytes as u64;
        self.young.insert(key, value);
    }
}

//! A weighted sum of violated clauses for every setting of the low variables, updated as outer ones flip.
//! Arithmetic wraps: the parts may be negative, but the whole is in range.

use std::collections::BTreeMap;

use super::layout::{Layout, Role};
use crate::formula::Lit;

pub(super) trait Key: Copy + Default + Send + Sync {
    fn wrap(value: i128) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
}

macro_rules! key {
    ($($number:ty),*) => {$(
        impl Key for $number {
            fn wrap(value: i128) -> Self {
                value as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}
key!(u16, u32, u64);

/// Settings of some bits, in which all of a clause's literals on those bits are false.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Pattern {
    mask: u64,
    bits: u64,
}

impl Pattern {
    fn require_false(&mut self, bit: usize, lit: Lit) {
        self.mask |= 1 << bit;
        self.bits |= u64::from(!lit.is_positive()) << bit;
    }

    #[inline(always)]
    fn matches(self, setting: u64) -> bool {
        setting & self.mask == self.bits
    }
}

/// What the clauses with one outer pattern add while it matches. `values` is empty if they have no low literal.
#[derive(Default)]
struct Group<K> {
    shift: K,
    values: Vec<K>,
}

pub(super) struct KeyTable<K> {
    groups: Vec<(Pattern, Group<K>)>,
    groups_of_bit: Vec<Vec<usize>>,
    length: usize,
}

/// The sum for low setting `x` is `values[x] + shift`.
pub(super) struct Cursor<'a, K> {
    table: &'a KeyTable<K>,
    pub values: Vec<K>,
    pub shift: K,
}

impl<K: Key> KeyTable<K> {
    pub fn new<'a>(layout: &Layout, terms: impl Iterator<Item = (i128, &'a [Lit])>) -> Self {
        let length = 1 << layout.low;
        let mut groups: BTreeMap<Pattern, Group<K>> = BTreeMap::new();
        let mut add = |outer: Pattern, low: Pattern, weight: i128| {
            let (group, weight) = (groups.entry(outer).or_default(), K::wrap(weight));
            if low.mask == 0 {
                group.shift = group.shift.plus(weight);
            } else {
                group.values.resize(length, K::default());
                let matching = group.values.iter_mut().zip(0..).filter(|(_, setting)| low.matches(*setting));
                matching.for_each(|(value, _)| *value = value.plus(weight));
            }
        };
        for (weight, clause) in terms {
            let (mut outer, mut low) = (Pattern::default(), Pattern::default());
            for &lit in clause {
                match layout.roles[lit.variable()] {
                    Role::Low(bit) => low.require_false(bit, lit),
                    Role::Outer(bit) => outer.require_false(bit, lit),
                    Role::Summed => unreachable!("terms hold no summed variable"),
                }
            }
            if outer.mask.is_power_of_two() && outer.bits == 0 {
                // [x = 0] is 1 - [x = 1], so that a flip of x updates one vector and not two.
                add(Pattern::default(), low, weight);
                add(Pattern { bits: outer.mask, ..outer }, low, -weight);
            } else {
                add(outer, low, weight);
            }
        }
        let groups: Vec<_> = groups.into_iter().collect();
        let of_bit =
            |bit: usize| (0..groups.len()).filter(|&group| groups[group].0.mask >> bit & 1 == 1).collect();
        Self { groups_of_bit: (0..layout.stepped).map(of_bit).collect(), groups, length }
    }

    #[inline(always)]
    pub fn at(&self, outer: u64) -> Cursor<'_, K> {
        let mut cursor = Cursor { table: self, values: vec![K::default(); self.length], shift: K::default() };
        for (_, group) in self.groups.iter().filter(|(pattern, _)| pattern.matches(outer)) {
            cursor.apply(group, K::plus);
        }
        cursor
    }
}

impl<K: Key> Cursor<'_, K> {
    /// Follows a flip of `bit`, after which the outer variables are set as in `outer`.
    #[inline(always)]
    pub fn flip(&mut self, bit: usize, outer: u64) {
        for &index in &self.table.groups_of_bit[bit] {
            let (pattern, group) = &self.table.groups[index];
            if pattern.matches(outer) {
                self.apply(group, K::plus);
            } else if pattern.matches(outer ^ 1 << bit) {
                self.apply(group, K::minus);
            }
        }
    }

    #[inline(always)]
    fn apply(&mut self, group: &Group<K>, operation: impl Fn(K, K) -> K) {
        self.shift = operation(self.shift, group.shift);
        for (value, &change) in self.values.iter_mut().zip(&group.values) {
            *value = operation(*value, change);
        }
    }
}

//! A weighted sum of violated clauses for every setting of the low variables, updated as outer ones flip.
//! Arithmetic wraps: the parts may be negative, but the whole is in range.
//!
//! The first few outer variables flip most often. The sum is kept as a polynomial in them, so that their flips add a few
//! of its coefficients, however many clauses they are in.

use std::collections::BTreeMap;

use super::layout::{Layout, Role};
use crate::model::formula::Lit;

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
key!(u32, u64);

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

const FAST_BITS: usize = 4;

/// What some clauses add. `values` is empty if they have no low literal.
#[derive(Clone, Default)]
struct Group<K> {
    shift: K,
    values: Vec<K>,
}

impl<K: Key> Group<K> {
    #[inline(always)]
    fn apply(&mut self, other: &Self, is_added: bool) {
        if is_added {
            self.shift = self.shift.plus(other.shift);
            self.values
                .iter_mut()
                .zip(&other.values)
                .for_each(|(value, &change)| *value = value.plus(change));
        } else {
            self.shift = self.shift.minus(other.shift);
            self.values
                .iter_mut()
                .zip(&other.values)
                .for_each(|(value, &change)| *value = value.minus(change));
        }
    }
}

pub(super) struct KeyTable<K> {
    /// Each counts while the slow bits match its pattern, and all the fast bits of its monomial are set.
    groups: Vec<((Pattern, u64), Group<K>)>,
    groups_of_bit: Vec<Vec<usize>>,
    /// For each fast bit, the monomials that have it.
    monomials_of_bit: Vec<Vec<u64>>,
    length: usize,
}

pub(super) struct Cursor<'a, K> {
    table: &'a KeyTable<K>,
    sum: Group<K>,
    /// For each monomial, the groups that match now.
    coefficients: Vec<Group<K>>,
}

impl<K: Key> KeyTable<K> {
    pub fn new<'a>(layout: &Layout, terms: impl Iterator<Item = (i128, &'a [Lit])>) -> Self {
        let (length, fast_bits) = (1 << layout.low, FAST_BITS.min(layout.stepped));
        let mut groups: BTreeMap<(Pattern, u64), Group<K>> = BTreeMap::new();
        let mut add = |key: (Pattern, u64), low: Pattern, weight: i128| {
            let (group, weight) = (groups.entry(key).or_default(), K::wrap(weight));
            if low.mask == 0 {
                group.shift = group.shift.plus(weight);
            } else {
                group.values.resize(length, K::default());
                let matching = group.values.iter_mut().zip(0..).filter(|(_, setting)| low.matches(*setting));
                matching.for_each(|(value, _)| *value = value.plus(weight));
            }
        };
        for (weight, clause) in terms {
            let [mut slow, mut fast, mut low] = [Pattern::default(); 3];
            for &lit in clause {
                match layout.roles[lit.variable()] {
                    Role::Low(bit) => low.require_false(bit, lit),
                    Role::Outer(bit) if bit < fast_bits => fast.require_false(bit, lit),
                    Role::Outer(bit) => slow.require_false(bit, lit),
                    Role::Summed => unreachable!("terms hold no summed variable"),
                }
            }
            // [x = 0] is 1 - x.
            for monomial in (0..=fast.mask)
                .filter(|monomial| monomial & !fast.mask == 0 && monomial & fast.bits == fast.bits)
            {
                add(
                    (slow, monomial),
                    low,
                    if (monomial ^ fast.bits).count_ones() % 2 == 0 { weight } else { -weight },
                );
            }
        }
        let groups: Vec<_> = groups.into_iter().collect();
        let of_bit =
            |bit: usize| (0..groups.len()).filter(|&group| groups[group].0.0.mask >> bit & 1 == 1).collect();
        let with_bit = |bit: usize| {
            (0..1 << fast_bits)
                .filter(|&monomial| {
                    monomial >> bit & 1 == 1 && groups.iter().any(|group| group.0.1 == monomial)
                })
                .collect()
        };
        Self {
            groups_of_bit: (0..layout.stepped).map(of_bit).collect(),
            monomials_of_bit: (0..fast_bits).map(with_bit).collect(),
            groups,
            length,
        }
    }

    #[inline(always)]
    pub fn at(&self, outer: u64) -> Cursor<'_, K> {
        let zero = Group { shift: K::default(), values: vec![K::default(); self.length] };
        let mut coefficients = vec![Group::default(); 1 << FAST_BITS];
        for ((_, monomial), group) in &self.groups {
            if coefficients[*monomial as usize].values.len() < group.values.len() {
                coefficients[*monomial as usize] = zero.clone();
            }
        }
        let mut cursor = Cursor { table: self, sum: zero, coefficients };
        for ((_, monomial), group) in self.groups.iter().filter(|group| group.0.0.matches(outer)) {
            cursor.apply(group, *monomial, outer, true);
        }
        cursor
    }
}

impl<K: Key> Cursor<'_, K> {
    /// The sum for low setting `x` is `values()[x] + shift()`.
    #[inline(always)]
    pub fn values(&self) -> &[K] {
        &self.sum.values
    }

    #[inline(always)]
    pub fn shift(&self) -> K {
        self.sum.shift
    }

    /// Follows a flip of `bit`, after which the outer variables are set as in `outer`.
    #[inline(always)]
    pub fn flip(&mut self, bit: usize, outer: u64) {
        for &monomial in self.table.monomials_of_bit.get(bit).map_or(&[][..], |monomials| monomials) {
            if monomial & !(outer | 1 << bit) == 0 {
                self.sum.apply(&self.coefficients[monomial as usize], outer >> bit & 1 == 1);
            }
        }
        for &index in &self.table.groups_of_bit[bit] {
            let ((pattern, monomial), group) = &self.table.groups[index];
            if pattern.matches(outer) || pattern.matches(outer ^ 1 << bit) {
                self.apply(group, *monomial, outer, pattern.matches(outer));
            }
        }
    }

    #[inline(always)]
    fn apply(&mut self, group: &Group<K>, monomial: u64, outer: u64, is_added: bool) {
        if monomial != 0 {
            self.coefficients[monomial as usize].apply(group, is_added);
        }
        if monomial & !outer == 0 {
            self.sum.apply(group, is_added);
        }
    }
}

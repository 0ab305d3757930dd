//! The generating polynomial of a density: the sum of n(c) z^c, kept sparse so that weights may be huge.

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use num_integer::Integer;
use serde::{Deserialize, Serialize};

use super::Count;
use super::ceiling::Ceiling;
use crate::base::error::Stop;
use crate::base::run::Budget;

/// Products of fewer pairs of terms than this are not worth a look at the budget.
const SMALL_PRODUCT: usize = 1 << 12;
/// From this many terms on each side, one product of long integers beats the products of all pairs.
const PACKED_PRODUCT_TERMS: usize = 48;

/// A count. The fixed-width types serve where the number of variables rules out overflow.
pub(crate) trait Coefficient:
    Clone + Default + PartialEq + From<u8> + Into<UBig> + Send + Sync + 'static
{
    fn add(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    fn doubled(&self, times: usize) -> Self;

    fn heap_bytes(&self) -> usize {
        0
    }

    /// The product of two dense coefficient lists, where there is a faster way than pair by pair.
    fn convolve(_left: &[Self], _right: &[Self]) -> Option<Vec<Self>> {
        None
    }
}

macro_rules! fixed_width {
    ($($number:ty),*) => {$(
        impl Coefficient for $number {
            fn add(&mut self, other: &Self) {
                *self += other;
            }

            fn times(&self, other: &Self) -> Self {
                self * other
            }

            fn doubled(&self, times: usize) -> Self {
                self << times
            }
        }
    )*};
}
fixed_width!(u64, u128);

impl Coefficient for UBig {
    fn add(&mut self, other: &Self) {
        *self += other;
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn doubled(&self, times: usize) -> Self {
        self << times
    }

    fn heap_bytes(&self) -> usize {
        let words = self.as_words().len();
        if words > 2 { 9 * words + 32 } else { 0 }
    }

    /// Kronecker substitution: the coefficients are the digits of one long integer.
    fn convolve(left: &[Self], right: &[Self]) -> Option<Vec<Self>> {
        if left.len().min(right.len()) < PACKED_PRODUCT_TERMS {
            return None;
        }
        let total = left.iter().sum::<Self>() * right.iter().sum::<Self>();
        let words = total.bit_len().div_ceil(dashu_int::Word::BITS as usize);
        let pack = |digits: &[Self]| {
            let mut packed = vec![0; words * digits.len()];
            for (slot, digit) in packed.chunks_mut(words).zip(digits) {
                slot[..digit.as_words().len()].copy_from_slice(digit.as_words());
            }
            Self::from_words(&packed)
        };
        let digits: Vec<Self> =
            (pack(left) * pack(right)).as_words().chunks(words).map(Self::from_words).collect();
        (digits.iter().sum::<Self>() == total).then_some(digits)
    }
}

/// Terms in order of cost, none of them zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Polynomial<C = UBig> {
    terms: Vec<(u64, C)>,
}

impl<C: Coefficient> Polynomial<C> {
    pub fn one() -> Self {
        Self { terms: vec![(0, 1.into())] }
    }

    /// Collects terms in any order, and adds up those of equal cost.
    pub fn from_terms(terms: impl IntoIterator<Item = (u64, C)>) -> Self {
        let zero = C::default();
        let mut terms: Vec<_> = terms.into_iter().filter(|(_, count)| *count != zero).collect();
        terms.sort_by_key(|&(cost, _)| cost);
        terms.dedup_by(|(cost, count), (kept, total)| {
            if cost == kept {
                total.add(count);
            }
            cost == kept
        });
        Self { terms }
    }

    pub fn terms(&self) -> &[(u64, C)] {
        &self.terms
    }

    pub fn into_terms(self) -> Vec<(u64, C)> {
        self.terms
    }

    pub fn lowest(&self) -> Option<u64> {
        self.terms.first().map(|&(cost, _)| cost)
    }

    pub fn highest(&self) -> Option<u64> {
        self.terms.last().map(|&(cost, _)| cost)
    }

    pub fn total(&self) -> C {
        let mut total = C::default();
        self.terms.iter().for_each(|(_, count)| total.add(count));
        total
    }

    pub fn bytes(&self) -> usize {
        self.terms.capacity() * size_of::<(u64, C)>()
            + self.terms.iter().map(|(_, count)| count.heap_bytes()).sum::<usize>()
    }

    /// The terms that stay within `ceiling` once `shift` is added to their costs.
    fn up_to(&self, shift: u64, ceiling: Ceiling) -> &[(u64, C)] {
        match ceiling.highest().checked_sub(shift) {
            Some(room) if self.highest().is_some_and(|highest| highest <= room) => &self.terms,
            Some(room) => &self.terms[..self.terms.partition_point(|&(cost, _)| cost <= room)],
            None => &[],
        }
    }

    pub fn truncated(mut self, ceiling: Ceiling) -> Self {
        self.terms.truncate(self.up_to(0, ceiling).len());
        self
    }

    /// At most so many terms, the lowest.
    pub fn first_terms(mut self, count: usize) -> Self {
        self.terms.truncate(count);
        self
    }

    /// At most so many terms, the highest.
    pub fn last_terms(mut self, count: usize) -> Self {
        self.terms.drain(..self.terms.len().saturating_sub(count));
        self
    }

    /// Moves each term to another cost. The map must keep or reverse the order.
    pub fn relabelled(mut self, cost_of: impl Fn(u64) -> u64) -> Self {
        self.terms.iter_mut().for_each(|(cost, _)| *cost = cost_of(*cost));
        if self.lowest() > self.highest() {
            self.terms.reverse();
        }
        self
    }

    pub fn doubled(mut self, times: usize) -> Self {
        if times > 0 {
            self.terms.iter_mut().for_each(|(_, count)| *count = count.doubled(times));
        }
        self
    }

    pub fn widened(self) -> Polynomial {
        Polynomial { terms: self.terms.into_iter().map(|(cost, count)| (cost, count.into())).collect() }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::shifted_sum((self, 0), (other, 0), Ceiling::OPEN)
    }

    /// The sum of two polynomials, each with its costs raised by its shift, up to `ceiling`.
    pub fn shifted_sum(
        (left, left_shift): (&Self, u64),
        (right, right_shift): (&Self, u64),
        ceiling: Ceiling,
    ) -> Self {
        let (mut left, mut right) = (left.up_to(left_shift, ceiling), right.up_to(right_shift, ceiling));
        let mut terms = Vec::with_capacity(left.len() + right.len());
        while let ([(a, left_count), left_rest @ ..], [(b, right_count), right_rest @ ..]) = (left, right) {
            let (a, b) = (a + left_shift, b + right_shift);
            let mut count = if a <= b { left_count } else { right_count }.clone();
            if a == b {
                count.add(right_count);
            }
            terms.push((a.min(b), count));
            left = if a <= b { left_rest } else { left };
            right = if b <= a { right_rest } else { right };
        }
        terms.extend(left.iter().map(|(cost, count)| (cost + left_shift, count.clone())));
        terms.extend(right.iter().map(|(cost, count)| (cost + right_shift, count.clone())));
        terms.shrink_to_fit();
        Self { terms }
    }

    /// The product, up to `ceiling`.
    pub fn times(&self, other: &Self, ceiling: Ceiling, budget: &Budget) -> Result<Self, Stop> {
        let (Some(own_lowest), Some(other_lowest)) = (self.lowest(), other.lowest()) else {
            return Ok(Self::default());
        };
        let (mut short, mut long) = (self.up_to(other_lowest, ceiling), other.up_to(own_lowest, ceiling));
        if short.len() > long.len() {
            std::mem::swap(&mut short, &mut long);
        }
        if short.len() <= 2 {
            return Self::sparse_product(short, long, ceiling, budget);
        }
        let gaps = short.windows(2).chain(long.windows(2)).map(|pair| pair[1].0 - pair[0].0);
        let stride = gaps.fold(0, |stride, gap| if stride == 1 { 1 } else { gap.gcd(&stride) });
        let steps = |terms: &[(u64, C)]| (terms[terms.len() - 1].0 - terms[0].0) / stride;
        let slots = u128::from(steps(short)) + u128::from(steps(long)) + 1;
        let largest =
            |terms: &[(u64, C)]| terms.iter().map(|(_, count)| count.heap_bytes()).max().unwrap_or(0);
        let bytes = slots * (size_of::<(u64, C)>() + 2 * (largest(short) + largest(long))) as u128;
        if slots > (short.len() * long.len()) as u128 || bytes > u128::from(budget.memory() / 3) {
            return Self::sparse_product(short, long, ceiling, budget);
        }
        let counts = Self::dense_product(short, long, stride, slots as usize, budget)?;
        let costs = (0..slots as u64).map(|step| own_lowest + other_lowest + step * stride);
        Ok(Self::from_terms(costs.zip(counts).take_while(|&(cost, _)| ceiling.admits(cost))))
    }

    fn dense_product(
        short: &[(u64, C)],
        long: &[(u64, C)],
        stride: u64,
        slots: usize,
        budget: &Budget,
    ) -> Result<Vec<C>, Stop> {
        let positions = |terms: &[(u64, C)]| -> Vec<usize> {
            terms.iter().map(|(cost, _)| ((cost - terms[0].0) / stride) as usize).collect()
        };
        let (short_positions, long_positions) = (positions(short), positions(long));
        if short.len() >= PACKED_PRODUCT_TERMS && slots <= 4 * (short.len() + long.len()) {
            let spread = |terms: &[(u64, C)], positions: &[usize]| {
                let mut dense = vec![C::default(); positions[positions.len() - 1] + 1];
                positions
                    .iter()
                    .zip(terms)
                    .for_each(|(&position, (_, count))| dense[position] = count.clone());
                dense
            };
            budget.spend(slots as u64 * (200 + 12 * long[long.len() / 2].1.heap_bytes() as u64))?;
            if let Some(counts) =
                C::convolve(&spread(short, &short_positions), &spread(long, &long_positions))
            {
                return Ok(counts);
            }
        }
        let (mut counts, mut steps) = (vec![C::default(); slots], 0);
        for (&start, (_, factor)) in short_positions.iter().zip(short) {
            steps += long.len() as u64 * Self::steps_per_term(factor);
            if steps >= SMALL_PRODUCT as u64 {
                budget.spend(std::mem::take(&mut steps))?;
            }
            for (&position, (_, count)) in long_positions.iter().zip(long) {
                counts[start + position].add(&count.times(factor));
            }
        }
        Ok(counts)
    }

    fn sparse_product(
        short: &[(u64, C)],
        long: &[(u64, C)],
        ceiling: Ceiling,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let product = match short {
            [] => Self::default(),
            [(shift, factor)] => {
                let terms = long.iter().take_while(|(cost, _)| ceiling.admits(cost + shift));
                Self { terms: terms.map(|(cost, count)| (cost + shift, count.times(factor))).collect() }
            }
            _ => {
                let (low, high) = short.split_at(short.len() / 2);
                Self::sparse_product(low, long, ceiling, budget)?
                    .plus(&Self::sparse_product(high, long, ceiling, budget)?)
            }
        };
        if let [.., (_, count)] = &product.terms[..]
            && product.terms.len() >= SMALL_PRODUCT / 16
        {
            budget.charge(product.terms.len() as u64 * Self::steps_per_term(count));
        }
        product.fits(budget)?;
        Ok(product)
    }

    /// About the steps of a sum or product of counts like this one.
    fn steps_per_term(count: &C) -> u64 {
        size_of::<C>() as u64 / 4 + 2 * count.heap_bytes() as u64
    }

    /// Stops the work once a single polynomial takes a sizeable part of the memory.
    pub fn fits(&self, budget: &Budget) -> Result<(), Stop> {
        match self.terms.len() {
            ..SMALL_PRODUCT => Ok(()),
            _ if self.bytes() as u64 > budget.memory() / 10 => Err(Stop::Memory),
            _ => budget.check(),
        }
    }

    /// The product of many factors, up to `ceiling`, paired off so that the sizes stay balanced.
    pub fn product(factors: Vec<Self>, ceiling: Ceiling, budget: &Budget) -> Result<Self, Stop> {
        let mut queue = std::collections::VecDeque::from(factors);
        while let Some(first) = queue.pop_front() {
            let Some(second) = queue.pop_front() else { return Ok(first.truncated(ceiling)) };
            queue.push_back(first.times(&second, ceiling, budget)?);
        }
        Ok(Self::one())
    }
}

impl Serialize for Polynomial {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.terms.iter().map(|(cost, count)| (cost, count.to_string())))
    }
}

impl<'de> Deserialize<'de> for Polynomial {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let terms = Vec::<(u64, Count)>::deserialize(deserializer)?;
        Ok(Self::from_terms(terms.into_iter().map(|(cost, count)| (cost, count.0))))
    }
}

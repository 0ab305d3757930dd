//! Sets of costs, as inclusive ranges.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// Sorted ranges that neither overlap nor touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Vec<(u64, u64)>")]
pub(crate) struct Ranges(Vec<(u64, u64)>);

impl Ranges {
    /// The costs from `first` to `last`; none if `first` is the greater.
    pub fn span(first: u64, last: u64) -> Self {
        Self::from_iter([(first, last)])
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (u64, u64)> + Clone + '_ {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn overlaps(&self, first: u64, last: u64) -> bool {
        self.first_from(first).is_some_and(|member| member <= last)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The least member that is `cost` or more.
    pub fn first_from(&self, cost: u64) -> Option<u64> {
        self.0.get(self.0.partition_point(|range| range.1 < cost)).map(|range| range.0.max(cost))
    }

    /// The greatest member that is `cost` or less.
    pub fn last_up_to(&self, cost: u64) -> Option<u64> {
        Some(self.0[self.0.partition_point(|range| range.0 <= cost).checked_sub(1)?].1.min(cost))
    }

    pub fn contains(&self, cost: u64) -> bool {
        self.overlaps(cost, cost)
    }

    /// Each member less `amount`, where that is not negative.
    pub fn lowered_by(&self, amount: u64) -> Self {
        self.iter()
            .filter_map(|(first, last)| Some((first.saturating_sub(amount), last.checked_sub(amount)?)))
            .collect()
    }

    pub fn complement(&self) -> Self {
        let starts = [Some(0)].into_iter().chain(self.iter().map(|(_, last)| last.checked_add(1)));
        let ends = self.iter().map(|(first, _)| first.checked_sub(1)).chain([Some(u64::MAX)]);
        starts.zip(ends).filter_map(|(start, end)| start.zip(end)).collect()
    }

    pub fn union(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).collect()
    }

    pub fn without(&self, other: &Self) -> Self {
        self.complement().union(other).complement()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.without(&other.complement())
    }
}

impl FromIterator<(u64, u64)> for Ranges {
    fn from_iter<I: IntoIterator<Item = (u64, u64)>>(ranges: I) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().filter(|(first, last)| first <= last).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let joins = next.0 <= kept.1.saturating_add(1);
            if joins {
                kept.1 = kept.1.max(next.1);
            }
            joins
        });
        Self(ranges)
    }
}

impl TryFrom<Vec<(u64, u64)>> for Ranges {
    type Error = &'static str;

    fn try_from(ranges: Vec<(u64, u64)>) -> Result<Self, Self::Error> {
        let ordered = ranges.iter().all(|(first, last)| first <= last);
        ordered.then(|| ranges.into_iter().collect()).ok_or("a range ends before it starts")
    }
}

/// Names the first few ranges, as in `3, 7..9 and 12 more ranges`.
impl std::fmt::Display for Ranges {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        const SHOWN: usize = 6;
        let name = |(first, last): (u64, u64)| {
            if first == last { first.to_string() } else { format!("{first}..{last}") }
        };
        formatter.write_str(&self.iter().take(SHOWN).map(name).collect::<Vec<_>>().join(", "))?;
        match self.0.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(formatter, " and {more} more ranges"),
        }
    }
}

impl From<&RangeInclusive<u64>> for Ranges {
    fn from(range: &RangeInclusive<u64>) -> Self {
        Self::span(*range.start(), *range.end())
    }
}

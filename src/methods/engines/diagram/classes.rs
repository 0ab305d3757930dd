//! Which partial sums of a linear constraint the remaining terms cannot tell apart.
//!
//! Near the end, the classes follow from the sums that those terms can reach, as in meeting in the middle. Before that,
//! only their range is used.

use crate::base::numbers::Ranges;

const MOST_CLASSES: usize = 1 << 21;
/// Beyond so many, classes are worth their search only while they hold a few sums each.
const FEW_CLASSES: usize = 64;
const LEAST_SUMS_PER_CLASS: u64 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// No completion is allowed.
    Dead,
    /// The same completions are allowed.
    Alike,
    Distinct,
}

/// Intervals from 0 on, each by its start.
#[derive(Clone)]
pub(super) struct Classes {
    starts: Vec<u64>,
    kinds: Vec<Kind>,
}

impl Classes {
    /// Those after each term of a sum. A term lists what its variable's values contribute.
    pub fn after_each(terms: &[&[u64]], allowed: &Ranges) -> Vec<Self> {
        let (mut all, mut rest, mut is_exact) = (vec![Self::by_range(allowed, 0)], 0, true);
        let mut ln_prefixes: f64 = terms.iter().map(|term| libm::log(term.len() as f64)).sum();
        for term in terms.iter().skip(1).rev() {
            let later = &all[all.len() - 1];
            let (classes, most) = (later.starts.len(), term.iter().copied().max().unwrap_or(0));
            (rest, ln_prefixes) = (rest + most, ln_prefixes - libm::log(term.len() as f64));
            is_exact &= classes * term.len() <= MOST_CLASSES
                && (classes <= FEW_CLASSES
                    || LEAST_SUMS_PER_CLASS * classes as u64 <= rest
                        && libm::log(classes as f64) < ln_prefixes);
            all.push(if is_exact { later.before(term) } else { Self::by_range(allowed, rest) });
        }
        all.reverse();
        all
    }

    /// If `rest` more can be added at most.
    fn by_range(allowed: &Ranges, rest: u64) -> Self {
        let dead = allowed.complement();
        let mut intervals = Vec::from_iter(
            allowed.iter().map(|ends| (ends, Kind::Alike)).chain(dead.iter().map(|ends| (ends, Kind::Dead))),
        );
        intervals.sort_by_key(|interval| interval.0);
        let pieces = intervals.into_iter().flat_map(|((first, last), kind)| {
            let undecided = last.checked_add(1).map(|end| end.saturating_sub(rest).max(first));
            let decided = (undecided != Some(first)).then_some((first, kind));
            decided
                .into_iter()
                .chain(undecided.filter(|&start| start <= last).map(|start| (start, Kind::Distinct)))
        });
        let (starts, kinds) = pieces.unzip();
        Self { starts, kinds }
    }

    /// The classes before one more term. None of these may be distinct.
    fn before(&self, term: &[u64]) -> Self {
        let shifted =
            term.iter().flat_map(|&added| self.starts.iter().map(move |start| start.saturating_sub(added)));
        let mut starts = Vec::from_iter(shifted);
        starts.sort();
        starts.dedup();
        let kind = |start: u64| match term.iter().any(|added| self.representative(start + added).is_some()) {
            true => Kind::Alike,
            false => Kind::Dead,
        };
        let mut pieces = Vec::from_iter(starts.into_iter().map(|start| (start, kind(start))));
        pieces.dedup_by(|next, kept| next.1 == Kind::Dead && kept.1 == Kind::Dead);
        let (starts, kinds) = pieces.into_iter().unzip();
        Self { starts, kinds }
    }

    /// The least sum that is known to be alike. `None` if no completion is allowed.
    #[inline]
    pub fn representative(&self, sum: u64) -> Option<u64> {
        let place = self.starts.partition_point(|&start| start <= sum) - 1;
        match self.kinds[place] {
            Kind::Dead => None,
            Kind::Alike => Some(self.starts[place]),
            Kind::Distinct => Some(sum),
        }
    }
}

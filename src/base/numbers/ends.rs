//! The two ends of a density, each known exactly down to some depth.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::ceiling::Ceiling;
use super::polynomial::Polynomial;
use super::ranges::Ranges;
use super::scaling::Scaling;
use crate::base::error::{Error, Result, Stop};
use crate::base::run::Budget;

/// Where a whole product does not fit the limits, this many levels of each end are kept.
const LEVELS_OF_A_FALLBACK: usize = 256;

type Multiplication<'a> = &'a dyn Fn(Vec<End>, &Budget) -> Result<End, Stop>;

/// The exact counts of all costs below the first unknown one.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "StoredEnd", into = "StoredEnd")]
pub(crate) struct End {
    pub counts: Polynomial,
    /// `None` if every cost is known.
    pub unknown_from: Option<u64>,
}

/// An end in a checkpoint, where the greatest `reach` stands for a whole one.
#[derive(Serialize, Deserialize)]
struct StoredEnd {
    counts: Polynomial,
    reach: u64,
}

impl From<StoredEnd> for End {
    fn from(StoredEnd { counts, reach }: StoredEnd) -> Self {
        Self { counts, unknown_from: (reach < u64::MAX).then_some(reach) }
    }
}

impl From<End> for StoredEnd {
    fn from(End { counts, unknown_from }: End) -> Self {
        Self { counts, reach: unknown_from.map_or(u64::MAX, |cost| cost.min(u64::MAX - 1)) }
    }
}

impl End {
    pub fn nothing_known() -> Self {
        Self { counts: Polynomial::default(), unknown_from: Some(0) }
    }

    pub fn up_to(ceiling: Ceiling, counts: Polynomial) -> Self {
        Self { counts: counts.truncated(ceiling), unknown_from: ceiling.highest().checked_add(1) }
    }

    fn knows(&self, cost: u64) -> bool {
        self.unknown_from.is_none_or(|first| cost < first)
    }

    /// Whether the two have the same counts where both know them.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let shared = self.counts.terms().iter().filter(|term| other.knows(term.0));
        shared.eq(other.counts.terms().iter().filter(|term| self.knows(term.0)))
    }

    /// No cost is less than this. `None` if there is no assignment at all.
    pub fn floor(&self) -> Option<u64> {
        self.counts.lowest().or(self.unknown_from)
    }

    pub fn stretched(self, scale: u64) -> Self {
        let unknown_from = self.unknown_from.map(|first| first.saturating_mul(scale));
        Self { counts: self.counts.relabelled(|cost| cost * scale), unknown_from }
    }

    /// The same end, measured from so much further out.
    pub fn deepened(self, shift: u64) -> Self {
        let unknown_from = self.unknown_from.map(|first| first.saturating_add(shift));
        Self { counts: self.counts.relabelled(|cost| cost + shift), unknown_from }
    }

    /// At most so many of its levels.
    pub fn first_levels(&self, levels: usize) -> Self {
        let terms = self.counts.terms();
        let unknown_from = terms.get(levels).map(|term| term.0).or(self.unknown_from);
        Self { counts: Polynomial::from_terms(terms.iter().take(levels).cloned()), unknown_from }
    }

    /// A sum of independent costs is known as far above its floor as the shallowest of its terms.
    fn product(factors: Vec<Self>, ceiling: Ceiling, budget: &Budget) -> Result<Self, Stop> {
        let Some(floor) = factors.iter().try_fold(0, |sum: u64, end| Some(sum.saturating_add(end.floor()?)))
        else {
            return Ok(Self::up_to(Ceiling::OPEN, Polynomial::default()));
        };
        let depth = factors.iter().filter_map(|end| Some(end.unknown_from? - end.floor()?)).min();
        let ceiling = match depth {
            Some(0) => return Ok(Self { unknown_from: Some(floor), ..Self::nothing_known() }),
            Some(depth) => ceiling.min(Ceiling::at(floor.saturating_add(depth) - 1)),
            None => ceiling,
        };
        let counts = factors.into_iter().map(|end| end.counts).collect();
        Ok(Self::up_to(ceiling, Polynomial::product(counts, ceiling, budget)?))
    }

    /// The first levels of the product, at a price that depends on their number alone.
    pub fn first_of_product(factors: Vec<Self>, levels: usize, budget: &Budget) -> Result<Self, Stop> {
        let mut queue = VecDeque::from(factors);
        while let Some(first) = queue.pop_front() {
            let Some(second) = queue.pop_front() else { return Ok(first.first_levels(levels)) };
            budget.check()?;
            queue.push_back(Self::product(vec![first, second], Ceiling::OPEN, budget)?.first_levels(levels));
        }
        Ok(Self::up_to(Ceiling::OPEN, Polynomial::one()))
    }

    pub fn scaled(self, scaling: Scaling, budget: &Budget) -> Result<Self, Stop> {
        let unknown_from = self.unknown_from.map(|first| first.saturating_add(scaling.offset));
        Ok(Self { counts: scaling.apply(self.counts, budget)?, unknown_from })
    }
}

/// No cost exceeds `top`. The high end is measured down from there.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ends {
    pub low: End,
    pub high: End,
    pub top: u64,
}

impl Ends {
    pub fn nothing_known(top: u64) -> Self {
        Self { low: End::nothing_known(), high: End::nothing_known(), top }
    }

    pub fn whole(counts: Polynomial) -> Self {
        let top = counts.highest().unwrap_or(0);
        Self { low: End::up_to(Ceiling::OPEN, counts), ..Self::nothing_known(top) }
    }

    /// The counts up to a ceiling, of a formula whose costs end at `top`.
    pub fn up_to(ceiling: Ceiling, counts: Polynomial, top: u64) -> Self {
        match ceiling.admits(top) {
            true => Self::whole(counts),
            false => Self { low: End::up_to(ceiling, counts), ..Self::nothing_known(top) },
        }
    }

    pub fn unknown(&self) -> Ranges {
        let last = self.high.unknown_from.and_then(|depth| self.top.checked_sub(depth));
        self.low.unknown_from.zip(last).into_iter().collect()
    }

    /// The counts of both ends. Where they overlap, they must agree.
    pub fn into_counts(self) -> Result<Polynomial> {
        if self.high.unknown_from == Some(0) {
            return Ok(self.low.counts);
        }
        let high = self.high.counts.clone().relabelled(|depth| self.top - depth);
        let shared = self.low.counts.terms().iter().filter(|term| self.high.knows(self.top - term.0));
        if !shared.eq(high.terms().iter().filter(|term| self.low.knows(term.0))) {
            return Err(Error::Inconsistent(
                "the counts from the low end and from the high end differ".to_owned(),
            ));
        }
        let only_high = high.into_terms().into_iter().filter(|term| !self.low.knows(term.0));
        Ok(self.low.counts.plus(&Polynomial::from_terms(only_high)))
    }

    /// At most so many levels of the high end. A whole density is stored from below only.
    fn highest_levels(&self, levels: usize) -> End {
        if self.low.unknown_from.is_some() {
            return self.high.first_levels(levels);
        }
        let depths =
            self.low.counts.terms().iter().rev().map(|(cost, count)| (self.top - cost, count.clone()));
        End::up_to(Ceiling::OPEN, Polynomial::from_terms(depths.take(levels.saturating_add(1))))
            .first_levels(levels)
    }

    /// The ends of a formula, from those of its components, each with the scale of its costs. If a limit cuts the
    /// product short, the result has fewer levels, and comes with that limit.
    pub fn product(
        parts: Vec<(Self, u64)>,
        scaling: Scaling,
        ceiling: Ceiling,
        budget: &Budget,
    ) -> Result<(Self, Option<Stop>)> {
        let settled = |(part, scale): (Self, u64)| {
            Ok((if part.unknown().is_empty() { Self::whole(part.into_counts()?) } else { part }, scale))
        };
        let parts = parts.into_iter().map(settled).collect::<Result<Vec<_>>>()?;
        let top = scaling.offset + parts.iter().map(|(part, scale)| part.top * scale).sum::<u64>();
        let highs = |levels| {
            parts.iter().map(|(part, scale)| part.highest_levels(levels).stretched(*scale)).collect()
        };
        let lows =
            parts.iter().map(|(part, scale)| part.low.first_levels(LEVELS_OF_A_FALLBACK).stretched(*scale));
        let fallback = [lows.collect(), highs(LEVELS_OF_A_FALLBACK)];
        let wants_high = ceiling.is_open() && parts.iter().any(|(part, _)| part.low.unknown_from.is_some());
        let highs = if wants_high { highs(usize::MAX) } else { vec![End::nothing_known()] };
        let lows = parts.into_iter().map(|(part, scale)| part.low.stretched(scale)).collect();

        let join = |factors: [Vec<End>; 2], multiply: Multiplication| {
            let ([lows, highs], budget) = (factors, budget.for_finishing());
            let low = multiply(lows, &budget)?.scaled(scaling, &budget)?;
            let high = multiply(highs, &budget)?.scaled(Scaling { offset: 0, ..scaling }, &budget)?;
            Ok::<_, Stop>(Self { low, high, top })
        };
        Ok(
            match join([lows, highs], &|factors, budget| {
                End::product(factors, ceiling.less(scaling.offset), budget)
            }) {
                Ok(ends) => (ends, None),
                Err(stop) => {
                    let few = join(fallback, &|factors, budget| {
                        End::first_of_product(factors, LEVELS_OF_A_FALLBACK, budget)
                    });
                    (few.unwrap_or(Self::nothing_known(top)), Some(stop))
                }
            },
        )
    }
}

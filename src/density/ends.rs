//! The two ends of a density, each known exactly down to some depth.

use serde::{Deserialize, Serialize};

use super::result::Density;
use crate::error::{Error, Result, Stop};
use crate::formula::Instance;
use crate::numbers::{NO_CEILING, Polynomial, Ranges};
use crate::run::Budget;
use crate::simplify::Scaling;

/// The exact counts of all costs below `reach`. A `reach` of [`NO_CEILING`] covers every cost.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct End {
    pub counts: Polynomial,
    pub reach: u64,
}

/// Keeps the reach of a partial end from passing for a whole one.
fn partial(reach: u64) -> u64 {
    reach.min(NO_CEILING - 1)
}

impl End {
    pub fn up_to(ceiling: u64, counts: Polynomial) -> Self {
        Self { counts, reach: if ceiling == NO_CEILING { NO_CEILING } else { partial(ceiling + 1) } }
    }

    fn is_whole(&self) -> bool {
        self.reach == NO_CEILING
    }

    /// No cost is less than this.
    fn floor(&self) -> u64 {
        self.counts.lowest().unwrap_or(self.reach)
    }

    fn stretched(self, scale: u64) -> Self {
        let reach = if self.is_whole() { NO_CEILING } else { partial(self.reach.saturating_mul(scale)) };
        Self { counts: self.counts.relabelled(|cost| cost * scale), reach }
    }

    /// A sum of independent costs is known as far above its floor as the shallowest of its terms.
    fn product(factors: Vec<Self>, budget: &Budget) -> Result<Self, Stop> {
        let floor = factors.iter().map(Self::floor).fold(0, u64::saturating_add);
        let depth = factors.iter().filter(|end| !end.is_whole()).map(|end| end.reach - end.floor()).min();
        let reach = depth.map_or(NO_CEILING, |depth| partial(floor.saturating_add(depth)));
        let counts = match reach {
            _ if depth == Some(0) => Polynomial::default(),
            NO_CEILING => {
                Polynomial::product(factors.into_iter().map(|end| end.counts).collect(), reach, budget)?
            }
            _ => Polynomial::product(factors.into_iter().map(|end| end.counts).collect(), reach - 1, budget)?,
        };
        Ok(Self { counts, reach })
    }
}

/// No cost exceeds `top`. The high end is measured down from there.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ends {
    pub low: End,
    pub high: End,
    pub top: u64,
}

impl Ends {
    pub fn nothing_known(top: u64) -> Self {
        Self { top, ..Self::default() }
    }

    pub fn whole(counts: Polynomial) -> Self {
        let top = counts.highest().unwrap_or(0);
        let high = End::up_to(NO_CEILING, counts.clone().relabelled(|cost| top - cost));
        Self { low: End::up_to(NO_CEILING, counts), high, top }
    }

    pub fn unknown(&self) -> Ranges {
        match self.top.checked_sub(self.high.reach) {
            Some(last) if !self.low.is_whole() && !self.high.is_whole() => Ranges::span(self.low.reach, last),
            _ => Ranges::default(),
        }
    }

    /// The counts of both ends. Where they overlap, they must agree.
    pub fn counts(&self) -> Result<Polynomial> {
        let high = self.high.counts.clone().relabelled(|depth| self.top - depth);
        let in_low = |cost: u64| cost < self.low.reach || self.low.is_whole();
        let in_high = |cost: u64| self.top - cost < self.high.reach || self.high.is_whole();
        let shared = self.low.counts.terms().iter().filter(|term| in_high(term.0));
        if !shared.eq(high.terms().iter().filter(|term| in_low(term.0))) {
            return Err(Error::Inconsistent(
                "the counts from the low end and from the high end differ".to_owned(),
            ));
        }
        let only_high = high.into_terms().into_iter().filter(|term| !in_low(term.0));
        Ok(self.low.counts.plus(&Polynomial::from_terms(only_high)))
    }

    /// The ends of a formula, from those of its components, each with the scale of its costs.
    pub fn product(parts: Vec<(Self, u64)>, scaling: Scaling, budget: &Budget) -> Result<Self> {
        let unit = Polynomial::one().doubled(scaling.doublings);
        let mut lows = vec![End::up_to(NO_CEILING, unit.clone().relabelled(|_| scaling.offset))];
        let mut highs = vec![End::up_to(NO_CEILING, unit)];
        let mut top = scaling.offset;
        for (part, scale) in parts {
            let part = if part.unknown().is_empty() { Self::whole(part.counts()?) } else { part };
            top += part.top * scale;
            lows.push(part.low.stretched(scale));
            highs.push(part.high.stretched(scale));
        }
        let low = End::product(lows, budget)?;
        let high = if low.is_whole() { End::default() } else { End::product(highs, budget)? };
        Ok(Self { low, high, top })
    }

    pub fn density(&self, instance: Instance, engine: &str) -> Result<Density> {
        Ok(Density::exact(instance, engine, self.counts()?, &self.unknown()))
    }
}

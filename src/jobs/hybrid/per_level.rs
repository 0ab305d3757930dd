//! The end levels of a part from a model counter, and the entry in which a checkpoint keeps them with its name.

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::numbers::count::Count;
use crate::base::numbers::{Ceiling, End, Ends, Polynomial};
use crate::base::run::{Budget, Journal};
use crate::jobs::exact::{PerLevelOptions, verify};
use crate::methods::Record;
use crate::methods::engines::{CnfCounter, CountingTask};
use crate::methods::sampler::ModelEstimate;
use crate::model::formula::Formula;
use crate::results::Density;

/// The name under which earlier releases filed the levels that dosx's own methods counted.
const OWN_METHODS: &str = "search";

#[derive(Serialize, Deserialize)]
pub(super) struct CountedEnds {
    ends: Ends,
    models: Option<Count>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimated_models: Option<ModelEstimate>,
    witnesses: Vec<Vec<bool>>,
    /// Whether a probabilistic counter made the ends.
    #[serde(default)]
    pub is_probabilistic: bool,
    /// Whether it is from a checkpoint that does not name its counter.
    #[serde(skip)]
    pub is_unattributed: bool,
}

fn entry(formula: &Formula, journal: &Journal) -> Journal {
    journal.entry(format!("known:{}", formula.fingerprint()))
}

impl CountedEnds {
    pub fn load(
        formula: &Formula,
        per_level: Option<&PerLevelOptions>,
        journal: &Journal,
    ) -> Result<Option<Self>> {
        if journal.is_blank() {
            return Ok(None);
        }
        let (by, entry) = (
            per_level.map_or(OWN_METHODS.to_owned(), |options| options.counter.identity()),
            entry(formula, journal),
        );
        match entry.entry("attributed").load::<(String, Self)>()? {
            Some((counter, ends)) if counter == by => Ok(Some(ends)),
            Some((counter, _)) => {
                Err(journal.damaged(&format!("its end levels were counted by {counter}, not by {by}")))
            }
            None => Ok(entry.load()?.map(|ends| Self { is_unattributed: true, ..ends })),
        }
    }

    /// Counts within `counting`, and keeps the levels unless the whole budget has ended.
    pub fn count(
        formula: &Formula,
        options: &PerLevelOptions,
        journal: &Journal,
        (counting, budget): (&Budget, &Budget),
    ) -> Result<Self> {
        let entry = entry(formula, journal).about(formula);
        let task = CountingTask::whole(formula, &entry.entry("levels"), counting);
        let density = Density::or_nothing(options.count_each(&(0..=u64::MAX), &task), formula)?;
        verify(formula, &density)?;
        let counted = Self {
            ends: ends_of(&density, formula.weight_sum()),
            models: None,
            estimated_models: None,
            witnesses: Vec::new(),
            is_probabilistic: density.run.probabilistic_counter,
            is_unattributed: false,
        };
        if !budget.is_spent() {
            entry.entry("attributed").record(&(options.counter.identity(), &counted));
        }
        Ok(counted)
    }

    pub fn write_to(&self, record: &Record) -> Result<()> {
        record.absorb(self.ends.clone(), "levels", self.witnesses.clone(), self.models.clone())
    }
}

/// The levels of a partial result that lie outside all of its unknown ranges.
fn ends_of(density: &Density, top: u64) -> Ends {
    let estimated = density
        .levels()
        .iter()
        .filter(|level| level.count().is_none())
        .map(|level| (level.cost, level.cost_max));
    let (counts, unknown) = (density.counts(), density.unknown_ranges().union(&estimated.collect()));
    let Some((first, last)) = unknown.first_from(0).zip(unknown.last_up_to(top)) else {
        return Ends::whole(counts);
    };
    let up_to = |counts: Polynomial, first: u64| {
        first.checked_sub(1).map_or(End::nothing_known(), |last| End::up_to(Ceiling::at(last), counts))
    };
    Ends {
        high: up_to(counts.clone().relabelled(|cost| top - cost), top - last),
        low: up_to(counts, first),
        top,
    }
}

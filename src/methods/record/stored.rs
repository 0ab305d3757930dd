//! A record in a checkpoint, and the entries in which earlier releases kept the same knowledge.

use serde::Deserialize;

use super::knowledge::{Knowledge, Witness};
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, End, Ends};
use crate::base::run::Journal;
use crate::methods::planner::{ComponentCounts, journal_of};
use crate::model::formula::Formula;
use crate::model::formula::mirror::Mirror;

/// One end, under `end:`. The high one is filed under the mirror image.
#[derive(Deserialize)]
struct StoredEnd {
    end: End,
    engine: Option<String>,
    witness: Option<Vec<bool>>,
}

pub(super) struct Entries {
    root: Journal,
    fingerprint: String,
    ceiling: Ceiling,
    /// Where the engines keep their unfinished work.
    engines: Journal,
}

impl Entries {
    pub fn new(formula: &Formula, ceiling: Ceiling, journal: &Journal) -> Self {
        let fingerprint = if journal.is_kept() { formula.fingerprint() } else { String::new() };
        Self { root: journal.clone(), fingerprint, ceiling, engines: journal_of(formula, ceiling, journal) }
    }

    fn record(&self) -> Journal {
        self.root.entry(format!("record:{}", self.fingerprint))
    }

    pub fn load<'a>(
        &self,
        formula: &Formula,
        mirror: impl FnOnce() -> Option<&'a Mirror>,
    ) -> Result<Vec<Knowledge>> {
        let mut found = Vec::new();
        if self.root.is_blank() {
            return Ok(found);
        }
        let top = formula.weight_sum();
        let known = |ends: Ends, engine: Option<String>, witness: Option<Vec<bool>>| Knowledge {
            ends,
            engine,
            witnesses: [witness.map(|values| Witness { cost: 0, values }), None],
            ..Knowledge::nothing(top)
        };
        found.extend(self.record().load()?);
        if let Some(ComponentCounts { engine, counts }) = self.engines.entry("done").load()? {
            found.push(known(Ends::up_to(self.ceiling, counts, top), Some(engine), None));
        }
        if let Some(StoredEnd { end, engine, witness }) =
            self.root.entry(format!("end:{}", self.fingerprint)).load()?
        {
            found.push(known(Ends { low: end, ..Ends::nothing_known(top) }, engine, witness));
        }
        if let Some(mirror) = self.root.has_entries_from("end:").then(mirror).flatten()
            && let Some(StoredEnd { end, engine, witness }) =
                self.root.entry(format!("end:{}", mirror.formula.fingerprint())).load()?
        {
            found.push(known(Ends { high: end, ..Ends::nothing_known(mirror.top) }, engine, witness));
        }
        let both = self.root.entry(format!("ends:{}:{}", self.fingerprint, self.ceiling.highest()));
        found.extend(both.load()?.map(|ends| known(ends, Some("search".to_owned()), None)));
        Ok(found)
    }

    /// Once the count is done, nothing else about it is kept.
    pub fn save(&self, formula: &Formula, known: &Knowledge) {
        if !self.engines.is_kept() {
            return;
        }
        let Some(engine) = known.engine.clone().filter(|_| known.is_counted_up_to(self.ceiling)) else {
            if known.engine.is_some() || known.models.is_some() || known.witnesses[0].is_some() {
                self.record().about(formula).record(known);
            }
            return;
        };
        let done = ComponentCounts { engine, counts: known.ends.low.counts.clone().truncated(self.ceiling) };
        self.record().remove();
        self.engines.clear();
        self.engines.entry("done").record(&done);
    }
}

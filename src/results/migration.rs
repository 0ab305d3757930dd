//! Results of the first release hold their provenance only in their command line and their warnings.

use std::sync::Arc;

use dashu_int::UBig;

use super::caveat::{Caveat, CaveatKind};
use super::result::Density;
use super::streams::Streams;
use crate::base::numbers::{EnergyScale, parse_rational};

impl Density {
    /// Fills in the fields that an earlier release did not write.
    pub(super) fn migrated(mut self) -> Self {
        let run = &mut self.run;
        let value_of = |flag: &str| {
            let mut words = run.arguments.iter().flat_map(|argument| argument.splitn(2, '='));
            words.find(|word| *word == flag).and_then(|_| words.next())
        };
        let factor = value_of("--weight-scale")
            .and_then(|text| u64::try_from(UBig::try_from(parse_rational(text)?).ok()?).ok());
        self.instance.energy = self.instance.energy.or(factor.and_then(EnergyScale::undoing));
        run.costs = run.costs.or(value_of("--costs").map(|text| {
            let (first, last) = text.split_once("..").unwrap_or((text, text));
            (first.parse().unwrap_or(0), last.trim_start_matches('=').parse().unwrap_or(u64::MAX))
        }));

        // `merge` wrote its own seed over those of its inputs.
        let is_merged = run.arguments.iter().any(|word| word == "merge") || run.engine == "merge";
        let is_random = self.levels.iter().any(|level| level.value.log10_stderr().is_some());
        if let Some(seed) = run.seed.filter(|_| run.streams.is_empty() && is_random && !is_merged) {
            run.streams = Streams::of(seed, run.shard);
        }
        if !run.caveats.iter().any(|caveat| caveat.kind.spoils_errors()) {
            let contradiction =
                run.warnings.iter().find(|text| text.starts_with("the sampler disagrees")).cloned();
            let doubt = (run.converged == Some(false)).then(|| "the sampler has not converged".to_owned());
            run.converged = run.converged.map(|converged| converged && contradiction.is_none());
            run.caveats.extend(contradiction.map(|text| Caveat { kind: CaveatKind::Contradiction, text }));
            run.caveats.extend(doubt.map(|text| Caveat { kind: CaveatKind::NotConverged, text }));
        }
        if let Some(name) =
            run.counter.as_deref().filter(|_| ["levels", "packed"].contains(&&run.engine[..])).map(Arc::from)
        {
            for level in &mut self.levels {
                level.counter.get_or_insert_with(|| Arc::clone(&name));
            }
        }
        self.mark_doubts();
        self
    }
}

//! Counting assignments to some of the variables only.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::weighted::Formula;
use crate::base::error::{Error, Result};

/// The variables whose assignments a density counts. Each assignment has the least cost of its extensions that
/// satisfy the hard clauses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// Those of the file's `c p show` and `c ind` lines.
    File,
    /// These, numbered from 1 as in the file.
    Variables(Vec<RangeInclusive<u32>>),
}

/// Reads `file`, or a list such as `1-50,60`.
impl std::str::FromStr for Projection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let range = |part: &str| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            Some(first.trim().parse().ok()?..=last.trim().parse().ok()?)
                .filter(|range: &RangeInclusive<u32>| *range.start() > 0 && !range.is_empty())
        };
        match text.trim() {
            "file" => Ok(Self::File),
            list => list.split(',').map(range).collect::<Option<_>>().map(Self::Variables).ok_or_else(|| {
                Error::refused("give variables from 1 and rising ranges, such as 1-50,60, or the word file")
            }),
        }
    }
}

impl Formula {
    /// The variables of the projection that the engines are to honour, counted from 0.
    pub(crate) fn shown(&self) -> Option<&BTreeSet<usize>> {
        self.shown.as_deref()
    }

    pub(crate) fn projected(&self, projection: Option<&Projection>) -> Result<Cow<'_, Self>> {
        let shown = match projection {
            None => return Ok(Cow::Borrowed(self)),
            Some(Projection::File) => {
                self.origin().annotations.checked(self.name())?.shown.clone().ok_or_else(|| {
                    Error::input(
                        self.name(),
                        None,
                        "there is no `c p show` or `c ind` line",
                        "list the variables in option `show`",
                    )
                })?
            }
            Some(Projection::Variables(ranges)) => self.variables_in(ranges)?,
        };
        Ok(Cow::Owned(self.showing(shown)))
    }

    pub(crate) fn showing(&self, shown: BTreeSet<usize>) -> Self {
        Self { shown: (shown.len() < self.variables).then(|| Arc::new(shown)), ..self.clone() }
    }

    fn variables_in(&self, ranges: &[RangeInclusive<u32>]) -> Result<BTreeSet<usize>> {
        let outside = |number: &&u32| {
            **number == 0 || self.labels.is_none() && **number as usize > self.own_variables()
        };
        if let Some(number) = ranges.iter().flat_map(|range| [range.start(), range.end()]).find(outside) {
            return Err(Error::refused(format!(
                "option `show` names variable {number}, but the formula's run from 1 to {}",
                self.own_variables()
            )));
        }
        let place = |number: u32| {
            self.labels().map_or(number as usize, |labels| labels.partition_point(|&label| label < number))
        };
        Ok(ranges
            .iter()
            .flat_map(|range| place(range.start() - 1)..place(*range.end()).min(self.own_variables()))
            .collect())
    }
}

//! Counting assignments to some of the variables only.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::variable::Variable;
use super::weighted::{Formula, Origin};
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
    /// These, of a model whose variables have names. `0-9` stands for the names from `0` to `9`.
    Names(Vec<String>),
}

fn range_in(part: &str) -> Option<RangeInclusive<u32>> {
    let (first, last) = part.split_once('-').unwrap_or((part, part));
    Some(first.trim().parse().ok()?..=last.trim().parse().ok()?).filter(|range| !range.is_empty())
}

/// Reads `file`, or a list such as `1-50,60` or `x,y[1,2]`.
impl std::str::FromStr for Projection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut depth = 0;
        let is_separator = |letter: char| {
            depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
            letter == ',' && depth <= 0
        };
        let parts = Vec::from_iter(text.split(is_separator).map(str::trim));
        let numbers = parts.iter().map(|part| range_in(part).filter(|range| *range.start() > 0));
        let is_name = |part: &&str| {
            range_in(part).is_some() || part.contains(|letter| !"0123456789- ".contains(letter))
        };
        match numbers.collect() {
            _ if parts == ["file"] => Ok(Self::File),
            Some(ranges) => Ok(Self::Variables(ranges)),
            None if parts.iter().all(is_name) => {
                Ok(Self::Names(parts.into_iter().map(str::to_owned).collect()))
            }
            None => {
                Err(Error::refused("give variables and rising ranges, such as 1-50,60, or the word file"))
            }
        }
    }
}

impl Formula {
    /// The variables of the projection that the engines are to honour, counted from 0.
    pub(crate) fn shown(&self) -> Option<&BTreeSet<usize>> {
        self.shown.as_deref()
    }

    /// Which of the input's own variables a projection shows. Without one, that is all.
    pub fn shown_by(&self, projection: Option<&Projection>) -> Result<Vec<bool>> {
        let projected = self.projected(projection)?;
        Ok((0..self.own_variables()).map(|variable| projected.shows(variable)).collect())
    }

    /// The marked variables with their numbers and names, and no clause.
    pub(crate) fn variables_alone(&self, is_kept: &[bool]) -> Result<Self> {
        let kept = Vec::from_iter((0..is_kept.len()).filter(|&variable| is_kept[variable]));
        let named =
            self.named_variables().iter().filter(|own| own.booleans().any(|variable| is_kept[variable]));
        let named = named.map(|own| {
            let first = kept.partition_point(|&variable| variable < own.booleans().start);
            Variable::new(own.name().to_owned(), own.values().to_vec(), first)
        });
        let origin = Origin { named: named.collect::<Result<_>>()?, ..Origin::default() };
        let labels =
            kept.iter().map(|&variable| self.labels().map_or(variable as u32, |labels| labels[variable]));
        Ok(Self { labels: Some(labels.collect()), origin: Some(Arc::new(origin)), ..Self::over(kept.len()) })
    }

    /// Whether the cost of an assignment to the shown variables is an optimum over the others.
    pub(crate) fn has_hidden_costs(&self) -> bool {
        self.soft().flat_map(|clause| clause.1).any(|lit| !self.shows(lit.variable()))
    }

    pub(crate) fn shows(&self, variable: usize) -> bool {
        self.shown().is_none_or(|shown| shown.contains(&variable))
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
            Some(Projection::Variables(ranges)) if self.named_variables().is_empty() => {
                self.variables_in(ranges)?
            }
            Some(Projection::Variables(ranges)) => {
                self.variables_named(ranges.iter().cloned().flatten().map(|number| number.to_string()))?
            }
            Some(Projection::Names(names)) => {
                let numbers =
                    |name: &String| range_in(name).into_iter().flatten().map(|number| number.to_string());
                let names = names
                    .iter()
                    .flat_map(|name| numbers(name).chain(range_in(name).is_none().then(|| name.clone())));
                self.variables_named(names)?
            }
        };
        Ok(Cow::Owned(self.showing(shown)))
    }

    pub(crate) fn unprojected(&self) -> Self {
        Self { shown: None, ..self.clone() }
    }

    pub(crate) fn showing(&self, shown: BTreeSet<usize>) -> Self {
        Self { shown: (shown.len() < self.variables).then(|| Arc::new(shown)), ..self.clone() }
    }

    fn variables_named(&self, names: impl Iterator<Item = String>) -> Result<BTreeSet<usize>> {
        let known: FxHashMap<&str, _> =
            self.named_variables().iter().map(|own| (own.name(), own.booleans())).collect();
        let advice =
            if known.is_empty() { "; give numbers from 1 and rising ranges, such as 1-50,60" } else { "" };
        let booleans = |name: String| {
            known.get(&name[..]).cloned().ok_or_else(|| {
                Error::refused(format!(
                    "option `show` names {name:.40?}, but no variable has that name{advice}"
                ))
            })
        };
        Ok(names.map(booleans).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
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

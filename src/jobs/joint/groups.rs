//! Groups of soft clauses (Ermon, Gomes and Selman, IJCAI 2011, section 2).
//!
//! v(k) counts the violated clauses of group k. With those counts as the digits of one cost, any engine gives their
//! joint density, and so Z(w) = sum of exp(-w . v) for any weights.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::density::{ClauseGroup, JointCell, JointDensity};
use crate::base::error::{Error, Result};
use crate::base::numbers::{parse_rational, rational_text};
use crate::base::run::Budget;
use crate::base::run::source::numbered_lines;
use crate::model::formula::Formula;
use crate::results::Density;

pub(super) struct Groups {
    pub list: Vec<ClauseGroup>,
    /// The group of each soft clause.
    pub members: Vec<usize>,
}

/// A line such as `rule: 1-4, 9`, with its ranges.
fn named_ranges(line: &str) -> Option<(&str, Vec<(usize, usize)>)> {
    let (name, list) =
        line.split_once(": ").filter(|(name, _)| !name.trim().contains(char::is_whitespace))?;
    let range = |word: &str| {
        let (first, last) = word.split_once('-').unwrap_or((word, word));
        first.parse().ok().zip(last.parse().ok())
    };
    let words = list.split([',', ' ', '\t']).filter(|word| !word.is_empty());
    Some((name.trim(), words.map(range).collect::<Option<_>>()?))
}

/// A label for each of so many soft clauses, from those words, or from lines that list the clauses of each name.
pub(super) fn read_labels(text: &str, clauses: usize, file: &str) -> Result<Vec<String>> {
    let lines = || numbered_lines(text).filter(|line| !line.1.starts_with('#'));
    if lines().next().and_then(|line| named_ranges(line.1)).is_none() {
        return Ok(text.split_whitespace().map(str::to_owned).collect());
    }
    let (mut labels, remedy) =
        (vec![None; clauses], "put each soft clause in one group, as in `rule: 1-4, 9`");
    for (number, line) in lines() {
        let refusal = |cause: String| Error::input(file, Some(number), cause, remedy);
        let (name, ranges) =
            named_ranges(line).ok_or_else(|| refusal("this is no name with a list".to_owned()))?;
        for (first, last) in ranges {
            let own = labels.get_mut(first.wrapping_sub(1)..last).filter(|own| !own.is_empty());
            let own = own.ok_or_else(|| {
                refusal(format!("the soft clauses run from 1 to {clauses}, in rising ranges"))
            })?;
            if let Some(place) = own.iter().position(Option::is_some) {
                return Err(refusal(format!("soft clause {} is listed twice", first + place)));
            }
            own.fill(Some(name.to_owned()));
        }
    }
    let missing =
        |place: usize| Error::input(file, None, format!("soft clause {place} is in no group"), remedy);
    labels.into_iter().zip(1..).map(|(label, place)| label.ok_or_else(|| missing(place))).collect()
}

pub(super) fn check_labels(labels: &[String], clauses: usize, origin: &str) -> Result<()> {
    let cause = format!("there are {} labels for {clauses} soft clauses", labels.len());
    (labels.len() == clauses)
        .then_some(())
        .ok_or_else(|| Error::input(origin, None, cause, "give each soft clause one word"))
}

impl Groups {
    /// By these labels, or else by weight.
    pub fn new(formula: &Formula, labels: Option<&[String]>) -> Result<Self> {
        let unit = formula.energy_scale().unit().clone();
        let weights = Vec::from_iter(formula.restated().soft().map(|(weight, _)| weight));
        let text = |weight: &i128| rational_text(&(RBig::from(*weight) * &unit));
        let Some(labels) = labels else { return Ok(Self::by(&weights, text, &weights, text)) };
        check_labels(labels, weights.len(), "groups")?;
        Ok(match labels.iter().map(|label| label.parse()).collect::<Result<Vec<u64>, _>>() {
            Ok(numbers) => Self::by(&numbers, u64::to_string, &weights, text),
            Err(_) => Self::by(labels, String::clone, &weights, text),
        })
    }

    fn by<L: Ord>(
        labels: &[L],
        name: impl Fn(&L) -> String,
        weights: &[i128],
        text: impl Fn(&i128) -> String,
    ) -> Self {
        let mut places: BTreeMap<&L, Vec<usize>> = BTreeMap::new();
        labels.iter().enumerate().for_each(|(place, label)| places.entry(label).or_default().push(place));
        let mut groups = Self { list: Vec::new(), members: vec![0; labels.len()] };
        for (label, own) in places {
            own.iter().for_each(|&place| groups.members[place] = groups.list.len());
            let weight =
                Some(&weights[own[0]]).filter(|&&first| own.iter().all(|&place| weights[place] == first));
            let (clauses, first_clause) = (own.len() as u64, Some(own[0] as u64 + 1));
            groups.list.push(ClauseGroup {
                name: name(label),
                clauses,
                first_clause,
                weight: weight.map(&text),
            });
        }
        groups
    }

    /// The formula whose cost packs the groups' counts, the first group lowest.
    pub fn pack(&self, formula: &Formula, budget: &Budget) -> Result<Formula> {
        let too_many = || {
            Error::refused(format!(
                "{} groups have more than 2^64 combinations of counts; use fewer, with option `groups`, or take option \
                 `observable`",
                self.list.len()
            ))
        };
        let mut places = vec![1u64];
        for (number, group) in self.list.iter().enumerate() {
            places.push(places[number].checked_mul(group.clauses + 1).ok_or_else(too_many)?);
        }
        formula.reweighed(self.members.iter().map(|&group| places[group]), budget)
    }

    pub fn unpack(self, formula: &Formula, density: &Density) -> JointDensity {
        let digit = |rest: &mut u64, group: &ClauseGroup| {
            Some(std::mem::replace(rest, *rest / (group.clauses + 1)) % (group.clauses + 1))
        };
        let mut joint = JointDensity::like(formula, density);
        joint.cells.extend(density.levels().iter().map(|level| JointCell {
            violations: self.list.iter().scan(level.cost, digit).collect(),
            energy: None,
            observable: None,
            level: level.clone(),
        }));
        joint.groups = self.list;
        joint
    }
}

impl JointDensity {
    /// A group's weight in units of cost.
    pub(super) fn cost_of(&self, group: &ClauseGroup) -> Option<i128> {
        let cost =
            parse_rational(group.weight.as_ref()?)? / self.instance.energy.clone().unwrap_or_default().unit();
        i128::try_from(cost.numerator()).ok().filter(|_| cost.is_int())
    }

    /// Numbers that are given by the groups' names, in the groups' order. A group that is named by its weight also
    /// answers to that weight in units of cost.
    pub fn in_order(&self, named: &[(String, f64)]) -> Result<Vec<f64>> {
        let by = |name: &dyn Fn(&ClauseGroup) -> Option<String>| {
            let number = |group| name(group).and_then(|name| named.iter().find(|pair| pair.0 == name));
            let numbers = self.groups.iter().map(|group| Some(number(group)?.1)).collect::<Option<Vec<_>>>();
            numbers.filter(|numbers| numbers.len() == named.len())
        };
        let cost =
            |group: &ClauseGroup| self.cost_of(group).filter(|_| group.weight.as_ref() == Some(&group.name));
        by(&|group| Some(group.name.clone()))
            .or_else(|| by(&|group| Some(cost(group)?.to_string())))
            .ok_or_else(|| {
                let names: Vec<&str> = self.groups.iter().map(|group| &group.name[..]).collect();
                Error::refused(format!("name each group once: {}", names.join(", ")))
            })
    }
}

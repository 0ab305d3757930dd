//! What a file's comments tell model counters: projection, literal weights and a multiplier.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::clauses::{Lit, MAX_VARIABLES};
use crate::base::error::{Error, Result};
use crate::base::numbers::{parse_rational, rational_text};

/// What is wrong with a line, and the way out.
type Complaint = (String, &'static str);

#[derive(Clone, Debug, Default)]
pub(crate) struct Annotations {
    /// The variables to project on, counted from 0.
    pub shown: Option<BTreeSet<usize>>,
    pub weights: BTreeMap<Lit, RBig>,
    /// What a preprocessor took out of the count.
    pub multiplier: Option<RBig>,
    /// Whether a literal without a weight has 1, whatever its negation has, as in the competition of 2020.
    pub has_unit_defaults: bool,
    /// What `c t` says the count is, and its line.
    declared: Option<(String, u64)>,
    /// The first line that changes the count, the first `w` line, and the first of PBCount's `* w`.
    first_line: Option<u64>,
    first_bare_weight: Option<u64>,
    first_starred_weight: Option<u64>,
    /// The numbers of miniC2D's `c weights`, and its first line.
    listed_weights: Option<(Vec<String>, u64)>,
    /// The highest variable that a line names, and that line.
    highest: Option<(usize, u64)>,
    /// The first malformed line. It matters only where the annotations are used.
    fault: Option<(u64, Complaint)>,
}

impl Annotations {
    /// Whether a line that starts with these words is an annotation.
    pub fn starts(text: &[u8]) -> bool {
        let mut words = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        matches!(
            [(); 3].map(|()| words.next()),
            [Some(b"w" | b"vp"), ..]
                | [Some(b"*"), Some(b"w"), Some([b'0'..=b'9' | b'-', ..])]
                | [Some(b"c"), Some(b"weights"), Some([b'0'..=b'9' | b'-' | b'.', ..])]
                | [_, Some(b"t"), Some(b"mc" | b"wmc" | b"pmc" | b"pwmc" | b"wpmc")]
                | [_, Some(b"p"), Some(b"show" | b"weight")]
                | [_, Some(b"ind"), Some([b'0'..=b'9' | b'-', ..])]
                | [_, Some(b"MUST"), Some(b"MULTIPLY" | b"MUTIPLY" | b"SHIFT")]
        )
    }

    pub fn first_line(&self) -> Option<u64> {
        self.first_line
    }

    pub fn has_bare_weights(&self) -> bool {
        self.first_bare_weight.is_some()
    }

    /// Whether `c t` calls the count weighted (`w`) or projected (`p`).
    pub fn declares(&self, letter: char) -> bool {
        self.declared.as_ref().is_some_and(|declared| declared.0.contains(letter))
    }

    pub fn take_in(&mut self, text: &str, line: u64) {
        let words: Vec<&str> = text.split_whitespace().collect();
        match words[..] {
            [_, "t", kind, ..] => return self.declared = Some((kind.to_owned(), line)),
            ["w", ..] => self.first_bare_weight = self.first_bare_weight.or(Some(line)),
            ["*", "w", ..] => self.first_starred_weight = self.first_starred_weight.or(Some(line)),
            _ => {}
        }
        self.first_line.get_or_insert(line);
        let outcome = match words[..] {
            ["c", "weights", ref numbers @ ..] => {
                self.listed_weights
                    .get_or_insert((Vec::new(), line))
                    .0
                    .extend(numbers.iter().map(|&number| number.to_owned()));
                Ok(())
            }
            [_, "p", "show", ref variables @ ..]
            | [_, "ind", ref variables @ ..]
            | ["vp", ref variables @ ..] => self.show(variables, line),
            // Cachet's mark for a variable without weights.
            ["w", variable, weight] if parse_rational(weight) == Some(RBig::NEG_ONE) => {
                [variable, &format!("-{variable}")].into_iter().try_for_each(|lit| self.weigh(lit, "1", line))
            }
            [_, "p", "weight", lit, weight]
            | [_, "p", "weight", lit, weight, "0"]
            | ["*", "w", lit, weight]
            | ["*", "w", lit, weight, "0"]
            | ["w", lit, weight]
            | ["w", lit, weight, "0"] => self.weigh(lit, weight, line),
            // Early versions of Arjun misspell it.
            [_, "MUST", "MULTIPLY" | "MUTIPLY", "BY", factor]
            | [_, "MUST", "MULTIPLY" | "MUTIPLY", "BY", factor, "0"] => self.multiply(factor),
            [_, "MUST", "SHIFT", "BY", power] | [_, "MUST", "SHIFT", "BY", power, "0"] => {
                self.multiply(&format!("2**{power}"))
            }
            [_, "MUST", ..] => {
                Err(("the multiplier is malformed".to_owned(), "write `c MUST MULTIPLY BY NUMBER 0`"))
            }
            _ => Err(("the weight line is malformed".to_owned(), "write `c p weight LITERAL WEIGHT 0`")),
        };
        self.fault = self.fault.take().or(outcome.err().map(|complaint| (line, complaint)));
    }

    fn literal(&mut self, word: &str, line: u64) -> Result<Lit, Complaint> {
        let lit = word.parse::<i32>().ok().and_then(|number| Lit::try_from(number).ok());
        let lit =
            lit.ok_or_else(|| (format!("{word:.40?} names no variable"), "variables are numbered from 1"))?;
        self.highest = self.highest.max(Some((lit.variable(), line)));
        Ok(lit)
    }

    fn show(&mut self, words: &[&str], line: u64) -> Result<(), Complaint> {
        self.shown.get_or_insert_default();
        for word in words.strip_suffix(&["0"]).unwrap_or(words) {
            let lit = Some(self.literal(word, line)?).filter(|lit| lit.is_positive());
            let lit =
                lit.ok_or_else(|| (format!("{word} is negative"), "list the variables without signs"))?;
            self.shown.get_or_insert_default().insert(lit.variable());
        }
        Ok(())
    }

    fn weigh(&mut self, lit: &str, weight: &str, line: u64) -> Result<(), Complaint> {
        let number = parse_rational(weight)
            .ok_or_else(|| (format!("{weight:.40?} is no weight"), "write it as 0.25, 2.5e-1 or 1/4"))?;
        let key = self.literal(lit, line)?;
        match self.weights.insert(key, number.clone()) {
            Some(earlier) if earlier != number => {
                Err((format!("literal {lit} has two weights"), "give it one"))
            }
            _ => Ok(()),
        }
    }

    fn multiply(&mut self, factor: &str) -> Result<(), Complaint> {
        let power = factor.strip_prefix("2**").or(factor.strip_prefix("2^"));
        let power =
            power.and_then(|power| power.parse::<usize>().ok()).filter(|&power| power <= MAX_VARIABLES);
        let number = power.map(|power| RBig::from(UBig::ONE << power)).or_else(|| parse_rational(factor));
        let number = number
            .ok_or_else(|| (format!("{factor:.40?} is no multiplier"), "write it as 8, 2**3 or 1/4"))?;
        self.multiplier = Some(self.multiplier.take().unwrap_or(RBig::ONE) * number);
        Ok(())
    }

    /// The weight of a literal that has none, beside its negation's.
    fn weight_beside(&self, other: &RBig) -> RBig {
        let is_unit = self.has_unit_defaults || self.first_starred_weight.is_some() && *other >= RBig::ONE;
        if is_unit { RBig::ONE } else { RBig::ONE - other }
    }

    /// The weights of the positive and the negative literal of each shown variable that has any.
    pub fn weight_pairs(&self) -> impl Iterator<Item = (usize, [RBig; 2])> {
        let is_shown = |variable| self.shown.as_ref().is_none_or(|shown| shown.contains(&variable));
        self.weights.iter().filter(move |(lit, _)| is_shown(lit.variable())).filter_map(|(&lit, weight)| {
            let other = self.weights.get(&!lit);
            let is_first = lit.is_positive() || other.is_none();
            let (own, other) = (weight.clone(), other.cloned().unwrap_or_else(|| self.weight_beside(weight)));
            is_first.then(|| (lit.variable(), if lit.is_positive() { [own, other] } else { [other, own] }))
        })
    }

    /// Where a count of so many variables may not be what the file's author meant.
    pub fn doubts(&self, variables: usize) -> Vec<String> {
        let is_shown = |variable: usize| self.shown.as_ref().is_none_or(|shown| shown.contains(&variable));
        let is_bare = |&variable: &usize| {
            [false, true].iter().all(|&value| !self.weights.contains_key(&Lit::new(variable, value)))
        };
        let is_cachet = self.first_bare_weight.is_some() && !self.has_unit_defaults;
        let bare = (0..variables).filter(|_| is_cachet).filter(|&variable| is_shown(variable)).find(is_bare);
        let mut lone = self
            .weights
            .iter()
            .filter(|weight| is_shown(weight.0.variable()) && !self.weights.contains_key(&!*weight.0));
        let lone = lone.find(|weight| !(RBig::ZERO..=RBig::ONE).contains(&self.weight_beside(weight.1)));
        let mut doubts = Vec::from_iter(bare.map(|variable| {
            format!("variable {} has no weight line: such variables weigh 1 each way, where Cachet gives them 0.5", variable + 1)
        }));
        doubts.extend(lone.map(|(&lit, weight)| {
            let other = rational_text(&self.weight_beside(weight));
            format!(
                "literal {} has no weight, and gets 1 less that of its negation, which is {other}",
                i32::from(!lit)
            )
        }));
        doubts.extend(self.listed_weights.as_ref().map(|(_, line)| {
            format!("line {line} does not list two weights for each variable, so it is taken for a comment")
        }));
        if let Some((kind, line)) = &self.declared {
            let contradiction = match (self.shown.is_some(), self.declares('p')) {
                _ if !self.weights.is_empty() && !self.declares('w') => {
                    Some("the file has weights, which count")
                }
                (true, false) => Some("the file has a projection, which counts"),
                (false, true) => Some("the file has no projection, so all variables count"),
                _ => None,
            };
            doubts.extend(contradiction.map(|text| format!("line {line} asks for `{kind}`, but {text}")));
        }
        doubts
    }

    /// Takes in what depends on the number of variables, and notes a variable that the formula does not have.
    pub fn close(&mut self, variables: usize) {
        let is_whole = |set: &mut (Vec<String>, u64)| set.0.len() == 2 * variables;
        if let Some((weights, line)) = self.listed_weights.take_if(is_whole) {
            let literals = (1..).flat_map(|variable: i32| [variable, -variable]);
            let outcome = literals
                .zip(weights)
                .try_for_each(|(lit, weight)| self.weigh(&lit.to_string(), &weight, line));
            self.fault = self.fault.take().or(outcome.err().map(|complaint| (line, complaint)));
        }
        let beyond = self.highest.filter(|&(variable, _)| variable >= variables).map(|(variable, line)| {
            (
                line,
                (
                    format!("variable {} is above the formula's {variables}", variable + 1),
                    "mend the line or the header",
                ),
            )
        });
        self.fault = self.fault.take().or(beyond);
    }

    /// The annotations, unless a line of `file` was malformed.
    pub fn checked(&self, file: &str) -> Result<&Self> {
        self.fault
            .as_ref()
            .map_or(Ok(self), |(line, (cause, remedy))| Err(Error::input(file, Some(*line), cause, *remedy)))
    }

    /// Without projection and weights, however malformed.
    pub fn multiplier_alone(&self, file: &str) -> Result<Self> {
        let fault = self.fault.clone().filter(|(_, (cause, _))| cause.contains("multiplier"));
        Self { multiplier: self.multiplier.clone(), fault, ..Self::default() }.checked(file).cloned()
    }

    /// The same for the variables in `kept` alone, numbered by their places there.
    pub fn renumbered(&self, kept: &[u32]) -> Self {
        let place = |variable: usize| kept.binary_search(&(variable as u32)).ok();
        let shown =
            self.shown.as_ref().map(|shown| shown.iter().filter_map(|&variable| place(variable)).collect());
        let weights = self
            .weights
            .iter()
            .filter_map(|(lit, weight)| Some((lit.with_variable(place(lit.variable())?), weight.clone())));
        Self { shown, weights: weights.collect(), ..self.clone() }
    }
}

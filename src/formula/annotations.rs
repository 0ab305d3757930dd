//! What a file's comments tell model counters: projection, literal weights and a multiplier.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::clauses::{Lit, MAX_VARIABLES};
use crate::error::{Error, Result};
use crate::numbers::parse_rational;

/// What is wrong with a line, and the way out.
type Complaint = (String, &'static str);

#[derive(Clone, Debug, Default)]
pub(crate) struct Annotations {
    /// The variables to project on, counted from 0.
    pub shown: Option<BTreeSet<usize>>,
    pub weights: BTreeMap<Lit, RBig>,
    /// What a preprocessor took out of the count.
    pub multiplier: Option<RBig>,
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
            [Some(b"w"), ..]
                | [_, Some(b"p"), Some(b"show" | b"weight")]
                | [_, Some(b"ind"), Some([b'0'..=b'9' | b'-', ..])]
                | [_, Some(b"MUST"), Some(b"MULTIPLY" | b"SHIFT")]
        )
    }

    pub fn is_empty(&self) -> bool {
        self.shown.is_none() && self.weights.is_empty() && self.multiplier.is_none() && self.fault.is_none()
    }

    pub fn take_in(&mut self, text: &str, line: u64) {
        let words: Vec<&str> = text.split_whitespace().collect();
        let outcome = match words[..] {
            [_, "p", "show", ref variables @ ..] | [_, "ind", ref variables @ ..] => {
                self.show(variables, line)
            }
            // Cachet's mark for a variable without weights.
            ["w", variable, weight] if parse_rational(weight) == Some(RBig::NEG_ONE) => {
                [variable, &format!("-{variable}")].into_iter().try_for_each(|lit| self.weigh(lit, "1", line))
            }
            [_, "p", "weight", lit, weight]
            | [_, "p", "weight", lit, weight, "0"]
            | ["w", lit, weight]
            | ["w", lit, weight, "0"] => self.weigh(lit, weight, line),
            [_, "MUST", "MULTIPLY", "BY", factor] | [_, "MUST", "MULTIPLY", "BY", factor, "0"] => {
                self.multiply(factor)
            }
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

    /// Notes a variable that the formula does not have.
    pub fn close(&mut self, variables: usize) {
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

//! The objective, the constraints and the bounds of an LP file, as they are written.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::words::{Word, is_name, is_number};
use crate::model::formula::read::fault::{Fault, quoted};
use crate::model::formula::read::text::number;

const SYNTAX: &str = "write terms such as `3 x - 2 y`, then `<=`, `=` or `>=`, and a number";
/// From here on, solvers take a number for infinity.
const INFINITE: f64 = 1e20;

/// A coefficient, and the numbers of the variables that it multiplies.
pub(super) type Terms = Vec<(RBig, Vec<usize>)>;

/// The least and the greatest value. `None` is open.
#[derive(Clone, Default)]
pub(super) struct Interval(pub Option<RBig>, pub Option<RBig>);

impl Interval {
    /// What is bounded stands on the left of the relation if `is_left`.
    fn bound(&mut self, relation: &str, is_left: bool, limit: Limit) -> Result<(), Fault> {
        for (end, is_upper) in [(&mut self.0, false), (&mut self.1, true)] {
            match &limit {
                _ if relation != "=" && ((relation == "<=") == is_left) != is_upper => {}
                Limit::Finite(limit) => *end = Some(limit.clone()),
                &Limit::Infinite { is_positive } if is_positive == is_upper => *end = None,
                Limit::Infinite { .. } => {
                    return Err(Fault::new("no number lies beyond infinity", "mend the sign"));
                }
            }
        }
        Ok(())
    }
}

enum Limit {
    Finite(RBig),
    Infinite { is_positive: bool },
}

pub(super) struct Column<'a> {
    pub name: &'a str,
    /// The line of its first occurrence.
    pub line: u64,
    pub bounds: Interval,
    pub is_integer: bool,
    pub is_binary: bool,
}

pub(super) struct Row {
    pub line: u64,
    /// It need only hold where this variable has this value.
    pub premise: Option<(usize, RBig)>,
    pub terms: Terms,
    pub range: Interval,
}

#[derive(Default)]
pub(super) struct Parser<'a> {
    /// Those that are left of the section.
    pub words: &'a [Word<'a>],
    /// That of the last word.
    pub line: u64,
    pub columns: Vec<Column<'a>>,
    places: FxHashMap<&'a str, usize>,
}

fn is_relation(word: &str) -> bool {
    ["<=", ">=", "="].contains(&word)
}

fn is_infinity(word: &str) -> bool {
    word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> &'a str {
        self.words.get(distance).map_or("", |word| word.1)
    }

    fn take_if(&mut self, is_wanted: impl Fn(&str) -> bool) -> Option<&'a str> {
        let (&(line, word), rest) = self.words.split_first().filter(|split| is_wanted(split.0.1))?;
        (self.line, self.words) = (line, rest);
        Some(word)
    }

    fn skip(&mut self, wanted: &str) -> bool {
        self.take_if(|word| word.eq_ignore_ascii_case(wanted)).is_some()
    }

    pub fn expected(&self, what: &str) -> Fault {
        match self.words.first() {
            Some(&(line, word)) => {
                Fault::new(format!("expected {what}, found {}", quoted(word)), SYNTAX).at(line)
            }
            None => Fault::new(format!("the section ends before {what}"), SYNTAX).at(self.line),
        }
    }

    pub fn variable(&mut self) -> Result<usize, Fault> {
        let name = self.take_if(is_name).ok_or_else(|| self.expected("a variable"))?;
        let place = *self.places.entry(name).or_insert(self.columns.len());
        let bounds = Interval(Some(RBig::ZERO), None);
        let column = Column { name, line: self.line, bounds, is_integer: false, is_binary: false };
        self.columns.extend((place == self.columns.len()).then_some(column));
        Ok(place)
    }

    /// The product of the signs that follow, if any do.
    fn sign(&mut self) -> Option<RBig> {
        let signs = std::iter::from_fn(|| self.take_if(|word| ["+", "-"].contains(&word)));
        signs.map(|sign| if sign == "-" { RBig::NEG_ONE } else { RBig::ONE }).reduce(|a, b| a * b)
    }

    fn limit(&mut self) -> Result<Limit, Fault> {
        let sign = self.sign().unwrap_or(RBig::ONE);
        let word = self
            .take_if(|word| is_number(word) || is_infinity(word))
            .ok_or_else(|| self.expected("a number"))?;
        Ok(match word.parse::<f64>() {
            Ok(INFINITE..) => Limit::Infinite { is_positive: sign.is_one() },
            _ => Limit::Finite(sign * number(word)?),
        })
    }

    /// Takes a number and a relation, if those follow.
    fn bound_on_the_left(&mut self, range: &mut Interval) -> Result<bool, Fault> {
        let signs = self.words.iter().take_while(|word| ["+", "-"].contains(&word.1)).count();
        if !((is_number(self.ahead(signs)) || is_infinity(self.ahead(signs)))
            && is_relation(self.ahead(signs + 1)))
        {
            return Ok(false);
        }
        let limit = self.limit()?;
        range.bound(self.take_if(is_relation).unwrap_or_default(), false, limit).map(|()| true)
    }

    /// It may be missing after one on the left.
    fn bound_on_the_right(&mut self, range: &mut Interval, has_left: bool) -> Result<(), Fault> {
        match self.take_if(is_relation) {
            Some(relation) => range.bound(relation, true, self.limit()?),
            None => has_left.then_some(()).ok_or_else(|| self.expected("a relation")),
        }
    }

    fn skip_label(&mut self) {
        if self.ahead(1) == ":" {
            self.words = &self.words[2..];
        }
    }

    fn term(&mut self) -> Result<(RBig, Vec<usize>), Fault> {
        let size = self.take_if(is_number).map(number).transpose()?;
        let has_star = size.is_some() && self.skip("*");
        let is_constant = self.words.is_empty() || !is_name(self.ahead(0));
        if let Some(size) = size.clone().filter(|_| is_constant && !has_star) {
            return Ok((size, Vec::new()));
        }
        let mut factors = vec![self.variable()?];
        if self.skip("^") {
            self.take_if(|word| word == "2").ok_or_else(|| self.expected("the power 2"))?;
            factors.push(factors[0]);
        } else if self.skip("*") {
            factors.push(self.variable()?);
        }
        Ok((size.unwrap_or(RBig::ONE), factors))
    }

    /// Each term but the first starts with a sign. Products stand in brackets, which may be divided.
    fn terms(&mut self, is_in_brackets: bool) -> Result<Terms, Fault> {
        let mut terms = Terms::new();
        let mut sign =
            self.sign().or((!self.words.is_empty() && !is_relation(self.ahead(0))).then_some(RBig::ONE));
        while let Some(mut factor) = sign {
            let own = if !is_in_brackets && self.skip("[") {
                let inner = self.terms(true)?;
                self.skip("]").then_some(()).ok_or_else(|| self.expected("`]`"))?;
                if self.skip("/") {
                    let divisor =
                        self.take_if(is_number).map(number).transpose()?.filter(|divisor| !divisor.is_zero());
                    factor /= divisor.ok_or_else(|| self.expected("a divisor"))?;
                }
                inner
            } else {
                vec![self.term()?]
            };
            terms.extend(own.into_iter().map(|(coefficient, factors)| (coefficient * &factor, factors)));
            sign = self.sign();
        }
        Ok(terms)
    }

    pub fn objective(&mut self) -> Result<Terms, Fault> {
        self.skip_label();
        let terms = self.terms(false)?;
        self.words.is_empty().then_some(terms).ok_or_else(|| self.expected("a sign or the next section"))
    }

    pub fn row(&mut self) -> Result<Row, Fault> {
        let (line, mut premise, mut range) = (self.words[0].0, None, Interval::default());
        self.skip_label();
        if (self.ahead(1), self.ahead(3)) == ("=", "->") {
            premise = Some((self.variable()?, number(self.ahead(1))?));
            self.words = &self.words[3..];
        }
        let has_left = self.bound_on_the_left(&mut range)?;
        let terms = self.terms(false)?;
        self.bound_on_the_right(&mut range, has_left)?;
        // What follows on the same line would pass for the next constraint.
        if self.words.first().is_some_and(|next| next.0 == self.line) && self.ahead(1) != ":" {
            return Err(self.expected("the end of the line"));
        }
        Ok(Row { line, premise, terms, range })
    }

    pub fn bound(&mut self) -> Result<(), Fault> {
        let start = self.words;
        let has_left = self.bound_on_the_left(&mut Interval::default())?;
        let column = self.variable()?;
        // Only now is it known whose bounds those are.
        let (rest, mut bounds) =
            (std::mem::replace(&mut self.words, start), self.columns[column].bounds.clone());
        self.bound_on_the_left(&mut bounds)?;
        self.words = rest;
        match self.skip("free") {
            true => bounds = Interval::default(),
            false => self.bound_on_the_right(&mut bounds, has_left)?,
        }
        self.columns[column].bounds = bounds;
        Ok(())
    }
}

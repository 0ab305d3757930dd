//! Words to clauses, for one layout.

use dashu_ratio::RBig;

use super::collected::Collected;
use super::fault::{Fault, quoted};
use super::header::Header;
use super::lines::LineLayout;
use super::tokens::LONGEST_TEXT;
use super::weight::Decimal;
use super::{InputFormat, ReadOptions};
use crate::model::formula::clauses::{Lit, MAX_VARIABLES};
use crate::model::formula::statement::{Item, Rule, Sum};
use crate::model::formula::weighted::Formula;

/// The weight of the clause that is being read.
#[derive(Clone, PartialEq)]
enum Weight {
    Hard,
    Soft(u64),
    /// Negative, or not whole.
    Other(RBig),
}

/// What the literals that are being read will make.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Clause,
    Xor,
    /// After KNF's `k`, with its bound once that is read.
    AtLeast(Option<i128>),
    /// After PySAT's `w`, where each literal follows its coefficient.
    Weighted,
    /// After `<=` or `>=`; the bound ends the line.
    Compared {
        is_at_most: bool,
    },
}

#[derive(Clone)]
pub(super) struct Parser {
    format: InputFormat,
    header: Option<Header>,
    scale: Option<u64>,
    collected: Collected,
    shape: Shape,
    coefficients: Vec<i128>,
    /// The line of the last bound that closed a line, where a 0 may follow.
    bound_line: u64,
    /// The first line with a comparison that has a soft weight.
    weighted_bound: Option<u64>,
    weight: Option<Weight>,
    literals: Vec<Lit>,
    clauses: u64,
    /// An empty clause right after the promised ones is held back: at the very end it is a stray `0`.
    stray_zero: bool,
    /// How many weights were rounded, and the line of the first.
    rounded: Option<(u64, u64)>,
    /// The same for weights above the header's top.
    above_top: Option<(u64, u64)>,
    layout: LineLayout,
    /// Set if a line's end closes a clause too: the first line at which it did.
    closes_at_line_ends: Option<u64>,
    has_forked: bool,
    /// Whether it reads `p wcnf` as clauses without weights, which is right if the literals get weights.
    needs_literal_weights: bool,
    /// Whether the XOR that is being read had a weight, and whether any had.
    xor_weights: (bool, bool),
}

impl Parser {
    pub fn new(format: InputFormat, scale: Option<u64>) -> Self {
        Self {
            format,
            header: None,
            scale,
            collected: Collected::default(),
            shape: Shape::Clause,
            coefficients: Vec::new(),
            bound_line: 0,
            weighted_bound: None,
            weight: None,
            literals: Vec::new(),
            clauses: 0,
            stray_zero: false,
            rounded: None,
            above_top: None,
            layout: LineLayout::default(),
            closes_at_line_ends: None,
            has_forked: false,
            needs_literal_weights: false,
            xor_weights: (false, false),
        }
    }

    /// The parsers for the layouts that a header may stand for.
    pub fn from_header(line: &[u8], options: &ReadOptions) -> Result<Vec<Self>, Fault> {
        let (header, formats) = Header::parse(line)?;
        let parser = |&format: &InputFormat| Self {
            collected: Collected { formula: Formula::over(header.variables), ..Collected::default() },
            header: Some(header.clone()),
            needs_literal_weights: format != formats[0] && options.format.is_none(),
            ..Self::new(format, options.weight_scale)
        };
        let parsers: Vec<Self> = formats
            .iter()
            .filter(|&&format| options.format.is_none_or(|asked| asked == format))
            .map(parser)
            .collect();
        let contradiction =
            Fault::new("the header contradicts option `format`", "drop the option, or mend the header");
        Some(parsers).filter(|parsers| !parsers.is_empty()).ok_or(contradiction)
    }

    pub fn needs_literal_weights(&self) -> bool {
        self.needs_literal_weights
    }

    pub fn is_of_2020(&self) -> bool {
        self.header.as_ref().is_some_and(|header| header.is_of_2020)
    }

    /// Whether a word is the top weight or more, and too great for a variable.
    fn is_weight_of_xor(&self, word: &[u8]) -> bool {
        let number = std::str::from_utf8(word).ok().and_then(Decimal::parse);
        self.header.as_ref().zip(number).is_some_and(|(header, number)| {
            header.top.as_ref().is_some_and(|top| number.compare(top).is_ge())
                && number.ratio() > header.variables.into()
        })
    }

    pub fn format(&self) -> InputFormat {
        self.format
    }

    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }

    pub fn has_negative_weight(&self) -> bool {
        self.collected.others.iter().flat_map(|item| &item.weight).any(|weight| *weight < RBig::ZERO)
    }

    pub fn is_inside_clause(&self) -> bool {
        self.weight.is_some()
    }

    pub fn bytes(&self) -> u64 {
        let Collected { formula, soft_places, others } = &self.collected;
        formula.bytes()
            + (size_of_val(&self.literals[..]) + size_of_val(&soft_places[..]) + 2 * size_of_val(&others[..]))
                as u64
    }

    /// Whether it has read as many clauses as the header promises.
    pub fn meets_its_header(&self) -> bool {
        self.promised() == Some(self.clauses + u64::from(!self.literals.is_empty()))
    }

    /// At the first line that continues a clause, a twin that takes lines for clauses. The header's count will tell
    /// which of the two is right.
    pub fn fork_at(&mut self, line: u64) -> Option<Self> {
        let forks =
            self.has_header() && !self.has_forked && !self.literals.is_empty() && self.layout.is_new(line);
        self.has_forked |= forks;
        forks.then(|| Self { closes_at_line_ends: Some(self.layout.last_line()), ..self.clone() })
    }

    /// Takes a word that belongs to an XOR or a cardinality line, and is no literal. Returns what is left of it.
    fn feed_mark<'a>(&mut self, word: &'a [u8], line: u64, starts_line: bool) -> Result<&'a [u8], Fault> {
        let bound = || {
            let parsed = std::str::from_utf8(word).ok().and_then(|text| text.parse::<i64>().ok());
            parsed.map(i128::from).ok_or_else(|| {
                Fault::new(
                    format!("expected a bound, found {}", quoted(word)),
                    "write `1 2 3 <= 2` or `k 2 1 2 3 0`",
                )
            })
        };
        let is_first = starts_line && !self.is_inside_clause()
            || self.weight == Some(Weight::Hard) && self.literals.is_empty();
        match (self.shape, word) {
            (Shape::Clause, [b'x' | b'X', rest @ ..]) if is_first => {
                (self.shape, self.weight, self.xor_weights.0) = (Shape::Xor, Some(Weight::Hard), false);
                return self.feed_mark(rest, line, false);
            }
            // GaussMaxHS writes the top weight first.
            (Shape::Xor, _)
                if self.literals.is_empty() && !self.xor_weights.0 && self.is_weight_of_xor(word) =>
            {
                self.xor_weights = (true, true)
            }
            (Shape::Clause, b"k" | b"K") if is_first => {
                (self.shape, self.weight) = (Shape::AtLeast(None), Some(Weight::Hard))
            }
            (Shape::Clause, b"w") if self.literals.is_empty() => {
                (self.shape, self.weight) = (Shape::Weighted, self.weight.take().or(Some(Weight::Hard)))
            }
            (Shape::Weighted, [b'0'..=b'9' | b'-', ..]) => {
                let parts = std::str::from_utf8(word).ok().and_then(|text| text.split_once('*'));
                let term = parts
                    .and_then(|(coefficient, lit)| Some((coefficient.parse::<i64>().ok()?, lit)))
                    .filter(|term| !term.1.is_empty());
                let (coefficient, lit) =
                    term.ok_or_else(|| self.unexpected(word, "a term such as `3*-2`"))?;
                self.coefficients.push(coefficient.into());
                return Ok(lit.as_bytes());
            }
            (Shape::AtLeast(None), _) => self.shape = Shape::AtLeast(Some(bound()?)),
            (Shape::Clause | Shape::Weighted, [relation @ (b'<' | b'>'), b'=', rest @ ..])
                if self.is_inside_clause() =>
            {
                self.shape = Shape::Compared { is_at_most: *relation == b'<' };
                return if rest.is_empty() { Ok(rest) } else { self.feed_mark(rest, line, false) };
            }
            (Shape::Compared { is_at_most }, _) => {
                if self.format == InputFormat::Wcnf && self.weight != Some(Weight::Hard) {
                    self.weighted_bound.get_or_insert(line);
                }
                let bound = Some(bound()?);
                self.close_cardinality(bound.filter(|_| !is_at_most), bound.filter(|_| is_at_most));
                self.layout.zero(line, false);
                self.bound_line = line;
            }
            _ => return Ok(word),
        }
        Ok(&[])
    }

    fn close_cardinality(&mut self, least: Option<i128>, most: Option<i128>) {
        let coefficients = self.coefficients.drain(..).chain(std::iter::repeat(1)).map(Into::into);
        let terms = coefficients.zip(self.literals.drain(..).map(|lit| vec![lit])).collect();
        self.close_other(
            None,
            Rule::Sum(Box::new(Sum::new(terms, least.map(Into::into), most.map(Into::into)))),
        );
    }

    fn close_other(&mut self, weight: Option<RBig>, rule: Rule) {
        (self.clauses, self.shape, self.weight) = (self.clauses + 1, Shape::Clause, None);
        self.collected.others.push(Item { place: Some(self.clauses), weight, rule });
    }

    pub fn feed(&mut self, word: &[u8], line: u64) -> Result<(), Fault> {
        if line == self.bound_line && word == b"0" && !self.is_inside_clause() {
            return Ok(());
        }
        let starts_line = self.layout.is_new(line);
        if self.closes_at_line_ends.is_some() && self.layout.is_new(line) {
            if self.promised() <= Some(self.clauses + u64::from(self.is_inside_clause())) && word != b"0" {
                return Err(Fault::new(
                    "there are more lines than the header has clauses",
                    "close each clause with 0",
                ));
            }
            if !self.literals.is_empty() && word != b"0" {
                self.close_clause()?;
            }
        }
        self.layout.word(line, self.is_inside_clause() && !self.stray_zero);
        if word.len() == LONGEST_TEXT {
            return Err(self.unexpected(word, "a number"));
        }
        if std::mem::take(&mut self.stray_zero) {
            self.close_clause()?;
        }
        let word = self.feed_mark(word, line, starts_line)?;
        if word.is_empty() {
            return Ok(());
        }
        if self.weight.is_none() {
            if self.format == InputFormat::Wcnf {
                self.weight = Some(self.read_weight(word, line)?);
                return Ok(());
            }
            self.weight = Some(Weight::Soft(self.scale.unwrap_or(1)));
        }
        let lit = self.read_literal(word)?;
        if lit.is_none() {
            self.layout.zero(line, self.literals.is_empty());
        }
        match lit {
            Some(lit) => self.literals.push(lit),
            None if self.format == InputFormat::Cnf
                && self.shape == Shape::Clause
                && self.literals.is_empty()
                && self.promised() == Some(self.clauses) =>
            {
                self.stray_zero = true;
            }
            None => self.close_clause()?,
        }
        Ok(())
    }

    fn promised(&self) -> Option<u64> {
        self.header.as_ref().map(|header| header.clauses)
    }

    fn unexpected(&self, word: &[u8], expected: &str) -> Fault {
        let is_first = !self.has_header() && self.clauses == 0 && self.literals.is_empty();
        let remedy = match word[0] {
            b'h' | b'H' if word.len() == 1 => {
                "`h` starts a hard clause of WCNF: check the header and the last closing 0"
            }
            _ if is_first => "give a file in one of the formats that option `format` names",
            _ => "a clause is whole numbers between plain spaces, closed by 0; comments start with `c`",
        };
        Fault::new(format!("expected {expected}, found {}", quoted(word)), remedy)
    }

    /// `None` for the 0 that closes a clause.
    fn read_literal(&self, word: &[u8]) -> Result<Option<Lit>, Fault> {
        let digits = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return Err(self.unexpected(word, "a literal"));
        }
        let number = digits
            .iter()
            .fold(0usize, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()));
        if number == 0 && word[0] == b'-' {
            return Err(Fault::variable_zero());
        }
        if number > MAX_VARIABLES {
            return Err(Fault::too_many_variables(format!("literal {}", quoted(word))));
        }
        if self.needs_literal_weights && self.header.as_ref().is_some_and(|header| number > header.variables)
        {
            return Err(self.unexpected(word, "a literal"));
        }
        Ok(number.checked_sub(1).map(|variable| Lit::new(variable, word[0] != b'-')))
    }

    fn read_weight(&mut self, word: &[u8], line: u64) -> Result<Weight, Fault> {
        if word.eq_ignore_ascii_case(b"h") {
            return Ok(Weight::Hard);
        }
        let text = std::str::from_utf8(word).unwrap_or_default();
        let Some(weight) = Decimal::parse(text) else {
            let size = text.strip_prefix('-').and_then(Decimal::parse);
            return size
                .map(|size| Weight::Other(-size.ratio()))
                .ok_or_else(|| self.unexpected(word, "a weight"));
        };
        let against_top = self.header.as_ref().and_then(|header| Some(weight.compare(header.top.as_ref()?)));
        if let Some(order) = against_top.filter(|order| order.is_ge()) {
            if order.is_gt() {
                self.above_top.get_or_insert((0, line)).0 += 1;
            }
            return Ok(Weight::Hard);
        }
        let (scaled, is_exact) = weight.scaled(self.scale.unwrap_or(1));
        if !is_exact && self.scale.is_none() {
            return Ok(Weight::Other(weight.ratio()));
        }
        if !is_exact {
            self.rounded.get_or_insert((0, line)).0 += 1;
        }
        scaled.map(Weight::Soft).ok_or_else(Self::overflow)
    }

    fn overflow() -> Fault {
        Fault::new(
            "the soft weights sum to more than 2^64 - 1",
            "scale them down, or mark hard clauses with `h` or a top weight",
        )
    }

    fn close_clause(&mut self) -> Result<(), Fault> {
        if self.shape == Shape::Xor && self.literals.is_empty() {
            return Err(Fault::new(
                "the XOR has no literal, which tools read in different ways",
                "drop the line",
            ));
        }
        let mut literals = || std::mem::take(&mut self.literals);
        match (self.shape, self.weight.take()) {
            (Shape::Clause, Some(Weight::Other(weight))) => {
                let rule = Rule::Clause(literals());
                self.close_other(Some(weight), rule);
            }
            (Shape::Clause, weight) => {
                let weight = if let Some(Weight::Soft(weight)) = weight { Some(weight) } else { None };
                let Collected { formula, soft_places, .. } = &mut self.collected;
                formula.weight_sum().checked_add(weight.unwrap_or(0)).ok_or_else(Self::overflow)?;
                self.clauses += 1;
                soft_places.extend(weight.map(|_| self.clauses));
                formula.push(weight, self.literals.drain(..));
            }
            (Shape::Xor, _) => {
                let rule = Rule::Xor(literals());
                self.close_other(None, rule);
            }
            (Shape::AtLeast(Some(least)), _) => self.close_cardinality(Some(least), None),
            _ => {
                return Err(Fault::new(
                    "the line ends before its bound",
                    "write `1 2 3 <= 2` or `k 2 1 2 3 0`",
                ));
            }
        }
        Ok(())
    }

    /// The formula, and the warnings that it deserves. `shown` is the number of variables that it is projected on.
    pub fn finish(mut self, shown: Option<usize>) -> Result<(Collected, Vec<String>), Fault> {
        let mut warnings = match self.closes_at_line_ends {
            Some(line) => vec![format!(
                "line {line} has no closing 0; each line is read as one clause, which gives the header's count"
            )],
            None if self.meets_its_header() => Vec::new(),
            None => self.layout.judge(self.promised())?,
        };
        let stray_zero = self.stray_zero || self.literals.is_empty() && self.weight == Some(Weight::Soft(0));
        if self.is_inside_clause() && !stray_zero {
            if self.literals.is_empty() || self.promised().is_some_and(|promised| self.clauses + 1 < promised)
            {
                let cause = format!("the file ends in the middle of clause {}", self.clauses + 1);
                return Err(Fault::new(cause, "it seems cut off: fetch or write it again"));
            }
            self.close_clause()?;
            warnings.push("the last clause has no closing 0; check that the file is not cut off".to_owned());
        }
        if let Some(header) = &self.header {
            let top = header
                .top
                .clone()
                .and_then(|top| i32::try_from(top.ratio()).ok())
                .and_then(|top| Lit::try_from(top).ok());
            if top.is_some_and(|top| !self.xor_weights.1 && self.collected.drop_weights_of_xors(top)) {
                warnings.push(
                    "every XOR starts with the top weight, which is read as its weight and not as a variable"
                        .to_owned(),
                );
            }
            warnings.extend(header.compare(self.clauses, self.collected.variables(), shown)?);
        }
        if let Some((count, line)) = self.above_top {
            let soft = self.collected.formula.clause_counts().1;
            warnings.push(format!("{count} weights exceed the header's top, the first on line {line}, so their clauses are hard and \
                 {soft} are soft; if the top is out of date, raise it"));
        }
        if let Some((count, line)) = self.rounded {
            warnings.push(format!("the scale rounded {count} of the weights, the first on line {line}"));
        }
        warnings.extend(self.weighted_bound.map(|line| {
            format!("a cardinality line is hard whatever its weight, as in PySAT; see line {line}")
        }));
        Ok((self.collected, warnings))
    }
}

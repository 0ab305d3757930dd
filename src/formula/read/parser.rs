//! Words to clauses, for one layout.

use super::fault::Fault;
use super::lines::LineLayout;
use super::tokens::LONGEST_TEXT;
use super::weight::Decimal;
use super::{InputFormat, ReadOptions};
use crate::formula::clauses::{Lit, MAX_VARIABLES};
use crate::formula::weighted::Formula;

#[derive(Clone)]
struct Header {
    variables: usize,
    clauses: u64,
    top: Option<Decimal>,
}

/// The weight of the clause that is being read.
#[derive(Clone, Copy, PartialEq)]
enum Weight {
    Hard,
    Soft(u64),
}

#[derive(Clone)]
pub(super) struct Parser {
    format: InputFormat,
    header: Option<Header>,
    scale: Option<u64>,
    formula: Formula,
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
}

fn quoted(word: &[u8]) -> String {
    let text: String = String::from_utf8_lossy(word).chars().take(40).flat_map(char::escape_debug).collect();
    format!("`{text}`")
}

impl Parser {
    pub fn new(format: InputFormat, scale: Option<u64>) -> Self {
        let (formula, literals) = (Formula::default(), Vec::new());
        Self {
            format,
            header: None,
            scale,
            formula,
            weight: None,
            literals,
            clauses: 0,
            stray_zero: false,
            rounded: None,
            above_top: None,
            layout: LineLayout::default(),
            closes_at_line_ends: None,
            has_forked: false,
        }
    }

    pub fn from_header(line: &[u8], options: &ReadOptions) -> Result<Self, Fault> {
        let malformed = || {
            let remedy =
                "write `p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES [TOP]` on a line of its own";
            Fault::new(format!("{} is not a header", quoted(line)), remedy)
        };
        let text = String::from_utf8_lossy(line).to_lowercase();
        let words: Vec<&str> = text.split_whitespace().take_while(|&word| word != "c").collect();
        let (format, variables, clauses, top) = match words[..] {
            [_, "cnf", variables, clauses] => (InputFormat::Cnf, variables, clauses, None),
            [_, "wcnf", variables, clauses] => (InputFormat::Wcnf, variables, clauses, None),
            [_, "wcnf", variables, clauses, top] => (InputFormat::Wcnf, variables, clauses, Some(top)),
            _ => return Err(malformed()),
        };
        if options.format.is_some_and(|asked| asked != format) {
            return Err(Fault::new(
                "the header contradicts option `format`",
                "drop the option, or mend the header",
            ));
        }
        let variables: u128 = variables.parse().map_err(|_| malformed())?;
        if variables > MAX_VARIABLES as u128 {
            return Err(Fault::too_many_variables(format!("the header's count, {variables},")));
        }
        let clauses = clauses.parse().map_err(|_| malformed())?;
        let top = top.map(|top| Decimal::parse(top).ok_or_else(malformed)).transpose()?;
        let header = Header { variables: variables as usize, clauses, top };
        let formula = Formula::over(header.variables);
        Ok(Self { formula, header: Some(header), ..Self::new(format, options.weight_scale) })
    }

    pub fn format(&self) -> InputFormat {
        self.format
    }

    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }

    pub fn is_inside_clause(&self) -> bool {
        self.weight.is_some()
    }

    pub fn bytes(&self) -> u64 {
        self.formula.bytes() + size_of_val(&self.literals[..]) as u64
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

    pub fn feed(&mut self, word: &[u8], line: u64) -> Result<(), Fault> {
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
            b'<' if is_first => "this looks like a web page: download the raw file",
            b'h' | b'H' if word.len() == 1 => {
                "`h` starts a hard clause of WCNF: check the header and the last closing 0"
            }
            _ if is_first => "give a DIMACS CNF or WCNF file, whose comments start with `c`",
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
        Ok(number.checked_sub(1).map(|variable| Lit::new(variable, word[0] != b'-')))
    }

    fn read_weight(&mut self, word: &[u8], line: u64) -> Result<Weight, Fault> {
        if word.eq_ignore_ascii_case(b"h") {
            return Ok(Weight::Hard);
        }
        let text = std::str::from_utf8(word).unwrap_or_default();
        let Some(weight) = Decimal::parse(text) else {
            if text.strip_prefix('-').and_then(Decimal::parse).is_none() {
                return Err(self.unexpected(word, "a weight"));
            }
            let remedy = match self.header {
                Some(_) => "start each clause with a weight of 0 or more",
                None => {
                    "start each clause with a weight of 0 or more, or set option `format: cnf` if there are none"
                }
            };
            return Err(Fault::new(format!("weight {} is negative", quoted(word)), remedy));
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
            let remedy = "set option `weight_scale: 1000`, or the like, to multiply every weight";
            return Err(Fault::new(format!("weight {} is not a whole number", quoted(word)), remedy));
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
        self.clauses += 1;
        let weight = match self.weight.take() {
            Some(Weight::Soft(weight)) => Some(weight),
            _ => None,
        };
        self.formula.weight_sum().checked_add(weight.unwrap_or(0)).ok_or_else(Self::overflow)?;
        self.formula.push(weight, self.literals.drain(..));
        Ok(())
    }

    /// The formula, and the warnings that it deserves.
    pub fn finish(mut self) -> Result<(Formula, Vec<String>), Fault> {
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
        if let Some(Header { variables, clauses, .. }) = self.header {
            if clauses != self.clauses {
                warnings.push(format!(
                    "the header promises {clauses} clauses; the {} present are used",
                    self.clauses
                ));
            }
            if variables < self.formula.variables() {
                let highest = self.formula.variables();
                warnings.push(format!(
                    "the header declares {variables} variables, but {highest} occurs; all {highest} count"
                ));
            }
        }
        if let Some((count, line)) = self.above_top {
            let soft = self.formula.clause_counts().1;
            warnings.push(format!("{count} weights exceed the header's top, the first on line {line}, so their clauses are hard and \
                 {soft} are soft; if the top is out of date, raise it"));
        }
        if let Some((count, line)) = self.rounded {
            warnings.push(format!(
                "option `weight_scale` rounded {count} of the weights, the first on line {line}"
            ));
        }
        Ok((self.formula, warnings))
    }
}

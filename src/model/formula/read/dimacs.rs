//! DIMACS CNF and the WCNF dialects, in one pass.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::fault::Fault;
use super::options::{InputFormat, ReadOptions};
use super::parser::Parser;
use super::remarks::Remarks;
use super::tokens::{Token, Tokens};
use crate::base::error::{Error, Result, Stop};
use crate::base::run::{Budget, source};
use crate::model::formula::weighted::{Formula, Origin};

pub(super) fn read_dimacs(
    text: impl Read,
    name: &str,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Formula> {
    Reading {
        name,
        options,
        budget,
        tokens: Tokens::new(text),
        origin: Origin::default(),
        remarks: Remarks::default(),
        fault: None,
    }
    .formula()
}

struct Reading<'a, R> {
    name: &'a str,
    options: &'a ReadOptions,
    budget: &'a Budget,
    tokens: Tokens<R>,
    origin: Origin,
    remarks: Remarks,
    /// Why the weights of clauses could not be read, under a header that may also be of weighted counting.
    fault: Option<Error>,
}

impl<R: Read> Reading<'_, R> {
    fn formula(&mut self) -> Result<Formula> {
        // Without a header, both layouts are tried side by side until the content rules one out.
        let mut parsers: Vec<Parser> =
            self.layouts().into_iter().map(|format| Parser::new(format, self.options.weight_scale)).collect();
        let mut started = false;
        loop {
            let inside_clause = parsers[0].is_inside_clause();
            let token =
                self.tokens.next(inside_clause).map_err(|error| source::unreadable(self.name, error))?;
            match token {
                Token::End => break,
                Token::Pause => self.check_limits(&parsers)?,
                // PySAT writes a weighted sum as `w 3*1 2*-2 <= 4`.
                Token::Annotation
                    if self.tokens.text().starts_with(b"w") && self.tokens.text().contains(&b'=') =>
                {
                    started = true;
                    let line = self.tokens.text().to_vec();
                    line.split(u8::is_ascii_whitespace)
                        .filter(|word| !word.is_empty())
                        .try_for_each(|word| self.feed(Some(word), &mut parsers))?;
                }
                Token::Annotation => self
                    .origin
                    .annotations
                    .take_in(&String::from_utf8_lossy(self.tokens.text()), self.tokens.line()),
                Token::Comment => {
                    self.remarks.take_in(&String::from_utf8_lossy(self.tokens.text()), self.tokens.line())
                }
                Token::Trailer => self.doubt("the text after the `%` line is ignored"),
                Token::Header if started => {
                    let cause = "a header follows another header or a clause";
                    return Err(self
                        .refusal(Fault::new(cause, "keep one formula in each file, with its header first")));
                }
                Token::Header => {
                    started = true;
                    parsers = Parser::from_header(self.tokens.text(), self.options)
                        .map_err(|fault| self.refusal(fault))?;
                }
                Token::Word => {
                    started = true;
                    self.feed(None, &mut parsers)?;
                }
            }
        }
        self.finish(parsers, started)
    }

    /// The layouts to try if there is no header, the likelier first.
    fn layouts(&self) -> Vec<InputFormat> {
        let file = Path::new(self.name).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        match (self.options.format, file.rsplit('.').find(|part| ["cnf", "wcnf"].contains(part))) {
            (Some(format), _) => vec![format],
            (None, Some("wcnf")) => vec![InputFormat::Wcnf],
            (None, Some(_)) => vec![InputFormat::Cnf, InputFormat::Wcnf],
            (None, None) => vec![InputFormat::Wcnf, InputFormat::Cnf],
        }
    }

    /// Gives them a word, or else the last token.
    fn feed(&mut self, word: Option<&[u8]>, parsers: &mut Vec<Parser>) -> Result<()> {
        let (mut first_fault, line) = (None, self.tokens.line());
        let forks: Vec<Parser> = parsers.iter_mut().filter_map(|parser| parser.fork_at(line)).collect();
        parsers.extend(forks);
        parsers.retain_mut(|parser| {
            let outcome = parser.feed(word.unwrap_or(self.tokens.text()), line);
            outcome.map_err(|fault| first_fault = first_fault.take().or(Some(fault))).is_ok()
        });
        if let Some(fault) = first_fault.filter(|_| parsers.iter().all(Parser::needs_literal_weights)) {
            self.fault = self.fault.take().or(Some(self.refusal(fault)));
        }
        self.fault.take_if(|_| parsers.is_empty()).map_or(Ok(()), Err)
    }

    fn finish(&mut self, mut parsers: Vec<Parser>, started: bool) -> Result<Formula> {
        let is_counting =
            self.origin.annotations.has_bare_weights() && parsers.iter().any(Parser::needs_literal_weights);
        parsers.retain(|parser| parser.needs_literal_weights() == is_counting);
        if let Some(fault) = self.fault.take().filter(|_| parsers.is_empty()) {
            return Err(fault);
        }
        let ambiguous = parsers.len() > 1;
        // Without a header, a negative number is likelier a literal than a weight.
        let likeliest = parsers
            .iter()
            .position(Parser::meets_its_header)
            .or(parsers.iter().position(|parser| parser.has_header() || !parser.has_negative_weight()));
        let parser = parsers.swap_remove(likeliest.unwrap_or(0));
        if !started {
            self.warn("there is no header and no clause: this is the empty formula");
        } else if !parser.has_header() && self.options.format.is_none() {
            match parser.format() {
                InputFormat::Cnf => self.doubt("there is no header: read as CNF; option `format` settles it"),
                InputFormat::Wcnf if ambiguous => {
                    self.doubt(
                        "there is no header: read as WCNF, each clause after its weight; option `format` settles it",
                    );
                }
                _ => {}
            }
        }
        self.origin.annotations.has_unit_defaults = is_counting || parser.is_of_2020();
        let shown = self.origin.annotations.shown.as_ref().map(|shown| shown.len());
        let (collected, doubts) = parser.finish(shown).map_err(|fault| self.refusal(fault))?;
        let mut formula = collected.into_formula(self.options, self.budget)?;
        doubts.into_iter().chain(self.remarks.doubt()).for_each(|doubt| self.doubt(&doubt));
        self.origin.annotations.close(formula.own_variables());
        let origin = Arc::make_mut(formula.origin.get_or_insert_default());
        origin.annotations = std::mem::take(&mut self.origin.annotations);
        origin.doubts.append(&mut self.origin.doubts);
        Ok(formula)
    }

    /// Warns of a guess that could change the result, which will carry it as a caveat.
    fn doubt(&mut self, text: &str) {
        self.warn(text);
        self.origin.doubts.push(text.to_owned());
    }

    fn check_limits(&self, parsers: &[Parser]) -> Result<(), Stop> {
        let fits = parsers.iter().map(Parser::bytes).sum::<u64>() <= self.budget.memory() / 2;
        if fits { self.budget.check() } else { Err(Stop::Memory) }
    }

    fn warn(&self, text: &str) {
        self.budget.warn(format!("{}: {text}", self.name));
    }

    fn refusal(&self, fault: Fault) -> Error {
        Error::input(self.name, fault.line.or(Some(self.tokens.line())), fault.cause, fault.remedy)
    }
}

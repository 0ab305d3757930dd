//! OPB and WBO, as the pseudo-Boolean competitions define them, and as solvers, counters and proof checkers extend them.

mod words;

use std::ops::Bound;

use dashu_ratio::RBig;
use words::{Names, is_name, words};

use super::fault::{Fault, quoted};
use super::text::{Text, index, number};
use crate::base::error::Result;
use crate::model::formula::annotations::Annotations;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::statement::{Rule, Sum};
use crate::model::formula::weighted::Formula;

const SYNTAX: &str = "write terms such as `+3 x1 -2 ~x2 x3`, then `>=`, `=` or `<=`, a number and `;`";
const RELATIONS: [&str; 6] = [">=", "<=", "=", ">", "<", "!="];

type Terms = Vec<(RBig, Vec<i32>)>;

struct Statements<'a> {
    names: Names<'a>,
    builder: FormulaBuilder,
    has_goal: bool,
    constraints: usize,
    xors: usize,
}

impl Statements<'_> {
    /// The literals that the words start with, and the other words.
    fn literals<'w>(&self, mut words: &'w [&'w str]) -> Result<(Vec<i32>, &'w [&'w str]), Fault> {
        let mut literals = Vec::new();
        loop {
            let (sign, name, rest) = match words {
                ["~", name, rest @ ..] => (-1, name, rest),
                [name, rest @ ..] if is_name(name) => (1, name, rest),
                _ => return Ok((literals, words)),
            };
            literals.push(sign * self.names.number(name)?);
            words = rest;
        }
    }

    /// A term starts with a sign or a number, and its literals multiply.
    fn terms<'w>(&self, mut words: &'w [&'w str]) -> Result<Terms, Fault> {
        let mut terms = Terms::new();
        while let [first, ..] = words {
            let signs = words.iter().take_while(|word| ["+", "-"].contains(word)).count();
            let is_negative = words[..signs].iter().filter(|word| **word == "-").count() % 2 == 1;
            let size = words
                .get(signs)
                .filter(|word| word.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.'));
            let factors;
            (factors, words) = self.literals(&words[signs + usize::from(size.is_some())..])?;
            if factors.is_empty()
                && (size.is_none() || words.first().is_some_and(|next| !["+", "-"].contains(next)))
            {
                return Err(Fault::new(
                    format!("expected a term, found {}", quoted(words.first().unwrap_or(first))),
                    SYNTAX,
                ));
            }
            let size = size.map_or(Ok(RBig::ONE), |word| number(word))?;
            terms.push((if is_negative { -size } else { size }, factors));
        }
        Ok(terms)
    }

    fn constant(&self, words: &[&str]) -> Result<RBig, Fault> {
        match &self.terms(words)?[..] {
            [(number, factors)] if factors.is_empty() => Ok(number.clone()),
            _ => Err(Fault::new(format!("expected one number, found {}", quoted(words.join(" "))), SYNTAX)),
        }
    }

    fn take(&mut self, words: &[&str]) -> Result<(), Fault> {
        match words {
            [] => Ok(()),
            [goal, ":", rest @ ..] => self.take_goal(&goal.to_lowercase(), rest),
            ["[", rest @ ..] => {
                let unclosed = Fault::new("`[` is not closed", "write a weight as `[5]`");
                let close = rest.iter().position(|word| *word == "]").ok_or(unclosed)?;
                self.take_constraint(Some(self.constant(&rest[..close])?), &rest[close + 1..])
            }
            _ => self.take_constraint(None, words),
        }
    }

    fn take_goal(&mut self, goal: &str, rest: &[&str]) -> Result<(), Fault> {
        if !["min", "max", "soft"].contains(&goal) {
            return Err(Fault::new(
                format!("{} is no objective", quoted(goal)),
                "write `min:`, `max:` or `soft:`",
            ));
        }
        if std::mem::replace(&mut self.has_goal, true) {
            return Err(Fault::new(
                "this is a second objective",
                "keep one line of `min:`, `max:` or `soft:`",
            ));
        }
        if goal == "soft" {
            self.builder.top = (!rest.is_empty()).then(|| self.constant(rest)).transpose()?;
            return Ok(());
        }
        let sign = if goal == "min" { RBig::ONE } else { RBig::NEG_ONE };
        Ok(self
            .terms(rest)?
            .into_iter()
            .try_for_each(|(coefficient, factors)| self.builder.add_product(coefficient * &sign, &factors))?)
    }

    /// The sums of which one holds if a comparison does, and those of which one holds if it does not.
    fn comparison(&mut self, words: &[&str]) -> Result<[Vec<Sum>; 2], Fault> {
        let place = words.iter().position(|word| RELATIONS.contains(word));
        let place = place.ok_or(Fault::new("the constraint has no relation", SYNTAX))?;
        let (terms, bound) = (self.terms(&words[..place])?, self.constant(&words[place + 1..])?);
        let range = match words[place] {
            ">=" => (Bound::Included(bound), Bound::Unbounded),
            "<=" => (Bound::Unbounded, Bound::Included(bound)),
            ">" => (Bound::Excluded(bound), Bound::Unbounded),
            "<" => (Bound::Unbounded, Bound::Excluded(bound)),
            _ => (Bound::Included(bound.clone()), Bound::Included(bound)),
        };
        let sum = self.builder.sum(&terms, range)?;
        let opposites = sum.opposites();
        Ok(if words[place] == "!=" { [opposites, vec![sum]] } else { [vec![sum], opposites] })
    }

    /// A comparison; or one that follows from some literals, or that a literal follows from, as VeriPB writes them.
    fn take_constraint(&mut self, weight: Option<RBig>, words: &[&str]) -> Result<(), Fault> {
        let (premises, arrow, rest) = match self.literals(words)? {
            (premises, [arrow @ ("==>" | "<==" | "<==>"), rest @ ..]) => (premises, *arrow, rest),
            _ => (Vec::new(), "==>", words),
        };
        let ([mut met, violated], premises) = (self.comparison(rest)?, Formula::literals(&premises)?);
        self.constraints += 1;
        if arrow != "==>" {
            if premises.len() != 1 {
                return Err(Fault::new(
                    format!("{} follows one literal", quoted(arrow)),
                    "write `x1 <== +1 x2 +1 x3 >= 2 ;`",
                ));
            }
            self.builder.constrain(weight.clone(), Rule::Disjunction(premises.clone(), violated));
        }
        // The two halves of an equivalence are never violated together, and are one constraint of the file.
        self.builder.constraints -= u64::from(arrow == "<==>");
        match (arrow, premises.is_empty() && met.len() == 1) {
            ("<==", _) => {}
            (_, true) => self.builder.constrain(weight, Rule::Sum(Box::new(met.remove(0)))),
            (_, false) => self
                .builder
                .constrain(weight, Rule::Disjunction(premises.iter().map(|&lit| !lit).collect(), met)),
        }
        Ok(())
    }

    /// LinPB's `* xor x1 x2 1`.
    fn take_xor(&mut self, words: &[&str]) -> Result<(), Fault> {
        match self.literals(words)? {
            (mut literals, [parity @ ("0" | "1")] | [parity @ ("0" | "1"), ";"]) if !literals.is_empty() => {
                literals[0] *= if *parity == "1" { 1 } else { -1 };
                self.xors += 1;
                Ok(self.builder.add_xor(None, &literals)?)
            }
            _ => Err(Fault::new("the XOR is malformed", "write `* xor x1 x2 1`")),
        }
    }
}

/// What follows `* xor`, unless that is prose.
fn xor_in(line: &str) -> Option<&str> {
    let rest = line.strip_prefix('*')?.trim_start().strip_prefix("xor ")?.trim_start();
    let is_variable = rest
        .trim_start_matches('~')
        .strip_prefix('x')
        .is_some_and(|number| number.starts_with(|letter: char| letter.is_ascii_digit()));
    (is_variable
        || rest.starts_with(|letter: char| letter.is_ascii_digit() || letter == '-')
            && rest.ends_with(['0', '1']))
    .then_some(rest)
}

/// The number after `#variable=` or the like.
fn field<'a>(comment: &'a str, name: &str) -> Option<&'a str> {
    let rest = comment.split_once(name)?.1.trim_start_matches('s').trim_start_matches([' ', '\t', '=', ':']);
    rest.split_whitespace().next().filter(|word| word.starts_with(|letter: char| letter.is_ascii_digit()))
}

pub(super) fn read_pseudo_boolean(text: &mut Text) -> Result<FormulaBuilder> {
    let content =
        text.lines().filter_map(|line| if line.1.starts_with('*') { xor_in(line.1) } else { Some(line.1) });
    let names = content.clone().flat_map(|line| {
        let is_goal = words(line).skip(1).map(|next| next == ":").chain([false]);
        words(line).zip(is_goal).filter(|token| is_name(token.0) && !token.1).map(|token| token.0)
    });
    let mut builder = FormulaBuilder::default();
    text.options.float_precision().into_iter().for_each(|precision| builder.set_float_precision(precision));
    let mut statements =
        Statements { names: Names::of(names), builder, has_goal: false, constraints: 0, xors: 0 };
    // In a file without any `;`, each line is a statement.
    let is_by_lines = !content.clone().any(|line| line.contains(';'));
    let (mut pending, mut start, mut declared, mut promised) = (Vec::new(), 0, None, None);
    text.for_each(text.lines(), |text, number, line| {
        match xor_in(line) {
            Some(rest) => return statements.take_xor(&words(rest).collect::<Vec<_>>()),
            None if line.starts_with('*') && Annotations::starts(line.as_bytes()) => {
                text.annotations.take_in(line, number)
            }
            None if line.starts_with('*') => {
                let lower = line.to_lowercase();
                declared = declared.map_or_else(
                    || field(&lower, "#variable").map(index).transpose(),
                    |count| Ok(Some(count)),
                )?;
                promised = promised.or(field(&lower, "#constraint").and_then(|count| count.parse().ok()));
                text.remarks.take_in(line, number);
            }
            None => {
                for word in words(line).chain(is_by_lines.then_some(";")) {
                    start = if pending.is_empty() { number } else { start };
                    match word {
                        ";" => {
                            statements.take(&std::mem::take(&mut pending)).map_err(|fault| fault.at(start))?
                        }
                        _ => pending.push(word),
                    }
                }
            }
        }
        Ok(())
    })?;
    if !pending.is_empty() {
        let fault = Fault::new("the last statement has no closing `;`", "if the file is not cut off, add it");
        return Err(text.refusal(fault.at(start)));
    }
    let Statements { names, mut builder, constraints, xors, .. } = statements;
    if is_by_lines && promised != Some(constraints) && constraints > 0 {
        text.doubts.push(
            "there is no `;`, so each line is read as one statement; check that the file is not cut off"
                .to_owned(),
        );
    }
    text.doubts.extend(names.doubt());
    text.compare_counts(promised, &[constraints, constraints + xors], "constraints");
    if let Some(declared) = declared.filter(|&declared| declared < builder.variables) {
        text.doubts.push(format!(
            "the header declares {declared} variables, but all {} up to the highest count",
            builder.variables
        ));
    }
    builder.variables = builder.variables.max(declared.unwrap_or(0));
    // A constraint that costs the top alone can never be violated.
    if let Some(top) = builder
        .top
        .as_ref()
        .filter(|_| builder.items.iter().flat_map(|item| &item.weight).all(|weight| *weight >= RBig::ZERO))
    {
        builder
            .items
            .iter_mut()
            .for_each(|item| item.weight = item.weight.take().filter(|weight| weight < top));
    }
    Ok(builder)
}

//! OPB and WBO, as the pseudo-Boolean competitions define them, and as their older dialects write them.

use std::ops::Bound;

use dashu_ratio::RBig;

use super::fault::{Fault, quoted};
use super::text::{Text, index, number};
use crate::error::Result;
use crate::formula::builder::FormulaBuilder;

const SYNTAX: &str = "write terms such as `+3 x1 -2 ~x2 x3`, then `>=`, `=` or `<=`, a number and `;`";

type Terms = Vec<(RBig, Vec<i32>)>;

/// The words of a statement. Signs, brackets and relations need no space around them.
fn words(line: &str) -> Vec<String> {
    let line = line.to_lowercase().replace('≥', ">=").replace('≤', "<=").replace('\u{2212}', "-");
    let mut words: Vec<String> = Vec::new();
    let mut last = ' ';
    for own in line.chars() {
        let is_number = words
            .last()
            .is_some_and(|word| word.starts_with(|first: char| first.is_ascii_digit() || first == '.'));
        let goes_on = match own {
            '0'..='9' | '.' => last.is_alphanumeric() || last == '.' || is_number && "+-".contains(last),
            '+' | '-' => is_number && last == 'e',
            '=' => "<>=".contains(last),
            'e' if is_number => last != ' ',
            _ => own.is_alphabetic() && last.is_alphabetic(),
        };
        match words.last_mut() {
            _ if own.is_whitespace() || own == '*' => {}
            Some(word) if goes_on => word.push(own),
            _ => words.push(own.into()),
        }
        last = if own.is_whitespace() { ' ' } else { own };
    }
    words
}

fn variable(word: &str) -> Result<i32, Fault> {
    let digits = word
        .strip_prefix('x')
        .filter(|own| own.bytes().all(|byte| byte.is_ascii_digit()) && own.bytes().any(|byte| byte != b'0'));
    let fault =
        || Fault::new(format!("{} is no variable", quoted(word)), "name the variables x1, x2 and so on");
    Ok(index(digits.ok_or_else(fault)?)? as i32)
}

/// A term starts with a sign or a number, and its literals multiply.
fn terms(mut words: &[String]) -> Result<Terms, Fault> {
    let mut terms = Terms::new();
    while let [first, ..] = words {
        let signs = words.iter().take_while(|word| *word == "+" || *word == "-").count();
        let is_negative = words[..signs].iter().filter(|word| *word == "-").count() % 2 == 1;
        words = &words[signs..];
        let size =
            words.first().filter(|word| word.starts_with(|own: char| own.is_ascii_digit() || own == '.'));
        words = &words[usize::from(size.is_some())..];
        let mut factors = Vec::new();
        loop {
            let (sign, name, rest) = match words {
                [tilde, name, rest @ ..] if tilde == "~" => (-1, name, rest),
                [name, rest @ ..] if name.starts_with(char::is_alphabetic) => (1, name, rest),
                _ => break,
            };
            factors.push(sign * variable(name)?);
            words = rest;
        }
        if factors.is_empty()
            && (size.is_none() || words.first().is_some_and(|next| next != "+" && next != "-"))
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

fn constant(words: &[String]) -> Result<RBig, Fault> {
    match &terms(words)?[..] {
        [(number, factors)] if factors.is_empty() => Ok(number.clone()),
        _ => Err(Fault::new(format!("expected one number, found {}", quoted(words.join(" "))), SYNTAX)),
    }
}

#[derive(Default)]
struct Statements {
    builder: FormulaBuilder,
    has_goal: bool,
    constraints: usize,
}

impl Statements {
    fn take(&mut self, words: &[String]) -> Result<(), Fault> {
        match words {
            [] => Ok(()),
            [goal, colon, rest @ ..] if colon == ":" => self.take_goal(goal, rest),
            [bracket, rest @ ..] if bracket == "[" => {
                let close = rest
                    .iter()
                    .position(|word| word == "]")
                    .ok_or(Fault::new("`[` is not closed", "write a weight as `[5]`"))?;
                self.take_constraint(Some(constant(&rest[..close])?), &rest[close + 1..])
            }
            _ => self.take_constraint(None, words),
        }
    }

    fn take_goal(&mut self, goal: &str, rest: &[String]) -> Result<(), Fault> {
        if std::mem::replace(&mut self.has_goal, true) {
            return Err(Fault::new(
                "this is a second objective",
                "keep one line of `min:`, `max:` or `soft:`",
            ));
        }
        let sign = match goal {
            "min" => RBig::ONE,
            "max" => RBig::NEG_ONE,
            "soft" => {
                self.builder.top = (!rest.is_empty()).then(|| constant(rest)).transpose()?;
                return Ok(());
            }
            _ => {
                return Err(Fault::new(
                    format!("{} is no objective", quoted(goal)),
                    "write `min:`, `max:` or `soft:`",
                ));
            }
        };
        Ok(terms(rest)?
            .into_iter()
            .try_for_each(|(own, factors)| self.builder.add_product(own * &sign, &factors))?)
    }

    fn take_constraint(&mut self, weight: Option<RBig>, words: &[String]) -> Result<(), Fault> {
        let place = words
            .iter()
            .position(|word| word.starts_with(['<', '>', '=']))
            .ok_or(Fault::new("the constraint has no relation", SYNTAX))?;
        let bound = constant(&words[place + 1..])?;
        let range = match &words[place][..] {
            ">=" => (Bound::Included(bound), Bound::Unbounded),
            "<=" => (Bound::Unbounded, Bound::Included(bound)),
            ">" => (Bound::Excluded(bound), Bound::Unbounded),
            "<" => (Bound::Unbounded, Bound::Excluded(bound)),
            "=" | "==" => (Bound::Included(bound.clone()), Bound::Included(bound)),
            other => return Err(Fault::new(format!("{} is no relation", quoted(other)), SYNTAX)),
        };
        self.constraints += 1;
        Ok(self.builder.add_sum(weight, &terms(&words[..place])?, range)?)
    }
}

pub(super) fn read_pseudo_boolean(text: &mut Text) -> Result<FormulaBuilder> {
    let (mut statements, mut pending, mut start) = (Statements::default(), Vec::new(), 0);
    let (mut declared, mut promised) = (None, None);
    text.for_each_line(|number, line| {
        if line.starts_with('*') {
            let line = line.to_lowercase();
            let field = |name: &str| {
                line.split_once(name)?
                    .1
                    .split(|own: char| own.is_whitespace() || own == '=')
                    .find(|own| !own.is_empty())
            };
            declared = declared.or(field("#variable").map(index).transpose()?);
            promised = promised.or(field("#constraint").and_then(|own| own.parse().ok()));
            return Ok(());
        }
        for word in words(line) {
            start = if pending.is_empty() { number } else { start };
            match &word[..] {
                ";" => statements.take(&std::mem::take(&mut pending)).map_err(|fault| fault.at(start))?,
                _ => pending.push(word),
            }
        }
        Ok(())
    })?;
    if !pending.is_empty() {
        return Err(text.refusal(
            Fault::new("the last statement has no closing `;`", "if the file is not cut off, add it")
                .at(start),
        ));
    }
    let Statements { mut builder, constraints, .. } = statements;
    text.compare_counts(promised, &[constraints], "constraints");
    if let Some(declared) = declared.filter(|&declared| declared < builder.variables) {
        text.doubts.push(format!(
            "the header declares {declared} variables, but x{0} occurs; all {0} count",
            builder.variables
        ));
    }
    builder.variables = builder.variables.max(declared.unwrap_or(0));
    // A constraint that costs the top alone can never be violated.
    if let Some(top) = builder
        .top
        .as_ref()
        .filter(|_| builder.items.iter().flat_map(|item| &item.weight).all(|own| *own >= RBig::ZERO))
    {
        builder
            .items
            .iter_mut()
            .for_each(|item| item.weight = item.weight.take().filter(|weight| weight < top));
    }
    Ok(builder)
}

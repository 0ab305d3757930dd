//! The words of OPB, and its variables.

use rustc_hash::FxHashMap;

use crate::model::formula::read::fault::{Fault, quoted};
use crate::model::formula::read::text::index;

const OPERATORS: [&str; 12] = ["<==>", "==>", "<==", ">=", "<=", "==", "!=", "<>", "=>", "=<", "≥", "≤"];

/// The digits of `x12`.
fn digits(word: &str) -> Option<&str> {
    word.strip_prefix(['x', 'X'])
        .filter(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

pub(super) fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

/// The length of the word that a text starts with.
fn length(text: &str, first: char) -> usize {
    let run = |from: usize, goes_on: fn(char) -> bool| {
        from + text[from..].find(|letter| !goes_on(letter)).unwrap_or(text.len() - from)
    };
    if first.is_ascii_digit() || first == '.' {
        let end = run(0, |letter| letter.is_ascii_digit() || letter == '.');
        let exponent = text[end..]
            .strip_prefix(['e', 'E'])
            .map(|signed| signed.strip_prefix(['+', '-']).unwrap_or(signed));
        return match exponent.filter(|digits| digits.starts_with(|letter: char| letter.is_ascii_digit())) {
            Some(rest) => run(text.len() - rest.len(), |letter| letter.is_ascii_digit()),
            None => end,
        };
    }
    if first == '@' {
        return run(1, |letter| !letter.is_whitespace());
    }
    if is_name(text) {
        let end = run(0, |letter| letter.is_alphanumeric() || "_[](){},.^$#'".contains(letter));
        // `x1x2` is a product.
        let is_product = text[..end].split(['x', 'X']).enumerate().all(|(place, factor)| {
            factor.is_empty() == (place == 0) && factor.bytes().all(|byte| byte.is_ascii_digit())
        });
        return if is_product { run(1, |letter| letter.is_ascii_digit()) } else { end };
    }
    OPERATORS
        .iter()
        .find(|operator| text.starts_with(**operator))
        .map_or(first.len_utf8(), |operator| operator.len())
}

/// The words of a line, without labels. Signs, brackets and relations need no space around them.
pub(super) fn words(mut line: &str) -> impl Iterator<Item = &str> + Clone {
    let next = move || {
        line = line.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '*');
        let word;
        (word, line) = line.split_at(length(line, line.chars().next()?));
        Some(match word {
            "≥" | "=>" => ">=",
            "≤" | "=<" => "<=",
            "==" => "=",
            "<>" | "≠" => "!=",
            "\u{2212}" => "-",
            _ => word,
        })
    };
    std::iter::from_fn(next).filter(|word| !word.starts_with('@'))
}

/// How the variables get their numbers.
pub(super) enum Names<'a> {
    /// `x1` is 1; or 2, if there is an `x0`.
    Numbered { shift: usize },
    /// In the order in which they first occur.
    Listed(FxHashMap<&'a str, usize>),
}

impl<'a> Names<'a> {
    pub fn of(names: impl Iterator<Item = &'a str> + Clone) -> Self {
        if names.clone().all(|name| digits(name).is_some()) {
            let is_zero = |name| digits(name).is_some_and(|digits| digits.bytes().all(|byte| byte == b'0'));
            return Self::Numbered { shift: names.clone().any(is_zero).into() };
        }
        let mut numbers = FxHashMap::default();
        for name in names {
            let next = numbers.len() + 1;
            numbers.entry(name).or_insert(next);
        }
        Self::Listed(numbers)
    }

    pub fn number(&self, word: &str) -> Result<i32, Fault> {
        let number = match self {
            Self::Numbered { shift } => digits(word).map(index).transpose()?.map(|number| number + shift),
            Self::Listed(numbers) => numbers.get(word).copied(),
        };
        let fault =
            || Fault::new(format!("{} is no variable", quoted(word)), "name one that the constraints have");
        number.filter(|&number| number > 0).map(|number| number as i32).ok_or_else(fault)
    }

    pub fn doubt(&self) -> Option<String> {
        match self {
            Self::Numbered { shift } => {
                (*shift > 0).then(|| "there is an x0, so xN is variable N + 1 in assignments".to_owned())
            }
            Self::Listed(numbers) => {
                let mut names: Vec<_> = numbers.iter().map(|(name, number)| (number, name)).collect();
                names.sort_unstable();
                let first: Vec<String> =
                    names.iter().take(5).map(|name| format!("{} is {}", quoted(name.1), name.0)).collect();
                let more = if names.len() > first.len() { ", and so on" } else { "" };
                Some(format!(
                    "the variables are taken to be 0 or 1, and numbered as they first occur: {}{more}",
                    first.join(", ")
                ))
            }
        }
    }
}

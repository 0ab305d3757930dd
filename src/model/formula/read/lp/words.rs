//! The sections of an LP file, and their words.

use crate::base::run::source::numbered_lines;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Minimum,
    Maximum,
    Constraints,
    Bounds,
    Binaries,
    Integers,
    /// One that dosx takes only if it is empty.
    Foreign(&'static str),
    End,
}

/// Longer keywords come before those that they start with.
const KEYWORDS: [(Section, &[&str]); 11] = [
    (Section::Foreign("several objectives"), &["minimize multi-objectives", "maximize multi-objectives"]),
    (
        Section::Foreign("general constraints"),
        &["general constraints", "general constraint", "gencons", "pwlobj", "pwl"],
    ),
    (Section::Foreign("semi-continuous variables"), &["semi-continuous", "semis", "semi"]),
    (Section::Foreign("special ordered sets"), &["sos"]),
    (Section::Minimum, &["minimize", "minimise", "minimum", "min"]),
    (Section::Maximum, &["maximize", "maximise", "maximum", "max"]),
    (Section::Constraints, &["subject to", "such that", "s.t.", "st.", "st", "lazy constraints"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::Integers, &["generals", "general", "gen", "integers", "integer"]),
    (Section::End, &["end"]),
];

/// A word, with its line.
pub(super) type Word<'a> = (u64, &'a str);

/// The section that a line opens, and the rest of the line. Before `:` or an operator, a keyword is a name.
fn opening(line: &str) -> Option<(Section, &str)> {
    KEYWORDS.iter().find_map(|&(section, keywords)| {
        let rest = keywords.iter().find_map(|keyword| {
            let rest = keyword.split(' ').try_fold(line, |rest, part| {
                let (start, rest) = rest.trim_start().split_at_checked(part.len())?;
                start.eq_ignore_ascii_case(part).then_some(rest)
            })?;
            (rest.is_empty()
                || rest == ":" && section == Section::Constraints
                || rest.starts_with(char::is_whitespace))
            .then_some(rest)
        })?;
        let is_goal = matches!(section, Section::Minimum | Section::Maximum);
        let is_name = rest != ":"
            && rest.trim_start().starts_with(|next| ":<>=".contains(next) || !is_goal && "+-".contains(next));
        (!is_name).then_some((section, rest.strip_prefix(':').unwrap_or(rest)))
    })
}

pub(super) fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || first == '.')
}

pub(super) fn is_name(word: &str) -> bool {
    !is_number(word) && !word.starts_with(|first| "+-*^:<>=[]/".contains(first))
}

/// The length of the word that a text starts with.
fn length(text: &str) -> usize {
    let digits = |from: usize| {
        from + text[from..]
            .find(|letter: char| !letter.is_ascii_digit() && letter != '.')
            .unwrap_or(text.len() - from)
    };
    if is_number(text) {
        let exponent = text[digits(0)..]
            .strip_prefix(['e', 'E'])
            .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        let exponent = exponent.filter(|rest| rest.starts_with(|first: char| first.is_ascii_digit()));
        return digits(exponent.map_or(0, |rest| text.len() - rest.len()));
    }
    if !is_name(text) {
        return if ["<=", ">=", "=<", "=>", "==", "->"].iter().any(|pair| text.starts_with(pair)) {
            2
        } else {
            1
        };
    }
    // Gurobi's names have brackets, as in `x[1,2]`.
    let mut depth = 0;
    let ends = |letter: char| {
        depth += i32::from(letter == '[') - i32::from(letter == ']');
        letter.is_whitespace() || depth < 0 || depth == 0 && "+-*^:<>=".contains(letter)
    };
    text.find(ends).unwrap_or(text.len())
}

fn words(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let word;
        line = Some(line.trim_start()).filter(|rest| !rest.is_empty())?;
        (word, line) = line.split_at(length(line));
        Some(match word {
            "<" | "=<" => "<=",
            ">" | "=>" => ">=",
            "==" => "=",
            _ => word,
        })
    })
}

/// Each section in turn, with the line that opens it. Words before the first have none.
pub(super) fn sections(content: &str) -> Vec<(Option<Section>, u64, Vec<Word<'_>>)> {
    let mut sections = vec![(None, 1, Vec::new())];
    for (number, line) in numbered_lines(content) {
        let line = line.split('\\').next().unwrap_or_default().trim();
        let (section, rest) = opening(line).map_or((None, line), |(section, rest)| (Some(section), rest));
        sections.extend(section.map(|section| (Some(section), number, Vec::new())));
        let last = sections.len() - 1;
        sections[last].2.extend(words(rest).map(|word| (number, word)));
    }
    sections
}

//! The words in which samplers write values and literals.

use rustc_hash::FxHashMap;

use crate::base::table::plain;

pub(super) fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|letter: char| letter.is_whitespace() || ",[]()".contains(letter))
        .filter(|word| !word.is_empty())
}

/// 0 and -1 are false.
pub(super) fn value(word: &str) -> Option<bool> {
    match word {
        "0" | "-1" | "false" | "False" | "FALSE" => Some(false),
        "1" | "true" | "True" | "TRUE" => Some(true),
        _ => plain(word)
            .parse::<f64>()
            .ok()
            .filter(|value| [-1.0, 0.0, 1.0].contains(value))
            .map(|value| value > 0.0),
    }
}

/// The pseudo-Boolean competitions write `-x3`.
pub(super) fn literal(word: &str) -> Option<i32> {
    let as_float = || {
        plain(word)
            .parse::<f64>()
            .ok()
            .filter(|value| value.fract() == 0.0 && value.abs() < 2e9)
            .map(|value| value as i32)
    };
    word.replacen('x', "", 1).parse().ok().or_else(as_float)
}

/// UniGen writes `v1 -2 0:3`, with a multiplicity.
pub(super) fn is_v_line(cells: &[&str]) -> bool {
    let mut all = cells.iter().flat_map(|cell| words(cell));
    let first = all.next().and_then(|first| first.strip_prefix(['v', 'V']));
    first.is_some_and(|first| {
        first.is_empty()
            || literal(first).is_some() && all.all(|word| word.contains(':') || literal(word).is_some())
    })
}

/// The words `name=value` after a `v`. A name may be in the quotes of JSON. `None` if one comes twice.
pub(super) fn pairs(line: &str) -> Option<FxHashMap<String, &str>> {
    let (mut rest, mut pairs) = (line.strip_prefix("v ")?.trim(), FxHashMap::default());
    while !rest.is_empty() {
        let mut quoted = serde_json::Deserializer::from_str(rest).into_iter::<String>();
        let (name, end) = match rest.starts_with('"') {
            true => (quoted.next()?.ok()?, quoted.byte_offset()),
            false => rest.find('=').map(|end| (rest[..end].to_owned(), end))?,
        };
        let after = rest[end..].strip_prefix('=')?;
        let (value, later) = after.split_once(char::is_whitespace).unwrap_or((after, ""));
        pairs.insert(name, value).is_none().then_some(())?;
        rest = later.trim_start();
    }
    Some(pairs)
}

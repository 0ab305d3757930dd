//! The words in which samplers write values and literals.

use crate::base::table::plain;

pub(super) fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|own: char| own.is_whitespace() || ",[]()".contains(own)).filter(|own| !own.is_empty())
}

/// 0 and -1 are false.
pub(super) fn value(word: &str) -> Option<bool> {
    match word {
        "0" | "-1" | "false" | "False" | "FALSE" => Some(false),
        "1" | "true" | "True" | "TRUE" => Some(true),
        _ => {
            plain(word).parse::<f64>().ok().filter(|own| [-1.0, 0.0, 1.0].contains(own)).map(|own| own > 0.0)
        }
    }
}

/// The pseudo-Boolean competitions write `-x3`.
pub(super) fn literal(word: &str) -> Option<i32> {
    let as_float = || {
        plain(word)
            .parse::<f64>()
            .ok()
            .filter(|own| own.fract() == 0.0 && own.abs() < 2e9)
            .map(|own| own as i32)
    };
    word.replacen('x', "", 1).parse().ok().or_else(as_float)
}

/// UniGen writes `v1 -2 0:3`, with a multiplicity.
pub(super) fn is_v_line(cells: &[&str]) -> bool {
    let mut all = cells.iter().flat_map(|cell| words(cell));
    let first = all.next().and_then(|first| first.strip_prefix(['v', 'V']));
    first.is_some_and(|first| {
        first.is_empty()
            || literal(first).is_some() && all.all(|own| own.contains(':') || literal(own).is_some())
    })
}

//! Comments that carry meaning in some dialect.

use crate::base::numbers::parse_rational;

/// The word after `vartype` in a comment.
pub(super) fn vartype_of(line: &str) -> Option<String> {
    let line = line.trim_start_matches('"').strip_prefix('#')?.to_lowercase();
    let word = line
        .split_once("vartype")?
        .1
        .split(|letter: char| !letter.is_alphanumeric())
        .find(|word| !["", "vartype"].contains(word));
    Some(word.unwrap_or_default().to_owned())
}

/// The word after `# ObjectiveOffset`, as QOBLIB writes it.
pub(super) fn objective_offset(line: &str) -> Option<&str> {
    let mut words = line.strip_prefix('#')?.split_whitespace();
    words
        .next()
        .filter(|word| word.eq_ignore_ascii_case("ObjectiveOffset"))
        .map(|_| words.next().unwrap_or_default())
}

/// Whether a comment that no reader honours looks like an instruction, and not like prose.
fn is_instruction(comment: &str) -> bool {
    let text = comment.to_lowercase();
    let text = text.strip_prefix('c').unwrap_or(&text).trim_start_matches(['#', '%', '*', '/']);
    let words: Vec<&str> = text
        .split(|letter: char| letter.is_whitespace() || "=:,;".contains(letter))
        .filter(|word| !word.is_empty())
        .collect();
    let (name, rest) = words.split_at(words.iter().take_while(|word| parse_rational(word).is_none()).count());
    let Some(numbers) = rest.iter().map(|word| parse_rational(word)).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let key: String = name.concat().chars().filter(char::is_ascii_alphabetic).collect();
    let key = ["objective", "obj", "energy", "cost"]
        .into_iter()
        .find_map(|prefix| key.strip_prefix(prefix))
        .unwrap_or(&key);
    match (name, key, &numbers[..]) {
        (_, "offset" | "constant" | "constantterm" | "shift" | "basecost" | "fixedcost", [number]) => {
            !number.is_zero()
        }
        ([first, ..], "scale" | "scaling" | "scalingfactor", [number]) => {
            !number.is_one() && !first.starts_with('s')
        }
        (_, "multiplier" | "multiplyby", [number]) => !number.is_one(),
        // Ganak's optional sampling set changes no count.
        (["p", word, ..], _, [_, ..]) => !["cnf", "wcnf", "edge", "col", "qubo", "optshow"].contains(word),
        (_, "max" | "ind" | "show" | "vp" | "forget" | "projection" | "samplingset", [_, .., last]) => {
            last.is_zero()
        }
        (_, "sensemax" | "sensemaximize" | "sensemaximise" | "maximize" | "maximise", []) => true,
        _ => false,
    }
}

/// The comments that look like instructions.
#[derive(Default)]
pub(super) struct Remarks {
    first: Option<(u64, String)>,
    count: u64,
}

impl Remarks {
    pub fn take_in(&mut self, comment: &str, line: u64) {
        if is_instruction(comment) {
            self.first.get_or_insert_with(|| (line, super::fault::quoted(comment)));
            self.count += 1;
        }
    }

    pub fn doubt(&self) -> Option<String> {
        let others =
            if self.count > 1 { format!(", as are {} more like it", self.count - 1) } else { String::new() };
        let (line, text) = self.first.as_ref()?;
        Some(format!("line {line}, {text}, looks like an instruction, but is taken for a comment{others}"))
    }
}

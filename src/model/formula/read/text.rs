//! A whole text as numbered lines, for the formats other than DIMACS CNF.

use dashu_ratio::RBig;

use super::fault::{Fault, quoted};
use super::options::ReadOptions;
use super::remarks::Remarks;
use super::tokens::LONGEST_TEXT;
use crate::base::error::{Error, Result};
use crate::base::numbers::parse_rational;
use crate::base::run::Budget;
use crate::base::run::source::numbered_lines;
use crate::base::table::{Table, plain};
use crate::model::formula::annotations::Annotations;
use crate::model::formula::clauses::MAX_VARIABLES;

const LINES_BETWEEN_CHECKS: u64 = 4096;

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with(['c', 'C', '#', '%', '*']) || line.starts_with("//")
}

pub(super) fn number(word: &str) -> Result<RBig, Fault> {
    let parsed =
        Some(word).filter(|word| word.len() < LONGEST_TEXT).and_then(|word| parse_rational(&plain(word)));
    parsed.ok_or_else(|| {
        Fault::new(format!("expected a number, found {}", quoted(word)), "write it as 3, -0.25 or 1e-3")
    })
}

/// A count, or a variable's number. It may be written as a float.
pub(super) fn whole(word: &str) -> Result<usize, Fault> {
    let exact = || {
        Some(parse_rational(&plain(word))?)
            .filter(RBig::is_int)
            .and_then(|number| usize::try_from(number.numerator()).ok())
    };
    let fault = || {
        Fault::new(
            format!("expected a whole number from 0, found {}", quoted(word)),
            "mend the line, or name the layout with option `format`",
        )
    };
    word.parse().ok().or_else(exact).ok_or_else(fault)
}

/// The same, below the limit on variables.
pub(super) fn index(word: &str) -> Result<usize, Fault> {
    Some(whole(word)?)
        .filter(|&number| number <= MAX_VARIABLES)
        .ok_or_else(|| Fault::too_many_variables(quoted(word)))
}

/// What a reader of lines works with.
pub(super) struct Text<'a> {
    pub name: &'a str,
    pub content: &'a str,
    pub options: &'a ReadOptions,
    pub budget: &'a Budget,
    /// Guesses that could change the result.
    pub doubts: Vec<String>,
    /// Limits of the format, which a result keeps but nobody need be warned of.
    pub caveats: Vec<String>,
    pub annotations: Annotations,
    pub remarks: Remarks,
}

impl<'a> Text<'a> {
    pub fn refusal(&self, fault: Fault) -> Error {
        Error::input(self.name, fault.line, fault.cause, fault.remedy)
    }

    pub fn lines(&self) -> impl Iterator<Item = (u64, &'a str)> + Clone + use<'a> {
        numbered_lines(self.content)
    }

    /// Gives `take` each numbered line or row in turn. Its faults get the number.
    pub fn for_each<T>(
        &mut self,
        lines: impl Iterator<Item = (u64, T)>,
        mut take: impl FnMut(&mut Self, u64, T) -> Result<(), Fault>,
    ) -> Result<()> {
        lines.zip(1u64..).try_for_each(|((number, line), count)| {
            if count.is_multiple_of(LINES_BETWEEN_CHECKS) {
                self.budget.check()?;
            }
            take(self, number, line)
                .map_err(|fault| self.refusal(Fault { line: fault.line.or(Some(number)), ..fault }))
        })
    }

    /// Accounts for the lines above a table's rows.
    pub fn check_captions(&mut self, table: &Table) -> Result<()> {
        match table.doubtful_caption() {
            Some((line, true)) => {
                let fault =
                    Fault::new("this row is not all numbers", "mend it, or start it with # if it is a title");
                return Err(self.refusal(fault.at(line)));
            }
            Some((line, false)) => self.doubts.push(format!("line {line} is taken for a title")),
            None => {}
        }
        Ok(())
    }

    /// Warns if the header's count is none of the ways to count what is there.
    pub fn compare_counts(&mut self, promised: Option<usize>, present: &[usize], what: &str) {
        if let Some(promised) = promised.filter(|promised| !present.contains(promised)) {
            let advice = if promised > present[0] { "; check that the file is not cut off" } else { "" };
            self.doubts.push(format!(
                "the header promises {promised} {what}, and the {} present are used{advice}",
                present[0]
            ));
        }
    }
}

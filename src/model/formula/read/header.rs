//! The `p` line of a file of clauses, and what it promises.

use super::fault::{Fault, quoted};
use super::options::InputFormat;
use super::weight::Decimal;
use crate::model::formula::clauses::MAX_VARIABLES;

#[derive(Clone)]
pub(super) struct Header {
    pub variables: usize,
    pub clauses: u64,
    pub top: Option<Decimal>,
    /// The number of shown variables.
    shown: Option<u64>,
    /// Whether it is one of the Model Counting Competition of 2020.
    pub is_of_2020: bool,
}

impl Header {
    /// The header, and the layouts that it may stand for: the usual one first.
    pub fn parse(line: &[u8]) -> Result<(Self, &'static [InputFormat]), Fault> {
        let malformed = || {
            let remedy =
                "write `p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES [TOP]` on a line of its own";
            Fault::new(format!("{} is not a header", quoted(line)), remedy)
        };
        let text = String::from_utf8_lossy(line).to_lowercase();
        let words: Vec<&str> = text.split_whitespace().take_while(|&word| word != "c").collect();
        let [_, kind, variables, clauses, ref rest @ ..] = words[..] else { return Err(malformed()) };
        let (formats, top, shown): (&[InputFormat], _, _) = match (kind, rest) {
            ("cnf" | "cnf+" | "knf" | "xcnf" | "pcnf" | "wpcnf", []) => (&[InputFormat::Cnf], None, None),
            ("cnf" | "pcnf" | "wpcnf", [shown]) => (&[InputFormat::Cnf], None, Some(shown)),
            ("wcnf", []) => (&[InputFormat::Wcnf, InputFormat::Cnf], None, None),
            ("wcnf" | "wcnf+", [] | [_]) => (&[InputFormat::Wcnf], rest.first(), None),
            _ => return Err(malformed()),
        };
        let variables: u128 = variables.parse().map_err(|_| malformed())?;
        if variables > MAX_VARIABLES as u128 {
            return Err(Fault::too_many_variables(format!("the header's count, {variables},")));
        }
        let header = Self {
            variables: variables as usize,
            clauses: clauses.parse().map_err(|_| malformed())?,
            top: top.map(|top| Decimal::parse(top).ok_or_else(malformed)).transpose()?,
            shown: shown.map(|shown| shown.parse().map_err(|_| malformed())).transpose()?,
            is_of_2020: ["pcnf", "wpcnf"].contains(&kind),
        };
        Ok((header, formats))
    }

    /// Warnings where the clauses that are present, the highest variable or the shown ones break a promise.
    pub fn compare(&self, present: u64, highest: usize, shown: Option<usize>) -> Result<Vec<String>, Fault> {
        let (Self { variables, clauses, shown: promised, .. }, mut warnings) = (self.clone(), Vec::new());
        match (promised, shown) {
            (Some(promised), Some(shown)) if promised != shown as u64 => warnings.push(format!(
                "the header promises {promised} shown variables; the {shown} that are listed are used"
            )),
            (Some(_), None) => {
                let cause = "the header has a third number, but no line lists the variables to show";
                return Err(Fault::new(
                    cause,
                    "list them in `c p show`; or if the number is a top weight, write `p wcnf`",
                ));
            }
            _ => {}
        }
        if clauses != present {
            warnings.push(format!("the header promises {clauses} clauses; the {present} present are used"));
        }
        if variables < highest {
            warnings.push(format!(
                "the header declares {variables} variables, but {highest} occurs; all {highest} count"
            ));
        }
        Ok(warnings)
    }
}

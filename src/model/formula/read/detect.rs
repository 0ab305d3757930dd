//! What a file is: from its first lines, and where those do not tell, from its name.

use std::path::Path;

use super::fault::Fault;
use super::options::{InputFormat, ReadOptions};
use super::remarks::{objective_offset, vartype_of};
use super::text::is_comment;
use crate::base::error::Result;
use crate::base::run::source::numbered_lines;
use crate::base::table::{is_number, words};

pub(super) const DETECTED_BYTES: u64 = 1 << 18;
/// So many lines that are no comments are looked at.
const ROWS: usize = 20;
const SUFFIXES: [&str; 8] = ["cnf", "wcnf", "opb", "wbo", "coo", "qpbo", "qs", "wcsp"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    Clauses,
    PseudoBoolean,
    Triples(InputFormat),
    Graph,
    EdgeList,
}

/// A format that dosx does not take: what it is, and the way out.
type Foreign = (&'static str, &'static str);

pub(super) const SET_PROBLEM: &str =
    "set option `problem: independent-sets`, option `problem: cliques` or option `problem: cuts`";
const AS_WCNF: &str = "write it as WCNF or OPB";
const AS_OPB: &str = "if its variables are binary, write it as OPB";
const AS_COO: &str =
    "write a row `i j bias` for each coupling, with variables from 0, under `# vartype=SPIN` or `BINARY`";
const UAI: Foreign = ("a graphical model in the UAI format", AS_WCNF);
const WCSP: Foreign = ("a cost function network in the WCSP format", AS_WCNF);
const LP: Foreign = ("a linear program in the LP format", AS_OPB);
const MPS: Foreign = ("a linear program in the MPS format", AS_OPB);
const MATRIX_MARKET: Foreign = ("a matrix in the Matrix Market format", AS_COO);
const RESULT: Foreign = ("a result", "give the formula that it came from");
const DENSE: Foreign = ("a dense matrix", AS_COO);
const DIMOD: Foreign = (
    "a model as dimod serialises it",
    "write it with dimod's `coo.dump`, or give the model to dosx in Python",
);

fn not_taken((what, remedy): Foreign) -> Fault {
    let verdict = if what == RESULT.0 { "not a formula" } else { "which dosx does not read" };
    Fault::new(format!("this is {what}, {verdict}"), remedy)
}

pub(super) fn dense_matrix() -> Fault {
    not_taken(DENSE)
}

/// The last part of a file's name that names a format: `wcnf` in `a.opb.wcnf.xz`.
pub(super) fn suffix(name: &str) -> Option<&'static str> {
    let file = Path::new(name).file_name()?.to_string_lossy().to_lowercase();
    file.rsplit('.').find_map(|part| SUFFIXES.into_iter().find(|suffix| *suffix == part))
}

/// The beginning of a text, in lower case.
struct Opening<'a> {
    text: &'a str,
    /// The first lines that are no comments, and the number of the first.
    rows: Vec<&'a str>,
    line: u64,
}

impl<'a> Opening<'a> {
    fn new(text: &'a str) -> Self {
        let content = numbered_lines(text).filter(|line| !is_comment(line.1) && !words(line.1).is_empty());
        let line = content.clone().next().map_or(1, |line| line.0);
        Self { text, rows: content.take(ROWS).map(|line| line.1).collect(), line }
    }

    fn first(&self) -> &'a str {
        self.rows.first().copied().unwrap_or_default()
    }

    /// The first line that is no comment, and those before it.
    fn head(&self) -> impl Iterator<Item = &'a str> {
        numbered_lines(self.text)
            .take_while(|line| line.0 <= self.line || self.rows.is_empty())
            .map(|line| line.1)
    }

    /// The word after `p`.
    fn kind(&self) -> Option<&'a str> {
        match words(self.first())[..] {
            ["p", kind, ..] => Some(kind),
            _ => None,
        }
    }

    fn foreign(&self) -> Option<Foreign> {
        let (first, lines) = (words(self.first()), || numbered_lines(self.text).map(|line| words(line.1)));
        let is_wcsp = || {
            let (head, domains) = lines().next().zip(lines().nth(1))?;
            let are_numbers = head.iter().skip(1).chain(&domains).all(|word| word.parse::<i64>().is_ok());
            let is_named = head.len() == 5 && head[0].len() > 1 && head[0].starts_with(char::is_alphabetic);
            Some(
                is_named
                    && are_numbers
                    && head[1].parse() == Ok(domains.len())
                    && domains.last() != Some(&"0"),
            )
        };
        let is_goal = |word: &str| {
            word.starts_with("minimi") || word.starts_with("maximi") || ["min", "max"].contains(&word)
        };
        Some(match first[..] {
            _ if self.text.trim_start().starts_with("%%matrixmarket") => MATRIX_MARKET,
            _ if self.text.starts_with("dimod") => DIMOD,
            _ if self.text.starts_with("\u{fffd}numpy") => ("a NumPy array", AS_COO),
            _ if self.first().starts_with('{') && self.text.contains("\"dosx-") => RESULT,
            _ if self.first().starts_with('{')
                && ["bqm_schema", "quadratic_", "variable_labels"]
                    .iter()
                    .any(|key| self.text.contains(key)) =>
            {
                DIMOD
            }
            _ if self.first().starts_with('{') => ("a JSON document", AS_WCNF),
            _ if self.first().starts_with('<') => {
                ("a web page or another XML document", "download the raw file")
            }
            ["p", "dnf", ..] => ("a formula in DNF", "count its negation, which is a CNF"),
            ["p", "gcnf" | "inccnf" | "pwcnf" | "sat", ..] => {
                ("a DIMACS dialect with groups, cubes or nested formulas", AS_WCNF)
            }
            ["p", "cnf", ..]
                if self.rows.get(1).is_some_and(|row| matches!(words(row)[..], ["a" | "e" | "r", ..])) =>
            {
                ("a quantified formula", "drop the quantifiers, or list the variables to count in `c p show`")
            }
            ["p", "tw" | "td" | "ds" | "cep", ..] => {
                ("a graph in PACE's format", "write `p edge` in its header, and `e` before each edge")
            }
            ["p", ..] => return None,
            ["markov" | "bayes", ..] => UAI,
            ["nnf" | "aag" | "aig", ..] => ("a circuit", "write it as CNF"),
            ["name" | "rows", ..] if self.rows.contains(&"rows") => MPS,
            [word, ..] if word.starts_with("(set-") || word.starts_with("(declare-") => {
                ("an SMT-LIB script", "write it as CNF")
            }
            [word, ..] if word.starts_with('\\') || word.starts_with("/*") => LP,
            [word, ..] if is_goal(word) && !self.text.contains(';') && !self.text.contains("#variable") => LP,
            _ if is_wcsp() == Some(true) => WCSP,
            _ => return None,
        })
    }

    /// Whether a line states a pseudo-Boolean problem.
    fn states_sums(line: &str) -> bool {
        let has_variable = line.as_bytes().windows(2).any(|pair| pair[0] == b'x' && pair[1].is_ascii_digit());
        ["min:", "max:", "soft:", "*#variable"].iter().any(|start| line.replace(' ', "").starts_with(start))
            || line.contains('=') && !is_comment(line) && (has_variable || line.ends_with(';'))
    }

    /// The reader that a header or a telling line asks for.
    fn by_content(&self) -> Option<Reader> {
        Some(match self.kind() {
            Some("qubo") => Reader::Triples(InputFormat::Qubo),
            Some("edge" | "edges" | "col" | "clq") => Reader::Graph,
            Some(_) => Reader::Clauses,
            None if self.head().any(|line| vartype_of(line).is_some()) => Reader::Triples(InputFormat::Coo),
            None if self.head().any(Self::states_sums) => Reader::PseudoBoolean,
            None if self.head().any(|line| objective_offset(line).is_some()) => {
                Reader::Triples(InputFormat::Biq)
            }
            None => return None,
        })
    }

    fn are_clauses(&self) -> bool {
        let is_clause = |row: &&str| {
            let words: Vec<&str> = row.split_whitespace().take_while(|&word| word != "c").collect();
            words.last() == Some(&"0") && words.iter().all(|word| *word == "h" || is_number(word))
        };
        !self.rows.is_empty() && self.rows.iter().all(is_clause)
    }

    /// The refusal of a table of numbers that no option explains.
    fn bare_table(&self) -> Option<Fault> {
        let rows: Vec<Vec<&str>> = self.rows.iter().map(|row| words(row)).collect();
        let (first, body) = rows.split_first()?;
        let width = body.first()?.len();
        let open = body.iter().filter(|row| row.last() != Some(&"0")).count();
        let is_table = body.iter().all(|row| row.len() == width && row.iter().all(|cell| is_number(cell)));
        (is_table && 2 * open >= rows.len()).then_some(())?;
        let (what, remedy) = match (first.len(), width) {
            (2, 2) => ("edges", SET_PROBLEM),
            (2, 3) => (
                "edges or a matrix",
                "set option `format: maxcut` for a graph's cuts, or option `format: biq` for a symmetric matrix",
            ),
            (_, 3) => (
                "edges or a matrix",
                "set option `vartype: spin` or option `vartype: binary` for dimod's COO",
            ),
            _ if rows.len() == width.min(ROWS)
                && first.len() == width
                && body.iter().all(|row| row.len() > 3) =>
            {
                return self.rows[0].contains([',', '.']).then(dense_matrix);
            }
            _ => return None,
        };
        Some(Fault::new(format!("this is a list of {what}, which does not say what to count"), remedy))
    }

    /// For a file whose content does not tell. Clauses are clauses under any name.
    fn by_name(&self, name: &str) -> Result<Reader, Fault> {
        match suffix(name) {
            _ if self.are_clauses() => Ok(Reader::Clauses),
            Some("opb" | "wbo") => Ok(Reader::PseudoBoolean),
            Some("coo") => Ok(Reader::Triples(InputFormat::Coo)),
            Some("qpbo" | "qs") => Ok(Reader::Triples(InputFormat::Biq)),
            _ if self.head().any(|line| line.starts_with('*')) => Ok(Reader::PseudoBoolean),
            Some("wcsp") if words(self.first()).len() == 5 && !self.first().ends_with(" 0") => {
                Err(not_taken(WCSP))
            }
            _ => self.bare_table().map_or(Ok(Reader::Clauses), Err),
        }
    }
}

/// Whether a file that should hold a result holds a formula or another model.
pub(crate) fn is_model(bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(DETECTED_BYTES as usize)]).to_lowercase();
    let opening = Opening::new(&start);
    let is_clause = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        words[0] == "c"
            || words.len() > 2
                && words.ends_with(&["0"])
                && words.iter().all(|word| word.parse::<i64>().is_ok())
    };
    // A result can have a column `p`, and any comment.
    let has_header =
        opening.kind().is_some() && words(opening.first()).last().is_some_and(|word| is_number(word));
    opening.foreign().is_some_and(|format| [UAI, WCSP, LP, MPS, MATRIX_MARKET, DIMOD].contains(&format))
        || opening.by_content().is_some()
            && (has_header || opening.kind().is_none())
            && !start.trim_start().starts_with('{')
        || opening.rows.iter().any(|row| row.starts_with("h ") && row.ends_with(" 0"))
        || !opening.rows.is_empty()
            && numbered_lines(&String::from_utf8_lossy(bytes)).all(|line| is_clause(line.1))
}

/// `start` is the beginning of the text.
pub(super) fn detect(start: &str, name: &str, options: &ReadOptions) -> Result<Reader, Fault> {
    let start = start.to_lowercase();
    let opening = Opening::new(&start);
    let at_start = |fault: Fault| fault.at(opening.line);
    if let Some(foreign) = opening.foreign() {
        return Err(at_start(not_taken(foreign)));
    }
    let reader = match (options.format, opening.by_content()) {
        (Some(InputFormat::Cnf | InputFormat::Wcnf), _) => Reader::Clauses,
        (Some(InputFormat::Opb | InputFormat::Wbo), _) => Reader::PseudoBoolean,
        (Some(format), _) => Reader::Triples(format),
        (None, Some(Reader::Triples(InputFormat::Biq)) | None) if options.vartype.is_some() => {
            Reader::Triples(InputFormat::Coo)
        }
        (None, Some(reader)) => reader,
        (None, None) if options.problem.is_none() => opening.by_name(name).map_err(at_start)?,
        (None, None) if matches!(words(opening.first())[..], ["e" | "n", ..]) => Reader::Graph,
        (None, None) => Reader::EdgeList,
    };
    let misfit = |option: &str, what: &str| {
        let cause = format!("option `{option}` is for {what}, which this is not");
        Err(at_start(Fault::new(cause, "drop it, or name the layout with option `format`")))
    };
    match reader {
        _ if options.problem.is_some() && !matches!(reader, Reader::Graph | Reader::EdgeList) => {
            misfit("problem", "a graph")
        }
        _ if options.vartype.is_some() && reader != Reader::Triples(InputFormat::Coo) => {
            misfit("vartype", "dimod's COO")
        }
        _ => Ok(reader),
    }
}

//! What a file is: from its first lines, and where those do not tell, from its name.

use std::path::Path;

use super::fault::Fault;
use super::matrix::SET_MEANING;
use super::options::{InputFormat, ReadOptions};
use super::remarks::{objective_offset, vartype_of};
use super::text::is_comment;
use crate::base::error::Result;
use crate::base::run::source::numbered_lines;
use crate::base::table::{is_number, words};

pub(super) const DETECTED_BYTES: u64 = 1 << 18;
/// So many lines that are no comments are looked at.
const ROWS: usize = 20;
const SUFFIXES: [&str; 10] = ["cnf", "wcnf", "opb", "wbo", "coo", "qpbo", "qs", "wcsp", "lp", "lg"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    Clauses,
    PseudoBoolean,
    Triples(InputFormat),
    Graph,
    EdgeList,
    Uai,
    Wcsp,
    Lp,
    Dense,
    MatrixMarket,
    Dimod,
}

/// A format that dosx does not take: what it is, and the way out.
type Foreign = (&'static str, &'static str);

pub(super) const SET_PROBLEM: &str =
    "set option `problem: independent-sets`, option `problem: cliques` or option `problem: cuts`";
const AS_WCNF: &str = "write it as WCNF or OPB";
const AS_LP: &str = "write it in CPLEX's LP format, or as OPB";
const MPS: Foreign = ("a linear program in the MPS format", AS_LP);
const RESULT: Foreign = ("a result", "give the formula that it came from");
const DIMOD: Foreign = (
    "a model in dimod's binary format",
    "write it as JSON from `to_serializable` or with `dimod.lp.dump`, or give the model to dosx in Python",
);

fn not_taken((what, remedy): Foreign) -> Fault {
    let verdict = if what == RESULT.0 { "not a formula" } else { "which dosx does not read" };
    Fault::new(format!("this is {what}, {verdict}"), remedy)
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

    /// The reader for a format whose beginning leaves no doubt.
    fn by_opening(&self) -> Option<Reader> {
        let lines = || {
            numbered_lines(self.text)
                .filter(|line| !line.1.starts_with('#'))
                .map(|line| Vec::from_iter(line.1.split_whitespace()))
        };
        let is_wcsp = || {
            let (head, domains) = lines().next().zip(lines().nth(1))?;
            let are_numbers = head.iter().skip(1).chain(&domains).all(|word| word.parse::<i64>().is_ok());
            let is_named = head.len() == 5
                && head[0].len() > 1
                && !is_number(head[0])
                && !head[0].starts_with(['*', '%']);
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
        let is_dimod =
            || ["bqm_schema", "quadratic_", "variable_labels"].iter().any(|key| self.text.contains(key));
        Some(match words(self.first())[..] {
            _ if self.text.trim_start().starts_with("%%matrixmarket") => Reader::MatrixMarket,
            _ if self.first().starts_with('{') && is_dimod() && !self.text.contains("\"dosx-") => {
                Reader::Dimod
            }
            ["p", ..] => return None,
            _ if is_wcsp() == Some(true) => Reader::Wcsp,
            ["markov" | "bayes", ..] => Reader::Uai,
            [word, ..] if word.starts_with('\\') => Reader::Lp,
            [word, ..] if is_goal(word) && !self.text.contains(';') && !self.text.contains("#variable") => {
                Reader::Lp
            }
            _ => return None,
        })
    }

    fn foreign(&self) -> Option<Foreign> {
        Some(match words(self.first())[..] {
            _ if self.text.starts_with("dimod") => DIMOD,
            _ if self.text.starts_with("\u{fffd}numpy") => {
                ("a NumPy array", "write it with `numpy.savetxt`, or give it to dosx in Python")
            }
            _ if self.first().starts_with('{') && self.text.contains("\"dosx-") => RESULT,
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
            ["nnf" | "aag" | "aig", ..] => ("a circuit", "write it as CNF"),
            ["name" | "rows", ..] if self.rows.contains(&"rows") => MPS,
            [word, ..] if word.starts_with("(set-") || word.starts_with("(declare-") => {
                ("an SMT-LIB script", "write it as CNF")
            }
            [word, ..] if word.starts_with("/*") => ("a linear program in lp_solve's format", AS_LP),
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
                let fault =
                    Fault::new("this is a dense matrix, which does not say what to count", SET_MEANING);
                return self.rows[0].contains([',', '.']).then_some(fault);
            }
            _ => return None,
        };
        Some(Fault::new(format!("this is a list of {what}, which does not say what to count"), remedy))
    }

    /// The problem's name may start like a comment.
    fn has_wcsp_header(&self) -> bool {
        let first = numbered_lines(self.text).find(|line| !line.1.starts_with('#')).map_or("", |line| line.1);
        let head = Vec::from_iter(first.split_whitespace());
        head.len() >= 5 && head[1..5].iter().all(|word| is_number(word)) && head.last() != Some(&"0")
    }

    /// For a file whose content does not tell. Clauses are clauses under any name.
    fn by_name(&self, name: &str) -> Result<Reader, Fault> {
        match suffix(name) {
            Some("wcsp") if self.has_wcsp_header() => Ok(Reader::Wcsp),
            _ if self.are_clauses() => Ok(Reader::Clauses),
            Some("lp") => Ok(Reader::Lp),
            Some("opb" | "wbo") => Ok(Reader::PseudoBoolean),
            Some("coo") => Ok(Reader::Triples(InputFormat::Coo)),
            Some("qpbo" | "qs") => Ok(Reader::Triples(InputFormat::Biq)),
            _ if self.head().any(|line| line.starts_with('*')) => Ok(Reader::PseudoBoolean),
            _ => self.bare_table().map_or(Ok(Reader::Clauses), Err),
        }
    }
}

/// Whether a file that should hold a result holds a formula or another model.
pub(crate) fn is_model(bytes: &[u8], name: &str) -> bool {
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
    opening.by_opening().is_some()
        || suffix(name) == Some("wcsp") && opening.has_wcsp_header()
        || opening.foreign().is_some_and(|format| [MPS, DIMOD].contains(&format))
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
    let certain = opening.by_opening();
    if let Some(foreign) = opening.foreign().filter(|_| certain.is_none()) {
        return Err(at_start(not_taken(foreign)));
    }
    if certain == Some(Reader::Uai) && suffix(name) == Some("lg") && options.format.is_none() {
        return Err(at_start(not_taken((
            "a graphical model with logarithms in its tables",
            "write the factors themselves",
        ))));
    }
    let reader = match (options.format, certain.or_else(|| opening.by_content())) {
        (Some(InputFormat::Uai), _) => Reader::Uai,
        (Some(InputFormat::Wcsp), _) => Reader::Wcsp,
        (Some(InputFormat::Lp), _) => Reader::Lp,
        (_, Some(reader)) if certain.is_some() => reader,
        (Some(InputFormat::Dense), _) => Reader::Dense,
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
        _ if options.evidence.is_some() && reader != Reader::Uai => misfit("evidence", "a UAI model"),
        Reader::Dense | Reader::MatrixMarket => Ok(reader),
        _ if options.problem.is_some() && !matches!(reader, Reader::Graph | Reader::EdgeList) => {
            misfit("problem", "a graph")
        }
        _ if options.vartype.is_some() && reader != Reader::Triples(InputFormat::Coo) => {
            misfit("vartype", "dimod's COO or a matrix")
        }
        _ => Ok(reader),
    }
}

//! Which reader a file needs, from its first lines.

use super::fault::Fault;
use super::options::{InputFormat, ReadOptions};
use super::text::{cells, is_comment};
use super::triples::vartype_of;
use crate::error::Result;
use crate::numbers::parse_rational;
use crate::run::source::numbered_lines;

/// So many rows of three numbers are looked at.
const ROWS: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    Clauses,
    PseudoBoolean,
    Triples(InputFormat),
    Graph,
}

fn is_pseudo_boolean(line: &str) -> bool {
    let has_variable = line.as_bytes().windows(2).any(|pair| pair[0] == b'x' && pair[1].is_ascii_digit());
    line.starts_with('*')
        || ["min:", "max:", "soft:"].iter().any(|start| line.replace(' ', "").starts_with(start))
        || has_variable && line.contains('=') && !is_comment(line)
}

/// `start` is the beginning of the text.
pub(super) fn detect(start: &str, name: &str, options: &ReadOptions) -> Result<Reader, Fault> {
    let (start, name) = (start.to_lowercase(), name.to_lowercase());
    let has_suffix = |suffix: &str| name.rsplit('.').take(2).any(|own| own == suffix) && name.contains('.');
    let content = numbered_lines(&start).filter(|own| !is_comment(own.1));
    let (line, first) = content.clone().next().unwrap_or((1, ""));
    let header = cells(first);
    let kind = header.get(1).filter(|_| header[0] == "p").map_or("", String::as_str);
    let mut opening = numbered_lines(&start).take_while(|own| own.0 <= line || first.is_empty());
    let reader = match options.format {
        Some(InputFormat::Cnf | InputFormat::Wcnf) => Reader::Clauses,
        Some(InputFormat::Opb | InputFormat::Wbo) => Reader::PseudoBoolean,
        Some(format) => Reader::Triples(format),
        None if kind == "qubo" => Reader::Triples(InputFormat::Qubo),
        None if ["edge", "edges", "col", "clq"].contains(&kind) => Reader::Graph,
        None if !kind.is_empty() => Reader::Clauses,
        None if options.problem.is_some() && first.starts_with(['e', 'n']) => Reader::Graph,
        None if opening.clone().any(|own| vartype_of(own.1).is_some())
            || options.vartype.is_some()
            || has_suffix("coo") =>
        {
            Reader::Triples(InputFormat::Coo)
        }
        None if opening.any(|own| is_pseudo_boolean(own.1)) || has_suffix("opb") || has_suffix("wbo") => {
            Reader::PseudoBoolean
        }
        None if has_suffix("qpbo") => Reader::Triples(InputFormat::Biq),
        None => {
            let rows: Vec<_> = content.take(ROWS).map(|own| cells(own.1)).collect();
            let are_numbers = rows.iter().flatten().all(|cell| parse_rational(cell).is_some());
            let open = rows.iter().skip(1).filter(|row| row.len() == 3 && row[2] != "0").count();
            if are_numbers && rows.iter().skip(1).all(|row| row.len() == 3) && 2 * open >= rows.len().max(1) {
                let remedy = match header.len() {
                    2 => {
                        "set option `format: maxcut` for a graph's cuts, or option `format: biq` for a symmetric matrix"
                    }
                    _ => "set option `vartype: spin` or option `vartype: binary` for dimod's COO",
                };
                return Err(Fault::new(
                    "this is a list of edges or a matrix, which does not say what to count",
                    remedy,
                )
                .at(line));
            }
            Reader::Clauses
        }
    };
    let misfit = |option: &str, what: &str| {
        Err(Fault::new(
            format!("option `{option}` is for {what}, which this is not"),
            "drop it, or name the layout with option `format`",
        )
        .at(line))
    };
    match reader {
        _ if options.problem.is_some() && reader != Reader::Graph => misfit("problem", "a DIMACS graph"),
        _ if options.vartype.is_some() && reader != Reader::Triples(InputFormat::Coo) => {
            misfit("vartype", "dimod's COO")
        }
        _ => Ok(reader),
    }
}

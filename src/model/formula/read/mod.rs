//! Reads formulas and the problems that lower to them, as people really save them.

mod collected;
mod detect;
mod dimacs;
mod dimod;
mod edges;
mod fault;
mod graph;
mod header;
mod lines;
mod lp;
mod matrix;
mod opb;
mod options;
mod parser;
mod remarks;
mod stream;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod triples;
mod uai;
mod wcsp;
mod weight;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::Formula;
use super::annotations::Annotations;
use crate::base::error::{Error, Result, Stop};
use crate::base::run::{Budget, source};
use detect::{DETECTED_BYTES, Reader, detect};
use dimacs::read_dimacs;
use graph::{read_edge_list, read_graph};
use matrix::{is_dense, read_dense, read_matrix_market};
use opb::read_pseudo_boolean;
use remarks::{Remarks, vartype_of};
use text::Text;
use triples::read_triples;

pub(crate) use detect::is_model;
pub use options::{InputFormat, ReadOptions, Vartype};

/// A text that is not clauses takes up to so many times its size while it is read.
const BYTES_PER_BYTE: u64 = 32;
const DAMAGE_LOOKAHEAD: u64 = 16 << 20;

impl Formula {
    /// Reads a file in any of the formats, plain or compressed. Warnings go to the budget's listener.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        let path = path.as_ref();
        let file = std::fs::File::open(path).map_err(|error| Error::io(path, error))?;
        let name = path.display().to_string();
        let limit = options.max_size.unwrap_or(source::MAX_SIZE);
        if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
            return Err(source::unreadable(&name, source::too_large(limit)));
        }
        Self::read(file, &name, options, budget)
    }

    /// Reads a formula from any source. `name` appears in messages and results.
    pub fn read(input: impl Read, name: &str, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        let (mut text, is_compressed) =
            source::text(input, options.max_size).map_err(|error| source::unreadable(name, error))?;
        let outcome = read_text(&mut text, name, options, budget).map_err(|error| match error {
            Error::Refused(cause) => {
                Error::input(name, None, cause, "make the problem or its weights smaller")
            }
            other => other,
        });
        if is_compressed && matches!(outcome, Err(Error::Input { line: Some(_), .. })) {
            // A damaged archive yields garbage before its checksum fails. The damage is the cause to name.
            std::io::copy(&mut text.take(DAMAGE_LOOKAHEAD), &mut std::io::sink())
                .map_err(|error| source::unreadable(name, error))?;
        }
        let mut formula = outcome?;
        if let Some(line) = formula.origin().annotations.first_line().filter(|_| !options.uses_annotations) {
            budget.warn(format!(
                "{name}: projection, literal weights and multipliers, as on line {line}, are ignored: all variables \
                 count, and equally; count honours them, exact, hybrid and draw take option `show: file`, and draw option `literal_weights`"
            ));
        }
        if options.used_variables_only && formula.named_variables().is_empty() {
            formula = formula.without_unused_variables();
        }
        Ok(formula.named(Path::new(name).file_name().map_or(name.into(), |file| file.to_string_lossy())))
    }
}

fn read_text(mut input: impl Read, name: &str, options: &ReadOptions, budget: &Budget) -> Result<Formula> {
    let mut bytes = Vec::new();
    let mut read_on = |bytes: &mut Vec<u8>| {
        input
            .by_ref()
            .take(DETECTED_BYTES)
            .read_to_end(bytes)
            .map_err(|error| source::unreadable(name, error))
    };
    read_on(&mut bytes)?;
    let reader = detect(&String::from_utf8_lossy(&bytes), name, options)
        .map_err(|fault| Error::input(name, fault.line, fault.cause, fault.remedy))?;
    if reader == Reader::Clauses {
        return read_dimacs(bytes.chain(input), name, options, budget);
    }
    while read_on(&mut bytes)? > 0 {
        if BYTES_PER_BYTE * bytes.len() as u64 > budget.memory() {
            Err(Stop::Memory)
        } else {
            budget.check()
        }?;
    }
    let (content, annotations, remarks) =
        (&String::from_utf8_lossy(&bytes), Annotations::default(), Remarks::default());
    let mut text = Text {
        name,
        content,
        options,
        budget,
        doubts: Vec::new(),
        caveats: Vec::new(),
        annotations,
        remarks,
    };
    let may_be_dense = || options.format.is_none() && !text.lines().any(|line| vartype_of(line.1).is_some());
    let builder = match reader {
        Reader::Triples(InputFormat::Coo) if may_be_dense() && is_dense(&text, 3..=3) => {
            read_dense(&mut text)
        }
        Reader::EdgeList if is_dense(&text, 2..=3) => read_dense(&mut text),
        Reader::Dense => read_dense(&mut text),
        Reader::MatrixMarket => read_matrix_market(&mut text),
        Reader::Uai => uai::read_uai(&mut text),
        Reader::Wcsp => wcsp::read_wcsp(&mut text),
        Reader::Lp => lp::read_lp(&mut text),
        Reader::Dimod => dimod::read_dimod(&mut text),
        Reader::Triples(format) => read_triples(&mut text, format),
        Reader::Graph => read_graph(&mut text),
        Reader::EdgeList => read_edge_list(&mut text),
        _ => read_pseudo_boolean(&mut text),
    }?;
    text.doubts.extend(text.remarks.doubt());
    text.doubts.extend(
        (builder.variables == 0 && builder.named.is_empty())
            .then(|| "there is no variable: this is the empty formula".to_owned()),
    );
    text.doubts.iter().for_each(|doubt| budget.warn(format!("{name}: {doubt}")));
    // Its own logarithms did not come through floats.
    let keep_digits = options.keep_digits || reader == Reader::Uai;
    let mut formula = ReadOptions { keep_digits, ..options.clone() }.build(builder, budget)?;
    text.annotations.close(formula.own_variables());
    let origin = Arc::make_mut(formula.origin.get_or_insert_default());
    origin.annotations = text.annotations;
    origin.counts_from_zero =
        matches!(reader, Reader::Dense | Reader::Triples(InputFormat::Coo | InputFormat::Qubo));
    origin.doubts.extend(text.doubts.into_iter().chain(text.caveats));
    Ok(formula)
}

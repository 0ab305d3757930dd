//! Quadratic models as rows `i j w`: qbsolv's, dimod's, Biq Mac's and Gset's.

use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::{Fault, quoted};
use super::options::{InputFormat, Vartype};
use super::text::{Text, cells, index, is_comment, number, whole};
use crate::error::Result;
use crate::formula::builder::FormulaBuilder;
use crate::formula::clauses::{Lit, MAX_VARIABLES};

/// The word after `vartype` in a comment.
pub(super) fn vartype_of(line: &str) -> Option<String> {
    let line = line.trim_start_matches('"').strip_prefix('#')?.to_lowercase();
    let word = line
        .split_once("vartype")?
        .1
        .split(|own: char| !own.is_alphanumeric())
        .find(|own| !["", "vartype"].contains(own));
    Some(word.unwrap_or_default().to_owned())
}

struct Triples {
    format: InputFormat,
    vartype: Option<Vartype>,
    builder: FormulaBuilder,
    /// The header's variables and rows.
    header: Option<(usize, usize)>,
    rows: usize,
    /// For a symmetric matrix, its entries so far.
    entries: FxHashMap<(usize, usize), RBig>,
    mirrored: Option<u64>,
}

impl Triples {
    fn take_vartype(&mut self, word: &str) -> Result<(), Fault> {
        let vartype = match word {
            "spin" => Vartype::Spin,
            "binary" => Vartype::Binary,
            _ => {
                return Err(Fault::new(
                    format!("{} is no vartype", quoted(word)),
                    "write `# vartype=SPIN` or `# vartype=BINARY`",
                ));
            }
        };
        let conflict =
            || Fault::new("this contradicts option `vartype` or an earlier line", "keep one of them");
        (*self.vartype.get_or_insert(vartype) == vartype).then_some(()).ok_or_else(conflict)
    }

    fn take_header(&mut self, cells: &[String]) -> Result<(), Fault> {
        let (variables, rows) = match (self.format, cells) {
            (InputFormat::Qubo, [p, _, _, variables, nodes, couplers]) if p.eq_ignore_ascii_case("p") => {
                (index(variables)?, whole(nodes)?.saturating_add(whole(couplers)?))
            }
            (InputFormat::Qubo, _) => {
                return Err(Fault::new(
                    "expected the header",
                    "start with `p qubo 0 VARIABLES NODES COUPLERS`",
                ));
            }
            (_, [variables, rows]) => (index(variables)?, whole(rows)?),
            _ => {
                return Err(Fault::new(
                    "expected the header",
                    "start with the numbers of variables and of rows, or set option `format: coo`",
                ));
            }
        };
        (self.header, self.builder) = (Some((variables, rows)), FormulaBuilder::new(variables)?);
        Ok(())
    }

    fn take_row(&mut self, line: u64, cells: &[String]) -> Result<(), Fault> {
        let (first, second, weight) = match cells {
            [first, second, weight] => (index(first)?, index(second)?, number(weight)?),
            _ => {
                return Err(Fault::new(
                    format!("expected 3 numbers, found {}", cells.len()),
                    "write two variables and a weight on each line",
                ));
            }
        };
        self.rows += 1;
        let shift = usize::from(matches!(self.format, InputFormat::Qubo | InputFormat::Coo));
        let most = self.header.map_or(MAX_VARIABLES, |header| header.0);
        if let Some(outside) = [first, second].into_iter().find(|own| !(1..=most).contains(&(own + shift))) {
            let cause = format!(
                "there is no variable {outside}: this layout numbers {most} of them from {}",
                1 - shift
            );
            return Err(Fault::new(
                cause,
                "mend the line or the header, or name the layout with option `format`",
            ));
        }
        let ends = [first, second].map(|own| (own + shift) as i32);
        let factors = &ends[..1 + usize::from(first != second)];
        match (self.format, self.vartype) {
            (InputFormat::Maxcut, _) => self.builder.add_cut_edge(ends, weight)?,
            (InputFormat::Biq, _) => {
                match self.entries.insert((first.min(second), first.max(second)), weight.clone()) {
                    None => self.builder.add_product(weight * RBig::from(factors.len()), factors)?,
                    Some(earlier) if earlier == weight => self.mirrored = self.mirrored.or(Some(line)),
                    Some(_) => {
                        return Err(Fault::new(
                            format!("the entry {first} {second} has two values"),
                            "give one triangle of a symmetric matrix",
                        ));
                    }
                }
            }
            (InputFormat::Coo, None) => {
                let remedy = "set option `vartype: spin` or option `vartype: binary`, or start the file with `# vartype=SPIN`";
                return Err(Fault::new(
                    "the file does not say whether its variables are spins or bits",
                    remedy,
                ));
            }
            (_, Some(Vartype::Spin)) => self.builder.add_spin_product(weight, factors)?,
            _ => self.builder.add_product(weight, factors)?,
        }
        Ok(())
    }

    fn take_line(&mut self, number: u64, line: &str) -> Result<(), Fault> {
        let (cells, is_coo) = (cells(line), self.format == InputFormat::Coo);
        let is_caption = self.rows == 0
            && cells.len() == 3
            && cells.iter().all(|cell| cell.starts_with(char::is_alphabetic));
        match vartype_of(line).filter(|_| is_coo) {
            Some(word) => self.take_vartype(&word),
            None if is_comment(line) || is_caption || cells.is_empty() => Ok(()),
            None if self.header.is_none() && !is_coo => self.take_header(&cells),
            None => self.take_row(number, &cells),
        }
    }
}

pub(super) fn read_triples(text: &mut Text, format: InputFormat) -> Result<FormulaBuilder> {
    let (vartype, builder, entries) = (text.options.vartype, FormulaBuilder::default(), FxHashMap::default());
    let mut triples = Triples { format, vartype, builder, header: None, rows: 0, entries, mirrored: None };
    text.for_each_line(|number, line| triples.take_line(number, line))?;
    let Triples { builder, header, rows, mirrored, .. } = triples;
    text.compare_counts(header.map(|header| header.1), &[rows], "rows");
    text.doubts.extend(mirrored.map(|line| {
        format!("line {line} repeats an entry of the matrix or its mirror image, which is taken once")
    }));
    if header.is_none() && !text.options.used_variables_only {
        let used: FxHashSet<usize> =
            builder.items.iter().flat_map(|item| item.rule.literals()).map(Lit::variable).collect();
        let unused = builder.variables - used.len();
        text.doubts.extend((unused > 0).then(|| format!("{unused} variables below the highest do not occur, and each doubles the counts; option `used_variables_only` drops them")));
    }
    Ok(builder)
}

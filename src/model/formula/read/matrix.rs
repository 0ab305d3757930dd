//! Square matrices, dense or in the Matrix Market format: a quadratic model, or the adjacency matrix of a graph.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::fault::{Fault, quoted};
use super::options::{InputFormat, Vartype};
use super::text::{Text, index, is_comment, number, whole};
use crate::base::error::Result;
use crate::base::table::{Dialect, Table, is_number};
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::graph::Graph;

pub(super) const SET_MEANING: &str = "set option `vartype: spin` or option `vartype: binary` for a quadratic model, or \
                                      option `problem` for a graph";

/// A row may start with its label.
const DIALECT: Dialect = Dialect {
    is_comment: |line| {
        line.starts_with("c ") && !line[2..].split_whitespace().all(is_number) || line.starts_with("//")
    },
    is_row: |cells| {
        let filled = Vec::from_iter(cells.iter().filter(|cell| !cell.is_empty()));
        filled.last().is_some_and(|last| is_number(last)) && filled[1..].iter().all(|cell| is_number(cell))
    },
    knows_titles: |_| false,
};

#[derive(Default)]
struct Matrix {
    size: usize,
    /// The variables' names, if it has any.
    names: Vec<String>,
    /// Each entry that is not 0, with its line, and its row and column from 1.
    entries: Vec<(u64, ([usize; 2], RBig))>,
}

impl Matrix {
    fn push(&mut self, line: u64, place: [usize; 2], entry: RBig) {
        self.entries.extend((!entry.is_zero()).then_some((line, (place, entry))));
    }

    fn has_mirrored_couplings(&self) -> bool {
        let couplings = self.entries.iter().map(|(_, (place, entry))| (*place, entry));
        let couplings: FxHashMap<_, _> = couplings.filter(|([row, column], _)| row != column).collect();
        !couplings.is_empty()
            && couplings.iter().all(|(&[row, column], entry)| couplings.get(&[column, row]) == Some(entry))
    }

    fn quadratic(self, vartype: Vartype, text: &mut Text) -> Result<FormulaBuilder> {
        let (is_spin, mut builder) = (vartype == Vartype::Spin, FormulaBuilder::default());
        for name in &self.names {
            builder.add_variable(name, &[-i64::from(is_spin), 1])?;
        }
        builder.variables = self.size;
        if is_spin && self.entries.iter().any(|(_, ([row, column], _))| row == column) {
            text.doubts.push(
                "the diagonal only adds a constant, as in dimod, since the square of a spin is 1".to_owned(),
            );
        }
        if self.has_mirrored_couplings() && text.options.format != Some(InputFormat::Dense) {
            text.doubts.push(
                "the energy is x'Qx, as in dimod, so each coupling of this symmetric matrix counts twice"
                    .to_owned(),
            );
        }
        text.for_each(self.entries.into_iter(), |_, _, ([row, column], entry)| {
            let ends = [row as i32, column as i32];
            Ok(match (is_spin, row == column) {
                (true, true) => builder.add_product(entry, &[]),
                (true, false) => builder.add_spin_product(entry, &ends),
                (false, is_linear) => builder.add_product(entry, &ends[usize::from(is_linear)..]),
            }?)
        })?;
        Ok(builder)
    }

    fn problem(self, text: &mut Text) -> Result<FormulaBuilder> {
        let problem = match (text.options.vartype, text.options.problem) {
            (Some(vartype), None) => return self.quadratic(vartype, text),
            (None, Some(problem)) => problem,
            _ => {
                return Err(
                    text.refusal(Fault::new("this is a matrix, which needs one meaning", SET_MEANING).at(1))
                );
            }
        };
        let mut graph = Graph::new(self.size)?;
        if let Some((line, _)) = self.entries.iter().find(|(_, ([row, column], _))| row == column) {
            text.doubts.push(format!("the diagonal is ignored, first on line {line}"));
        }
        text.for_each(self.entries.into_iter(), |_, _, ([row, column], entry)| {
            Ok(graph.add_edge(row, column, entry)?)
        })?;
        text.doubts.extend(graph.idle_weights(problem));
        graph.problem(problem, text.budget)
    }
}

fn not_square(cause: String) -> Fault {
    Fault::new(cause, "give a square matrix")
}

/// The titles, if the first row is such, and the rows of a table that is square apart from labels.
type Square<'a> = (Vec<&'a str>, Vec<(u64, Vec<&'a str>)>);

fn square<'a>(table: &Table<'a>) -> Result<Square<'a>, Fault> {
    let (mut titles, mut rows) = (table.header.clone(), Vec::from_iter(table.rows()));
    // pandas writes the columns' numbers above a matrix.
    let is_numbering = |cells: &[&str]| cells.iter().zip(0..).all(|(cell, place)| cell.parse() == Ok(place));
    if titles.is_empty()
        && rows.first().is_some_and(|row| rows.len() == row.1.len() + 1 && is_numbering(&row.1))
    {
        titles = rows.remove(0).1;
    }
    let size = rows.len();
    for (place, (line, cells)) in rows.iter_mut().enumerate() {
        if cells.len() == size + 1 && titles.len() >= size && titles[titles.len() - size + place] == cells[0]
        {
            cells.remove(0);
        }
        if cells.len() != size {
            return Err(
                not_square(format!("a row has {} entries, and there are {size} rows", cells.len())).at(*line)
            );
        }
    }
    Ok((titles.split_off(titles.len().saturating_sub(size)), rows))
}

/// Whether a table of numbers is a matrix, and no list of edges or couplings, whose rows have `widths` cells and start
/// with two numbers of variables.
pub(super) fn is_dense(text: &Text, widths: std::ops::RangeInclusive<usize>) -> bool {
    let table = Table::new(text.lines(), &DIALECT);
    let is_wide_enough = table.rows().next().is_some_and(|row| row.1.len() + 1 >= table.len());
    let Some((titles, rows)) = is_wide_enough.then(|| square(&table).ok()).flatten() else { return false };
    let is_list = widths.contains(&rows.len())
        && rows.iter().all(|row| row.1[..2].iter().all(|cell| index(cell).is_ok()));
    let has_ends = (super::edges::DIALECT.knows_titles)(&titles)
        && titles.iter().all(|title| title.len() > 1 || !"abAB".contains(title));
    // A large square with a damaged cell is still best explained as a matrix.
    let is_numeric =
        rows.len() > *widths.end() || rows.iter().flat_map(|row| &row.1).all(|cell| is_number(cell));
    rows.len() > 1 && !is_list && !has_ends && is_numeric
}

pub(super) fn read_dense(text: &mut Text) -> Result<FormulaBuilder> {
    let table = Table::new(text.lines(), &DIALECT);
    text.check_captions(&table)?;
    let (titles, rows) = square(&table).map_err(|fault| text.refusal(fault))?;
    let names = titles.into_iter().map(str::to_owned).collect();
    let (mut matrix, mut row) = (Matrix { size: rows.len(), names, ..Matrix::default() }, 0);
    text.for_each(rows.into_iter(), |_, line, cells| {
        row += 1;
        cells
            .iter()
            .zip(1..)
            .try_for_each(|(cell, column)| number(cell).map(|entry| matrix.push(line, [row, column], entry)))
    })?;
    matrix.problem(text)
}

/// What the first line of a Matrix Market file says.
#[derive(Clone, Copy, Default)]
struct Banner {
    is_array: bool,
    is_pattern: bool,
    is_symmetric: bool,
}

fn banner(line: &str) -> Result<Banner, Fault> {
    match Vec::from_iter(line.to_lowercase().split_whitespace())[..] {
        [
            _,
            "matrix",
            layout @ ("coordinate" | "array"),
            field @ ("real" | "double" | "integer" | "pattern"),
            symmetry @ ("general" | "symmetric"),
        ] if (layout, field) != ("array", "pattern") => Ok(Banner {
            is_array: layout == "array",
            is_pattern: field == "pattern",
            is_symmetric: symmetry == "symmetric",
        }),
        _ => Err(Fault::new(
            format!(
                "{} is no matrix that dosx takes",
                quoted(line.trim_start_matches(|letter: char| !letter.is_whitespace()).trim())
            ),
            "give a real, integer or pattern matrix that is general or symmetric",
        )),
    }
}

pub(super) fn read_matrix_market(text: &mut Text) -> Result<FormulaBuilder> {
    let (mut line, first) = text.lines().next().unwrap_or((1, ""));
    let Banner { is_array, is_pattern, is_symmetric } =
        banner(first).map_err(|fault| text.refusal(fault.at(line)))?;
    let (mut matrix, mut promised, mut found, mut next) = (Matrix::default(), None, 0, [1, 1]);
    text.for_each(text.lines().filter(|line| !is_comment(line.1)), |_, number_of_line, row| {
        line = number_of_line;
        let words = Vec::from_iter(row.split_whitespace());
        let (place, entry) = match (&words[..], promised) {
            ([rows, columns, count @ ..], None) if count.len() == usize::from(!is_array) => {
                let size = index(rows)?;
                (index(columns)? == size)
                    .then_some(())
                    .ok_or(not_square(format!("it has {rows} rows and {columns} columns")))?;
                let cells = if is_symmetric { size * (size + 1) / 2 } else { size * size };
                (matrix.size, promised) =
                    (size, Some(count.first().map_or(Ok(cells), |count| whole(count))?));
                return Ok(());
            }
            ([entry], Some(_)) if is_array => {
                let [row, column] = next;
                next = if row < matrix.size {
                    [row + 1, column]
                } else {
                    [if is_symmetric { column + 1 } else { 1 }, column + 1]
                };
                ([row, column], number(entry)?)
            }
            ([row, column], Some(_)) if is_pattern => ([index(row)?, index(column)?], RBig::ONE),
            ([row, column, entry], Some(_)) if !is_array && !is_pattern => {
                ([index(row)?, index(column)?], number(entry)?)
            }
            _ => {
                return Err(Fault::new(
                    format!("{} does not fit the first line", quoted(row)),
                    "mend one of them",
                ));
            }
        };
        if place.iter().any(|end| !(1..=matrix.size).contains(end)) {
            return Err(Fault::new(
                format!("the entry {place:?} lies outside the matrix"),
                "number rows and columns from 1",
            ));
        }
        found += 1;
        if is_symmetric && place[0] != place[1] {
            matrix.push(line, [place[1], place[0]], entry.clone());
        }
        matrix.push(line, place, entry);
        Ok(())
    })?;
    if promised != Some(found) {
        let cause = format!(
            "the header promises {} entries, and there are {found}",
            promised.map_or("no".to_owned(), |count| count.to_string())
        );
        return Err(text.refusal(Fault::new(cause, "check that the file is not cut off").at(line)));
    }
    matrix.problem(text)
}

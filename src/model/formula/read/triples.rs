//! Quadratic models as rows `i j w`: qbsolv's, dimod's, Biq Mac's, toulbar2's, QOBLIB's and Gset's.

use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edges::{DIALECT, EdgeColumns};
use super::fault::{Fault, quoted};
use super::options::{InputFormat, Vartype};
use super::remarks::{objective_offset, vartype_of};
use super::text::{Text, index, is_comment, number, whole};
use crate::base::error::Result;
use crate::base::table::{Table, is_number, words};
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::clauses::{Lit, MAX_VARIABLES};

struct Triples {
    format: InputFormat,
    vartype: Option<Vartype>,
    builder: FormulaBuilder,
    /// The header's variables and rows; and for qbsolv, how many of those are on the diagonal.
    header: Option<(usize, usize, Option<usize>)>,
    /// -1 if the matrix is to be maximised.
    sign: RBig,
    offset: Option<RBig>,
    /// The entries so far, unless repeated ones add up in the format's own reader.
    entries: FxHashMap<(usize, usize), RBig>,
    /// The first line that repeats an entry, and the first below the diagonal.
    repeated: Option<u64>,
    transposed: Option<u64>,
    diagonal: usize,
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

    fn take_comment(&mut self, text: &mut Text, line: u64, comment: &str) -> Result<(), Fault> {
        match (vartype_of(comment), objective_offset(comment)) {
            (Some(word), _) if self.format == InputFormat::Coo => self.take_vartype(&word)?,
            (Some(word), _) if word == "spin" && self.format != InputFormat::Maxcut => text
                .doubts
                .push(format!("line {line} names a vartype, which only dimod's COO has, so it is ignored")),
            (_, Some(word)) if self.offset.replace(number(word)?).is_some() => {
                return Err(Fault::new("this is a second offset", "keep one of them"));
            }
            (_, Some(_)) => {}
            _ => text.remarks.take_in(comment, line),
        }
        Ok(())
    }

    fn take_header(&mut self, cells: &[&str]) -> Result<(), Fault> {
        let header = match (self.format, cells) {
            (InputFormat::Qubo, [p, _, _, variables, nodes, couplers]) if p.eq_ignore_ascii_case("p") => {
                (index(variables)?, whole(nodes)?.saturating_add(whole(couplers)?), Some(whole(nodes)?))
            }
            (InputFormat::Qubo, _) => {
                return Err(Fault::new(
                    "expected the header",
                    "start with `p qubo 0 VARIABLES NODES COUPLERS`",
                ));
            }
            // In toulbar2, a minus before the first number means spins, and before the second a maximum.
            (InputFormat::Biq, [variables, rows]) => {
                let [spins, maximum] = [variables, rows].map(|word| word.strip_prefix('-'));
                self.vartype = spins.map(|_| Vartype::Spin);
                self.sign = if maximum.is_some() { RBig::NEG_ONE } else { RBig::ONE };
                (index(spins.unwrap_or(variables))?, whole(maximum.unwrap_or(rows))?, None)
            }
            (_, [variables, rows]) => (index(variables)?, whole(rows)?, None),
            _ => {
                let remedy = "start with the numbers of variables and of rows, or set option `format: coo`";
                return Err(Fault::new("expected the header", remedy));
            }
        };
        (self.header, self.builder) = (Some(header), FormulaBuilder::new(header.0)?);
        Ok(())
    }

    fn take_row(&mut self, line: u64, cells: &[&str]) -> Result<(), Fault> {
        let [first, second, weight] = cells else {
            let cause = format!("expected 3 numbers, found {}", cells.len());
            return Err(Fault::new(cause, "write two variables and a weight on each line"));
        };
        let (first, second, mut weight) = (index(first)?, index(second)?, number(weight)?);
        let shift = usize::from(matches!(self.format, InputFormat::Qubo | InputFormat::Coo));
        let most = self.header.map_or(MAX_VARIABLES, |header| header.0);
        if let Some(outside) = [first, second].into_iter().find(|end| !(1..=most).contains(&(end + shift))) {
            let cause = format!(
                "there is no variable {outside}: this layout numbers {most} of them from {}",
                1 - shift
            );
            return Err(Fault::new(
                cause,
                "mend the line or the header, or name the layout with option `format`",
            ));
        }
        let ends = [first, second].map(|end| (end + shift) as i32);
        let factors = &ends[..1 + usize::from(first != second)];
        let key = (first.min(second), first.max(second));
        let earlier =
            (self.format != InputFormat::Coo).then(|| self.entries.insert(key, weight.clone())).flatten();
        self.repeated = self.repeated.or(earlier.as_ref().map(|_| line));
        self.transposed = self.transposed.or((first > second).then_some(line));
        self.diagonal += usize::from(first == second);
        match (self.format, earlier) {
            (InputFormat::Maxcut, _) => return Ok(self.builder.add_cut_edge(ends, weight)?),
            (InputFormat::Biq, None) => weight *= &self.sign * RBig::from(factors.len()),
            (InputFormat::Biq, Some(earlier)) => {
                let cause = format!("the entry {first} {second} has two values");
                return (earlier == weight)
                    .then_some(())
                    .ok_or(Fault::new(cause, "give one triangle of a symmetric matrix"));
            }
            (InputFormat::Coo, _) if self.vartype.is_none() => {
                let remedy = "set option `vartype: spin` or option `vartype: binary`, or start the file with `# vartype=SPIN`";
                return Err(Fault::new(
                    "the file does not say whether its variables are spins or bits",
                    remedy,
                ));
            }
            _ => {}
        }
        Ok(match self.vartype {
            Some(Vartype::Spin) => self.builder.add_spin_product(weight, factors),
            _ => self.builder.add_product(weight, factors),
        }?)
    }

    /// Where the format's own reader would do otherwise.
    fn report(&self, text: &mut Text) {
        let is_qubo = self.format == InputFormat::Qubo;
        text.doubts.extend(self.repeated.map(|line| match self.format {
            InputFormat::Biq => {
                format!("line {line} repeats an entry of the matrix or its mirror image, which is taken once")
            }
            InputFormat::Qubo => {
                format!("line {line} repeats an entry: the two add up, where qbsolv keeps the last")
            }
            _ => format!("line {line} repeats an edge, and the two add up"),
        }));
        text.doubts.extend(self.transposed.filter(|_| is_qubo).map(|line| {
            format!(
                "line {line} is below the diagonal, which qbsolv refuses; it is read like any other coupler"
            )
        }));
        text.compare_counts(self.header.and_then(|header| header.2), &[self.diagonal], "nodes");
        if (self.header.is_none() || is_qubo) && !text.options.used_variables_only {
            let used: FxHashSet<usize> =
                self.builder.items.iter().flat_map(|item| item.rule.literals()).map(Lit::variable).collect();
            let unused = self.builder.variables - used.len();
            text.doubts.extend((unused > 0).then(|| {
                format!("{unused} of the variables occur in no row, and each doubles the counts; option `used_variables_only` drops them")
            }));
        }
    }
}

/// Three rows of three numbers can be couplings or a matrix, so only their shape can raise a doubt.
fn check_for_dense_matrix(table: &Table, text: &mut Text) {
    // pandas writes the columns' numbers above a matrix.
    let titles =
        usize::from(table.len() == 4 && table.rows().next().is_some_and(|row| row.1 == ["0", "1", "2"]));
    if table.len() != titles + 3 || table.rows().any(|row| row.1.len() != 3) {
        return;
    }
    let rows: Vec<Vec<Option<RBig>>> =
        table.rows().skip(titles).map(|row| row.1.iter().map(|word| number(word).ok()).collect()).collect();
    let pairs = [(0, 1), (0, 2), (1, 2)].map(|(i, j)| (&rows[i][j], &rows[j][i]));
    let is_zero = |value: &Option<RBig>| value.as_ref().is_some_and(RBig::is_zero);
    if pairs.iter().all(|pair| pair.0 == pair.1)
        || pairs.iter().all(|pair| is_zero(pair.0))
        || pairs.iter().all(|pair| is_zero(pair.1))
    {
        text.doubts.push(
            "the rows are read as `i j bias`, but may be a dense matrix; option `format: coo` or option `format: dense` settles it"
                .to_owned(),
        );
    }
}

pub(super) fn read_triples(text: &mut Text, format: InputFormat) -> Result<FormulaBuilder> {
    let mut triples = Triples {
        format,
        vartype: text.options.vartype,
        builder: FormulaBuilder::default(),
        header: None,
        sign: RBig::ONE,
        offset: None,
        entries: FxHashMap::default(),
        repeated: None,
        transposed: None,
        diagonal: 0,
    };
    let is_remark = |line: &str| is_comment(line.trim_start_matches('"'));
    text.for_each(text.lines().filter(|line| is_remark(line.1)), |text, line, comment| {
        triples.take_comment(text, line, comment)
    })?;
    let is_header = |line: &(u64, &str)| {
        let words = words(line.1);
        !is_remark(line.1)
            && words.first().is_some_and(|word| is_number(word) || word.eq_ignore_ascii_case("p"))
    };
    let header = text.lines().find(is_header).filter(|_| format != InputFormat::Coo);
    text.for_each(header.into_iter(), |_, _, line| triples.take_header(&words(line)))?;
    let is_kept =
        |line: &(u64, &str)| header.is_none_or(|header| header.0 != line.0) && vartype_of(line.1).is_none();
    let mut table = Table::new(text.lines().filter(is_kept), &DIALECT);
    let is_stated = text.options.format.is_some() || text.lines().any(|line| vartype_of(line.1).is_some());
    if format == InputFormat::Coo && !is_stated {
        check_for_dense_matrix(&table, text);
    }
    if let Some(caption) = table.captions.first().filter(|_| table.len() == 0) {
        let fault = Fault::new(
            "there is no row of numbers",
            "write two variables' numbers and a weight on each line",
        );
        return Err(text.refusal(fault.at(caption.0)));
    }
    text.check_captions(&table)?;
    let columns = EdgeColumns::of(&mut table);
    text.for_each(table.rows(), |_, line, cells| triples.take_row(line, &columns.pick(cells)))?;
    text.doubts.extend(columns.doubt);
    text.compare_counts(triples.header.map(|header| header.1), &[table.len()], "rows");
    triples.report(text);
    triples.builder.add_product(triples.offset.unwrap_or_default() * triples.sign, &[])?;
    Ok(triples.builder)
}

//! The columns of a table of edges or couplings.

use super::text::is_comment;
use crate::base::table::{Dialect, Table, ignored_columns, is_number};

const END_TITLES: [&str; 22] = [
    "i", "j", "u", "v", "a", "b", "source", "target", "src", "dst", "from", "to", "row", "col", "column",
    "node", "var", "variable", "vertex", "spin", "qubit", "site",
];
const WEIGHT_TITLES: [&str; 10] =
    ["weight", "bias", "coupl", "coef", "val", "data", "strength", "interaction", "jij", "qij"];

pub(super) const DIALECT: Dialect = Dialect {
    is_comment: |line| !line.starts_with(['#', '%']) && is_comment(line),
    is_row: |cells| {
        let mut filled = cells.iter().filter(|cell| !cell.is_empty());
        let first = filled.next().is_some_and(|cell| is_number(cell));
        first && filled.next().is_some()
    },
    knows_titles: |titles| ends(titles).len() == 2,
};

/// The columns whose titles name an end, such as `source` or `node_2`. Beside `i` and `j`, `J` is a coupling.
fn ends(titles: &[&str]) -> Vec<usize> {
    let is_end = |title: &str| {
        let word = title.to_lowercase();
        let word = word.strip_suffix("_i").or(word.strip_suffix("_j")).unwrap_or(&word);
        END_TITLES.contains(
            &word.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '_' || letter == ' '),
        ) && (title != "J" || !titles.contains(&"j"))
    };
    (0..titles.len()).filter(|&column| is_end(titles[column])).collect()
}

fn is_weight(title: &str) -> bool {
    let word = title.to_lowercase().replace('_', "");
    ["w", "q"].contains(&&word[..]) || WEIGHT_TITLES.iter().any(|title| word.starts_with(title))
}

/// The columns of the two ends, and of the weight if there is one.
pub(super) struct EdgeColumns {
    order: Vec<usize>,
    width: usize,
    pub doubt: Option<String>,
}

impl EdgeColumns {
    pub fn of(table: &mut Table) -> Self {
        let titles = table.header.clone();
        if titles.is_empty() {
            let has_index = table.rows().next().is_some_and(|row| row.1.len() == 4)
                && table.len() > 4
                && table.counts_rows(0);
            has_index.then(|| table.drop_index());
            let doubt = has_index.then(|| "the first column counts the rows, so it is ignored".to_owned());
            return Self { order: Vec::new(), width: 0, doubt };
        }
        let weight = titles.iter().position(|title| is_weight(title));
        let others = || (0..titles.len()).filter(|&column| Some(column) != weight);
        let mut order = Some(ends(&titles))
            .filter(|columns| columns.len() == 2)
            .unwrap_or_else(|| others().take(2).collect());
        let rest: Vec<usize> = others().filter(|column| !order.contains(column)).collect();
        order.extend(weight.or(rest.first().copied()));
        let idle: Vec<&str> =
            rest.into_iter().filter(|column| !order.contains(column)).map(|column| titles[column]).collect();
        Self { order, width: titles.len(), doubt: ignored_columns(&idle) }
    }

    /// A row's ends and weight. Without a header, or with too many cells, they are all that it has.
    pub fn pick<'a>(&self, cells: Vec<&'a str>) -> Vec<&'a str> {
        match cells.len() > self.width {
            true => cells.into_iter().flat_map(str::split_whitespace).collect(),
            false => self.order.iter().filter_map(|&column| cells.get(column).copied()).collect(),
        }
    }
}

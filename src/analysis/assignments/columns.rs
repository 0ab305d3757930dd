//! What the columns of a table of assignments hold.

use rustc_hash::FxHashMap;

use super::costs::Costs;
use super::words::{is_v_line, literal, value, words};
use crate::base::table::{Dialect, Table, ignored_columns, is_number};
use crate::model::formula::Variable;

const MULTIPLICITY_TITLES: [&str; 7] =
    ["num_occurrences", "occurrences", "count", "counts", "multiplicity", "frequency", "shots"];
const WHOLE_TITLES: [&str; 7] =
    ["literals", "assignment", "sample", "state", "bitstring", "bits", "solution"];
/// What dosx and dimod write beside the values.
const IDLE_TITLES: [&str; 7] =
    ["kind", "cost", "values", "violated", "chain_break_fraction", "is_feasible", "is_satisfied"];

pub(super) const DIALECT: Dialect = Dialect {
    is_comment: |line| {
        line.starts_with(['c', 's', 'o']) && (line[1..].starts_with(' ') || !line.contains([',', ';', '\t']))
    },
    is_row: |cells| {
        is_v_line(cells)
            || cells.iter().flat_map(|cell| words(cell)).any(|word| is_number(word) || value(word).is_some())
    },
    knows_titles: |titles| {
        titles.iter().any(|title| {
            is_titled(title, &MULTIPLICITY_TITLES) || *title == "energy" || label(title).is_some()
        }) && titles.iter().filter(|title| label(title).is_none() && !title.is_empty()).count() <= 3
            && titles.iter().any(|title| label(title).is_some() || is_titled(title, &WHOLE_TITLES))
            && titles.iter().filter(|title| label(title).is_some()).count() != 1
    },
};

fn is_titled(title: &str, titles: &[&str]) -> bool {
    titles.iter().any(|known| title.eq_ignore_ascii_case(known))
}

/// The number in a title such as `3`, `x3` or `s_3`.
fn label(title: &str) -> Option<i32> {
    let digits = title.trim_start_matches(|letter: char| letter.is_ascii_alphabetic() || letter == '_');
    digits.parse().ok().filter(|&number| (0..i32::MAX).contains(&number))
}

/// Which column holds what.
#[derive(Default)]
pub(super) struct Columns {
    /// For each variable its column; or else the columns from here on are the assignment, or this one alone.
    values: Vec<usize>,
    first: usize,
    whole: Option<usize>,
    has_literals: bool,
    multiplicity: Option<usize>,
    pub energy: Option<usize>,
    pub doubt: Option<String>,
}

impl Columns {
    pub fn by_titles(titles: &[&str], names: &[i32], named: &[Variable]) -> Result<Self, String> {
        let places: FxHashMap<&str, usize> = titles.iter().copied().zip(0..).collect();
        let by_name: Option<Vec<usize>> = named.iter().map(|own| places.get(own.name()).copied()).collect();
        let is_taken = |column: &usize| by_name.iter().flatten().any(|own| own == column);
        let find =
            |known: &[&str]| (0..titles.len()).find(|at| is_titled(titles[*at], known) && !is_taken(at));
        let (whole, multiplicity, energy) =
            (find(&WHOLE_TITLES), find(&MULTIPLICITY_TITLES), find(&["energy"]));
        let mut rest: Vec<usize> = (0..titles.len())
            .filter(|&column| {
                ![multiplicity, energy].contains(&Some(column)) && !is_titled(titles[column], &IDLE_TITLES)
            })
            .collect();
        let labels: FxHashMap<i32, usize> =
            rest.iter().filter_map(|&column| Some((label(titles[column])?, column))).collect();
        // Labels from 0 are one less than the variables' numbers.
        let shifted = |shift: i32| {
            names.iter().map(|name| labels.get(&(name - shift)).copied()).collect::<Option<Vec<_>>>()
        };
        let labelled = match named {
            [] if labels.contains_key(&0) => shifted(1),
            [] => shifted(0).or_else(|| shifted(1)),
            _ => by_name.clone(),
        };
        let absent = named.iter().find(|own| !places.contains_key(own.name()));
        if let (Some(variable), None) = (absent, whole) {
            return Err(format!("no column has the name of variable {}", variable.word()));
        }
        let (values, doubt) = match (labelled, whole) {
            (Some(values), _) => (values, None),
            (None, Some(_)) => (Vec::new(), None),
            (None, None) if rest.len() == names.len() => (
                rest.clone(),
                Some(
                    "the titles are not the variables' numbers, so the columns are taken in order".to_owned(),
                ),
            ),
            (None, None) => {
                return Err(format!(
                    "the header has {} columns of values for {} variables",
                    rest.len(),
                    names.len()
                ));
            }
        };
        let whole = whole.filter(|_| values.is_empty());
        let used: rustc_hash::FxHashSet<usize> = values.iter().copied().chain(whole).collect();
        rest.retain(|column| !used.contains(column));
        let doubt =
            doubt.or_else(|| ignored_columns(&rest.iter().map(|&column| titles[column]).collect::<Vec<_>>()));
        let has_literals = whole.is_some_and(|column| titles[column] == "literals");
        Ok(Self { values, first: 0, whole, has_literals, multiplicity, energy, doubt })
    }

    /// A first column more than the assignment needs is an index if it counts the rows, and else SPUR's multiplicity.
    pub fn by_places(table: &Table, variables: usize, is_spur: bool) -> Self {
        let first = table.rows().next().map_or(Vec::new(), |row| row.1);
        let is_bits =
            |cell: &str| cell.len() == variables && cell.bytes().all(|digit| b"01*".contains(&digit));
        let rest: Vec<&str> = first.iter().skip(1).flat_map(|cell| words(cell)).collect();
        let has_bits = variables > 1 && matches!(rest[..], [bits] if is_bits(bits));
        let is_closed = rest.last() == Some(&"0") && rest.iter().any(|word| value(word).is_none());
        let has_spare = !is_v_line(&first) && (has_bits || rest.len() == variables + usize::from(is_closed));
        let is_index = has_spare && !is_spur && table.len() > 2 && table.counts_rows(0);
        let is_multiplicity = has_spare && !is_index && (is_spur || has_bits);
        Self {
            first: usize::from(is_index || is_multiplicity),
            multiplicity: is_multiplicity.then_some(0),
            ..Self::default()
        }
    }

    pub fn take(&self, cells: &[&str], costs: &mut Costs) -> Result<(), String> {
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        let value =
            |&column: &usize| value(cell(column)).ok_or_else(|| format!("{:.40?} is no value", cell(column)));
        match self.whole {
            Some(column) if self.has_literals && costs.has_names() => {
                costs.take_cells(&["v", cell(column)]).and_then(|()| costs.close())
            }
            Some(column) => costs.take_cells(&[cell(column)]).and_then(|()| costs.close()),
            None if self.values.is_empty() => costs.take_cells(&cells[self.first.min(cells.len())..]),
            None if costs.has_names() => {
                costs.take_named(&Vec::from_iter(self.values.iter().map(|&column| cell(column))))
            }
            None => costs.take_values(self.values.iter().map(value).collect::<Result<_, _>>()?),
        }?;
        self.multiplicity.map_or(Ok(()), |column| costs.repeat(cell(column)))
    }
}

/// Whether the first row is titles: with a word where the next has a value, or the variables' numbers above values.
pub(super) fn starts_with_titles(table: &Table) -> bool {
    let mut rows = table.rows().map(|row| row.1);
    let Some((first, next)) = rows.next().zip(rows.next()).filter(|rows| !is_v_line(&rows.0)) else {
        return false;
    };
    let is_word = |cell: &&str| {
        cell.starts_with(char::is_alphabetic) && value(cell).is_none() && literal(cell).is_none()
    };
    let values = next.iter().filter(|cell| value(cell).is_some()).count();
    first.iter().any(is_word) && !next.iter().any(is_word)
        || first.iter().all(|cell| label(cell).is_some())
            && first.iter().any(|cell| value(cell).is_none())
            && values >= first.len()
            && first.len() > 1
}

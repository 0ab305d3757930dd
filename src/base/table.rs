//! Rows of cells, as people and their programs save them: results, couplings and assignments.
//!
//! It finds the separator, the header, an index column and empty columns. What the cells mean is the caller's matter.

use std::borrow::Cow;

/// A line with its number.
pub(crate) type Line<'a> = (u64, &'a str);

/// `None` is white space.
const SEPARATORS: [Option<char>; 4] = [Some(';'), Some('\t'), Some(','), None];
const SPREADSHEET_ERRORS: [&str; 9] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "###"];
const INDEX_TITLES: [&str; 5] = ["", "index", "idx", "id", "unnamed: 0"];

/// What tells the lines of one kind of table apart.
pub(crate) struct Dialect {
    /// Whether a line is a comment, although it does not start with `#` or `%`.
    pub is_comment: fn(&str) -> bool,
    pub is_row: fn(&[&str]) -> bool,
    /// Whether these are titles that the caller knows. Only then can a comment be the header.
    pub knows_titles: fn(&[&str]) -> bool,
}

/// A cell with a decimal point and a plain minus.
pub(crate) fn plain(cell: &str) -> Cow<'_, str> {
    match cell.contains([',', '\u{2212}']) {
        true => cell.replace(',', ".").replace('\u{2212}', "-").into(),
        false => cell.into(),
    }
}

pub(crate) fn is_number(cell: &str) -> bool {
    cell.contains(|letter: char| letter.is_ascii_digit())
        && plain(cell).split('/').all(|part| part.parse::<f64>().is_ok())
}

/// Whether `#` or `%` opens a comment here. A spreadsheet's error also starts with `#`, but stands for a lost number.
fn opens_comment(text: &str) -> bool {
    let first = text.split([',', ';', '\t', '"']).next().unwrap_or_default();
    let is_error = |error: &&str| match *error {
        "###" => first.len() >= 3 && first.len() < text.len() && first.bytes().all(|byte| byte == b'#'),
        _ => text.starts_with(error),
    };
    text.starts_with(['#', '%']) && !SPREADSHEET_ERRORS.iter().any(is_error)
}

fn split(line: &str, separator: Option<char>) -> Vec<&str> {
    let mut is_quoted = false;
    let parts = line.split(|letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && separator.map_or(letter.is_whitespace(), |separator| letter == separator)
    });
    let cells = parts.map(|cell| cell.trim().trim_matches(['"', '\'', ',', ';']).trim());
    cells.filter(|cell| separator.is_some() || !cell.is_empty()).collect()
}

fn width(cells: &[&str]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// The cells of a line, without a comment at its end. A line that this separator does not divide may have another,
/// or be quoted as a whole.
fn cells(line: &str, separator: Option<char>) -> Vec<&str> {
    let is_cut = |&(start, _): &(usize, &str)| {
        line[start..].starts_with('#') || line[..start].ends_with(char::is_whitespace)
    };
    let comment = line.match_indices(['#', '%']).filter(is_cut).find(|mark| opens_comment(&line[mark.0..]));
    let cells = split(&line[..comment.map_or(line.len(), |mark| mark.0)], separator);
    match width(&cells) {
        1 => words(cells[0]),
        _ => cells,
    }
}

/// The cells of a line that stands by itself, between separators of any kind.
pub(crate) fn words(line: &str) -> Vec<&str> {
    let line =
        line.trim_matches('"').split(['#', '%']).next().filter(|before| !before.is_empty()).unwrap_or(line);
    let split = |at_commas: bool| {
        let parts = line
            .split(move |letter: char| letter.is_whitespace() || letter == ';' || at_commas && letter == ',');
        parts.map(|cell| cell.trim_matches([',', '"'])).filter(|cell| !cell.is_empty())
    };
    // Where the others do for three cells, a comma is a decimal point.
    split(split(false).count() < 3).collect()
}

pub(crate) struct Table<'a> {
    /// The titles, one for each column; none if there is no header.
    pub header: Vec<&'a str>,
    /// The lines above the rows that are neither comments nor the header.
    pub captions: Vec<Line<'a>>,
    lines: Vec<Line<'a>>,
    separator: Option<char>,
    /// The columns that are left out: an index, and those with neither a title nor a first cell.
    index: Option<usize>,
    empty: Vec<usize>,
}

impl<'a> Table<'a> {
    pub fn new(lines: impl Iterator<Item = Line<'a>>, dialect: &Dialect) -> Self {
        let is_comment =
            |line: &str| opens_comment(line.trim_start_matches('"')) || (dialect.is_comment)(line);
        let is_blank = |line: &str| {
            line.chars().all(|character| character.is_whitespace() || ",;\"".contains(character))
        };
        let mut above: Vec<Line> = lines.filter(|line| !is_blank(line.1)).collect();
        let first = above.iter().enumerate().filter(|row| !is_comment(row.1.1)).find_map(|(place, line)| {
            let divides =
                |separator: &Option<char>| separator.is_none() || width(&split(line.1, *separator)) > 1;
            let fits = |separator: &Option<char>| (dialect.is_row)(&cells(line.1, *separator));
            Some((place, SEPARATORS.into_iter().filter(divides).find(fits)?))
        });
        let (start, separator) = first.unwrap_or((above.len(), None));
        let mut lines = above.split_off(start);
        lines.retain(|line| !is_comment(line.1));
        let mut table = Self {
            header: Vec::new(),
            captions: Vec::new(),
            lines,
            separator,
            index: None,
            empty: Vec::new(),
        };

        let last_caption = above.iter().rposition(|line| !is_comment(line.1));
        let titles = |place: usize| {
            let line = above[place].1;
            let text = line.strip_prefix("c ").unwrap_or(line).trim_start_matches(['#', '%', ' ']);
            let titles = table.fitted(cells(text, separator), dialect)?;
            let is_plain = Some(place) == last_caption && !titles.iter().any(|title| is_number(title));
            (is_plain || (dialect.knows_titles)(&titles)).then_some((place, titles))
        };
        let (place, header) = (last_caption.unwrap_or(0)..above.len()).rev().find_map(titles).unzip();
        let captions =
            above.into_iter().enumerate().filter(|row| Some(row.0) != place && !is_comment(row.1.1));
        table.captions = captions.map(|row| row.1).collect();
        table.set_header(header.unwrap_or_default());
        table
    }

    /// The titles, if there is one for each column. R and pandas may leave out that of the index.
    fn fitted(&self, mut titles: Vec<&'a str>, dialect: &Dialect) -> Option<Vec<&'a str>> {
        let first = cells(self.lines.first()?.1, self.separator);
        titles.truncate(width(&titles));
        if titles.len() + 1 == width(&first)
            && titles.len() > 1
            && (dialect.knows_titles)(&titles)
            && self.counts_rows(0)
        {
            titles.insert(0, "");
        }
        (width(&first)..=first.len()).contains(&titles.len()).then_some(titles)
    }

    fn set_header(&mut self, titles: Vec<&'a str>) {
        let first = self.lines.first().map_or(Vec::new(), |line| cells(line.1, self.separator));
        let has_title = |column: usize| titles.get(column).is_some_and(|title| !title.is_empty());
        self.empty =
            (0..first.len()).filter(|&column| first[column].is_empty() && !has_title(column)).collect();
        let mut filled = (0..titles.len()).filter(|column| !self.empty.contains(column));
        self.index = filled.next().filter(|&column| {
            INDEX_TITLES.contains(&&titles[column].to_lowercase()[..]) && filled.count() > 1
        });
        let kept = titles
            .iter()
            .enumerate()
            .filter(|column| !self.empty.contains(&column.0) && Some(column.0) != self.index);
        self.header = kept.map(|column| *column.1).collect();
    }

    /// Takes the first row for the header, as where the titles are numbers.
    pub fn promote_first_row(&mut self, dialect: &Dialect) {
        let titles = cells(self.lines.remove(0).1, self.separator);
        self.set_header(self.fitted(titles.clone(), dialect).unwrap_or(titles));
    }

    /// Whether a column numbers the rows, from 0 or from 1.
    pub fn counts_rows(&self, column: usize) -> bool {
        let number = |row: Line| cells(row.1, self.separator).get(column)?.parse::<f64>().ok();
        [0.0, 1.0].into_iter().any(|first| {
            self.lines.iter().zip(0u32..).all(|(&row, place)| number(row) == Some(first + f64::from(place)))
        })
    }

    /// Leaves out the first column, as an index.
    pub fn drop_index(&mut self) {
        self.index = (0..).find(|column| !self.empty.contains(column));
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Each row's line, and its cells up to the last that is filled.
    pub fn rows(&self) -> impl Iterator<Item = (u64, Vec<&'a str>)> + Clone {
        self.lines.iter().map(|&(number, line)| {
            let (mut cells, mut columns) = (cells(line, self.separator), 0..);
            cells.retain(|cell| {
                let column = columns.next();
                column != self.index
                    && !(cell.is_empty() && column.is_some_and(|column| self.empty.contains(&column)))
            });
            cells.truncate(width(&cells));
            (number, cells)
        })
    }

    /// A caption with a number in it, which may be a row that is spoilt; and whether it is as wide as the rows.
    pub fn doubtful_caption(&self) -> Option<(u64, bool)> {
        let columns = self.lines.first().map(|line| width(&cells(line.1, self.separator)));
        let captions = self.captions.iter().map(|line| (line.0, cells(line.1, self.separator)));
        let doubtful = captions.filter(|caption| caption.1.iter().any(|cell| is_number(cell)));
        doubtful
            .map(|(line, cells)| (line, Some(width(&cells)) == columns))
            .min_by_key(|candidate| !candidate.1)
    }
}

/// The warning for columns that a reader has no use for.
pub(crate) fn ignored_columns(titles: &[impl AsRef<str>]) -> Option<String> {
    let names: Vec<String> = titles.iter().take(8).map(|title| format!("{:.40?}", title.as_ref())).collect();
    (!names.is_empty()).then(|| format!("these columns are ignored: {}", names.join(", ")))
}

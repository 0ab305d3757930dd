//! Rows of text as columns, for people and for spreadsheets.

use std::io;
use std::io::Write;

/// Writes rows under their header. Columns with numbers are aligned right, and the others left.
pub(crate) fn aligned(rows: &[Vec<String>], out: &mut dyn Write) -> io::Result<()> {
    let layout = |column: usize| {
        let is_number = |row: &Vec<String>| {
            row[column]
                .trim_start_matches(['~', '>', '=', '+', '-'])
                .starts_with(|first: char| first.is_ascii_digit())
        };
        (
            rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(1000),
            rows.iter().any(is_number),
        )
    };
    let layouts: Vec<(usize, bool)> = (0..rows.first().map_or(0, Vec::len)).map(layout).collect();
    rows.iter().try_for_each(|row| {
        let padded = |(cell, &(width, right)): (&String, _)| {
            if right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        };
        writeln!(
            out,
            "{}",
            row.iter()
                .zip(&layouts)
                .map(padded)
                .collect::<Vec<_>>()
                .join("  ")
                .replace(char::is_control, "?")
                .trim_end()
        )
    })
}

/// Writes CSV in which a spreadsheet takes no text for a formula.
pub(crate) fn csv(rows: &[Vec<String>], out: &mut dyn Write) -> io::Result<()> {
    let as_text = |cell: &String| match cell.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        true if !cell.bytes().all(|byte| b"0123456789-+./einf".contains(&byte)) => format!("'{cell}"),
        _ => cell.clone(),
    };
    // Into a buffer, so that the caller can tell a closed pipe from a full disk.
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row.iter().map(as_text)))?;
    out.write_all(&writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

//! How clauses lie on lines. DIMACS leaves that free, but it shows when a file is something else: its zeros are
//! missing, or it has a variable 0.

use super::fault::Fault;

#[derive(Clone, Default)]
pub(super) struct LineLayout {
    /// The lines of the last word and of the last closing 0.
    last_word: u64,
    last_zero: u64,
    last_was_empty: bool,
    /// The first line that ends inside a clause.
    open: Option<u64>,
    /// The first line that goes on after a closing 0.
    crowded: Option<u64>,
    /// The first line that an empty clause shares with another.
    crowded_and_empty: Option<u64>,
    /// How many lines end with a closing 0.
    closed_lines: u64,
}

impl LineLayout {
    pub fn is_new(&self, line: u64) -> bool {
        line != self.last_word
    }

    pub fn last_line(&self) -> u64 {
        self.last_word
    }

    pub fn word(&mut self, line: u64, is_inside_clause: bool) {
        if is_inside_clause && self.is_new(line) {
            self.open.get_or_insert(self.last_word);
        }
        if !is_inside_clause && line == self.last_zero {
            self.crowded.get_or_insert(line);
            self.crowded_and_empty = self.crowded_and_empty.or(self.last_was_empty.then_some(line));
        }
        self.last_word = line;
    }

    pub fn zero(&mut self, line: u64, closes_empty_clause: bool) {
        if line == self.last_zero {
            self.crowded_and_empty = self.crowded_and_empty.or(closes_empty_clause.then_some(line));
        } else {
            self.closed_lines += 1;
        }
        (self.last_zero, self.last_was_empty) = (line, closes_empty_clause);
    }

    /// For a file whose clauses no header confirms: a refusal, or what to warn of.
    pub fn judge(&self, promised: Option<u64>) -> Result<Vec<String>, Fault> {
        let one_a_line = promised == Some(self.closed_lines);
        if let Some(line) = self.crowded_and_empty.or(self.crowded.filter(|_| one_a_line)) {
            return Err(Fault::variable_zero().at(line));
        }
        if let Some(line) =
            self.open.filter(|_| self.closed_lines == 0 || promised.is_none() && self.crowded.is_some())
        {
            let cause = "the lines do not end with 0, so this looks like a list of edges or a table, and not like clauses";
            return Err(
                Fault::new(cause, "close each clause with 0, under a header that counts them").at(line)
            );
        }
        let open = self
            .open
            .map(|line| format!("line {line} has no closing 0, so its clause runs on into the next"));
        let crowded = self.crowded.map(|line| {
            format!("line {line} is read as several clauses; note that variables are numbered from 1")
        });
        Ok(open.into_iter().chain(crowded).collect())
    }
}

//! Text to words. Line ends of every kind stop here, and of the comments only annotations are held whole.

use std::io::{self, BufRead, BufReader, Read};

use crate::model::formula::annotations::Annotations;

/// Words and header lines are cut off here; no valid one is as long.
pub(super) const LONGEST_TEXT: usize = 400;
const BYTES_BETWEEN_PAUSES: u64 = 1 << 20;

pub(super) enum Token {
    /// Part of a clause.
    Word,
    /// A line that starts with `p`.
    Header,
    /// A line for model counters, whole.
    Annotation,
    Comment,
    /// Something other than SATLIB's `0` after its `%` line.
    Trailer,
    /// A moment to look at the budget.
    Pause,
    End,
}

pub(super) struct Tokens<R> {
    input: BufReader<R>,
    text: Vec<u8>,
    /// The line under the cursor, and that of the last token.
    cursor_line: u64,
    token_line: u64,
    previous: u8,
    since_pause: u64,
    past_percent: bool,
    ended: bool,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// White space, and the end-of-file mark of DOS.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1a)
}

impl<R: Read> Tokens<R> {
    pub fn new(input: R) -> Self {
        let input = BufReader::with_capacity(1 << 16, input);
        let text = Vec::new();
        Self {
            input,
            text,
            cursor_line: 1,
            token_line: 0,
            previous: 0,
            since_pause: 0,
            past_percent: false,
            ended: false,
        }
    }

    /// The last word or header.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn line(&self) -> u64 {
        self.token_line
    }

    /// In the middle of a line and a clause, only a lone `c` opens a comment: `c3` there is a typing error.
    pub fn next(&mut self, inside_clause: bool) -> io::Result<Token> {
        loop {
            if self.since_pause >= BYTES_BETWEEN_PAUSES {
                self.since_pause = 0;
                return Ok(Token::Pause);
            }
            let Some(first) = self.input.fill_buf()?.first().copied().filter(|_| !self.ended) else {
                return Ok(Token::End);
            };
            if is_blank(first) {
                self.cursor_line += u64::from(first == b'\r' || first == b'\n' && self.previous != b'\r');
                self.previous = first;
                self.input.consume(1);
                self.since_pause += 1;
                continue;
            }
            let starts_line = self.token_line != self.cursor_line;
            self.token_line = self.cursor_line;
            self.previous = first;
            self.text.clear();
            self.take_until(is_blank)?;
            match first.to_ascii_lowercase() {
                b'c' if starts_line || !inside_clause || self.text.len() == 1 => {
                    self.take_until(is_line_end)?;
                    return Ok(if Annotations::starts(&self.text) {
                        Token::Annotation
                    } else {
                        Token::Comment
                    });
                }
                b'w' | b'v' if starts_line && !inside_clause && matches!(&self.text[..], b"w" | b"vp") => {
                    self.take_until(is_line_end)?;
                    return Ok(Token::Annotation);
                }
                _ if self.past_percent && self.text == b"0" => {}
                _ if self.past_percent => {
                    self.ended = true;
                    return Ok(Token::Trailer);
                }
                b'%' if starts_line && self.text.len() == 1 => self.past_percent = true,
                b'p' if self.text.len() == 1 => {
                    self.take_until(is_line_end)?;
                    return Ok(Token::Header);
                }
                _ => return Ok(Token::Word),
            }
        }
    }

    fn take_until(&mut self, is_end: impl Fn(u8) -> bool) -> io::Result<()> {
        loop {
            let buffer = self.input.fill_buf()?;
            let length = buffer.iter().position(|&byte| is_end(byte)).unwrap_or(buffer.len());
            let finished = length < buffer.len() || buffer.is_empty();
            let fitting = length.min(LONGEST_TEXT.saturating_sub(self.text.len()));
            self.text.extend_from_slice(&buffer[..fitting]);
            if fitting < length && Annotations::starts(&self.text[..LONGEST_TEXT]) {
                self.text.extend_from_slice(&buffer[fitting..length]);
            }
            self.input.consume(length);
            self.since_pause += length as u64;
            if finished {
                return Ok(());
            }
        }
    }
}

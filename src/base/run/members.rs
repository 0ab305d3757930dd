//! Archives of several members, with the zeros that tapes and block devices pad them with.

use std::io;
use std::io::{BufRead, BufReader, Read};

/// Decodes one member, and then gives back the rest of the input.
pub(super) trait Member<R>: Read {
    fn into_rest(self: Box<Self>) -> BufReader<R>;
}

impl<R: Read> Member<R> for flate2::bufread::GzDecoder<BufReader<R>> {
    fn into_rest(self: Box<Self>) -> BufReader<R> {
        self.into_inner()
    }
}

impl<R: Read> Member<R> for bzip2::bufread::BzDecoder<BufReader<R>> {
    fn into_rest(self: Box<Self>) -> BufReader<R> {
        self.into_inner()
    }
}

type Start<'a, R> = fn(BufReader<R>) -> Box<dyn Member<R> + 'a>;

pub(super) struct Members<'a, R> {
    start: Start<'a, R>,
    current: Option<Box<dyn Member<R> + 'a>>,
}

impl<'a, R: Read> Members<'a, R> {
    pub fn new(input: R, start: Start<'a, R>) -> Self {
        Self { start, current: Some(start(BufReader::new(input))) }
    }
}

impl<R: Read> Read for Members<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.current.take() {
            let outcome = member.read(buffer);
            if !matches!(outcome, Ok(0)) || buffer.is_empty() {
                self.current = Some(member);
                return outcome;
            }
            let mut rest = member.into_rest();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            if !rest.fill_buf()?.is_empty() {
                self.current = Some((self.start)(rest));
            }
        }
        Ok(0)
    }
}

//! Sets of literals, by their indices.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LitSet<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> LitSet<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    #[inline(always)]
    pub fn has(&self, lit: usize) -> bool {
        self.0[lit / 64 % WORDS] >> (lit % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn put(&mut self, lit: usize, is_in: bool) {
        let word = &mut self.0[lit / 64 % WORDS];
        *word = *word & !(1 << (lit % 64)) | u64::from(is_in) << (lit % 64);
    }

    #[inline(always)]
    fn zip(mut self, other: &Self, join: impl Fn(u64, u64) -> u64) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(word, &other)| *word = join(*word, other));
        self
    }

    #[inline(always)]
    pub fn and(self, other: &Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    pub fn or(self, other: &Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    #[inline(always)]
    pub fn without(self, other: &Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        const POSITIVE: u64 = u64::MAX / 3;
        self.zip(&self, |word, _| (word & POSITIVE) << 1 | (word >> 1) & POSITIVE)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline(always)]
    pub fn first(&self) -> Option<usize> {
        let place = self.0.iter().position(|&word| word != 0)?;
        Some(64 * place + self.0[place].trailing_zeros() as usize)
    }

    #[inline(always)]
    pub fn members(self) -> Members<WORDS> {
        Members { word: self.0[0], place: 0, set: self }
    }
}

pub(super) struct Members<const WORDS: usize> {
    set: LitSet<WORDS>,
    place: usize,
    word: u64,
}

impl<const WORDS: usize> Iterator for Members<WORDS> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            self.place += 1;
            self.word = *self.set.0.get(self.place)?;
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(64 * self.place + bit)
    }
}

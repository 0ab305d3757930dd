//! Clauses of three or more literals, each after a header, in one allocation.

use rustc_hash::FxHashMap;

use crate::model::formula::Lit;

const HEADER: usize = 2;
const IS_OFF: usize = 1;
const WAS_USED: usize = 2;
const GLUE_SHIFT: usize = 2;

/// A clause is known by the place of its header: its length, and then its glue and flags.
#[derive(Clone, Default)]
pub(super) struct Arena(Vec<Lit>);

impl Arena {
    pub fn push(&mut self, clause: &[Lit], glue: usize) -> u32 {
        let place = self.end();
        self.0.extend([clause.len(), glue << GLUE_SHIFT | WAS_USED].map(Lit::from_index));
        self.0.extend(clause);
        place
    }

    pub fn end(&self) -> u32 {
        self.0.len() as u32
    }

    /// The clauses from a place on.
    pub fn places(&self, first: u32) -> impl Iterator<Item = u32> {
        let within = |place: u32| Some(place).filter(|&place| place < self.end());
        std::iter::successors(within(first), move |&place| {
            within(place + (HEADER + self.literals(place).len()) as u32)
        })
    }

    #[inline(always)]
    pub fn literals(&self, place: u32) -> &[Lit] {
        let start = place as usize + HEADER;
        &self.0[start..start + self.0[place as usize].index()]
    }

    /// `None` if the clause is switched off.
    #[inline(always)]
    pub fn literals_mut(&mut self, place: u32) -> Option<&mut [Lit]> {
        let (header, rest) = self.0[place as usize..].split_at_mut(HEADER);
        (header[1].index() & IS_OFF == 0).then(|| &mut rest[..header[0].index()])
    }

    fn tag(&self, place: u32) -> usize {
        self.0[place as usize + 1].index()
    }

    fn set_flag(&mut self, place: u32, flag: usize, is_set: bool) {
        self.0[place as usize + 1] = Lit::from_index(self.tag(place) & !flag | if is_set { flag } else { 0 });
    }

    pub fn switch(&mut self, place: u32, is_on: bool) {
        self.set_flag(place, IS_OFF, !is_on);
    }

    pub fn is_on(&self, place: u32) -> bool {
        self.tag(place) & IS_OFF == 0
    }

    pub fn set_used(&mut self, place: u32, was_used: bool) {
        self.set_flag(place, WAS_USED, was_used);
    }

    pub fn was_used(&self, place: u32) -> bool {
        self.tag(place) & WAS_USED != 0
    }

    /// The number of decision levels that the clause spanned when it was learned.
    pub fn glue(&self, place: u32) -> usize {
        self.tag(place) >> GLUE_SHIFT
    }

    /// Drops the clauses from `first` on that are switched off. Returns each kept clause's old and new place.
    pub fn compact(&mut self, first: u32) -> FxHashMap<u32, u32> {
        let kept: Vec<u32> = self.places(first).filter(|&place| self.is_on(place)).collect();
        let (mut end, mut moves) = (first as usize, FxHashMap::default());
        for place in kept {
            let length = HEADER + self.literals(place).len();
            self.0.copy_within(place as usize..place as usize + length, end);
            moves.insert(place, end as u32);
            end += length;
        }
        self.0.truncate(end);
        moves
    }
}

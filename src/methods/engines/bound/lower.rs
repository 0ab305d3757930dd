//! A lower bound on the cost: disjoint sets of clauses that cannot all hold, found by unit propagation.
//!
//! A set that is a chain between two units is rewritten for the whole subtree. Any other only lends its weight.

use super::residue::{Clause, Residue};
use crate::methods::engines::lit_set::LitSet;
use crate::model::formula::Formula;

pub(super) struct LowerBound<const WORDS: usize> {
    /// For each literal, those that hard clauses rule out with it. Empty unless there are many.
    excluded: Vec<LitSet<WORDS>>,
    /// The literals that the propagation has made true, in order, and the clause behind each.
    holding: LitSet<WORDS>,
    queue: Vec<u16>,
    reasons: Vec<Clause>,
    /// In the search for a chain: the unit that each literal comes from.
    sources: Vec<u16>,
    /// How far the queue has gone through binary clauses, and through long ones.
    heads: (usize, usize),
    conflict: Vec<Clause>,
    pending: Vec<usize>,
    lent: Vec<(Clause, i64)>,
    /// What the lent weights add to the cost.
    extra: i64,
    pub steps: u64,
}

/// Groups of literals that exclude each other are sought from this many hard binary clauses a variable.
const DENSE_EXCLUSIONS: usize = 4;

impl<const WORDS: usize> LowerBound<WORDS> {
    pub fn new(formula: &Formula) -> Self {
        let (literals, pairs) = (2 * formula.variables(), formula.hard().filter(|clause| clause.len() == 2));
        let mut excluded = Vec::new();
        if pairs.clone().count() > DENSE_EXCLUSIONS * formula.variables()
            && formula.soft().all(|(_, clause)| clause.len() < 2)
        {
            excluded = vec![LitSet::EMPTY; literals];
            for clause in pairs {
                (0..2).for_each(|side| {
                    excluded[(!clause[side]).index()].put((!clause[1 - side]).index(), true)
                });
            }
        }
        Self {
            excluded,
            holding: LitSet::EMPTY,
            queue: Vec::new(),
            reasons: vec![Clause::Unit(0); literals],
            sources: vec![0; literals],
            heads: (0, 0),
            conflict: Vec::new(),
            pending: Vec::new(),
            lent: Vec::new(),
            extra: 0,
            steps: 0,
        }
    }

    /// `None` if every extension costs more than the ceiling. Else the literals that those under it need, and
    /// perhaps one to branch on.
    #[inline(always)]
    pub fn examine(
        &mut self,
        residue: &mut Residue<WORDS>,
        ceiling: i64,
    ) -> Option<(LitSet<WORDS>, Option<usize>)> {
        self.extra = 0;
        let hint = if self.excluded.is_empty() { None } else { self.colour(residue) };
        if self.excluded.is_empty() {
            while residue.cost <= ceiling && self.rewrite_a_chain(residue) {}
        }
        self.retreat_to(0);
        if self.propagate_units(residue, ceiling) && self.excluded.is_empty() {
            self.probe(residue, ceiling);
        }
        let (slack, mut needed) = (ceiling - residue.cost - self.extra, LitSet::EMPTY);
        for lit in residue.units.and(&residue.open).members() {
            needed.put(lit, residue.unit_weights[lit] > slack);
        }
        self.lent.drain(..).for_each(|(clause, weight)| residue.shift(clause, weight));
        (slack >= 0).then_some((needed, hint))
    }

    /// Of k units that exclude each other, k - 1 are violated. Returns a unit of the last group.
    #[inline(always)]
    fn colour(&mut self, residue: &mut Residue<WORDS>) -> Option<usize> {
        let (mut left, mut last) = (residue.units.and(&residue.open), None);
        while !left.is_empty() {
            let (mut candidates, mut least) = (left, i64::MAX);
            self.pending.clear();
            while let Some(lit) = candidates.first() {
                (candidates, least) =
                    (candidates.and(&self.excluded[lit]), least.min(residue.unit_weights[lit]));
                self.pending.push(lit);
            }
            if let [lit] = self.pending[..] {
                left.put(lit, false);
            } else {
                self.extra += least * (self.pending.len() as i64 - 1);
                for &lit in &self.pending {
                    residue.shift(Clause::Unit(lit as u16), -least);
                    self.lent.push((Clause::Unit(lit as u16), least));
                    left.put(lit, residue.units.has(lit));
                }
            }
            self.steps += self.pending.len() as u64 / 2;
            last = self.pending.pop();
        }
        last.filter(|&lit| !self.excluded[lit].and(&residue.open).is_empty())
    }

    #[inline(always)]
    fn enqueue(&mut self, lit: usize, reason: Clause) {
        self.holding.put(lit, true);
        self.reasons[lit] = reason;
        self.queue.push(lit as u16);
    }

    #[inline(always)]
    fn retreat_to(&mut self, length: usize) {
        self.queue.drain(length..).for_each(|lit| self.holding.put(lit.into(), false));
        self.heads = (length, length);
    }

    /// Looks for a shortest chain, from all units at once. Returns whether there was one.
    #[inline(always)]
    fn rewrite_a_chain(&mut self, residue: &mut Residue<WORDS>) -> bool {
        self.retreat_to(0);
        for lit in residue.units.and(&residue.open).members() {
            self.enqueue(lit, Clause::Unit(lit as u16));
            self.sources[lit] = lit as u16;
        }
        while let Some(&lit) = self.queue.get(self.heads.0) {
            (self.heads.0, self.steps) = (self.heads.0 + 1, self.steps + 1);
            let source = self.sources[usize::from(lit)];
            for other in residue.implied[usize::from(lit)].and(&residue.open).without(&self.holding).members()
            {
                if !self.holding.has(other ^ 1) {
                    self.enqueue(other, Clause::Pair(lit, other as u16));
                    self.sources[other] = source;
                } else if self.sources[other ^ 1] != source {
                    self.conflict.clear();
                    self.explain(Clause::Pair(lit, other as u16), residue);
                    self.take_conflict(residue, true);
                    return true;
                }
            }
        }
        false
    }

    /// Propagates the units one at a time, so that a conflict uses up few of them. Returns whether the bound stays
    /// under the ceiling.
    #[inline(always)]
    fn propagate_units(&mut self, residue: &mut Residue<WORDS>, ceiling: i64) -> bool {
        while residue.cost + self.extra <= ceiling {
            let waiting = residue.units.and(&residue.open).without(&self.holding);
            let Some(lit) = waiting.first() else { return true };
            let start = self.queue.len();
            self.enqueue(lit, Clause::Unit(lit as u16));
            if let Some(violated) = self.propagate(residue) {
                self.conflict.clear();
                self.explain(violated, residue);
                self.retreat_to(start);
                self.lend_conflict(residue);
            }
        }
        false
    }

    /// Takes the conflict, and withdraws all from the first unit whose propagation has lost a clause.
    #[inline(always)]
    fn lend_conflict(&mut self, residue: &mut Residue<WORDS>) {
        self.take_conflict(residue, false);
        let reason = |lit: &u16| self.reasons[usize::from(*lit)];
        if let Some(lost) = self.queue.iter().position(|lit| residue.weight(reason(lit)) == 0) {
            let unit = self.queue[..=lost].iter().rposition(|lit| matches!(reason(lit), Clause::Unit(_)));
            self.retreat_to(unit.unwrap_or(0));
        }
    }

    /// Returns a violated clause, if it meets one.
    #[inline(always)]
    fn propagate(&mut self, residue: &Residue<WORDS>) -> Option<Clause> {
        loop {
            while let Some(&lit) = self.queue.get(self.heads.0) {
                (self.heads.0, self.steps) = (self.heads.0 + 1, self.steps + 1);
                if residue.units.has(usize::from(lit ^ 1)) {
                    return Some(Clause::Unit(lit ^ 1));
                }
                for other in
                    residue.implied[usize::from(lit)].and(&residue.open).without(&self.holding).members()
                {
                    if self.holding.has(other ^ 1) {
                        return Some(Clause::Pair(lit, other as u16));
                    }
                    self.enqueue(other, Clause::Pair(lit, other as u16));
                    if residue.units.has(other ^ 1) {
                        return Some(Clause::Unit(other as u16 ^ 1));
                    }
                }
            }
            let &lit = self.queue.get(self.heads.1).filter(|_| !residue.long.is_empty())?;
            self.heads.1 += 1;
            let (not_false, clauses) =
                (residue.open.without(&self.holding.negated()), &residue.occurrences[usize::from(lit ^ 1)]);
            self.steps += clauses.len() as u64 / 4;
            for chunk in clauses.chunks(64) {
                // Few clauses have become units, and which ones is unpredictable.
                let mut short = 0u64;
                for (place, &number) in chunk.iter().enumerate() {
                    let is_short = residue.long[number as usize].and(&not_false).len() < 2;
                    short |= u64::from(is_short & (residue.long_weights[number as usize] > 0)) << place;
                }
                while short != 0 {
                    let number = chunk[short.trailing_zeros() as usize];
                    short &= short - 1;
                    match residue.long[number as usize].and(&not_false).first() {
                        Some(other) if self.holding.has(other) => {}
                        Some(other) if !self.holding.has(other ^ 1) => {
                            self.enqueue(other, Clause::Long(number))
                        }
                        _ => return Some(Clause::Long(number)),
                    }
                }
            }
        }
    }

    /// Adds a violated clause to the conflict, with the clauses behind its literals.
    #[inline(always)]
    fn explain(&mut self, violated: Clause, residue: &Residue<WORDS>) {
        let (mut unseen, mut next, known) = (self.holding, Some(violated), self.conflict.len());
        self.pending.clear();
        while let Some(clause) = next {
            let mut note = |false_one: usize| {
                if unseen.has(false_one ^ 1) {
                    unseen.put(false_one ^ 1, false);
                    self.pending.push(false_one ^ 1);
                }
            };
            // A pair is written with its lesser literal first, so that it is recognised from either side.
            let clause = match clause {
                Clause::Unit(lit) => {
                    if clause == violated {
                        note(lit.into());
                    }
                    clause
                }
                Clause::Pair(from, to) => {
                    [from ^ 1, to].into_iter().for_each(|lit| note(lit.into()));
                    Clause::Pair((from ^ 1).min(to) ^ 1, (from ^ 1).max(to))
                }
                Clause::Long(number) => {
                    residue.long[number as usize].and(&residue.open).members().for_each(note);
                    clause
                }
            };
            if clause != PROBED && !self.conflict[..known].contains(&clause) {
                self.conflict.push(clause);
            }
            next = self.pending.pop().map(|lit| self.reasons[lit]);
        }
        self.steps += self.conflict.len() as u64;
    }

    /// Takes the least weight from each clause of the conflict. Along a chain, the implications are reversed in
    /// exchange, which keeps every assignment's cost.
    #[inline(always)]
    fn take_conflict(&mut self, residue: &mut Residue<WORDS>, is_chain: bool) {
        let least = self.conflict.iter().map(|&clause| residue.weight(clause)).min().unwrap_or(0);
        for &clause in &self.conflict {
            if is_chain {
                residue.change(clause, -least);
                if let Clause::Pair(from, to) = clause {
                    residue.change(Clause::Pair(to, from), least);
                }
            } else {
                residue.shift(clause, -least);
                self.lent.push((clause, least));
            }
        }
        *(if is_chain { &mut residue.cost } else { &mut self.extra }) += least;
    }

    /// After the units have propagated without a conflict: looks for variables that fail with either value.
    #[inline(always)]
    fn probe(&mut self, residue: &mut Residue<WORDS>, ceiling: i64) {
        let mut harmless = LitSet::EMPTY;
        for lit in residue.open.members().step_by(2) {
            if [lit, lit ^ 1].iter().any(|&side| self.holding.has(side) || harmless.has(side)) {
                continue;
            }
            // The value that implies less is likelier to pass, which settles it.
            let reaches = [self.reach(lit, residue), self.reach(lit ^ 1, residue)];
            let first = lit ^ usize::from(reaches[1] < reaches[0]);
            self.conflict.clear();
            if reaches[0].min(reaches[1]) > 0
                && self.fails(first, residue, &mut harmless)
                && self.fails(first ^ 1, residue, &mut harmless)
            {
                self.lend_conflict(residue);
                if !self.propagate_units(residue, ceiling) {
                    return;
                }
            }
        }
    }

    /// How many further literals a literal implies at once.
    #[inline(always)]
    fn reach(&self, lit: usize, residue: &Residue<WORDS>) -> u32 {
        residue.implied[lit].and(&residue.open).without(&self.holding).len()
    }

    /// Whether a literal leads to a conflict, which is then explained. If not, all that it implies is harmless.
    #[inline(always)]
    fn fails(&mut self, lit: usize, residue: &Residue<WORDS>, harmless: &mut LitSet<WORDS>) -> bool {
        let length = self.queue.len();
        self.enqueue(lit, PROBED);
        let violated = self.propagate(residue);
        match violated {
            Some(clause) => self.explain(clause, residue),
            None => self.queue[length..].iter().for_each(|&lit| harmless.put(lit.into(), true)),
        }
        self.retreat_to(length);
        violated.is_some()
    }
}

/// The reason of a literal that is being probed.
const PROBED: Clause = Clause::Unit(u16::MAX);

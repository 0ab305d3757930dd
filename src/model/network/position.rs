//! An assignment to a network that knows what each move would change. A sum is one counter in it.

use super::changes::{Changes, Link, Reflection, Swap};
use crate::model::flips::{Flipping, Score};

pub(crate) struct NetworkPosition<'a> {
    changes: &'a Changes,
    values: Vec<usize>,
    /// The same in the formula's variables. The auxiliary ones and the indicators are false.
    booleans: Vec<bool>,
    /// For each value of each variable, the score of its tables if it had that value.
    fields: Vec<Score>,
    /// What each sum is without its indicator.
    sums: Vec<u64>,
    score: Score,
}

impl Reflection {
    #[inline(always)]
    fn of(self, value: usize) -> usize {
        let difference = self.pivot.wrapping_sub(value as u32);
        difference.min(difference.wrapping_add(self.size)) as usize
    }
}

impl<'a> NetworkPosition<'a> {
    pub fn new(changes: &'a Changes, booleans: &[bool]) -> Self {
        let Changes { network, starts, tables, .. } = changes;
        let values = Vec::from_iter(network.domains.iter().map(|domain| domain.value_in(booleans)));
        let sums = network.sums.iter().map(|sum| {
            sum.terms
                .iter()
                .filter(|term| Some(term.0) != sum.indicator)
                .map(|term| term.1[values[term.0]])
                .sum()
        });
        let mut this = Self {
            changes,
            booleans: vec![false; booleans.len()],
            fields: vec![Score::default(); network.sizes().iter().sum()],
            sums: sums.collect(),
            score: Score::default(),
            values,
        };
        for (table, scores) in tables {
            let place = table.place(&this.values);
            this.score = this.score.plus(scores[place]);
            for (&variable, &stride) in table.scope.iter().zip(&table.strides) {
                let row = scores[place - this.values[variable] * stride..].iter().step_by(stride);
                let fields = &mut this.fields[starts[variable]..][..network.domains[variable].size()];
                fields.iter_mut().zip(row).for_each(|(field, &score)| *field = field.plus(score));
            }
        }
        for (number, sum) in network.sums.iter().enumerate() {
            let stale =
                sum.indicator.map_or(Score::default(), |own| this.fields[starts[own] + this.values[own]]);
            this.score = this.score.minus(stale).plus(this.score_of_sum(number, this.sums[number]));
        }
        network
            .literals_of(&this.values)
            .into_iter()
            .for_each(|lit| this.booleans[lit.variable()] = lit.is_positive());
        let indicators = network.sums.iter().flat_map(|sum| sum.indicator);
        indicators.for_each(|own| this.booleans[network.domains[own].literals[0].variable()] = false);
        this
    }

    /// The value of each of the network's variables.
    pub fn network_values(&self) -> Vec<usize> {
        let mut values = self.values.clone();
        for (number, &total) in self.sums.iter().enumerate() {
            self.indication(number, total)
                .into_iter()
                .for_each(|(indicator, value)| values[indicator] = value);
        }
        values
    }

    /// A sum's indicator, with the value that it takes if the other terms come to `total`.
    fn indication(&self, sum: usize, total: u64) -> Option<(usize, usize)> {
        let sum_of = &self.changes.network.sums[sum];
        let indicator = sum_of.indicator?;
        let added = sum_of.terms[self.changes.terms[indicator][0].1].1[0];
        Some((indicator, usize::from(!sum_of.allowed.contains(total + added))))
    }

    fn score_of_sum(&self, sum: usize, total: u64) -> Score {
        match self.indication(sum, total) {
            Some((indicator, value)) => self.fields[self.changes.starts[indicator] + value],
            None => Score {
                cost: 0,
                violations: (!self.changes.network.sums[sum].allowed.contains(total)).into(),
            },
        }
    }

    /// What a variable's new value adds to each of its sums. It wraps.
    fn additions(&self, variable: usize, value: usize) -> impl Iterator<Item = (usize, u64)> + use<'a> {
        let (changes, before) = (self.changes, self.values[variable]);
        changes.terms[variable].iter().map(move |&(sum, place)| {
            let added = &changes.network.sums[sum].terms[place].1;
            (sum, added[value].wrapping_sub(added[before]))
        })
    }

    fn plus_sums(&self, score: Score, additions: impl Iterator<Item = (usize, u64)>) -> Score {
        additions.fold(score, |score, (sum, added)| {
            score
                .plus(self.score_of_sum(sum, self.sums[sum].wrapping_add(added)))
                .minus(self.score_of_sum(sum, self.sums[sum]))
        })
    }

    fn is_idle(&self, Swap { ends: [a, b], are_parallel, .. }: &Swap) -> bool {
        (self.values[*a] == self.values[*b]) == *are_parallel
    }

    fn score_after_swap(&self, swap: &Swap) -> Score {
        if self.is_idle(swap) {
            return self.score;
        }
        let mut score = swap.ends.iter().fold(self.score, |score, &end| {
            let fields = &self.fields[self.changes.starts[end]..];
            score.plus(fields[1 - self.values[end]]).minus(fields[self.values[end]])
        });
        for &(table, strides) in &swap.shared {
            let [a, b] = [0, 1].map(|side| {
                strides[side].wrapping_mul(1usize.wrapping_sub(2 * self.values[swap.ends[side]]))
            });
            let (table, scores) = &self.changes.tables[table];
            let place = table.place(&self.values);
            let at = |step: usize| scores[place.wrapping_add(step)];
            score = score.plus(at(a.wrapping_add(b))).minus(at(a)).minus(at(b)).plus(at(0));
        }
        // The count itself stays, so only soft sums can matter.
        if swap.ends.iter().all(|&end| self.changes.terms[end].len() == 1) {
            return score;
        }
        let mut additions =
            Vec::from_iter(swap.ends.into_iter().flat_map(|end| self.additions(end, 1 - self.values[end])));
        additions.sort_unstable();
        let joined = additions.chunk_by(|a, b| a.0 == b.0);
        self.plus_sums(
            score,
            joined.map(|own| (own[0].0, own.iter().fold(0u64, |sum, own| sum.wrapping_add(own.1)))),
        )
    }

    /// Leaves the score to the caller.
    #[inline(always)]
    fn change(&mut self, variable: usize, value: usize) {
        let Changes { network, starts, tables, links, wide_homes, .. } = self.changes;
        self.additions(variable, value)
            .for_each(|(sum, added)| self.sums[sum] = self.sums[sum].wrapping_add(added));
        let before = std::mem::replace(&mut self.values[variable], value);
        for (place, holds) in [(before, false), (value, true)] {
            if let Some(lit) = network.domains[variable].literals.get(place) {
                self.booleans[lit.variable()] = lit.is_positive() == holds;
            }
        }
        for Link { fields, rows } in &links[variable] {
            let fields = &mut self.fields[fields.clone()];
            let (old, new) = (&rows[before * fields.len()..], &rows[value * fields.len()..]);
            for ((field, &old), &new) in fields.iter_mut().zip(old).zip(new) {
                *field = field.plus(new).minus(old);
            }
        }
        for &(number, stride) in &wide_homes[variable] {
            let (table, scores) = &tables[number];
            let new = table.place(&self.values);
            let old = new + before * stride - value * stride;
            for (&other, &stride) in table.scope.iter().zip(&table.strides).filter(|axis| *axis.0 != variable)
            {
                let (back, fields) = (
                    self.values[other] * stride,
                    &mut self.fields[starts[other]..][..network.domains[other].size()],
                );
                for (value, field) in fields.iter_mut().enumerate() {
                    *field = field
                        .plus(scores[new - back + value * stride])
                        .minus(scores[old - back + value * stride]);
                }
            }
        }
    }
}

impl Flipping for NetworkPosition<'_> {
    fn values(&self) -> &[bool] {
        &self.booleans
    }

    fn flips(&self) -> usize {
        self.changes.len()
    }

    #[inline(always)]
    fn score(&self) -> Score {
        self.score
    }

    #[inline(always)]
    fn score_after_flip(&self, flip: usize) -> Score {
        let Some(&reflection) = self.changes.reflections.get(flip) else {
            return self.score_after_swap(&self.changes.swaps[flip - self.changes.reflections.len()]);
        };
        let (variable, start) = (reflection.variable as usize, reflection.start as usize);
        let (before, value) = (self.values[variable], reflection.of(self.values[variable]));
        let score = self.score.plus(self.fields[start + value]).minus(self.fields[start + before]);
        if self.sums.is_empty() { score } else { self.plus_sums(score, self.additions(variable, value)) }
    }

    #[inline(always)]
    fn flip_to(&mut self, flip: usize, score: Score) {
        self.score = score;
        if let Some(&reflection) = self.changes.reflections.get(flip) {
            let variable = reflection.variable as usize;
            let value = reflection.of(self.values[variable]);
            return if value != self.values[variable] {
                self.change(variable, value)
            };
        }
        let swap = &self.changes.swaps[flip - self.changes.reflections.len()];
        if !self.is_idle(swap) {
            swap.ends.into_iter().for_each(|end| self.change(end, 1 - self.values[end]));
        }
    }

    /// A variable's reflections follow each other, and differ only in their pivots.
    #[inline(always)]
    fn locate_flips<T>(&self, places: &mut [T], locate: impl Fn(Score) -> T) {
        let mut done = 0;
        while let Some(&first) = self.changes.reflections.get(done).filter(|_| self.sums.is_empty()) {
            let (fields, value) =
                (&self.fields[first.start as usize..], self.values[first.variable as usize]);
            let rest = self.score.minus(fields[value]);
            for pivot in first.pivot..first.size {
                places[done] = locate(rest.plus(fields[Reflection { pivot, ..first }.of(value)]));
                done += 1;
            }
        }
        (done..places.len()).for_each(|flip| places[flip] = locate(self.score_after_flip(flip)));
    }

    fn prices(&self) -> [u64; 2] {
        let Changes { network, tables, terms, .. } = self.changes;
        let rows = tables.iter().map(|(table, _)| {
            let fields = table.scope.iter().map(|&own| 4 + network.domains[own].size()).sum::<usize>();
            if table.scope.len() == 2 { fields / 2 } else { table.scope.len().saturating_sub(1) * fields }
        });
        let per_variable = |total: usize| (total / self.values.len().max(1)) as u64;
        [8 + per_variable(20 * terms.iter().map(Vec::len).sum::<usize>()), 10 + per_variable(rows.sum())]
    }
}

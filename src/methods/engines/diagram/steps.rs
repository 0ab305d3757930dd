//! What setting each variable does to a state.
//!
//! A state is a few words of bit fields. Each rest of a nogood has a field while it is pending, which nogoods with the
//! same rest and weight share, and so has each sum while it is open.

use rustc_hash::FxHashMap;

use super::classes::Classes;
use crate::model::formula::ranks_of;
use crate::model::network::{Condition, Network};

pub(super) const MOST_WORDS: usize = 16;

type Words = [u64; MOST_WORDS];

#[derive(Clone, Copy, Default)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

impl Field {
    #[inline(always)]
    fn of<const N: usize>(self, state: &[u64; N]) -> u64 {
        state[self.word % N] >> self.shift & self.mask
    }

    fn bits(self) -> u64 {
        self.mask << self.shift
    }
}

/// A field that is needed after the variables from `first` on, up to before `last`.
struct Life {
    first: usize,
    last: usize,
    most: u64,
}

/// The conditions of some nogoods from one on.
struct Rest<'a> {
    condition: &'a Condition,
    weight: Option<u64>,
    /// What is left once the condition is met. `None` if they are violated then.
    next: Option<usize>,
    /// How many nogoods start with it.
    whole: u64,
    /// For those that come to it later.
    life: Life,
}

/// What one value does.
#[derive(Clone, Default)]
struct Choice {
    is_forbidden: bool,
    cost: u64,
    forbidding: Words,
    raised: Words,
    added: Words,
    /// Fields that count violated nogoods of a weight.
    charges: Vec<(Field, u64)>,
    /// Fields that flow into another: flags of hard nogoods, and counts of soft ones.
    flags: Vec<(Field, Field)>,
    counts: Vec<(Field, Field)>,
}

struct Term<'a> {
    /// The sum's field before and after. It has none before the first term and after the last.
    fields: [Field; 2],
    contributions: &'a [u64],
    classes: Classes,
}

pub(super) struct Step<'a> {
    cleared: Words,
    choices: Vec<Choice>,
    terms: Vec<Term<'a>>,
}

impl Step<'_> {
    pub fn values(&self) -> usize {
        self.choices.len()
    }

    /// About the steps of trying all values on one state.
    pub fn price(&self) -> u64 {
        let own = |choice: &Choice| choice.charges.len() + choice.flags.len() + choice.counts.len();
        self.choices.iter().map(|choice| 25 + 2 * own(choice) + 8 * self.terms.len()).sum::<usize>() as u64
    }

    /// The next state and the cost on the way, unless the value is forbidden.
    #[inline(always)]
    pub fn apply<const N: usize>(&self, state: &[u64; N], value: usize) -> Option<([u64; N], u64)> {
        let choice = &self.choices[value];
        if choice.is_forbidden || (0..N).any(|word| state[word] & choice.forbidding[word] != 0) {
            return None;
        }
        let mut next: [u64; N] = std::array::from_fn(|word| {
            (state[word] & !self.cleared[word] | choice.raised[word]) + choice.added[word]
        });
        for Term { fields: [before, after], contributions, classes } in &self.terms {
            let sum = classes.representative(before.of(state) + contributions[value])?;
            next[after.word % N] |= (sum & after.mask) << after.shift;
        }
        choice.flags.iter().for_each(|(from, to)| next[to.word % N] |= from.of(state) << to.shift);
        choice.counts.iter().for_each(|(from, to)| next[to.word % N] += from.of(state) << to.shift);
        Some((
            next,
            choice.charges.iter().fold(choice.cost, |cost, (field, weight)| cost + field.of(state) * weight),
        ))
    }
}

fn rests<'a>(network: &'a Network, ranks: &[usize]) -> Vec<Rest<'a>> {
    let (mut rests, mut places) = (Vec::<Rest>::new(), FxHashMap::default());
    for nogood in &network.nogoods {
        let (mut conditions, mut next) = (Vec::from_iter(&nogood.conditions), None::<usize>);
        conditions.sort_by_key(|condition| ranks[condition.variable]);
        for condition in conditions.into_iter().rev() {
            let (rank, weight) = (ranks[condition.variable], nogood.weight);
            if let Some(Rest { life, .. }) = next.map(|later| &mut rests[later]) {
                (life.first, life.most) =
                    (life.first.min(rank), if weight.is_some() { life.most + 1 } else { 1 });
            }
            let place = *places.entry((condition, weight, next)).or_insert(rests.len());
            let life = Life { first: rank, last: rank, most: 0 };
            rests.extend((place == rests.len()).then_some(Rest { condition, weight, next, whole: 0, life }));
            next = Some(place);
        }
        next.into_iter().for_each(|first| rests[first].whole += 1);
    }
    rests
}

/// Gives each its bits, the first that are free. `None` if the words do not suffice.
fn fields(lives: &[&Life]) -> Option<Vec<Field>> {
    let needed = (0..lives.len()).filter(|&place| lives[place].first < lives[place].last);
    let mut events = Vec::from_iter(
        needed.flat_map(|place| [(lives[place].first, true, place), (lives[place].last, false, place)]),
    );
    events.sort_unstable();
    let (mut fields, mut taken) = (vec![Field::default(); lives.len()], Words::default());
    for (_, is_start, place) in events {
        if is_start {
            let spare = lives[place].most.max(1).leading_zeros();
            let mut all = (0..MOST_WORDS).flat_map(|word| {
                (0..=spare).map(move |shift| Field { word, shift, mask: u64::MAX >> spare })
            });
            fields[place] = all.find(|field| taken[field.word] & field.bits() == 0)?;
        }
        taken[fields[place].word] ^= fields[place].bits();
    }
    Some(fields)
}

impl Choice {
    fn meet(&mut self, rest: &Rest, own: Field, next: Option<Field>) {
        let is_pending = own.mask != 0;
        match (rest.weight, next) {
            (None, None) => {
                self.is_forbidden |= rest.whole > 0;
                self.forbidding[own.word] |= own.bits();
            }
            (None, Some(next)) => {
                self.raised[next.word] |= rest.whole.min(1) << next.shift;
                self.flags.extend(is_pending.then_some((own, next)));
            }
            (Some(weight), None) => {
                self.cost += rest.whole * weight;
                self.charges.extend(is_pending.then_some((own, weight)));
            }
            (Some(_), Some(next)) => {
                self.added[next.word] += rest.whole << next.shift;
                self.counts.extend(is_pending.then_some((own, next)));
            }
        }
    }
}

/// A step for each variable of the order, and the words of a state. Nogoods without a condition are left out. `None` if
/// a state would be too long.
pub(super) fn compile<'a>(network: &'a Network, order: &[usize]) -> Option<(Vec<Step<'a>>, usize)> {
    let ranks = ranks_of(order);
    let rests = rests(network, &ranks);
    let sums = Vec::from_iter(network.sums.iter().map(|sum| {
        let mut terms = Vec::from_iter(sum.terms.iter().map(|term| (ranks[term.0], &term.1[..])));
        terms.sort_unstable();
        let most = terms.iter().filter_map(|term| term.1.iter().max()).sum();
        (Life { first: terms[0].0, last: terms[terms.len() - 1].0, most }, terms, &sum.allowed)
    }));
    let fields =
        fields(&Vec::from_iter(rests.iter().map(|rest| &rest.life).chain(sums.iter().map(|sum| &sum.0))))?;
    let blank = |&variable: &usize| Step {
        cleared: Words::default(),
        choices: vec![Choice::default(); network.domains[variable].size()],
        terms: Vec::new(),
    };
    let mut steps = Vec::from_iter(order.iter().map(blank));
    for (rest, &own) in rests.iter().zip(&fields) {
        let step = &mut steps[rest.life.last];
        step.cleared[own.word] |= own.bits();
        for &value in &rest.condition.values {
            step.choices[value].meet(rest, own, rest.next.map(|next| fields[next]));
        }
    }
    for ((life, terms, allowed), &own) in sums.iter().zip(&fields[rests.len()..]) {
        let classes = Classes::after_each(&Vec::from_iter(terms.iter().map(|term| term.1)), allowed);
        for (&(rank, contributions), classes) in terms.iter().zip(classes) {
            let fields = [life.first, life.last].map(|end| if rank == end { Field::default() } else { own });
            steps[rank].cleared[own.word] |= fields[0].bits();
            steps[rank].terms.push(Term { fields, contributions, classes });
        }
    }
    Some((steps, fields.iter().map(|field| field.word + 1).max().unwrap_or(1)))
}

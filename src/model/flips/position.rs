//! An assignment that knows what flipping each variable would change. A flip takes time in proportion to the
//! variable's neighbourhood. Local search and the samplers walk on this.

use std::collections::BTreeMap;

use crate::model::formula::Formula;
use crate::model::formula::{Clauses, Lit};

/// The cost of the violated soft clauses and the number of violated hard ones, or a change in them.
/// Arithmetic wraps, so a change may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(16))]
pub(crate) struct Score {
    pub cost: u64,
    pub violations: u64,
}

impl Score {
    pub fn of(weight: Option<u64>) -> Self {
        Self { cost: weight.unwrap_or(0), violations: weight.is_none().into() }
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        self.plus(other.negated_if(true))
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            cost: self.cost.wrapping_add(other.cost),
            violations: self.violations.wrapping_add(other.violations),
        }
    }

    #[inline(always)]
    fn negated_if(self, condition: bool) -> Self {
        let mask = u64::from(condition).wrapping_neg();
        Self {
            cost: (self.cost ^ mask).wrapping_sub(mask),
            violations: (self.violations ^ mask).wrapping_sub(mask),
        }
    }
}

/// What a sweep needs of an assignment.
pub(crate) trait Flipping {
    fn values(&self) -> &[bool];

    /// How many moves there are. Each is its own inverse, and by default flips the variable with its number.
    fn flips(&self) -> usize {
        self.values().len()
    }

    fn score(&self) -> Score;

    fn score_after_flip(&self, variable: usize) -> Score;

    /// `score` is what `score_after_flip` gave.
    fn flip_to(&mut self, variable: usize, score: Score);

    /// About the steps of a proposal, and those that it takes besides if it is accepted.
    fn prices(&self) -> [u64; 2];

    /// Fills in what `locate` makes of the score after each variable's flip.
    #[inline(always)]
    fn locate_flips<T>(&self, places: &mut [T], locate: impl Fn(Score) -> T) {
        for (variable, place) in places.iter_mut().enumerate() {
            *place = locate(self.score_after_flip(variable));
        }
    }
}

/// The formula, arranged for flipping. Clauses of up to two literals are merged into one quadratic form.
pub(crate) struct Landscape {
    /// The score and the fields from those short clauses, with all variables false.
    base: Score,
    base_fields: Vec<Score>,
    couplings: Vec<Vec<(Score, u32)>>,
    long: Clauses,
    long_weights: Vec<Score>,
    occurrences: Vec<Vec<u32>>,
    /// The steps of a mean flip.
    pub flip_price: u64,
}

impl Landscape {
    pub fn new(formula: &Formula) -> Self {
        Self::of_clauses(formula.variables(), formula.clauses())
    }

    /// A hard clause has no weight. Weights wrap, so they may stand for negative ones.
    pub fn of_clauses<'a>(variables: usize, clauses: impl Iterator<Item = (Option<u64>, &'a [Lit])>) -> Self {
        let mut this = Self {
            base: Score::default(),
            base_fields: vec![Score::default(); variables],
            couplings: vec![Vec::new(); variables],
            long: Clauses::default(),
            long_weights: Vec::new(),
            occurrences: vec![Vec::new(); 2 * variables],
            flip_price: 0,
        };
        let mut pairs: BTreeMap<(usize, usize), Score> = BTreeMap::new();
        for (weight, clause) in clauses {
            let weight = Score::of(weight);
            if clause.len() > 2 {
                clause.iter().for_each(|lit| this.occurrences[lit.index()].push(this.long.len() as u32));
                this.long.push(clause.iter().copied());
                this.long_weights.push(weight);
                continue;
            }
            if clause.iter().all(|lit| lit.is_positive()) {
                this.base = this.base.plus(weight);
            }
            for lit in
                clause.iter().filter(|&lit| clause.iter().all(|other| other == lit || other.is_positive()))
            {
                this.base_fields[lit.variable()] =
                    this.base_fields[lit.variable()].plus(weight.negated_if(lit.is_positive()));
            }
            if let [a, b] = clause {
                let coupling = pairs.entry((a.variable(), b.variable())).or_default();
                *coupling = coupling.plus(weight.negated_if(a.is_positive() != b.is_positive()));
            }
        }
        this.flip_price = 25 + ((3 * pairs.len() + 4 * this.long.literals().len()) / variables.max(1)) as u64;
        for ((a, b), coupling) in pairs {
            this.couplings[a].push((coupling, b as u32));
            this.couplings[b].push((coupling, a as u32));
        }
        this
    }
}

/// How many literals of a long clause hold, and the exclusive or of their indices, which names a sole one.
#[derive(Clone, Copy, Default)]
struct Support {
    count: u32,
    sole: u32,
}

/// A long clause that a flip touches.
#[derive(Clone, Copy, Default)]
struct Change {
    /// Twice its number, and one more if it gains a true literal.
    clause: u32,
    sole: u32,
}

pub(crate) struct Position<'a> {
    landscape: &'a Landscape,
    values: Vec<bool>,
    /// For each variable, the score with it true less the score with it false.
    fields: Vec<Score>,
    supports: Vec<Support>,
    score: Score,
    /// Room for the clauses in which a flip finds no other true literal, and for those in which it finds one.
    bare: Vec<Change>,
    hanging: Vec<Change>,
}

impl<'a> Position<'a> {
    pub fn new(landscape: &'a Landscape, values: &[bool]) -> Self {
        let (fields, supports) = (landscape.base_fields.clone(), Vec::new());
        let most =
            landscape.occurrences.chunks(2).map(|pair| pair[0].len() + pair[1].len()).max().unwrap_or(0);
        let (bare, hanging) = (vec![Change::default(); most], vec![Change::default(); most]);
        let mut this = Self {
            landscape,
            values: vec![false; values.len()],
            fields,
            supports,
            score: landscape.base,
            bare,
            hanging,
        };
        for (clause, &weight) in landscape.long.iter().zip(&landscape.long_weights) {
            let holding = clause.iter().filter(|lit| !lit.is_positive());
            let support = holding.fold(Support::default(), |so_far, lit| Support {
                count: so_far.count + 1,
                sole: so_far.sole ^ lit.index() as u32,
            });
            match support.count {
                0 => {
                    this.score = this.score.plus(weight);
                    clause.iter().for_each(|&lit| depend(&mut this.fields, lit, weight));
                }
                1 => depend(&mut this.fields, Lit::from_index(support.sole as usize), weight),
                _ => {}
            }
            this.supports.push(support);
        }
        (0..values.len()).filter(|&variable| values[variable]).for_each(|variable| this.flip(variable));
        this
    }

    #[inline(always)]
    pub fn scores_after_flips(&self) -> impl Iterator<Item = Score> + '_ {
        self.fields.iter().zip(&self.values).map(|(field, &value)| self.score.plus(field.negated_if(value)))
    }

    #[inline(always)]
    pub fn flip(&mut self, variable: usize) {
        let (landscape, was) = (self.landscape, self.values[variable]);
        self.score = self.score_after_flip(variable);
        self.values[variable] = !was;
        for &(coupling, other) in &landscape.couplings[variable] {
            let field = &mut self.fields[other as usize];
            *field = field.plus(coupling.negated_if(was));
        }
        if self.supports.is_empty() {
            return;
        }
        // A flip leaves the variable's own field as it is.
        let (own, lost) = (self.fields[variable], Lit::new(variable, was));
        // Few clauses matter, and which is hard to predict. So they are first collected, without a branch.
        let (supports, bare, hanging) = (&mut self.supports[..], &mut self.bare[..], &mut self.hanging[..]);
        let (hanging, mut bares, mut hangers) = (&mut hanging[..bare.len()], 0, 0);
        let mut touch = |lit: Lit, gained: bool| {
            for &clause in &landscape.occurrences[lit.index()] {
                let before = supports[clause as usize];
                let count = if gained { before.count + 1 } else { before.count - 1 };
                let after = Support { count, sole: before.sole ^ lit.index() as u32 };
                supports[clause as usize] = after;
                let others = if gained { before } else { after };
                let change = Change { clause: clause << 1 | u32::from(gained), sole: others.sole };
                (bare[bares], hanging[hangers]) = (change, change);
                bares += usize::from(others.count == 0);
                hangers += usize::from(others.count == 1);
            }
        };
        touch(lost, false);
        touch(!lost, true);
        let fields = &mut self.fields[..];
        let weight = |change: &Change| {
            landscape.long_weights[change.clause as usize >> 1].negated_if(change.clause & 1 == 1)
        };
        for change in &hanging[..hangers] {
            depend(fields, Lit::from_index(change.sole as usize), weight(change));
        }
        for change in &bare[..bares] {
            let (weight, clause) = (weight(change), &landscape.long[change.clause as usize >> 1]);
            clause.iter().for_each(|&lit| depend(fields, lit, weight));
        }
        fields[variable] = own;
    }
}

impl Flipping for Position<'_> {
    fn values(&self) -> &[bool] {
        &self.values
    }

    #[inline(always)]
    fn score(&self) -> Score {
        self.score
    }

    #[inline(always)]
    fn score_after_flip(&self, variable: usize) -> Score {
        self.score.plus(self.fields[variable].negated_if(self.values[variable]))
    }

    #[inline(always)]
    fn flip_to(&mut self, variable: usize, _: Score) {
        self.flip(variable);
    }

    fn prices(&self) -> [u64; 2] {
        [14, self.landscape.flip_price]
    }

    #[inline(always)]
    fn locate_flips<T>(&self, places: &mut [T], locate: impl Fn(Score) -> T) {
        self.scores_after_flips().zip(places).for_each(|(score, place)| *place = locate(score));
    }
}

/// Notes that a clause of this weight now hangs on `lit` alone.
#[inline(always)]
fn depend(fields: &mut [Score], lit: Lit, weight: Score) {
    let field = &mut fields[lit.variable()];
    *field = field.plus(weight.negated_if(lit.is_positive()));
}

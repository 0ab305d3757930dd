//! The search: branch, split, multiply, remember. Its stack is explicit, so it can pause anywhere.

use super::cache::ComponentCache;
use super::problem::{Problem, Role, Variable};
use super::splitter::{Part, Splitter};
use super::valuation::Valuation;
use crate::base::error::Stop;
use crate::base::run::simd::Simd;
use crate::methods::cdcl::{Allowance, Habits, Solver};
use crate::model::formula::Lit;

const STEPS_BETWEEN_CHECKS: u64 = 1 << 14;
const STEPS_PER_NODE: u64 = 30;
const FREQUENCY_WEIGHT: f32 = 0.25;
/// Involvement in conflicts is halved after this many decisions.
const DECISIONS_TO_FADE: u64 = 256;

/// A part that is being counted, and one branch of it.
#[derive(Clone)]
struct Frame<V> {
    part: Part,
    /// The literal of the first branch, which agrees with the solver's model. A cube has none.
    decision: Option<Lit>,
    /// The value of the first branch, once the second is under way.
    first: Option<V>,
    /// Whether no shown variable is left, so that the branches are extensions of one assignment.
    is_hidden: bool,
    product: V,
    /// This branch's parts start here, and those from `next` on are still to count.
    parts_from: usize,
    next: usize,
}

/// The value of the models; `None` if there are none.
pub(crate) type Total<A> = Option<<A as Valuation>::Value>;

#[derive(Clone)]
pub(super) struct Descent<A: Valuation> {
    variables: Vec<Variable>,
    pub priorities: Vec<f32>,
    pub solver: Solver,
    splitter: Splitter,
    whole: Part,
    cache: ComponentCache<A::Value>,
    frames: Vec<Frame<A::Value>>,
    /// Whether the top frame has closed its first branch, and not yet opened its second.
    is_between_branches: bool,
    decisions: u64,
    simd: Simd,
    literals: Vec<Lit>,
    free: Vec<u32>,
}

impl<A: Valuation> Descent<A> {
    pub fn new(problem: &Problem, priorities: Vec<f32>, habits: Habits) -> Self {
        let (splitter, whole) = Splitter::new(problem);
        Self {
            variables: problem.variables.clone(),
            priorities,
            solver: problem.solver(habits),
            splitter,
            whole,
            cache: ComponentCache::new(),
            frames: Vec::new(),
            is_between_branches: false,
            decisions: 0,
            simd: Simd::best(),
            literals: Vec::new(),
            free: Vec::new(),
        }
    }

    /// Gives up the cube that is under way. The cache and the learned clauses stay.
    pub fn abandon(&mut self) {
        self.drop_frames();
        self.solver.settle_units();
    }

    fn drop_frames(&mut self) {
        self.frames.clear();
        self.splitter.parts.clear();
        self.is_between_branches = false;
    }

    /// Counts the models that extend a cube, within `memory` bytes. After `None`, a call with the same cube goes on.
    pub fn count(
        &mut self,
        cube: &[Lit],
        valuation: &mut A,
        allowance: Allowance,
        memory: u64,
        cache_bytes: u64,
    ) -> Result<Option<Total<A>>, Stop> {
        if self.frames.is_empty() {
            self.abandon();
            match if self.solver.assume(cube) { self.solver.complete(allowance) } else { Some(false) } {
                Some(true) => self.open(self.whole.clone(), None, false, valuation),
                answer => return Ok(answer.map(|_| None)),
            }
        }
        self.run(valuation, allowance, memory, cache_bytes)
    }

    /// Counts afresh under the solver's assumptions, for which it holds a model. `None` if the allowance ends first.
    /// Either way the assumptions stay.
    pub fn count_assumed(&mut self, valuation: &mut A, allowance: Allowance) -> Option<A::Value> {
        let level = self.solver.level();
        self.cache.clear();
        self.solver.assume(&[]);
        self.open(self.whole.clone(), None, false, valuation);
        let total = self.run(valuation, allowance, u64::MAX, u64::MAX).ok().flatten().flatten();
        self.drop_frames();
        self.solver.pop_to(level);
        total
    }

    fn run(
        &mut self,
        valuation: &mut A,
        allowance: Allowance,
        memory: u64,
        cache_bytes: u64,
    ) -> Result<Option<Total<A>>, Stop> {
        let mut next_check = self.solver.steps + STEPS_BETWEEN_CHECKS;
        loop {
            if self.solver.steps >= next_check {
                next_check = self.solver.steps + STEPS_BETWEEN_CHECKS;
                if valuation.bytes() > memory / 4 * 3 {
                    return Err(Stop::Memory);
                }
                if self.solver.has_used(allowance) {
                    return Ok(None);
                }
            }
            let top = self.frames.last_mut().expect("the cube's frame ends the loop");
            if let Some(part) = self.splitter.parts.get(top.next) {
                top.next += 1;
                match self.cache.get(part.key, A::bytes_of) {
                    Some(value) => valuation.multiply(&mut top.product, value),
                    None => self.descend(part.clone(), valuation),
                }
                continue;
            }
            self.splitter.parts.truncate(top.parts_from);
            if !std::mem::take(&mut self.is_between_branches) {
                self.solver.pop();
            }
            let Some(lit) = top.decision else {
                return Ok(self.frames.pop().map(|frame| Some(frame.product)));
            };
            if top.first.is_none() {
                let answer =
                    if self.solver.branch(!lit) { self.solver.complete(allowance) } else { Some(false) };
                if answer == Some(true) {
                    let Frame { part, is_hidden, product, .. } =
                        self.frames.pop().expect("it is the top frame");
                    self.open(part, Some((lit, Some(product))), is_hidden, valuation);
                    continue;
                }
                self.solver.pop();
                if answer.is_none() {
                    self.is_between_branches = true;
                    return Ok(None);
                }
            }
            self.close(lit, valuation, cache_bytes.min(memory.saturating_sub(valuation.bytes())));
        }
    }

    /// Hands the top frame's value to the cache and to the frame below.
    fn close(&mut self, lit: Lit, valuation: &mut A, cache_bytes: u64) {
        let Frame { part, first, is_hidden, product, .. } = self.frames.pop().expect("there is a top frame");
        let value = match first {
            None => product,
            Some(first) if is_hidden => valuation.better(first, product),
            Some(first) => valuation.either(self.named(lit), first, product),
        };
        valuation
            .multiply(&mut self.frames.last_mut().expect("a decision has a frame below").product, &value);
        let bytes = A::bytes_of(&value);
        self.solver.steps += bytes as u64 / 8;
        self.cache.insert(part.key, value, bytes, cache_bytes);
    }

    fn named(&self, lit: Lit) -> Lit {
        lit.with_variable(self.variables[lit.variable()].name as usize)
    }

    fn descend(&mut self, part: Part, valuation: &mut A) {
        let members = &self.splitter.variables[part.variables.clone()];
        let any = |test: fn(&Variable) -> bool| {
            members.iter().any(|&member| test(&self.variables[member as usize]))
        };
        let is_hidden = !any(|variable| variable.role == Role::Shown);
        if is_hidden && !any(|variable| variable.role == Role::Hidden && variable.is_labelled) {
            // Every label is defined, so the solver's model has its value.
            let labelled = members
                .iter()
                .map(|&member| member as usize)
                .filter(|&other| self.variables[other].is_labelled);
            let literals: Vec<Lit> =
                labelled.map(|other| self.named(Lit::new(other, self.solver.model()[other]))).collect();
            let value = valuation.leaf(&literals, &[]);
            return valuation
                .multiply(&mut self.frames.last_mut().expect("a part has a frame").product, &value);
        }
        let (involvement, mut best) = (self.solver.involvement(), (f32::MIN, 0));

        for &variable in members {
            let place = variable as usize;
            let score = self.priorities[place]
                + FREQUENCY_WEIGHT * self.splitter.frequency[place] as f32
                + involvement[place];
            if (score, variable) > best && (is_hidden || self.variables[place].role != Role::Hidden) {
                best = (score, variable);
            }
        }
        self.decisions += 1;
        if self.decisions.is_multiple_of(DECISIONS_TO_FADE.max(self.variables.len() as u64 / 64)) {
            self.solver.halve_involvement();
        }
        let lit = Lit::new(best.1 as usize, self.solver.model()[best.1 as usize]);
        let holds = self.solver.assume(&[lit]);
        assert!(holds, "a literal of a model propagates without a conflict");
        self.open(part, Some((lit, None)), is_hidden, valuation);
    }

    /// Pushes the frame of a branch whose level the solver has opened, and for which it holds a model.
    fn open(
        &mut self,
        part: Part,
        decision: Option<(Lit, Option<A::Value>)>,
        is_hidden: bool,
        valuation: &mut A,
    ) {
        let parts_from = self.splitter.parts.len();
        self.solver.steps += STEPS_PER_NODE
            + self.simd.run(
                #[inline(always)]
                || self.splitter.split(&part, &self.solver),
            );
        self.literals.clear();
        self.free.clear();
        for &variable in &self.splitter.variables[self.splitter.assigned.clone()] {
            let own = self.variables[variable as usize];
            if own.is_labelled {
                self.literals
                    .push(Lit::new(own.name as usize, self.solver.holds(Lit::new(variable as usize, true))));
            }
        }
        let isolated = self.splitter.isolated.iter().map(|&variable| self.variables[variable as usize]);
        self.free.extend(
            isolated.clone().filter(|variable| variable.role == Role::Shown).map(|variable| variable.name),
        );
        let mut product = valuation.leaf(&self.literals, &self.free);
        for own in isolated.filter(|variable| variable.role == Role::Hidden && variable.is_labelled) {
            let [first, second] =
                [true, false].map(|value| valuation.leaf(&[Lit::new(own.name as usize, value)], &[]));
            let best = valuation.better(first, second);
            valuation.multiply(&mut product, &best);
        }
        let (decision, first) = decision.map_or((None, None), |(lit, first)| (Some(lit), first));
        self.frames.push(Frame { part, decision, first, is_hidden, product, parts_from, next: parts_from });
    }
}

//! Compiles a formula's moves, and the sums of its violations and its cost, for the kernel.

use std::collections::{BTreeMap, BTreeSet};

use super::assembler::{Assembler, FIRST_VARIABLE, ONES, Signal, Sum, ZEROS, constant, operand, signal};
use super::kernel::Code;
use super::network::{Gate, Network};
use super::word::{POPULATIONS, REPLICAS, Word};
use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit};

/// The digits of a total, which is kept modulo 2^64.
const TOTAL_DIGITS: usize = 64;
/// A total is summed in pieces of so many terms, whose scratch words stay in the first cache.
const TERMS_AT_ONCE: usize = 128;
/// The steps to write one number of the code.
const STEPS_PER_NUMBER: u64 = 15;
/// In tenths of a step: a move's overhead, and that for each word that it changes.
const MOVE_PRICE: u64 = 30;
const CHANGE_PRICE: u64 = 8;

/// Where the digits of the violations or of the cost stand, and what is to be added to them.
#[derive(Clone, Default)]
pub(super) struct Total {
    pub digits: std::ops::Range<usize>,
    pub offset: u64,
}

pub(crate) struct Program {
    /// The word of each of the formula's variables.
    pub(super) places: Vec<usize>,
    /// The variables that are no gates.
    pub(super) inputs: Vec<usize>,
    pub(super) sweep: Code,
    /// Sets the gates from the inputs.
    pub(super) settle: Code,
    pub(super) measure: Code,
    pub(super) totals: [Total; 2],
    /// Sums an observable, into the digits that the violations have been read from.
    pub(super) gauge: (Code, Total),
    /// The words that hold variables, the trees' too.
    pub(super) state: std::ops::Range<usize>,
    /// The most digits of a change of the violations, and of the cost.
    pub(super) digits: [usize; 2],
    /// The greatest weight.
    pub(super) heaviest: f64,
}

fn finished(assembler: Assembler) -> Code {
    Code { numbers: assembler.code, words: assembler.words, price: assembler.price / 10 }
}

fn value_of(gate: &Gate, assembler: &mut Assembler, value: impl Fn(Lit) -> Signal) -> Signal {
    let mut none = constant(true);
    for clause in &gate.clauses {
        let violated = assembler.all(clause.iter().map(|&lit| !value(lit)));
        none = assembler.and(none, !violated);
    }
    if gate.output.is_positive() { !none } else { none }
}

/// Writes moves.
struct Mover<'a> {
    network: &'a Network,
    assembler: Assembler,
    /// For each variable, the gates that read it, and its clauses: the hard ones, and then the soft ones.
    readers: Vec<Vec<u32>>,
    clauses: Vec<Vec<u32>>,
    /// Each variable's value after the current move, if that may change it.
    changed: Vec<Option<Signal>>,
    digits: [usize; 2],
}

impl<'a> Mover<'a> {
    fn new(network: &'a Network, first_scratch: usize) -> Self {
        let lists = vec![Vec::new(); network.variables];
        let (mut readers, mut clauses) = (lists.clone(), lists);
        for (gate, number) in network.gates.iter().zip(0..) {
            gate.inputs().for_each(|input| readers[input].push(number));
        }
        for (clause, number) in network.hard.iter().chain(network.soft.iter()).zip(0..) {
            clause.iter().for_each(|lit| clauses[lit.variable()].push(number));
        }
        let (assembler, changed) = (Assembler::new(first_scratch), vec![None; network.variables]);
        Self { network, assembler, readers, clauses, changed, digits: [0; 2] }
    }

    /// Whether it is soft, its weight, and its literals.
    fn clause(&self, number: u32) -> (bool, i128, &'a [Lit]) {
        match (number as usize).checked_sub(self.network.hard.len()) {
            Some(soft) => (true, self.network.weights[soft].into(), &self.network.soft[soft]),
            None => (false, 1, &self.network.hard[number as usize]),
        }
    }

    /// Flips an input and lets the gates follow. Returns all that changes, in order.
    fn flip(&mut self, input: usize) -> Vec<usize> {
        let (mut order, mut waiting) =
            (vec![input], BTreeSet::from_iter(self.readers[input].iter().copied()));
        self.changed[input] = Some(signal(Lit::new(input, false)));
        while let Some(number) = waiting.pop_first() {
            let gate: &Gate = &self.network.gates[number as usize];
            let output = gate.output.variable();
            self.changed[output] = Some(value_of(gate, &mut self.assembler, |lit| after(&self.changed, lit)));
            waiting.extend(&self.readers[output]);
            order.push(output);
        }
        order
    }

    /// A move's sums are the change that it makes where its input is true, and minus that where it is false. A
    /// clause in which only that input changes then needs one term, whatever the input's value.
    fn write(&mut self, input: usize) {
        self.assembler.forget();
        let (order, sign) = (self.flip(input), signal(Lit::new(input, true)));
        let mut numbers: Vec<u32> =
            order.iter().flat_map(|&variable| &self.clauses[variable]).copied().collect();
        numbers.sort_unstable();
        numbers.dedup();
        let (mut plain, mut changes): ([Sum; 2], [Sum; 2]) = Default::default();
        for number in numbers {
            let (is_soft, weight, clause) = self.clause(number);
            let changes_in = |lit: &&Lit| self.changed[lit.variable()].is_some();
            let hinge =
                self.assembler.all(clause.iter().filter(|lit| !changes_in(lit)).map(|&lit| !signal(lit)));
            let mut moving = clause.iter().filter(changes_in);
            if let (Some(lit), None) = (moving.next().filter(|lit| lit.variable() == input), moving.next()) {
                plain[usize::from(is_soft)].add(if lit.is_positive() { weight } else { -weight }, hinge);
                continue;
            }
            let moving = || clause.iter().filter(changes_in);
            let old = self.assembler.all([hinge].into_iter().chain(moving().map(|&lit| !signal(lit))));
            let new = self
                .assembler
                .all([hinge].into_iter().chain(moving().map(|&lit| !after(&self.changed, lit))));
            changes[usize::from(is_soft)].add(weight, new);
            changes[usize::from(is_soft)].add(-weight, old);
        }
        let needs_sign = changes.iter().any(|sum| !sum.terms.is_empty());
        let unsigned = if needs_sign { self.assembler.stored(!sign, constant(true)) } else { ZEROS };
        self.assembler.write_conjunctions();
        self.assembler.push_words([sign.variable()]);
        for (part, (mut plain, mut change)) in plain.into_iter().zip(changes).enumerate() {
            // Where the sign is false, a word's complement stands for minus the word, and is 1 too much.
            let (base, weights) = (std::mem::take(&mut change.constant), change.terms.values().sum::<i128>());
            plain.add(weights + 2 * base, sign);
            let mut least = -weights - base;
            let mut addends = plain.addends([ZEROS, ONES], &mut least);
            addends.extend(change.addends([unsigned, sign.variable()], &mut least));
            let most = least + addends.iter().map(|addend| addend.0 as i128).sum::<i128>();
            let all_bits = addends.iter().fold(least.unsigned_abs(), |bits, addend| bits | addend.0);
            let lowest = all_bits.trailing_zeros().min(127);
            let top = (lowest..127).find(|top| -(1 << top) <= least && most < 1 << top);
            self.digits[part] = self.digits[part].max(top.map_or(0, |top| top as usize + 1));
            let base = top.map_or(0, |top| least + (1 << top)) as u128;
            self.assembler.write_sum(base, &addends, top.map_or(0..0, |top| lowest..top + 1));
        }
        self.assembler.code.push(order.len() as u32);
        self.assembler.price += MOVE_PRICE + CHANGE_PRICE * order.len() as u64;
        // A gate's new value may be given by the input's old one, so the input changes last.
        for &variable in order.iter().rev() {
            let value = self.changed[variable].take().into_iter().flat_map(operand);
            self.assembler.push_words([FIRST_VARIABLE + variable].into_iter().chain(value));
        }
    }
}

fn after(changed: &[Option<Signal>], lit: Lit) -> Signal {
    changed[lit.variable()].map_or(signal(lit), |value| if lit.is_positive() { value } else { !value })
}

/// Weighted products of literals that sum to the cost. All binary clauses on the same variables share one.
fn cost_terms(network: &Network) -> Vec<(i128, Vec<Lit>)> {
    let mut terms = BTreeMap::<Vec<Lit>, i128>::new();
    for (clause, &weight) in network.soft.iter().zip(&network.weights) {
        let mut products = vec![(i128::from(weight), Vec::new())];
        for &lit in clause {
            // The literal is false with 1 minus its value.
            let is_expanded = clause.len() <= 2 && lit.is_positive();
            let without = if is_expanded { products.clone() } else { Vec::new() };
            for (weight, product) in &mut products {
                *weight *= if is_expanded { -1 } else { 1 };
                product.push(if is_expanded { lit } else { !lit });
            }
            products.extend(without);
        }
        products.into_iter().for_each(|(weight, product)| *terms.entry(product).or_default() += weight);
    }
    terms.into_iter().filter(|term| term.1 != 0).map(|(product, weight)| (weight, product)).collect()
}

fn write_total(assembler: &mut Assembler, terms: &[(i128, Vec<Lit>)], first_digit: usize) -> Total {
    let (mut offset, mut most, mut digits) = (0, 0, 0);
    for piece in terms.chunks(TERMS_AT_ONCE) {
        assembler.forget();
        let mut sum = Sum::default();
        for (weight, product) in piece {
            sum.add(*weight, assembler.all(product.iter().copied().map(signal)));
        }
        let mut addends = sum.addends([ZEROS, ONES], &mut offset);
        most += addends.iter().map(|addend| addend.0).sum::<u128>();
        addends.extend((0..digits).map(|digit| (1 << digit, [first_digit + digit as usize, ZEROS])));
        digits = (u128::BITS - most.leading_zeros()).min(TOTAL_DIGITS as u32);
        assembler.write_conjunctions();
        assembler.push_words([first_digit]);
        assembler.write_sum(0, &addends, 0..digits);
    }
    Total { digits: first_digit..first_digit + digits as usize, offset: offset as u64 }
}

impl Program {
    pub fn new(formula: &Formula, budget: &Budget) -> Result<Self, Stop> {
        let mut steps = 100 * formula.size() as u64;
        let network = Network::new(formula, &mut steps);
        budget.spend(steps)?;
        let state = FIRST_VARIABLE..FIRST_VARIABLE + network.variables;
        let first_scratch = state.end + 2 * TOTAL_DIGITS;

        let mut mover = Mover::new(&network, first_scratch);
        let inputs = network.inputs();
        for &input in &inputs {
            let before = mover.assembler.code.len();
            mover.write(input);
            budget.spend(STEPS_PER_NUMBER * (mover.assembler.code.len() - before) as u64)?;
            let bytes =
                (size_of_val(&mover.assembler.code[..]) + size_of::<Word>() * mover.assembler.words) as u64;
            // Offsets have 32 bits.
            if bytes > budget.working_memory().min(u64::from(u32::MAX / 2)) {
                return Err(Stop::Memory);
            }
        }

        let mut settle = Assembler::new(first_scratch);
        for gate in &network.gates {
            settle.forget();
            let value = value_of(gate, &mut settle, signal);
            settle.assign(FIRST_VARIABLE + gate.output.variable(), value);
        }
        settle.write_conjunctions();
        settle.push_words([ZEROS]);
        settle.write_sum(0, &[], 0..0);

        let mut measure = Assembler::new(first_scratch);
        let violations: Vec<_> =
            network.hard.iter().map(|clause| (1, clause.iter().map(|&lit| !lit).collect())).collect();
        let totals = [
            write_total(&mut measure, &violations, state.end),
            write_total(&mut measure, &cost_terms(&network), state.end + TOTAL_DIGITS),
        ];
        Ok(Self {
            places: network.numbers[..formula.variables()]
                .iter()
                .map(|number| FIRST_VARIABLE + number)
                .collect(),
            heaviest: network.weights.iter().copied().max().unwrap_or(0) as f64,
            inputs,
            digits: mover.digits,
            sweep: finished(mover.assembler),
            settle: finished(settle),
            measure: finished(measure),
            totals,
            gauge: Default::default(),
            state,
        })
    }

    /// The same, with a gauge for the weights of these literals of the formula.
    pub fn observing(self, terms: &[(Lit, u64)]) -> Self {
        let own = |lit: Lit| lit.with_variable(self.places[lit.variable()] - FIRST_VARIABLE);
        let terms = Vec::from_iter(terms.iter().map(|&(lit, weight)| (weight.into(), vec![own(lit)])));
        let mut assembler = Assembler::new(self.state.end + 2 * TOTAL_DIGITS);
        let total = write_total(&mut assembler, &terms, self.state.end);
        Self { gauge: (finished(assembler), total), ..self }
    }

    pub(super) fn words(&self) -> usize {
        self.sweep.words.max(self.settle.words).max(self.measure.words).max(self.gauge.0.words)
    }

    /// The logarithm of the number of assignments to the inputs.
    pub fn ln_assignments(&self) -> f64 {
        self.inputs.len() as f64 * std::f64::consts::LN_2
    }

    /// Those of all replicas in one sweep.
    pub fn proposals(&self) -> f64 {
        (self.inputs.len() * POPULATIONS * REPLICAS) as f64
    }

    /// The steps to measure all replicas and to weigh them.
    pub fn measuring_price(&self) -> u64 {
        self.measure.price + 4000
    }

    /// So many sweeps go with a measurement, which then takes about a third of the time.
    pub fn sweeps_per_tick(&self) -> u64 {
        (2 * self.measuring_price()).div_ceil(self.sweep.price.max(1)).min(8)
    }

    pub fn tick_price(&self) -> u64 {
        self.sweeps_per_tick() * self.sweep.price + self.measuring_price()
    }

    /// With the resampling that may come before it.
    pub fn longest_tick(&self) -> u64 {
        self.tick_price() + 10_000 + 64 * self.state.len() as u64
    }

    /// Tells replicas of another release's program from its own.
    pub fn fingerprint(&self) -> String {
        let inputs = self.inputs.iter().flat_map(|&input| (input as u32).to_le_bytes());
        format!("{:x}:{}", xxhash_rust::xxh3::xxh3_64(&Vec::from_iter(inputs)), self.words())
    }
}

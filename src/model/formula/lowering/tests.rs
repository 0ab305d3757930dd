//! Random problems, written in each format, against energies that are summed here from the text's own numbers.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use proptest::prelude::*;

use crate::base::run::Random;
use crate::model::formula::graph::GraphProblem;
use crate::model::formula::read::{InputFormat, ReadOptions};
use crate::model::formula::weighted::Formula;
use crate::testing::oracle::{budget, seeded};
use crate::{ExactOptions, exact};

const VARIABLES: usize = 7;

/// A file, and four times the energy of each assignment.
struct Case {
    text: String,
    options: ReadOptions,
    energies: Vec<Option<i64>>,
    random: Random,
}

fn holds(lit: i32, bits: usize) -> bool {
    (bits >> (lit.abs() - 1) & 1 == 1) == (lit > 0)
}

impl Case {
    fn literals(&mut self, most: usize) -> Vec<i32> {
        let random = &mut self.random;
        (0..random.random_range(1..=most))
            .map(|_| random.random_range(1..=VARIABLES as i32) * [1, -1][random.random_range(0..2)])
            .collect()
    }

    fn line(&mut self, text: String, energy: impl Fn(usize) -> Option<i64>) {
        self.text += &(text + ["\n", "\r\n", "\r", "\n\n"][self.random.random_range(0..4)]);
        self.energies
            .iter_mut()
            .enumerate()
            .for_each(|(bits, sum)| *sum = sum.zip(energy(bits)).map(|terms| terms.0 + terms.1));
    }

    fn clauses(&mut self) {
        self.line(format!("p wcnf {VARIABLES} 8 99"), |_| Some(0));
        for _ in 0..8 {
            let (literals, weight, bound) =
                (self.literals(7), self.random.random_range(-9..10), self.random.random_range(1..4));
            let words = literals.iter().map(|lit| format!("{lit} ")).collect::<String>();
            let count = |bits| literals.iter().filter(|&&lit| holds(lit, bits)).count();
            match self.random.random_range(0..14) {
                0 => self.line(format!("x{words}0"), |bits| (count(bits) % 2 == 1).then_some(0)),
                1 => self.line(format!("99 {words}<= {bound}"), |bits| (count(bits) <= bound).then_some(0)),
                3 => {
                    let terms = literals.iter().map(|lit| format!("2*{lit} ")).collect::<String>();
                    self.line(format!("{}w {terms}>= {bound}", ["", "99 "][bound % 2]), |bits| {
                        (2 * count(bits) >= bound).then_some(0)
                    });
                }
                2 => self.line(format!("k {bound} {words}0"), |bits| (count(bits) >= bound).then_some(0)),
                _ => self.line(format!("{} {words}0", weight as f64 / 4.0), |bits| {
                    Some(if count(bits) == 0 { weight } else { 0 })
                }),
            }
        }
    }

    fn sum(&mut self) -> (String, impl Fn(usize) -> i64 + use<>) {
        let terms: Vec<(i64, Vec<i32>)> = (0..self.random.random_range(1..12))
            .map(|_| (self.random.random_range(-6..7), self.literals(2)))
            .collect();
        let name = |lit: &i32| format!(" {}x{}", if *lit < 0 { "~" } else { "" }, lit.abs());
        let text = terms
            .iter()
            .map(|term| format!("{:+}{} ", term.0, term.1.iter().map(name).collect::<String>()))
            .collect();
        (text, move |bits| {
            terms.iter().filter(|term| term.1.iter().all(|&lit| holds(lit, bits))).map(|term| term.0).sum()
        })
    }

    fn pseudo_boolean(&mut self, top: Option<i64>) {
        self.line(format!("* #variable= {VARIABLES}"), |_| Some(0));
        let (objective, value) = self.sum();
        match top {
            Some(top) => self.line(format!("soft: {top};"), |_| Some(0)),
            None => self.line(format!("MAX: {objective};"), |bits| Some(-4 * value(bits))),
        }
        for number in 0..if top.is_some() { 5 } else { 2 } {
            let ((mut terms, value), bound, relation) =
                (self.sum(), self.random.random_range(-4..4), self.random.random_range(0..7) / 2);
            let weight = (top.is_some() && number > 0).then(|| self.random.random_range(1..9));
            // A sum beyond 64 bits: 2^70 times one more literal, on both sides.
            let (huge, premise) = (self.literals(1)[0], self.literals(1)[0]);
            let (scale, arrow) =
                (i128::from(self.random.random_bool(0.3)) << 70, self.random.random_range(0..7));
            let name = |lit: i32| format!("{}x{}", if lit < 0 { "~" } else { "" }, lit.abs());
            terms += &format!("+{scale} {} ", name(huge));
            let bound = i128::from(bound) + scale;
            let text = format!(
                "{}{}{terms}{} {bound};",
                weight.map_or(String::new(), |weight| format!("[{weight}] ")),
                ["==>", "<==", "<==>"]
                    .get(arrow)
                    .map_or(String::new(), |arrow| format!("{} {arrow} ", name(premise))),
                [">=", "<=", "=", "!="][relation]
            );
            let is_met = |bits| {
                let sum = i128::from(value(bits)) + scale * i128::from(holds(huge, bits));
                let (left, right) = (
                    holds(premise, bits),
                    [sum >= bound, sum <= bound, sum == bound, sum != bound][relation],
                );
                [!left || right, left || !right, left == right, right][arrow.min(3)]
            };
            self.line(text, |bits| if is_met(bits) { Some(0) } else { weight.map(|weight| 4 * weight) });
        }
        self.energies
            .iter_mut()
            .for_each(|slot| *slot = slot.filter(|&energy| top.is_none_or(|top| energy < 4 * top)));
    }

    /// `term` gets the two values, and whether the row is on the diagonal.
    fn triples(&mut self, header: String, start: usize, term: fn(bool, bool, bool) -> i64) {
        self.line(header, |_| Some(0));
        let separator = [" ", "\t", ",", ", ", ";"][self.random.random_range(0..5)];
        for (i, j) in (0..VARIABLES).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            let weight = self.random.random_range(-9..10);
            let text = [(i + start) as f64, (j + start) as f64, weight as f64 / 4.0]
                .map(|number| number.to_string())
                .join(separator);
            self.line(text, |bits| Some(weight * term(bits >> i & 1 == 1, bits >> j & 1 == 1, i == j)));
        }
    }

    fn graph(&mut self, problem: GraphProblem) {
        self.options.problem = Some(problem);
        self.line(format!("p edge {VARIABLES} 0"), |bits| {
            Some(if problem == GraphProblem::Cuts { 0 } else { -4 * i64::from(bits.count_ones()) })
        });
        for (i, j) in (1..=VARIABLES as i32).flat_map(|j| (1..j).map(move |i| (i, j))) {
            let is_edge = self.random.random_bool(0.5);
            self.line(if is_edge { format!("e {i} {j}\nE {j} {i}") } else { String::new() }, |bits| {
                match problem {
                    GraphProblem::Cuts => Some(-4 * i64::from(is_edge && holds(i, bits) != holds(j, bits))),
                    _ => {
                        (!holds(i, bits) || !holds(j, bits) || is_edge == (problem == GraphProblem::Cliques))
                            .then_some(0)
                    }
                }
            });
        }
    }

    fn new(kind: usize, seed: u64) -> Self {
        let mut case = Self {
            text: String::new(),
            options: ReadOptions::default(),
            energies: vec![Some(0); 1 << VARIABLES],
            random: crate::base::run::random(seed, 0),
        };
        case.options.format = [(6, InputFormat::Maxcut), (7, InputFormat::Biq)]
            .into_iter()
            .find(|pair| pair.0 == kind)
            .map(|pair| pair.1);
        match kind {
            0 => case.pseudo_boolean(None),
            1 | 2 => case.pseudo_boolean(Some(1 + (seed % 20) as i64)),
            3 => case.triples("p qubo 0 7 7 21".to_owned(), 0, |a, b, _| i64::from(a && b)),
            4 => case.triples("# vartype=BINARY".to_owned(), 0, |a, b, _| i64::from(a && b)),
            5 => case.triples(
                "# Vartype = spin".to_owned(),
                0,
                |a, b, is_linear| if a == (b || is_linear) { 1 } else { -1 },
            ),
            6 => case.triples("7 28".to_owned(), 1, |a, b, _| -i64::from(a != b)),
            7 => case.triples("7 28".to_owned(), 1, |a, b, is_linear| {
                i64::from(a && b) * if is_linear { 1 } else { 2 }
            }),
            8..11 => case
                .graph([GraphProblem::Cuts, GraphProblem::Cliques, GraphProblem::IndependentSets][kind - 8]),
            _ => case.clauses(),
        }
        case
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn every_format_keeps_every_energy(kind in 0..14usize, seed: u64) {
        let Case { text, options, energies, .. } = Case::new(kind, seed);
        let formula = Formula::read(text.as_bytes(), "input", &options, &budget(1)).unwrap();
        let quarters = |cost: u64| i64::try_from((formula.energy_scale().energy(cost) * RBig::from(4)).numerator()).unwrap();
        let mut truth = BTreeMap::<i64, u128>::new();
        for (bits, energy) in energies.into_iter().enumerate() {
            let assignment: Vec<bool> = (0..VARIABLES).map(|variable| bits >> variable & 1 == 1).collect();
            prop_assert_eq!(formula.stated_cost(&assignment).map(quarters), energy, "{}", text);
            energy.into_iter().for_each(|energy| *truth.entry(energy).or_default() += 1);
        }
        let density = exact(&formula, &ExactOptions::default(), &budget(1)).unwrap();
        let found: BTreeMap<_, _> = crate::testing::oracle::counts(&density).into_iter().map(|(cost, count)| (quarters(cost), count)).collect();
        prop_assert_eq!((found, density.instance().variables), (truth, VARIABLES), "{}", text);
    }
}

#[test]
fn weights_with_too_many_digits_are_rounded_with_a_caveat() {
    let text = "# vartype=SPIN\n0 1 0.8414709848078965\n1 2 -1.2345678901234567e-05\n";
    let formula = Formula::read(text.as_bytes(), "input", &ReadOptions::default(), &budget(1)).unwrap();
    let density = exact(&formula, &ExactOptions::default(), &budget(1)).unwrap();
    let lowest = formula.energy_scale().energy(density.levels()[0].cost).to_f64().value();
    assert!(
        (lowest + 0.8414709848078965 + 1.2345678901234567e-05).abs() < 1e-15 && density.levels().len() == 4
    );
    assert!(density.provenance().caveats[0].text.contains("rounded"));
}

#[test]
fn clauses_that_are_added_to_a_built_formula_count_everywhere() {
    let (budget, terms) = (budget(1), Vec::from_iter((1..=9).map(|lit| (RBig::from(lit), vec![lit]))));
    let mut builder = crate::FormulaBuilder::new(9).unwrap();
    builder.add_sum(None, &terms, RBig::from(15)..=RBig::from(27)).unwrap();
    let mut formula = builder.build(&budget).unwrap();
    let sums =
        (0..1 << 9).filter(|&bits| (15..=27).contains(&(1..=9).filter(|&lit| holds(lit, bits)).sum::<i32>()));
    let models = |formula: &Formula| {
        let counted = crate::count(formula, &Default::default(), &budget).unwrap().value.unwrap();
        let level = exact(formula, &ExactOptions::default(), &budget).unwrap().count(0).unwrap();
        assert_eq!(counted, crate::Value::Exact(level.clone()));
        level.to_u128().unwrap() as usize
    };
    formula.add_hard(&[-1]).unwrap();
    formula.add_soft(3, &[2]).unwrap();
    let expected = sums.filter(|bits| bits & 3 == 2).count();
    assert_eq!((models(&formula), formula.own_variables()), (expected, 9));
    let assignment = [false, false, false, false, false, false, false, true, true];
    assert_eq!((formula.stated_cost(&assignment), formula.violated(&assignment)), (Some(3), vec![3]));
    // The encoding has variables of its own, so a new one lies beyond them.
    formula.add_hard(&[2, formula.variables() as i32 + 1]).unwrap();
    assert_eq!(models(&formula), 2 * expected);
}

proptest! {
    #![proptest_config(seeded(150))]

    /// The density in spins, where nothing was added up, is the truth for the same model in bits.
    #[test]
    fn a_change_from_spins_to_bits_in_floats_keeps_every_tie(seed: u64, kind in 0..4usize, is_single: bool) {
        let mut random = crate::base::run::random(seed, 0);
        let round = |number: f64| if is_single { f64::from(number as f32) } else { number };
        let mut draw = || match kind {
            0 => (0, random.random_range(-2.0..2.0)),
            _ => [random.random_range(-9..10)].map(|whole| (whole, f64::from(whole) / [0.0, 10.0, 7.0, 11f64.sqrt()][kind]))[0],
        };
        let (mut bits, mut whole) = (crate::FormulaBuilder::new(7).unwrap(), BTreeMap::<i32, u128>::new());
        bits.set_float_precision(if is_single { crate::FloatPrecision::Single } else { crate::FloatPrecision::Double });
        let mut add = |number: f64, literals: &[i32]| {
            let text = if is_single { (number as f32).to_string() } else { number.to_string() };
            bits.add_product(crate::parse_rational(&text).unwrap(), literals).unwrap();
        };
        let (mut fields, mut couplings) = ([0.0; 7], Vec::new());
        for (i, j) in (0..7).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (steps, coupling) = draw();
            add(round(4.0 * round(coupling)), &[i as i32 + 1, j as i32 + 1]);
            [i, j].into_iter().for_each(|end| fields[end] = round(fields[end] - 2.0 * round(coupling)));
            couplings.push((i, j, steps));
        }
        (1..).zip(fields).for_each(|(lit, field)| add(field, &[lit]));
        let density = exact(&bits.build(&budget(1)).unwrap(), &ExactOptions::default(), &budget(1)).unwrap();
        let counts: Vec<u128> = crate::testing::oracle::counts(&density).into_values().collect();
        for spins in 0..128 {
            let energy = couplings.iter().map(|&(i, j, steps)| if spins >> i & 1 == spins >> j & 1 { steps } else { -steps });
            *whole.entry(energy.sum()).or_default() += 1;
        }
        prop_assert_eq!(counts, if kind == 0 { vec![2; 64] } else { whole.into_values().collect() });
    }
}

//! The XORs among a formula's hard clauses, solved; and its other clauses as masks.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::numbers::{Equation, reduced};
use crate::model::formula::{Formula, Lit};

pub(super) const MOST_WORDS: usize = 16;
const LONGEST_XOR: usize = 8;
pub(super) const MOST_VARIABLES: usize = 20_000;

/// A bit for each variable that a clause outside the XORs names.
pub(super) type Masks = [u64; MOST_WORDS];

/// One clause, or unit clauses of one weight over distinct variables.
pub(super) struct Group {
    pub is_one_clause: bool,
    pub weight: Option<u64>,
    pub literals: u32,
    pub mask: Masks,
    /// The negative literals.
    pub signs: Masks,
}

/// The solutions are `origin` plus the sums of `basis`.
pub(super) struct System {
    pub is_solvable: bool,
    pub origin: Masks,
    pub basis: Vec<Masks>,
    pub groups: Vec<Group>,
    pub words: usize,
    /// The variable of each basis vector, and the equations that give the others.
    pub free: Vec<usize>,
    pub equations: Vec<Equation>,
}

type Weighted<'a> = (Option<u64>, &'a [Lit]);

/// The equations that are all there as clauses, and the clauses that are left.
pub(super) fn recover(formula: &Formula) -> (Vec<Equation>, Vec<Weighted<'_>>) {
    let mut families: BTreeMap<(Vec<usize>, bool), BTreeSet<&[Lit]>> = BTreeMap::new();
    for clause in formula.hard() {
        let is_odd = clause.iter().filter(|lit| !lit.is_positive()).count() % 2 == 0;
        families
            .entry((clause.iter().map(|lit| lit.variable()).collect(), is_odd))
            .or_default()
            .insert(clause);
    }
    let (mut equations, mut others) =
        (Vec::new(), Vec::from_iter(formula.soft().map(|clause| (Some(clause.0), clause.1))));
    for ((variables, is_odd), clauses) in families {
        match variables.len() {
            length @ 1..=LONGEST_XOR if clauses.len() == 1 << (length - 1) => {
                equations.push(Equation { variables, is_odd })
            }
            _ => others.extend(clauses.into_iter().map(|clause| (None, clause))),
        }
    }
    (equations, others)
}

impl System {
    /// The solution in which these bits are the values of the free variables.
    pub fn solution(&self, bits: u64) -> Vec<bool> {
        let mut values = vec![false; self.free.len() + self.equations.len()];
        self.free.iter().enumerate().for_each(|(place, &variable)| values[variable] = bits >> place & 1 == 1);
        for Equation { variables, is_odd } in &self.equations {
            let Some((&last, others)) = variables.split_last() else { continue };
            values[last] = others.iter().fold(*is_odd, |sum, &variable| sum != values[variable]);
        }
        values
    }

    pub fn new(formula: &Formula) -> Result<Self, String> {
        let too_large = || "it is too large".to_owned();
        (formula.variables() <= MOST_VARIABLES).then_some(()).ok_or_else(too_large)?;
        let (equations, others) = recover(formula);
        if formula.variables() > equations.len() + u64::BITS as usize {
            return Err("its hard clauses hold too few XORs".to_owned());
        }
        let named: BTreeSet<usize> =
            others.iter().flat_map(|clause| clause.1).map(|lit| lit.variable()).collect();
        let places: BTreeMap<usize, usize> = named.into_iter().zip(0..).collect();
        let equations =
            reduced(&equations).filter(|_| places.len() <= 64 * MOST_WORDS).ok_or_else(too_large)?;
        let toggle = |masks: &mut Masks, variable: usize| {
            places.get(&variable).into_iter().for_each(|place| masks[place / 64] ^= 1 << (place % 64))
        };
        let masks_of = |variables: &mut dyn Iterator<Item = usize>| {
            let mut masks = Masks::default();
            variables.for_each(|variable| toggle(&mut masks, variable));
            masks
        };
        let pivot = |equation: &Equation| equation.variables.last().copied();
        let pivots: BTreeSet<usize> = equations.iter().filter_map(pivot).collect();
        let vector = |free: usize| {
            masks_of(
                &mut equations
                    .iter()
                    .filter(|equation| equation.variables.binary_search(&free).is_ok())
                    .filter_map(pivot)
                    .chain([free]),
            )
        };
        let group = |weight: Option<u64>, is_one_clause: bool, literals: &[Lit]| Group {
            is_one_clause,
            weight,
            literals: literals.len() as u32,
            mask: masks_of(&mut literals.iter().map(|lit| lit.variable())),
            signs: masks_of(&mut literals.iter().filter(|lit| !lit.is_positive()).map(|lit| lit.variable())),
        };
        let (mut units, mut seen, mut groups) = (BTreeMap::<_, Vec<Lit>>::new(), BTreeSet::new(), Vec::new());
        for (weight, clause) in others {
            match clause {
                &[lit] if seen.insert(lit.variable()) => units.entry(weight).or_default().push(lit),
                _ => groups.push(group(weight, true, clause)),
            }
        }
        groups.extend(units.into_iter().map(|(weight, literals)| group(weight, false, &literals)));
        let free: Vec<usize> =
            (0..formula.variables()).filter(|variable| !pivots.contains(variable)).collect();
        Ok(Self {
            is_solvable: pivots.len() == equations.len(),
            origin: masks_of(&mut equations.iter().filter(|equation| equation.is_odd).filter_map(pivot)),
            basis: free.iter().copied().map(vector).collect(),
            groups,
            words: places.len().div_ceil(64).max(1),
            free,
            equations,
        })
    }
}

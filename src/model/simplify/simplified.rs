//! Runs the passes, splits the rest into components, and uses symmetry.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::backbone::Backbone;
use super::component::Component;
use super::implications::Implications;
use super::lifting::{Lifting, Step};
use super::pass::{Finding, Pass};
use crate::base::error::Stop;
use crate::base::numbers::Scaling;
use crate::base::run::Budget;
use crate::model::formula::{Formula, Image};

const MOST_ROUNDS: usize = 12;
const STEPS_PER_LITERAL: u64 = 100;

/// Each round applies the first pass that finds something. Stored work depends on this list: a new pass belongs
/// after the split, inside the engine that needs it.
fn passes() -> [Box<dyn Pass>; 2] {
    [Box::new(Implications), Box::<Backbone>::default()]
}

/// A formula whose density is the convolution of its components' densities, scaled.
pub(crate) struct Simplified {
    pub scaling: Scaling,
    /// Smallest first.
    pub components: Vec<Component>,
    /// Takes the components' assignments, one after the other, back to the formula.
    pub lifting: Lifting,
}

/// Connected formulas, and the way back from their assignments.
type Parts = (Vec<Formula>, Lifting);

impl Simplified {
    /// `None` if the simplification refutes the hard clauses.
    pub fn new(formula: &Formula, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut scaling = Scaling::default();
        if formula.shown().is_some() {
            return Ok(Some(Self::untouched(formula)));
        }
        Ok(simplify(formula, &mut scaling, budget)?
            .map(|parts| Self::sorted(parts, scaling).with_linears_of(formula)))
    }

    /// Also fixes one variable of each component whose assignments pair up with their complements. That halves
    /// the work of counting. A walk would suffer from it: it could no longer reach the other phase by symmetry.
    pub fn using_symmetry(formula: &Formula, budget: &Budget) -> Result<Option<Self>, Stop> {
        if formula.shown().is_some() {
            return Ok(Some(Self::untouched(formula)));
        }
        let (mut scaling, mut pieces, mut blocks) = (Scaling::default(), Vec::new(), Vec::new());
        let Some((parts, mut lifting)) = simplify(formula, &mut scaling, budget)? else { return Ok(None) };
        for part in parts {
            budget.check()?;
            if !part.is_flip_symmetric() {
                blocks.push((part.variables(), Lifting::default()));
                pieces.push(part);
                continue;
            }
            scaling.doublings += 1;
            let degrees = part.degrees();
            let busiest = (0..part.variables()).rev().max_by_key(|&variable| degrees[variable]);
            let images = part.images_replacing(busiest.unwrap_or(0), Image::Value(true));
            let Some((halves, mut own)) = simplify(&part.substituted(&images), &mut scaling, budget)? else {
                return Ok(None);
            };
            own.0.splice(..0, [Step::Halved, Step::Substituted(images)]);
            blocks.push((halves.iter().map(Formula::variables).sum(), own));
            pieces.extend(halves);
        }
        lifting.0.push(Step::Blocks(blocks));
        Ok(Some(Self::sorted((pieces, lifting), scaling).with_linears_of(formula)))
    }

    fn with_linears_of(mut self, formula: &Formula) -> Self {
        let Some(linears) = formula.linears() else { return self };
        let ends = Vec::from_iter(self.components.iter().scan(0, |end, component| {
            *end += component.formula.variables();
            Some(*end)
        }));
        let shares = linears.shared_among(&self.lifting.images(ends.last().copied().unwrap_or(0)), &ends);
        self.components
            .iter_mut()
            .zip(shares)
            .for_each(|(component, share)| component.formula.set_linears(share));
        self
    }

    /// The passes know no projection. The engine that does has its own preprocessing.
    fn untouched(formula: &Formula) -> Self {
        Self::sorted((vec![formula.clone()], Lifting::default()), Scaling::default())
    }

    fn sorted((parts, mut lifting): Parts, scaling: Scaling) -> Self {
        let mut variables = 0;
        let place = |part: Formula| {
            variables += part.variables();
            (variables - part.variables()..variables, Component::new(part))
        };
        let mut placed: Vec<_> = parts.into_iter().map(place).collect();
        placed.sort_by_key(|(_, component)| (component.formula.variables(), component.formula.size()));
        let places = placed.iter().flat_map(|(range, _)| range.clone()).map(|place| place as u32).collect();
        lifting.0.push(Step::Kept { variables, places });
        Self { scaling, components: placed.into_iter().map(|(_, component)| component).collect(), lifting }
    }
}

fn simplify(formula: &Formula, scaling: &mut Scaling, budget: &Budget) -> Result<Option<Parts>, Stop> {
    let mut steps = Vec::new();
    // Unused variables go first, so that nothing below takes memory in proportion to a mere header.
    let mut current = if formula.variables() > 2 * formula.size() {
        let compact = formula.without_unused_variables();
        steps.push(Step::Kept {
            variables: formula.variables(),
            places: compact.labels().unwrap_or_default().to_vec(),
        });
        compact.merged()
    } else {
        formula.merged()
    };
    scaling.doublings += formula.variables() - current.variables();
    let mut passes = passes();
    for _ in 0..MOST_ROUNDS {
        budget.spend(STEPS_PER_LITERAL * current.size() as u64)?;
        let mut findings =
            passes.iter_mut().take_while(|_| current.has_hard()).map(|pass| pass.apply(&current, budget));
        match findings.find(|finding| !matches!(finding, Finding::Nothing)) {
            Some(Finding::Rewritten(next, step)) => {
                current = next;
                steps.extend(step);
            }
            Some(Finding::Refuted) => return Ok(None),
            Some(Finding::Nothing) | None => break,
        }
    }
    budget.check()?;
    Ok(split(&current, scaling).map(|(parts, step)| {
        steps.push(step);
        (parts, Lifting(steps))
    }))
}

/// The connected parts. `None` if a hard clause is empty.
fn split(formula: &Formula, scaling: &mut Scaling) -> Option<(Vec<Formula>, Step)> {
    let mut classes = UnionFind::new(formula.variables());
    for pair in formula.clauses().flat_map(|(_, clause)| clause.windows(2)) {
        classes.union(pair[0].variable(), pair[1].variable());
    }
    let (mut members, mut part_of_class) = (Vec::<Vec<u32>>::new(), FxHashMap::default());
    let mut places = vec![(0, 0); formula.variables()];
    for (variable, degree) in formula.degrees().into_iter().enumerate() {
        if degree == 0 {
            scaling.doublings += 1;
            continue;
        }
        let part = *part_of_class.entry(classes.find_mut(variable)).or_insert(members.len());
        members.resize(members.len().max(part + 1), Vec::new());
        places[variable] = (part, members[part].len());
        members[part].push(variable as u32);
    }
    let mut parts: Vec<Formula> = members.iter().map(|members| Formula::over(members.len())).collect();
    for (weight, clause) in formula.clauses() {
        match clause.first() {
            None => scaling.offset += weight?,
            Some(first) => parts[places[first.variable()].0]
                .push(weight, clause.iter().map(|lit| lit.with_variable(places[lit.variable()].1))),
        }
    }
    Some((parts, Step::Kept { variables: formula.variables(), places: members.concat() }))
}

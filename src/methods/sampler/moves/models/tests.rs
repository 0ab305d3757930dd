//! Each move against its exact stationary distribution: from a start that has it, one move must keep it.

use proptest::prelude::*;
use rand::RngExt;

use super::{BlockMover, Cascade, Chain, Neighbourhoods};
use crate::base::run::Random;
use crate::methods::compiler::{BlockSpace, pick};
use crate::model::formula::{Lit, is_satisfied};
use crate::testing::oracle::{Plain, budget, circuit, formulas, seeded};

const DRAWS_PER_MODEL: usize = 150;

type Costed = (Vec<bool>, u64);

/// The space with its models and their costs, if they are few but more than one.
fn models_of(plain: &Plain) -> Option<(BlockSpace, Vec<Costed>)> {
    let space = BlockSpace::new(&plain.formula(), &budget(1)).unwrap();
    let mut models = vec![Vec::new()];
    for variable in 0..space.variables() {
        models = models
            .iter()
            .flat_map(|start| [false, true].map(|value| [&start[..], &[value]].concat()))
            .collect();
        let closed = || {
            space
                .clauses()
                .iter()
                .filter(|clause| clause.last().is_some_and(|lit| lit.variable() == variable))
        };
        models.retain(|model| closed().all(|clause| is_satisfied(clause, model)));
        (models.len() < 3000).then_some(())?;
    }
    let cost = |model: &[bool]| {
        model.iter().enumerate().map(|(variable, &value)| space.cost_of(Lit::new(variable, value))).sum()
    };
    let costed: Vec<_> = models.into_iter().map(|model| (model.clone(), cost(&model))).collect();
    (2..60).contains(&costed.len()).then_some((space, costed))
}

/// Draws starts in proportion to `weight`, moves each, and holds the outcomes to the same weights. Returns the share
/// of the starts that moved.
fn assert_stationary(
    models: &[Costed],
    weight: fn(u64) -> f64,
    mut step: impl FnMut(&mut Vec<bool>, &mut Random),
) -> f64 {
    let (mut random, draws) = (crate::base::run::random(1, 0), DRAWS_PER_MODEL * models.len());
    let (mut arrivals, mut moved) = (vec![0.0; models.len()], 0.0);
    for _ in 0..draws {
        let mut model =
            pick(models.iter().map(|(model, cost)| (model, weight(*cost))), &mut random).unwrap().clone();
        let start = model.clone();
        step(&mut model, &mut random);
        moved += f64::from(model != start);
        arrivals[models.iter().position(|other| other.0 == model).expect("a move ends at a model")] += 1.0;
    }
    let scale = draws as f64 / models.iter().map(|model| weight(model.1)).sum::<f64>();
    let term = |(other, seen): (&(_, u64), f64)| {
        (seen - scale * weight(other.1)).powi(2) / (scale * weight(other.1))
    };
    let (chi_square, freedom) =
        (models.iter().zip(arrivals).map(term).sum::<f64>(), models.len() as f64 - 1.0);
    assert!(chi_square < freedom + 5.0 * (2.0 * freedom).sqrt() + 10.0, "{chi_square} on {freedom} degrees");
    moved / draws as f64
}

fn cases() -> impl Strategy<Value = Plain> {
    prop_oneof![formulas(7, false), any::<u64>().prop_map(|seed| circuit(seed).0)]
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn cascades_keep_the_uniform_distribution(plain in cases()) {
        let Some((space, models)) = models_of(&plain) else { return Err(TestCaseError::reject("too many or few models")) };
        let chain = Chain::new(&space);
        let mut cascade = Cascade::new(&chain, &models[0].0);
        let moved = assert_stationary(&models, |_| 1.0, |model, random| {
            cascade.jump_to(model);
            for _ in 0..random.random_range(19..=20) {
                if cascade.propose(random).is_some_and(|ratio| random.random::<f64>() >= ratio) {
                    cascade.undo();
                }
            }
            cascade.write(model);
            assert!(models.contains(&(model.clone(), cascade.cost)));
        });
        // Standing still keeps any distribution. One flip is the least of cascades.
        let are_neighbours = |a: &Costed, b: &Costed| a.0.iter().zip(&b.0).filter(|values| values.0 != values.1).count() == 1;
        prop_assert!(moved > 0.0 || !models.iter().any(|a| models.iter().any(|b| are_neighbours(a, b))));
    }
}

proptest! {
    #![proptest_config(seeded(15))]

    #[test]
    fn block_moves_keep_a_distribution_over_costs(plain in cases(), work in 50..600u64) {
        let Some((space, models)) = models_of(&plain) else { return Err(TestCaseError::reject("too many or few models")) };
        let (blocks, budget, weight) = (Neighbourhoods::new(&space), budget(1), |cost: u64| 1.0 + (cost % 3) as f64);
        let (mut mover, _) = BlockMover::new(&space, None, false, &mut crate::base::run::random(2, 0), &budget).unwrap();
        let moved = assert_stationary(&models, weight, |model, random| {
            mover.redraw(model, (&blocks, work), random, &budget, |terms, random| {
                pick(terms.iter().map(|&(cost, count)| (cost, count * weight(cost))), random)
            });
        });
        prop_assert!(moved > 0.02, "{moved}");
    }
}

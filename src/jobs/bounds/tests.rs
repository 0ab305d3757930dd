//! Bounds against brute force.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::methods::cores::{CoreSearch, CoreStep};
use crate::testing::oracle::{budget, formulas, random_3sat, seeded};

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn both_ends_and_their_witnesses_are_found(
        plain in formulas(17, true),
        sat in select(vec![Backend::Cadical, Backend::Varisat]),
        goal in select(vec![Goal::Bounds, Goal::Witnesses]),
    ) {
        let (formula, truth) = (plain.formula(), plain.density());
        let bounds = find_bounds(&formula, sat, goal, &budget(2)).unwrap();
        prop_assert_eq!(bounds.satisfiable, Some(!truth.is_empty()));
        for (extreme, &cost) in [&bounds.min, &bounds.max]
            .into_iter()
            .zip(truth.keys().next().into_iter().chain(truth.keys().last()))
        {
            prop_assert_eq!((extreme.lower, extreme.upper), (cost, cost));
            prop_assert!(goal == Goal::Bounds || formula.cost(extreme.witness.as_ref().unwrap()) == Some(cost));
        }
    }

    #[test]
    fn core_guided_search_alone_never_overshoots_and_ends_at_the_optimum(
        plain in formulas(7, false),
        sat in select(vec![Backend::Cadical, Backend::Varisat, Backend::Splr]),
    ) {
        let (formula, least, budget) = (plain.formula(), plain.density().into_keys().next(), budget(1));
        let mut search = CoreSearch::new(&formula, true, sat, &budget).unwrap();
        let found = loop {
            match search.step(&budget).unwrap() {
                CoreStep::Proven => {}
                CoreStep::Model(mut model) => {
                    model.resize(plain.variables, false);
                    if formula.cost(&model) == Some(search.lower()) {
                        break Some(search.lower());
                    }
                }
                CoreStep::Unsatisfiable | CoreStep::Interrupted => break None,
            }
            prop_assert!(least.is_none_or(|least| search.lower() <= least));
        };
        prop_assert_eq!(found, least);
    }
}

#[test]
fn at_a_limit_the_intervals_are_open_and_backed_by_their_witnesses() {
    let formula = random_3sat(300, 3000, 1).formula();
    let found = bounds(&formula, &budget(1).with_step_limit(300_000_000)).unwrap();
    assert!(found.min.lower < found.min.upper && found.max.lower < found.max.upper);
    assert_eq!(
        [found.min.witness, found.max.witness].map(|witness| formula.cost(&witness.unwrap())),
        [Some(found.min.upper), Some(found.max.lower)]
    );
}

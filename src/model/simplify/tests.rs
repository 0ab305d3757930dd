//! Lifting against brute force.

use proptest::prelude::*;

use super::component::Component;
use super::simplified::Simplified;
use crate::testing::oracle::{budget, formulas, seeded};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn lifting_gives_every_model_once_and_keeps_its_cost(plain in formulas(9, false), uses_symmetry: bool) {
        let simplify = if uses_symmetry { Simplified::using_symmetry } else { Simplified::new };
        let mut lifted = Vec::new();
        if let Some(Simplified { scaling, components, lifting }) = simplify(&plain.formula(), &budget(1)).unwrap() {
            let Component { formula, scale } = Component::joined(&components);
            for bits in 0..1u64 << (formula.variables() + scaling.doublings) {
                let mut source = (0..).map(|place| bits >> place & 1 == 1);
                let values: Vec<bool> = source.by_ref().take(formula.variables()).collect();
                let Some(cost) = formula.cost(&values) else { continue };
                let model = lifting.lift(values, &mut || source.next().unwrap());
                lifted.push((model.iter().rev().fold(0, |bits, &value| bits << 1 | u64::from(value)), scaling.offset + scale * cost));
            }
        }
        lifted.sort_unstable();
        let models: Vec<_> = (0..1 << plain.variables).filter_map(|bits| Some((bits, plain.cost(bits)?))).collect();
        prop_assert_eq!(lifted, models);
    }
}

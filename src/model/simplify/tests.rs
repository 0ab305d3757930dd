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

#[test]
fn each_component_keeps_the_sums_that_were_stated_of_it() {
    let text = "* #variable= 8 #constraint= 4\n+2 x1 +3 x2 -2 x3 +4 x8 >= 6 ;\n+1 x8 >= 1 ;\n\
                +3 x4 +2 ~x5 +2 x6 x8 +1 x7 <= 4 ;\n+1 x4 +1 x8 >= 1 ;\n";
    let formula = crate::Formula::read(text.as_bytes(), "two.opb", &Default::default(), &budget(1)).unwrap();
    let components = Simplified::using_symmetry(&formula, &budget(1)).unwrap().unwrap().components;
    let solutions = components.iter().map(|component| {
        let (formula, variables) = (&component.formula, component.formula.variables());
        assert!(formula.linears().is_some());
        let holds = |values: &[bool]| formula.linears().unwrap().list.iter().all(|sum| sum.holds(values));
        let all =
            (0..1u32 << variables).map(|bits| Vec::from_iter((0..variables).map(|bit| bits >> bit & 1 == 1)));
        let (stated, lowered): (Vec<_>, Vec<_>) =
            all.map(|values| (holds(&values), formula.cost(&values).is_some())).unzip();
        assert!(
            stated.contains(&false) && stated.iter().zip(&lowered).all(|(stated, lowered)| stated >= lowered)
        );
        lowered.into_iter().filter(|&is_model| is_model).count()
    });
    assert_eq!(solutions.product::<usize>(), 4 * 9);
}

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
    let weights = [3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47];
    let terms =
        |first: usize| String::from_iter((first..).zip(weights).map(|(at, own)| format!("+{own} x{at} ")));
    let text = format!("{}+4 x29 <= 160 ;\n{}>= 150 ;\n+1 x29 >= 1 ;\n", terms(1), terms(15));
    let formula = crate::Formula::read(text.as_bytes(), "two.opb", &Default::default(), &budget(1)).unwrap();
    let components = Simplified::using_symmetry(&formula, &budget(1)).unwrap().unwrap().components;
    let solutions = components.iter().map(|component| {
        let (formula, linears) = (&component.formula, component.formula.linears().unwrap());
        let own =
            Vec::from_iter((0..formula.variables()).filter(|&variable| !formula.is_auxiliary(variable)));
        let holds = |bits: &u32| {
            let mut values = vec![false; formula.variables()];
            own.iter().enumerate().for_each(|(bit, &variable)| values[variable] = bits >> bit & 1 == 1);
            linears.list.iter().all(|sum| sum.holds(&values))
        };
        (0..1 << own.len()).filter(holds).count()
    });
    let sums = (0..1 << 14).map(|bits| (0..14).map(|bit| weights[bit] * (bits >> bit & 1)).sum::<i32>());
    let expected = sums.clone().filter(|&sum| sum <= 156).count() * sums.filter(|&sum| sum >= 150).count();
    assert_eq!((components.len(), solutions.product::<usize>()), (2, expected));
}

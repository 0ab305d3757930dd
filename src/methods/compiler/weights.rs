//! Counting with literal weights, in whole numbers.

use dashu_int::IBig;
use dashu_int::ops::Gcd;
use dashu_ratio::RBig;

use super::problem::Problem;
use super::valuation::Valuation;
use crate::model::formula::Lit;

/// Each variable's two weights, with their common factor taken out. Without any, it counts models.
#[derive(Clone, Default)]
pub(crate) struct Weights {
    /// By literal index, as far as any differs from 1.
    whole: Vec<IBig>,
}

impl Weights {
    /// Labels the variables whose weights differ, and returns the factor that the count then lacks.
    pub fn new(problem: &mut Problem, weights: impl Iterator<Item = (usize, [RBig; 2])>) -> (Self, RBig) {
        let (mut whole, mut numerators, mut denominators) = (Vec::new(), Vec::new(), Vec::new());
        for (variable, [positive, negative]) in weights {
            let unit = if positive == negative {
                positive
            } else {
                let (a, b) = (
                    positive.numerator() * negative.denominator(),
                    negative.numerator() * positive.denominator(),
                );
                let common = (&a).gcd(&b);
                whole.resize(whole.len().max(2 * variable + 2), IBig::ONE);
                (whole[2 * variable], whole[2 * variable + 1]) = (a / &common, b / &common);
                problem.label(variable);
                for lit in [true, false].map(|value| Lit::new(variable, value)) {
                    if whole[lit.index()].is_zero() {
                        problem.clauses.push([!lit]);
                    }
                }
                RBig::from_parts(common.into(), positive.denominator() * negative.denominator())
            };
            let (numerator, denominator) = unit.into_parts();
            numerators.push(numerator);
            denominators.push(denominator);
        }
        (
            Self { whole },
            RBig::from_parts(numerators.into_iter().product(), denominators.into_iter().product()),
        )
    }
}

impl Valuation for Weights {
    type Value = IBig;

    fn leaf(&mut self, literals: &[Lit], free: &[u32]) -> IBig {
        let (mut product, mut doublings) = (IBig::ONE, 0);
        literals.iter().filter_map(|lit| self.whole.get(lit.index())).for_each(|weight| product *= weight);
        for &variable in free {
            match self.whole.get(2 * variable as usize..) {
                Some([positive, negative, ..]) if positive != negative => product *= positive + negative,
                _ => doublings += 1,
            }
        }
        product << doublings
    }

    fn multiply(&mut self, product: &mut IBig, factor: &IBig) {
        *product *= factor;
    }

    fn either(&mut self, _: Lit, holds: IBig, fails: IBig) -> IBig {
        holds + fails
    }

    fn bytes_of(value: &IBig) -> usize {
        let words = value.as_sign_words().1.len();
        if words > 2 { 9 * words + 32 } else { 0 }
    }
}

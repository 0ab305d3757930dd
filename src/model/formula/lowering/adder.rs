//! Sums beyond 64 bits, by full adders and a comparison of their result.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use super::clauses::Lowering;
use super::parity::equation;
use crate::base::error::Result;
use crate::model::formula::clauses::Lit;

impl Lowering {
    /// A literal that holds just when the weights of the true literals sum to a number in the range.
    pub fn add_and_compare(&mut self, terms: &[(Lit, UBig)], range: &RangeInclusive<UBig>) -> Result<Lit> {
        let (always, beyond) = (self.product(&[]), range.end() + 1u8);
        let width = (terms.iter().map(|term| &term.1).sum::<UBig>() + 1u8).bit_len();
        let (mut bits, mut carries) = (Vec::new(), VecDeque::new());
        for place in 0..width {
            let mut column = std::mem::take(&mut carries);
            column.extend(terms.iter().filter(|term| term.1.bit(place)).map(|term| term.0));
            while column.len() > 1 {
                let inputs: Vec<Lit> = column.drain(..column.len().min(3)).collect();
                let (sum, carry) = self.adder(&inputs)?;
                column.push_back(sum);
                carries.push_back(carry);
            }
            bits.push(column.pop_front().unwrap_or(!always));
        }
        let [is_enough, is_too_much] = [range.start(), &beyond].map(|bound| {
            bits.iter().enumerate().fold(always, |lower, (place, &bit)| match bound.bit(place) {
                true => self.product(&[bit, lower]),
                false => !self.product(&[!bit, !lower]),
            })
        });
        Ok(self.product(&[is_enough, !is_too_much]))
    }

    /// The sum and the carry of two or three inputs.
    fn adder(&mut self, inputs: &[Lit]) -> Result<(Lit, Lit)> {
        let (sum, carry) = (self.fresh(), self.fresh());
        self.xor(None, equation(&[inputs, &[!sum]].concat()))?;
        for (place, &input) in inputs.iter().enumerate() {
            inputs[..place].iter().for_each(|&other| self.formula.push_hard([!input, !other, carry]));
            self.formula.push_hard([&inputs[..place], &inputs[place + 1..], &[!carry]].concat());
        }
        Ok((sum, carry))
    }
}

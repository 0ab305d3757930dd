//! The random thresholds of Metropolis steps, made in bulk so that the logarithm is vectorised.

use rand::RngExt;

use crate::base::run::Random;

/// The share of steps that are tried at all. A sweep in fixed order that took every free flip could run in circles.
const EAGERNESS: f32 = 0.85;

/// The natural logarithm to within 1e-6, from basic arithmetic alone, so that every platform agrees.
#[inline(always)]
fn ln(value: f32) -> f32 {
    let exponent = (value.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits((value.to_bits() as i32 - (exponent << 23)) as u32);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * std::f32::consts::LN_2
        + 2.0 * ratio * (1.0 + square * (1.0 / 3.0 + square * (0.2 + square * (1.0 / 7.0))))
}

/// Fills `thresholds` so that a rise d is at most one of them with probability EAGERNESS min(1, exp(-d)).
#[inline(always)]
pub(crate) fn fill(thresholds: &mut [[f32; 2]], random: &mut Random) {
    for pair in thresholds.iter_mut() {
        let bits: u64 = random.random();
        *pair = [bits as u32, (bits >> 32) as u32].map(|half| ((half >> 1) as i32) as f32);
    }
    for threshold in thresholds.as_flattened_mut() {
        let uniform = (*threshold + 0.5) * (1.0 / EAGERNESS / 2_147_483_648.0);
        *threshold = if uniform < 1.0 { -ln(uniform) } else { f32::NAN };
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_is_accurate() {
        for value in std::iter::successors(Some(1.0f32), |value| Some(value * 0.9993))
            .take_while(|&value| value > 1e-10)
        {
            assert!(
                (f64::from(super::ln(value)) - f64::from(value).ln()).abs()
                    < 1e-6 * (1.0 - f64::from(value).ln()),
                "{value}"
            );
        }
    }
}

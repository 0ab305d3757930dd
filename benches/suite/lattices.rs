//! The error in ln Z of `hybrid` on periodic Ising lattices, against Kaufman's closed form (1949).

use std::f64::consts::{LN_2, PI};
use std::fmt::Write;

use crate::{Bench, Result};

const TEMPERATURES: usize = 20;

/// At the inverse temperature `beta`, where each unsatisfied bond costs 1.
fn ln_partition(side: usize, beta: f64) -> f64 {
    let (length, sites) = (side as f64, (side * side) as f64);
    let gamma = |mode: usize| match mode {
        0 => beta + (beta / 2.0).tanh().ln(),
        _ => (beta.cosh() / beta.tanh() - (PI * mode as f64 / length).cos()).acosh(),
    };
    // A product of 2 cosh or of 2 sinh over the even or the odd modes: its logarithm and its sign.
    let product = |parity: usize, sign: f64| {
        let halves = (0..side).map(|mode| length * gamma(2 * mode + parity) / 2.0);
        let ln_factor = |half: f64| half.abs() + (sign * (-2.0 * half.abs()).exp()).ln_1p();
        let is_negative = sign < 0.0 && parity == 0 && gamma(0) < 0.0;
        (halves.map(ln_factor).sum::<f64>(), if is_negative { -1.0 } else { 1.0 })
    };
    let products = [product(1, 1.0), product(1, -1.0), product(0, 1.0), product(0, -1.0)];
    let sum: f64 = products.iter().map(|(ln_size, sign)| sign * (ln_size - products[0].0).exp()).sum();
    products[0].0 + sum.ln() - LN_2 + sites * ((2.0 * beta.sinh()).ln() / 2.0 - beta)
}

pub fn measure(bench: &Bench, seconds: f64) -> Result<String> {
    let mut table = "| Ising lattice | seconds | error in ln Z | baseline's | doubtful temperatures |\n\
                     |---|--:|--:|--:|--:|\n"
        .to_owned();
    let baseline =
        std::env::var_os("DOSX_BASELINE").map(|path| Bench { program: path.into(), ..bench.clone() });
    let betas = Vec::from_iter((1..=TEMPERATURES).map(|step| step as f64 / 10.0));
    let temperatures = Vec::from_iter(betas.iter().map(|beta| beta.recip().to_string())).join(",");
    for (side, seconds) in [(32, seconds), (64, seconds), (64, 6.0 * seconds), (128, 6.0 * seconds)] {
        let file = bench.generate("lattice.cnf", &format!("ising --size {side}x{side}"))?;
        let score = |own: &Bench| -> Result<(f64, usize)> {
            own.run("hybrid", Some(&file), &format!("--time-limit {seconds} --format json"))?;
            let density = own.folder.join("lattice.json");
            std::fs::rename(own.folder.join("result.json"), &density)?;
            let run = bench.finish("thermo", Some(&density), &format!("-T {temperatures} --format json"))?;
            let states = run.result["states"].as_array().ok_or("thermo gave no states")?;
            let miss = |state: &serde_json::Value| {
                Some(
                    state["ln_z"]["value"].as_f64()?
                        - ln_partition(side, state["temperature"].as_f64()?.recip()),
                )
            };
            let squares: f64 = states.iter().map(|state| miss(state).unwrap_or(f64::INFINITY).powi(2)).sum();
            let doubtful = states.iter().filter(|state| state["doubtful"] == true).count();
            Ok(((squares / TEMPERATURES as f64).sqrt(), doubtful))
        };
        let ((error, doubtful), other) = (score(bench)?, baseline.as_ref().and_then(|own| score(own).ok()));
        let other = other.map_or("-".to_owned(), |other| format!("{:.3}", other.0));
        writeln!(
            table,
            "| {side}×{side} | {seconds} | {error:.3} | {other} | {doubtful} of {TEMPERATURES} |"
        )?;
    }
    Ok(table + "\n")
}

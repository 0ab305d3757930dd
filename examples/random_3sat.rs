//! The study of random 3-SAT by Ermon, Gomes and Selman (CP 2010, section 5.3), from exact densities.
//!
//! For each clause ratio it prints the mean of n(i) beside its closed form, C(m, i) 2^n (1/8)^i (7/8)^(m - i),
//! and the share of formulas with n(i) > 0. That share falls at a later ratio for each i.
//!
//! `cargo run --release --example random_3sat -- [VARIABLES [FORMULAS]]`

use dosx::{Budget, ExactOptions, Formula};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const LEVELS: usize = 3;

fn random_formula(
    variables: usize,
    clauses: usize,
    random: &mut Xoshiro256PlusPlus,
) -> Result<Formula, dosx::Error> {
    let mut formula = Formula::new(variables)?;
    for _ in 0..clauses {
        let chosen = rand::seq::index::sample(random, variables, 3).into_iter();
        let clause: Vec<i32> =
            chosen.map(|variable| (variable as i32 + 1) * if random.random() { 1 } else { -1 }).collect();
        formula.add_soft(1, &clause)?;
    }
    Ok(formula)
}

fn expected(variables: usize, clauses: usize, level: usize) -> f64 {
    let ways: f64 = (0..level).map(|taken| (clauses - taken) as f64 / (taken + 1) as f64).product();
    ways * 2f64.powi(variables as i32) * 0.125f64.powi(level as i32) * 0.875f64.powi((clauses - level) as i32)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = |position: usize, default: usize| {
        std::env::args().nth(position).map_or(Ok(default), |text| text.parse())
    };
    let (variables, formulas) = (argument(1, 24)?, argument(2, 300)?);
    if !(3..=60).contains(&variables) || formulas < 2 {
        return Err("give 3 to 60 variables, and at least 2 formulas".into());
    }
    let (mut random, budget) = (Xoshiro256PlusPlus::seed_from_u64(1), Budget::default());
    println!("ratio,level,mean,standard_error,closed_form,share_occupied");
    for ratio in (4..=16).map(|halves| f64::from(halves) / 2.0) {
        let clauses = (ratio * variables as f64).round() as usize;
        let mut counts = [const { Vec::new() }; LEVELS];
        for _ in 0..formulas {
            let density = dosx::exact(
                &random_formula(variables, clauses, &mut random)?,
                &ExactOptions::default(),
                &budget,
            )?;
            for (level, counts) in (0..).zip(&mut counts) {
                counts.push(
                    density.count(level).and_then(|count| count.to_u128()).ok_or("a level was not counted")?
                        as f64,
                );
            }
        }
        for (level, counts) in counts.iter().enumerate() {
            let average = |value: &dyn Fn(f64) -> f64| {
                counts.iter().map(|&count| value(count)).sum::<f64>() / formulas as f64
            };
            let mean = average(&|count| count);
            let error = (average(&|count| (count - mean).powi(2)) / (formulas - 1) as f64).sqrt();
            println!(
                "{ratio},{level},{mean:.4},{error:.4},{:.4},{:.3}",
                expected(variables, clauses, level),
                average(&|count| count.min(1.0))
            );
        }
    }
    Ok(())
}

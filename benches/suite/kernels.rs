//! Each kernel's rate beside a bare loop of its essential operation; the second core; and shards.

use std::fmt::Write;
use std::hint::black_box;
use std::time::Instant;

use crate::{Bench, Result};

const SHARDS: usize = 16;
const LATTICE: &str = "ising --size 64x64";

/// Runs a loop, and gives its operations a second.
fn rate(operations: f64, work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    operations / started.elapsed().as_secs_f64()
}

/// Multiply-accumulates of 52-bit numbers on registers alone, with no loads and no reduction.
fn bare_products() -> f64 {
    const ROUNDS: usize = 200_000_000;
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512ifma") {
        #[target_feature(enable = "avx512f,avx512ifma")]
        fn vectors() {
            use std::arch::x86_64::*;
            let (factors, mut sums) =
                (black_box([_mm512_set1_epi64(3); 4]), black_box([[_mm512_setzero_si512(); 2]; 4]));
            for _ in 0..ROUNDS {
                for ([low, high], factor) in sums.iter_mut().zip(factors) {
                    (*low, *high) = (
                        _mm512_madd52lo_epu64(*low, factor, factor),
                        _mm512_madd52hi_epu64(*high, factor, factor),
                    );
                }
            }
            black_box(sums);
        }
        // SAFETY: the feature was just detected.
        return rate(32.0 * ROUNDS as f64, || unsafe { vectors() });
    }
    rate(ROUNDS as f64, || {
        black_box(
            (0..ROUNDS as u64).fold(0u128, |sum, factor| {
                sum.wrapping_add(u128::from(black_box(factor)) * u128::from(factor))
            }),
        );
    })
}

/// Increments of a small histogram at scattered places.
fn bare_increments() -> f64 {
    let (keys, mut cells): (Vec<u32>, _) =
        ((0..2048u32).map(|key| key.wrapping_mul(2_654_435_761) >> 20).collect(), [0u32; 4096]);
    rate(2048.0 * 4e5, || {
        (0..400_000).for_each(|_| {
            black_box(&keys).iter().for_each(|&key| black_box(&mut cells)[key as usize % 4096] += 1)
        })
    })
}

/// A random number and a branch on it that cannot be predicted.
fn bare_steps() -> f64 {
    let mut random: rand_xoshiro::Xoshiro256PlusPlus = rand::SeedableRng::seed_from_u64(1);
    rate(1e8, || {
        for step in 0..100_000_000u32 {
            if rand::RngExt::random(&mut random) {
                black_box(step);
            }
        }
    })
}

/// Sums of 16-bit cells in a table that fits the second-level cache.
fn bare_cells() -> f64 {
    let (mut table, addend) = (vec![0i16; 1 << 15], vec![1i16; 1 << 15]);
    rate(f64::from(1 << 15) * 3e5, || {
        for _ in 0..300_000 {
            black_box(&mut table)
                .iter_mut()
                .zip(&addend)
                .for_each(|(cell, more)| *cell = cell.saturating_add(*more));
        }
    })
}

/// The cells that the kernels of `tropical` pass in a second of its tightening, and the peak memory.
fn tropical_rate(bench: &Bench) -> Result<(f64, i64)> {
    let file = crate::ladders::rung(bench, "ground-cube", "8")?;
    let run = bench.run(
        "exact",
        Some(&file),
        "--engine tropical --costs ..300 --threads 1 --time-limit 20 --format json -v",
    )?;
    let rate = |line: &str| line.strip_suffix(" cells a second")?.rsplit(' ').next()?.parse::<f64>().ok();
    Ok((
        run.stderr.lines().filter_map(rate).next_back().ok_or("dosx did not report its work")?,
        run.peak_mebibytes,
    ))
}

fn second_core_gain(bare: fn() -> f64, alone: f64) -> f64 {
    std::thread::scope(|scope| {
        let other = scope.spawn(bare);
        2.0 * bare().min(other.join().unwrap_or(0.0)) / alone
    })
}

/// The populations' proposals a second over a whole run, with all that goes with them, and the peak memory.
fn annealing_rate(bench: &Bench, threads: usize) -> Result<(f64, i64)> {
    let file = bench.generate("annealing", LATTICE)?;
    let run = bench.finish(
        "sample",
        Some(&file),
        &format!("--time-limit 5 --threads {threads} --format json -v"),
    )?;
    let proposals = |line: &str| line.strip_suffix(" proposals")?.rsplit(' ').next()?.parse::<f64>().ok();
    Ok((run.stderr.lines().filter_map(proposals).sum::<f64>() / run.seconds, run.peak_mebibytes))
}

pub fn measure(bench: &Bench) -> Result<String> {
    let mut table =
        "| kernel | formula | one thread | bare loop | ratio | second core | bare loop's | peak MiB |\n\
                     |---|---|--:|--:|--:|--:|--:|--:|\n"
            .to_owned();
    let mut shards = format!(
        "\n| {SHARDS} shards, one thread each | whole, s | sum of shards / whole | slowest / mean |\n|---|--:|--:|--:|\n"
    );
    for (kernel, unit, family, command, options, bare) in [
        (
            "eliminate",
            "products",
            "ising --size 12x13",
            "exact",
            "--engine eliminate -v",
            bare_products as fn() -> f64,
        ),
        (
            "enumerate",
            "assignments",
            "random -n 37 --ratio 4.26",
            "exact",
            "--engine enumerate",
            bare_increments,
        ),
        ("sample", "steps", "ising --size 16x16", "sample", "--flips 3e8", bare_steps),
    ] {
        let file = bench.generate(kernel, family)?;
        let run = |more: &str| bench.finish(command, Some(&file), &format!("{options} --format json {more}"));
        let (limit, one, two) = (bare(), run("--threads 1")?, run("--threads 2")?);
        let operations = match kernel {
            "eliminate" => one
                .stderr
                .split(" products")
                .next()
                .and_then(|before| before.rsplit(' ').next()?.parse().ok()),
            "enumerate" => one.result["instance"]["variables"].as_f64().map(f64::exp2),
            _ => one.result["run"]["details"]["flips"].as_f64(),
        };
        let own = operations.ok_or("dosx did not report its work")? / one.seconds;
        let (gain, bare_gain) = (one.seconds / two.seconds, second_core_gain(bare, limit));
        writeln!(
            table,
            "| {kernel}, {unit}/s | `{family}` | {own:.2e} | {limit:.2e} | {:.2} | {gain:.2} | {bare_gain:.2} | {} |",
            own / limit,
            two.peak_mebibytes
        )?;

        let times = (1..=SHARDS)
            .map(|index| Ok(run(&format!("--threads 1 --shard {index}/{SHARDS}"))?.seconds))
            .collect::<Result<Vec<f64>>>()?;
        let (sum, slowest) = (times.iter().sum::<f64>(), times.iter().copied().fold(0.0, f64::max));
        writeln!(
            shards,
            "| {kernel} | {:.1} | {:.2} | {:.2} |",
            one.seconds,
            sum / one.seconds,
            slowest * SHARDS as f64 / sum
        )?;
    }
    let (limit, one, two) = (bare_steps(), annealing_rate(bench, 1)?, annealing_rate(bench, 2)?);
    writeln!(
        table,
        "| annealing, proposals/s | `{LATTICE}` | {:.2e} | {limit:.2e} | {:.2} | {:.2} | {:.2} | {} |",
        one.0,
        one.0 / limit,
        two.0 / one.0,
        second_core_gain(bare_steps, limit),
        two.1
    )?;
    let (limit, (own, peak)) = (bare_cells(), tropical_rate(bench)?);
    writeln!(
        table,
        "| tropical, cells/s | 8×8×8 spin glass | {own:.2e} | {limit:.2e} | {:.2} | | | {peak} |",
        own / limit
    )?;
    Ok(table + &shards)
}

//! Ladders of ever larger formulas, each of which ends at its first unfinished rung. `DOSX_BASELINE` names another
//! dosx to time beside this one.

use std::fmt::Write;
use std::path::PathBuf;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Bench, Result};

type Edges = Vec<(i32, i32)>;

/// Neighbours at these steps on a board.
fn board(side: i32, steps: &[(i32, i32)]) -> Edges {
    let sites = (0..side * side).map(|site| (site / side, site % side));
    let pairs =
        sites.flat_map(|from| steps.iter().map(move |step| (from, (from.0 + step.0, from.1 + step.1))));
    let number = |(row, column): (i32, i32)| 1 + row * side + column;
    pairs
        .filter(|(_, to)| to.0 < side && (0..side).contains(&to.1))
        .map(|(from, to)| (number(from), number(to)))
        .collect()
}

/// The bonds of a cube with open faces.
fn cube(side: i32) -> Edges {
    let sites = (0..side.pow(3)).flat_map(|site| [1, side, side * side].map(|step| (site, step)));
    sites
        .filter(|(site, step)| site / step % side + 1 < side)
        .map(|(site, step)| (site + 1, site + step + 1))
        .collect()
}

/// Cells of four and four spins, of which the first are tied downwards and the others to the right.
fn chimera(side: i32) -> Edges {
    let inner =
        (0..16 * side * side).map(|bond| (bond / 16 * 8 + bond % 4 + 1, bond / 16 * 8 + bond / 4 % 4 + 5));
    let outer = [((1, 0), 0), ((0, 1), 4)].into_iter().flat_map(|(step, half)| {
        let spins = move |(a, b): (i32, i32)| {
            (half + 1..=half + 4).map(move |spin| (8 * (a - 1) + spin, 8 * (b - 1) + spin))
        };
        board(side, &[step]).into_iter().flat_map(spins)
    });
    inner.chain(outer).collect()
}

fn glass(edges: Edges, random: &mut Xoshiro256PlusPlus) -> String {
    bonds(edges.into_iter().map(|(a, b)| (a, if random.random() { b } else { -b })).collect())
}

fn cubic(vertices: i32, random: &mut Xoshiro256PlusPlus) -> Edges {
    loop {
        let mut ends: Vec<i32> = (0..3 * vertices).map(|end| 1 + end / 3).collect();
        ends.shuffle(random);
        let mut edges: Edges =
            ends.chunks(2).map(|pair| (pair[0].min(pair[1]), pair[0].max(pair[1]))).collect();
        edges.sort_unstable();
        if edges.iter().all(|edge| edge.0 != edge.1) && edges.windows(2).all(|pair| pair[0] != pair[1]) {
            return edges;
        }
    }
}

/// No edge has both its literals true, and each false variable costs 1.
fn exclusions(variables: i32, edges: Edges) -> String {
    let hard = edges.into_iter().map(|(a, b)| format!("h {} {} 0\n", -a, -b));
    hard.chain((1..=variables).map(|own| format!("1 {own} 0\n"))).collect()
}

fn bonds(edges: Edges) -> String {
    edges.into_iter().map(|(a, b)| format!("1 {a} {} 0\n1 {} {b} 0\n", -b, -a)).collect()
}

pub fn rung(bench: &Bench, ladder: &str, size: &str) -> Result<PathBuf> {
    let (number, mut random) = (size.parse().unwrap_or(0), Xoshiro256PlusPlus::seed_from_u64(1));
    let text = match ladder {
        "grid" => exclusions(number * number, board(number, &[(0, 1), (1, 0)])),
        "kings" => exclusions(number * number, board(number, &[(0, 1), (1, -1), (1, 0), (1, 1)])),
        "cubic" => exclusions(number, cubic(number, &mut random)),
        "glass" | "ground-square" => glass(board(number, &[(0, 1), (1, 0)]), &mut random),
        "ground-cube" => glass(cube(number), &mut random),
        "ground-chimera" => glass(chimera(number), &mut random),
        "chain" => bonds((1..number).map(|own| (own, own + 1)).collect()),
        "implications" => exclusions(number, (1..number).map(|own| (own, -own - 1)).collect()),
        "ramsey" => return bench.generate("rung.wcnf", &format!("ramsey --vertices {size}")),
        _ => return bench.generate("rung.wcnf", &format!("ising --size {size}")),
    };
    let file = bench.folder.join("rung.wcnf");
    Ok(std::fs::write(&file, text).map(|()| file)?)
}

const LADDERS: [(&str, &str); 11] = [
    ("grid", "16 20 24 30"),
    ("kings", "16 20 24 28"),
    ("cubic", "160 180 200 220"),
    ("ramsey", "9 10 11"),
    ("cube", "4x4x4 4x4x5 4x5x5"),
    ("glass", "16 20 24"),
    ("chain", "3000 10000 30000"),
    ("implications", "3000 10000 100000"),
    ("ground-square", "24 28 32 40 48"),
    ("ground-cube", "5 6 7 8"),
    ("ground-chimera", "6 7 8 10 12"),
];

/// Fails if the baseline's counts differ.
pub fn climb(bench: &Bench, seconds: f64) -> Result<String> {
    let mut table =
        "| ladder | size | engine | seconds | MiB | baseline / dosx |\n|---|--:|---|--:|--:|--:|\n"
            .to_owned();
    for (ladder, sizes) in LADDERS {
        let levels = if ladder.starts_with("ground") { "--lowest 1" } else { "" };
        let options = format!("{levels} --time-limit {seconds} --format json");
        let mut baseline =
            std::env::var_os("DOSX_BASELINE").map(|path| Bench { program: path.into(), ..bench.clone() });
        for size in sizes.split(' ') {
            let file = rung(bench, ladder, size)?;
            let run = bench.run("exact", Some(&file), &options)?;
            if run.code != 0 {
                writeln!(table, "| {ladder} | {size} | | over {seconds} | | |")?;
                break;
            }
            let other = baseline
                .as_ref()
                .map(|own| own.run("exact", Some(&file), &options))
                .transpose()?
                .filter(|own| own.code == 0);
            if other.as_ref().is_some_and(|own| own.counts() != run.counts()) {
                return Err(format!("{ladder} {size}: the baseline's counts differ").into());
            }
            baseline = baseline.filter(|_| other.is_some());
            let ratio = other.map_or("-".to_owned(), |own| format!("{:.1}", own.seconds / run.seconds));
            let engine = run.result["run"]["engine"].as_str().unwrap_or_default();
            writeln!(
                table,
                "| {ladder} | {size} | `{engine}` | {:.2} | {} | {ratio} |",
                run.seconds, run.peak_mebibytes
            )?;
        }
    }
    Ok(table + "\n")
}

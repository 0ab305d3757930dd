//! Limits on time and memory.

use std::io::Read;

use crate::Folder;

#[test]
fn at_the_time_limit_the_end_levels_are_written() {
    let folder = Folder::with("ising --size 24x24 --truth truth.txt");
    let truth = folder.counts("merge truth.txt");
    let run = folder.run("exact phi --time-limit 4 --format json").exits(3).says("time limit");
    assert!(run.counts().contains_key(&0) && run.counts().iter().all(|(cost, count)| truth[cost] == *count));
    let unknown: (u64, u64) = serde_json::from_value(run.json()["unknown"][0].clone()).unwrap();
    assert!(
        truth.keys().all(|cost| run.counts().contains_key(cost) != (unknown.0..=unknown.1).contains(cost))
    );
}

#[test]
fn the_time_limit_ends_a_read_that_never_would() {
    let mut child = Folder::new().start("exact - --time-limit 0.1");
    let _held_open = child.stdin.take();
    crate::Run::from(child.wait_with_output().unwrap()).exits(3).says("time limit");
}

/// The exit code and the peak resident mebibytes of a command.
#[cfg(target_os = "linux")]
fn measured(folder: &Folder, arguments: &str) -> (i32, i64) {
    let (mut child, mut peak) = (folder.start(&format!("{arguments} --threads 2 -o result.json")), 0);
    // The kernel's own peak, since the one that `wait4` tells starts from the size of this process.
    let status = loop {
        let report = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let line = report.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        peak = line.map_or(peak, |kibibytes| kibibytes.trim().parse().unwrap());
        match child.try_wait().unwrap() {
            Some(status) => break status,
            None => std::thread::sleep(std::time::Duration::from_millis(2)),
        }
    };
    (status.code().unwrap_or_else(|| panic!("dosx {arguments} ended with {status}")), peak >> 10)
}

#[test]
#[cfg(target_os = "linux")]
fn every_engine_keeps_to_the_memory_limit() {
    for (family, engine) in [
        ("spin-glass --size 4x4x4", "eliminate"),
        ("random -n 60 -m 200", "search"),
        ("spin-glass --size 6x6", "enumerate"),
        ("random -n 60 -m 200", "levels"),
        ("random -n 60 -m 200", "compile"),
    ] {
        let (code, peak) = measured(
            &Folder::with(family),
            &format!("exact phi --engine {engine} --memory-limit 100M --time-limit 3 --checkpoint kept"),
        );
        assert!([0, 3].contains(&code) && peak <= 120, "{engine}: exit {code} with {peak} MiB");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_density_too_large_for_the_memory_is_a_stop_and_not_a_crash() {
    let folder = Folder::new();
    folder.write(
        "phi.wcnf",
        (1..=60).map(|variable| format!("{} {variable} 0\n", 1u64 << variable)).collect::<String>(),
    );
    let (code, peak) = measured(&folder, "exact phi.wcnf --memory-limit 100M");
    assert!(code == 3 && peak <= 120, "exit {code} with {peak} MiB");
    assert!(folder.read("result.json").contains("\"complete\": false"));
}

#[test]
fn overlapping_hard_clauses_do_not_shrink_the_forecast_of_levels() {
    // Forty groups, with at most one of eight true in each: any number of groups can be empty.
    let folder = Folder::new();
    let clauses = |own: usize| {
        let conflicts = (own / 8 * 8..own).map(move |other| format!("h -{} -{} 0\n", other + 1, own + 1));
        conflicts.chain([format!("1 -{} 0\n", own + 1)])
    };
    folder.write("phi", (0..320).flat_map(clauses).collect::<String>());
    let forecast = folder.run("exact phi --dry-run --format json").exits(0).json();
    assert_eq!(folder.counts("exact phi").len(), 41);
    assert!(forecast["levels"].as_f64() >= Some(41.0), "{}", forecast["levels"]);
}

/// Eight million levels of one assignment each.
fn powers() -> Folder {
    let folder = Folder::new();
    folder.write("phi", (0..23).map(|bit| format!("{} -{} 0\n", 1 << bit, bit + 1)).collect::<String>());
    folder
}

#[test]
#[cfg(target_os = "linux")]
fn millions_of_levels_are_forecast_and_cut_to_the_memory_limit() {
    let folder = powers();
    let forecast = folder.run("exact phi --dry-run --format json").exits(0).json();
    assert!(forecast["levels"] == f64::from(1 << 23) && forecast["result_bytes"].as_u64() > Some(1 << 30));
    for (command, limit) in [("exact", 100), ("exact", 900), ("hybrid", 100)] {
        let (code, peak) = measured(&folder, &format!("{command} phi --memory-limit {limit}M"));
        assert!(code == 3 && peak <= limit * 6 / 5, "{command}: exit {code} with {peak} MiB");
        let result = dosx::Density::open(folder.path("result.json"), None).unwrap();
        assert!(result.count(200).is_some_and(|count| count.to_u128() == Some(1)) && !result.is_complete());
        assert!(
            (0..1 << 23)
                .step_by(999)
                .all(|cost| result.count(cost).is_none_or(|count| count.to_u128() == Some(1)))
        );
    }
}

#[test]
fn a_signal_while_writing_ends_the_result_early_and_honestly() {
    let folder = powers();
    let mut child = folder.start("exact phi --costs 0..2000000 --format csv");
    let (mut output, mut text) = (child.stdout.take().unwrap(), vec![0; 100]);
    output.read_exact(&mut text).unwrap();
    crate::signal(&child, libc::SIGTERM);
    std::thread::sleep(std::time::Duration::from_millis(300));
    output.read_to_end(&mut text).unwrap();
    crate::Run::from(child.wait_with_output().unwrap()).exits(3).says("while writing");
    folder.write("result.csv", text);
    let result = dosx::Density::open(folder.path("result.csv"), None).unwrap();
    assert_eq!((result.stop(), result.count(2_000_000)), (Some(dosx::Stop::Cancelled), None));
}

#[test]
#[cfg(target_os = "linux")]
fn unused_variables_never_reach_the_sat_solver() {
    let folder = Folder::new();
    folder.write("phi", "p cnf 4000000 1\n2 -4000000 0\n");
    for command in ["count phi --method sample-search", "exact phi --engine levels"] {
        let (code, peak) = measured(&folder, &format!("{command} --memory-limit 100M"));
        assert!([0, 3].contains(&code) && peak <= 120, "{command}: exit {code} with {peak} MiB");
    }
    // Here the limit is the system's, and dosx is told that it has more.
    folder
        .shell("ulimit -v 500000; dosx exact phi --engine levels --memory-limit 20G")
        .exits(3)
        .says("refused more memory");
}

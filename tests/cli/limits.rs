//! Limits on time and memory.

use std::io::{BufRead, Read};

use crate::Folder;

#[test]
fn at_the_time_limit_the_end_levels_are_written() {
    let folder = Folder::with("ising --size 24x24 --truth truth.txt");
    let truth = folder.counts("merge truth.txt");
    // A slow machine gets more time, and none finishes this lattice.
    let run = |seconds| {
        folder.run(&format!("exact phi --time-limit {seconds} --format json")).exits(3).says("time limit")
    };
    let run = [2, 8, 32, 128].into_iter().map(run).find(|run| run.counts().contains_key(&0)).unwrap();
    assert!(run.counts().iter().all(|(cost, count)| truth[cost] == *count));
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
        assert!([0, 3].contains(&code) && peak <= 110, "{engine}: exit {code} with {peak} MiB");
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
    assert!(code == 3 && peak <= 110, "exit {code} with {peak} MiB");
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
        assert!(code == 3 && peak <= limit * 11 / 10, "{command}: exit {code} with {peak} MiB");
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
    let mut child = folder.start("exact phi --costs 0..2000000 --format csv -v");
    let (mut output, mut text) = (child.stdout.take().unwrap(), vec![0; 100]);
    output.read_exact(&mut text).unwrap();
    crate::signal(&child, libc::SIGTERM);
    // The pipe holds the writer up until the signal is heard.
    let mut errors = std::io::BufReader::new(child.stderr.take().unwrap());
    let mut said = String::new();
    while !said.contains("a signal") {
        assert!(errors.read_line(&mut said).unwrap() > 0, "{said}");
    }
    output.read_to_end(&mut text).unwrap();
    errors.read_to_string(&mut said).unwrap();
    assert!(child.wait().unwrap().code() == Some(3) && said.contains("while writing"), "{said}");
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
        assert!([0, 3].contains(&code) && peak <= 110, "{command}: exit {code} with {peak} MiB");
    }
    // Here the limit is the system's, and dosx is told that it has more.
    folder
        .shell("ulimit -v 500000; dosx exact phi --engine levels --memory-limit 20G")
        .exits(3)
        .says("refused more memory");
}

#[test]
#[cfg(target_os = "linux")]
fn memory_gets_no_grace() {
    let folder = Folder::with("random -n 100000 -m 400000");
    for command in ["exact", "hybrid", "count"] {
        let (code, peak) = measured(&folder, &format!("{command} phi --memory-limit 120M --time-limit 20"));
        assert!(code == 3 && peak <= 132, "{command}: exit {code} with {peak} MiB");
        assert!(folder.read("result.json").contains("unknown"), "{command}");
        std::fs::remove_file(folder.path("result.json")).unwrap();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_long_clause_takes_linear_memory() {
    let (folder, length) = (Folder::new(), 100_000);
    let clause: String = (1..=length).map(|own| format!("{own} ")).collect();
    let all = dosx::UBig::ONE << length;
    for (lines, truth) in [
        ("", &all - 1u8),
        ("-1 0\n", (&all >> 1) - 1u8),
        ("c p weight 1 0.5 0\nc p weight 2 2 0\nc p weight -2 2 0\n", &all - 1u8),
    ] {
        folder.write("phi.cnf", format!("{lines}{clause}0\n"));
        assert_eq!(measured(&folder, "count phi.cnf --memory-limit 150M").0, 0);
        assert!(folder.read("result.json").contains(&format!("\"{truth}\"")), "{lines}");
    }
}

#[test]
fn a_stop_keeps_the_formula_without_its_truth() {
    let folder = Folder::new();
    let run = folder.run("generate ising --size 128x128 --truth truth.json -o phi --time-limit 2");
    run.exits(3).says("time limit");
    assert!(folder.read("phi").starts_with("p cnf 16384") && !folder.path("truth.json").exists());
}

#[test]
fn a_stop_keeps_the_finished_files_of_a_family() {
    let (folder, mut formula) = (Folder::new(), dosx::Formula::new(8).unwrap());
    (1..=8).for_each(|lit| formula.add_soft(1, &[lit]).unwrap());
    let cancelled_at = |share: f64| {
        let budget = dosx::Budget::default().with_threads(1);
        budget.clone().with_listener(move |event| {
            if matches!(event, dosx::Event::Progress("encode" | "check-family", done) if done > share) {
                budget.cancel();
            }
        })
    };
    let outcome = dosx::FamilyOptions::default().write(&formula, &folder.path("family"), &cancelled_at(0.5));
    let manifest = dosx::Manifest::open(&folder.path("family")).unwrap();
    assert!(matches!(outcome, Err(dosx::Error::Stopped(_))) && manifest.missing.contains(&8));
    assert!(manifest.files.len() >= 5 && manifest.files.len() + manifest.missing.len() == 9);
    assert!(
        folder
            .run("check-family family")
            .exits(0)
            .stdout
            .contains(" right, 0 wrong, 0 unchecked, 0 unanswered, 0 damaged")
    );
    let trials =
        manifest.check(&folder.path("family"), &dosx::Counter::default(), None, &cancelled_at(0.3)).unwrap();
    assert_eq!([trials[0].verdict, trials[4].verdict], [dosx::Verdict::Right, dosx::Verdict::NotRun]);
}

#[test]
fn a_list_takes_no_pass_over_all_solutions_of_xors_where_the_count_took_none() {
    // Ten XOR gates over a chain of 39 inputs that prefer to be equal.
    let folder = Folder::new();
    let gates = (1..=10).map(|gate| format!("x{gate} {} -{} 0\n", gate + 1, 39 + gate));
    let chain = (1..39).map(|own| format!("1 -{own} {0} 0\n1 {own} -{0} 0\n", own + 1));
    folder.write("phi.wcnf", gates.chain(chain).collect::<String>() + "1 1 0\n1 -39 0\n");
    let listed = folder.run("draw phi.wcnf --lowest --all --time-limit 30").exits(0).stdout;
    assert_eq!(listed.lines().filter(|line| line.starts_with('v')).count(), 40);
}

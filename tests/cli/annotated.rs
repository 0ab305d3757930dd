//! Ends, projections and literal weights.

use crate::{Folder, is_present};

const CLAUSES: &str = "p cnf 4 2\n1 2 0\n-1 3 0\n";

fn count(lines: &str, options: &str) -> crate::Run {
    let folder = Folder::new();
    folder.write("phi", format!("{CLAUSES}{lines}"));
    folder.run(&format!("count phi --format json {options}"))
}

#[test]
fn count_honours_projection_weights_and_multipliers() {
    for (lines, kind, expected) in [
        ("", "mc", "8"),
        ("c p show 1 2 0\n", "pmc", "3"),
        ("c ind 1 0\nc ind 4 0\nc MUST MULTIPLY BY 2**3\n", "pmc", "32"),
        ("c p show 0\n", "pmc", "1"),
        ("c p weight 2 0.25 0\nc p weight -2 1/3 0\n", "wmc", "13/6"),
        ("w 2 0.25\nw 4 -1\n", "wmc", "3"),
        ("c p show 1 2 0\nc p weight 2 -2 0\nc p weight -2 0.5 0\n", "pwmc", "-3.5"),
    ] {
        let found = count(lines, "").exits(0).json();
        assert_eq!((&found["type"], &found["count"]), (&kind.into(), &expected.into()), "{lines}");
    }
    assert_eq!(count("c p show 1 0\nc p weight 2 x 0\n", "--plain").exits(0).json()["count"], "8");
}

#[test]
fn a_malformed_line_is_named() {
    for lines in ["c p show 1 x 0\n", "c p show 9 0\n", "c p weight 1 heavy 0\n", "w 0 0.5\n"] {
        count(lines, "").exits(1).says("line 4");
    }
}

#[test]
fn other_counters_project_or_refuse() {
    count("c p show 1 2 0\n", "--method sample-search").exits(1).says("--plain");
    count("w 1 0.5\n", "--counter-command true").exits(1).says("weighted");
    let folder = Folder::new();
    folder.write("phi", format!("{CLAUSES}c p show 1 2 0\n"));
    folder
        .shell("dosx count phi --counter-command 'sh -c \"echo c s exact arb int 8\"'")
        .exits(3)
        .says("pmc");
    let run = count("c p show 1 2 0\n", "--counter ganak");
    if is_present("ganak", !run.stderr.contains("not found")) {
        assert_eq!(run.exits(0).json()["count"], "3");
    }
}

#[test]
fn a_projected_density_takes_the_least_cost_and_is_another_instance() {
    let folder = Folder::new();
    folder.write("phi", "c p show 1 0\nh 1 2 0\n3 -2 0\n5 -1 3 0\n1 -3 0\n");
    let expected = [(1, "1".to_owned()), (3, "1".to_owned())].into();
    for command in ["exact phi --show file", "exact phi --show 1", "hybrid phi --show 1-1"] {
        assert_eq!(folder.counts(command), expected, "{command}");
    }
    assert_eq!(folder.counts("exact phi --show 1 --highest 1"), [(3, "1".to_owned())].into());
    folder.run("exact phi -o whole.json").exits(0).says("--show");
    folder.run("exact phi --show 1 -o part.json").exits(0);
    folder.run("merge whole.json part.json").exits(1);
    folder.run("exact phi --show 7").exits(1).says("variable 7");
    folder.run("exact phi --show 1 --engine eliminate").exits(1).says("no projection");
}

#[test]
fn the_ends_survive_shards_and_checkpoints() {
    let folder = Folder::with("random -n 36 -m 360");
    let lowest = folder.counts("exact phi --lowest 2 --checkpoint kept");
    assert_eq!(
        lowest,
        folder.counts(&format!("exact phi --engine search --costs ..{}", lowest.keys().last().unwrap()))
    );
    assert_eq!(
        folder.run("exact phi --lowest 2 --checkpoint kept -v --format json").says("resumed").counts(),
        lowest
    );
    for index in 1..=3 {
        folder
            .run(&format!("exact phi --lowest 1 --engine bound --shard {index}/3 -o {index}.json"))
            .exits(0);
    }
    assert_eq!(folder.counts("merge 1.json 2.json 3.json").first_key_value(), lowest.first_key_value());
}

#[test]
fn an_end_that_is_out_of_reach_is_unknown_at_the_limit() {
    let run = Folder::with("random -n 400 -m 4000").run("exact phi --lowest 1 --time-limit 1 --format json");
    assert!(run.exits(3).says("time limit").counts().is_empty());
}

#[test]
fn hybrid_advises_only_options_that_it_has() {
    let folder = Folder::new();
    folder.write("phi", "h 1 2 0\n3 -2 0\n");
    let run = folder.run("hybrid phi --show 1 --counter-command true");
    assert!(run.stderr.contains("counter") && !run.stderr.contains("--engine"), "{}", run.stderr);
}

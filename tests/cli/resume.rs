//! Checkpoints: whatever ends a run, the same command goes on to the same result.

use crate::{Folder, Run, signal};

/// The result of a command that was stopped at ever later steps and resumed. It must be that of an unbroken run.
fn finish_in_instalments(folder: &Folder, command: &str) -> Run {
    let command = format!("{command} --format json --threads 2 -v");
    let (unbroken, command) = (folder.run(&command).exits(0), format!("{command} --checkpoint kept"));
    let mut were_resumed = Vec::new();
    for steps in std::iter::successors(Some(5_000_000u64), |steps| Some(2 * steps)) {
        let run = folder.run(&format!("{command} --step-limit {steps}"));
        assert!(matches!(run.code, Some(0 | 3)), "{}", run.stderr);
        were_resumed.push(run.stderr.contains("resumed"));
        if run.json()["levels"] == unbroken.json()["levels"] {
            assert!(were_resumed.contains(&true), "`{command}` never took up earlier work");
            return run;
        }
        assert!(were_resumed.len() < 16, "`{command}` does not reach the result of an unbroken run");
    }
    unreachable!()
}

#[test]
#[cfg(unix)]
fn a_signal_of_any_kind_leaves_a_checkpoint_that_goes_on_exactly() {
    for number in [libc::SIGINT, libc::SIGKILL, libc::SIGTERM] {
        let (folder, command) = (Folder::with("ising --size 6x6"), "sample phi --threads 2 --format json");
        let mut child = folder.start(&format!("{command} --flips 1e15 --checkpoint kept -o interim.json"));
        while !folder.path("kept").exists() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        signal(&child, number);
        child.wait().unwrap();
        let stored = folder.run(&format!("{command} --flips 1 --checkpoint kept -v")).says("resumed").json();
        // No walker is more than a turn ahead of the others.
        let command =
            format!("{command} --flips {}", stored["run"]["details"]["flips"].as_u64().unwrap() + (20 << 19));
        assert_eq!(
            folder.run(&format!("{command} --checkpoint kept")).json()["levels"],
            folder.run(&command).json()["levels"]
        );
    }
}

#[test]
fn under_a_step_limit_every_command_repeats() {
    let folder = Folder::with("random -n 70 -m 400");
    let mixed: Vec<_> = folder
        .read("phi")
        .lines()
        .filter(|line| line.ends_with(" 0") && !line.starts_with('c'))
        .map(str::to_owned)
        .collect();
    let weighted =
        |(place, line): (usize, &String)| format!("{} {line}\n", if place < 90 { "h" } else { "1" });
    folder.write("mixed", mixed.iter().enumerate().map(weighted).collect::<String>());
    for command in [
        "exact",
        "exact --lowest 9",
        "bounds",
        "count --hard-only",
        "sample",
        "hybrid",
        "draw -n 5 --temperature 0.5",
        "approx --samples 9",
    ] {
        let outcome = || {
            let run = folder.run(&format!("{command} mixed --step-limit 4e8 --threads 2 --format json"));
            assert!(matches!(run.code, Some(0 | 3)), "{command}: {}", run.stderr);
            (run.code, run.stdout.lines().filter(|line| !line.contains("\"seconds\"")).collect::<String>())
        };
        assert_eq!(outcome(), outcome(), "{command}");
    }
}

#[test]
fn every_engine_goes_on_after_a_stop() {
    for (family, command) in [
        ("random -n 33 -m 132", "exact phi --engine enumerate"),
        ("spin-glass --size 10x11", "exact phi --engine eliminate"),
        ("random -n 38 -m 76", "exact phi --engine search"),
        ("random -n 22 -m 80", "exact phi --engine bound"),
        ("random -n 34 -m 74", "exact phi --engine compile"),
        ("random -n 15 -m 46", "exact phi --engine levels"),
        ("ising --size 4x4x4", "exact phi --engine orbits"),
        ("random -n 21 -m 55", "exact phi --engine cover"),
    ] {
        let folder = Folder::with(family);
        assert_eq!(finish_in_instalments(&folder, command).counts(), folder.counts("exact phi"), "{command}");
    }
}

#[test]
fn a_transfer_matrix_goes_on_after_a_stop() {
    let (folder, side) = (Folder::new(), 15);
    let site = |own: i32| {
        let neighbours = [(own % side > 0, own + 1), (own + side <= side * side, own + side)]
            .into_iter()
            .filter(|other| other.0);
        neighbours.map(|other| format!("h -{own} -{} 0\n", other.1)).collect::<String>()
            + &format!("{} {own} 0\n", 1 + own % 7)
    };
    folder.write("phi", (1..=side * side).map(site).collect::<String>());
    assert_eq!(
        finish_in_instalments(&folder, "exact phi --engine sparse").counts(),
        folder.counts("exact phi --engine eliminate")
    );
}

#[test]
fn a_table_for_equal_parts_goes_on_after_a_stop_and_can_be_shared_out() {
    let (folder, size, copies) = (Folder::new(), 19, 6);
    let at = |copy: i32, place: i32| 1 + copy * size + place % size;
    let around = |place: i32| {
        let inner = (0..copies).map(|copy| {
            format!(
                "{} {} -{} {} 0\n",
                1 + place % 3,
                at(copy, place),
                at(copy, place + 1),
                at(copy, place + 5)
            )
        });
        let tie: String = (0..copies).map(|copy| format!("{} ", at(copy, place))).collect();
        format!("{}{} {tie}0\n", inner.collect::<String>(), 1 + place % 2)
    };
    folder.write(
        "phi",
        format!("p wcnf {} {}\n", size * copies, size * (copies + 1))
            + &(0..size).map(around).collect::<String>(),
    );
    folder
        .shell("for i in 1 2; do dosx exact phi --shard $i/2 -o $i.json -v; done")
        .exits(0)
        .says("6 equal parts");
    assert_eq!(finish_in_instalments(&folder, "exact phi").counts(), folder.counts("merge 1.json 2.json"));
}

#[test]
fn the_samplers_go_on_exactly_where_they_were() {
    for command in ["sample phi --flips 3e7", "sample phi --flips 6e6 --method flatsat --focus 0.3"] {
        finish_in_instalments(&Folder::with("ising --size 6x6"), command);
    }
}

#[test]
fn a_full_disk_keeps_the_earlier_checkpoint() {
    let folder = Folder::with("ising --size 6x6");
    folder.run("sample phi --flips 1e5 --checkpoint kept").exits(0);
    let before = folder.read("kept");
    folder
        .shell("ulimit -f 1; dosx sample phi --flips 1e6 --checkpoint kept")
        .exits(0)
        .says("checkpoint was not updated");
    assert_eq!((folder.read("kept"), std::fs::read_dir(&folder.0).unwrap().count()), (before, 2));
    assert_eq!(
        folder.run("sample phi --flips 1e6 --checkpoint kept").exits(0).stdout,
        folder.run("sample phi --flips 1e6").stdout
    );
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_and_left_alone() {
    let folder = Folder::with("ising --size 5x5");
    folder.shell("dosx exact phi --checkpoint kept; dosx generate ising --size 5x6 -o other").exits(0);
    let kept = folder.read("kept");
    for (content, command, words) in [
        (kept.clone(), "exact other", "another formula"),
        (kept.clone(), "exact phi --costs 0..8", "repeat those options"),
        (kept.clone(), "sample phi", "repeat those options"),
        (
            kept.replacen("\"25\"", "\"26\"", 1).replacen("counts\":[[", "counts\":[[1", 1),
            "exact phi",
            "checksum",
        ),
        (kept[..kept.len() / 2].to_owned(), "exact phi", "not an intact"),
        (kept.replacen("\"version\":1", "\"version\":99", 1), "exact phi", "upgrade"),
    ] {
        folder.write("kept", &content);
        folder.run(&format!("{command} --checkpoint kept")).exits(1).says("kept: ").says(words);
        assert_eq!(folder.read("kept"), content);
    }
}

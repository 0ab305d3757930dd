//! Checkpoints: whatever ends a run, the same command goes on to the same result.

use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use crate::{Folder, Run, signal};

/// Ends the command at random moments, in turn by each signal, until a run finishes or twelve have been ended.
/// `None` if no signal was caught with work left, or no run took up another's work.
fn interrupted(folder: &Folder, command: &str, whole: Duration, random: &mut impl RngExt) -> Option<Run> {
    let _ = std::fs::remove_file(folder.path("kept"));
    let (mut was_ended, mut was_resumed) = (false, false);
    for (attempt, number) in
        (1..).zip([libc::SIGINT, libc::SIGKILL, libc::SIGTERM].into_iter().cycle().take(12))
    {
        let child = folder.start(&format!("{command} -o interim.json"));
        // Moments are shares of an unbroken run, so that they fall within the work on any machine.
        std::thread::sleep(whole.mul_f64(random.random_range(0.1..0.2 + 0.1 * f64::from(attempt))));
        signal(&child, number);
        let run = Run::from(child.wait_with_output().unwrap());
        assert!(matches!(run.code, None | Some(0 | 3)), "{}", run.stderr);
        was_ended |= run.code == Some(3);
        was_resumed |= run.stderr.contains("resumed");
        if run.code == Some(0) {
            break;
        }
    }
    (was_ended && was_resumed).then(|| folder.run(command).exits(0).says("resumed"))
}

/// The result of a command that was ended and resumed. It must be that of an unbroken run.
fn finish_despite_signals(folder: &Folder, command: &str) -> Run {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let command = format!("{command} --format json --threads 2 -v");
    let started = Instant::now();
    let unbroken = folder.run(&command).exits(0);
    let (whole, command) = (started.elapsed(), format!("{command} --checkpoint kept"));
    let resumed = (0..10).find_map(|_| interrupted(folder, &command, whole, &mut random));
    let resumed = resumed.unwrap_or_else(|| panic!("`{command}` was never ended and resumed"));
    assert_eq!(resumed.json()["levels"], unbroken.json()["levels"], "{command}");
    resumed
}

#[test]
fn every_engine_survives_being_killed() {
    for (family, command) in [
        ("random -n 33 -m 132", "exact phi --engine enumerate"),
        ("spin-glass --size 10x11", "exact phi --engine eliminate"),
        ("random -n 38 -m 76", "exact phi --engine search"),
        ("random -n 22 -m 80", "exact phi --engine bound"),
        ("random -n 34 -m 74", "exact phi --engine compile"),
        ("random -n 15 -m 46", "exact phi --engine levels"),
        ("ising --size 4x4x4", "exact phi --engine orbits"),
        ("random -n 21 -m 55", "exact phi --engine cover"),
        ("spin-glass --size 10x11", "hybrid phi --time-limit 1h"),
    ] {
        let folder = Folder::with(family);
        assert_eq!(
            finish_despite_signals(&folder, command).counts(),
            folder.counts("exact phi"),
            "{command}"
        );
    }
}

#[test]
fn a_transfer_matrix_survives_being_killed() {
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
        finish_despite_signals(&folder, "exact phi --engine sparse").counts(),
        folder.counts("exact phi --engine eliminate")
    );
}

#[test]
fn a_table_for_equal_parts_survives_being_killed_and_can_be_shared_out() {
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
    assert_eq!(finish_despite_signals(&folder, "exact phi").counts(), folder.counts("merge 1.json 2.json"));
}

#[test]
fn the_samplers_go_on_exactly_where_they_were() {
    for command in ["sample phi --flips 3e7", "sample phi --flips 6e6 --method flatsat --focus 0.3"] {
        finish_despite_signals(&Folder::with("ising --size 6x6"), command);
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

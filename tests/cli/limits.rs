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
#[expect(clippy::zombie_processes, reason = "wait4 reaps it, and also tells its memory")]
fn measured(folder: &Folder, arguments: &str) -> (i32, i64) {
    let mut child = folder.start(&format!("{arguments} --threads 2 -o result.json"));
    child.stderr.take().unwrap().read_to_end(&mut Vec::new()).unwrap();
    // SAFETY: rusage is plain numbers, and both pointers are to live values.
    unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed());
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        (libc::WEXITSTATUS(status), usage.ru_maxrss >> 10)
    }
}

#[test]
#[cfg(target_os = "linux")]
fn every_engine_keeps_to_the_memory_limit() {
    for (family, engine) in [
        ("spin-glass --size 4x4x4", "eliminate"),
        ("random -n 60 -m 200", "search"),
        ("spin-glass --size 6x6", "enumerate"),
        ("random -n 60 -m 200", "levels"),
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

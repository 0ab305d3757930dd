//! The real counters, and stand-ins that misbehave.

use std::path::Path;
use std::time::{Duration, Instant};

use dosx_solvers::{Answer, Cnf, CounterError, ExternalCounter, Interrupt, Limits, ModelCounter, Tool};
use rustsat::types::Lit;

fn cnf(variables: usize, clauses: &[&[i32]]) -> Cnf {
    let mut cnf = Cnf::new(variables);
    clauses
        .iter()
        .for_each(|clause| cnf.push(clause.iter().map(|&number| Lit::from_ipasir(number).unwrap())));
    cnf
}

fn unlimited() -> Limits {
    Limits::new(Interrupt::never(), 2 << 30)
}

fn stand_in(script: &str, limits: &Limits) -> Result<Answer, CounterError> {
    ExternalCounter::command("sh", ["-c", script, "stand-in"]).unwrap().count(&cnf(3, &[&[1, 2]]), limits)
}

/// A counter, if it is installed. Under CI it has to be.
fn installed(tool: Tool) -> Option<ExternalCounter> {
    let found = ExternalCounter::find(tool, None);
    assert!(found.is_ok() || std::env::var_os("CI").is_none(), "{found:?}");
    // Written past the test harness's capture, so that a passing run shows it.
    found
        .map_err(|error| {
            std::io::Write::write_all(&mut std::io::stderr(), format!("SKIPPED: {error}\n").as_bytes())
        })
        .ok()
}

#[test]
fn real_counters_count_edge_cases() {
    let cases = [
        (cnf(3, &[&[1, -2], &[2, 3], &[-1, -3]]), "2"),
        (cnf(100, &[&[1, 2]]), "950737950171172051122527404032"),
        (cnf(3, &[&[1], &[-2]]), "2"),
        (cnf(6, &[&[1], &[1, 2], &[1, 3, 4], &[5, 6]]), "24"),
        (cnf(2, &[&[1, 2], &[1, -2], &[-1, 2], &[-1, -2]]), "0"),
        (cnf(2, &[&[1], &[-1, 2], &[-1, -2]]), "0"),
    ];
    for counter in [Tool::Ganak, Tool::SharpSatTd, Tool::D4].into_iter().filter_map(installed) {
        for (cnf, count) in &cases {
            assert_eq!(counter.count(cnf, &unlimited()).unwrap().count, *count, "{}", counter.name());
        }
    }
}

#[test]
fn approxmc_is_within_its_factor_and_says_that_it_is_probabilistic() {
    let Some(counter) = installed(Tool::ApproxMc { epsilon: 0.8, delta: 0.05 }) else { return };
    let answer = counter.count(&cnf(22, &[&[1, 2], &[-3, 20]]), &unlimited()).unwrap();
    let ratio = answer.count.parse::<f64>().unwrap() / f64::from(9 << 18);
    assert!(answer.probabilistic && (1.0 / 1.8..=1.8).contains(&ratio), "{answer:?}");
    // Small counts are exact, also where simplification sets variables free.
    for (cnf, count) in [
        (cnf(6, &[&[1], &[1, 2], &[1, 3, 4], &[5, 6]]), "24"),
        (cnf(2, &[&[1], &[2]]), "1"),
        (cnf(2, &[&[1]]), "2"),
    ] {
        assert_eq!(counter.count(&cnf, &unlimited()).unwrap().count, count);
    }
}

#[test]
fn trivial_cases_never_reach_the_counter() {
    let counter = ExternalCounter::command("false", [""; 0]).unwrap();
    for (cnf, count) in
        [(cnf(2, &[&[1], &[]]), "0"), (cnf(2, &[&[1], &[2], &[-1]]), "0"), (cnf(4, &[&[1, -1]]), "16")]
    {
        assert_eq!(counter.count(&cnf, &unlimited()).unwrap().count, count);
    }
}

#[test]
fn failures_carry_the_counters_own_words() {
    for (script, expected) in [
        ("echo 'bad magic' >&2; exit 3", "bad magic"),
        ("echo 'c s exact arb int 6'; kill -SEGV $$", "SIGSEGV"),
        ("echo ' TIMEOUT !'", "TIMEOUT"),
        ("echo 'c s exact arb int 9'", "exceeds"),
        ("yes", "printed more than"),
    ] {
        let message = stand_in(script, &unlimited()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert_eq!(
        stand_in("grep -qx 'p cnf 3 1' \"$1\" && echo 'c s exact arb int 6'", &unlimited()).unwrap().count,
        "6"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_kills_every_descendant_and_removes_the_scratch_folder() {
    let folder = tempfile::tempdir().unwrap();
    let notes = folder.path().join("notes");
    let script = format!(
        "trap '' TERM; timeout 500 sleep 500 & echo $! $PWD > {0}.new; mv {0}.new {0}; wait",
        notes.display()
    );
    let written = notes.clone();
    let outcome = stand_in(&script, &Limits::new(Interrupt::when(move || written.exists()), 1 << 30));
    assert!(matches!(outcome, Err(CounterError::Interrupted)));
    let notes = std::fs::read_to_string(notes).unwrap();
    let (pid, scratch) = notes.trim().split_once(' ').unwrap();
    assert!(!Path::new(scratch).exists());
    let is_running =
        || std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "));
    let patience = Instant::now() + Duration::from_secs(30);
    while is_running() {
        assert!(Instant::now() < patience, "the grandchild survived");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_counter_that_outgrows_its_memory_is_stopped() {
    let hog = "held=$(head -c 60000000 /dev/zero | tr '\\0' x); sleep 500; echo $held";
    assert!(matches!(
        stand_in(hog, &Limits::new(Interrupt::never(), 30 << 20)),
        Err(CounterError::OutOfMemory)
    ));
}

/// A shell script that stands in for a known counter.
fn impersonated(tool: Tool, script: &str) -> Result<Answer, CounterError> {
    with_impersonator(tool, script, |counter| counter.count(&cnf(3, &[&[1, 2]]), &unlimited()))
}

fn with_impersonator(
    tool: Tool,
    script: &str,
    call: impl Fn(ExternalCounter) -> Result<Answer, CounterError>,
) -> Result<Answer, CounterError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("script"), format!("#!/bin/sh\n{script}\n")).unwrap();
    // Another process makes the executable, so that no thread of this one can hold it open.
    let install = "install script counter; touch flow_cutter_pace17";
    assert!(
        std::process::Command::new("sh")
            .args(["-ec", install])
            .current_dir(&folder)
            .status()
            .unwrap()
            .success()
    );
    call(ExternalCounter::find(tool, Some(&folder.path().join("counter")))?)
}

#[test]
fn approxmc_gets_the_line_of_projection_that_it_heeds() {
    let projected = |line: &str| {
        let script =
            format!("for file; do :; done; grep -qs '^{line} ' \"$file\" && echo 's mc 4' || echo 's mc 15'");
        let count = |counter: ExternalCounter| {
            counter.count_projected(&cnf(4, &[&[1, 2, 3, 4]]), &[2, 3], &unlimited())
        };
        with_impersonator(Tool::ApproxMc { epsilon: 0.8, delta: 0.2 }, &script, count)
            .map(|answer| answer.count)
    };
    assert_eq!([projected("c ind").unwrap(), projected("c p show").unwrap()], ["4", "4"]);
    assert!(matches!(projected("neither"), Err(CounterError::Failed(why)) if why.contains("heeded neither")));
}

#[test]
fn earlier_versions_of_ganak_get_their_own_options() {
    for script in [
        "echo 'c GANAK version 1.0.0'; [ \"$1 $3\" = '-cs -seed' ] && echo 's mc 6'",
        "[ $1 = --help ] && echo '--maxcache --seed' && exit; [ $1 = --maxcache ] && echo 's mc 6'",
    ] {
        let answer = impersonated(Tool::Ganak, script).unwrap();
        assert!(answer.count == "6" && answer.probabilistic && answer.guarantee.is_none(), "{script}");
    }
}

#[test]
fn sharpsat_td_does_without_a_decomposition_that_never_arrives() {
    let script = "case $2 in 0.0*) echo 'c s exact arb int 6';; *) kill -ABRT $$;; esac";
    assert_eq!(impersonated(Tool::SharpSatTd, script).unwrap().count, "6");
}

#[test]
fn a_count_with_a_tolerance_is_an_estimate_whatever_it_is_called() {
    let script = "echo 'c s exact arb int 7'; echo 'c s pac guarantees epsilon: 0.5 delta: 0'";
    assert_eq!(stand_in(script, &unlimited()).unwrap().guarantee.map(|own| own.epsilon), Some(0.5));
}

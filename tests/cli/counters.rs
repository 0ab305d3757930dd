//! The per-level method and benchmark families, with real counters and with stand-ins.

use crate::{Folder, is_present, signal};

const PIGEONS: &str = "pigeonhole --pigeons 4 --holes 3 --partial --truth truth.json";

fn installed(folder: &Folder) -> Vec<&'static str> {
    let listed = folder.run("counters --format json").exits(0).json();
    let works = |name: &&str| {
        is_present(
            name,
            listed
                .as_array()
                .unwrap()
                .iter()
                .any(|entry| entry["counter"] == *name && entry["status"] == "works"),
        )
    };
    ["builtin", "ganak", "sharpsat-td", "d4", "approxmc"].into_iter().filter(works).collect()
}

#[test]
fn real_counters_agree_with_the_truth_level_by_level_packed_and_on_families() {
    let folder = Folder::with(PIGEONS);
    let truth = folder.counts("merge truth.json");
    for (counter, encoding) in
        installed(&folder).into_iter().zip(["adder", "network", "bdd", "sequential", "auto"])
    {
        if counter == "approxmc" {
            folder.run("approx phi --method approxmc --delta 0.05 -o approx.json").exits(0);
            folder.run("compare truth.json approx.json --max-error 0.8").exits(0);
            continue;
        }
        let result = folder
            .run(&format!("exact phi --counter {counter} --encoding {encoding} --format json"))
            .exits(0);
        assert_eq!(result.counts(), truth, "{counter}");
        assert!(counter != "sharpsat-td" || result.json()["run"]["probabilistic_counter"] == true);
        assert_eq!(
            folder.counts(&format!("exact phi --engine packed --counter {counter}")),
            truth,
            "{counter}"
        );
        folder
            .run(&format!("encode phi --all --out-dir {counter} --encoding {encoding} --compress zstd"))
            .exits(0);
        assert!(
            folder
                .run(&format!("check-family {counter} --counter {counter}"))
                .exits(0)
                .stdout
                .contains("5 right, 0 wrong")
        );
    }
}

#[test]
fn a_family_is_reproducible_and_exposes_a_wrong_counter_and_a_changed_file() {
    let folder = Folder::with(PIGEONS);
    folder
        .shell(
            "dosx encode phi --all --out-dir a --threads 1
         dosx encode phi --all --out-dir b
         diff -r a b
         dosx encode phi --cost 2 | cmp - a/phi-cost-2.cnf",
        )
        .exits(0);
    assert!(
        folder
            .run("check-family a --counter-command 'sh -c \"echo c s exact arb int 1\"'")
            .exits(1)
            .stdout
            .contains("1 right, 4 wrong")
    );
    folder.write("a/phi-cost-2.cnf", "p cnf 1 0\n");
    assert!(folder.run("check-family a").exits(1).stdout.contains("1 damaged"));
    folder.run("generate uniform --blocks 2 -o other").exits(0);
    folder.run("encode other --all --out-dir a").exits(1).says("another formula");
}

#[test]
fn a_failing_counter_leaves_its_levels_unknown() {
    let folder = Folder::with(PIGEONS);
    for (script, words) in [
        ("echo out of cheese >&2; exit 9", "out of cheese"),
        ("echo s SATISFIABLE", "no exact count"),
        ("sleep 500", "time limit"),
    ] {
        let run = folder
            .run(&format!(
                "exact phi --counter-command 'sh -c \"{script}\"' --level-time-limit 1 --format json"
            ))
            .exits(3)
            .says(words);
        assert!(run.counts().is_empty() && run.json()["unknown"] == serde_json::json!([[1, 4]]));
    }
    folder
        .run("exact phi --counter-command 'sh -c \"echo c s exact arb int 0\"'")
        .exits(1)
        .says("self-check");
    folder.run("exact phi --counter d4 --counter-path ./nowhere").exits(1).says("nowhere");
}

#[test]
fn a_signal_ends_the_counter_and_leaves_no_files() {
    [libc::SIGTERM, libc::SIGHUP].into_iter().for_each(end_a_counter);
}

fn end_a_counter(number: libc::c_int) {
    let folder = Folder::with(PIGEONS);
    std::fs::create_dir(folder.path("scratch")).unwrap();
    let counter = format!("sh -c 'touch {}; sleep 500'", folder.path("started").display());
    let mut command = std::process::Command::new(crate::DOSX);
    // SAFETY: signal is async-signal-safe. The tests may themselves run under nohup.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut command, || {
            libc::signal(libc::SIGHUP, libc::SIG_DFL);
            Ok(())
        })
    };
    let child = folder.launch(
        command.args(["exact", "phi", "--counter-command", &counter]).env("TMPDIR", folder.path("scratch")),
    );
    while !folder.path("started").exists() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    signal(&child, number);
    crate::Run::from(child.wait_with_output().unwrap()).exits(3).says("interrupted");
    assert_eq!(std::fs::read_dir(folder.path("scratch")).unwrap().count(), 0);
}

#[test]
fn a_checkpoint_gives_no_counter_credit_for_anothers_levels() {
    let folder = Folder::with(PIGEONS);
    let lying = "exact phi --counter-command 'sh -c \"echo c s exact arb int 1\"' --checkpoint kept";
    folder.run(lying).exits(1).says("the hard clauses have 125 models");
    let run = folder.run("exact phi --counter builtin --checkpoint kept --format json").exits(0);
    assert_eq!(
        (run.counts(), &run.json()["levels"][0]["counter"]),
        (folder.counts("merge truth.json"), &"builtin".into())
    );
}

#[test]
fn an_estimate_states_its_guarantee_and_is_never_exact() {
    let folder = Folder::with(PIGEONS);
    let counter = "--counter-command 'sh -c \"echo c s exact arb int 7; echo c s pac guarantees epsilon: 0.8 delta: 0.1\"'";
    let count =
        folder.run(&format!("count phi --hard-only {counter} --seed 4 --format json")).exits(0).json();
    let stated = ["kind", "count", "epsilon", "delta", "seed", "probabilistic_counter"]
        .map(|name| count[name].to_string());
    assert_eq!(stated, ["\"estimate\"", "null", "0.8", "0.1", "4", "true"]);
    for engine in ["levels", "packed"] {
        assert!(
            folder
                .run(&format!("exact phi --engine {engine} {counter} --format json"))
                .exits(3)
                .counts()
                .is_empty()
        );
    }
}

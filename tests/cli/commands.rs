//! Output forms, exit codes and messages.

use serde_json::json;

use crate::Folder;

const SMALL: &str = "h 1 -2 0\n2 2 3 0\n5 -1 -3 0\n";

#[test]
fn a_density_comes_as_a_table_as_json_and_as_csv() {
    let folder = Folder::new();
    folder.write("small.wcnf", SMALL);
    let table = folder.run("exact small.wcnf").exits(0);
    assert!(table.stderr.is_empty() && table.stdout.contains("3 exact levels, 6 assignments, complete"));
    let result = folder.shell("dosx exact - --format json --costs 2..4 < small.wcnf").exits(0).json();
    assert_eq!((&result["complete"], &result["unknown"]), (&json!(false), &json!([[0, 0], [5, 7]])));
    assert_eq!(result["levels"][0]["count"], "2");
    folder.run("exact small.wcnf -o small.csv").exits(0);
    assert!(
        folder.read("small.csv").starts_with("cost,count,log10,kind,")
            && folder.read("small.csv").lines().count() == 4
    );
    assert!(folder.run("exact small.wcnf --dry-run").exits(0).stdout.contains("enumerate"));
}

#[test]
fn counts_and_costs_do_not_overflow() {
    let folder = Folder::new();
    folder.write("wide.wcnf", "p wcnf 2000 2\n18446744073709551614 1 0\n1 1 2 0\n");
    let counts = folder.counts("exact wide.wcnf");
    assert!(counts.keys().eq(&[0, u64::MAX - 1, u64::MAX]) && counts[&0].len() == 602);
}

#[test]
fn unsatisfiable_hard_clauses_are_an_answer() {
    let folder = Folder::new();
    folder.write("none.wcnf", "h 1 0\nh -1 0\n3 2 0\n");
    for command in [
        "exact",
        "exact --engine levels",
        "exact --engine packed",
        "sample",
        "hybrid",
        "approx",
        "interpolate",
    ] {
        let result = folder.run(&format!("{command} none.wcnf --format json")).exits(0).json();
        assert_eq!((&result["complete"], &result["levels"]), (&json!(true), &json!([])), "{command}");
    }
    assert_eq!(folder.run("bounds none.wcnf --format json").exits(0).json()["satisfiable"], false);
    assert!(folder.run("count none.wcnf").exits(0).stdout.starts_with("s UNSATISFIABLE\n"));
}

#[test]
fn count_and_bounds_speak_their_formats() {
    let folder = Folder::with("latin --order 4");
    assert!(
        folder
            .run("count phi")
            .exits(0)
            .stdout
            .starts_with("s SATISFIABLE\nc s type mc\nc s log10-estimate 0.602")
    );
    assert!(folder.run("count phi --method sample-search").exits(0).stdout.contains("c s approx "));
    assert!(folder.run("count phi --method sample-count").exits(0).stdout.contains("lower-bound"));
    folder.write("small.wcnf", SMALL);
    let bounds = folder.run("bounds small.wcnf --format json").exits(0).json();
    assert_eq!(
        (&bounds["min"], &bounds["max"]),
        (&json!({"lower": 0, "upper": 0}), &json!({"lower": 5, "upper": 5}))
    );
    assert_eq!(bounds["witnesses"]["max"]["literals"][2], 3);
}

#[test]
fn mistakes_are_named_and_cost_nothing() {
    let folder = Folder::with("ising --size 12x12x12");
    folder.run("exact missing.cnf").exits(1).says("missing.cnf");
    folder.run("exact phi -o nowhere/result.json").exits(1).says("nowhere/result.json");
    folder.run("exact phi -o phi").exits(1).says("replace the input");
    folder.run("exact phi --engine enumerate").exits(1).says("the limit is 62");
    folder.run("exact phi --engine eliminate").exits(1).says("cannot count");
    for wrong in [
        "--costs 5..2",
        "--time-limit soon",
        "--memory-limit 4",
        "--engine search --counter d4",
        "--shard 0/4",
        "--plot picture.gif",
    ] {
        folder.run(&format!("exact phi {wrong}")).exits(2);
    }
    folder.write("kept.json", "earlier");
    folder.write("bad.cnf", "p cnf 1 1\nx 0\n");
    folder.run("exact bad.cnf -o kept.json").exits(1).says("bad.cnf, line 2");
    assert_eq!(folder.read("kept.json"), "earlier");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with("uniform --blocks 600");
    for command in [
        "exact phi --format csv",
        "exact phi --format json",
        "generate ising --size 200x200",
        "completions bash",
    ] {
        let mut child = folder.start(command);
        drop(child.stdout.take());
        assert_eq!(crate::Run::from(child.wait_with_output().unwrap()).exits(0).stderr, "");
    }
}

#[test]
fn a_sampler_is_judged_against_the_truth() {
    let folder = Folder::with("ising --size 4x4 --truth truth.json");
    folder.run("sample phi --flips 3e6 -o estimate.json --plot estimate.png").exits(0);
    folder.run("compare truth.json estimate.json --max-error 10% --plot errors.svg").exits(0);
    folder.run("compare truth.json estimate.json --max-error 1e-6").exits(1).says("not every level");
    folder.run("thermo estimate.json --check phi --samples 1e5 --plot curves.svg").exits(0);
    folder.write("shifted.txt", "12 5\n20 5\n");
    folder.run("thermo shifted.txt --check phi --samples 1e5").exits(1).says("moments differ");
    folder.run("generate ising --size 4x5 -o other --truth other.json").exits(0);
    folder.run("compare other.json estimate.json").exits(1).says("another formula");

    let truth = folder.counts("merge truth.json");
    folder.write(
        "theirs.txt",
        truth
            .iter()
            .map(|(cost, count)| format!("{cost}\t{}\n", count.parse::<f64>().unwrap().ln() - 20.5))
            .collect::<String>(),
    );
    folder.run("compare truth.json theirs.txt --max-error 1e-9").exits(0).says("read as ln");
}

#[test]
fn hybrid_counts_the_ends_and_samples_the_rest() {
    assert_hybrid_fits(&Folder::with("ising --size 16x16 --truth truth.txt"));
}

#[test]
fn hybrid_samples_under_hard_clauses() {
    let folder = Folder::with("ising --size 16x16 --truth truth.txt");
    let lattice = folder.read("phi");
    let soft = lattice.lines().filter(|line| !line.starts_with(['c', 'p'])).map(|line| format!("1 {line}\n"));
    // Gates on distant spins leave every count as it is.
    let gates = (1..=6)
        .map(|a| (a, 40 * a, 256 + a))
        .map(|(a, b, y)| format!("h -{y} {a} 0\nh -{y} {b} 0\nh {y} -{a} -{b} 0\n"));
    folder.write("phi", soft.chain(gates).collect::<String>());
    assert_hybrid_fits(&folder);
}

/// For a lattice of 16 by 16 spins. A slow machine gets more time.
fn assert_hybrid_fits(folder: &Folder) {
    let truth = folder.counts("merge truth.txt");
    let run = |seconds| folder.run(&format!("hybrid phi --time-limit {seconds} --format json"));
    let is_finished = |run: &crate::Run| {
        run.json()["run"]["converged"] == true && [0, 512].iter().all(|end| run.counts().contains_key(end))
    };
    let result = [12, 48, 192].into_iter().map(run).find(is_finished).unwrap().exits(0);
    let (exact, levels) = (result.counts(), result.json()["levels"].as_array().unwrap().clone());
    assert!(exact.iter().all(|(cost, count)| truth[cost] == *count));
    assert!(
        levels.iter().any(|level| level["kind"] == "estimate")
            && levels.iter().all(|level| truth.contains_key(&level["cost"].as_u64().unwrap()))
    );
    let misses = levels.iter().filter(|level| level["kind"] == "estimate").filter(|level| {
        let truth = truth[&level["cost"].as_u64().unwrap()].parse::<f64>().unwrap().log10();
        (level["log10"].as_f64().unwrap() - truth).abs()
            > (4.0 * level["log10_stderr"].as_f64().unwrap()).min(0.15)
    });
    assert!(levels.len() == truth.len() && misses.count() <= levels.len() / 10);
    let total: f64 =
        levels.iter().map(|level| 10f64.powf(level["log10"].as_f64().unwrap() - 256.0 * 2f64.log10())).sum();
    assert!((total - 1.0).abs() < 1e-6);
}

#[test]
fn the_weights_of_the_markov_logic_example_are_recovered() {
    let folder = Folder::new();
    folder
        .run(&format!("joint '{}/examples/smokers.wcnf' --weights 1.5,1.1,-0.4 -o joint.json", crate::SOURCE))
        .exits(0);
    let stored: serde_json::Value = serde_json::from_str(&folder.read("joint.json")).unwrap();
    let observed = stored["partition_functions"][0]["expected_violations"].to_string();
    let fit = folder
        .run(&format!("joint joint.json --observed {} --format json", observed.trim_matches(['[', ']'])))
        .exits(0)
        .json();
    for (found, weight) in fit["fit"]["weights"].as_array().unwrap().iter().zip([1.5, 1.1, -0.4]) {
        assert!((found.as_f64().unwrap() - weight).abs() < 1e-5);
    }
}

#[test]
fn count_applies_a_preprocessors_multiplier() {
    let folder = Folder::new();
    for line in ["MULTIPLY BY 16 0", "MULTIPLY BY 2**4", "SHIFT BY 4"] {
        folder.write("phi", format!("p cnf 3 1\n1 2 3 0\nc MUST {line}\n"));
        assert_eq!(folder.run("count phi --format json").exits(0).json()["count"], "112");
    }
    folder.run("exact phi").exits(0).says("multipliers");
    folder.write("phi", "p cnf 3 1\nc MUST MULTIPLY BY many\n1 2 3 0\n");
    folder.run("count phi").exits(1).says("line 2");
}

#[test]
fn hybrid_counts_equal_components_once() {
    let passes = |copies: usize| {
        let folder = Folder::with(&format!("random -n 24 -m 100 --copies {copies}"));
        let run = folder.run("hybrid phi --format json -v").exits(0);
        assert_eq!(run.counts(), folder.counts("exact phi"));
        run.stderr.lines().filter(|line| line.contains("enumerate:")).count()
    };
    assert_eq!([1, 12].map(passes), [1, 1]);
}

//! `draw`, and what takes its output.

use serde_json::json;

use crate::Folder;

const SIGNED: &str = "0.5 1 0\nh -1 -2 0\n-2 2 0\nx 1 2 3 0\n1.25 -3 0\n";

#[test]
fn results_speak_in_the_files_energies_and_variables() {
    let folder = Folder::new();
    folder.write("phi.wcnf", SIGNED);
    let drawn = folder.run("draw phi.wcnf --lowest --violated --format json").exits(0).json();
    let best = &drawn["assignments"][0];
    assert_eq!(
        (&drawn["kind"], &best["energy"], &best["literals"], &best["violated"]),
        (&json!("exact"), &json!("-2"), &json!([1, -2, -3]), &json!([3]))
    );
    assert_eq!(
        &folder.run("bounds phi.wcnf --violated --format json").exits(0).json()["witnesses"]["min"],
        best
    );
    let window = folder.run("exact phi.wcnf --energies -1..0.5 --format json").exits(0).json();
    assert!(window["levels"].as_array().unwrap().iter().map(|level| &level["energy"]).eq(["-0.25", "0.5"]));
    folder.run("draw phi.wcnf --energy 0.1").exits(3).says("no assignment");
    assert!(folder.shell("gzip < phi.wcnf | dosx draw - --all").exits(0).stdout.lines().count() == 4);
}

#[test]
fn a_sampler_is_judged_from_literals_or_rows() {
    let folder = Folder::with("ising --size 3x3");
    folder.run("draw phi --temperature 1.5 -n 4000 -o draws").exits(0);
    let row = |line: &str| {
        line.split(' ')
            .skip(1)
            .take(9)
            .map(|lit| if lit.starts_with('-') { "0," } else { "1," })
            .collect::<String>()
            + "\r\n"
    };
    folder.write("rows", folder.read("draws").lines().skip(1).map(row).collect::<String>());
    for file in ["draws", "rows"] {
        folder.run(&format!("compare phi --assignments {file} --temperature 1.5")).exits(0);
        folder.run(&format!("compare phi --assignments {file} --temperature 1.8")).exits(1).says("biased");
    }
    folder.write("short", "v 1 2 3 0\n");
    folder
        .run("compare phi --assignments short")
        .exits(1)
        .says("short, line 1: an assignment has 3 of the 9");
}

#[test]
fn an_endless_list_streams_and_a_chain_is_not_called_exact() {
    let folder = Folder::with("random -n 200 -m 800");
    folder.write("free.cnf", "p cnf 100 1\n1 0\n");
    assert_eq!(
        folder.shell("dosx draw free.cnf --cost 0 --all | head -n 1000 | sort -u | wc -l").stdout.trim(),
        "1000"
    );
    let drawn =
        folder.run("draw phi --temperature 1 --step-limit 3e9 --format json").says("Markov chain").json();
    assert_eq!(drawn["kind"], "estimate");
}

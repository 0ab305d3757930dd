//! Models in their own formats, and answers in their own names.

use serde_json::json;

use crate::Folder;
use crate::dialects::{assert_warns, levels, run};

const KNAPSACK: &str = "Maximize\n value: 3 tent + 2 n(1,2)\nSubject To\n weight: 2 tent + n(1,2) <= 3\nBounds\n n(1,2) <= 3\n\
                        Binary\n tent\nGeneral\n n(1,2)\nEnd\n";

#[test]
fn each_format_has_its_own_energy() {
    const BINARY: &str = "--vartype binary";
    for (text, options, expected, warning) in [
        ("cap 2 2 1 10|2 2|2 0 1 0 1|0 0 5", "", "0:3 5:1", ""),
        ("top 2 3 2 4|3 2|1 0 0 2|1 2|2 3|1 1 0 1|1 2", "", "0:1 2:2 3:1", ""),
        ("shared 3 2 2 9|2 2 2|-2 0 1 0 1|1 1 2|2 1 2 0 -1", "", "0:5 2:2 4:1", ""),
        ("all 3 3 1 1|3 3 3|3 0 1 2 -1 salldiff var 1", "", "0:6", ""),
        ("MARKOV|2|2 3|1|2 0 1|6|1 0 1 1 0 0", "", "0:3", ""),
        (KNAPSACK, "", "-6:1 -5:1 -4:1 -3:1 -2:1 0:1", ""),
        ("min|[ 2 x ^ 2 - 4 x * y ] / 2 + 1|bounds|-1 <= x <= 1|gen|x|bin|y|end", "", "0:1 1:2 2:2 4:1", ""),
        ("%%MatrixMarket matrix coordinate integer general|2 2 2|1 1 -1|1 2 3", BINARY, "-1:1 0:2 2:1", ""),
        ("%%MatrixMarket matrix coordinate real symmetric|2 2 1|2 1 1", BINARY, "0:3 2:1", "counts twice"),
        ("%%MatrixMarket matrix coordinate pattern symmetric|3 3 1|2 1", "--problem cuts", "-1:4 0:4", ""),
        ("1 2|0 -1", "--vartype binary --input-format dense", "-1:1 0:1 1:1 2:1", ""),
        ("0 1 0 0|0 0 0 0|0 0 0 0|0 0 0 0", "--vartype spin", "-1:8 1:8", ""),
    ] {
        let run = run("model", text, &format!("exact {options}")).exits(0);
        assert_eq!(levels(&run), expected, "{text}");
        assert_warns(&run, warning, text);
    }
}

#[test]
fn what_is_malformed_or_too_large_is_refused_with_its_line() {
    for (text, line, words) in [
        ("MARKOV|1|2|1|1 0|3|1 1 1", 6, "the size of the table"),
        ("MARKOV|1|2|1|1 0|2|1 -1", 7, "negative"),
        ("MARKOV|1|99999999|0", 3, "99999999"),
        ("MARKOV|3|9000 9000 9000|1|3 0 1 2|729000000000", 6, "729000000000 entries"),
        ("net 2 2 1 10|2 2|2 0 1 0 1|0 2 5", 4, "a value"),
        ("net 2 2 1 10|2 2|2 0 1 -1 sgcc var 1 0", 3, "`sgcc`"),
        ("Minimize|x + price|Binary|x|End", 2, "price"),
        ("Minimize|n|Bounds|n <= 1000000|General|n|End", 2, "1000001"),
    ] {
        run("model", text, "exact").exits(1).says(&format!("line {line}")).says(words);
    }
}

#[test]
fn answers_come_in_the_models_names_and_values() {
    let folder = Folder::new();
    folder.write("bag.lp", KNAPSACK);
    assert_eq!(
        folder.shell("gzip < bag.lp | dosx draw - --lowest").exits(0).stdout,
        "c kind exact\nv tent=0 n(1,2)=3\n"
    );
    let witness = &folder.run("bounds bag.lp --format json").exits(0).json()["witnesses"]["min"];
    assert_eq!(witness["values"], json!({"tent": 0, "n(1,2)": 3}));
    let marginals = folder.run("draw bag.lp --energy=-5 --marginals --format csv").exits(0).stdout;
    assert!(
        marginals.contains("\"n(1,2)\",1,1.0,exact") && marginals.contains("tent,0,0.0,exact"),
        "{marginals}"
    );
    assert_eq!(levels(&folder.run("exact bag.lp --show tent --format json").exits(0)), "-6:1 -5:1");
    folder.run("exact bag.lp --show rope").exits(1).says("rope");

    for file in ["draws.txt", "draws.csv", "draws.json"] {
        folder.run(&format!("draw bag.lp --temperature 2 -n 2000 -o {file}")).exits(0);
    }
    let rows = folder.read("draws.txt").replace("v tent=", "").replace(" n(1,2)=", " ");
    let swapped = rows.lines().skip(1).map(|row| format!("{},{}\n", &row[2..], &row[..1]));
    folder.write("titled.csv", format!("\"n(1,2)\",tent\n{}", String::from_iter(swapped)));
    folder.write("rows", rows);
    for file in ["draws.txt", "draws.csv", "draws.json", "rows", "titled.csv"] {
        folder.run(&format!("compare bag.lp --assignments {file} --temperature 2")).exits(0);
        folder.run(&format!("compare bag.lp --assignments {file} --temperature 4")).exits(1).says("biased");
    }
}

#[test]
fn a_partition_function_comes_straight_from_a_model_with_its_evidence() {
    let folder = Folder::new();
    folder.write("net.uai", "BAYES\n2\n2 3\n2\n1 0\n2 0 1\n2\n0.25 0.75\n6\n0.5 0.25 0.25\n0.1 0.2 0.7\n");
    for evidence in ["1 1 2", "1\n1 1 2\n"] {
        folder.write("evidence", evidence);
        let found = folder.run("thermo net.uai --evidence evidence -T 1 --format json").exits(0).json();
        let ln_z = &found["states"][0]["ln_z"];
        assert!(
            (ln_z["value"].as_f64().unwrap().exp() - 0.5875).abs() < 1e-12 && ln_z["error"] == 0.0,
            "{found}"
        );
    }
    folder.write("evidence", "1 1 3");
    folder.run("thermo net.uai --evidence evidence -T 1").exits(1).says("evidence, line 1");
}

#[test]
fn a_potts_model_has_its_true_density_and_can_be_resumed() {
    let folder = Folder::with("potts --size 3x3 --states 4 --copies 2 --truth truth.json");
    let truth = folder.counts("merge truth.json");
    assert_eq!((&truth[&0][..], &truth[&4][..]), ("16", "864"));
    assert_eq!(folder.counts("exact phi --engine diagram --checkpoint state"), truth);
    let run = folder.run("exact phi --engine diagram --checkpoint state -v --format json").exits(0);
    assert_eq!(run.says("from the checkpoint").counts(), truth);
    folder.run("thermo truth.json --check phi --samples 1e4").exits(0);
    assert_eq!(folder.run("exact phi --format json").json()["instance"]["variables"], 18);
}

//! Draws as users ask for them, the test of samplers, and graded families.

use serde_json::json;

use crate::Folder;

const GLASS: &str = "spin-glass --size 3x4";
const PLAN: &str = "Maximize\n 3 a + 2 b + n\nSubject To\n a + b + n <= 3\nBounds\n 0 <= n <= 2\nBinary\n a b\nGeneral\n n\nEnd\n";

#[test]
fn own_draws_pass_under_every_target_and_fail_under_another() {
    let folder = Folder::with(GLASS);
    folder.shell("printf 'c p show 1 2 3 4 5 6 0\\nc p weight 2 0.8 0\\n' >> phi").exits(0);
    let targets = [
        "--gap 2",
        "--costs 6..12",
        "--temperature 1 --show file",
        "--gap 4 --literal-weights",
        "--costs ..8 --show 1-5 --literal-weights",
    ];
    for (place, target) in targets.iter().enumerate() {
        for file in ["draws.txt", "draws.csv", "draws.json"].into_iter().cycle().skip(place).take(2) {
            folder.run(&format!("draw phi {target} -n 2000 -o {file}")).exits(0);
            let found = folder
                .run(&format!("compare phi {target} --assignments {file} --format json"))
                .exits(0)
                .json();
            assert!(found["verdict"] == "pass" && found["tests"].as_array().unwrap().len() >= 4, "{target}");
        }
    }
    folder.run("draw phi --gap 4 -n 2000 -o draws").exits(0);
    let run =
        folder.run("compare phi --gap 4 --literal-weights --assignments draws --plot bias.svg").exits(1);
    assert!(
        run.stdout.contains("variable 2 holds in") && folder.read("bias.svg").contains("variable 2 holds in")
    );
    folder
        .run("compare phi --lowest --assignments draws")
        .exits(1)
        .says("in line ")
        .says("a cost that was not asked for");
    folder.shell("sort draws > sorted").exits(0);
    assert!(folder.run("compare phi --gap 4 --assignments sorted").exits(1).stdout.ends_with("fit: order\n"));
    folder.run("compare phi --gap 4 --assignments sorted --unordered").exits(0);
}

#[test]
fn a_stored_density_serves_a_window_and_a_projection() {
    let folder = Folder::with(GLASS);
    folder.shell("dosx exact phi --show 1-6 -o shown.json; dosx exact phi --costs ..8 -o low.json; dosx draw phi --costs ..8 -n 900 -o low
        dosx draw phi --temperature 2 --show 1-6 -n 900 -o shown").exits(0);
    folder.run("compare phi --assignments low --costs ..8 --density low.json").exits(0);
    folder.run("compare phi --assignments low --costs ..12 --density low.json").exits(1).says("exact count");
    folder.run("compare phi --assignments shown --temperature fit --show 1-6 --density shown.json").exits(0);
    folder
        .run("compare phi --assignments low --costs ..8 --density shown.json")
        .exits(1)
        .says("another formula");
}

#[test]
fn named_variables_are_shown_frozen_and_ranked_by_name() {
    let folder = Folder::new();
    folder.write("plan.lp", PLAN);
    assert_eq!(
        folder.shell("dosx draw plan.lp --gap 1 --show n --all | sort").stdout,
        "c kind exact\nv n=0\nv n=1\nv n=2\n"
    );
    folder.run("draw plan.lp --gap 1 --show a,n -n 500 -o draws").exits(0);
    folder.run("compare plan.lp --gap 1 --show a,n --assignments draws").exits(0);
    folder.write("mine", "v a=1 b=0 n=1\n");
    let found = folder.run("near plan.lp --gap 1 --assignments mine --format json").exits(0).json();
    assert_eq!((&found["energy"], &found["within"]), (&json!("-6"), &json!("3")));
    assert_eq!(found["frozen"], json!([{"variable": "a", "value": 1}]));
    assert_eq!(
        ["better", "equal", "feasible"].map(|key| found["ranks"][0][key].as_str().unwrap()),
        ["3", "2", "11"]
    );
    folder.write("mine", "v a=0 b=0 n=0\nv a=1 b=1 n=2\n");
    folder.run("near plan.lp --assignments mine").exits(1).says("line 2 violates a hard clause");
    folder.run("draw plan.lp --gap 1 --diverse -n 5").exits(3).says("only 3 different");
    folder.run("draw plan.lp --literal-weights").exits(1).says("no weight line");
}

#[test]
fn a_graded_family_rises_repeats_and_has_true_counts_in_every_style() {
    let folder = Folder::with("spin-glass --size 3x3");
    for (name, style) in
        [("plain", ""), ("renamed", "--rename --competition"), ("shown", "--at-most --show 1-5 --rename")]
    {
        let command = format!("dosx encode phi --graded 3 {style} --out-dir");
        folder
            .shell(&format!(
                "{command} {name} && {command} again-{name} --threads 1 && diff -r {name} again-{name}"
            ))
            .exits(0);
        let manifest: serde_json::Value =
            serde_json::from_str(&folder.read(&format!("{name}/manifest.json"))).unwrap();
        let efforts = Vec::from_iter(
            manifest["files"].as_array().unwrap().iter().map(|file| file["effort"].as_f64().unwrap()),
        );
        assert!(efforts.len() == 3 && efforts.is_sorted() && efforts[0] < efforts[2], "{efforts:?}");
        assert!(folder.run(&format!("check-family {name}")).exits(0).stdout.contains("3 right"));
    }
    let first =
        |options: &str| folder.shell(&format!("dosx encode phi --cost 6 {options} | head -n 3")).stdout;
    assert!(first("").starts_with("p cnf") && first("--competition").starts_with("c t mc\np cnf"));
    assert!(
        first("--at-most --show 2,3").ends_with("\nc p show 2 3 0\n")
            && first("--rename") != first("--rename --seed 2")
    );
    folder.run("encode phi --cost 6 --show 2,3").exits(1).says("--at-most");
}

#[test]
fn files_that_no_counter_finishes_are_named() {
    let folder = Folder::with("spin-glass --size 3x3");
    let slow = "--counter-command 'sh -c \"sleep 60\"' --level-time-limit 0.1";
    let run = folder.run(&format!("encode phi --graded 1 {slow} --out-dir family")).exits(0);
    assert!(
        run.stdout.contains("dosx knows its count")
            && folder.read("family/manifest.json").contains("unfinished")
    );
    let run =
        folder.run(&format!("check-family family {slow} --counter-command false --plot times.svg")).exits(3);
    assert!(
        run.stdout.contains("finished by no counter: phi-cost-")
            && folder.read("times.svg").contains("unanswered")
    );
    let found = folder
        .run("check-family family --counter builtin --counter-command false --format json")
        .exits(3)
        .json();
    assert_eq!(
        (&found["counters"][0]["files"][0]["verdict"], &found["unsolved"]),
        (&json!("right"), &json!([]))
    );
    folder
        .run("encode phi --graded 1 --counter-command 'sh -c \"echo s mc 1\"' --out-dir other")
        .exits(1)
        .says("counts 1 at cost");
    folder.run("exact phi --counter builtin,builtin").exits(2);
}

//! A second observable, from its file to its pictures.

use serde_json::Value;

use crate::Folder;

fn cells(folder: &Folder, arguments: &str) -> Vec<[String; 3]> {
    let joint = folder.run(&format!("joint {arguments} --format json")).exits(0).json();
    let cell = |cell: &Value| {
        ["energy", "observable", "count"].map(|key| cell[key].as_str().unwrap_or("").to_owned())
    };
    joint["cells"].as_array().unwrap().iter().map(cell).collect()
}

fn cumulant(folder: &Folder, arguments: &str) -> (f64, f64) {
    let found = folder.run(&format!("thermo {arguments} -T 2.5 --format json")).exits(0).json();
    ["value", "error"].map(|key| found["states"][0]["binder_cumulant"][key].as_f64().unwrap()).into()
}

#[test]
fn terms_name_the_variables_as_people_write_them() {
    let folder = Folder::new();
    folder.write("pair.coo", "# vartype=SPIN\n0 1 -1\n");
    let truth = [["-1", "-0.5", "1"], ["-1", "0.5", "1"], ["1", "-1.5", "1"], ["1", "1.5", "1"]];
    for terms in [
        "0 1\n1 -0.5\n",
        "1 1\n2 -1/2",
        ",coefficient,variable\r\n0,1.0,x1\r\n1,-0.5,x2\r\n",
        "0;1\n1;-0,5\n",
    ] {
        folder.write("terms", terms);
        assert_eq!(cells(&folder, "pair.coo --observable terms"), truth, "{terms}");
    }
    folder.write("terms", "1 1\n");
    folder.run("joint pair.coo --observable terms").exits(0).says("taken to count from 1");
    for (terms, words) in [
        ("1 1\n\n7 2\n", "terms, line 3: the model has no variable \"7\""),
        ("1=0 1\n", "line 1: \"0\" is no value"),
        ("one two\n1 1\n", "line 1"),
        ("1 1\n2 many\n", "line 2: \"many\" is no number"),
        ("1 1\n2 1 1\n", "line 2: expected 2 cells"),
        ("# nothing\n", "there is no row"),
    ] {
        folder.write("terms", terms);
        folder.run("hybrid pair.coo --observable terms").exits(1).says(words);
    }
    folder.run("joint pair.coo --observable magnet").exits(1).says("the word magnetisation");
}

#[test]
fn an_observable_of_too_many_values_has_moments_but_no_joint_density() {
    let folder = Folder::with("random -n 30 -m 60");
    folder.write("terms", String::from_iter((0..30).map(|bit| format!("{} {}\n", bit + 1, 1u32 << bit))));
    folder
        .run("joint phi --observable terms")
        .exits(1)
        .says("up to 1073741824 values")
        .says("sample or hybrid");
    let levels =
        folder.run("sample phi --observable terms --flips 2e6 --format json").exits(0).json()["levels"]
            .clone();
    let mean = levels[7]["moments"]["mean_absolute"]["value"].as_f64().unwrap();
    assert!((0.3..0.7).contains(&(mean / 2f64.powi(30))));
}

#[test]
fn moments_pass_through_every_format_and_merge() {
    let folder = Folder::with("ising --size 6x6 --physical-units");
    folder.run("joint phi --observable magnetisation -o joint.json").exits(0);
    folder.run("hybrid phi --observable magnetisation -o exact.json").exits(0);
    let (truth, exact) = (cumulant(&folder, "joint.json"), cumulant(&folder, "exact.json"));
    assert!((truth.0 - exact.0).abs() < 1e-12 && (truth.1, exact.1) == (0.0, 0.0));
    let sample = "sample phi --observable magnetisation --flips 4e6 --threads 2";
    for file in ["r.json", "r.csv", "r.txt", "1.json --shard 1/2", "2.json --shard 2/2"] {
        folder.run(&format!("{sample} -o {file}")).exits(0);
    }
    folder.run("merge 1.json 2.json 2.json -o merged.json").exits(0);
    let [own, csv, table, shard, merged] =
        ["r.json", "r.csv", "r.txt", "1.json", "merged.json"].map(|file| cumulant(&folder, file));
    assert!(
        (own.0 - csv.0).abs() < 1e-12 && (own.0 - table.0).abs() < 1e-4 && own.1 < csv.1,
        "{own:?} {csv:?} {table:?}"
    );
    assert!(
        [own, merged].iter().all(|found| (found.0 - truth.0).abs() < 4.0 * found.1) && merged.1 < shard.1
    );
    folder.write("first", "1 1\n36 0\n");
    folder.run("sample phi --observable first --flips 1e6 --seed 2 -o other.json").exits(0);
    folder.run("merge r.json other.json").exits(1).says("another observable");
    folder.run("thermo r.json --field 1").exits(1).says("needs a joint density");
}

#[test]
fn physical_units_double_the_temperatures_of_the_same_lattice() {
    let folder = Folder::with("spin-glass --size 2x5 --copies 2 --seed 4");
    folder
        .run(
            "generate spin-glass --size 2x5 --copies 2 --seed 4 --physical-units -o spins --truth truth.json",
        )
        .exits(0);
    assert!(
        ["exact spins", "merge truth.json"]
            .iter()
            .all(|own| folder.counts(own) == folder.counts("exact phi"))
    );
    let heat = |arguments: &str| {
        let found = folder.run(&format!("thermo {arguments} --format json")).exits(0).json();
        found["states"][0]["specific_heat"]["value"].as_f64().unwrap()
    };
    assert!((heat("phi -T 1") - 20.0 * heat("truth.json -T 2 --per-variable")).abs() < 1e-9);
}

#[test]
fn signed_and_decimal_weights_are_learned_from_assignments() {
    let folder = Folder::new();
    folder.write("phi.wcnf", "h 1 2 0\n1.5 -1 3 0\n1.5 -2 4 0\n-0.4 3 0\n-0.4 4 0\n");
    folder.write("groups", "# by their numbers\nrule: 1-2\nprior: 3, 4\n");
    folder.run("draw phi.wcnf --temperature 1 -n 20000 -o worlds.csv").exits(0);
    let fit = folder
        .run("joint phi.wcnf --groups groups --assignments worlds.csv --format json")
        .exits(0)
        .json()["fit"]
        .clone();
    for (group, weight) in [-0.4, 1.5].into_iter().enumerate() {
        let [found, error] = ["weights", "standard_errors"].map(|key| fit[key][group].as_f64().unwrap());
        assert!((found - weight).abs() < 4.0 * error && error < 0.03, "{found} +- {error}");
    }
    let ln_z = folder
        .run("thermo phi.wcnf -T 1")
        .exits(0)
        .stdout
        .lines()
        .nth(1)
        .unwrap()
        .split_whitespace()
        .nth(1)
        .unwrap()
        .to_owned();
    for weights in ["1.5=1.5,-0.4=-0.4", "15=1.5,-4=-0.4"] {
        let table = folder.run(&format!("joint phi.wcnf --weights {weights}")).exits(0).stdout;
        assert!(table.starts_with(&format!("weights -0.4=-0.4,1.5=1.5: ln Z {ln_z},")), "{table}");
    }
    folder.write("worlds", "v 1 2 3 4 0\nv -1 -2 3 4 0\nv 1 2 3 4 0\n");
    folder
        .run("joint phi.wcnf --assignments worlds")
        .exits(1)
        .says("worlds, line 2: this assignment violates");
    folder.write("groups", "rule: 1-3\nprior: 3-4\n");
    folder.run("joint phi.wcnf --groups groups").exits(1).says("line 2: soft clause 3 is listed twice");
}

#[test]
fn an_unfinished_joint_density_gives_no_partition_function() {
    let folder = Folder::with("spin-glass --size 12x12");
    folder
        .run("joint phi --observable magnetisation --step-limit 1e6 -o joint.json")
        .exits(3)
        .says("--method sample");
    folder.run("thermo joint.json").exits(1).says("too incomplete for Z");
}

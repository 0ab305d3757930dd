//! What dosx writes, it reads: whole, with its energies and its caveats.

use serde_json::json;

use crate::Folder;

const QUARTERS: &str = "h 1 2 0\n0.25 -1 0\n2 -2 0\n";

#[test]
fn csv_that_lost_rows_is_refused_and_reshaped_csv_reads() {
    let folder = Folder::with("ising --size 3x3 --truth truth.json");
    folder.run("exact phi -o whole.csv").exits(0);
    for (cut, words) in [("head -n 3", "cut off"), ("head -n 1", "cut off"), ("sed 3d", "was written with")] {
        folder.shell(&format!("{cut} whole.csv > cut.csv; dosx thermo cut.csv")).exits(1).says(words);
    }
    let mut reshaped =
        csv::WriterBuilder::new().delimiter(b';').from_path(folder.path("reshaped.csv")).unwrap();
    for row in
        csv::ReaderBuilder::new().has_headers(false).from_path(folder.path("whole.csv")).unwrap().records()
    {
        let as_float =
            |cell: &str| cell.parse::<u64>().map_or(cell.to_owned(), |number| format!("{number}.0"));
        reshaped.write_record(row.unwrap().iter().rev().map(as_float)).unwrap();
    }
    reshaped.flush().unwrap();
    assert_eq!(folder.counts("merge reshaped.csv"), folder.counts("merge truth.json"));
}

#[test]
fn every_form_keeps_the_unknown_costs_the_caveats_and_an_empty_density() {
    let folder = Folder::with("ising --size 6x6");
    folder.write("none.wcnf", "h 1 0\nh -1 0\n");
    for file in ["result.txt", "result.csv", "result.json"] {
        let reread = |command: &str| {
            folder.run(&format!("{command} -o {file}")).exits(0);
            folder.run(&format!("merge {file} --format json")).exits(0).json()
        };
        assert_eq!(reread("exact none.wcnf")["complete"], true, "{file}");
        let window = reread("exact phi --costs 0..6");
        assert_eq!(
            (&window["levels"][2]["count"], window["unknown"][0][0].as_u64()),
            (&json!("144"), Some(7)),
            "{file}"
        );
        let run = &reread("sample phi --flips 2e4")["run"];
        assert_eq!(
            (&run["converged"], &run["caveats"][0]["kind"]),
            (&json!(false), &json!("not_converged")),
            "{file}"
        );
        folder.run(&format!("thermo {file} --plot curves.svg")).exits(0).says("not converged");
        assert!(folder.read("curves.svg").contains("not converged"));
        assert!(folder.run(&format!("plot {file}")).exits(0).stdout.contains("not converged"));
    }
}

#[test]
fn scaled_weights_give_energies_in_the_files_own_units() {
    let folder = Folder::new();
    folder.write("phi.wcnf", QUARTERS);
    let ln_z = [0.25f64, 2.0, 2.25].map(|energy| (-energy).exp()).iter().sum::<f64>().ln();
    folder.write("rows.txt", "energy count\n0.25 1\n2 1\n2.25 1\n");
    std::fs::copy(
        format!("{}/tests/formats/v1/more/scaled.json", crate::SOURCE),
        folder.path("earlier.json"),
    )
    .unwrap();
    folder
        .shell("for file in r.txt r.csv r.json; do dosx exact phi.wcnf --weight-scale 100 -o $file; done")
        .exits(0);
    for file in ["r.txt", "r.csv", "r.json", "rows.txt", "earlier.json"] {
        let state = &folder.run(&format!("thermo {file} -T 1 --format json")).exits(0).json()["states"][0];
        assert!((state["ln_z"]["value"].as_f64().unwrap() - ln_z).abs() < 1e-12, "{file}");
        folder.run(&format!("compare r.json {file} --max-error 0")).exits(0);
    }
    let result = folder.run("merge r.csv --format json").exits(0).json();
    assert_eq!((&result["energy"]["unit"], &result["levels"][2]["energy"]), (&json!("0.01"), &json!("2.25")));
    folder.run("thermo r.json --check phi.wcnf --weight-scale 100 --samples 1e4").exits(0);
}

#[test]
fn options_for_reading_a_model_leave_a_result_a_result() {
    let folder = Folder::new();
    folder.write("path", "1 2\n2 3\n");
    folder.write("rows.txt", "cost count\n0 2\n1 4\n2 2\n");
    folder.write("soft", "p cnf 3 4\n1 2 0\n-1 -2 0\n2 3 0\n-2 -3 0\n");
    for file in ["r.json", "r.csv"] {
        folder.run(&format!("exact path --problem cuts -o {file}")).exits(0);
        let states = |options: &str| {
            folder.run(&format!("thermo {file} -T 1 --format json {options}")).exits(0).json()["states"]
                .clone()
        };
        assert_eq!(states("--problem cuts"), states(""));
        assert_eq!(states("--check path --problem cuts --samples 1e4"), states(""));
    }
    folder.run("thermo rows.txt --check soft --input-format cnf --samples 1e4").exits(0);
}

#[test]
fn a_name_decides_the_form_and_a_formula_is_no_result() {
    let folder = Folder::with("ising --size 3x3 --truth truth.json");
    for command in ["exact phi", "thermo truth.json", "compare truth.json truth.json"] {
        folder.run(&format!("{command} -o picture.png")).exits(0);
        assert!(std::fs::read(folder.path("picture.png")).unwrap().starts_with(b"\x89PNG"));
    }
    folder.run("bounds phi -o picture.png").exits(2);
    folder.write("headerless", "3 1 2 0\n4 -1 0\n");
    for file in ["phi", "headerless"] {
        folder.run(&format!("thermo {file} -T 1")).exits(0);
        folder.run(&format!("merge {file}")).exits(1).says("a formula, not a result");
    }
}

#[test]
fn a_doubtful_level_keeps_its_mark_and_spoils_no_other() {
    let folder = Folder::with("random -n 14 -m 30");
    let mut result = folder.run("sample phi --flips 2e6 --format json").exits(0).json();
    let top = result["levels"].as_array().unwrap().len() - 1;
    (result["run"]["converged"], result["levels"][top]["doubtful"]) = (json!(false), json!(true));
    result["run"]["caveats"] = json!([{"kind": "not_converged", "text": "one end is rough"}]);
    result["levels"][top]["log10"] = json!(4.0);
    folder.write("marked.json", result.to_string());
    let marks = |file: &str| {
        let levels = folder.run(&format!("merge {file} --format json")).exits(0).json()["levels"].clone();
        Vec::from_iter((0..=top).filter(|&place| levels[place]["doubtful"] == true))
    };
    for file in ["copy.json", "copy.csv", "copy.txt"] {
        folder.run(&format!("merge marked.json -o {file}")).exits(0);
        assert_eq!(marks(file), [top], "{file}");
    }
    assert!(folder.run("plot marked.json").exits(0).stdout.contains("doubtful"));
    let cold = folder.run("thermo marked.json -T 1 --format json").exits(0).json();
    assert_eq!(cold["states"][0]["doubtful"], false);
    folder.run("sample phi --flips 2e6 --seed 2 -o other.json").exits(0);
    let merged = folder.run("merge marked.json other.json --format json").exits(0).json();
    assert!(merged["levels"][top]["log10"].as_f64() < Some(1.7), "a doubtful level is not averaged in");

    (result["levels"][top]["doubtful"], result["levels"][0]["doubtful"]) = (json!(false), json!(true));
    folder.write("marked.json", result.to_string());
    let cold = folder.run("thermo marked.json -T 0.5 --format json").exits(0).json();
    assert_eq!(cold["states"][0]["doubtful"], true);
}

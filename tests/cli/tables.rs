//! Tables of results and of assignments, as other programs save them; and the verdicts on them.

use crate::dialects::levels;
use crate::{Folder, SOURCE};

#[test]
fn results_are_read_in_any_order_of_columns() {
    let folder = Folder::new();
    for (text, expected, caveat) in [
        (",count,cost|0,2,0|1,12,4", "0:2 4:12", ""),
        ("\"cost\" \"count\"|\"1\" 0 2|\"2\" 4 12", "0:2 4:12", ""),
        ("# cost count|0.000e+00 2.000e+00|4.000e+00 1.200e+01", "0:2 4:12", ""),
        ("level;energy;count|1;-1,5;2|2;0,5;12", "-1.5:2 0.5:12", ""),
        ("energy count|-0.30000000000000004 1|-0.3 1|0.1 12", "-0.3:2 0.1:12", ""),
        ("cost,count,seconds|0,2,7|4,12,9", "0:2 4:12", "seconds"),
        ("1 0 2|2 4 12|3 8 2", "0:2 4:12 8:2", "column 2 is read as the cost"),
        ("0 2 0.3|1 12 1.08|2 3 0.48", "0:2 1:12 2:3", "column 1 is read as the cost"),
    ] {
        folder.write("rows", text.replace('|', "\n"));
        let run = folder.run("merge rows --format json").exits(0);
        assert_eq!((&levels(&run)[..], run.stderr.is_empty()), (expected, caveat.is_empty()), "{text}");
        run.says(caveat);
    }
}

#[test]
fn rows_of_energies_meet_a_result_on_its_own_scale() {
    let folder = Folder::new();
    for (formula, rows, first) in [
        ("min: -4 x1 -1 x2; +1 x1 +1 x2 <= 1;", "energy count\n-4 1\n-1 1\n0 1", "-4"),
        ("min: +4 x1 +2 x2 +3;", "energy count\n3 1\n5 1\n7 1\n9 1", "3"),
    ] {
        folder.write("phi", formula);
        folder.write("rows", rows);
        folder.run("exact phi -o own.json").exits(0);
        for sides in ["rows own.json", "own.json rows"] {
            let found = folder.run(&format!("compare {sides} --max-error 0 --format json")).exits(0).json();
            assert_eq!(found["levels"][0]["energy"], first);
        }
    }
}

#[test]
fn normalised_rows_are_plotted_on_the_scale_of_their_truth() {
    let folder = Folder::with("uniform --blocks 1 --truth truth.json");
    folder.write("shares", "0 0.25\n1 0.25\n2 0.25\n3 0.25\n");
    folder.write("counts", "cost count\n0 1.01\n1 0.99\n2 1.01\n3 0.99\n");
    let picture = |file: &str| folder.run(&format!("plot truth.json {file}")).exits(0).stdout;
    assert!(picture("shares").contains("shares, rescaled") && !picture("counts").contains("rescaled"));
}

#[test]
fn assignments_are_read_as_their_samplers_save_them() {
    let folder = Folder::new();
    folder.write("phi", "1 -1 0\n2 -2 0\n4 -3 0\nh 1 2 3 0\n");
    // Each has the costs 1, 1 and 6. At temperature 0 the last is impossible.
    for text in [
        "0,1,2|1,0,0|1,0,0|0,1,1",
        ",x3,x1,x2,energy|0,0,1,0,1|1,0,1,0,1|2,1,0,1,6",
        "2,0,1,energy,num_occurrences|-1,1,-1,1.0,2|1,-1,1,6.0,1",
        "\"1\",\"0\",\"0\"|\"1\",\"0\",\"0\"|\"0\",\"1\",\"1\"",
        "# s0 s1 s2|1.0e+00 -1.0e+00 -1.0e+00|1.0e+00 -1.0e+00 -1.0e+00|-1.0e+00 1.0e+00 1.0e+00",
        "[True, False, False]|[True, False, False]|[False, True, True]",
        "#START_HEADER|num_samples,3|#END_HEADER|#START_SAMPLES|2,100|1,011|#END_SAMPLES",
        "bitstring,count|100,2|011,1",
        "1, 1 -2 -3|2, 1 -2 -3|3, -1 2 3",
        "v1 -2 -3 0:2|v-1 2 3 0:1",
        "s SATISFIABLE|v 1 -2|v -3 0|c next|v 100|o 6|v -x1 x2 x3",
        "1 -2 -3 0|1 -2 -3 0|-1 2 3 0",
    ] {
        folder.write("draws", text.replace('|', "\n"));
        let run = folder.run("compare phi --assignments draws --temperature 0 --format json").exits(1);
        assert!(!run.stdout.is_empty() && !run.stderr.contains("warning"), "{text}: {}", run.stderr);
        assert_eq!((&run.json()["assignments"], &run.json()["impossible"]), (&3.into(), &1.into()), "{text}");
    }
    for (text, code, words) in [
        ("1,0,0|#DIV/0!,1,0|1,0,0", 1, "line 2"),
        ("#N/A,1,0|1,0,0", 1, "line 1"),
        ("x1,x2,x3,energy|1,0,0,5", 3, "states the energy 5"),
        ("x1,x2,x3,seconds|1,0,0,5", 3, "ignored: \"seconds\""),
    ] {
        folder.write("draws", text.replace('|', "\n"));
        folder.run("compare phi --assignments draws").exits(code).says(words);
    }
    for suffix in ["txt", "csv", "json"] {
        let stored = format!("{SOURCE}/tests/formats/v1/inputs");
        let command =
            format!("compare {stored}/tenths.coo --assignments {stored}/draws.{suffix} --temperature 1");
        assert_eq!(folder.run(&format!("{command} --format json")).exits(0).json()["assignments"], 60);
    }
}

#[test]
fn a_test_that_could_not_fail_is_no_pass() {
    let folder = Folder::new();
    folder.write("hard", "h 1 2 0\nh -1 3 0\n");
    folder.write("stuck", "v 1 2 3 0\n".repeat(500));
    folder.run("compare hard --assignments stuck").exits(1).says("biased");
    folder.write("few", "v 1 2 3 0\nv -1 2 3 0\n");
    let found =
        folder.run("compare hard --assignments few --format json").exits(3).says("more assignments").json();
    assert_eq!((&found["passes"], &found["verdict"]), (&false.into(), &"inconclusive".into()));
    folder.write("soft", "p cnf 3 2\n1 2 0\n-1 3 0\n");
    folder.run("draw soft --cost 0 -n 500 -o solutions").exits(0);
    let run = folder.run("compare soft --assignments solutions").exits(1).says("plain CNF are soft");
    assert!(!run.stderr.contains("biased"));
}

#[test]
fn groups_go_by_their_names() {
    let folder = Folder::new();
    folder.write("phi.wcnf", "2 1 0\n2 2 0\n1 -3 0\n");
    folder.write("groups", "rule rule prior");
    let ln_z = |run: crate::Run| run.json()["partition_functions"][0]["ln_z"].as_f64().unwrap();
    let (command, truth) =
        ("joint phi.wcnf --groups groups --format json", 2.0 * (-3f64).exp().ln_1p() + 2f64.ln());
    let named = folder.run(&format!("{command} --weights rule=3,prior=0")).exits(0);
    let ordered = folder
        .run(&format!("{command} --weights 0,3"))
        .exits(0)
        .says("prior, rule, which is not their order");
    assert!(
        named.stderr.is_empty() && [named, ordered].map(ln_z).iter().all(|own| (own - truth).abs() < 1e-12)
    );
    folder.run(&format!("{command} --observed rule=1,other=0.5")).exits(1).says("name each group once");
    let stored = folder.run(command).stdout;
    folder.write("cut.json", stored.replace("\"complete\": true", "\"complete\": false"));
    folder.run("joint cut.json --weights prior=0,rule=3").exits(3).says("no ln Z");
}

#[test]
fn costs_that_cannot_occur_leave_a_transition_trusted() {
    // A Potts model of three states on a periodic lattice, with a reward for each pair of equal neighbours.
    let (folder, side) = (Folder::new(), 3);
    let at = |site: usize, state: usize| 3 * site + state + 1;
    let site = |own: usize| {
        let neighbours = [own / side * side + (own + 1) % side, (own + side) % (side * side)];
        let bonds = neighbours.into_iter().flat_map(|other| {
            (0..3).map(move |state| format!("1 -{} {} 0\n", at(own, state), at(other, state)))
        });
        let pairs = [(0, 1), (0, 2), (1, 2)].map(|(a, b)| format!("h -{} -{} 0\n", at(own, a), at(own, b)));
        format!(
            "h {} {} {} 0\n{}{}",
            at(own, 0),
            at(own, 1),
            at(own, 2),
            pairs.concat(),
            bonds.collect::<String>()
        )
    };
    folder.write("phi", (0..side * side).map(site).collect::<String>());
    let mut result = folder.run("exact phi --format json").exits(0).json();
    let levels = result["levels"].as_array_mut().unwrap();
    levels.iter_mut().for_each(|own| {
        *own = serde_json::json!({"cost": own["cost"].as_u64().unwrap() + 5, "kind": "estimate", "log10": own["log10"], "log10_stderr": 0.004})
    });
    (result["unknown"], result["complete"], result["run"]["converged"]) =
        (serde_json::json!([[0, 4], [6, 8], [10, 10]]), false.into(), true.into());
    folder.write("sampled.json", result.to_string());
    let states =
        folder.run("thermo sampled.json -T 0.02,1,1.2,2 --format json").exits(0).json()["states"].clone();
    assert_eq!([0, 1, 2, 3].map(|own| states[own]["doubtful"] == true), [true, false, false, false]);
}

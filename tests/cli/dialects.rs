//! Files in the dialects of other tools: every line is honoured, known for prose, or named.

use crate::{Folder, Run};

pub(crate) fn run(name: &str, text: &str, command: &str) -> Run {
    let (folder, (verb, options)) = (Folder::new(), command.split_once(' ').unwrap_or((command, "")));
    folder.write(name, text.replace('|', "\n") + "\n");
    folder.run(&format!("{verb} '{name}' {options} --format json"))
}

/// The exact levels, as `energy:count`.
pub(crate) fn levels(run: &Run) -> String {
    let level = |level: &serde_json::Value| {
        let energy = level["energy"].as_str().map_or(level["cost"].to_string(), str::to_owned);
        format!("{energy}:{}", level["count"].as_str().unwrap())
    };
    run.json()["levels"].as_array().unwrap().iter().map(level).collect::<Vec<_>>().join(" ")
}

/// An empty `warning` means that there is none. Otherwise the result carries it, without advice on options.
#[track_caller]
pub(crate) fn assert_warns(run: &Run, warning: &str, text: &str) {
    let caveats = format!("{}{}", run.json()["run"]["caveats"], run.json()["caveats"]);
    match warning {
        "" => assert_eq!(run.stderr, "", "{text}"),
        _ => assert!(run.stderr.contains(warning) && caveats.contains(warning), "{text}: {}", run.stderr),
    }
    assert!(!caveats.contains("option `") && !run.stderr.contains("option `"), "{caveats}");
}

#[test]
fn lines_for_counters_are_honoured_or_named() {
    for (text, kind, count, warning) in [
        ("p wcnf 3 2|w 1 0.25 0|w -1 0.5 0|w 3 2 0|2 3 0|-1 -2 0", "wmc", "3", ""),
        ("p wcnf 2 1|2 1 0|w 2 0.5 0", "wmc", "2", ""),
        ("p wpcnf 3 1|vp 1 2 0|w 1 0.5|w -1 3|w 2 1|1 3 0", "pwmc", "7", ""),
        ("p pcnf 4 1 2|1 2 0|vp 2 3 0", "pmc", "4", ""),
        ("p cnf 4 1 1|c p show 2 3 0|1 2 0", "pmc", "4", "promises 1 shown"),
        ("p cnf 2 1|c weights 2 3 5 7|-1 -2 0", "wmc", "50", ""),
        ("p cnf 2 1|c weights 2 3|-1 -2 0", "mc", "3", "line 2 does not list two weights"),
        ("p cnf 2 1|c weights are not used|c index 3|c offset 0|-1 -2 0", "mc", "3", ""),
        ("p cnf 2 1|w 2 0.25|2 0", "wmc", "0.5", "Cachet gives them 0.5"),
        ("p cnf 1 1|c p weight -1 1.5 0|1 0", "wmc", "-0.5", "literal 1 has no weight"),
        ("c MUST MUTIPLY BY 2**2|p cnf 2 1|1 2 0", "mc", "12", ""),
        ("c t wmc|p cnf 2 1|1 2 0", "wmc", "3", ""),
        ("c t mc|p cnf 2 1|c ind 1 0|1 2 0", "pmc", "2", "line 1 asks for `mc`"),
        ("p cnf 2 1|c p forget 2 0|1 2 0", "mc", "3", "line 2, `c p forget 2 0`, looks like"),
        ("p cnf 2 1|c max 1 2 0|1 2 0", "mc", "3", "looks like an instruction"),
        ("* #variable= 3 #constraint= 1|* xor x1 x2 0|* xor x2 ~x3 1|+1 x1 +1 x3 >= 1;", "mc", "1", ""),
        ("* #variable= 3|* ind 1 0|* p show 3 0|* xor is prose here|+1 x1 +1 x2 >= 2;", "pmc", "2", ""),
        ("* w 1 0.25|* w -2 3|+1 x1 +1 x2 >= 1;", "wmc", "1.75", ""),
    ] {
        let run = run("phi", text, "count").exits(0);
        assert_eq!((&run.json()["type"], &run.json()["count"]), (&kind.into(), &count.into()), "{text}");
        assert_warns(&run, warning, text);
    }
}

#[test]
fn dialects_keep_their_energies_or_name_the_doubt() {
    const SETS: &str = "--problem independent-sets";
    const SPIN: &str = "--vartype spin";
    for (name, text, options, expected, warning) in [
        ("a", "p edge 3 2|v 1 4|v 3 2|e 1 2|e 2 3", SETS, "-6:1 -4:1 -2:1 -1:1 0:1", ""),
        ("a", "p edge 2 1|d 2 L2|v 1 4|v 2 2|e 1 2", SETS, "-1:2 0:1", ""),
        ("a", "p edge 2 1|e 1 2 7", SETS, "-1:2 0:1", "weights of the edges"),
        ("a", "0 1 {}|1 2 {}", SETS, "-2:1 -1:3 0:1", ""),
        ("a", "weight,target,source|2,1,2|3,2,3", "--problem cuts", "-5:2 -3:2 -2:2 0:2", ""),
        ("a", "3 1|1 2 4", "--problem cuts", "-4:4 0:4", ""),
        ("a", "10 20 {'weight': 2}", "--problem cuts", "-2:2 0:2", "those that occur"),
        ("a", "2 2|1 2 1|2 1 1", "--input-format maxcut", "-2:2 0:2", "line 3 repeats an edge"),
        ("a", "# ObjectiveOffset -7|2 2|1 1 1|1 2 1", "", "-7:2 -6:1 -4:1", ""),
        ("a.qpbo", "-2 -2|1 1 1|1 2 3", "", "-7:1 -5:1 5:1 7:1", ""),
        ("a", "# vartype=SPIN|# offset=2|0 1 1", "", "-1:2 1:2", "line 2, `# offset=2`"),
        ("a", "p qubo 0 3 1 0|1 1 2", "", "0:4 2:4", "2 of the variables occur in no row"),
        ("a", "p qubo 0 2 0 2|0 1 1|0 1 2", "", "0:3 3:1", "qbsolv keeps the last"),
        ("a", "p qubo 0 2 0 1|1 0 1", "", "0:3 1:1", "qbsolv refuses"),
        ("a", "p wcnf 3 2 50|x 50 1 2 0|1 3 0", "", "0:2 1:2", ""),
        ("a", "p wcnf 3 2 2|x 2 1 3 0|1 3 0", "", "0:2 1:2", "starts with the top weight"),
        ("a", "p wcnf 3 2 9|x 2 1 3 0|1 3 0", "", "0:2 1:2", ""),
        ("a", "0,2,0|2,0,1|0,1,0", SPIN, "-1:4 1:4", "may be a dense matrix"),
        ("a", "a,b,c|0,2,0|2,0,1|0,1,0", SPIN, "-1:4 1:4", "may be a dense matrix"),
        ("a", "0,1,2|0,2,0|2,0,1|0,1,0", SPIN, "-3:2 -1:2 1:2 3:2", "may be a dense matrix"),
        ("a", "c base cost 4|h 1 0", "", "0:1", "line 1, `c base cost 4`"),
        ("a", ",u,v,bias|0,0,1,2|1,1,1,1", SPIN, "-3:1 -1:1 1:1 3:1", ""),
        ("a", "\"J\";\"i\";\"j\"|\"2,5\";0;1e0", SPIN, "-2.5:2 2.5:2", ""),
        ("a", "coupling\tnote\trow\tcol|2\t9\t0\t1", SPIN, "-2:2 2:2", "ignored"),
        ("a", "i j w|1 0 1 2|2 1 1 1", SPIN, "-3:1 -1:1 1:1 3:1", ""),
        ("a", "min: +1 x0 +2 x2;", "", "0:2 1:2 2:2 3:2", "there is an x0"),
        ("a", "min: 2 y_1 + z[2,3];|y_1 + z[2,3] >= 1;", "", "1:1 2:1 3:1", "`z[2,3]` is 2"),
        ("a", "* #variable= 2 #constraint= 1|min: +1 x1|@c +1 x1 +1 x2 != 1", "", "0:1 1:1", ""),
        ("a", "* #variables of the model|* Obj. offset : 4|min: +1 x1;", "", "0:1 1:1", "line 2"),
    ] {
        let run = run(name, text, &format!("exact {options}")).exits(0);
        assert_eq!(levels(&run), expected, "{text}");
        assert_warns(&run, warning, text);
    }
}

#[test]
fn a_file_of_another_format_is_named() {
    for (text, command, words) in [
        ("* a model|NAME a|ROWS| N cost", "exact", "MPS"),
        ("{\"type\": \"BinaryQuadraticModel\", \"variable_labels\": [0]}", "exact", "dimod"),
        ("p tw 2 1|1 2", "exact --problem cuts", "PACE"),
        ("p cnf 2 1|a 1 0|1 2 0", "count", "quantified"),
        ("p cnf 2 1 9|9 1 2 0", "count", "third number"),
        ("0 1|1 2|2 3", "exact", "--problem cuts"),
        ("# vartype=SPIN|0 1 1|#REF!,2,1", "exact", "line 3"),
        ("min: +1 x1;", "merge", "a formula, not a result"),
        ("# vartype=SPIN|0 1 3|1 2 4", "merge", "a formula, not a result"),
        ("p edge 2 1|e 1 2", "merge", "a formula, not a result"),
    ] {
        run("phi", text, command).exits(1).says(words);
    }
}

/// The first release read clauses under any name, and the second took a format from either of the last two suffixes.
#[test]
fn every_name_that_a_release_read_is_read() {
    let parts = ["", ".cnf", ".wcnf", ".opb", ".wbo", ".coo", ".qpbo", ".qs", ".wcsp", ".lp", ".txt", ".GZ"];
    let (options, budget) = (dosx::ReadOptions::default(), dosx::Budget::default());
    let read = |text: &str, name: &str| {
        dosx::Formula::read(text.as_bytes(), name, &options, &budget).map(|own| own.to_string())
    };
    for (inner, outer) in parts.into_iter().flat_map(|inner| parts.map(|outer| (inner, outer))) {
        let name = format!("d.opb/a{inner}{outer}");
        let last = [outer, inner].into_iter().find(|own| own.ends_with("cnf"));
        let ambiguous =
            if last == Some(".cnf") { "p cnf 3 2\n3 -1 0\n2 -2 0\n" } else { "p wcnf 2 2\n3 -1 0\n2 -2 0\n" };
        let mut cases = vec![
            ("h 1 2 0\n3 -1 0\n", "p wcnf 2 2 4\n4 1 2 0\n3 -1 0\n"),
            ("3 -1 0\n2 -2 0\n", ambiguous),
            ("p cnf 2 1\n1 2 0\n", "p cnf 2 1\n1 2 0\n"),
            ("+1 x1 +1 x2 >= 1;", "p wcnf 2 1 1\n1 1 2 0\n"),
        ];
        let is_bare = |own: &str| ["", ".txt", ".GZ"].contains(&own);
        if inner == ".qpbo" && is_bare(outer) || outer == ".qpbo" {
            cases.push(("2 1\n1 2 1\n", "p wcnf 2 1\n2 -1 -2 0\n"));
        }
        for (text, twin) in cases {
            assert_eq!(read(text, &name).unwrap(), read(twin, "twin").unwrap(), "{name}: {text}");
        }
    }
}

#[test]
fn floats_are_read_as_what_they_stand_for() {
    let triangle = |weights: [&str; 3]| {
        format!("# vartype=BINARY|0 0 {}|1 1 {}|2 2 {}|0 2 9|1 2 9", weights[0], weights[1], weights[2])
    };
    for weights in [
        ["-6.999999999999999556e-01", "-1.100000000000000089e+00", "-1.800000000000000266e+00"],
        ["-0.1", "-0.2", "-0.30000000000000004"],
        ["-0.10000000149011612", "-0.20000000298023224", "-0.30000001192092896"],
        ["-0.333333333333333", "-0.333333333333333", "-0.666666666666667"],
        ["-0.4472135954999579", "-0.8944271909999159", "-1.341640786499874"],
    ] {
        let lowest =
            |options: &str| run("a", &triangle(weights), &format!("exact --lowest 1 {options}")).exits(0);
        assert!(
            levels(&lowest("")).ends_with(":2") && levels(&lowest("--keep-digits")).ends_with(":1"),
            "{weights:?}"
        );
        assert_warns(&lowest(""), "numbers that their floats stand for", weights[0]);
    }
    for weights in
        [["-0.1", "-0.2", "-0.3000000001"], ["-1", "-2", "-3.0000001"], ["-0.1", "-0.2", "-0.3000000000001"]]
    {
        let run = run("a", &triangle(weights), "exact --lowest 1").exits(0);
        assert!(levels(&run).ends_with(":1") && run.stderr.is_empty(), "{weights:?}");
    }
    assert_eq!(run("a", "+0.1 x1 +0.2 x2 = 0.30000000000000004;", "count").exits(0).json()["count"], "1");
    let window = "exact --energies=-0.30000000000000004";
    assert_eq!(levels(&run("a", &triangle(["-0.1", "-0.2", "-0.3"]), window).exits(0)), "-0.3:2");
    let rounded =
        run("a", "# vartype=SPIN|0 1 1.26|1 2 0.49", "exact --weight-scale 2 --energies=-1.75").exits(0);
    assert_eq!(levels(&rounded), "-1.75:2");
}

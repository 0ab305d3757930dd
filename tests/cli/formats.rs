//! Every stored format of every released version opens, whole. The samples in `tests/formats` never change.

use crate::{Folder, SOURCE};

fn samples(version: &str) -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("cp -r '{SOURCE}/tests/formats/{version}/.' .")).exits(0);
    for entry in std::fs::read_dir(&folder.0).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|suffix| suffix == "xz") {
            let packed = std::fs::File::open(&path).unwrap();
            std::fs::write(path.with_extension(""), liblzma::decode_all(packed).unwrap()).unwrap();
        }
    }
    folder
}

#[test]
fn results_of_version_1() {
    let folder = samples("v1");
    let stored: serde_json::Value = serde_json::from_str(&folder.read("mixed.json")).unwrap();
    for file in ["mixed.json", "mixed.csv"] {
        let read = folder.run(&format!("merge {file} --format json")).exits(0).json();
        assert_eq!((&read["levels"], &read["unknown"]), (&stored["levels"], &stored["unknown"]), "{file}");
    }
    assert!(folder.run("joint joint.json --weights 0,0").exits(0).stdout.contains("ln Z 1.79176"));
}

#[test]
fn shards_and_manifests_of_version_1() {
    let folder = samples("v1");
    for engine in ["eliminate", "enumerate", "search"] {
        assert_eq!(
            folder.counts(&format!("merge {engine}-1.shard {engine}-2.shard")),
            folder.counts("exact small.cnf")
        );
    }
    assert!(folder.run("check-family family").exits(0).stdout.contains("4 right, 0 wrong"));
}

#[test]
fn checkpoints_of_version_1() {
    let folder = samples("v1");
    for (engine, file) in [
        ("eliminate", "lattice.cnf"),
        ("enumerate", "random.cnf"),
        ("search", "random.cnf"),
        ("levels", "small.cnf"),
    ] {
        let run = folder
            .run(&format!("exact {file} --engine {engine} --checkpoint {engine}.checkpoint -v --format json"))
            .exits(0);
        assert_eq!(
            run.says(&format!("/{engine} from the checkpoint")).counts(),
            folder.counts(&format!("exact {file}"))
        );
    }
    for method in ["auto", "flatsat"] {
        let command = format!("sample tiny.wcnf --method {method} --checkpoint {method}.checkpoint");
        let run = folder.run(&format!("{command} --flips 1000 --format json")).exits(0);
        assert!(run.json()["run"]["details"]["flips"].as_u64() > Some(50_000));
    }
    let run = folder.run(
        "hybrid wide.cnf --flips 1 --step-limit 5e9 --bins 4 --checkpoint hybrid.checkpoint -v --format json",
    );
    let run = run.exits(0).says("resumed /known:").says("resumed /walkers:");
    assert!(run.json()["run"]["details"]["flips"].as_u64() > Some(1000));
    let first_unknown =
        run.json()["levels"].as_array().unwrap().iter().position(|level| level["kind"] != "exact");
    let (mut low, first_unknown) = (Vec::from_iter(run.counts()), first_unknown.unwrap());
    let high = low.split_off(first_unknown);
    assert!(!low.is_empty());
    for (end, levels) in [("lowest", low), ("highest", high)].into_iter().filter(|end| !end.1.is_empty()) {
        assert_eq!(
            Vec::from_iter(folder.counts(&format!("exact wide.cnf --{end} {}", levels.len()))),
            levels
        );
    }
}

/// The formulas of `more` have hard clauses and several components, and every simplification acts on them.
#[test]
fn unfinished_work_of_version_1_resumes_to_the_right_counts() {
    let folder = samples("v1/more");
    for (checkpoint, formula, options, engine, costs) in [
        ("auto-eliminate", "packing", "", "eliminate", 0..=u64::MAX),
        ("auto-search", "tight", "", "search", 0..=u64::MAX),
        ("enumerate", "dense", "--engine enumerate", "enumerate", 0..=u64::MAX),
        ("low-costs", "tight", "--costs 0..45", "search", 0..=45),
        ("high-costs", "dense", "--costs 69..", "search", 69..=u64::MAX),
        ("levels", "few", "--engine levels", "levels", 0..=u64::MAX),
    ] {
        let command = format!("exact {formula}.wcnf {options} --checkpoint {checkpoint}.checkpoint");
        let run = folder.run(&format!("{command} -v --format json")).exits(0);
        let mut truth = folder.counts(&format!("merge {formula}.dos"));
        truth.retain(|cost, _| costs.contains(cost));
        assert_eq!(run.says(&format!("/{engine} from the checkpoint")).counts(), truth, "{checkpoint}");
    }
}

#[test]
fn an_unfinished_shard_of_version_1_resumes_and_merges_with_its_finished_twin() {
    let folder = samples("v1/more");
    for (formula, options, twin) in [
        ("tight", "--engine search --shard 2/2 --checkpoint shard.checkpoint", "search-1.shard"),
        ("packing", "--shard 1/2 --checkpoint auto-shard.checkpoint", "auto-2.shard"),
    ] {
        folder.run(&format!("exact {formula}.wcnf {options} -v -o own.shard")).exits(0).says("resumed");
        assert_eq!(
            folder.counts(&format!("merge own.shard {twin}")),
            folder.counts(&format!("merge {formula}.dos"))
        );
    }
}

#[test]
fn shards_of_levels_and_of_walkers_and_tables_of_version_1() {
    let folder = samples("v1/more");
    assert_eq!(folder.counts("merge levels-1.json levels-2.json"), folder.counts("merge table.txt"));
    folder.run("merge sample-1.json sample-2.json -o merged.json").exits(0).says("not converged");
    folder
        .run("sample few.wcnf --flips 2e7 --threads 2 --checkpoint sample.checkpoint -v -o resumed.json")
        .exits(0)
        .says("resumed");
    for file in ["merged.json", "resumed.json"] {
        folder.run(&format!("compare few.dos {file} --max-error 30%")).exits(0);
    }
}

#[test]
fn version_1_with_tallies_counters_and_the_mark_of_a_whole_file() {
    let folder = samples("v1");
    let truth = folder.counts("merge more/few.dos");
    for file in ["whole.csv", "table.txt"] {
        assert_eq!(folder.counts(&format!("merge provenance/{file}")), truth);
    }
    folder.run("merge provenance/tallies-1.json provenance/tallies-2.json -o pooled.json").exits(0);
    folder.run("compare provenance/chain.dos pooled.json --max-error 30%").exits(0);
    let command =
        "exact more/few.wcnf --engine levels --checkpoint provenance/levels.checkpoint -v --format json";
    let run = folder.run(command).exits(0).says("from the checkpoint");
    assert_eq!((run.counts(), &run.json()["levels"][0]["counter"]), (truth, &"builtin".into()));
}

#[test]
fn version_1_of_the_learning_engines_the_ends_and_cascades() {
    let folder = samples("v1/learning");
    let truth = folder.counts("merge phi.dos");
    for engine in ["compile", "bound"] {
        let options =
            format!("--engine {engine} --shard 2/2 --checkpoint {engine}.checkpoint -v -o own.shard");
        folder.run(&format!("exact phi.wcnf {options}")).exits(0).says("resumed");
        assert_eq!(folder.counts(&format!("merge own.shard {engine}-1.shard")), truth);
    }
    let run =
        folder.run("exact phi.wcnf --lowest 2 --checkpoint lowest.checkpoint -v --format json").exits(0);
    assert_eq!(run.says("resumed /end:").counts(), truth.into_iter().take(2).collect());
    let command =
        "sample gates.wcnf --flips 2e8 --threads 2 --checkpoint cascades.checkpoint -v -o sampled.json";
    folder.run(command).exits(0).says("resumed /walkers:").says("cascades");
    folder.run("compare gates.dos sampled.json --max-error 30%").exits(0);
}

#[test]
fn unfinished_work_of_every_engine_resumes() {
    let folder = samples("v1/engines");
    for (formula, options, entry) in [
        ("enumerate.cnf", "--engine enumerate", "enumerate"),
        ("eliminate.cnf", "--engine eliminate", "eliminate"),
        ("search.cnf", "--engine search", "search"),
        ("bound.cnf", "--engine bound", "bound"),
        ("compile.wcnf", "--engine compile", "compile"),
        ("levels.cnf", "--engine levels", "levels"),
        ("orbits.cnf", "--engine orbits", "orbits"),
        ("cover.cnf", "--engine cover", "cover"),
        ("sparse.wcnf", "--engine sparse", "eliminate"),
        ("parity.wcnf", "--engine parity", "parity"),
        ("fold.wcnf", "--engine fold", "done"),
        ("twins.wcnf", "", "tree-of-twins"),
        ("projected.cnf", "--show 1-8", "done"),
    ] {
        let name = formula.split('.').next().unwrap();
        let run =
            folder.run(&format!("exact {formula} {options} --checkpoint {name}.checkpoint -v --format json"));
        let counts = run.exits(0).says(&format!("/{entry} from the checkpoint")).counts();
        assert_eq!(counts, folder.counts(&format!("merge {name}.dos")), "{name}");
        if folder.path(&format!("{name}-1.shard")).exists() {
            folder.run(&format!("exact {formula} {options} --shard 2/2 -o own.shard")).exits(0);
            assert_eq!(folder.counts(&format!("merge {name}-1.shard own.shard")), counts, "{name}");
        }
    }
}

#[test]
fn a_forced_engine_counts_the_high_end_where_only_the_whole_has_equal_parts() {
    let folder = samples("v1/engines");
    let highest = folder.counts("exact twins.wcnf --engine eliminate --highest 2 --time-limit 60");
    assert!(highest.into_iter().rev().eq(folder.counts("merge twins.dos").into_iter().rev().take(2)));
}

#[test]
fn unfinished_ends_resume() {
    let folder = samples("v1/engines");
    let truth = Vec::from_iter(folder.counts("merge ends.dos"));
    for (end, wanted) in [("lowest", &truth[..3]), ("highest", &truth[truth.len() - 3..])] {
        let run =
            folder.run(&format!("exact ends.cnf --{end} 3 --checkpoint {end}.checkpoint -v --format json"));
        assert_eq!(Vec::from_iter(run.exits(0).says("resumed /end:").counts()), wanted);
    }
}

/// With one flip to spend, all that a run knows is from its checkpoint. Beside each lies what its release made of it.
#[test]
fn walkers_with_every_kind_of_move_resume() {
    let folder = samples("v1/moves");
    for (name, command) in [
        ("sample-flips", "sample flips.cnf"),
        ("sample-hard", "sample hard.wcnf --bins 8"),
        ("sample-near", "sample sparse-groups.wcnf"),
        ("sample-cascades", "sample cascades.wcnf"),
        ("sample-circuit", "sample circuit.wcnf"),
        ("sample-windows", "sample windows.cnf"),
        ("sample-flatsat", "sample flips.cnf --method flatsat --focus 0.3"),
        ("hybrid-flips", "hybrid wide.cnf --step-limit 3e9"),
        ("hybrid-near", "hybrid near.wcnf --step-limit 3e9"),
        ("hybrid-cascades", "hybrid cascades.wcnf --step-limit 3e9"),
        ("hybrid-circuit", "hybrid heavy.wcnf --step-limit 3e9"),
    ] {
        let command = format!("{command} --threads 2 --checkpoint {name}.checkpoint -v");
        folder.run(&format!("{command} --flips 1 -o own.json")).exits(0).says("resumed /walkers:");
        let flips =
            |file: &str| dosx::Density::open(folder.path(file), None).unwrap().provenance().details.flips;
        assert!(flips("own.json") >= flips(&format!("{name}.json")), "{name}");
        let found = folder.run(&format!("compare {name}.json own.json --format json")).exits(0).json();
        assert!(found["missed"] == 0 && found["total_variation"].as_f64().unwrap() < 0.05, "{name}: {found}");
        let more = flips("own.json").unwrap() + 1_000_000;
        folder.run(&format!("{command} --flips {more} -o own.json")).exits(0);
    }
}

#[test]
fn a_record_and_the_parts_of_hybrid_resume() {
    let folder = samples("v1/records");
    let command = "hybrid phi.cnf --threads 2 --checkpoint hybrid.checkpoint --flips 1 --step-limit 1e8 -v --format json";
    let run = folder
        .run(command)
        .exits(0)
        .says("resumed /record:")
        .says("resumed /parts")
        .says("resumed /walkers:");
    let stored = folder.counts("merge hybrid.json");
    assert!(stored.len() > 1 && stored.iter().all(|(cost, count)| run.counts().get(cost) == Some(count)));
}

/// A checkpoint belongs to the fingerprint of the clauses that its input was lowered to.
#[test]
fn inputs_of_every_format_keep_their_fingerprints() {
    let folder = samples("v1/inputs");
    for file in
        ["reals.coo", "tenths.coo", "knapsack.opb", "wishes.wbo", "mixed.wcnf", "model.qubo", "matrix.qpbo"]
    {
        let [own, stored] = [format!("exact {file}"), format!("merge {file}.json")]
            .map(|command| folder.run(&format!("{command} --format json")).exits(0));
        assert_eq!(own.json()["instance"]["fingerprint"], stored.json()["instance"]["fingerprint"], "{file}");
        assert_eq!(own.counts(), stored.counts(), "{file}");
    }
}

#[test]
fn populations_resume_and_pool_and_doubtful_levels_stay_marked() {
    let folder = samples("v1/populations");
    let command = "sample phi.cnf --threads 2 --checkpoint sample.checkpoint --flips 4e6 -v -o resumed.json";
    folder.run(command).exits(0).says("resumed /populations:");
    folder.run("merge shard-1.json shard-2.json -o pooled.json").exits(0);
    assert!(folder.read("pooled.json").contains("tours"));
    for file in ["resumed.json", "pooled.json"] {
        folder.run(&format!("compare phi.dos {file} --max-error 30%")).exits(0);
    }
    let stored: serde_json::Value = serde_json::from_str(&folder.read("doubtful.json")).unwrap();
    assert!(stored["levels"].as_array().unwrap().iter().any(|level| level["doubtful"] == true));
    for file in ["doubtful.json", "doubtful.csv"] {
        assert_eq!(
            folder.run(&format!("merge {file} --format json")).exits(0).json()["levels"],
            stored["levels"]
        );
    }
}

#[test]
fn work_on_models_resumes_and_their_fingerprints_stay() {
    let folder = samples("v1/models");
    for file in ["bag.lp", "net.wcsp", "net.uai", "model.json", "potts.wcsp", "code.wcnf"] {
        let [own, stored] = [format!("exact {file}"), format!("merge {file}.result")]
            .map(|command| folder.run(&format!("{command} --format json")).exits(0));
        assert_eq!(own.json()["instance"], stored.json()["instance"], "{file}");
        assert_eq!(own.counts(), stored.counts(), "{file}");
    }
    for (file, engine) in [("potts.wcsp", "diagram"), ("code.wcnf", "dual")] {
        let (command, truth) =
            (format!("exact {file} --engine {engine}"), folder.counts(&format!("merge {file}.result")));
        let run =
            folder.run(&format!("{command} --checkpoint {engine}.checkpoint -v --format json")).exits(0);
        assert_eq!(run.says("from the checkpoint").counts(), truth);
        folder.run(&format!("{command} --shard 2/2 -o own.shard")).exits(0);
        assert_eq!(folder.counts(&format!("merge {engine}-1.shard own.shard")), truth);
    }
    let command =
        "sample potts.wcsp --threads 2 --checkpoint changes.checkpoint --flips 3e7 -v -o resumed.json";
    folder.run(command).exits(0).says("resumed /walkers:").says("changes of value");
    folder.run("compare potts.wcsp.result resumed.json --max-error 30%").exits(0);
}

#[test]
fn joint_densities_moments_and_thermodynamics_of_an_observable() {
    let folder = samples("v1/observables");
    let binder = |file: &str| {
        let found = folder.run(&format!("thermo {file} -T 2 --format csv")).exits(0).stdout;
        found.lines().nth(1).unwrap().rsplit(',').nth(2).unwrap().parse::<f64>().unwrap()
    };
    folder.run("joint ising.coo --observable magnetisation -o own.json").exits(0);
    for (file, tolerance) in [("joint.json", 1e-12), ("moments.json", 1e-3), ("moments.csv", 1e-3)] {
        assert!((binder(file) - binder("own.json")).abs() < tolerance, "{file}");
    }
    assert!(folder.run("merge moments.json --format json").exits(0).stdout.contains("deviations"));
    assert!(folder.run("plot thermo.json").exits(0).stdout.contains("Binder cumulant"));
}

#[test]
fn a_graded_family_of_projected_and_renamed_files() {
    let folder = samples("v1");
    assert!(folder.run("check-family graded").exits(0).stdout.contains("2 right, 0 wrong"));
    let manifest = dosx::Manifest::open(&folder.path("graded")).unwrap();
    assert!(manifest.at_most && manifest.files.iter().all(|file| file.effort.is_some()));
}

#[test]
fn slices_and_shards_of_tropical_elimination() {
    let folder = samples("v1/tropical");
    let (command, truth) = ("exact phi --engine tropical --costs ..37", folder.counts("merge phi.dos"));
    let run = folder.run(&format!("{command} --checkpoint slices.checkpoint -v --format json")).exits(0);
    assert_eq!(run.says("slices from the checkpoint").counts(), truth);
    folder.run(&format!("{command} --shard 2/2 -o own.shard")).exits(0);
    assert_eq!(folder.counts("merge tropical-1.shard own.shard"), truth);
}

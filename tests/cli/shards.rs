//! Shards, merging, and the scripts for Slurm.

use crate::Folder;

const LATTICE: &str = "ising --size 5x5 --truth truth.json";

#[test]
fn every_engines_shards_are_the_same_on_any_machine_and_merge_to_the_truth() {
    let folder = Folder::with(LATTICE);
    for engine in ["auto", "search", "eliminate", "enumerate"] {
        for index in 1..=3 {
            let command = format!("exact phi --engine {engine} --shard {index}/3");
            folder.run(&format!("{command} -o {index}.json")).exits(0);
            let elsewhere = folder
                .shell(&format!("DOSX_SIMD=portable dosx {command} --threads 3 --memory-limit 100M"))
                .exits(0);
            assert_eq!(elsewhere.stdout, folder.read(&format!("{index}.json")), "{engine}");
        }
        assert_eq!(
            folder.counts("merge 3.json 1.json 2.json"),
            folder.counts("merge truth.json"),
            "{engine}"
        );
    }
}

#[test]
fn missing_repeated_and_foreign_shards_are_named() {
    let folder = Folder::with(LATTICE);
    folder
        .shell("for i in 1 2 3; do dosx exact phi --engine eliminate --shard $i/3 -o $i.json; done")
        .exits(0);
    assert_eq!(folder.run("merge 1.json 3.json").exits(1).says("missing shards: 2 of 3").stdout, "");
    folder.run("merge 1.json 2.json 3.json 2.json truth.json").exits(0).says("shard 2/3 is repeated");
    folder.run("thermo 1.json").exits(1).says("dosx-shard");
    for foreign in [
        "dosx exact phi --shard 2/4",
        "dosx exact phi --engine enumerate --shard 2/3",
        "dosx generate ising --size 4x4 | dosx exact - --shard 2/3",
    ] {
        folder
            .shell(&format!("{foreign} -o odd.json; dosx merge 1.json odd.json 3.json"))
            .exits(1)
            .says("odd.json")
            .says("foreign");
    }
}

#[test]
fn partial_results_join_and_contradictions_stop_the_merge() {
    let folder = Folder::with("pigeonhole --pigeons 4 --holes 3 --truth truth.json");
    let truth = folder.counts("merge truth.json");
    folder
        .shell(
            "for i in 1 2; do dosx exact phi --engine levels --shard $i/2 -o levels$i.json; done
         dosx exact phi --costs ..5 -o low.json
         dosx exact phi --costs 4.. -o high.csv",
        )
        .exits(0);
    for files in ["levels2.json levels1.json", "high.csv low.json"] {
        let merged = folder.run(&format!("merge {files} --format json")).exits(0);
        assert!(merged.counts() == truth && merged.json()["complete"] == true, "{files}");
    }
    assert_eq!(
        folder.run("merge levels1.json --format json").exits(3).says("missing shards: 2").json()["complete"],
        false
    );
    folder.write(
        "wrong.json",
        folder.read("low.json").replacen(&format!("\"count\":\"{}\"", truth[&2]), "\"count\":\"7\"", 1),
    );
    folder.run("merge truth.json wrong.json").exits(1).says("cost 2 has the exact count 7");
}

#[test]
fn the_samplers_shards_merge_to_a_better_estimate() {
    let folder = Folder::with(LATTICE);
    folder
        .shell(
            "for i in 1 2 3 4; do dosx sample phi --flips 8e6 --shard $i/4 --threads $i -o $i.json; done
         dosx merge [1-4].json -o all.json",
        )
        .exits(0);
    let level = |file: &str| {
        serde_json::from_str::<serde_json::Value>(&folder.read(file)).unwrap()["levels"][3].clone()
    };
    assert!(
        level("1.json") != level("2.json")
            && level("all.json")["log10_stderr"].as_f64() < level("1.json")["log10_stderr"].as_f64()
    );
    assert_eq!(
        folder.run("sample phi --flips 8e6 --shard 3/4 --threads 1").exits(0).json()["levels"][3],
        level("3.json")
    );
    folder.run("compare truth.json all.json --max-error 10%").exits(0);
}

/// `make test-slurm` runs these scripts under a real Slurm.
#[test]
fn the_job_scripts_keep_awkward_names_as_text() {
    let folder = Folder::with(LATTICE);
    let name = "it's $(touch injected) `x`.cnf";
    folder.write(name, folder.read("phi"));
    folder
        .run(&format!("slurm --shards 2 --out-dir 'my job' -- exact {}", shlex::try_quote(name).unwrap()))
        .exits(0);
    folder
        .shell(
            "cd /
         job=$OLDPWD/my\\ job
         for i in 1 2; do SLURM_ARRAY_TASK_ID=$i sh \"$job/shard.sbatch\"; done
         sh \"$job/merge.sbatch\"
         sh -n \"$job/submit.sh\"",
        )
        .exits(0);
    assert_eq!(folder.counts("merge 'my job/result.json'"), folder.counts("merge truth.json"));
    assert!(!folder.path("injected").exists());
    folder.run("slurm --out-dir 'my job' -- exact phi").exits(1).says("another job");
    folder.run("slurm -- exact phi --no-such-option").exits(2);
}

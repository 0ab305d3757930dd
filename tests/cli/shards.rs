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
    let comparison = folder.run("compare truth.json all.json --max-error 10% --format json").exits(0).json();
    assert!(comparison["coverage"][2].as_f64() > Some(0.9) && comparison["coverage"][0].as_f64() < Some(1.0));
}

#[test]
fn many_short_shards_pool_without_bias() {
    let folder = Folder::with("ising --size 6x6 --truth truth.json");
    folder.shell("for i in $(seq 300); do dosx sample phi --precision 2% --shard $i/300 --threads 1 -o shard-$i.json; done").exits(0);
    folder.run("merge . -o all.json").exits(0);
    let comparison = folder.run("compare truth.json all.json --max-error 5% --format json").exits(0).json();
    assert!(comparison["coverage"][2].as_f64() > Some(0.9), "{}", comparison["coverage"]);
}

#[test]
fn a_sample_counts_once_however_often_it_is_merged() {
    let folder = Folder::with(LATTICE);
    let levels =
        |files: &str| folder.run(&format!("merge {files} --format json")).exits(0).json()["levels"].clone();
    for part in ["--shard $i/3", "--seed $i"] {
        folder
            .shell(&format!("for i in 1 2 3; do dosx sample phi --flips 3e6 {part} -o r$i.json; done"))
            .exits(0);
        folder.shell("dosx merge r[123].json -o rall.json; dosx merge rall.json -o rall.csv; dosx merge rall.json -o rall.txt").exits(0);
        for files in [
            "r1.json rall.json r2.json r3.json",
            "rall.json rall.json",
            "rall.csv rall.json",
            "rall.txt rall.json",
        ] {
            let errors = |files| {
                levels(files)
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|level| level["log10_stderr"].as_f64().unwrap())
                    .sum::<f64>()
            };
            assert!((errors(files) / errors("rall.json") - 1.0).abs() < 0.03, "{part}: {files}");
        }
    }
}

#[test]
fn estimates_that_contradict_each_other_are_widened_and_flagged() {
    let folder = Folder::with(LATTICE);
    let mut other = folder.run("sample phi --flips 3e6 --seed 2 --format json").exits(0).json();
    other["levels"][3]["log10"] = (other["levels"][3]["log10"].as_f64().unwrap() + 1.0).into();
    folder.write("other.json", other.to_string());
    folder
        .shell("dosx sample phi --flips 3e6 -o own.json; dosx exact phi --costs 0..10 -o low.json")
        .exits(0);
    let merged =
        folder.run("merge own.json other.json --format json").exits(0).says("contradict each other").json();
    assert!(merged["levels"][3]["log10_stderr"].as_f64() > Some(0.4) && merged["run"]["converged"] == false);
    folder.run("merge low.json other.json").exits(0).says("contradict the counts");
}

#[test]
fn shards_of_levels_that_were_cut_off_make_an_unfinished_merge() {
    let folder = Folder::with("pigeonhole --pigeons 4 --holes 3");
    folder.run("exact phi --engine levels --shard 1/2 -o 1.json").exits(0);
    folder.run("exact phi --engine levels --shard 2/2 --time-limit 0.3 --counter-command 'sh -c \"sleep 500\"' -o 2.json").exits(3);
    folder.run("merge 1.json 2.json -o all.json").exits(3).says("cut off");
    folder.run("exact phi --engine levels --shard 2/2 -o 2.json").exits(0);
    folder.run("merge all.json 2.json").exits(0);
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

/// Stands in for Slurm: notes its arguments, and runs the script, an array's tasks in turn.
const SBATCH: &str = r#"for script; do :; done
echo "$@" >> ../calls
tasks=$(sed -n 's/^#SBATCH --array=1-//p' "$script")
for task in $(seq "${tasks:-1}"); do SLURM_ARRAY_TASK_ID=$task sh "$script" >&2; done
echo 77
"#;

#[test]
fn a_job_waits_for_its_shards_fits_the_array_limit_and_refuses_a_changed_formula() {
    let folder = Folder::with(LATTICE);
    folder.write("fake", format!("#!/bin/sh\n{SBATCH}"));
    let write = "slurm --shards 5 --max-tasks 2 --sbatch=--dependency=afterok:5 --sbatch=-a --sbatch=1-2%1 --sbatch=--mem=1G -- exact phi --threads 3";
    folder.run(write).exits(0);
    let submit = "install fake sbatch; PATH=$PWD:$PATH sh dosx-job/submit.sh";
    folder.shell(submit).exits(0);
    assert_eq!(folder.counts("merge dosx-job/result.json"), folder.counts("merge truth.json"));
    assert!(folder.read("calls").ends_with("shard.sbatch\n--mem=1G --dependency=afterany:77 merge.sbatch\n"));
    assert!(folder.read("dosx-job/shard.sbatch").contains("--array=1-2\n#SBATCH --cpus-per-task=3\n"));

    folder.run("generate ising --size 4x4 -o phi").exits(0);
    folder.run(write).exits(1).says("formula has changed");
    for rerun in [submit, "SLURM_ARRAY_TASK_ID=1 sh dosx-job/shard.sbatch", "sh dosx-job/merge.sbatch"] {
        folder.shell(rerun).exits(1).says("formula has changed");
    }
}

#[test]
fn the_threads_are_those_that_slurm_granted() {
    let run = Folder::with(LATTICE).shell("SLURM_CPUS_ON_NODE=1 dosx exact phi --format json").exits(0);
    assert_eq!(run.json()["run"]["threads"], 1);
}

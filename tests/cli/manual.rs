//! The documentation is true: its commands run and print what it shows.

use crate::{Folder, SOURCE};

/// Runs the `console` blocks of a page in order, in one folder. A line `...` in the output stands for any lines.
fn run_page(page: &str) -> usize {
    let (folder, text) = (Folder::new(), std::fs::read_to_string(format!("{SOURCE}/{page}")).unwrap());
    std::os::unix::fs::symlink(format!("{SOURCE}/examples"), folder.path("examples")).unwrap();
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let examples: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    for example in &examples {
        let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
        let printed =
            folder.shell(&command.replace("cargo run --release --quiet --", "dosx")).exits(0).stdout;
        let mut rest = &printed[..];
        for piece in format!("{shown}\n").split("...\n").map(str::trim_end) {
            rest =
                rest.split_once(piece).unwrap_or_else(|| panic!("{page}: `{command}` printed\n{printed}")).1;
        }
    }
    examples.len()
}

#[test]
fn the_commands_in_the_readme_and_the_manual_run_as_shown() {
    assert!(run_page("README.md") >= 4);
    assert!(run_page("docs/counting.md") >= 8);
    assert!(run_page("docs/problems.md") >= 8);
    for page in [
        "commands",
        "estimating",
        "ground-truth",
        "thermodynamics",
        "inputs",
        "formats",
        "counters",
        "clusters",
    ] {
        assert!(run_page(&format!("docs/{page}.md")) >= 1, "{page}");
    }
}

#[test]
fn the_pages_on_methods_run_as_shown() {
    for page in ["", "/exact", "/ends", "/sampling", "/drawing"] {
        assert!(run_page(&format!("docs/methods{page}.md")) >= 1, "{page}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = ["", "docs", "docs/methods"]
        .iter()
        .flat_map(|folder| std::fs::read_dir(format!("{SOURCE}/{folder}")).unwrap());
    for page in
        pages.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("md".as_ref()))
    {
        for rest in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let text = String::from_utf8_lossy(&std::fs::read(target).unwrap_or_default()).to_lowercase();
            let is_anchor = |line: &str| {
                line.starts_with('#')
                    && line.trim_start_matches(['#', ' ']).replace('`', "").replace(' ', "-") == anchor
            };
            assert!(
                !text.is_empty() && (anchor.is_empty() || text.lines().any(is_anchor)),
                "{page:?}: {link}"
            );
        }
    }
}

#[test]
fn the_walk_throughs_of_observables_and_figures_run_as_shown() {
    assert!(run_page("docs/observables.md") >= 6);
    assert!(run_page("docs/learning.md") >= 4);
    assert!(run_page("docs/figures.md") >= 3);
}

#[test]
fn the_pages_on_assignments_samplers_and_families_run_as_shown() {
    assert!(run_page("docs/assignments.md") >= 6);
    assert!(run_page("docs/samplers.md") >= 4);
    assert!(run_page("docs/families.md") >= 3);
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let folder = Folder::new();
    let help = folder.run("--help").exits(0).stdout;
    let listed = help.split("Start here:\n").nth(1).unwrap().split("Options:").next().unwrap().lines();
    let commands: Vec<&str> = listed
        .filter(|line| line.starts_with("  ") && !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    let (completions, manual) = (
        folder.run("completions zsh").exits(0).stdout,
        std::fs::read_to_string(format!("{SOURCE}/docs/commands.md")).unwrap(),
    );
    folder.run("man --out-dir man").exits(0);
    let pages = std::fs::read_dir(folder.path("man"))
        .unwrap()
        .map(|page| page.unwrap().file_name().into_string().unwrap());
    let is_listed = |page: &str| {
        page == "dosx.1" || commands.iter().any(|command| page.starts_with(&format!("dosx-{command}")))
    };
    assert!(commands[..3] == ["hybrid", "exact", "draw"] && pages.into_iter().all(|page| is_listed(&page)));
    for command in commands {
        assert!(
            folder.run(&format!("{command} --help")).exits(0).stdout.contains(&format!("\n  dosx {command}")),
            "{command}"
        );
        assert!(
            folder.path(&format!("man/dosx-{command}.1")).exists()
                && completions.contains(command)
                && manual.contains(&format!("`{command}")),
            "{command}"
        );
    }
}

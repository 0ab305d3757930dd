//! The default engine beside the per-level method and the packed call, with each installed counter.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use plotters::prelude::*;

use crate::{Bench, Result};

const FAMILIES: [(&str, &str); 12] = [
    ("uniform-25", "uniform --blocks 25"),
    ("pigeons-8-5-partial", "pigeonhole --pigeons 8 --holes 5 --partial"),
    ("pigeons-10-9-partial", "pigeonhole --pigeons 10 --holes 9 --partial"),
    ("pigeons-5-4", "pigeonhole --pigeons 5 --holes 4"),
    ("pigeons-11-10", "pigeonhole --pigeons 11 --holes 10"),
    ("ramsey-6", "ramsey --vertices 6"),
    ("ramsey-8", "ramsey --vertices 8"),
    ("random-16", "random -n 16 --ratio 4.26"),
    ("random-32", "random -n 32 --ratio 4.26"),
    ("ising-5x5", "ising --size 5x5"),
    ("ising-10x10", "ising --size 10x10"),
    ("glass-4x4x4", "spin-glass --size 4x4x4"),
];

/// The formulas in a folder: files whose last or next to last suffix is `cnf` or `wcnf`, the latter if compressed.
pub fn formulas_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_formula = |path: &PathBuf| {
        let name = path.to_string_lossy();
        let name = [".gz", ".xz", ".bz2", ".zst"]
            .iter()
            .find_map(|suffix| name.strip_suffix(suffix))
            .unwrap_or(&name);
        name.ends_with(".cnf") || name.ends_with(".wcnf")
    };
    let mut files: Vec<PathBuf> =
        std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()).filter(is_formula).collect();
    files.sort();
    if files.is_empty() {
        Err(format!("{} holds no .cnf or .wcnf file", folder.display()).into())
    } else {
        Ok(files)
    }
}

/// Those in a folder, or generated ones.
pub fn formulas(bench: &Bench, folder: Option<&Path>) -> Result<Vec<PathBuf>> {
    folder.map_or_else(
        || FAMILIES.iter().map(|(name, family)| bench.generate(name, family)).collect(),
        formulas_in,
    )
}

/// A file's name, fit for a cell of a table.
pub fn label(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.replace(|character: char| !character.is_alphanumeric() && !"-._".contains(character), "_")
}

/// The external exact counters that work here.
pub fn installed_counters(bench: &Bench) -> Result<Vec<String>> {
    let listed = bench.finish("counters", None, "--format json")?.result;
    let working = listed.as_array().into_iter().flatten().filter(|entry| entry["status"] == "works");
    let names = working.filter_map(|entry| entry["counter"].as_str());
    Ok(names.filter(|name| !["builtin", "approxmc"].contains(name)).map(str::to_owned).collect())
}

/// Fails if any exact level of any run, finished or not, differs from another run's.
fn check_agreement(results: &[(String, dosx::Density)], file: &Path) -> Result<()> {
    for (method, density) in results {
        for (other_method, other) in results {
            if let Some(level) = density
                .levels()
                .iter()
                .find(|level| other.count(level.cost).is_some_and(|count| Some(&count) != level.count()))
            {
                return Err(format!(
                    "{}: {method} and {other_method} differ at cost {}",
                    file.display(),
                    level.cost
                )
                .into());
            }
        }
    }
    Ok(())
}

pub fn compare(bench: &Bench, folder: Option<&Path>, seconds: f64) -> Result<String> {
    let files = formulas(bench, folder)?;
    let mut methods = vec![("dosx".to_owned(), String::new(), Vec::new())];
    for counter in installed_counters(bench)? {
        methods.extend(["levels", "packed"].map(|engine| {
            (format!("{engine} {counter}"), format!("--engine {engine} --counter {counter}"), Vec::new())
        }));
    }
    let names: Vec<&str> = methods.iter().map(|method| &method.0[..]).collect();
    let mut table = format!(
        "Seconds to the whole density; a dash is unfinished after {seconds} s.\n\n| formula | {} | dosx MiB |\n",
        names.join(" | ")
    );
    writeln!(table, "|---|{}", "--:|".repeat(methods.len() + 1))?;
    for file in &files {
        let name = label(file);
        let (mut results, mut cells, mut peaks) = (Vec::new(), Vec::new(), Vec::new());
        for (method, options, times) in &mut methods {
            let run =
                bench.run("exact", Some(file), &format!("{options} --time-limit {seconds} --format json"))?;
            if run.stderr.contains("self-check") {
                return Err(format!("{name}, {method}: {}", run.stderr).into());
            }
            times.extend((run.code == 0).then_some(run.seconds));
            cells.push(if run.code == 0 { format!("{:.3}", run.seconds) } else { "-".to_owned() });
            peaks.push(run.peak_mebibytes);
            results.extend(
                dosx::Density::from_json(run.result.to_string().as_bytes(), &name)
                    .map(|density| (method.clone(), density)),
            );
        }
        check_agreement(&results, file)?;
        eprintln!("{name}: {}", cells.join(" "));
        writeln!(table, "| {name} | {} | {} |", cells.join(" | "), peaks[0])?;
    }
    draw_cactus(&bench.folder.join("cactus.svg"), &mut methods, files.len(), seconds)?;
    Ok(table + "\nAll exact levels agree.\n\n")
}

fn draw_cactus(
    path: &Path,
    methods: &mut [(String, String, Vec<f64>)],
    formulas: usize,
    seconds: f64,
) -> Result<()> {
    let canvas = SVGBackend::new(path, (1000, 600)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .margin(20)
        .x_label_area_size(55)
        .y_label_area_size(85)
        .build_cartesian_2d(0..formulas + 1, (0.002..1.5 * seconds).log_scale())?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .x_desc("formulas finished")
        .y_desc("seconds for each")
        .label_style(("sans-serif", 20))
        .draw()?;
    for (number, (name, _, times)) in methods.iter_mut().enumerate() {
        times.sort_by(f64::total_cmp);
        let style = if number == 0 { BLACK.into() } else { Palette99::pick(2 * number + 1).to_rgba() }
            .filled()
            .stroke_width(2);
        let line = LineSeries::new((1..).zip(times.iter().copied()), style).point_size(4);
        chart
            .draw_series(line)?
            .label(&*name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerRight)
        .label_font(("sans-serif", 20))
        .draw()?;
    Ok(canvas.present()?)
}

//! `dosx plot`.

use std::io::Write;
use std::path::PathBuf;

use clap::ValueEnum;
use dosx::{Density, Figure, Picture, PlotOptions, Plotted, Quantity, Result};

use crate::exit::{Exit, wrong_usage};
use crate::options::Results;
use crate::output::{Destination, PICTURE_NAMES};
use crate::session::Session;

fn quantity(name: &str) -> Result<Quantity, String> {
    let names =
        Quantity::ALL.iter().filter_map(Quantity::to_possible_value).map(|own| own.get_name().to_owned());
    Quantity::from_str(&name.replace('_', "-"), true)
        .map_err(|_| format!("choose from {}", Vec::from_iter(names).join(", ")))
}

/// Draw densities, joint densities or thermodynamics, as SVG, PNG or PDF
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx plot truth.json estimate.json --label counted --label sampled -o both.png
  dosx plot a-exact.json a-sampled.json b-exact.json b-sampled.json --panels -o formulas.pdf
  dosx plot joint.json -o heat.svg
  dosx plot thermo-8.json thermo-16.json --per-variable --quantity susceptibility,binder-cumulant -o sizes.pdf

The quantities are ln-z, mean-energy, specific-heat, entropy, free-energy, mean-observable, mean-absolute, \
susceptibility and binder-cumulant.")]
pub(crate) struct Arguments {
    /// Densities or rows of cost and count; or joint densities; or results of thermo, as JSON
    #[arg(required = true, value_name = "RESULT")]
    files: Vec<PathBuf>,
    /// The name of each result in the legend, in order [default: its file's]
    #[arg(long, value_name = "TEXT")]
    label: Vec<String>,
    /// The title [default: the formula's name, for one result]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Give the densities of each formula a panel of their own. The legend then names methods, not files
    #[arg(long)]
    panels: bool,
    /// Divide what is extensive by the number of variables N, so that sizes can be compared
    #[arg(long)]
    per_variable: bool,
    /// For results of thermo: draw only these [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = quantity)]
    quantity: Vec<Quantity>,
    /// Leave out the title, the caveats and the notes, which then belong in a caption
    #[arg(long)]
    bare: bool,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    destination: Destination,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        let picture = self
            .destination
            .file()
            .map_or(Some(Picture::Svg), Picture::of_file)
            .unwrap_or_else(|| wrong_usage(PICTURE_NAMES));
        let open = |file: &PathBuf| session.guarded(|| Plotted::open(file, self.results.scale));
        let mut results = Vec::from_iter(self.files.iter().map(open));
        // Values that may be counts or logarithms are read as they fit the first other result.
        if let Some(Plotted::Density(truth)) = results.iter().flatten().next().cloned() {
            for (result, file) in
                results.iter_mut().zip(&self.files).filter(|own| own.0.is_err() && own.1.is_file())
            {
                let density = session
                    .guarded(|| Density::open_beside(file, &truth, self.results.scale, &session.budget));
                *result = density.map(|density| Plotted::Density(density.into()));
            }
        }
        let named = |(number, result): (usize, Result<Plotted>)| {
            let (result, stem) =
                (result?, self.files[number].file_stem().unwrap_or_default().to_string_lossy());
            let has_method =
                matches!(&result, Plotted::Density(own) if !own.instance().fingerprint.is_empty());
            let usual = if self.panels && has_method { String::new() } else { stem.into_owned() };
            Ok((self.label.get(number).cloned().unwrap_or(usual), result))
        };
        let (results, mut options) =
            (results.into_iter().enumerate().map(named).collect::<Result<Vec<_>>>()?, PlotOptions::default());
        (options.panels, options.per_variable, options.quantities) =
            (self.panels, self.per_variable, self.quantity);
        options.bare = self.bare;
        let mut figure = Figure::new(&results, &options)?;
        figure.title = self.title.unwrap_or(figure.title);
        self.destination.write(session, |out| figure.write(picture, out))?;
        if self.destination.file().is_some() {
            let say = |out: &mut dyn Write| {
                figure
                    .notes()
                    .iter()
                    .try_for_each(|note| writeln!(out, "{}", note.replace(char::is_control, "?")))
            };
            Destination { output: None }.write(session, say)?;
        }
        Ok(Exit::Done)
    }
}

//! `dosx plot`.

use std::path::PathBuf;

use dosx::{Density, Figure, Picture, Result};

use crate::exit::{Exit, wrong_usage};
use crate::options::Results;
use crate::output::Destination;
use crate::session::Session;

/// Draw log density against cost, for one result or several overlaid, as SVG or PNG
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dosx plot truth.json estimate.json --label counted --label sampled -o both.png"
)]
pub(crate) struct Arguments {
    /// Results, or rows of cost and count
    #[arg(required = true, value_name = "RESULT")]
    files: Vec<PathBuf>,
    /// The name of each result in the legend, in order [default: its file's]
    #[arg(long, value_name = "TEXT")]
    label: Vec<String>,
    /// The title [default: the formula's name, for one result]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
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
            .unwrap_or_else(|| wrong_usage("a picture's name ends in .svg or .png"));
        let mut densities: Vec<_> = self.files.iter().map(|file| self.results.read(file, session)).collect();
        // Values that may be counts or logarithms are read as they fit the first other result.
        if let Some(truth) = densities.iter().flatten().next().cloned() {
            for (density, file) in
                densities.iter_mut().zip(&self.files).filter(|result| result.0.is_err() && result.1.is_file())
            {
                *density = session
                    .guarded(|| Density::open_beside(file, &truth, self.results.scale, &session.budget));
            }
        }
        let densities = densities.into_iter().collect::<Result<Vec<_>>>()?;
        let name = |number: usize| {
            self.label.get(number).cloned().unwrap_or_else(|| {
                self.files[number].file_stem().unwrap_or_default().to_string_lossy().into_owned()
            })
        };
        let mut figure = Figure::densities(
            &densities
                .iter()
                .enumerate()
                .map(|(number, density)| (name(number), density))
                .collect::<Vec<_>>(),
        );
        figure.title = self.title.clone().unwrap_or(figure.title);
        self.destination.write(session, |out| figure.write(picture, out)).map(|()| Exit::Done)
    }
}

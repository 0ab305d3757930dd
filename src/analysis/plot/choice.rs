//! The figure for any results of one kind.

use std::path::Path;

use super::densities::{Drawn, rescale_rows};
use super::figure::{Figure, Panel, named_caveats};
use super::heat;
use crate::analysis::microcanonical::share_of_a_variable;
use crate::analysis::{Quantity, Thermodynamics};
use crate::base::error::{Error, Result};
use crate::base::run::source;
use crate::jobs::joint::JointDensity;
use crate::model::formula::Instance;
use crate::results::{Density, Scale, StoredResult};

/// A result that can be drawn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Plotted {
    /// As its logarithm against the energy.
    Density(Box<Density>),
    /// As a heat map.
    Joint(Box<JointDensity>),
    /// As curves against the temperature.
    Thermodynamics(Box<Thermodynamics>),
}

impl Plotted {
    /// Reads whichever the file holds. `scale` is for rows of numbers.
    pub fn open(path: impl AsRef<Path>, scale: Option<Scale>) -> Result<Self> {
        let (bytes, name) = (source::read_to_end(path.as_ref())?, path.as_ref().display().to_string());
        Ok(match () {
            () if JointDensity::is_in(&bytes) => Self::Joint(JointDensity::from_json(&bytes, &name)?.into()),
            () if Thermodynamics::is_in(&bytes) => {
                Self::Thermodynamics(Thermodynamics::from_json(&bytes, &name)?.into())
            }
            () if bytes.trim_ascii_start().starts_with(b"temperature") => {
                let cause = "this is a table of thermo, which cannot be drawn";
                return Err(Error::input(
                    &name,
                    None,
                    cause,
                    "write it as JSON, with a name that ends in .json",
                ));
            }
            () => Self::Density(StoredResult::parse(&bytes, &name)?.density(scale)?.into()),
        })
    }
}

/// Choices for [`Figure::new`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlotOptions {
    /// Gives the densities of each formula a panel of their own.
    pub panels: bool,
    /// Divides what is extensive by the number of variables, so that sizes can be compared.
    pub per_variable: bool,
    /// For thermodynamics: the quantities, in order. By default it takes all.
    pub quantities: Vec<Quantity>,
    /// Leaves out the title, the caveats and the notes, which then belong in a caption.
    pub bare: bool,
}

impl PlotOptions {
    fn share(&self, instance: &Instance) -> Result<Option<f64>> {
        self.per_variable.then(|| share_of_a_variable(instance)).transpose()
    }

    fn densities(&self, results: &[(&str, &Density)]) -> Result<Figure> {
        let (mut lists, mut last) = (Vec::<Vec<Drawn>>::new(), 0);
        for &(name, density) in results {
            // Rows of numbers name no formula, and go with the result before them.
            if self.panels && !density.instance.fingerprint.is_empty() {
                let is_same = |list: &Vec<Drawn>| {
                    list.iter().all(|own| !own.density.instance.differs_from(&density.instance))
                };
                last = lists.iter().position(is_same).unwrap_or(lists.len());
            }
            lists.resize_with(lists.len().max(last + 1), Vec::new);
            lists[last].push(Drawn { share: self.share(&density.instance)?, ..Drawn::new(name, density) });
        }
        lists.iter_mut().for_each(|list| rescale_rows(list));
        Ok(Figure::overlays(&lists))
    }

    fn heat_maps(&self, results: &[(&str, &JointDensity)]) -> Result<Figure> {
        let name = |&(name, joint): &(&str, &JointDensity)| {
            if name.is_empty() || results.len() == 1 { &joint.instance().name } else { name }.to_owned()
        };
        let panel = |result: &(&str, &JointDensity)| {
            let title = if results.len() > 1 { name(result) } else { String::new() };
            Ok(Panel { title, ..heat::panel(result.1, self.share(result.1.instance())?)? })
        };
        let caveats = |joint: &JointDensity| joint.caveats.iter().map(|caveat| caveat.text.clone()).collect();
        let title = if let [only] = results { name(only) } else { String::new() };
        let caveats = named_caveats(results.iter().map(|result| (result.0, caveats(result.1))));
        let blank = results
            .iter()
            .any(|result| !result.1.complete)
            .then_some("Blank cells were not reached, and need not be empty");
        let figure = Figure::grid(title, caveats, results.iter().map(panel).collect::<Result<_>>()?);
        Ok(Figure { notes: blank.map(str::to_owned).into_iter().collect(), ..figure })
    }

    fn curves(&self, results: &[(&str, &Thermodynamics)]) -> Result<Figure> {
        let is_scaled = self.per_variable || results.iter().any(|result| result.1.per_variable);
        let scaled =
            |own: &Thermodynamics| if is_scaled { own.clone().into_per_variable() } else { Ok(own.clone()) };
        let scaled = results.iter().map(|result| scaled(result.1)).collect::<Result<Vec<_>>>()?;
        let states = || scaled.iter().flat_map(|own| &own.states);
        if let Some(missing) =
            self.quantities.iter().find(|&&own| states().all(|state| state.get(own).is_none()))
        {
            return Err(Error::refused(format!(
                "no result has {}, which needs option `observable`",
                missing.key()
            )));
        }
        let names =
            results.iter().map(|&(name, own)| if name.is_empty() { &own.instance.name } else { name });
        Ok(Figure::curves(&Vec::from_iter(names.zip(&scaled)), &self.quantities))
    }
}

impl Figure {
    /// Overlays densities or thermodynamics, or sets heat maps side by side. Each result comes with its name for the
    /// legend. A density without a name is named by its method.
    pub fn new(results: &[(String, Plotted)], options: &PlotOptions) -> Result<Self> {
        let (mut densities, mut joints, mut curves) = (Vec::new(), Vec::new(), Vec::new());
        for (name, result) in results {
            match result {
                Plotted::Density(own) => densities.push((&name[..], &**own)),
                Plotted::Joint(own) => joints.push((&name[..], &**own)),
                Plotted::Thermodynamics(own) => curves.push((&name[..], &**own)),
            }
        }
        let figure = match (densities.len(), joints.len(), curves.len()) {
            (0, 0, 1..) => options.curves(&curves),
            _ if !options.quantities.is_empty() => {
                Err(Error::refused("quantities are for results of thermo"))
            }
            (1.., 0, 0) => options.densities(&densities),
            (0, 1.., 0) => options.heat_maps(&joints),
            _ => Err(Error::refused(
                "give densities, joint densities or results of thermo, and only one of these kinds",
            )),
        }?;
        Ok(if options.bare {
            Self { title: String::new(), caveats: Vec::new(), notes: Vec::new(), ..figure }
        } else {
            figure
        })
    }
}

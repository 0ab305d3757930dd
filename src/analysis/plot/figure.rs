//! What a picture shows, as panels of series.

/// Error bands reach this many standard errors to each side.
pub(super) const BAND_ERRORS: f64 = 2.0;
/// More points than these get smaller marks, and no rings.
pub(super) const MOST_MARKED_POINTS: usize = 70;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Dots,
    /// A line with an error band, and with a ring at each point.
    Line,
    /// The same without rings.
    Curve,
    Triangles,
    /// Doubtful values, which have no band.
    Crosses,
    Dashes,
}

pub(super) struct Series {
    pub label: Option<String>,
    pub colour: usize,
    pub mark: Mark,
    /// Position, value, and half the height of the band.
    pub points: Vec<(f64, f64, f64)>,
}

/// A rectangle of a heat map.
pub(super) struct Tile {
    pub corners: [(f64, f64); 2],
    pub value: f64,
    pub is_doubtful: bool,
}

#[derive(Default)]
pub(super) struct Panel {
    pub title: String,
    /// Without one, the panel shares the horizontal axis of the next.
    pub x_label: Option<String>,
    pub y_label: String,
    /// Its share of the height.
    pub height: f64,
    pub series: Vec<Series>,
    /// Ranges that nothing is known of.
    pub shaded: Vec<(f64, f64)>,
    /// A heat map, and what its colours stand for.
    pub tiles: (Vec<Tile>, String),
}

/// Panels in a grid, under one legend.
pub struct Figure {
    /// The title.
    pub title: String,
    /// Lines under the title.
    pub(super) caveats: Vec<String>,
    pub(super) notes: Vec<String>,
    pub(super) columns: usize,
    pub(super) panels: Vec<Panel>,
}

impl Figure {
    /// The panels get the same height, in about as many columns as rows.
    pub(super) fn grid(title: String, caveats: Vec<String>, mut panels: Vec<Panel>) -> Self {
        let columns = match panels.len() {
            0..=1 => 1,
            2 | 4 => 2,
            _ => 3,
        };
        panels.iter_mut().for_each(|panel| panel.height = if columns == 1 { 2.0 } else { 1.2 });
        Self { title, caveats, notes: Vec::new(), columns, panels }
    }

    /// What the figure says in words under its title, such as where Binder cumulants cross.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// The axis of a quantity that may be divided by the number of variables.
pub(super) fn axis(name: &str, is_per_variable: bool) -> String {
    if is_per_variable { format!("{name} / N") } else { name.to_owned() }
}

/// Each caveat once, with the names of its results where there are several.
pub(super) fn named_caveats<'a>(
    results: impl ExactSizeIterator<Item = (&'a str, Vec<String>)>,
) -> Vec<String> {
    let (has_several, mut caveats) = (results.len() > 1, Vec::<(String, Vec<&str>)>::new());
    for (name, text) in results.flat_map(|(name, texts)| texts.into_iter().map(move |text| (name, text))) {
        match caveats.iter_mut().find(|caveat| caveat.0 == text) {
            Some((_, names)) => names.extend((!names.contains(&name)).then_some(name)),
            None => caveats.push((text, vec![name])),
        }
    }
    let named = |(text, names): (String, Vec<&str>)| {
        if has_several { format!("{}: {text}", names.join(", ")) } else { text }
    };
    caveats.into_iter().map(named).collect()
}

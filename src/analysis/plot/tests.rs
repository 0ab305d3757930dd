//! What the pictures show.

use dashu_int::UBig;

use super::choice::{PlotOptions, Plotted};
use super::figure::{Figure, Panel};
use super::render::Picture;
use crate::base::numbers::Ranges;
use crate::model::formula::Instance;
use crate::results::{Density, Level, Value};

#[test]
fn pictures_keep_text_as_text_and_need_no_system_font() {
    let density = flat();
    let render = |title: &str, picture| {
        let (mut figure, mut bytes) =
            (Figure::densities(&[(title.to_owned(), &density), (String::new(), &density)]), Vec::new());
        figure.title = title.to_owned();
        figure.write(picture, &mut bytes).unwrap();
        bytes
    };
    let hostile = "<script>alert('&')</script>\u{1}";
    let svg = String::from_utf8(render(hostile, Picture::Svg)).unwrap();
    assert!(svg.contains("&lt;script&gt;") && !svg.contains("<script") && !svg.contains('\u{1}'));
    // The two differ only if the letters were drawn.
    assert_ne!(render("abc", Picture::Png), render("abd", Picture::Png));
    assert_ne!(render("abc", Picture::Pdf), render("abd", Picture::Pdf));
    let pdf = render(hostile, Picture::Pdf);
    assert!(pdf.starts_with(b"%PDF") && !String::from_utf8_lossy(&pdf).contains("script"));
    assert!(render(hostile, Picture::Png).starts_with(b"\x89PNG"));
}

/// One assignment at every tenth cost: counted below 200, and estimated in bins of 100 from there.
fn flat() -> Density {
    let counted = (0..20).map(|step| Level::exact(10 * step, UBig::ONE, ""));
    let bin = |number: u64| Level {
        cost_max: 100 * number + 99,
        ..Level::new(100 * number, Value::estimate(1.0, 0.01), "")
    };
    Density::new(Instance::default(), "", counted.chain((2..5).map(bin)).collect(), &Ranges::default())
}

#[test]
fn single_costs_and_bins_are_drawn_in_one_unit() {
    let figure = Figure::densities(&[(String::new(), &flat())]);
    let heights: Vec<f64> =
        figure.panels[0].series.iter().flat_map(|series| &series.points).map(|point| point.1).collect();
    assert!(heights.len() == 5 && heights.iter().all(|height| (height - 1.0).abs() < 1e-9), "{heights:?}");
    assert!(figure.panels[0].y_label.ends_with("per bin of 100"));
}

fn of_size(variables: usize) -> (String, Plotted) {
    let mut density = flat();
    density.instance = Instance { fingerprint: variables.to_string(), variables, ..Instance::default() };
    (String::new(), Plotted::Density(density.into()))
}

#[test]
fn each_formula_gets_a_panel_on_axes_scaled_by_its_size() {
    let options = PlotOptions { panels: true, per_variable: true, ..PlotOptions::default() };
    let figure = Figure::new(&[10, 20, 10].map(of_size), &options).unwrap();
    let shape = |panel: &Panel| {
        (
            panel.series.len(),
            (1e3 * panel.series[1].points[0].0).round(),
            (1e3 * panel.series[1].points[0].1).round(),
        )
    };
    assert_eq!(Vec::from_iter(figure.panels.iter().map(shape)), [(4, 24950.0, 100.0), (2, 12475.0, 50.0)]);
}

#[test]
fn the_legend_stands_above_every_point() {
    let results =
        Vec::from_iter((0..9).map(|number| (format!("a result with the number {number}"), of_size(10).1)));
    let mut svg = Vec::new();
    Figure::new(&results, &PlotOptions::default()).unwrap().write(Picture::Svg, &mut svg).unwrap();
    let svg = String::from_utf8(svg).unwrap();
    let height =
        |element: &str, name: &str| element.split_once(name)?.1.split('"').next()?.parse::<u32>().ok();
    let entries = Vec::from_iter(
        svg.split("<text").filter(|own| own.contains("a result")).filter_map(|own| height(own, " y=\"")),
    );
    let rings = Vec::from_iter(
        svg.split("<circle").filter(|own| own.contains("r=\"10\"")).filter_map(|own| height(own, "cy=\"")),
    );
    assert!(
        entries.len() == 18
            && rings.len() == 27
            && entries.iter().max().unwrap() + 34 < *rings.iter().min().unwrap()
    );
}

//! What the pictures show.

use dashu_int::UBig;

use super::figure::Figure;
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

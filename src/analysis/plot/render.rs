//! Draws a figure as SVG or as PNG.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::series::DashedLineSeries;

use super::figure::{Figure, Mark, Panel, Series};
use super::raster::Raster;

const WIDTH: u32 = 1600;
const UNIT_HEIGHT: f64 = 440.0;
const TITLE_HEIGHT: u32 = 70;
const CAVEAT_HEIGHT: u32 = 34;
const CAVEAT_COLUMNS: usize = 112;
const MOST_CAVEAT_LINES: usize = 12;
const AXIS_HEIGHT: u32 = 100;
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const MOST_MARKED_POINTS: usize = 70;
const MOST_DRAWN_POINTS: usize = 3000;
/// Okabe and Ito's colours, which readers with any colour vision tell apart.
const PALETTE: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
];

/// A picture's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Picture {
    /// Scalable Vector Graphics.
    Svg,
    /// Portable Network Graphics.
    Png,
}

impl Picture {
    /// The format that a name ends in.
    pub fn of_file(path: &Path) -> Option<Self> {
        match &path.extension()?.to_str()?.to_lowercase()[..] {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            _ => None,
        }
    }
}

/// plotters escapes markup. XML has no place at all for these characters.
fn printable(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// A range that holds the values with a margin, and is never empty.
fn padded(values: impl Iterator<Item = f64> + Clone, margin: f64) -> Range<f64> {
    let (least, most) =
        (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
    let margin = if most > least { margin * (most - least) } else { 1.0 }
        .max(1e-9 * most.abs().max(least.abs()))
        .max(1e-12);
    least - margin..most + margin
}

/// Enough digits to tell the ticks of `range` apart, and no more.
fn tick(value: f64, range: &Range<f64>) -> String {
    let (step, size) = ((range.end - range.start) / 30.0, range.start.abs().max(range.end.abs()));
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
            .replace('-', "−")
    };
    if value.abs() < step / 10.0 {
        return "0".to_owned();
    }
    if (1e-3..1e6).contains(&size) {
        return trimmed(&format!("{value:.*}", (-step.log10()).ceil().max(0.0) as usize));
    }
    let text = format!("{value:.*e}", (size / step).log10().ceil() as usize);
    text.split_once('e')
        .map_or(text.clone(), |(mantissa, exponent)| format!("{}e{exponent}", trimmed(mantissa)))
}

type Chart<'a, B> = ChartContext<
    'a,
    B,
    Cartesian2d<plotters::coord::types::RangedCoordf64, plotters::coord::types::RangedCoordf64>,
>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

impl Series {
    fn draw<'a, B: DrawingBackend<ErrorType = io::Error> + 'a>(&self, chart: &mut Chart<'a, B>) -> Drawn {
        let colour = PALETTE[self.colour % PALETTE.len()];
        let points = self.points.iter().step_by(self.points.len().div_ceil(MOST_DRAWN_POINTS).max(1));
        let (places, is_sparse) =
            (points.clone().map(|&(x, y, _)| (x, y)), self.points.len() <= MOST_MARKED_POINTS);
        let (line, size) = (colour.stroke_width(3), if is_sparse { 7 } else { 4 });
        let drawn = match self.mark {
            Mark::Dots => chart.draw_series(places.map(|place| Circle::new(place, size, colour.filled())))?,
            Mark::Triangles => chart
                .draw_series(places.map(|place| TriangleMarker::new(place, size + 3, colour.filled())))?,
            Mark::Crosses => {
                chart.draw_series(places.map(|place| Cross::new(place, size, colour.stroke_width(2))))?
            }
            Mark::Dashes => chart.draw_series(DashedLineSeries::new(places, 14, 10, line))?,
            Mark::Line => {
                let band = points
                    .clone()
                    .map(|&(x, y, half)| (x, y + half))
                    .chain(points.rev().map(|&(x, y, half)| (x, y - half)));
                chart.draw_series([Polygon::new(band.collect::<Vec<_>>(), colour.mix(0.25))])?;
                if is_sparse && self.label.is_some() {
                    chart.draw_series(
                        places.clone().map(|place| Circle::new(place, 10, colour.stroke_width(2))),
                    )?;
                }
                chart.draw_series(LineSeries::new(places, line))?
            }
        };
        let Some(label) = &self.label else { return Ok(()) };
        let drawn = drawn.label(printable(label));
        match self.mark {
            Mark::Dots => drawn.legend(move |(x, y)| Circle::new((x + 20, y), 7, colour.filled())),
            Mark::Triangles => {
                drawn.legend(move |(x, y)| TriangleMarker::new((x + 20, y), 10, colour.filled()))
            }
            Mark::Crosses => drawn.legend(move |(x, y)| Cross::new((x + 20, y), 7, colour.stroke_width(2))),
            Mark::Dashes => drawn.legend(move |(x, y)| {
                EmptyElement::at((x, y))
                    + PathElement::new([(0, 0), (15, 0)], line)
                    + PathElement::new([(25, 0), (40, 0)], line)
            }),
            Mark::Line => drawn.legend(move |(x, y)| {
                EmptyElement::at((x, y))
                    + Rectangle::new([(0, -8), (40, 8)], colour.mix(0.25).filled())
                    + PathElement::new([(0, 0), (40, 0)], line)
            }),
        };
        Ok(())
    }
}

impl Panel {
    /// Only the lowest panel has an `x_label`, and numbers on its horizontal axis.
    fn draw<B: DrawingBackend<ErrorType = io::Error>>(
        &self,
        area: &DrawingArea<B, Shift>,
        xs: &Range<f64>,
        x_label: Option<&str>,
    ) -> Drawn {
        let points = self.series.iter().flat_map(|series| &series.points);
        let ys = padded(points.clone().flat_map(|&(_, y, half)| [y - half, y + half]), 0.06);
        let mut builder = ChartBuilder::on(area);
        builder.margin(12).margin_right(50).y_label_area_size(170).x_label_area_size(if x_label.is_some() {
            AXIS_HEIGHT
        } else {
            0
        });
        let mut chart = builder.build_cartesian_2d(xs.clone(), ys.clone())?;
        let (x_tick, y_tick) = (|x: &f64| tick(*x, xs), |y: &f64| tick(*y, &ys));
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(10)
            .y_labels(if self.height > 1.0 { 9 } else { 6 })
            .x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick);
        mesh.light_line_style(TRANSPARENT)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08).stroke_width(2))
            .axis_style(BLACK.stroke_width(2))
            .set_all_tick_mark_size(10);
        mesh.label_style((FONT, 34))
            .axis_desc_style((FONT, 38))
            .y_desc(&self.y_label)
            .x_desc(x_label.unwrap_or_default())
            .draw()?;

        let grey = BLACK.mix(0.07).filled();
        let visible = self
            .shaded
            .iter()
            .map(|&(from, to)| (from.max(xs.start), to.min(xs.end)))
            .filter(|(from, to)| from < to);
        let shades: Vec<_> = visible
            .take(MOST_DRAWN_POINTS)
            .map(|(from, to)| Rectangle::new([(from, ys.start), (to, ys.end)], grey))
            .collect();
        let has_legend = self.series.iter().any(|series| series.label.is_some());
        if !shades.is_empty() {
            chart
                .draw_series(shades)?
                .label("unknown")
                .legend(move |(x, y)| Rectangle::new([(x, y - 12), (x + 40, y + 12)], grey));
        }
        self.series.iter().try_for_each(|series| series.draw(&mut chart))?;
        if has_legend {
            // The legend goes where the fewest points are.
            let crowd = |across: f64, up: f64| {
                let is_near = |&&(x, y, _): &&(f64, f64, f64)| {
                    ((x - xs.start) / (xs.end - xs.start) - across).abs() < 0.17
                        && ((y - ys.start) / (ys.end - ys.start) - up).abs() < 0.15
                };
                points.clone().filter(is_near).count()
            };
            let corners = [
                (SeriesLabelPosition::UpperRight, crowd(0.85, 0.9)),
                (SeriesLabelPosition::LowerMiddle, crowd(0.5, 0.1)),
                (SeriesLabelPosition::UpperLeft, crowd(0.15, 0.9)),
                (SeriesLabelPosition::LowerLeft, crowd(0.15, 0.1)),
            ];
            let position = corners
                .into_iter()
                .min_by_key(|corner| corner.1)
                .map_or(SeriesLabelPosition::UpperRight, |corner| corner.0);
            chart
                .configure_series_labels()
                .position(position)
                .margin(24)
                .legend_area_size(56)
                .background_style(WHITE.mix(0.9))
                .border_style(BLACK.mix(0.3))
                .label_font((FONT, 34))
                .draw()?;
        }
        Ok(())
    }
}

impl Panel {
    fn pixels(&self) -> u32 {
        (self.height * UNIT_HEIGHT) as u32
    }
}

impl Figure {
    /// The caveats, cut to the picture's width.
    fn caveat_lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for caveat in &self.caveats {
            lines.push("!".to_owned());
            for word in printable(&caveat.replace("option `", "`")).split(' ') {
                match lines
                    .last_mut()
                    .filter(|line| line.chars().count() + word.chars().count() < CAVEAT_COLUMNS)
                {
                    Some(line) => *line += &format!(" {word}"),
                    None => lines.push(word.to_owned()),
                }
            }
        }
        if lines.len() > MOST_CAVEAT_LINES {
            lines.splice(MOST_CAVEAT_LINES - 1.., ["and more: see the result".to_owned()]);
        }
        lines
    }

    fn heading_height(&self) -> u32 {
        self.title_height() + CAVEAT_HEIGHT * self.caveat_lines().len() as u32
    }

    fn title_height(&self) -> u32 {
        if self.title.is_empty() { 10 } else { TITLE_HEIGHT }
    }

    fn draw<B: DrawingBackend<ErrorType = io::Error>>(&self, backend: B) -> Drawn {
        let points = self.panels.iter().flat_map(|panel| &panel.series).flat_map(|series| &series.points);
        let (xs, canvas) = (padded(points.map(|point| point.0), 0.025), backend.into_drawing_area());
        canvas.fill(&WHITE)?;
        canvas.draw(&Text::new(printable(&self.title), (182, 24), (FONT, 42)))?;
        for (line, number) in self.caveat_lines().into_iter().zip(0..) {
            let place = (182, (self.title_height() + CAVEAT_HEIGHT * number + 4) as i32);
            canvas.draw(&Text::new(line, place, (FONT, 28).into_font().color(&PALETTE[1])))?;
        }
        let mut rest = canvas.split_vertically(self.heading_height()).1;
        for (number, panel) in self.panels.iter().enumerate() {
            let is_last = number + 1 == self.panels.len();
            let (area, below) = rest.split_vertically(panel.pixels() + if is_last { AXIS_HEIGHT } else { 0 });
            panel.draw(&area, &xs, is_last.then_some(self.x_label))?;
            rest = below;
        }
        canvas.present()
    }

    /// Draws the figure.
    pub fn write(&self, picture: Picture, out: &mut dyn Write) -> io::Result<()> {
        let height = self.heading_height() + self.panels.iter().map(Panel::pixels).sum::<u32>() + AXIS_HEIGHT;
        if picture == Picture::Svg {
            let mut svg = String::new();
            self.draw(SVGBackend::with_string(&mut svg, (WIDTH, height))).map_err(io::Error::other)?;
            return out.write_all(svg.as_bytes());
        }
        let mut pixels = tiny_skia::Pixmap::new(WIDTH, height).ok_or(io::ErrorKind::InvalidInput)?;
        self.draw(Raster::new(&mut pixels)?).map_err(io::Error::other)?;
        out.write_all(&pixels.encode_png().map_err(io::Error::other)?)
    }
}

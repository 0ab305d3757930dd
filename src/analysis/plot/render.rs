//! Draws a figure as SVG, PNG or PDF.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::series::DashedLineSeries;
use plotters_backend::BackendCoord;

use super::figure::{Figure, MOST_MARKED_POINTS, Mark, Panel, Series};
use super::legend::{Drawn, FONT, Heading, LABEL_SIZE, LEFT, SHADE, colour, fitting_size, paled, printable};
use super::paths::{Paths, text_width};
use super::pdf::Page;

/// Of a panel that stands alone, and of one in a grid.
const WIDTHS: [u32; 2] = [1600, 860];
const UNIT_HEIGHT: f64 = 440.0;
const AXIS_HEIGHT: u32 = 100;
const AXIS_SIZE: u32 = 38;
const PANEL_TITLE_HEIGHT: u32 = 50;
const COLOUR_BAR_WIDTH: u32 = 210;
const COLOUR_BAR_STEPS: u32 = 128;
/// With the gap to the numbers beside it, and their ticks.
const Y_LABEL_WIDTH: u32 = 80;
const MARGIN: u32 = 12;
const MOST_DRAWN_POINTS: usize = 3000;

/// A picture's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Picture {
    /// Scalable Vector Graphics.
    Svg,
    /// Portable Network Graphics.
    Png,
    /// Portable Document Format.
    Pdf,
}

impl Picture {
    /// The format that a name ends in.
    pub fn of_file(path: &Path) -> Option<Self> {
        match &path.extension()?.to_str()?.to_lowercase()[..] {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            "pdf" => Some(Self::Pdf),
            _ => None,
        }
    }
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

type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Appends the points after the first that a line needs. Corners lie on whole pixels, so needless ones would make steps.
fn add_corners(points: &[((f64, f64), BackendCoord)], corners: &mut Vec<(f64, f64)>) {
    let [(_, from), between @ .., (last, to)] = points else { return };
    let (across, up) = (f64::from(to.0 - from.0), f64::from(to.1 - from.1));
    let offsets = between
        .iter()
        .map(|(_, at)| (across * f64::from(at.1 - from.1) - up * f64::from(at.0 - from.0)).abs());
    match (1..).zip(offsets).max_by(|a, b| a.1.total_cmp(&b.1)).filter(|most| most.1 >= across.hypot(up)) {
        Some((place, _)) => {
            [&points[..=place], &points[place..]].into_iter().for_each(|half| add_corners(half, corners))
        }
        None => corners.push(*last),
    }
}

impl Series {
    fn draw<'a, B: DrawingBackend<ErrorType = io::Error> + 'a>(&self, chart: &mut Chart<'a, B>) -> Drawn {
        let colour = colour(self.colour);
        let points = self.points.iter().step_by(self.points.len().div_ceil(MOST_DRAWN_POINTS).max(1));
        let (places, is_sparse) =
            (points.clone().map(|&(x, y, _)| (x, y)), self.points.len() <= MOST_MARKED_POINTS);
        let (line, size) = (colour.stroke_width(3), if is_sparse { 7 } else { 4 });
        match self.mark {
            Mark::Dots => chart.draw_series(places.map(|place| Circle::new(place, size, colour.filled())))?,
            Mark::Triangles => chart
                .draw_series(places.map(|place| TriangleMarker::new(place, size + 3, colour.filled())))?,
            Mark::Crosses => {
                chart.draw_series(places.map(|place| Cross::new(place, size, colour.stroke_width(2))))?
            }
            Mark::Dashes => chart.draw_series(DashedLineSeries::new(places, 14, 10, line))?,
            Mark::Line | Mark::Curve => {
                let band = points
                    .clone()
                    .map(|&(x, y, half)| (x, y + half))
                    .chain(points.rev().map(|&(x, y, half)| (x, y - half)));
                chart.draw_series([Polygon::new(band.collect::<Vec<_>>(), colour.mix(0.25))])?;
                if self.mark == Mark::Line || self.points.len() == 1 {
                    chart.draw_series(
                        places.clone().map(|place| Circle::new(place, 10, colour.stroke_width(2))),
                    )?;
                }
                let mapped = Vec::from_iter(places.map(|place| (place, chart.backend_coord(&place))));
                let mut corners = Vec::from_iter(mapped.first().map(|first| first.0));
                add_corners(&mapped, &mut corners);
                chart.draw_series(LineSeries::new(corners, line))?
            }
        };
        Ok(())
    }
}

impl Panel {
    fn pixels(&self) -> u32 {
        let title = if self.title.is_empty() { 0 } else { PANEL_TITLE_HEIGHT };
        title + (self.height * UNIT_HEIGHT) as u32 + self.x_label.as_ref().map_or(0, |_| AXIS_HEIGHT)
    }

    fn corners(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let points = self.series.iter().flat_map(|series| &series.points);
        let ends = points.flat_map(|&(x, y, half)| [(x, y - half), (x, y + half)]);
        ends.chain(self.tiles.0.iter().flat_map(|tile| tile.corners))
    }

    fn draw<B: DrawingBackend<ErrorType = io::Error>>(
        &self,
        area: &DrawingArea<B, Shift>,
        xs: &Range<f64>,
    ) -> Drawn {
        let (width, has_tiles) = (area.dim_in_pixel().0, !self.tiles.0.is_empty());
        let size = fitting_size(&self.title, AXIS_SIZE, width - LEFT);
        area.draw(&Text::new(printable(&self.title), (LEFT as i32, 22), (FONT, size)))?;
        let below_title = area.margin(if self.title.is_empty() { 0 } else { PANEL_TITLE_HEIGHT }, 0, 0, 0);
        let (area, bar) =
            below_title.split_horizontally(width - if has_tiles { COLOUR_BAR_WIDTH } else { 40 });
        let ys = padded(self.corners().map(|corner| corner.1), if has_tiles { 0.02 } else { 0.06 });
        let mut builder = ChartBuilder::on(&area);
        let numbers = RangedCoordf64::from(ys.clone())
            .key_points(10)
            .into_iter()
            .map(|y| text_width(&tick(y, &ys), LABEL_SIZE));
        let indent = (LEFT - Y_LABEL_WIDTH).saturating_sub(numbers.max().unwrap_or(0)).max(MARGIN);
        builder.margin(MARGIN).margin_left(indent).y_label_area_size(LEFT - indent);
        builder.x_label_area_size(self.x_label.as_ref().map_or(0, |_| AXIS_HEIGHT));
        let mut chart = builder.build_cartesian_2d(xs.clone(), ys.clone())?;
        let visible = self.shaded.iter().map(|&(from, to)| (from.max(xs.start), to.min(xs.end)));
        let visible = visible.filter(|(from, to)| from < to).take(MOST_DRAWN_POINTS);
        chart.draw_series(
            visible.map(|(from, to)| Rectangle::new([(from, ys.start), (to, ys.end)], SHADE.filled())),
        )?;

        let (x_tick, y_tick) = (|x: &f64| tick(*x, xs), |y: &f64| tick(*y, &ys));
        let (x_label, y_label) =
            (printable(self.x_label.as_deref().unwrap_or_default()), printable(&self.y_label));
        let (room, height) = (area.dim_in_pixel().0 - LEFT, (self.height * UNIT_HEIGHT) as u32);
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(room as usize / 130 + 1).y_labels(height as usize / 110 + 2);
        mesh.x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick)
            .light_line_style(TRANSPARENT)
            .max_light_lines(0);
        mesh.bold_line_style(BLACK.mix(0.08).stroke_width(2))
            .axis_style(BLACK.stroke_width(2))
            .set_all_tick_mark_size(10);
        let size = fitting_size(&y_label, AXIS_SIZE, height).min(fitting_size(&x_label, AXIS_SIZE, room));
        mesh.label_style((FONT, LABEL_SIZE))
            .axis_desc_style((FONT, size))
            .y_desc(y_label)
            .x_desc(x_label)
            .draw()?;
        self.series.iter().try_for_each(|series| series.draw(&mut chart))?;
        if has_tiles { self.draw_tiles(&mut chart, &bar) } else { Ok(()) }
    }

    fn draw_tiles<'a, B: DrawingBackend<ErrorType = io::Error> + 'a>(
        &self,
        chart: &mut Chart<'a, B>,
        bar: &DrawingArea<B, Shift>,
    ) -> Drawn {
        let (tiles, label) = &self.tiles;
        let values = padded(tiles.iter().map(|tile| tile.value), 0.0);
        let hue = |value: f64| {
            ViridisRGB::get_color(((value - values.start) / (values.end - values.start)).clamp(0.0, 1.0))
        };
        // Viewers of vector graphics show seams between rectangles that only touch, so each has an edge too.
        let patch = |corners, colour: RGBColor| {
            [Rectangle::new(corners, colour.stroke_width(2)), Rectangle::new(corners, colour.filled())]
        };
        chart.draw_series(tiles.iter().flat_map(|tile| {
            patch(tile.corners, if tile.is_doubtful { paled(hue(tile.value)) } else { hue(tile.value) })
        }))?;

        let mut builder = ChartBuilder::on(bar);
        builder
            .margin(MARGIN)
            .margin_bottom(MARGIN + AXIS_HEIGHT)
            .right_y_label_area_size(COLOUR_BAR_WIDTH - 70);
        let mut bar = builder.build_cartesian_2d(0.0..1.0, values.clone())?;
        let value = |step: u32| {
            values.start + (values.end - values.start) * f64::from(step) / f64::from(COLOUR_BAR_STEPS)
        };
        let steps = (0..COLOUR_BAR_STEPS)
            .map(|step| patch([(0.0, value(step)), (1.0, value(step + 1))], hue(value(step))));
        bar.draw_series(steps.flatten())?;
        let (y_tick, size) =
            (|y: &f64| tick(*y, &values), fitting_size(label, AXIS_SIZE, (self.height * UNIT_HEIGHT) as u32));
        let mut mesh = bar.configure_mesh();
        mesh.disable_mesh()
            .y_labels(6)
            .y_label_formatter(&y_tick)
            .axis_style(BLACK.stroke_width(2))
            .set_all_tick_mark_size(10);
        mesh.label_style((FONT, LABEL_SIZE)).axis_desc_style((FONT, size)).y_desc(label).draw()
    }
}

impl Figure {
    fn panel_width(&self) -> u32 {
        let has_bars = self.columns > 1 && self.panels.iter().any(|panel| !panel.tiles.0.is_empty());
        WIDTHS[usize::from(self.columns > 1)] + u32::from(has_bars) * COLOUR_BAR_WIDTH
    }

    fn draw<B: DrawingBackend<ErrorType = io::Error>>(&self, heading: &Heading, backend: B) -> Drawn {
        let (canvas, mut top) = (backend.into_drawing_area(), heading.height);
        canvas.fill(&WHITE)?;
        heading.draw(&canvas)?;
        let shares_axis = self.panels.iter().any(|panel| panel.x_label.is_none());
        for row in self.panels.chunks(self.columns) {
            for (panel, column) in row.iter().zip(0..) {
                let together = if shares_axis { &self.panels } else { std::slice::from_ref(panel) };
                let xs = padded(together.iter().flat_map(Panel::corners).map(|corner| corner.0), 0.025);
                let (corner, size) =
                    ((column * self.panel_width(), top), (self.panel_width(), panel.pixels()));
                panel.draw(&canvas.clone().shrink(corner, size), &xs)?;
            }
            top += row[0].pixels();
        }
        canvas.present()
    }

    /// Draws the figure.
    pub fn write(&self, picture: Picture, out: &mut dyn Write) -> io::Result<()> {
        let width = self.columns as u32 * self.panel_width();
        let heading = Heading::new(self, width);
        let size = (
            width,
            heading.height + self.panels.chunks(self.columns).map(|row| row[0].pixels()).sum::<u32>(),
        );
        match picture {
            Picture::Svg => {
                let mut svg = String::new();
                self.draw(&heading, SVGBackend::with_string(&mut svg, size)).map_err(io::Error::other)?;
                out.write_all(svg.as_bytes())
            }
            Picture::Png => {
                let mut pixels = tiny_skia::Pixmap::new(size.0, size.1).ok_or(io::ErrorKind::InvalidInput)?;
                self.draw(&heading, Paths { surface: &mut pixels, size }).map_err(io::Error::other)?;
                out.write_all(&pixels.encode_png().map_err(io::Error::other)?)
            }
            Picture::Pdf => {
                let mut page = Page::new(size);
                self.draw(&heading, Paths { surface: &mut page, size }).map_err(io::Error::other)?;
                page.write(out)
            }
        }
    }
}

//! What stands above the panels: the title, the notes and the legend. So none of it can hide a point.

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::figure::{Figure, Mark};
use super::paths::text_width;

pub(super) const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
pub(super) const LABEL_SIZE: u32 = 34;
/// Where the panels' frames begin.
pub(super) const LEFT: u32 = 182;
const TITLE_SIZE: u32 = 42;
const NOTE_SIZE: u32 = 28;
const MOST_CAVEAT_LINES: usize = 12;
const KEY_WIDTH: u32 = 54;
const ENTRY_GAP: u32 = 36;
/// Okabe and Ito's colours, which readers with any colour vision tell apart; with grey for their yellow.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(86, 180, 233),
    RGBColor(140, 140, 140),
];
pub(super) const SHADE: RGBColor = RGBColor(236, 236, 236);

pub(super) type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

pub(super) fn colour(number: usize) -> RGBColor {
    PALETTE[number % PALETTE.len()]
}

/// The colour of a doubtful tile.
pub(super) fn paled(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    RGBColor(160 + red / 3, 160 + green / 3, 160 + blue / 3)
}

/// plotters escapes markup. XML has no place at all for these characters.
pub(super) fn printable(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// The greatest size up to this one at which the text fits, within reason.
pub(super) fn fitting_size(text: &str, size: u32, room: u32) -> u32 {
    (size * room / text_width(text, size).max(1)).clamp(size / 2, size)
}

enum Item {
    Text(String, u32, RGBColor),
    /// Without a mark it is a patch of colour.
    Key(Option<Mark>, RGBColor),
}

/// Its items, each with its upper left corner.
#[derive(Default)]
pub(super) struct Heading {
    items: Vec<((u32, u32), Item)>,
    pub height: u32,
}

fn wrapped(text: &str, room: u32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(&text.replace("option `", "`")).split(' ') {
        match lines.last_mut().filter(|line| text_width(&format!("{line} {word}"), NOTE_SIZE) <= room) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

impl Heading {
    pub fn new(figure: &Figure, width: u32) -> Self {
        let (mut heading, room) = (Self { height: 16, ..Self::default() }, width - LEFT - 40);
        if !figure.title.is_empty() {
            heading.line(printable(&figure.title), fitting_size(&figure.title, TITLE_SIZE, room), BLACK);
        }
        let mut lines =
            Vec::from_iter(figure.caveats.iter().flat_map(|text| wrapped(&format!("! {text}"), room)));
        if lines.len() > MOST_CAVEAT_LINES {
            lines.splice(MOST_CAVEAT_LINES - 1.., ["and more: see the result".to_owned()]);
        }
        lines.into_iter().for_each(|line| heading.line(line, NOTE_SIZE, PALETTE[1]));
        figure
            .notes
            .iter()
            .flat_map(|text| wrapped(text, room))
            .for_each(|line| heading.line(line, NOTE_SIZE, BLACK));
        heading.add_legend(figure, room);
        heading
    }

    fn line(&mut self, text: String, size: u32, colour: RGBColor) {
        self.items.push(((LEFT, self.height), Item::Text(text, size, colour)));
        self.height += size + size / 4;
    }

    fn add_legend(&mut self, figure: &Figure, room: u32) {
        let mut entries: Vec<(&str, Option<Mark>, RGBColor)> = Vec::new();
        for panel in &figure.panels {
            let series = panel
                .series
                .iter()
                .filter_map(|own| Some((own.label.as_deref()?, Some(own.mark), colour(own.colour))));
            let shade = panel.shaded.first().map(|_| ("unknown", None, SHADE));
            let pale = panel.tiles.0.iter().any(|tile| tile.is_doubtful).then_some((
                "pale: doubtful",
                None,
                paled(ViridisRGB::get_color(0.5)),
            ));
            for entry in series.chain(shade).chain(pale) {
                let is_new = entries.iter().all(|known| (known.0, known.2) != (entry.0, entry.2));
                entries.extend(is_new.then_some(entry));
            }
        }
        let (row_height, mut left) = (LABEL_SIZE + 12, None::<u32>);
        for (label, mark, colour) in entries {
            let size = fitting_size(label, LABEL_SIZE, room - KEY_WIDTH);
            let width = KEY_WIDTH + text_width(label, size);
            let start = left.filter(|left| left + width <= room).unwrap_or_else(|| {
                self.height += row_height;
                0
            });
            let top = self.height - LABEL_SIZE;
            self.items.push(((LEFT + start, top), Item::Key(mark, colour)));
            self.items.push(((LEFT + start + KEY_WIDTH, top), Item::Text(printable(label), size, BLACK)));
            left = Some(start + width + ENTRY_GAP);
        }
    }

    pub fn draw<B: DrawingBackend<ErrorType = io::Error>>(&self, canvas: &DrawingArea<B, Shift>) -> Drawn {
        self.items.iter().try_for_each(|&((left, top), ref item)| {
            let at = |across: i32, down: i32| (left as i32 + across, top as i32 + 10 + down);
            let line = |from: i32, to: i32, colour: RGBColor| {
                canvas.draw(&PathElement::new([at(from, 0), at(to, 0)], colour.stroke_width(3)))
            };
            match *item {
                Item::Text(ref text, size, colour) => {
                    canvas.draw(&Text::new(&text[..], at(0, -10), (FONT, size).into_font().color(&colour)))
                }
                Item::Key(None, colour) => {
                    canvas.draw(&Rectangle::new([at(0, -12), at(40, 12)], colour.filled()))
                }
                Item::Key(Some(Mark::Dots), colour) => {
                    canvas.draw(&Circle::new(at(20, 0), 7, colour.filled()))
                }
                Item::Key(Some(Mark::Triangles), colour) => {
                    canvas.draw(&TriangleMarker::new(at(20, 2), 10, colour.filled()))
                }
                Item::Key(Some(Mark::Crosses), colour) => {
                    canvas.draw(&Cross::new(at(20, 0), 7, colour.stroke_width(2)))
                }
                Item::Key(Some(Mark::Dashes), colour) => line(0, 15, colour).and(line(25, 40, colour)),
                Item::Key(Some(Mark::Line | Mark::Curve), colour) => canvas
                    .draw(&Rectangle::new([at(0, -8), at(40, 8)], colour.mix(0.25).filled()))
                    .and(line(0, 40, colour)),
            }
        })
    }
}

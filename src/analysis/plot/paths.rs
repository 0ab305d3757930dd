//! A back end for plotters that draws everything as paths, with a font that is part of the program.

use std::io;
use std::sync::LazyLock;

use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};
use ttf_parser::{Face, OutlineBuilder};

/// The size of a style over that of its em, as in plotters' SVG.
const SIZE_PER_EM: f32 = 1.24;
/// The height of capitals, in ems.
const CAPITAL_HEIGHT: f32 = 0.73;

type Drawn = std::result::Result<(), DrawingErrorKind<io::Error>>;

/// Where the paths go.
pub(super) trait Surface {
    /// Fills a path, unless it is given a stroke's width.
    fn paint(&mut self, path: &Path, colour: BackendColor, width: Option<f32>);
}

impl Surface for Pixmap {
    fn paint(&mut self, path: &Path, colour: BackendColor, width: Option<f32>) {
        let mut paint = Paint::default();
        paint.set_color_rgba8(colour.rgb.0, colour.rgb.1, colour.rgb.2, (255.0 * colour.alpha) as u8);
        match width.map(|width| Stroke { width, line_join: LineJoin::Round, ..Stroke::default() }) {
            Some(stroke) => self.stroke_path(path, &paint, &stroke, Transform::identity(), None),
            None => self.fill_path(path, &paint, FillRule::Winding, Transform::identity(), None),
        }
    }
}

pub(super) struct Paths<'a> {
    pub surface: &'a mut dyn Surface,
    pub size: (u32, u32),
}

static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the font is whole"));

/// The pixels that a text of this size takes.
pub(super) fn text_width(text: &str, size: u32) -> u32 {
    (Lettering::of(text).left * size as f32 / SIZE_PER_EM / f32::from(FONT.units_per_em())) as u32
}

/// Collects glyphs side by side, in the font's units.
#[derive(Default)]
struct Lettering {
    path: PathBuilder,
    left: f32,
}

impl Lettering {
    fn of(text: &str) -> Self {
        let mut lettering = Self::default();
        for glyph in text.chars().map(|letter| FONT.glyph_index(letter).unwrap_or_default()) {
            FONT.outline_glyph(glyph, &mut lettering);
            lettering.left += f32::from(FONT.glyph_hor_advance(glyph).unwrap_or(0));
        }
        lettering
    }
}

impl OutlineBuilder for Lettering {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.left + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.left + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.left + x1, y1, self.left + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.left + x1, y1, self.left + x2, y2, self.left + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

fn through(points: impl IntoIterator<Item = BackendCoord>) -> PathBuilder {
    let mut path = PathBuilder::new();
    for (x, y) in points {
        if path.is_empty() { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
    }
    path
}

impl Paths<'_> {
    fn paint(&mut self, path: Option<Path>, colour: BackendColor, width: Option<f32>) -> Drawn {
        path.into_iter()
            .filter(|_| colour.alpha > 0.0)
            .for_each(|path| self.surface.paint(&path, colour, width));
        Ok(())
    }

    fn shape(&mut self, path: PathBuilder, style: &impl BackendStyle, fill: bool) -> Drawn {
        self.paint(path.finish(), style.color(), (!fill).then(|| style.stroke_width() as f32))
    }
}

impl DrawingBackend for Paths<'_> {
    type ErrorType = io::Error;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.shape(through(path), style, false)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.shape(through([from, (to.0, from.1), to, (from.0, to.1), from]), style, fill)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let mut path = PathBuilder::new();
        path.push_circle(x as f32, y as f32, radius as f32);
        self.shape(path, style, fill)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        self.shape(through(corners), style, true)
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Drawn {
        let (lettering, em) = (Lettering::of(text), f32::from(FONT.units_per_em()));
        let across = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => 0.5,
            HPos::Right => 1.0,
        };
        let down = match style.anchor().v_pos {
            VPos::Top => 1.0,
            VPos::Center => 0.5,
            VPos::Bottom => -0.3,
        };
        let degrees = match style.transform() {
            FontTransform::None => 0.0,
            FontTransform::Rotate90 => 90.0,
            FontTransform::Rotate180 => 180.0,
            FontTransform::Rotate270 => 270.0,
        };
        let scale = style.size() as f32 / SIZE_PER_EM / em;
        let transform = Transform::from_translate(-across * lettering.left, -down * CAPITAL_HEIGHT * em)
            .post_scale(scale, -scale)
            .post_rotate(degrees)
            .post_translate(x as f32, y as f32);
        self.paint(lettering.path.finish().and_then(|path| path.transform(transform)), style.color(), None)
    }
}

//! One page of PDF. Letters are outlines, so it needs no font.

use std::collections::BTreeSet;
use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref};
use plotters_backend::BackendColor;
use tiny_skia::{Path, PathSegment, Point};

use super::paths::Surface;

/// A figure of one panel is then seven inches wide, as two columns of a journal are.
const POINTS_PER_PIXEL: f32 = 0.315;

pub(super) struct Page {
    content: Content,
    size: [f32; 2],
    /// In percent.
    opacities: BTreeSet<u8>,
}

fn state_name(opacity: u8) -> String {
    format!("A{opacity}")
}

impl Surface for Page {
    fn paint(&mut self, path: &Path, colour: BackendColor, width: Option<f32>) {
        let (content, opacity) = (&mut self.content, (100.0 * colour.alpha).round() as u8);
        let [red, green, blue] = <[u8; 3]>::from(colour.rgb).map(|part| f32::from(part) / 255.0);
        self.opacities.insert(opacity);
        content.set_parameters(Name(state_name(opacity).as_bytes()));
        match width {
            Some(width) => content.set_stroke_rgb(red, green, blue).set_line_width(width),
            None => content.set_fill_rgb(red, green, blue),
        };
        let mut here = Point::zero();
        for segment in path.segments() {
            let towards = |from: Point, to: Point| {
                Point::from_xy((from.x + 2.0 * to.x) / 3.0, (from.y + 2.0 * to.y) / 3.0)
            };
            let mut curve =
                |a: Point, b: Point, end: Point| (content.cubic_to(a.x, a.y, b.x, b.y, end.x, end.y), end).1;
            here = match segment {
                PathSegment::QuadTo(control, end) => {
                    curve(towards(here, control), towards(end, control), end)
                }
                PathSegment::CubicTo(first, second, end) => curve(first, second, end),
                PathSegment::MoveTo(to) => (content.move_to(to.x, to.y), to).1,
                PathSegment::LineTo(to) => (content.line_to(to.x, to.y), to).1,
                PathSegment::Close => (content.close_path(), here).1,
            };
        }
        if width.is_some() {
            content.stroke()
        } else {
            content.fill_nonzero()
        };
    }
}

impl Page {
    pub fn new(pixels: (u32, u32)) -> Self {
        let (size, mut content) =
            (<[u32; 2]>::from(pixels).map(|own| POINTS_PER_PIXEL * own as f32), Content::new());
        content
            .transform([POINTS_PER_PIXEL, 0.0, 0.0, -POINTS_PER_PIXEL, 0.0, size[1]])
            .set_line_join(LineJoinStyle::RoundJoin);
        Self { content, size, opacities: BTreeSet::new() }
    }

    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        let (mut pdf, [catalog, pages, page, contents]) = (Pdf::new(), [1, 2, 3, 4].map(Ref::new));
        let state = |opacity: u8| Ref::new(5 + i32::from(opacity));
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        {
            let mut page = pdf.page(page);
            page.parent(pages).media_box(Rect::new(0.0, 0.0, self.size[0], self.size[1])).contents(contents);
            let mut resources = page.resources();
            let mut states = resources.ext_g_states();
            self.opacities
                .iter()
                .for_each(|&own| _ = states.pair(Name(state_name(own).as_bytes()), state(own)));
        }
        for &opacity in &self.opacities {
            let alpha = f32::from(opacity) / 100.0;
            pdf.ext_graphics(state(opacity)).stroking_alpha(alpha).non_stroking_alpha(alpha);
        }
        let mut packed = ZlibEncoder::new(Vec::new(), Compression::default());
        packed.write_all(&self.content.finish())?;
        pdf.stream(contents, &packed.finish()?).filter(Filter::FlateDecode);
        out.write_all(&pdf.finish())
    }
}

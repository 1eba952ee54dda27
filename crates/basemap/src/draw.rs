//! Paints a window of a tile.

use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use crate::style::{Brush, Look};
use crate::{Figure, IMAGE_SIZE, VectorTile, Vertex, Window};

/// Image pixels in one of the UI's.
const DENSITY: f32 = IMAGE_SIZE as f32 / 256.0;
/// In window sides. No line is wider than twice this.
const MARGIN: f32 = 0.12;
const CASING: f32 = 0.7;

struct Canvas {
    pixels: Pixmap,
    window: Window,
}

pub(crate) fn png(tile: &VectorTile, window: Window, level: u8, look: Look) -> Vec<u8> {
    let mut canvas = Canvas { pixels: Pixmap::new(IMAGE_SIZE, IMAGE_SIZE).expect("the size is not 0"), window };
    canvas.pixels.fill(look.land());
    // Every casing lies under every road, so that junctions are open.
    let mut roads = Vec::new();
    for (class, figures) in &tile.figures {
        match look.brush(*class, level) {
            Some(Brush::Fill { colour, edge }) => canvas.fill(figures, colour, edge),
            Some(Brush::Line { colour, width, dashes }) => {
                let Some(path) = canvas.lines(figures) else { continue };
                canvas.stroke(&path, colour, width, dashes);
            }
            Some(Brush::Road { colour, width, casing }) => {
                let Some(path) = canvas.lines(figures) else { continue };
                if let Some(casing) = casing {
                    canvas.stroke(&path, casing, width + 2.0 * CASING, None);
                }
                roads.push((path, colour, width));
            }
            None => {}
        }
    }
    for (path, colour, width) in roads {
        canvas.stroke(&path, colour, width, None);
    }
    encode(&canvas.pixels).expect("memory takes any bytes")
}

impl Canvas {
    fn fill(&mut self, figures: &[Figure], colour: Color, edge: Option<Color>) {
        for figure in figures {
            let Some(path) = self.rings(figure) else { continue };
            self.pixels.fill_path(&path, &paint(colour), FillRule::EvenOdd, Transform::identity(), None);
            if let Some(edge) = edge {
                self.stroke(&path, edge, 1.0 / DENSITY, None);
            }
        }
    }

    fn stroke(&mut self, path: &Path, colour: Color, width: f32, dashes: Option<[f32; 2]>) {
        let stroke = Stroke {
            width: width * DENSITY,
            line_cap: if dashes.is_some() { LineCap::Butt } else { LineCap::Round },
            line_join: LineJoin::Round,
            dash: dashes.and_then(|dashes| StrokeDash::new(dashes.map(|length| length * DENSITY).into(), 0.0)),
            ..Stroke::default()
        };
        self.pixels.stroke_path(path, &paint(colour), &stroke, Transform::identity(), None);
    }

    fn rings(&self, figure: &Figure) -> Option<Path> {
        if !self.window.touches(figure.bounds, 0.0) {
            return None;
        }
        let mut path = PathBuilder::new();
        for ring in &figure.lines {
            let mut pixels = ring.iter().map(|vertex| self.pixel(*vertex));
            let [x, y] = pixels.next()?;
            path.move_to(x, y);
            for [x, y] in pixels {
                path.line_to(x, y);
            }
            path.close();
        }
        path.finish()
    }

    /// Only the segments near the window, since stroking the rest costs as much.
    fn lines(&self, figures: &[Figure]) -> Option<Path> {
        let mut path = PathBuilder::new();
        let near = figures.iter().filter(|figure| self.window.touches(figure.bounds, MARGIN));
        for line in near.flat_map(|figure| &figure.lines) {
            let mut is_drawing = false;
            for &[from, to] in line.array_windows() {
                let is_near = self.window.touches([from, to], MARGIN);
                if is_near && !is_drawing {
                    let [x, y] = self.pixel(from);
                    path.move_to(x, y);
                }
                if is_near {
                    let [x, y] = self.pixel(to);
                    path.line_to(x, y);
                }
                is_drawing = is_near;
            }
        }
        path.finish()
    }

    fn pixel(&self, vertex: Vertex) -> Vertex {
        self.window.locate(vertex).map(|share| share * IMAGE_SIZE as f32)
    }
}

fn paint(colour: Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color(colour);
    paint
}

/// The image is opaque, so premultiplied colours are plain ones. It goes no farther than the window, so speed
/// matters and size does not.
fn encode(pixels: &Pixmap) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fastest);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels.data())?;
    writer.finish()?;
    Ok(bytes)
}

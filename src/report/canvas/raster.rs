//! A plotters backend whose lines and edges are smooth at any width.
//!
//! Plotters' coordinates are whole numbers, so figures are drawn in units much finer than a pixel.

use std::convert::Infallible;
use std::io;

use plotters_backend::text_anchor::HPos;
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontStyle, FontTransform,
};

use super::font::{self, PHASES, Type};
use super::palette::Palette;

/// Plotters' font size over the em, as its SVG backend has it.
pub(super) const SIZE_PER_EM: f64 = 1.24;
/// How far the baseline lies under the middle of a line, in ems: half the x-height, as in the SVG.
const BASELINE_DROP: f32 = 0.275;
/// Samples down each row of pixels when a polygon is filled.
const SUB_ROWS: usize = 4;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;
type Point = (f32, f32);

pub(super) struct Raster {
    width: usize,
    height: usize,
    px_per_unit: f32,
    pixels: Vec<u8>,
    palette: Palette,
}

impl Raster {
    pub(super) fn new((width, height): (u32, u32), px_per_unit: f64) -> Self {
        let (width, height) = (width as usize, height as usize);
        Self {
            width,
            height,
            px_per_unit: px_per_unit as f32,
            pixels: vec![0; width * height],
            palette: Palette::new(),
        }
    }

    /// The picture as a PNG that knows its size on paper.
    pub(super) fn png(&self, px_per_m: u32) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.bytes());
        encoder.set_deflate_compression(png::DeflateCompression::FdeflateUltraFast);
        // Most rows repeat the one above, and this encoder is quickest on zeros.
        encoder.set_filter(png::Filter::Up);
        let (xppu, yppu, unit) = (px_per_m, px_per_m, png::Unit::Meter);
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu, yppu, unit }));
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels)?;
        writer.finish()?;
        Ok(bytes)
    }

    fn at(&self, (x, y): BackendCoord) -> Point {
        (x as f32 * self.px_per_unit, y as f32 * self.px_per_unit)
    }

    fn dip(&mut self, colour: BackendColor) {
        self.palette.dip(colour.rgb, colour.alpha);
    }

    fn dot(&mut self, x: i32, y: i32, coverage: f32) {
        if (0..self.width as i32).contains(&x) && (0..self.height as i32).contains(&y) {
            let pixel = &mut self.pixels[y as usize * self.width + x as usize];
            self.palette.over(pixel, coverage);
        }
    }

    /// Inks all within `radius` of a line. Each pixel goes to the nearer of two segments that meet,
    /// so that a joint is not inked twice.
    fn stroke(&mut self, points: &[Point], radius: f32) {
        let segments: Vec<Segment> = points
            .windows(2)
            .map(|ends| Segment::new(ends[0], ends[1]))
            .collect();
        let reach = radius + 0.5;
        for (index, segment) in segments.iter().enumerate() {
            let before = index.checked_sub(1).map(|index| &segments[index]);
            let after = segments.get(index + 1);
            let (top, bottom) = ordered(segment.from.1, segment.from.1 + segment.run.1);
            for y in span(top - reach, bottom + reach, self.height) {
                let middle_y = y as f32 + 0.5;
                let (left, right) = segment.columns(middle_y, reach);
                for x in span(left, right, self.width) {
                    let middle = (x as f32 + 0.5, middle_y);
                    let squared = segment.squared_distance(middle);
                    let nearest = squared < reach * reach
                        && before.is_none_or(|other| squared < other.squared_distance(middle))
                        && after.is_none_or(|other| squared <= other.squared_distance(middle));
                    if nearest {
                        self.palette
                            .over(&mut self.pixels[y * self.width + x], reach - squared.sqrt());
                    }
                }
            }
        }
    }

    /// Fills a polygon by the even-odd rule.
    fn fill(&mut self, corners: &[Point]) {
        let bounds = |pick: fn(&Point) -> f32| {
            let values = corners.iter().map(pick);
            values.fold((f32::MAX, f32::MIN), |(low, high), value| {
                (low.min(value), high.max(value))
            })
        };
        let ((left, right), (top, bottom)) = (bounds(|corner| corner.0), bounds(|corner| corner.1));
        let columns = span(left, right, self.width);
        // The change of coverage from each pixel of a row to the next.
        let mut changes = vec![0.0f32; columns.len() + 2];
        let mut crossings = Vec::new();
        for y in span(top, bottom, self.height) {
            let (mut first, mut last) = (columns.len(), 0);
            for sub_row in 0..SUB_ROWS {
                let level = y as f32 + (sub_row as f32 + 0.5) / SUB_ROWS as f32;
                let edges = corners.iter().zip(corners.iter().cycle().skip(1));
                let crossed = edges.filter(|(from, to)| (from.1 <= level) != (to.1 <= level));
                crossings.clear();
                crossings.extend(crossed.map(|(from, to)| {
                    from.0 + (to.0 - from.0) * (level - from.1) / (to.1 - from.1)
                }));
                crossings.sort_by(f32::total_cmp);
                for (x, sign) in crossings.iter().zip([1.0, -1.0].into_iter().cycle()) {
                    let x = (x - columns.start as f32).clamp(0.0, columns.len() as f32);
                    let (column, weight) = (x as usize, sign / SUB_ROWS as f32);
                    let into = x - column as f32;
                    changes[column] += weight * (1.0 - into);
                    changes[column + 1] += weight * into;
                    (first, last) = (first.min(column), last.max(column + 1));
                }
            }
            let row = &mut self.pixels[y * self.width..][columns.clone()];
            let mut coverage = 0.0;
            for (column, change) in changes.iter_mut().enumerate().take(last + 1).skip(first) {
                coverage += std::mem::take(change);
                if let Some(pixel) = row.get_mut(column) {
                    self.palette.over(pixel, coverage);
                }
            }
        }
    }
}

fn ordered(a: f32, b: f32) -> (f32, f32) {
    (a.min(b), a.max(b))
}

/// The pixels, of `count`, that the stretch from `low` to `high` touches.
fn span(low: f32, high: f32, count: usize) -> std::ops::Range<usize> {
    let start = (low as usize).min(count);
    start..((high + 1.0) as usize).clamp(start, count)
}

struct Segment {
    from: Point,
    run: Point,
    per_squared_length: f32,
}

impl Segment {
    fn new(from: Point, to: Point) -> Self {
        let run = (to.0 - from.0, to.1 - from.1);
        let per_squared_length = 1.0 / (run.0 * run.0 + run.1 * run.1).max(1e-6);
        Self {
            from,
            run,
            per_squared_length,
        }
    }

    fn squared_distance(&self, (x, y): Point) -> f32 {
        let (x, y) = (x - self.from.0, y - self.from.1);
        let along = ((x * self.run.0 + y * self.run.1) * self.per_squared_length).clamp(0.0, 1.0);
        let (x, y) = (x - along * self.run.0, y - along * self.run.1);
        x * x + y * y
    }

    /// The stretch of the row at `y` that can be within `reach`.
    fn columns(&self, y: f32, reach: f32) -> (f32, f32) {
        let x_at = |y: f32, if_level: f32| {
            let along = if self.run.1 == 0.0 {
                if_level
            } else {
                (y - self.from.1) / self.run.1
            };
            self.from.0 + along.clamp(0.0, 1.0) * self.run.0
        };
        let (left, right) = ordered(x_at(y - reach, 0.0), x_at(y + reach, 1.0));
        (left - reach, right + reach)
    }
}

impl DrawingBackend for &mut Raster {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        let units = |px: usize| (px as f32 / self.px_per_unit).round() as u32;
        (units(self.width), units(self.height))
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn {
        self.dip(colour);
        let (x, y) = self.at(point);
        self.dot(x as i32, y as i32, 1.0);
        Ok(())
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        self.draw_path([from, to], style)
    }

    /// A filled rectangle snaps to whole pixels, which keeps grid lines and cells crisp.
    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        if !fill {
            return self.draw_path([from, (to.0, from.1), to, (from.0, to.1), from], style);
        }
        self.dip(style.color());
        let snap = |from: f32, to: f32, count: usize| {
            let start = (from.round() as usize).min(count);
            // A thin line keeps one thickness wherever it falls.
            let end = if to - from < 3.0 {
                start as f32 + (to - from).max(1.0)
            } else {
                to
            };
            start..(end.round() as usize).clamp(start, count)
        };
        let (from, to) = (self.at(from), self.at(to));
        let columns = snap(from.0, to.0, self.width);
        let opaque = style.color().alpha == 1.0;
        let mut solid = 0;
        self.palette.over(&mut solid, 1.0);
        for y in snap(from.1, to.1, self.height) {
            let row = &mut self.pixels[y * self.width..][columns.clone()];
            if opaque {
                row.fill(solid);
            } else {
                row.iter_mut()
                    .for_each(|pixel| self.palette.over(pixel, 1.0));
            }
        }
        Ok(())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.dip(style.color());
        let points: Vec<Point> = path.into_iter().map(|point| self.at(point)).collect();
        self.stroke(
            &points,
            0.5 * style.stroke_width() as f32 * self.px_per_unit,
        );
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        if !fill {
            return plotters_backend::rasterizer::draw_circle(self, centre, radius, style, fill);
        }
        self.dip(style.color());
        let centre = self.at(centre);
        self.stroke(&[centre, centre], radius as f32 * self.px_per_unit);
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        self.dip(style.color());
        let corners: Vec<Point> = corners.into_iter().map(|corner| self.at(corner)).collect();
        self.fill(&corners);
        Ok(())
    }

    /// Text is centred on its anchor's height, and either level or read from below.
    fn draw_text<T: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &T,
        anchor: BackendCoord,
    ) -> Drawn {
        self.dip(style.color());
        let bold = matches!(style.style(), FontStyle::Bold);
        let size = (style.size() / SIZE_PER_EM) as f32 * self.px_per_unit;
        let width = Type {
            size: f64::from(size),
            bold,
        }
        .width(text) as f32;
        let upright = matches!(style.transform(), FontTransform::Rotate270);
        let (x, y) = self.at(anchor);
        let (along, across) = if upright { (-y, x) } else { (x, y) };
        let baseline = (across + BASELINE_DROP * size).round() as i32;
        let mut pen = match style.anchor().h_pos {
            HPos::Left => along,
            HPos::Center => along - 0.5 * width,
            HPos::Right => along - width,
        };
        for letter in text.chars() {
            let start = (pen * PHASES as f32).round() as i32;
            for &(dx, dy, coverage) in
                font::ink(letter, bold, size, start.rem_euclid(PHASES)).iter()
            {
                let (along, across) = (start.div_euclid(PHASES) + dx, baseline + dy);
                let (x, y) = if upright {
                    (across, -along - 1)
                } else {
                    (along, across)
                };
                self.dot(x, y, coverage);
            }
            pen += size * font::advance(letter, bold) as f32;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// The area that black ink covers, in pixels.
    fn inked(draw: impl FnOnce(&mut Raster)) -> f64 {
        let mut raster = Raster::new((100, 100), 1.0);
        raster.palette.dip((0, 0, 0), 1.0);
        draw(&mut raster);
        let colours = raster.palette.bytes();
        let darkness = |&pixel: &u8| 1.0 - f64::from(colours[3 * usize::from(pixel)]) / 255.0;
        raster.pixels.iter().map(darkness).sum()
    }

    #[test]
    fn a_slanted_line_of_many_segments_inks_its_own_area() {
        let points: Vec<Point> = (0..=10)
            .map(|step| (10.0 + 8.0 * step as f32, 20.0 + 6.0 * step as f32))
            .collect();
        let area = inked(|raster| raster.stroke(&points, 1.5));
        assert!(
            (area / (100.0 * 3.0 + PI * 1.5 * 1.5) - 1.0).abs() < 0.02,
            "{area}"
        );
    }

    #[test]
    fn a_polygon_inks_its_own_area_and_only_inside_the_picture() {
        let triangle = inked(|raster| raster.fill(&[(10.3, 10.0), (70.3, 10.0), (30.0, 50.0)]));
        assert!((triangle / 1200.0 - 1.0).abs() < 0.01, "{triangle}");
        let beyond = [
            (-50.0, -50.0),
            (500.0, -50.0),
            (500.0, 500.0),
            (-50.0, 500.0),
        ];
        assert_eq!(inked(|raster| raster.fill(&beyond)), 10_000.0);
    }
}

//! Draws a figure as pixels, and encodes them as a PNG.
//!
//! tiny-skia turns each shape into a mask of coverage, and `palette` blends the shape's colour
//! through that mask into a picture of one byte to a pixel. Drawing in tiny-skia's RGBA pixmap
//! would need four times the memory, and then a pass over every pixel to find the palette.

mod coverage;
mod palette;
mod stroke;

use std::io;
use std::ops::Range;

use tiny_skia::{IntRect, Path};

use self::coverage::{CoverageMask, Sprite, path_through};
use self::palette::{Palette, WHITE_INDEX};
use super::figure::{Point, Raster};
use super::style::{Colour, Marker, Pen};
use super::target::{Alignment, BASELINE_BELOW_MIDDLE_EM, DrawTarget, TextLine};
use super::text::ShapedLine;

/// A mask is scanned this many pixels at a time. Most such blocks are wholly empty or wholly
/// covered.
const BLOCK_PX: usize = 16;
/// A rectangle that is thinner than this is a line, whose thickness must not depend on its place.
const THIN_PX: f64 = 3.0;

pub(super) struct Bitmap {
    width_px: usize,
    height_px: usize,
    px_per_unit: f64,
    /// Indices into the palette, row by row from the top.
    pixels: Vec<u8>,
    palette: Palette,
}

impl Bitmap {
    pub(super) fn new((width_px, height_px): (u32, u32), px_per_unit: f64) -> Self {
        let (width_px, height_px) = (width_px as usize, height_px as usize);
        Self {
            width_px,
            height_px,
            px_per_unit,
            pixels: vec![WHITE_INDEX; width_px * height_px],
            palette: Palette::new(),
        }
    }

    /// The picture as a PNG that records its size on paper.
    pub(super) fn png(&self, px_per_m: u32) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, self.width_px as u32, self.height_px as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.bytes());
        encoder.set_deflate_compression(png::DeflateCompression::FdeflateUltraFast);
        // Most rows repeat the one above. This filter turns them into zeros, on which the
        // compressor is quickest.
        encoder.set_filter(png::Filter::Up);
        let (xppu, yppu, unit) = (px_per_m, px_per_m, png::Unit::Meter);
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu, yppu, unit }));
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels)?;
        writer.finish()?;
        Ok(bytes)
    }

    fn to_px(&self, (x, y): Point) -> Point {
        (x * self.px_per_unit, y * self.px_per_unit)
    }

    /// Fills a path that is given in pixels.
    fn fill_path(&mut self, path: Path, colour: Colour, opacity: f64) {
        let picture = IntRect::from_xywh(0, 0, self.width_px as u32, self.height_px as u32);
        let Some(CoverageMask { bounds, mask }) =
            picture.and_then(|picture| CoverageMask::new(path, picture))
        else {
            return;
        };
        let mut brush = self.palette.brush(colour, opacity);
        let columns = bounds.left() as usize..bounds.right() as usize;
        let rows = self
            .pixels
            .chunks_mut(self.width_px)
            .skip(bounds.top() as usize);
        for (row, coverages) in rows.zip(mask.data().chunks(columns.len())) {
            let (blocks, last_pixels) = row[columns.clone()].as_chunks_mut::<BLOCK_PX>();
            let (block_coverages, last_coverages) = coverages.as_chunks::<BLOCK_PX>();
            for (block, coverages) in blocks.iter_mut().zip(block_coverages) {
                if *coverages == [0; BLOCK_PX] {
                    continue;
                }
                if *coverages == [u8::MAX; BLOCK_PX] {
                    brush.fill(block);
                    continue;
                }
                for (pixel, &coverage) in block.iter_mut().zip(coverages) {
                    brush.paint(pixel, coverage);
                }
            }
            for (pixel, &coverage) in last_pixels.iter_mut().zip(last_coverages) {
                brush.paint(pixel, coverage);
            }
        }
    }

    /// Such lines, for noise floors and in legends, repeat the same few dashes thousands of times.
    fn draw_horizontal_dashes(&mut self, (left, y): Point, length: f64, pen: Pen) {
        let width_px = pen.width * self.px_per_unit;
        let mut start = 0.0;
        for &[dash, gap] in pen.dash.as_chunks().0.iter().cycle() {
            if start >= length {
                break;
            }
            let sprite = Sprite::dash(dash.min(length - start) * self.px_per_unit);
            self.draw_sprite(sprite, self.to_px((left + start, y)), width_px, pen.colour);
            start += dash + gap;
        }
    }

    fn draw_sprite(&mut self, sprite: Sprite, origin_px: Point, size_px: f64, colour: Colour) {
        let (origin, pixels) = sprite.place(origin_px, size_px as f32);
        let mut brush = self.palette.brush(colour, 1.0);
        let (width_px, height_px, picture) = (self.width_px, self.height_px, &mut self.pixels[..]);
        for &(dx, dy, coverage) in pixels.iter() {
            // A negative coordinate wraps round to one far beyond the picture.
            let x = origin.0.wrapping_add(dx.into()) as usize;
            let y = origin.1.wrapping_add(dy.into()) as usize;
            if x < width_px && y < height_px {
                brush.paint(&mut picture[y * width_px + x], coverage);
            }
        }
    }
}

/// The whole pixels, of `count` in a row or column, that stand for the span between two edges.
fn snapped(edge_px: f64, other_edge_px: f64, count: usize) -> Range<usize> {
    let (from_px, to_px) = (edge_px.min(other_edge_px), edge_px.max(other_edge_px));
    let start = (from_px.round() as usize).min(count);
    let end_px = if to_px - from_px < THIN_PX {
        start as f64 + (to_px - from_px).max(1.0)
    } else {
        to_px
    };
    start..(end_px.round() as usize).clamp(start, count)
}

impl DrawTarget for Bitmap {
    /// The edges move to the nearest whole pixel, which keeps grid lines and cells sharp.
    fn rectangle(&mut self, from: Point, to: Point, colour: Colour, opacity: f64) {
        let (from, to) = (self.to_px(from), self.to_px(to));
        let columns = snapped(from.0, to.0, self.width_px);
        let mut brush = self.palette.brush(colour, opacity);
        for y in snapped(from.1, to.1, self.height_px) {
            brush.fill(&mut self.pixels[y * self.width_px..][columns.clone()]);
        }
    }

    fn polygon(&mut self, corners: &[Point], colour: Colour, opacity: f64) {
        if let Some(path) = path_through(corners, self.px_per_unit) {
            self.fill_path(path, colour, opacity);
        }
    }

    /// Each pixel takes the colour of the cell at its centre.
    fn raster(&mut self, top_left: Point, bottom_right: Point, raster: &Raster) {
        let (from, to) = (self.to_px(top_left), self.to_px(bottom_right));
        let xs = snapped(from.0, to.0, self.width_px);
        let ys = snapped(from.1, to.1, self.height_px);
        let mut indices = vec![WHITE_INDEX; raster.colours.len()];
        for (index, &colour) in indices.iter_mut().zip(&raster.colours) {
            self.palette.brush(colour, 1.0).paint(index, u8::MAX);
        }
        let cell_at =
            |pixel: usize, pixels: usize, cells: usize| (2 * pixel + 1) * cells / (2 * pixels);
        let columns: Vec<&[u8]> = (0..xs.len())
            .map(|x| cell_at(x, xs.len(), raster.cells.len() / raster.rows))
            .map(|column| &raster.cells[column * raster.rows..])
            .collect();
        for (from_bottom, y) in ys.clone().rev().enumerate() {
            let row = cell_at(from_bottom, ys.len(), raster.rows);
            let pixels = &mut self.pixels[y * self.width_px..][xs.clone()];
            for (pixel, column) in pixels.iter_mut().zip(&columns) {
                *pixel = *indices.get(usize::from(column[row])).unwrap_or(pixel);
            }
        }
    }

    /// The lines are filled as one shape, which is much quicker where they overlap.
    fn lines(&mut self, lines: &[Vec<Point>], pen: Pen) {
        let is_horizontal = |points: &Vec<Point>| matches!(points[..], [from, to] if from.1 == to.1 && from.0 < to.0);
        if !pen.dash.is_empty() && lines.iter().all(is_horizontal) {
            for ends in lines {
                self.draw_horizontal_dashes(ends[0], ends[1].0 - ends[0].0, pen);
            }
        } else if let Some(outline) = stroke::outline(lines, pen, self.px_per_unit) {
            self.fill_path(outline, pen.colour, 1.0);
        }
    }

    fn filled_marker(&mut self, centre: Point, marker: Marker, radius: f64, colour: Colour) {
        let radius_px = radius * self.px_per_unit;
        self.draw_sprite(
            Sprite::Marker(marker),
            self.to_px(centre),
            radius_px,
            colour,
        );
    }

    fn text(&mut self, line: TextLine) {
        let shaped = ShapedLine::new(line.text, line.style.bold);
        let size_px = line.style.size * self.px_per_unit;
        let start_em = match line.alignment {
            Alignment::Left => 0.0,
            Alignment::Centre => -0.5 * shaped.width_em,
            Alignment::Right => -shaped.width_em,
        };
        let ((x, y), vertical) = (self.to_px(line.anchor), line.vertical);
        for glyph in shaped.glyphs {
            let along_px = (start_em + glyph.x_em) * size_px;
            let below_px = (BASELINE_BELOW_MIDDLE_EM - glyph.y_em) * size_px;
            // The baseline lies on the edge of a pixel, which keeps the letters sharp.
            let origin_px = if vertical {
                ((x + below_px).round(), y - along_px)
            } else {
                (x + along_px, (y + below_px).round())
            };
            let (font, id) = (glyph.font, glyph.id);
            let sprite = Sprite::Glyph { font, id, vertical };
            self.draw_sprite(sprite, origin_px, size_px, line.colour);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::report::canvas::text::TextStyle;

    const PURE_BLACK: Colour = Colour(0, 0, 0);
    const SIDE_PX: usize = 100;

    /// The darkness of each pixel, from 0 to 1, after drawing on a white square.
    fn darkness(draw: impl FnOnce(&mut Bitmap)) -> Vec<f64> {
        let mut bitmap = Bitmap::new((SIDE_PX as u32, SIDE_PX as u32), 1.0);
        draw(&mut bitmap);
        let colours = bitmap.palette.bytes();
        let darkness = |&pixel: &u8| 1.0 - f64::from(colours[3 * usize::from(pixel)]) / 255.0;
        bitmap.pixels.iter().map(darkness).collect()
    }

    fn black_area_px(draw: impl FnOnce(&mut Bitmap)) -> f64 {
        darkness(draw).iter().sum()
    }

    #[test]
    fn a_slanted_line_of_many_segments_covers_its_area() {
        let points: Vec<Point> = (0..=10)
            .map(|step| (10.0 + 8.0 * step as f64, 20.0 + 6.0 * step as f64))
            .collect();
        let area = black_area_px(|bitmap| bitmap.lines(&[points], Pen::line(PURE_BLACK, 3.0)));
        let expected = 100.0 * 3.0 + PI * 1.5 * 1.5;
        assert!((area / expected - 1.0).abs() < 0.02, "{area}");
    }

    #[test]
    fn lines_that_overlap_leave_no_hole_whichever_way_they_run() {
        let (left, right) = ((10.0, 50.0), (90.0, 50.0));
        let lines = [vec![left, right], vec![right, left]];
        let area = black_area_px(|bitmap| bitmap.lines(&lines, Pen::line(PURE_BLACK, 4.0)));
        let expected = 80.0 * 4.0 + PI * 2.0 * 2.0;
        assert!((area / expected - 1.0).abs() < 0.02, "{area}");
    }

    #[test]
    fn a_polygon_covers_its_area_and_only_inside_the_picture() {
        let area =
            |corners: &[Point]| black_area_px(|bitmap| bitmap.polygon(corners, PURE_BLACK, 1.0));
        let triangle = area(&[(10.3, 10.0), (70.3, 10.0), (30.0, 50.0)]);
        assert!((triangle / 1200.0 - 1.0).abs() < 0.01, "{triangle}");
        let beyond = [
            (-50.0, -50.0),
            (500.0, -50.0),
            (500.0, 500.0),
            (-50.0, 500.0),
        ];
        assert_eq!(area(&beyond), 10_000.0);
    }

    #[test]
    fn a_dash_runs_on_round_a_corner() {
        let pen = Pen::line(PURE_BLACK, 2.0).dashed(&[40.0, 20.0]);
        let points = [(10.0, 10.0), (90.0, 10.0), (90.0, 50.0)];
        let darkness = darkness(|bitmap| bitmap.lines(&[points.into()], pen));
        let at = |(x, y): (usize, usize)| darkness[y * SIDE_PX + x];
        let ends_of_dashes = [(10, 10), (49, 10), (70, 10), (89, 10), (90, 29)];
        assert_eq!(ends_of_dashes.map(at), [1.0; 5]);
        let ends_of_gaps = [(52, 10), (67, 10), (90, 32), (90, 47)];
        assert_eq!(ends_of_gaps.map(at), [0.0; 4]);
    }

    #[test]
    fn a_horizontal_dashed_line_covers_the_area_of_its_dashes() {
        // Two whole dashes of 20 and a last one of 10, each with two half discs at its ends.
        let pen = Pen::line(PURE_BLACK, 4.0).dashed(&[20.0, 10.0]);
        let area = black_area_px(|bitmap| bitmap.lines(&[vec![(10.0, 50.0), (80.0, 50.0)]], pen));
        let expected = 50.0 * 4.0 + 3.0 * PI * 2.0 * 2.0;
        assert!((area / expected - 1.0).abs() < 0.02, "{area}");
    }

    #[test]
    fn a_marker_is_centred_on_its_point_and_cut_off_at_the_edge() {
        let square = |centre| {
            darkness(|bitmap| bitmap.filled_marker(centre, Marker::Square, 10.0, PURE_BLACK))
        };
        let inside = square((40.25, 60.5));
        let area: f64 = inside.iter().sum();
        let centroid = |coordinate: fn(usize) -> usize| {
            let moments = inside.iter().enumerate();
            moments
                .map(|(index, dark)| dark * (coordinate(index) as f64 + 0.5))
                .sum::<f64>()
                / area
        };
        assert!((centroid(|index| index % SIDE_PX) - 40.25).abs() < 0.05);
        assert!((centroid(|index| index / SIDE_PX) - 60.5).abs() < 0.05);
        let in_corner: f64 = square((0.0, 0.0)).iter().sum();
        assert!((in_corner / area - 0.25).abs() < 0.01, "{in_corner}");
    }

    #[test]
    fn vertical_text_is_horizontal_text_turned_anticlockwise() {
        let line = TextLine::new("Fg", TextStyle::bold(40.0), (50.0, 50.0), Alignment::Centre);
        let horizontal = darkness(|bitmap| bitmap.text(line));
        let vertical = darkness(|bitmap| bitmap.text(line.turned_vertical()));
        assert!(horizontal.iter().sum::<f64>() > 200.0);
        for (index, dark) in horizontal.iter().enumerate() {
            let (x, y) = (index % SIDE_PX, index / SIDE_PX);
            assert!((dark - vertical[(SIDE_PX - 1 - x) * SIDE_PX + y]).abs() < 0.5);
        }
    }
}

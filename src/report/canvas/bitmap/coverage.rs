//! Finds, with tiny-skia, how much of each pixel a shape covers.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use rustybuzz::ttf_parser::{GlyphId, OutlineBuilder};
use tiny_skia::{FillRule, IntRect, Mask, Path, PathBuilder, Transform};

use super::stroke::stroke_style;
use crate::report::canvas::figure::Point;
use crate::report::canvas::style::Marker;
use crate::report::canvas::text::Font;

/// A sprite is placed to a quarter of a pixel. Coarser steps make the spacing of
/// letters visibly uneven.
const SUBPIXELS: i32 = 4;
/// A sprite is cut off this many times its size from its origin, so that a damaged font cannot ask
/// for a huge mask. The longest dash is well within it.
const MAX_SPRITE_REACH: f32 = 20.0;
/// A thread's cache is emptied at this size. That keeps it within some megabytes.
const MAX_CACHED_SPRITES: usize = 20_000;

/// The coverage of each pixel, from 0 to 255, in the rectangle round a shape.
pub(super) struct CoverageMask {
    pub(super) bounds: IntRect,
    pub(super) mask: Mask,
}

impl CoverageMask {
    /// The part of a filled path that lies within `clip`, if any does.
    pub(super) fn new(path: Path, clip: IntRect) -> Option<Self> {
        // The margin of a pixel saves tiny-skia from clipping each edge of the path.
        let with_margin = path.bounds().outset(1.0, 1.0)?;
        let bounds = with_margin.round_out()?.intersect(&clip)?;
        let mut mask = Mask::new(bounds.width(), bounds.height())?;
        let to_mask = Transform::from_translate(-bounds.x() as f32, -bounds.y() as f32);
        let path = path.transform(to_mask)?;
        mask.fill_path(&path, FillRule::Winding, true, Transform::identity());
        Some(Self { bounds, mask })
    }
}

/// An open path through the points, scaled by `scale`. Filling it closes it.
pub(super) fn path_through(points: &[Point], scale: f64) -> Option<Path> {
    let mut points = points
        .iter()
        .map(|(x, y)| ((x * scale) as f32, (y * scale) as f32));
    let mut builder = PathBuilder::with_capacity(points.len(), points.len());
    let (x, y) = points.next()?;
    builder.move_to(x, y);
    points.for_each(|(x, y)| builder.line_to(x, y));
    builder.finish()
}

/// A small shape that is drawn many times, so that its coverage is worth caching.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sprite {
    /// Its size is its radius.
    Marker(Marker),
    /// A horizontal dash with round ends, which starts at its origin. Its size is its width.
    Dash { length_subpixels: u16 },
    /// Its size is the font's em, and its origin is on the baseline.
    Glyph {
        font: &'static Font,
        id: GlyphId,
        /// Whether it is turned to read from the bottom upwards.
        vertical: bool,
    },
}

/// The pixels that a sprite touches: their x and y from its origin, and their coverage.
pub(super) type SpritePixels = Rc<[(i16, i16, u8)]>;

impl Sprite {
    pub(super) fn dash(length_px: f64) -> Self {
        let length_subpixels = (length_px * f64::from(SUBPIXELS)).round() as u16;
        Self::Dash { length_subpixels }
    }

    /// The pixel that holds the sprite's origin, and the sprite's pixels relative to it.
    pub(super) fn place(self, origin_px: Point, size_px: f32) -> ((i32, i32), SpritePixels) {
        /// The sprite, the bits of its size, and its origin within a pixel.
        type CacheKey = (Sprite, u32, [u8; 2]);
        thread_local! {
            static CACHE: RefCell<HashMap<CacheKey, SpritePixels>> = RefCell::default();
        }
        let origin =
            [origin_px.0, origin_px.1].map(|px| (px * f64::from(SUBPIXELS)).round() as i32);
        let [x, y] = origin.map(|subpixels| subpixels.div_euclid(SUBPIXELS));
        let offset = origin.map(|subpixels| subpixels.rem_euclid(SUBPIXELS) as u8);
        let pixels = CACHE.with_borrow_mut(|cache| {
            if cache.len() >= MAX_CACHED_SPRITES {
                cache.clear();
            }
            let entry = cache.entry((self, size_px.to_bits(), offset));
            let rasterise = || self.rasterise(size_px, offset).unwrap_or_default();
            entry.or_insert_with(rasterise).clone()
        });
        ((x, y), pixels)
    }

    fn rasterise(self, size_px: f32, offset_subpixels: [u8; 2]) -> Option<SpritePixels> {
        let [x, y] = offset_subpixels.map(|offset| f32::from(offset) / SUBPIXELS as f32);
        let path = self
            .path(size_px)?
            .transform(Transform::from_translate(x, y))?;
        let reach = (MAX_SPRITE_REACH * size_px).ceil() as i32 + 1;
        let clip = IntRect::from_ltrb(-reach, -reach, reach, reach)?;
        let CoverageMask { bounds, mask } = CoverageMask::new(path, clip)?;
        let mut pixels = Vec::new();
        for (row, y) in mask.data().chunks(mask.width() as usize).zip(bounds.y()..) {
            let covered = row
                .iter()
                .zip(bounds.x()..)
                .filter(|(coverage, _)| **coverage > 0);
            pixels.extend(covered.map(|(&coverage, x)| (x as i16, y as i16, coverage)));
        }
        Some(pixels.into())
    }

    /// The outline about the origin, in pixels. A space has none.
    fn path(self, size_px: f32) -> Option<Path> {
        match self {
            Self::Marker(marker) => match marker.corners((0.0, 0.0), f64::from(size_px)) {
                Some(corners) => path_through(&corners, 1.0),
                None => PathBuilder::from_circle(0.0, 0.0, size_px),
            },
            Self::Dash { length_subpixels } => {
                let length_px = f64::from(length_subpixels) / f64::from(SUBPIXELS);
                let path = path_through(&[(0.0, 0.0), (length_px, 0.0)], 1.0)?;
                path.stroke(&stroke_style(size_px), 1.0)
            }
            Self::Glyph { font, id, vertical } => {
                let mut outline = GlyphOutline(PathBuilder::new());
                font.face.outline_glyph(id, &mut outline)?;
                // A font's y axis points up, and a picture's points down.
                let scale = size_px * font.em_per_unit() as f32;
                let to_picture = if vertical {
                    Transform::from_row(0.0, -scale, -scale, 0.0, 0.0, 0.0)
                } else {
                    Transform::from_scale(scale, -scale)
                };
                outline.0.finish()?.transform(to_picture)
            }
        }
    }
}

/// Passes a glyph's outline from the font parser to tiny-skia.
struct GlyphOutline(PathBuilder);

impl OutlineBuilder for GlyphOutline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

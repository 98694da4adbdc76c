//! Figures as PNG and SVG. Knows nothing of acoustics.

mod axis;
mod figure;
mod font;
mod layout;
mod legend;
mod palette;
mod panel;
mod raster;
mod sheet;
pub(super) mod style;

use std::io;

use plotters::prelude::{IntoDrawingArea, SVGBackend};

pub(super) use self::axis::{Axis, extent, fixed, octaves};
pub(super) use self::figure::{Figure, Mark, Panel, Point, Span};
pub(super) use self::font::can_draw;
use self::layout::Layout;
use self::raster::Raster;
use self::sheet::{STEPS_PER_UNIT, Sheet, steps};

/// The width of a figure in its own units, in which its text and lines are sized.
const WIDTH: f64 = 960.0;
/// That width on paper: the type area of an A4 page. It makes the smallest text 6.5 pt.
const PAPER_WIDTH_M: f64 = 0.18;
/// About 200 dots to the inch on that paper.
const DEFAULT_WIDTH_PX: u32 = 1440;
/// In a picture that is too low, panels shrink to this share before the text does.
const LEAST_PANEL_SHARE: f64 = 0.85;

/// A figure at its size.
pub(super) struct Drawing<'a> {
    layout: Layout<'a>,
    pub(super) size_px: (u32, u32),
    px_per_unit: f64,
}

impl Figure {
    pub(super) fn at_size(&self, width_px: Option<u32>, height_px: Option<u32>) -> Drawing<'_> {
        let width_px = width_px.unwrap_or(DEFAULT_WIDTH_PX);
        let mut layout = Layout::new(self, WIDTH);
        let mut px_per_unit = f64::from(width_px) / WIDTH;
        let natural_px = (layout.height(self.panel_height) * px_per_unit).ceil() as u32;
        let height_px = height_px.unwrap_or(natural_px);
        let squeezed = f64::from(height_px) / layout.height(LEAST_PANEL_SHARE * self.panel_height);
        if squeezed < px_per_unit {
            px_per_unit = squeezed;
            layout = Layout::new(self, f64::from(width_px) / px_per_unit);
        }
        Drawing {
            layout,
            size_px: (width_px, height_px),
            px_per_unit,
        }
    }
}

impl Drawing<'_> {
    fn size(&self) -> Point {
        let (width, height) = self.size_px;
        (
            f64::from(width) / self.px_per_unit,
            f64::from(height) / self.px_per_unit,
        )
    }

    pub(super) fn png(&self) -> io::Result<Vec<u8>> {
        let mut raster = Raster::new(self.size_px, self.px_per_unit / STEPS_PER_UNIT);
        let sheet = Sheet((&mut raster).into_drawing_area());
        self.layout
            .paint(&sheet, self.size().1)
            .map_err(io::Error::other)?;
        drop(sheet);
        raster.png((self.px_per_unit * WIDTH / PAPER_WIDTH_M) as u32)
    }

    pub(super) fn svg(&self) -> io::Result<String> {
        let (width, height) = steps(self.size());
        let mut svg = String::new();
        let sheet = Sheet(
            SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area(),
        );
        sheet.0.fill(&style::PAPER).map_err(io::Error::other)?;
        self.layout
            .paint(&sheet, self.size().1)
            .map_err(io::Error::other)?;
        drop(sheet);
        // The view box keeps the fine steps; the size becomes the PNG's, and lines end as there.
        let (width_px, height_px) = self.size_px;
        Ok(svg.replacen(
            &format!(r#"width="{width}" height="{height}""#),
            &format!(r#"width="{width_px}" height="{height_px}" stroke-linecap="round" stroke-linejoin="round""#),
            1,
        ))
    }
}

//! Gives a figure its size in pixels, and turns it into a PNG or an SVG.

use std::io;

use super::bitmap::Bitmap;
use super::figure::Figure;
use super::layout::FigureLayout;
use super::svg::SvgDocument;

/// The width of a figure in layout units.
const WIDTH: f64 = 960.0;
/// The width at which a figure is printed: the text area of an A4 page. The smallest text is then
/// 6.4 pt high.
const PRINTED_WIDTH_M: f64 = 0.18;
/// About 200 dots to the inch when printed.
const DEFAULT_WIDTH_PX: u32 = 1440;
/// Where the height asked for is too small, the panels shrink to this fraction of their preferred
/// height. If that is not enough, the text and lines shrink too.
const MIN_PANEL_HEIGHT_FRACTION: f64 = 0.85;

/// A figure laid out for a size in pixels.
pub(in crate::report) struct Drawing<'a> {
    layout: FigureLayout<'a>,
    pub(in crate::report) size_px: (u32, u32),
    px_per_unit: f64,
}

impl<'a> Drawing<'a> {
    /// Without a height, the figure is as high as its content needs.
    pub(in crate::report) fn new(
        figure: &'a Figure,
        width_px: Option<u32>,
        height_px: Option<u32>,
    ) -> Self {
        let width_px = width_px.unwrap_or(DEFAULT_WIDTH_PX);
        let mut layout = FigureLayout::new(figure, WIDTH);
        let mut px_per_unit = f64::from(width_px) / WIDTH;
        let preferred_height_px = (layout.height(figure.panel_height) * px_per_unit).ceil() as u32;
        let height_px = height_px.unwrap_or(preferred_height_px);
        let min_height = layout.height(MIN_PANEL_HEIGHT_FRACTION * figure.panel_height);
        let max_px_per_unit = f64::from(height_px) / min_height;
        if max_px_per_unit < px_per_unit {
            px_per_unit = max_px_per_unit;
            layout = FigureLayout::new(figure, f64::from(width_px) / px_per_unit);
        }
        Self {
            layout,
            size_px: (width_px, height_px),
            px_per_unit,
        }
    }

    /// For a figure that is shown small. It is fewer layout units wide, so its text stays legible.
    pub(in crate::report) fn narrow(figure: &'a Figure, width: u32) -> Self {
        let layout = FigureLayout::new(figure, f64::from(width));
        Self {
            size_px: (width, layout.height(figure.panel_height).ceil() as u32),
            layout,
            px_per_unit: 1.0,
        }
    }

    /// The height in layout units.
    fn height(&self) -> f64 {
        f64::from(self.size_px.1) / self.px_per_unit
    }

    pub(in crate::report) fn png(&self) -> io::Result<Vec<u8>> {
        let mut bitmap = Bitmap::new(self.size_px, self.px_per_unit);
        self.layout.draw(&mut bitmap, self.height());
        bitmap.png((self.px_per_unit * WIDTH / PRINTED_WIDTH_M) as u32)
    }

    pub(in crate::report) fn svg(&self) -> String {
        let mut document = SvgDocument::new(self.size_px, self.px_per_unit);
        self.layout.draw(&mut document, self.height());
        document.finish()
    }
}

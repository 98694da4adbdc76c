//! The choice of pictures.

use crate::acoustics::Parameter;

/// Which pictures are drawn, and how. The default is what `roomdecay run` draws.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct PlotOptions {
    /// The rooms to draw; empty means all.
    pub rooms: Vec<String>,
    /// The models to draw; empty means all.
    pub models: Vec<String>,
    /// The parameters to draw; empty means T20 (or T30 where only that was measured), C50 and G.
    pub parameters: Vec<Parameter>,
    /// The width of every picture in pixels. Text and lines scale with it.
    pub width_px: Option<u32>,
    /// The height of every picture in pixels; by default, what its content needs.
    pub height_px: Option<u32>,
    /// Whether to write an SVG beside each PNG.
    pub svg: bool,
}

//! Writes a figure as an SVG document.
//!
//! Text stays text, so that it can be searched and edited. The viewer draws it with the fonts that
//! the document names, or with others where its machine lacks them.

use std::fmt::{self, Write};

use quick_xml::escape::escape;

use super::figure::{Point, Raster};
use super::style::{Colour, Marker, Pen, WHITE};
use super::target::{Alignment, BASELINE_BELOW_MIDDLE_EM, DrawTarget, TextLine};
use super::text::ShapedLine;

/// The built-in font, and then one with nearly the same widths for a viewer that lacks it.
const FONT_FAMILIES: &str = "DejaVu Sans, Verdana, sans-serif";

pub(super) struct SvgDocument(String);

impl SvgDocument {
    pub(super) fn new((width_px, height_px): (u32, u32), px_per_unit: f64) -> Self {
        let [width, height] = [width_px, height_px].map(|px| f64::from(px) / px_per_unit);
        let mut document = Self(String::new());
        document.push_line(format_args!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width_px}" height="{height_px}" viewBox="0 0 {width:.2} {height:.2}" font-family="{FONT_FAMILIES}" stroke-linecap="round" stroke-linejoin="round">"#
        ));
        document.rectangle((0.0, 0.0), (width, height), WHITE, 1.0);
        document
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    fn push_line(&mut self, line: fmt::Arguments) {
        // Writing to a `String` cannot fail.
        let _ = writeln!(self.0, "{line}");
    }
}

fn hexadecimal(Colour(red, green, blue): Colour) -> String {
    format!("#{red:02X}{green:02X}{blue:02X}")
}

fn fill_attributes(colour: Colour, opacity: f64) -> String {
    let mut attributes = format!(r#"fill="{}""#, hexadecimal(colour));
    if opacity < 1.0 {
        attributes += &format!(r#" fill-opacity="{opacity}""#);
    }
    attributes
}

fn point_list(points: &[Point]) -> String {
    let pairs: Vec<String> = points
        .iter()
        .map(|(x, y)| format!("{x:.1},{y:.1}"))
        .collect();
    pairs.join(" ")
}

/// The text as XML, in which each part that a system font draws names that font's family.
fn text_content(text: &str, shaped: &ShapedLine) -> String {
    let mut content = String::new();
    let mut written_to = 0;
    for (range, family) in &shaped.system_font_runs {
        // These would end or corrupt the quoted name.
        let family = family.replace(|c: char| c.is_control() || matches!(c, '\'' | '\\'), "");
        content += &format!(
            r#"{}<tspan font-family="'{}', sans-serif">{}</tspan>"#,
            escape(&text[written_to..range.start]),
            escape(&family),
            escape(&text[range.clone()])
        );
        written_to = range.end;
    }
    content + &escape(&text[written_to..])
}

impl DrawTarget for SvgDocument {
    fn rectangle(&mut self, from: Point, to: Point, colour: Colour, opacity: f64) {
        let (x, y) = (from.0.min(to.0), from.1.min(to.1));
        let (width, height) = ((to.0 - from.0).abs(), (to.1 - from.1).abs());
        let fill = fill_attributes(colour, opacity);
        self.push_line(format_args!(
            r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" {fill}/>"#
        ));
    }

    fn polygon(&mut self, corners: &[Point], colour: Colour, opacity: f64) {
        let (points, fill) = (point_list(corners), fill_attributes(colour, opacity));
        self.push_line(format_args!(r#"<polygon points="{points}" {fill}/>"#));
    }

    fn lines(&mut self, lines: &[Vec<Point>], pen: Pen) {
        let (colour, width) = (hexadecimal(pen.colour), pen.width);
        let mut stroke = format!(r#"stroke="{colour}" stroke-width="{width}""#);
        if !pen.dash.is_empty() {
            let lengths: Vec<String> = pen.dash.iter().map(f64::to_string).collect();
            stroke += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
        }
        for points in lines.iter().map(|points| point_list(points)) {
            self.push_line(format_args!(
                r#"<polyline points="{points}" fill="none" {stroke}/>"#
            ));
        }
    }

    /// Each colour is one path, with a rectangle for each run of its cells in a column. Equal
    /// columns side by side share their rectangles.
    fn raster(&mut self, (left, top): Point, (right, bottom): Point, raster: &Raster) {
        let columns: Vec<&[u8]> = raster.cells.chunks(raster.rows).collect();
        let mut paths = vec![String::new(); raster.colours.len()];
        let mut x = 0;
        for equal_columns in columns.chunk_by(|a, b| a == b) {
            let (width, mut y) = (equal_columns.len(), 0);
            for run in equal_columns[0].chunk_by(|a, b| a == b) {
                if let Some(path) = paths.get_mut(usize::from(run[0])) {
                    *path += &format!("M{x} {y}h{width}v{}h-{width}z", run.len());
                }
                y += run.len();
            }
            x += width;
        }
        let (width, height) = (
            (right - left) / x as f64,
            (top - bottom) / raster.rows as f64,
        );
        self.push_line(format_args!(
            r#"<g transform="matrix({width:.6} 0 0 {height:.6} {left:.2} {bottom:.2})" shape-rendering="crispEdges">"#
        ));
        for (path, &colour) in paths
            .iter()
            .zip(&raster.colours)
            .filter(|(path, _)| !path.is_empty())
        {
            self.push_line(format_args!(
                r#"<path d="{path}" {}/>"#,
                fill_attributes(colour, 1.0)
            ));
        }
        self.push_line(format_args!("</g>"));
    }

    fn filled_marker(&mut self, centre: Point, marker: Marker, radius: f64, colour: Colour) {
        if let Some(corners) = marker.corners(centre, radius) {
            return self.polygon(&corners, colour, 1.0);
        }
        let ((x, y), fill) = (centre, fill_attributes(colour, 1.0));
        self.push_line(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.2}" {fill}/>"#
        ));
    }

    fn text(&mut self, line: TextLine) {
        if line.text.is_empty() {
            return;
        }
        let ((x, y), size) = (line.anchor, line.style.size);
        let baseline = y + BASELINE_BELOW_MIDDLE_EM * size;
        let mut attributes = fill_attributes(line.colour, 1.0);
        attributes += match line.alignment {
            Alignment::Left => "",
            Alignment::Centre => r#" text-anchor="middle""#,
            Alignment::Right => r#" text-anchor="end""#,
        };
        if line.style.bold {
            attributes += r#" font-weight="bold""#;
        }
        if line.vertical {
            attributes += &format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#);
        }
        let shaped = ShapedLine::new(line.text, line.style.bold);
        if !shaped.system_font_runs.is_empty() && !shaped.has_placeholders {
            // A viewer that lacks these fonts takes others, and must still keep to the layout.
            let width = size * shaped.width_em;
            attributes += &format!(r#" textLength="{width:.1}" lengthAdjust="spacingAndGlyphs""#);
        }
        let content = text_content(line.text, &shaped);
        self.push_line(format_args!(
            r#"<text x="{x:.1}" y="{baseline:.1}" font-size="{size}" {attributes}>{content}</text>"#
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_escaped_and_names_the_system_fonts_that_draw_it() {
        let shaped = ShapedLine {
            system_font_runs: vec![(1..7, "O'Neil \"Sans\"")],
            ..ShapedLine::default()
        };
        assert_eq!(
            text_content("<教室>", &shaped),
            r#"&lt;<tspan font-family="'ONeil &quot;Sans&quot;', sans-serif">教室</tspan>&gt;"#
        );
    }
}

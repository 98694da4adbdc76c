//! Line charts in one or four panels, as PNG.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// A picture is drawn at twice its size and then shrunk, which smooths its lines.
const WIDTH: u32 = 2400;
const FONT: &str = "sans-serif";
/// Black, then Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 7] = [
    BLACK,
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const LEGEND_COLUMNS: usize = 4;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;

#[derive(Clone, Copy)]
pub(crate) enum Stroke {
    Bold,
    Solid,
    Dashed,
    Dotted,
}

#[derive(Clone, Copy)]
pub(crate) enum Marker {
    None,
    Circle,
    Square,
    Triangle,
    Cross,
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    colour: RGBColor,
    stroke: Stroke,
    marker: Marker,
}

impl Style {
    pub(crate) fn new(colour: usize, stroke: Stroke, marker: Marker) -> Self {
        let colour = COLOURS[colour];
        Self {
            colour,
            stroke,
            marker,
        }
    }

    /// Draws a line through pixels, and marks `marked`.
    fn draw(self, area: &Area, pixels: &[(i32, i32)], marked: &[(i32, i32)]) -> Outcome {
        let (pen, line) = (self.colour.stroke_width(4), pixels.to_vec());
        match self.stroke {
            Stroke::Bold => area.draw(&PathElement::new(line, self.colour.stroke_width(7)))?,
            Stroke::Solid => area.draw(&PathElement::new(line, pen))?,
            Stroke::Dashed => area.draw(&plotters::element::DashedPathElement::new(
                line, 22, 12, pen,
            ))?,
            Stroke::Dotted => {
                area.draw(&plotters::element::DashedPathElement::new(line, 6, 9, pen))?
            }
        }
        for &(x, y) in marked {
            match self.marker {
                Marker::None => {}
                Marker::Circle => area.draw(&Circle::new((x, y), 12, self.colour.filled()))?,
                Marker::Square => area.draw(&Rectangle::new(
                    [(x - 11, y - 11), (x + 11, y + 11)],
                    self.colour.filled(),
                ))?,
                Marker::Triangle => {
                    area.draw(&TriangleMarker::new((x, y), 16, self.colour.filled()))?
                }
                Marker::Cross => area.draw(&Cross::new((x, y), 12, pen))?,
            }
        }
        Ok(())
    }
}

pub(crate) struct Line {
    style: Style,
    pub(crate) points: Vec<(f64, f64)>,
}

impl Line {
    pub(crate) fn new(style: Style) -> Self {
        Self {
            style,
            points: Vec::new(),
        }
    }
}

pub(crate) struct Panel {
    title: String,
    ranges: [Range<f64>; 2],
    /// The names of the places 0, 1, 2 and so on along x; empty for an axis of numbers.
    ticks: Vec<String>,
    lines: Vec<Line>,
    /// Whether y holds binary logarithms.
    logarithmic: bool,
}

impl Panel {
    pub(crate) fn of_numbers(title: String, ranges: [Range<f64>; 2], lines: Vec<Line>) -> Self {
        Self {
            title,
            ranges,
            ticks: Vec::new(),
            lines,
            logarithmic: false,
        }
    }

    pub(crate) fn of_categories(title: String, ticks: Vec<String>, lines: Vec<Line>) -> Self {
        let values = || {
            lines
                .iter()
                .flat_map(|line| &line.points)
                .map(|point| point.1)
        };
        let (least, most) = (
            values().fold(f64::MAX, f64::min),
            values().fold(0.0, f64::max),
        );
        let ranges = [-0.3..ticks.len() as f64 - 0.7, 0.85 * least..1.05 * most];
        Self {
            ticks,
            ..Self::of_numbers(title, ranges, lines)
        }
    }

    pub(crate) fn logarithmic(mut self) -> Self {
        for point in self.lines.iter_mut().flat_map(|line| &mut line.points) {
            point.1 = point.1.log2();
        }
        self.ranges[1] = self.ranges[1].start.log2()..self.ranges[1].end.log2();
        self.logarithmic = true;
        self
    }

    fn y_label(&self, y: f64) -> String {
        match (self.logarithmic, self.ticks.is_empty()) {
            (true, _) => format!("{:.2}", y.exp2()),
            (false, true) => format!("{y:.0}"),
            (false, false) => format!("{y:.2}"),
        }
    }

    fn draw(&self, area: &Area, whole: &Area, axes: [&str; 2]) -> Outcome {
        let [across, up] = self.ranges.clone();
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT, 42))
            .margin(24)
            .x_label_area_size(100)
            .y_label_area_size(130)
            .build_cartesian_2d(across.clone(), up.clone())?;
        let tick = |x: &f64| {
            self.ticks
                .get(x.round() as usize)
                .cloned()
                .unwrap_or_else(|| format!("{x:.1}"))
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(if self.ticks.is_empty() {
                7
            } else {
                self.ticks.len()
            })
            .x_label_formatter(&tick)
            .y_labels(8)
            .y_label_formatter(&|&y| self.y_label(y))
            .label_style((FONT, 36))
            .x_desc(axes[0])
            .y_desc(axes[1])
            .draw()?;
        for line in self.lines.iter().rev() {
            let shown = line
                .points
                .iter()
                .filter(|(x, y)| *x <= across.end && *y >= up.start);
            let pixels: Vec<(i32, i32)> = shown.map(|point| chart.backend_coord(point)).collect();
            line.style.draw(whole, &pixels, &pixels)?;
        }
        Ok(())
    }
}

pub(crate) struct Figure {
    pub(crate) title: String,
    pub(crate) axes: [&'static str; 2],
    pub(crate) panels: Vec<Panel>,
    pub(crate) legend: Vec<(String, Style)>,
}

impl Figure {
    pub(crate) fn save(&self, file: &Path) -> Outcome {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| "the font cannot be read")?;
        let side = self.panels.len().isqrt();
        let height = 1000 + 500 * side as u32;
        let mut large = vec![255; (3 * WIDTH * height) as usize];
        self.draw(
            &BitMapBackend::with_buffer(&mut large, (WIDTH, height)).into_drawing_area(),
            side,
        )?;
        let mut encoder = png::Encoder::new(File::create(file)?, WIDTH / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::High);
        Ok(encoder.write_header()?.write_image_data(&halved(&large))?)
    }

    fn draw(&self, whole: &Area, side: usize) -> Outcome {
        let legend_top = whole.dim_in_pixel().1 as i32 - 150;
        whole.draw(&Text::new(self.title.as_str(), (40, 30), (FONT, 50)))?;
        let areas = whole.margin(100, 170, 0, 20).split_evenly((side, side));
        for (panel, area) in self.panels.iter().zip(&areas) {
            panel.draw(area, whole, self.axes)?;
        }
        for (index, (label, style)) in self.legend.iter().enumerate() {
            let (column, row) = (
                (index % LEGEND_COLUMNS) as i32,
                (index / LEGEND_COLUMNS) as i32,
            );
            let (x, y) = (60 + 590 * column, legend_top + 30 + 60 * row);
            style.draw(whole, &[(x, y), (x + 80, y)], &[(x + 40, y)])?;
            whole.draw(&Text::new(label.as_str(), (x + 95, y - 16), (FONT, 34)))?;
        }
        Ok(())
    }
}

/// The picture at half its width and height.
fn halved(large: &[u8]) -> Vec<u8> {
    let line = 3 * WIDTH as usize;
    let mut small = Vec::with_capacity(large.len() / 4);
    for rows in large.chunks_exact(2 * line) {
        for at in (0..line).filter(|at| at % 6 < 3) {
            let sum: u16 = [0, 3, line, line + 3]
                .iter()
                .map(|offset| u16::from(rows[at + offset]))
                .sum();
            small.push((sum / 4) as u8);
        }
    }
    small
}

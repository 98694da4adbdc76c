//! Colours, dashes and markers. No two series differ by colour alone.

use plotters::style::RGBColor;

pub(in crate::report) type Colour = RGBColor;

// The colours of Okabe and Ito, which stay apart for the colour-blind.
pub(in crate::report) const BLUE: Colour = RGBColor(0, 114, 178);
pub(in crate::report) const VERMILION: Colour = RGBColor(213, 94, 0);
pub(in crate::report) const GREEN: Colour = RGBColor(0, 158, 115);
pub(in crate::report) const SKY: Colour = RGBColor(86, 180, 233);
pub(in crate::report) const YELLOW: Colour = RGBColor(240, 228, 66);
const PURPLE: Colour = RGBColor(204, 121, 167);
pub(in crate::report) const ORANGE: Colour = RGBColor(230, 159, 0);

pub(in crate::report) const INK: Colour = RGBColor(26, 26, 26);
pub(in crate::report) const GREY: Colour = RGBColor(95, 95, 95);
pub(in crate::report) const PALE: Colour = RGBColor(184, 184, 184);
pub(in crate::report) const OLIVE: Colour = RGBColor(122, 106, 0);
pub(in crate::report) const PAPER: Colour = RGBColor(255, 255, 255);
pub(super) const GRID: Colour = RGBColor(230, 230, 230);

/// From blue through white to orange-brown, for values below and above a middle.
pub(in crate::report) const DIVERGING: [Colour; 9] = [
    RGBColor(24, 82, 148),
    RGBColor(74, 140, 196),
    RGBColor(146, 194, 226),
    RGBColor(208, 228, 243),
    RGBColor(245, 245, 242),
    RGBColor(253, 224, 186),
    RGBColor(247, 180, 108),
    RGBColor(221, 122, 36),
    RGBColor(158, 66, 8),
];

/// Lengths of ink and gap in turn; none for a solid line.
pub(in crate::report) type Dash = &'static [f64];
pub(in crate::report) const DASHED: Dash = &[8.0, 6.0];
pub(in crate::report) const DOTTED: Dash = &[1.5, 4.5];
pub(in crate::report) const DASH_DOT: Dash = &[10.0, 5.0, 1.5, 5.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::report) enum Marker {
    Circle,
    Square,
    Diamond,
    Up,
    Down,
    Cross,
}

impl Marker {
    /// The corners about the middle, for a radius of 1; none for the circle.
    pub(super) fn corners(self) -> &'static [(f64, f64)] {
        match self {
            Self::Circle => &[],
            Self::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Self::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
            Self::Up => &[(0.0, -1.4), (1.25, 0.8), (-1.25, 0.8)],
            Self::Down => &[(0.0, 1.4), (1.25, -0.8), (-1.25, -0.8)],
            Self::Cross => &[
                (0.0, -0.5),
                (0.8, -1.3),
                (1.3, -0.8),
                (0.5, 0.0),
                (1.3, 0.8),
                (0.8, 1.3),
                (0.0, 0.5),
                (-0.8, 1.3),
                (-1.3, 0.8),
                (-0.5, 0.0),
                (-1.3, -0.8),
                (-0.8, -1.3),
            ],
        }
    }
}

/// How a series is drawn.
#[derive(Debug, Clone, Copy)]
pub(in crate::report) struct Pen {
    pub(super) colour: Colour,
    /// Zero for markers alone.
    pub(super) width: f64,
    pub(super) dash: Dash,
    pub(super) marker: Option<Marker>,
    pub(super) radius: f64,
    pub(super) hollow: bool,
}

impl Pen {
    pub(in crate::report) const fn line(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            dash: &[],
            marker: None,
            radius: 0.0,
            hollow: false,
        }
    }

    /// The pen of the series at this place in a legend.
    pub(in crate::report) fn nth(index: usize) -> Self {
        use Marker::{Circle, Cross, Diamond, Down, Square, Up};
        const PENS: [(Colour, Dash, Marker); 8] = [
            (VERMILION, DASHED, Square),
            (GREEN, DASH_DOT, Up),
            (PURPLE, DOTTED, Down),
            (ORANGE, &[4.0, 4.5], Cross),
            (SKY, &[15.0, 5.0], Diamond),
            (BLUE, DASH_DOT, Circle),
            (GREY, DOTTED, Square),
            (INK, &[4.0, 4.5], Up),
        ];
        let (colour, dash, marker) = PENS[index % PENS.len()];
        let pen = Self::line(colour, 1.8).dashed(dash).marked(marker, 3.3);
        Self {
            hollow: index >= PENS.len(),
            ..pen
        }
    }

    pub(in crate::report) const fn dashed(self, dash: Dash) -> Self {
        Self { dash, ..self }
    }

    pub(in crate::report) const fn marked(self, marker: Marker, radius: f64) -> Self {
        Self {
            marker: Some(marker),
            radius,
            ..self
        }
    }

    pub(in crate::report) const fn wide(self, width: f64) -> Self {
        Self { width, ..self }
    }

    pub(in crate::report) const fn unmarked(self) -> Self {
        Self {
            marker: None,
            ..self
        }
    }

    /// With the markers of a crowded plot.
    pub(in crate::report) const fn small(self) -> Self {
        Self {
            radius: 0.5 * self.radius,
            hollow: false,
            ..self
        }
    }

    pub(in crate::report) const fn hollow(self) -> Self {
        Self {
            hollow: true,
            ..self
        }
    }
}

//! Colours, dashes and markers. No two series differ by colour alone.

/// Red, green and blue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::report) struct Colour(pub(super) u8, pub(super) u8, pub(super) u8);

impl Colour {
    pub(super) fn channels(self) -> [u8; 3] {
        [self.0, self.1, self.2]
    }

    /// The colour at a brightness from 0, which is black, to 1.
    pub(in crate::report) fn dimmed(self, brightness: f64) -> Self {
        let [red, green, blue] = self
            .channels()
            .map(|channel| (f64::from(channel) * brightness) as u8);
        Self(red, green, blue)
    }
}

// The colours of Okabe and Ito, which colour-blind readers can tell apart.
pub(in crate::report) const BLUE: Colour = Colour(0, 114, 178);
pub(in crate::report) const VERMILION: Colour = Colour(213, 94, 0);
pub(in crate::report) const GREEN: Colour = Colour(0, 158, 115);
pub(in crate::report) const SKY: Colour = Colour(86, 180, 233);
pub(in crate::report) const YELLOW: Colour = Colour(240, 228, 66);
pub(in crate::report) const PURPLE: Colour = Colour(204, 121, 167);
pub(in crate::report) const ORANGE: Colour = Colour(230, 159, 0);

pub(in crate::report) const BLACK: Colour = Colour(26, 26, 26);
pub(in crate::report) const GREY: Colour = Colour(95, 95, 95);
pub(in crate::report) const LIGHT_GREY: Colour = Colour(184, 184, 184);
pub(in crate::report) const OLIVE: Colour = Colour(122, 106, 0);
pub(in crate::report) const WHITE: Colour = Colour(255, 255, 255);
pub(super) const GRID_GREY: Colour = Colour(230, 230, 230);

/// From blue through white to orange-brown, for values below and above a middle.
pub(in crate::report) const DIVERGING: [Colour; 9] = [
    Colour(24, 82, 148),
    Colour(74, 140, 196),
    Colour(146, 194, 226),
    Colour(208, 228, 243),
    Colour(245, 245, 242),
    Colour(253, 224, 186),
    Colour(247, 180, 108),
    Colour(221, 122, 36),
    Colour(158, 66, 8),
];

/// For large areas that must be told apart, such as a room's materials. They are light enough for
/// black lines and markers to stand out.
pub(in crate::report) const AREA_COLOURS: [Colour; 14] = [
    Colour(243, 229, 195),
    Colour(160, 208, 245),
    Colour(238, 136, 102),
    Colour(84, 194, 162),
    Colour(240, 218, 96),
    Colour(178, 150, 220),
    Colour(255, 184, 200),
    Colour(170, 200, 70),
    Colour(88, 138, 208),
    Colour(184, 134, 84),
    Colour(190, 240, 220),
    Colour(200, 84, 130),
    Colour(255, 170, 50),
    Colour(70, 140, 90),
];

/// `count` colours for rising values, from black through purple and orange to pale yellow. Each is
/// lighter than the one before, so they keep their order in a grey printout.
pub(in crate::report) fn sequential(count: usize) -> Vec<Colour> {
    const STOPS: [[f64; 3]; 6] = [
        [8.0, 6.0, 28.0],
        [62.0, 22.0, 112.0],
        [150.0, 42.0, 122.0],
        [226.0, 88.0, 72.0],
        [250.0, 172.0, 52.0],
        [253.0, 250.0, 196.0],
    ];
    let colour = |index: usize| {
        let position = (STOPS.len() - 1) as f64 * (index as f64 + 0.5) / count as f64;
        let (below, above) = (STOPS[position as usize], STOPS[position as usize + 1]);
        let channel = |at: usize| (below[at] + position.fract() * (above[at] - below[at])) as u8;
        Colour(channel(0), channel(1), channel(2))
    };
    (0..count).map(colour).collect()
}

/// The lengths of dash and gap in turn. A solid line has none.
pub(in crate::report) type DashPattern = &'static [f64];
pub(in crate::report) const DASHED: DashPattern = &[8.0, 6.0];
pub(in crate::report) const DOTTED: DashPattern = &[1.5, 4.5];
pub(in crate::report) const DASH_DOT: DashPattern = &[10.0, 5.0, 1.5, 5.0];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::report) enum Marker {
    Circle,
    Square,
    Diamond,
    TriangleUp,
    TriangleDown,
    Cross,
}

impl Marker {
    /// The corners of a marker that looks as large as a circle of this radius. A circle has none.
    pub(super) fn corners(self, (x, y): (f64, f64), radius: f64) -> Option<Vec<(f64, f64)>> {
        let offsets: &[(f64, f64)] = match self {
            Self::Circle => return None,
            Self::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Self::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
            Self::TriangleUp => &[(0.0, -1.4), (1.25, 0.8), (-1.25, 0.8)],
            Self::TriangleDown => &[(0.0, 1.4), (1.25, -0.8), (-1.25, -0.8)],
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
        };
        let corners = offsets
            .iter()
            .map(|(dx, dy)| (x + radius * dx, y + radius * dy));
        Some(corners.collect())
    }
}

/// How a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::report) struct Pen {
    pub(super) colour: Colour,
    /// The width of the line, which is zero for markers alone.
    pub(super) width: f64,
    pub(super) dash: DashPattern,
    pub(super) marker: Option<Marker>,
    /// The size of the marker.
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

    /// Markers with no line between them.
    pub(in crate::report) const fn markers(colour: Colour, marker: Marker, radius: f64) -> Self {
        Self::line(colour, 0.0).with_marker(marker, radius)
    }

    /// The pen for the series with this index, among several that must be told apart.
    pub(in crate::report) fn nth(index: usize) -> Self {
        use Marker::{Circle, Cross, Diamond, Square, TriangleDown, TriangleUp};
        const PENS: [(Colour, DashPattern, Marker); 8] = [
            (VERMILION, DASHED, Square),
            (GREEN, DASH_DOT, TriangleUp),
            (PURPLE, DOTTED, TriangleDown),
            (ORANGE, &[4.0, 4.5], Cross),
            (SKY, &[15.0, 5.0], Diamond),
            (BLUE, DASH_DOT, Circle),
            (GREY, DOTTED, Square),
            (BLACK, &[4.0, 4.5], TriangleUp),
        ];
        let (colour, dash, marker) = PENS[index % PENS.len()];
        let pen = Self::line(colour, 1.8)
            .dashed(dash)
            .with_marker(marker, 3.3);
        Self {
            hollow: index >= PENS.len(),
            ..pen
        }
    }

    pub(super) fn draws_line(self) -> bool {
        self.width > 0.0
    }

    pub(in crate::report) const fn dashed(self, dash: DashPattern) -> Self {
        Self { dash, ..self }
    }

    pub(in crate::report) const fn with_marker(self, marker: Marker, radius: f64) -> Self {
        Self {
            marker: Some(marker),
            radius,
            ..self
        }
    }

    pub(in crate::report) const fn with_width(self, width: f64) -> Self {
        Self { width, ..self }
    }

    pub(in crate::report) const fn without_marker(self) -> Self {
        Self {
            marker: None,
            ..self
        }
    }

    /// For a crowded plot. The marker becomes solid, since it is too small for a hole.
    pub(in crate::report) const fn with_small_marker(self) -> Self {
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

//! The colours of a PNG, collected while it is drawn.
//!
//! A pixel is one byte, an index into the palette. Such a picture is encoded in a third of the
//! time and space that RGB needs. Painting a pixel blends two colours,
//!
//! ```text
//! result = (1 − a) · background + a · paint,    a = opacity · coverage,
//! ```
//!
//! where the coverage is the fraction of the pixel that the shape covers. The result joins the
//! palette unless a similar colour is there already or the palette is full. The limits and
//! tolerances below were chosen by eye.

use crate::report::canvas::style::{Colour, WHITE};

/// The most colours that a PNG's palette holds.
const MAX_COLOURS: usize = 256;
/// Coverage is rounded to multiples of 1/8. Finer steps cannot be seen along an edge.
const COVERAGE_LEVELS: usize = 8;
/// Blends of one shape with another may fill the palette this far. The rest is kept for solid
/// colours and for edges on white, where a wrong colour would show more.
const MAX_COLOURS_FOR_OVERLAPS: usize = 170;
/// The squared distance in RGB within which a colour of the palette stands in for a new one.
const TOLERANCE: u32 = 12;
/// The same for the edge of a shape that lies over another shape.
const OVERLAPPING_EDGE_TOLERANCE: u32 = 400;
/// The index of white, which every pixel has at first.
pub(super) const WHITE_INDEX: u8 = 0;
const NOT_YET_BLENDED: u16 = u16::MAX;

pub(super) struct Palette {
    colours: ColourList,
    paints: Vec<Paint>,
}

/// Red, green and blue are in separate arrays, so that the search for a colour is vectorised.
struct ColourList {
    channels: [[u8; MAX_COLOURS]; 3],
    count: usize,
}

/// A colour with its opacity.
struct Paint {
    colour: Colour,
    opacity: f64,
    /// The palette index of each blend so far, by level of coverage less one, and by background.
    blends: Box<[[u16; MAX_COLOURS]; COVERAGE_LEVELS]>,
}

/// Applies one paint to pixels.
pub(super) struct Brush<'a> {
    colours: &'a mut ColourList,
    paint: &'a mut Paint,
}

impl ColourList {
    fn get(&self, index: usize) -> [u8; 3] {
        self.channels.each_ref().map(|channel| channel[index])
    }

    fn push(&mut self, rgb: [u8; 3]) -> u8 {
        let index = self.count;
        for (channel, value) in self.channels.iter_mut().zip(rgb) {
            channel[index] = value;
        }
        self.count += 1;
        index as u8
    }

    /// The index of the nearest colour, and its squared distance.
    fn nearest(&self, rgb: [u8; 3]) -> (u8, u32) {
        // With the index in the low byte, one minimum finds both.
        let mut nearest = u32::MAX;
        for index in 0..self.count.min(MAX_COLOURS) {
            let square = |channel: usize| {
                let difference = u32::from(self.channels[channel][index].abs_diff(rgb[channel]));
                difference * difference
            };
            nearest = nearest.min((square(0) + square(1) + square(2)) << 8 | index as u32);
        }
        (nearest as u8, nearest >> 8)
    }
}

impl Palette {
    pub(super) fn new() -> Self {
        let mut colours = ColourList {
            channels: [[0; MAX_COLOURS]; 3],
            count: 0,
        };
        colours.push(WHITE.channels());
        Self {
            colours,
            paints: Vec::new(),
        }
    }

    pub(super) fn brush(&mut self, colour: Colour, opacity: f64) -> Brush<'_> {
        let is_same = |paint: &Paint| (paint.colour, paint.opacity) == (colour, opacity);
        let index = self.paints.iter().position(is_same).unwrap_or_else(|| {
            self.paints.push(Paint {
                colour,
                opacity,
                blends: Box::new([[NOT_YET_BLENDED; MAX_COLOURS]; COVERAGE_LEVELS]),
            });
            self.paints.len() - 1
        });
        Brush {
            colours: &mut self.colours,
            paint: &mut self.paints[index],
        }
    }

    /// The red, green and blue of each colour in turn, as a PNG lists them.
    pub(super) fn bytes(&self) -> Vec<u8> {
        let indices = 0..self.colours.count;
        indices.flat_map(|index| self.colours.get(index)).collect()
    }
}

impl Brush<'_> {
    /// Paints a pixel that the shape covers by `coverage` / 255.
    #[inline]
    pub(super) fn paint(&mut self, pixel: &mut u8, coverage: u8) {
        let level = (usize::from(coverage) * COVERAGE_LEVELS + 128) / 256;
        if level > 0 {
            *pixel = match self.paint.blends[level - 1][usize::from(*pixel)] {
                NOT_YET_BLENDED => self.blend(*pixel, level),
                index => index as u8,
            };
        }
    }

    /// Paints pixels that the shape covers wholly.
    #[inline]
    pub(super) fn fill(&mut self, pixels: &mut [u8]) {
        let Some(&(mut first)) = pixels.first() else {
            return;
        };
        let is_uniform = || pixels[1..] == pixels[..pixels.len() - 1];
        if self.paint.opacity == 1.0 || is_uniform() {
            self.paint(&mut first, u8::MAX);
            pixels.fill(first);
        } else {
            for pixel in pixels {
                self.paint(pixel, u8::MAX);
            }
        }
    }

    /// The palette index of this paint over a background, at a level of coverage from 1.
    #[cold]
    fn blend(&mut self, background: u8, level: usize) -> u8 {
        let weight = self.paint.opacity * level as f64 / COVERAGE_LEVELS as f64;
        let (below, above) = (
            self.colours.get(usize::from(background)),
            self.paint.colour.channels(),
        );
        let blended = std::array::from_fn(|channel| {
            let (below, above) = (f64::from(below[channel]), f64::from(above[channel]));
            (below * (1.0 - weight) + above * weight + 0.5) as u8
        });
        let overlaps = background != WHITE_INDEX && weight < 1.0;
        let (tolerance, max_colours) = match (overlaps, level) {
            (false, _) => (TOLERANCE, MAX_COLOURS),
            (true, COVERAGE_LEVELS) => (TOLERANCE, MAX_COLOURS_FOR_OVERLAPS),
            (true, _) => (OVERLAPPING_EDGE_TOLERANCE, MAX_COLOURS_FOR_OVERLAPS),
        };
        let (mut index, squared_distance) = self.colours.nearest(blended);
        if squared_distance > tolerance && self.colours.count < max_colours {
            index = self.colours.push(blended);
        }
        self.paint.blends[level - 1][usize::from(background)] = u16::from(index);
        index
    }
}

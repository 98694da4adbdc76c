//! The colours of a picture, gathered as it is drawn.
//!
//! With one byte to a pixel, a plot is encoded in a third of the time and space that RGB needs.

type Rgb = (u8, u8, u8);

/// Steps of coverage between paper and ink; the eye sees no more along an edge.
const STEPS: usize = 8;
const COLOURS: usize = 256;
/// Edges that cross other ink may fill the palette this far, which keeps room for plain colours.
const CROSSINGS_UP_TO: usize = 170;
/// Squared distances in RGB within which an existing colour serves a plain one, and a crossing.
const NEAR_PLAIN: i32 = 12;
const NEAR_CROSSING: i32 = 400;
const UNMIXED: u16 = u16::MAX;

pub(super) struct Palette {
    /// The paper's white is first.
    colours: Vec<Rgb>,
    paints: Vec<Paint>,
    current: usize,
}

/// A colour with its opacity, and what it has made of each colour under it at each coverage.
struct Paint {
    rgb: Rgb,
    alpha: f64,
    mixed: Box<[[u16; COLOURS]; STEPS]>,
}

impl Palette {
    pub(super) fn new() -> Self {
        Self {
            colours: vec![(255, 255, 255)],
            paints: Vec::new(),
            current: 0,
        }
    }

    /// Chooses the paint that `over` applies.
    pub(super) fn dip(&mut self, rgb: Rgb, alpha: f64) {
        let known = self
            .paints
            .iter()
            .position(|paint| (paint.rgb, paint.alpha) == (rgb, alpha));
        self.current = known.unwrap_or_else(|| {
            self.paints.push(Paint {
                rgb,
                alpha,
                mixed: Box::new([[UNMIXED; COLOURS]; STEPS]),
            });
            self.paints.len() - 1
        });
    }

    /// Paints over a pixel with a coverage from 0 to 1.
    #[inline]
    pub(super) fn over(&mut self, pixel: &mut u8, coverage: f32) {
        let step = ((coverage * STEPS as f32 + 0.5) as usize).min(STEPS);
        if step > 0 {
            *pixel = match self.paints[self.current].mixed[step - 1][usize::from(*pixel)] {
                UNMIXED => self.mix(*pixel, step),
                known => known as u8,
            };
        }
    }

    #[cold]
    fn mix(&mut self, under: u8, step: usize) -> u8 {
        let Paint { rgb, alpha, .. } = self.paints[self.current];
        let share = alpha * step as f64 / STEPS as f64;
        let blend = |below: u8, above: u8| {
            (f64::from(below) * (1.0 - share) + f64::from(above) * share).round() as u8
        };
        let below = self.colours[usize::from(under)];
        let wanted = (
            blend(below.0, rgb.0),
            blend(below.1, rgb.1),
            blend(below.2, rgb.2),
        );
        let plain = under == 0 || step == STEPS && alpha == 1.0;
        let (near, limit) = if plain {
            (NEAR_PLAIN, COLOURS)
        } else {
            (NEAR_CROSSING, CROSSINGS_UP_TO)
        };
        let near = if step == STEPS { NEAR_PLAIN } else { near };

        let square = |a: u8, b: u8| (i32::from(a) - i32::from(b)).pow(2);
        let distance = |colour: &Rgb| {
            square(colour.0, wanted.0) + square(colour.1, wanted.1) + square(colour.2, wanted.2)
        };
        let (gap, mut index) = self
            .colours
            .iter()
            .map(distance)
            .zip(0..)
            .min()
            .unwrap_or_default();
        if gap > near && self.colours.len() < limit {
            index = self.colours.len();
            self.colours.push(wanted);
        }
        self.paints[self.current].mixed[step - 1][usize::from(under)] = index as u16;
        index as u8
    }

    /// The colours as a PNG lists them.
    pub(super) fn bytes(&self) -> Vec<u8> {
        self.colours
            .iter()
            .flat_map(|&(red, green, blue)| [red, green, blue])
            .collect()
    }
}

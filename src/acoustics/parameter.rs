//! The room-acoustic parameters of ISO 3382-1, and the other quantities that requirements limit.

use std::ops::{Index, IndexMut};

use super::decay::DecayRange;
use super::flags::Flags;
use super::words::word_enum;

word_enum! {
    /// A room-acoustic parameter. Its word is the name of its column in the tables.
    ///
    /// [`Parameter::ALL`] holds those that an impulse response gives in each band. The others
    /// appear only in verdicts and advice.
    pub enum Parameter {
        /// Early decay time.
        Edt = "edt_s",
        /// Reverberation time from -5 to -25 dB.
        T20 = "t20_s",
        /// Reverberation time from -5 to -35 dB.
        T30 = "t30_s",
        /// Clarity for speech.
        C50 = "c50_db",
        /// Clarity for music.
        C80 = "c80_db",
        /// Definition, from 0 to 1.
        D50 = "d50",
        /// Centre time.
        Ts = "ts_ms",
        /// Sound strength.
        G = "g_db",
    }
    beyond_all {
        /// The speech transmission index of IEC 60268-16, from 0 to 1.
        Sti = "sti",
        /// The equivalent absorption area A.
        AbsorptionArea = "absorption_area_m2",
        /// A over the volume.
        AbsorptionPerVolume = "absorption_per_volume_per_m",
        /// A over the floor area.
        AbsorptionPerFloorArea = "absorption_per_floor_area",
        /// A over the area of all faces.
        MeanAbsorption = "mean_absorption",
        /// The sum of area × αw over the absorbent linings, over the floor area.
        LiningPerFloorArea = "lining_per_floor_area",
    }
}

/// The just-noticeable differences of EDT, and of G and C80 (ISO 3382-1, table A.1). By custom they
/// also serve for T20 and T30, and for C50.
const JND_PCT: f64 = 5.0;
const JND_DB: f64 = 1.0;

impl Parameter {
    /// The parameters that the models predict.
    pub(crate) const PREDICTED: [Self; 5] = [Self::Edt, Self::T20, Self::T30, Self::C50, Self::G];

    /// The part of the decay that gives this parameter, if it is a decay time.
    pub(crate) fn decay_range(self) -> Option<DecayRange> {
        match self {
            Self::Edt => Some(DecayRange::Edt),
            Self::T20 => Some(DecayRange::T20),
            Self::T30 => Some(DecayRange::T30),
            _ => None,
        }
    }

    /// Whether the parameter is in decibels.
    pub(crate) fn is_level(self) -> bool {
        matches!(self, Self::C50 | Self::C80 | Self::G)
    }

    /// Whether the parameter is an absorption area, or its ratio to the room's size.
    pub(crate) fn is_absorption(self) -> bool {
        !Self::ALL.contains(&self) && self != Self::Sti
    }

    /// T20 in place of T30, and any other parameter as it is. A limit on the reverberation time is
    /// judged in whichever of the two a room has, so reports set them side by side.
    pub(crate) fn t20_for_t30(self) -> Self {
        match self {
            Self::T30 => Self::T20,
            other => other,
        }
    }

    /// Whether more absorption lowers the parameter.
    pub(crate) fn falls_with_absorption(self) -> bool {
        matches!(self, Self::Edt | Self::T20 | Self::T30 | Self::Ts | Self::G)
    }

    /// Whether the parameter has a value in each band, and not just one for the room.
    pub(crate) fn has_bands(self) -> bool {
        !matches!(self, Self::Sti | Self::LiningPerFloorArea)
    }

    /// The deviation of `value` from `reference`: in dB for a level, and otherwise in percent of
    /// `reference`.
    pub(crate) fn error(self, value: f64, reference: f64) -> f64 {
        if self.is_level() {
            value - reference
        } else {
            100.0 * (value / reference - 1.0)
        }
    }

    /// The just-noticeable difference (JND) of a predicted parameter, in the unit of `error`.
    pub(crate) fn jnd(self) -> f64 {
        if self.is_level() { JND_DB } else { JND_PCT }
    }

    /// Converts a predicted value to a scale whose unit is one JND. For a time the scale is 100 ln
    /// T over the JND in percent, since small differences of 100 ln T are percentages.
    pub(crate) fn to_jnd(self, value: f64) -> f64 {
        let scaled = if self.is_level() {
            value
        } else {
            100.0 * value.ln()
        };
        scaled / self.jnd()
    }

    /// `value` minus `reference`, in JND.
    pub(crate) fn difference_jnd(self, value: f64, reference: f64) -> f64 {
        if self.is_absorption() {
            // An absorption may be zero, so the logarithmic scale of `to_jnd` cannot be used.
            self.error(value, reference) / self.jnd()
        } else {
            self.to_jnd(value) - self.to_jnd(reference)
        }
    }

    /// The inverse of `to_jnd`.
    pub(crate) fn value_of_jnd(self, jnd: f64) -> f64 {
        let scaled = jnd * self.jnd();
        if self.is_level() {
            scaled
        } else {
            (scaled / 100.0).exp()
        }
    }

    /// The name that acousticians use.
    pub fn symbol(self) -> &'static str {
        self.symbol_and_unit().0
    }

    /// The unit; empty for a ratio.
    pub fn unit(self) -> &'static str {
        self.symbol_and_unit().1
    }

    fn symbol_and_unit(self) -> (&'static str, &'static str) {
        match self {
            Self::Edt => ("EDT", "s"),
            Self::T20 => ("T20", "s"),
            Self::T30 => ("T30", "s"),
            Self::C50 => ("C50", "dB"),
            Self::C80 => ("C80", "dB"),
            Self::D50 => ("D50", ""),
            Self::Ts => ("Ts", "ms"),
            Self::G => ("G", "dB"),
            Self::Sti => ("STI", ""),
            Self::AbsorptionArea => ("A", "m²"),
            Self::AbsorptionPerVolume => ("A/V", "per m"),
            Self::AbsorptionPerFloorArea => ("A/floor", ""),
            Self::MeanAbsorption => ("mean α", ""),
            Self::LiningPerFloorArea => ("linings/floor", ""),
        }
    }
}

/// A parameter's value with the flags that qualify it. If there is no number, the flags say why.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Value {
    pub(crate) number: Option<f64>,
    pub(crate) flags: Flags,
}

impl Value {
    /// The number, unless a flag excludes it from means and fits.
    pub(crate) fn usable(self) -> Option<f64> {
        self.number.filter(|_| !self.flags.excludes())
    }
}

/// One value for each of `Parameter::ALL`, in their order.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct PerParameter<T>(pub(crate) [T; 8]);

impl<T> PerParameter<T> {
    pub(crate) fn from_fn(mut value: impl FnMut(Parameter) -> T) -> Self {
        Self(std::array::from_fn(|index| value(Parameter::ALL[index])))
    }
}

impl<T> Index<Parameter> for PerParameter<T> {
    type Output = T;

    fn index(&self, parameter: Parameter) -> &T {
        &self.0[parameter as usize]
    }
}

impl<T> IndexMut<Parameter> for PerParameter<T> {
    fn index_mut(&mut self, parameter: Parameter) -> &mut T {
        &mut self.0[parameter as usize]
    }
}

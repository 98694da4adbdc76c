//! A room's positions, their means, and its single numbers.

use std::collections::BTreeSet;

use super::band::absent;
use super::envelope::{mean, median};
use super::file::MeasuredFile;
use super::statistics::{ci95, combine, iso_sd, standard_deviation, standard_error};
use super::{Average, MeasuredRoom};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter, PerParameter, Value};
use crate::input::names::loose_name_key;
use crate::survey::{Position, Survey, SurveyRoom};
use crate::tables::{AverageRow, SummaryRow};

/// A position is far from the others if its T differs by this factor in most bands. Positions in
/// one room agree within about 10 %.
const FAR_RATIO: f64 = 1.25;
/// Lower bands vary too much between positions to tell.
const LOWEST_COMPARED_HZ: u32 = 250;
/// The least pairs, sources and microphones for each grade of ISO 3382-2.
const GRADES: [(&str, [usize; 3]); 3] = [
    ("precision", [12, 2, 3]),
    ("engineering", [6, 2, 2]),
    ("survey", [2, 1, 2]),
];

/// The values at one position: a reading, or the mean of a file's channels.
#[derive(Debug, Clone)]
pub(super) struct Sample<'a> {
    pub(super) position: &'a Position,
    pub(super) distance_m: Option<f64>,
    /// One entry for each band.
    pub(super) bands: Vec<PerParameter<Value>>,
    pub(super) sti: Option<f64>,
    /// Whether it is a mean over positions that are not given.
    pub(super) is_mean: bool,
}

impl<'a> Sample<'a> {
    pub(super) fn of_file(
        file: &MeasuredFile,
        bands: usize,
        position: &'a Position,
        distance_m: Option<f64>,
    ) -> Self {
        let channels = || file.channels.iter().map(|channel| &channel.measured);
        let band = |band: usize| {
            PerParameter::from_fn(|parameter| {
                combine(channels().map(|channel| channel.bands[band].values[parameter]))
            })
        };
        let sti = mean(
            channels()
                .filter(|channel| !channel.flags.excludes())
                .filter_map(|channel| channel.sti),
        );
        Self {
            position,
            distance_m,
            bands: (0..bands).map(band).collect(),
            sti,
            is_mean: false,
        }
    }

    fn time_s(&self, band: usize) -> Option<f64> {
        self.bands[band][Parameter::T20]
            .usable()
            .or(self.bands[band][Parameter::T30].usable())
    }

    fn has_values(&self) -> bool {
        self.bands
            .iter()
            .flat_map(|band| band.0)
            .any(|value| value.usable().is_some())
            || self.sti.is_some()
    }
}

/// For each position that is far from the others, its T over theirs.
pub(super) fn outliers(samples: &[Sample], bands: &[Band]) -> Vec<Option<f64>> {
    let compared =
        || (0..bands.len()).filter(|&band| bands[band].nominal_hz() >= LOWEST_COMPARED_HZ);
    let times_s = |band: usize| samples.iter().filter_map(move |sample| sample.time_s(band));
    let usual_s: Vec<Option<f64>> = (0..bands.len()).map(|band| median(times_s(band))).collect();
    let ratio = |sample: &Sample| {
        let in_band = |band: usize| {
            let own_s = sample.time_s(band)?;
            // Of two positions, each is compared with the other.
            let others_s = if times_s(band).take(3).count() == 2 {
                2.0 * usual_s[band]? - own_s
            } else {
                usual_s[band]?
            };
            Some(own_s / others_s)
        };
        median(compared().filter_map(in_band)).filter(|ratio| ratio.max(ratio.recip()) > FAR_RATIO)
    };
    samples.iter().map(ratio).collect()
}

/// A room and its positions.
pub(super) struct RoomSamples<'a> {
    pub(super) survey: &'a Survey,
    pub(super) room: &'a SurveyRoom,
    pub(super) samples: &'a [Sample<'a>],
}

impl RoomSamples<'_> {
    fn mean(&self, band: usize, parameter: Parameter) -> Value {
        combine(
            self.samples
                .iter()
                .map(|sample| sample.bands[band][parameter]),
        )
    }

    /// The room's averages, or `None` if it has none. Their rows are added to `rows`.
    pub(super) fn averages(&self, rows: &mut Vec<AverageRow>) -> Option<MeasuredRoom> {
        let band = |band| PerParameter::from_fn(|parameter| self.average(band, parameter, rows));
        let averages: Vec<_> = (0..self.survey.bands.len()).map(band).collect();
        self.samples
            .iter()
            .any(Sample::has_values)
            .then(|| MeasuredRoom {
                averages,
                sti: self.sti(),
            })
    }

    fn sti(&self) -> Option<Average> {
        let given = self
            .samples
            .iter()
            .filter_map(|sample| Some((sample.sti?, sample.distance_m)));
        let (numbers, distances_m): (Vec<f64>, Vec<_>) = given.unzip();
        Some(Average {
            mean: mean(numbers.iter().copied())?,
            standard_error: standard_error(
                Parameter::Sti,
                &numbers,
                *self.survey.bands.first()?,
                None,
            ),
            ci95: None,
            distances_m,
            flags: Flags::NONE,
        })
    }

    fn average(
        &self,
        index: usize,
        parameter: Parameter,
        rows: &mut Vec<AverageRow>,
    ) -> Option<Average> {
        let (band, mean) = (self.survey.bands[index], self.mean(index, parameter));
        let usable = self.samples.iter().filter_map(|sample| {
            Some((sample.bands[index][parameter].usable()?, sample.distance_m))
        });
        let (numbers, distances_m): (Vec<f64>, Vec<_>) = usable.unzip();
        let sd = standard_deviation(&numbers);
        let ci95 = sd.map(|sd| ci95(sd, numbers.len()));
        rows.push(AverageRow {
            survey: self.survey.name.clone(),
            room: self.room.name.clone(),
            band_hz: band.nominal_hz(),
            parameter,
            mean: mean.number.into(),
            sd: sd.into(),
            count: numbers.len() as u32,
            ci95: ci95.into(),
            flags: mean.flags,
            iso_sd: mean
                .number
                .and_then(|mean| iso_sd(parameter, mean, band, numbers.len()))
                .into(),
        });
        let time_s = self
            .mean(index, Parameter::T20)
            .number
            .or(self.mean(index, Parameter::T30).number);
        Some(Average {
            mean: mean.number?,
            standard_error: standard_error(parameter, &numbers, band, time_s),
            ci95,
            distances_m,
            flags: mean.flags,
        })
    }

    /// The mean over the 500 and 1000 Hz octaves, which must both be whole.
    fn mid(&self, parameter: Parameter) -> Value {
        let bands = &self.survey.bands;
        let wanted = bands
            .first()
            .map_or(Vec::new(), |band| Band::range(band.width(), 400, 1250));
        let mean = |wanted| {
            bands
                .iter()
                .position(|band| band == wanted)
                .map_or(absent(Flag::NotGiven), |band| self.mean(band, parameter))
        };
        let means: Vec<Value> = wanted.iter().map(mean).collect();
        let missing = means.iter().copied().filter(|mean| mean.number.is_none());
        if missing.clone().count() > 0 {
            combine(missing)
        } else {
            combine(means.iter().copied())
        }
    }

    pub(super) fn summary(&self) -> SummaryRow {
        let [t20, c50, g] =
            [Parameter::T20, Parameter::C50, Parameter::G].map(|parameter| self.mid(parameter));
        let sti = self.sti().map(|sti| sti.mean);
        let time_s = t20.number.or(self.mid(Parameter::T30).number);
        // Schroeder's frequency, above which the room's modes overlap.
        let schroeder_hz = time_s
            .zip(self.room.volume_m3)
            .map(|(time_s, volume_m3)| 2000.0 * (time_s / volume_m3).sqrt());
        SummaryRow {
            survey: self.survey.name.clone(),
            room: self.room.name.clone(),
            volume_m3: self.room.volume_m3.into(),
            positions: self.positions(),
            t20_mid_s: t20.number.into(),
            c50_mid_db: c50.number.into(),
            g_mid_db: g.number.into(),
            sti: sti.into(),
            schroeder_hz: schroeder_hz.into(),
            flags: t20.flags | c50.flags | g.flags | Flags::when(sti.is_none(), Flag::NoSti),
            grade: self.grade().unwrap_or_default().into(),
        }
    }

    /// The number of positions with a value. Given means count as one, if there is nothing else.
    fn positions(&self) -> u32 {
        let with_values = self.samples.iter().filter(|sample| sample.has_values());
        let (means, positions): (Vec<_>, Vec<_>) = with_values.partition(|sample| sample.is_mean);
        positions.len().max(means.len().min(1)) as u32
    }

    /// Positions without names count as one source with a microphone each.
    fn grade(&self) -> Option<&'static str> {
        let timed = self
            .samples
            .iter()
            .filter(|sample| !sample.is_mean)
            .filter(|sample| (0..sample.bands.len()).any(|band| sample.time_s(band).is_some()));
        let pair = |(index, sample): (usize, &Sample)| {
            let Position {
                source, receiver, ..
            } = sample.position;
            (
                loose_name_key(source),
                if receiver.is_empty() {
                    Err(index)
                } else {
                    Ok(loose_name_key(receiver))
                },
            )
        };
        let pairs: BTreeSet<_> = timed.enumerate().map(pair).collect();
        let sources: BTreeSet<_> = pairs.iter().map(|pair| &pair.0).collect();
        let receivers: BTreeSet<_> = pairs.iter().map(|pair| &pair.1).collect();
        let counts = [pairs.len(), sources.len(), receivers.len()];
        GRADES
            .into_iter()
            .find(|(_, least)| {
                counts
                    .iter()
                    .zip(least)
                    .all(|(count, least)| count >= least)
            })
            .map(|(grade, _)| grade)
    }
}

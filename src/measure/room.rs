//! Averages a room's positions in each band, and gives the room's single-number values.

use std::collections::{BTreeMap, BTreeSet};

use super::data::{Average, MeasuredPair, MeasuredRoom};
use super::file::MeasuredFile;
use super::statistics::{DECAYS_PER_RESPONSE, ci95, iso_sd, mean_of_usable, standard_error};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter, PerParameter, Value};
use crate::input::names::loose_name_key;
use crate::signal::standard_deviation;
use crate::signal::{absent, mean, median};
use crate::survey::{Pair, Position, Survey, SurveyRoom};
use crate::tables::{AverageRow, SummaryRow};

/// A position is an outlier if its T differs from the others' by this factor in most bands. Chosen
/// by judgement: positions in one room agree within about 10 %.
const OUTLIER_RATIO: f64 = 1.25;
/// Lower bands vary too much between positions to show an outlier.
const LOWEST_COMPARED_HZ: u32 = 250;
/// The thirds from 400 to 1250 Hz make up the 500 and 1000 Hz octaves, whose mean is a room's
/// single-number value (ISO 3382-1).
const MID_BANDS_HZ: (u32, u32) = (400, 1250);
/// The fewest source-microphone pairs, sources and microphones for each grade of ISO 3382-2.
const GRADES: [(&str, [usize; 3]); 3] = [
    ("precision", [12, 2, 3]),
    ("engineering", [6, 2, 2]),
    ("survey", [2, 1, 2]),
];

/// The values at one position: those given in a table, or the mean of a file's channels.
#[derive(Debug, Clone)]
pub(super) struct PositionValues<'a> {
    pub(super) position: &'a Position,
    pub(super) distance_m: Option<f64>,
    /// One entry for each band.
    pub(super) bands: Vec<PerParameter<Value>>,
    pub(super) sti: Option<f64>,
    /// Whether the values were given as a mean, without the positions behind it.
    pub(super) is_mean: bool,
    /// The number of decays of interrupted noise that were averaged, if that was the method.
    pub(super) decays: Option<usize>,
}

impl<'a> PositionValues<'a> {
    pub(super) fn of_file(
        file: &MeasuredFile,
        band_count: usize,
        position: &'a Position,
        distance_m: Option<f64>,
    ) -> Self {
        let band = |band: usize| {
            PerParameter::from_fn(|parameter| {
                mean_of_usable(
                    file.results()
                        .map(|channel| channel.bands[band].values[parameter]),
                )
            })
        };
        let sti = mean(
            file.results()
                .filter(|channel| !channel.flags.excludes())
                .filter_map(|channel| channel.sti),
        );
        Self {
            position,
            distance_m,
            bands: (0..band_count).map(band).collect(),
            sti,
            is_mean: false,
            decays: file.averaged_decays(),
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

/// For each position that is an outlier, the median over the bands of its T over the others' T.
pub(super) fn outlier_ratios(positions: &[PositionValues], bands: &[Band]) -> Vec<Option<f64>> {
    let compared =
        || (0..bands.len()).filter(|&band| bands[band].nominal_hz() >= LOWEST_COMPARED_HZ);
    let times_s = |band: usize| {
        positions
            .iter()
            .filter_map(move |values| values.time_s(band))
    };
    let median_s: Vec<Option<f64>> = (0..bands.len()).map(|band| median(times_s(band))).collect();
    let ratio = |values: &PositionValues| {
        let in_band = |band: usize| {
            let time_s = values.time_s(band)?;
            // The median of two positions is their mean, from which the other one follows.
            let others_s = if times_s(band).take(3).count() == 2 {
                2.0 * median_s[band]? - time_s
            } else {
                median_s[band]?
            };
            Some(time_s / others_s)
        };
        median(compared().filter_map(in_band))
            .filter(|ratio| ratio.max(ratio.recip()) > OUTLIER_RATIO)
    };
    positions.iter().map(ratio).collect()
}

/// A room and its positions.
pub(super) struct RoomPositions<'a> {
    pub(super) survey: &'a Survey,
    pub(super) room: &'a SurveyRoom,
    pub(super) positions: &'a [PositionValues<'a>],
}

impl RoomPositions<'_> {
    fn mean(&self, band: usize, parameter: Parameter) -> Value {
        mean_of_usable(
            self.positions
                .iter()
                .map(|values| values.bands[band][parameter]),
        )
    }

    /// The room's averages, or `None` if it has none. Their rows are added to `rows`.
    pub(super) fn averages(&self, rows: &mut Vec<AverageRow>) -> Option<MeasuredRoom> {
        let band = |band| PerParameter::from_fn(|parameter| self.average(band, parameter, rows));
        let averages: Vec<_> = (0..self.survey.bands.len()).map(band).collect();
        self.positions
            .iter()
            .any(PositionValues::has_values)
            .then(|| MeasuredRoom {
                averages,
                sti: self.sti(),
                pairs: self.pairs(),
            })
    }

    fn pairs(&self) -> BTreeMap<Pair, MeasuredPair> {
        let mut repeats: BTreeMap<Pair, Vec<&PositionValues>> = BTreeMap::new();
        for values in self
            .positions
            .iter()
            .filter(|values| !values.is_mean && values.has_values())
        {
            if let Some(pair) = values.position.pair {
                repeats.entry(pair).or_default().push(values);
            }
        }
        let averaged = |repeats: Vec<&PositionValues>| {
            let band = |band: usize| {
                PerParameter::from_fn(|parameter| {
                    mean_of_usable(repeats.iter().map(|values| values.bands[band][parameter]))
                })
            };
            MeasuredPair {
                bands: (0..self.survey.bands.len()).map(band).collect(),
                sti: mean(repeats.iter().filter_map(|values| values.sti)),
            }
        };
        repeats
            .into_iter()
            .map(|(pair, repeats)| (pair, averaged(repeats)))
            .collect()
    }

    fn sti(&self) -> Option<Average> {
        let given = self
            .positions
            .iter()
            .filter_map(|values| Some((values.sti?, values.distance_m)));
        let (numbers, distances_m): (Vec<f64>, Vec<_>) = given.unzip();
        Some(Average {
            mean: mean(numbers.iter().copied())?,
            standard_error: standard_error(
                Parameter::Sti,
                &numbers,
                *self.survey.bands.first()?,
                None,
                DECAYS_PER_RESPONSE,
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
        let usable = self.positions.iter().filter_map(|values| {
            Some((values.bands[index][parameter].usable()?, values.distance_m))
        });
        let (numbers, distances_m): (Vec<f64>, Vec<_>) = usable.unzip();
        let decays = self.decays_per_position(index, parameter);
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
                .and_then(|mean| iso_sd(parameter, mean, band, numbers.len(), decays))
                .into(),
        });
        let time_s = self
            .mean(index, Parameter::T20)
            .number
            .or(self.mean(index, Parameter::T30).number);
        Some(Average {
            mean: mean.number?,
            standard_error: standard_error(parameter, &numbers, band, time_s, decays),
            ci95,
            distances_m,
            flags: mean.flags,
        })
    }

    /// The harmonic mean of the number of decays, over the positions that have this value.
    fn decays_per_position(&self, band: usize, parameter: Parameter) -> f64 {
        let with_value = self
            .positions
            .iter()
            .filter(|values| values.bands[band][parameter].usable().is_some());
        let decays = with_value.map(|values| {
            values
                .decays
                .map_or(DECAYS_PER_RESPONSE, |count| count as f64)
        });
        mean(decays.map(f64::recip)).map_or(DECAYS_PER_RESPONSE, f64::recip)
    }

    /// The mean over the 500 and 1000 Hz octaves, or over their thirds. Every one of them is needed.
    fn mid_frequency_mean(&self, parameter: Parameter) -> Value {
        let bands = &self.survey.bands;
        let wanted = bands.first().map_or(Vec::new(), |band| {
            Band::range(band.width(), MID_BANDS_HZ.0, MID_BANDS_HZ.1)
        });
        let mean = |wanted| {
            bands
                .iter()
                .position(|band| band == wanted)
                .map_or(absent(Flag::NotGiven), |band| self.mean(band, parameter))
        };
        let means: Vec<Value> = wanted.iter().map(mean).collect();
        let missing = means.iter().copied().filter(|mean| mean.number.is_none());
        if missing.clone().count() > 0 {
            mean_of_usable(missing)
        } else {
            mean_of_usable(means.iter().copied())
        }
    }

    pub(super) fn summary(&self) -> SummaryRow {
        let [t20, c50, g] = [Parameter::T20, Parameter::C50, Parameter::G]
            .map(|parameter| self.mid_frequency_mean(parameter));
        let sti = self.sti().map(|sti| sti.mean);
        let time_s = t20
            .number
            .or(self.mid_frequency_mean(Parameter::T30).number);
        let schroeder_hz = time_s
            .zip(self.room.volume_m3)
            .map(|(time_s, volume_m3)| schroeder_frequency_hz(time_s, volume_m3));
        SummaryRow {
            survey: self.survey.name.clone(),
            room: self.room.name.clone(),
            volume_m3: self.room.volume_m3.into(),
            positions: self.position_count(),
            t20_mid_s: t20.number.into(),
            c50_mid_db: c50.number.into(),
            g_mid_db: g.number.into(),
            sti: sti.into(),
            schroeder_hz: schroeder_hz.into(),
            flags: t20.flags | c50.flags | g.flags | Flags::when(sti.is_none(), Flag::NoSti),
            grade: self.grade().unwrap_or_default().into(),
        }
    }

    /// The number of positions that have a value. Values given as a mean count as one position,
    /// and only if there is no other.
    fn position_count(&self) -> u32 {
        let with_values = self.positions.iter().filter(|values| values.has_values());
        let (means, singles): (Vec<_>, Vec<_>) = with_values.partition(|values| values.is_mean);
        singles.len().max(means.len().min(1)) as u32
    }

    /// The highest grade of ISO 3382-2 that the positions with a decay time reach. Positions
    /// without names count as one source, with a different microphone for each.
    fn grade(&self) -> Option<&'static str> {
        let with_time = self
            .positions
            .iter()
            .filter(|values| !values.is_mean)
            .filter(|values| (0..values.bands.len()).any(|band| values.time_s(band).is_some()));
        let pair = |(index, values): (usize, &PositionValues)| {
            let Position {
                source, receiver, ..
            } = values.position;
            (
                loose_name_key(source),
                if receiver.is_empty() {
                    Err(index)
                } else {
                    Ok(loose_name_key(receiver))
                },
            )
        };
        let pairs: BTreeSet<_> = with_time.enumerate().map(pair).collect();
        let sources: BTreeSet<_> = pairs.iter().map(|pair| &pair.0).collect();
        let receivers: BTreeSet<_> = pairs.iter().map(|pair| &pair.1).collect();
        let counts = [pairs.len(), sources.len(), receivers.len()];
        GRADES
            .into_iter()
            .find(|(_, fewest)| {
                counts
                    .iter()
                    .zip(fewest)
                    .all(|(count, fewest)| count >= fewest)
            })
            .map(|(grade, _)| grade)
    }
}

/// Schroeder's frequency 2000 √(T/V), above which a room's modes overlap.
fn schroeder_frequency_hz(time_s: f64, volume_m3: f64) -> f64 {
    2000.0 * (time_s / volume_m3).sqrt()
}

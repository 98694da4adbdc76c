//! Turns a file of results from REW (Room EQ Wizard) or Aurora into a room's readings.

use std::collections::BTreeMap;

use super::data::{Position, Reading};
use super::readings::{BandReading, RawReading, column_of};
use super::spectrum::third_index;
use super::table::problem_from_remark;
use crate::acoustics::flags::{Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Parameter, Text};
use crate::input::exports::{ExportedMeasurement, ExportedValue, MIN_CORRELATION, parse};
use crate::input::number::ThirdOctaveIndex;
use crate::input::statistic::statistic;
use crate::problem::{Place, Problem, Severity};

/// An exported file, with what its row in `responses.csv` says about it.
pub(super) struct ExportRequest<'a> {
    pub(super) file: &'a Text,
    /// Aurora's channel, from 1. REW's measurements have none.
    pub(super) channel: Option<u32>,
    pub(super) position: &'a Position,
    pub(super) bands: &'a [Band],
}

impl ExportRequest<'_> {
    /// One reading for each of REW's measurements, and for each of Aurora's takes.
    pub(super) fn readings(
        &self,
        text: &str,
        problems: &mut Vec<Problem>,
    ) -> Result<Vec<Reading>, String> {
        let export = parse(text)?;
        let rejected = export.rejected.iter().cloned();
        problems
            .extend(rejected.map(|remark| problem_from_remark(Severity::Error, remark, self.file)));
        let mut readings = Vec::new();
        for all_channels in export.positions() {
            let blocks = self.microphones(all_channels, problems)?;
            let mut position = self.position.clone();
            // An average must keep its name, or it would count as one more measurement at this position.
            if position.receiver.is_empty() || statistic(&all_channels[0].name).is_some() {
                position.receiver = match all_channels {
                    [
                        ExportedMeasurement {
                            name,
                            channel: Some(channel),
                            ..
                        },
                    ] if !name.is_empty() => format!("{name} Ch {channel}").into(),
                    _ => all_channels[0].name.as_str().into(),
                };
            }
            let line = blocks
                .iter()
                .flat_map(|block| &block.entries)
                .next()
                .map(|entry| entry.line);
            let raw_reading = RawReading {
                place: Place {
                    file: self.file.clone(),
                    line,
                },
                position,
                bands: self.mean(blocks, problems),
                sti: Vec::new(),
            };
            let (reading, warning) = raw_reading.into_reading(self.bands);
            readings.extend(reading);
            problems.extend(warning);
        }
        Ok(readings)
    }

    /// The channels of one position that are used: the one that was asked for, or else all
    /// omnidirectional ones.
    fn microphones<'b>(
        &self,
        blocks: &'b [ExportedMeasurement],
        problems: &mut Vec<Problem>,
    ) -> Result<&'b [ExportedMeasurement], String> {
        let is_lateral = blocks.iter().any(|block| block.has_lateral_fraction);
        let figure_of_eight = "the export gives a lateral fraction, so its second channel is a figure-of-eight microphone";
        let mut report = |problem: Problem| problems.push(problem.in_file(self.file.clone()));
        match (self.channel, blocks[0].channel) {
            (Some(channel), Some(_)) => {
                let index = blocks
                    .iter()
                    .position(|block| block.channel == Some(channel));
                let index = index.ok_or_else(|| {
                    let last = blocks
                        .iter()
                        .filter_map(|block| block.channel)
                        .max()
                        .unwrap_or(1);
                    format!("the export has no channel {channel}; name one up to {last}")
                })?;
                if is_lateral && channel > 1 {
                    report(Problem::warning(format!(
                        "{figure_of_eight}, whose values are not the room's; use channel 1"
                    )));
                }
                Ok(&blocks[index..=index])
            }
            _ if is_lateral && blocks.len() > 1 => {
                report(Problem::note(format!(
                    "{figure_of_eight}, and only the first is used"
                )));
                Ok(&blocks[..1])
            }
            _ => Ok(blocks),
        }
    }

    /// The mean of each value over the channels. Values outside the valid range are left out, with
    /// a warning.
    fn mean(
        &self,
        blocks: &[ExportedMeasurement],
        problems: &mut Vec<Problem>,
    ) -> BTreeMap<(Bandwidth, ThirdOctaveIndex), BandReading> {
        let needed: Vec<ThirdOctaveIndex> = self
            .bands
            .iter()
            .flat_map(|band| band.thirds())
            .map(third_index)
            .collect();
        let mut entries_by_key: BTreeMap<_, Vec<&ExportedValue>> = BTreeMap::new();
        for entry in blocks
            .iter()
            .flat_map(|block| &block.entries)
            .filter(|entry| needed.contains(&entry.band))
        {
            let Ok(parameter) = entry.parameter.parse::<Parameter>() else {
                continue;
            };
            if column_of(parameter).is_some_and(|column| column.plausible.contains(&entry.value)) {
                let width = if entry.in_thirds {
                    Bandwidth::Third
                } else {
                    Bandwidth::Octave
                };
                entries_by_key
                    .entry((width, entry.band, parameter))
                    .or_default()
                    .push(entry);
            } else {
                let message = format!(
                    "{} = {} {} is not plausible for a room, and is left out; measure this band again",
                    parameter.symbol(),
                    entry.value,
                    parameter.unit()
                );
                problems.push(Problem::warning(message).at(&Place {
                    file: self.file.clone(),
                    line: Some(entry.line),
                }));
            }
        }
        let mut bands: BTreeMap<_, BandReading> = BTreeMap::new();
        let mut first_poor_fit = None;
        for ((width, band, parameter), entries) in entries_by_key {
            let values = bands.entry((width, band)).or_default();
            let sum: f64 = entries.iter().map(|entry| entry.value).sum();
            let poor_fit = entries.iter().find(|entry| entry.is_poor_fit);
            values.values[parameter] = Some(sum / entries.len() as f64);
            values.flags[parameter] = Flags::when(poor_fit.is_some(), MeasurementFlag::PoorFit);
            // The early decay is seldom straight, so a poor fit of EDT gets only the flag and no
            // warning.
            first_poor_fit = first_poor_fit.or(poor_fit
                .filter(|_| parameter != Parameter::Edt)
                .map(|entry| entry.line));
        }
        problems.extend(first_poor_fit.map(|line| {
            let message = format!(
                "a reverberation time has a regression coefficient under {MIN_CORRELATION}, which REW marks as unreliable; it is used with the flag `poor-fit`, so check its decay"
            );
            Problem::warning(message).at(&Place { file: self.file.clone(), line: Some(line) })
        }));
        bands
    }
}

//! Turns a result file of REW or Aurora into a room's readings.

use std::collections::BTreeMap;

use super::readings::{BandValues, Given, column_of};
use super::table::remark_as;
use super::{Position, Reading};
use crate::acoustics::Text;
use crate::acoustics::flags::{Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::input::exports::{Block, Entry, LEAST_CORRELATION, parse};
use crate::input::number::Third;
use crate::input::statistic::statistic;
use crate::problem::{Place, Problem, Severity};

/// What a row of `responses.csv` asks of an export.
pub(super) struct Request<'a> {
    pub(super) file: &'a Text,
    /// Aurora's channel, from 1. REW's measurements have none.
    pub(super) channel: Option<u32>,
    pub(super) position: &'a Position,
    pub(super) bands: &'a [Band],
}

impl Request<'_> {
    /// One reading for each of REW's measurements, and for each of Aurora's takes.
    pub(super) fn readings(
        &self,
        text: &str,
        problems: &mut Vec<Problem>,
    ) -> Result<Vec<Reading>, String> {
        let export = parse(text)?;
        let rejected = export.rejected.iter().cloned();
        problems.extend(rejected.map(|remark| remark_as(Severity::Error, remark, self.file)));
        let mut readings = Vec::new();
        for all_channels in export.positions() {
            let blocks = self.microphones(all_channels, problems)?;
            let mut position = self.position.clone();
            // An average must keep its name, or it would count as one more measurement at this position.
            if position.receiver.is_empty() || statistic(&all_channels[0].name).is_some() {
                position.receiver = match all_channels {
                    [
                        Block {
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
            let given = Given {
                place: Place {
                    file: self.file.clone(),
                    line,
                },
                position,
                bands: self.mean(blocks, problems),
                sti: Vec::new(),
            };
            let (reading, warning) = given.into_reading(self.bands);
            readings.extend(reading);
            problems.extend(warning);
        }
        Ok(readings)
    }

    /// The channels of one position that count: the one asked for, or else all that are omnidirectional.
    fn microphones<'b>(
        &self,
        blocks: &'b [Block],
        problems: &mut Vec<Problem>,
    ) -> Result<&'b [Block], String> {
        let is_lateral = blocks.iter().any(|block| block.has_lateral_fraction);
        let sideways = "the export gives a lateral fraction, so its second channel is a figure-of-eight microphone";
        let mut tell = |problem: Problem| problems.push(problem.in_file(self.file.clone()));
        match (self.channel, blocks[0].channel) {
            (Some(channel), Some(_)) => {
                let place = blocks
                    .iter()
                    .position(|block| block.channel == Some(channel));
                let place = place.ok_or_else(|| {
                    let last = blocks
                        .iter()
                        .filter_map(|block| block.channel)
                        .max()
                        .unwrap_or(1);
                    format!("the export has no channel {channel}; name one up to {last}")
                })?;
                if is_lateral && channel > 1 {
                    tell(Problem::warning(format!(
                        "{sideways}, whose values are not the room's; use channel 1"
                    )));
                }
                Ok(&blocks[place..=place])
            }
            _ if is_lateral && blocks.len() > 1 => {
                tell(Problem::note(format!(
                    "{sideways}, and only the first is used"
                )));
                Ok(&blocks[..1])
            }
            _ => Ok(blocks),
        }
    }

    /// The mean over the blocks of each value that makes sense.
    fn mean(
        &self,
        blocks: &[Block],
        problems: &mut Vec<Problem>,
    ) -> BTreeMap<(Bandwidth, Third), BandValues> {
        let needed: Vec<Third> = self
            .bands
            .iter()
            .flat_map(|band| band.thirds())
            .map(super::spectrum::third_of)
            .collect();
        let mut found: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
        for entry in blocks
            .iter()
            .flat_map(|block| &block.entries)
            .filter(|entry| needed.contains(&entry.band))
        {
            let Ok(parameter) = entry.parameter.parse::<Parameter>() else {
                continue;
            };
            if column_of(parameter).is_some_and(|column| column.sensible.contains(&entry.value)) {
                let width = if entry.in_thirds {
                    Bandwidth::Third
                } else {
                    Bandwidth::Octave
                };
                found
                    .entry((width, entry.band, parameter))
                    .or_default()
                    .push(entry);
            } else {
                let message = format!(
                    "{} = {} {} is no value that a room has, and is left out; measure this band again",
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
        let mut bands: BTreeMap<_, BandValues> = BTreeMap::new();
        let mut first_poor_fit = None;
        for ((width, band, parameter), entries) in found {
            let values = bands.entry((width, band)).or_default();
            let sum: f64 = entries.iter().map(|entry| entry.value).sum();
            let poor_fit = entries.iter().find(|entry| entry.is_poor_fit);
            values.values[parameter] = Some(sum / entries.len() as f64);
            values.flags[parameter] = Flags::when(poor_fit.is_some(), MeasurementFlag::PoorFit);
            // EDT is seldom straight, so its flag is enough.
            first_poor_fit = first_poor_fit.or(poor_fit
                .filter(|_| parameter != Parameter::Edt)
                .map(|entry| entry.line));
        }
        problems.extend(first_poor_fit.map(|line| {
            let message = format!(
                "a reverberation time has a regression coefficient under {LEAST_CORRELATION}, which REW itself doubts; each such time counts, with the flag `poor-fit`, so check its decay"
            );
            Problem::warning(message).at(&Place { file: self.file.clone(), line: Some(line) })
        }));
        bands
    }
}

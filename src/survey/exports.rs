//! Turns a result file of REW or Aurora into a room's readings.

use std::collections::BTreeMap;

use super::readings::{BandValues, Given, column_of};
use super::table::remark_as;
use super::{Position, Reading};
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::cell::Text;
use crate::input::exports::{Block, parse};
use crate::input::number::Third;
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
    /// One reading for each of REW's measurements, or one for the mean of Aurora's channels.
    pub(super) fn readings(
        &self,
        text: &str,
        problems: &mut Vec<Problem>,
    ) -> Result<Vec<Reading>, String> {
        let export = parse(text)?;
        problems.extend(
            export
                .rejected
                .into_iter()
                .map(|remark| remark_as(Severity::Error, remark, self.file)),
        );
        let positions: Vec<&[Block]> = match self.channel {
            _ if !export.channels => export.blocks.chunks(1).collect(),
            None => vec![&export.blocks],
            Some(channel) => {
                let missing = || {
                    format!(
                        "the export has no channel {channel}; name one up to {}",
                        export.blocks.len()
                    )
                };
                vec![
                    export
                        .blocks
                        .chunks(1)
                        .nth(channel.saturating_sub(1) as usize)
                        .ok_or_else(missing)?,
                ]
            }
        };
        let mut readings = Vec::new();
        for blocks in &positions {
            let mut position = self.position.clone();
            if let ([block], true) = (blocks, position.receiver.is_empty()) {
                position.receiver = block.name.as_str().into();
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
            };
            let (reading, warning) = given.into_reading(self.bands);
            readings.extend(reading);
            problems.extend(warning);
        }
        Ok(readings)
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
        let mut found: BTreeMap<_, Vec<f64>> = BTreeMap::new();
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
                    .push(entry.value);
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
        for ((width, band, parameter), values) in found {
            bands.entry((width, band)).or_default().values[parameter] =
                Some(values.iter().sum::<f64>() / values.len() as f64);
        }
        bands
    }
}

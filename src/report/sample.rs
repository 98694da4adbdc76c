//! A small synthetic report for tests.

use super::record::{FORMAT_VERSION, Report, RunRecord, SurveyRecord};
use crate::acoustics::Parameter;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::problem::Problem;
use crate::settings::Basis;
use crate::tables::{AverageRow, FittedMaterialRow, RankingRow, Tables};

/// A survey whose rooms each have a T20 in two bands, and which has one fitted material.
pub(super) fn report(rooms: &[&str]) -> Report {
    let mut tables = Tables::default();
    for band_hz in [500, 1000] {
        tables
            .room_averages
            .extend(rooms.iter().map(|&room| AverageRow {
                survey: "school".into(),
                room: room.into(),
                band_hz,
                parameter: Parameter::T20,
                mean: (2.0 / 3.0).into(),
                sd: None.into(),
                count: 1,
                ci95: None.into(),
                flags: Flags::NONE,
                iso_sd: 1.5e-7.into(),
            }));
        tables.fitted_materials.push(FittedMaterialRow {
            survey: "school".into(),
            material: "tile".into(),
            band_hz,
            listed: None.into(),
            fitted: (f64::from(band_hz) / 2000.0).into(),
            sd: 0.02.into(),
            scattering: 0.1.into(),
            flags: Flags::when(band_hz == 500, AnalysisFlag::Undetermined),
        });
    }
    tables
        .problems
        .push(Problem::note("two\nlines, \"quoted\"").in_file("-a.csv"));
    let survey = SurveyRecord {
        name: "school".into(),
        description: "Synthetic".to_owned(),
        settings: serde_json::json!({ "air": { "absorption": true } }),
        inputs: Vec::new(),
    };
    let run = RunRecord {
        format_version: FORMAT_VERSION,
        program_version: "1.0.0".to_owned(),
        surveys: vec![survey],
        logo: None,
    };
    Report { tables, run }
}

/// The row of `ranking.csv` for a model that gave a value in all of 25 cases.
pub(super) fn ranking(basis: Basis, model: &str, score: f64, rank: u32) -> RankingRow {
    RankingRow {
        survey: "school".into(),
        basis,
        model: model.into(),
        parameter: Parameter::T20,
        band_hz: None,
        count: 25,
        coverage: 1.0.into(),
        bias: score.into(),
        mean_abs_error: score.into(),
        max_abs_error: score.into(),
        within_jnd: 0.5.into(),
        fitted: basis.is_fitted(),
        score: score.into(),
        rank: Some(rank).filter(|_| !basis.is_fitted()),
    }
}

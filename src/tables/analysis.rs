//! The tables of inventories, predictions and judgements.

use super::table;
use crate::acoustics::Text;
use crate::acoustics::flags::Flags;
use crate::acoustics::word_enum;
use crate::acoustics::{Face, Furnishing, Parameter};
use crate::settings::Basis;
use crate::tables::Number;

table! {
    /// The absorption of a face or a material; `room` and `model` are empty where it holds for all.
    pub struct CalibrationRow in "calibration.csv" {
        survey: Text,
        room: Text,
        basis: Basis,
        model: Text,
        band_hz: u32,
        surface: Text,
        absorption: Number,
        flags: Flags,
        /// The standard deviation of a fitted coefficient.
        sd: Number,
        /// The fitted scattering coefficient, for a model that uses one.
        scattering: Number,
    }
}

table! {
    /// One model's values for one room and band.
    pub struct PredictionRow in "predictions.csv" {
        survey: Text,
        room: Text,
        basis: Basis,
        model: Text,
        band_hz: u32,
        edt_s: Number,
        t20_s: Number,
        t30_s: Number,
        c50_db: Number,
        g_db: Number,
        flags: Flags,
    }
}

table! {
    /// A predicted value against the measured mean.
    pub struct ComparisonRow in "comparison.csv" {
        survey: Text,
        room: Text,
        basis: Basis,
        model: Text,
        band_hz: u32,
        parameter: Parameter,
        measured: Number,
        predicted: Number,
        /// Predicted minus measured: in percent for times, in dB for levels.
        error: Number,
        error_jnd: Number,
        fitted: bool,
        flags: Flags,
    }
}

table! {
    /// A model's errors; `survey` and `band_hz` are empty where they are pooled.
    pub struct RankingRow in "ranking.csv" {
        survey: Text,
        basis: Basis,
        model: Text,
        parameter: Parameter,
        band_hz: Option<u32>,
        /// The cases that the model answered.
        count: u32,
        /// `count` over the cases there are, from 0 to 1.
        coverage: Number,
        bias: Number,
        mean_abs_error: Number,
        max_abs_error: Number,
        /// The share of answered cases within one just-noticeable difference.
        within_jnd: Number,
        fitted: bool,
        /// The mean absolute error over all cases, each unanswered one charged at the worst
        /// error that another model made there.
        score: Number,
        /// The place by `score` among the models on this basis, from 1. Empty for fitted rows.
        rank: Option<u32>,
    }
}

table! {
    /// The best prediction of one value, with its 90 % interval.
    pub struct ForecastRow in "forecast.csv" {
        survey: Text,
        room: Text,
        band_hz: u32,
        parameter: Parameter,
        value: Number,
        low: Number,
        high: Number,
        basis: Basis,
        /// The models that the forecast is made from, joined by `;`.
        models: Text,
        flags: Flags,
    }
}

word_enum! {
    /// Where a judged value comes from.
    pub enum Origin {
        /// The room's measurement.
        Measured = "measured",
        /// The room's forecast.
        Forecast = "forecast",
    }
}

word_enum! {
    /// Whether a value meets its limits. Later variants outweigh earlier ones in a room's verdict.
    pub enum Verdict {
        /// The value and its whole interval are inside the limits.
        Pass = "pass",
        /// There is no value or no limit to judge.
        NotAssessed = "not-assessed",
        /// The interval straddles a limit.
        Uncertain = "uncertain",
        /// The value and its whole interval are outside the limits.
        Fail = "fail",
    }
}

table! {
    /// One value against its limits.
    pub struct ComplianceRow in "compliance.csv" {
        survey: Text,
        room: Text,
        requirement: Text,
        origin: Origin,
        parameter: Parameter,
        /// 0 for a mean of bands, and for a parameter that has no bands.
        band_hz: u32,
        value: Number,
        low: Number,
        high: Number,
        limit_min: Number,
        limit_max: Number,
        verdict: Verdict,
        flags: Flags,
        /// The bands of a mean, joined by `;`; else empty.
        #[serde(default)]
        mean_of_hz: Text,
    }
}

table! {
    /// A room as it was read, with its verdicts. Every room has a row, in the survey's order.
    pub(crate) struct RoomDetailRow in "room_details.csv" {
        survey: Text,
        room: Text,
        length_m: Number,
        width_m: Number,
        height_m: Number,
        volume_m3: Number,
        temperature_c: Number,
        humidity_pct: Number,
        reference_room: Text,
        unfurnished_room: Text,
        variant_of: Text,
        requirement: Text,
        /// The rule in words, with the occupancy assumed and what is unconfirmed.
        requirement_note: Text,
        measured_verdict: Option<Verdict>,
        forecast_verdict: Option<Verdict>,
    }
}

impl RoomDetailRow {
    /// The room's verdict: that of its measurement if it was measured, else that of its forecast.
    pub(crate) fn verdict(&self) -> Option<(Verdict, Origin)> {
        let measured = self
            .measured_verdict
            .map(|verdict| (verdict, Origin::Measured));
        measured.or(self
            .forecast_verdict
            .map(|verdict| (verdict, Origin::Forecast)))
    }
}

table! {
    /// A surface (with a face) or an object (with a count) of a room.
    pub(crate) struct InventoryRow in "inventory.csv" {
        survey: Text,
        room: Text,
        face: Option<Face>,
        /// The material or object; empty for area that no row covers.
        item: Text,
        area_m2: Number,
        count: Number,
        in_use_only: bool,
        /// The weighted coefficient and class of ISO 11654.
        rating: Text,
        source: Text,
    }
}

table! {
    /// A material's Sabine coefficient as the survey's measurements have it.
    pub(crate) struct FittedMaterialRow in "fitted_materials.csv" {
        survey: Text,
        material: Text,
        band_hz: u32,
        /// Empty for an unknown material.
        listed: Number,
        fitted: Number,
        sd: Number,
        scattering: Number,
        flags: Flags,
    }
}

table! {
    /// The A_sc of a room's furniture, from measurements with and without it.
    pub(crate) struct ScatteringAreaRow in "scattering_areas.csv" {
        survey: Text,
        room: Text,
        unfurnished_room: Text,
        band_hz: u32,
        scattering_area_m2: Number,
        flags: Flags,
    }
}

table! {
    /// What a room's forecast adds to its inventory in one band.
    pub(crate) struct AllowanceRow in "allowances.csv" {
        survey: Text,
        room: Text,
        band_hz: u32,
        /// As stated or assumed; empty where the listed objects decide.
        furnishing: Option<Furnishing>,
        /// What the furniture scatters, beyond what it absorbs.
        scattering_area_m2: Number,
        /// Sabine's absorption area of the whole room, with the air and the allowance.
        absorption_area_m2: Number,
        allowance_m2: Number,
        flags: Flags,
    }
}

word_enum! {
    /// What a proposal brings inside the requirement.
    pub enum Aim {
        /// The forecast value.
        Value = "value",
        /// The bad end of the forecast's interval too.
        Cautious = "cautious",
    }
}

word_enum! {
    /// What `advise` found.
    pub enum Finding {
        /// The room needs no treatment.
        Meets = "meets",
        /// The row is a part of the least treatment.
        Treat = "treat",
        /// No treatment meets the requirement; the row is a limit that the best one misses.
        Impossible = "impossible",
        /// The room cannot be forecast; the flags say why.
        NotAssessed = "not-assessed",
    }
}

table! {
    /// One material on one face of a proposal, or why there is no proposal.
    pub struct AdviceRow in "advice.csv" {
        survey: Text,
        room: Text,
        requirement: Text,
        aim: Aim,
        finding: Finding,
        face: Option<Face>,
        material: Text,
        area_m2: Number,
        /// The material that is covered, or `unknown`.
        replaces: Text,
        /// The area of the whole proposal.
        total_area_m2: Number,
        /// The limit that is closest or missed, and the forecast there after treatment.
        parameter: Option<Parameter>,
        band_hz: Option<u32>,
        value: Number,
        limit: Number,
        flags: Flags,
    }
}

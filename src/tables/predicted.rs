//! The tables of the calibration, the models' predictions and their errors, and the forecast.

use super::cell::Number;
use super::row::table;
use crate::acoustics::flags::Flags;
use crate::acoustics::{Furnishing, Parameter, Text};
use crate::settings::Basis;

table! {
    /// The absorption coefficient of a face or a material. `room` is empty if it holds for all
    /// rooms, and `model` if it holds for all models.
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
        /// The error in just-noticeable differences.
        error_jnd: Number,
        /// Whether the basis was fitted to this same measurement, so that the error is no test of
        /// the model.
        fitted: bool,
        flags: Flags,
    }
}

table! {
    /// A model's error statistics. `survey` is empty in rows that pool all surveys, and `band_hz`
    /// in rows that pool all bands. A case is one measured room in one band.
    pub struct RankingRow in "ranking.csv" {
        survey: Text,
        basis: Basis,
        model: Text,
        parameter: Parameter,
        band_hz: Option<u32>,
        /// The number of cases for which the model gave a value.
        count: u32,
        /// `count` divided by the number of cases for which any model gave a value.
        coverage: Number,
        /// The mean of the signed errors.
        bias: Number,
        mean_abs_error: Number,
        max_abs_error: Number,
        /// The share of the model's values that are within one just-noticeable difference.
        within_jnd: Number,
        fitted: bool,
        /// The mean absolute error over all cases. Where the model gave no value, the largest
        /// error that another model made in that case is counted instead.
        score: Number,
        /// The position by `score` among the models on this basis, from 1. Empty for fitted rows.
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

table! {
    /// A material's Sabine absorption coefficient, fitted to the survey's measurements.
    pub(crate) struct FittedMaterialRow in "fitted_materials.csv" {
        survey: Text,
        material: Text,
        band_hz: u32,
        /// The coefficient before the fit; empty for an unknown material.
        listed: Number,
        fitted: Number,
        sd: Number,
        scattering: Number,
        flags: Flags,
    }
}

table! {
    /// The equivalent scattering area A_sc of a room's furniture, from measurements with and
    /// without it.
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
    /// The absorption and scattering that the forecast adds to a room's inventory in one band.
    pub(crate) struct AllowanceRow in "allowances.csv" {
        survey: Text,
        room: Text,
        band_hz: u32,
        /// As stated or assumed; empty where the listed objects decide.
        furnishing: Option<Furnishing>,
        /// The furniture's equivalent scattering area, which comes on top of its absorption area.
        scattering_area_m2: Number,
        /// Sabine's absorption area of the whole room, with the air and the allowance.
        absorption_area_m2: Number,
        /// The absorption area that is added for what the inventory does not list.
        allowance_m2: Number,
        flags: Flags,
    }
}

impl PredictionRow {
    /// The cell of a parameter. It is empty for one that the models do not predict.
    pub(crate) fn value(&self, parameter: Parameter) -> Number {
        match parameter {
            Parameter::Edt => self.edt_s,
            Parameter::T20 => self.t20_s,
            Parameter::T30 => self.t30_s,
            Parameter::C50 => self.c50_db,
            Parameter::G => self.g_db,
            _ => Number::default(),
        }
    }
}

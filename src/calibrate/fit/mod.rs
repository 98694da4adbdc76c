//! The `survey` basis: the materials, furniture and allowance that best explain a survey's measured
//! rooms. The forecast's formula is fitted, and so is each model separately.
//!
//! # The objective
//!
//! A fit is a Bayesian nonlinear least-squares estimate, with a Gaussian prior and a Student's t
//! likelihood for each room. It finds the most probable corrections θ, which minimise
//!
//! ```text
//! χ²(θ) = θᵀΛθ + Σ_r (ν + n_r) ln(1 + e_rᵀ C_r⁻¹ e_r / ν),      e_r = y_r − f_r(θ)
//! ```
//!
//! | symbol | meaning | file |
//! | --- | --- | --- |
//! | θ | the corrections that all rooms share, one for each unknown and octave; their prior mean is zero | `unknown.rs` |
//! | Λ | the prior precision, which is the inverse of θ's covariance before any measurement | `prior.rs` |
//! | y_r | the n_r observations of room r: its measured means of EDT, T20, T30, C50 and G in each band | `observable.rs` |
//! | f_r | the predictor: the same values, calculated from the corrected inventory | `predictor.rs`, `adjustable_room.rs` |
//! | J_r | the Jacobian of f_r with respect to θ | `predictor.rs` |
//! | e_r | the residuals | `solve.rs` |
//! | C_r | the covariance of the residuals: measurement error, model error, and variation between rooms | `error_covariance.rs` |
//! | ν | the degrees of freedom of Student's t distribution | `solve.rs` |
//! | q | the noise scale, a factor on every C_r that is estimated from the residuals | `noise_scale.rs` |
//!
//! Values are in just-noticeable differences (JND), so that times and levels can share one sum. One
//! JND is 5 % of a time or 1 dB.
//!
//! The logarithm makes the fit robust: a room that disagrees with all the others gets less weight.
//! The weights are capped at 1, so no room counts for more than in ordinary least squares. If the
//! rooms as a whole disagree more than C_r allows for, the forecast is fitted once more with every
//! C_r scaled up. The posterior covariance of θ is taken from the last linearisation:
//!
//! ```text
//! Σ = (Λ + Σ_r J_rᵀ C_r⁻¹ J_r)⁻¹
//! ```
//!
//! # Cross-validation
//!
//! A room's own measurement must never reach its prediction, or the errors that the report shows
//! would be too small. So each measured room is held out of one *fold*, and is predicted from the
//! fit to that fold's other rooms (`folds.rs`).
//!
//! # Earlier states
//!
//! If a room was also measured in an earlier state, such as before its treatment, a second fit to
//! that state alone finds how the room differs from the others (`earlier_state.rs`).
//! `RoomCalibration` puts the two fits together for the later stages.

mod adjustable_room;
mod earlier_state;
mod error_covariance;
mod folds;
mod noise_scale;
mod observable;
mod predictor;
mod prior;
mod room_calibration;
mod rows;
mod solve;
mod survey_fit;
mod unknown;

pub(crate) use adjustable_room::AdjustableRoom;
pub(crate) use error_covariance::{modal_error_factor, model_error_sd_jnd};
pub(crate) use noise_scale::UNMEASURED_NOISE_SCALE;
pub(crate) use observable::{Observable, Observation, observables};
pub(crate) use predictor::Predictor;
pub(crate) use room_calibration::{RoomCalibration, VarianceComponents};
pub(super) use rows::{calibration_rows, material_rows};
pub(crate) use solve::FittedRoom;
pub(crate) use survey_fit::SurveyFit;
pub(crate) use unknown::{Corrections, Jacobian, Unknown, corrected_absorption};

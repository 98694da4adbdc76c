//! Turns a model's decay curve and its diagnostics into the table rows that the plots are drawn from.

use crate::acoustics::{Decay, DecayRange};
use crate::calibrate::RoomOnBasis;
use crate::models::{Diagnostics, GeometryCache, Model, ModelResult};
use crate::survey::{Survey, SurveyRoom};
use crate::tables::{CeilingAngleRow, IlluminationRow, ModelDecayRow, Series, Tables};

/// Decays and illumination are kept only in the band nearest to this frequency.
const PLOTTED_BAND_HZ: u32 = 1000;
/// A decay is kept until it has fallen this far, in this many equal steps of time.
const PLOTTED_RANGE_DB: f64 = 60.0;
const PLOTTED_STEPS: u32 = 40;

/// The rows for one model on one basis of a room. `results` are the model's, one for each band.
pub(super) fn diagnostic_tables(
    survey: &Survey,
    room: &SurveyRoom,
    on_basis: &RoomOnBasis,
    geometry: &GeometryCache,
    model: &Model,
    results: &[ModelResult],
) -> Tables {
    let mut tables = Tables::default();
    let bands_hz = on_basis.room.bands.iter().map(|band| band.nominal_hz());
    let nearest = bands_hz
        .enumerate()
        .min_by_key(|(_, band_hz)| band_hz.abs_diff(PLOTTED_BAND_HZ));
    let Some((band, band_hz)) = nearest else {
        return tables;
    };
    // The whole decay sets the time step and the reference level for its components too.
    let whole = results[band].decay.as_ref();
    let decay_row = |component: &str, decay: &Decay| {
        let step_s = plotted_duration_s(whole?)? / f64::from(PLOTTED_STEPS);
        Some(ModelDecayRow {
            survey: survey.name.clone(),
            room: room.name.clone(),
            basis: on_basis.basis,
            model: model.id.into(),
            band_hz,
            component: component.into(),
            step_s: step_s.into(),
            levels_db: levels_db(decay, whole?.energy(0.0), step_s),
        })
    };
    tables
        .model_decays
        .extend(whole.and_then(|whole| decay_row("", whole)));

    match model.diagnostics(&on_basis.room, geometry, &survey.settings.prediction, band) {
        None => {}
        Some(Diagnostics::DecayComponents(components)) => {
            let rows = components
                .iter()
                .filter_map(|(name, decay)| decay_row(name, decay));
            tables.model_decays.extend(rows);
        }
        Some(Diagnostics::CeilingAbsorption(curves)) => {
            let rows = curves.into_iter().map(|curve| CeilingAngleRow {
                survey: survey.name.clone(),
                room: room.name.clone(),
                basis: on_basis.basis,
                band_hz: curve.band_hz,
                grazing_from_deg: curve.grazing_from_deg.into(),
                non_grazing_deg: curve.non_grazing_deg.into(),
                flags: curve.flags,
                step_deg: curve.step_deg.into(),
                absorption: curve.absorption.into_iter().collect(),
            });
            tables.ceiling_angles.extend(rows);
        }
        Some(Diagnostics::Illumination(faces)) => {
            let rows = faces.into_iter().map(|face| IlluminationRow {
                survey: survey.name.clone(),
                room: room.name.clone(),
                basis: on_basis.basis,
                band_hz,
                face: face.face,
                u_edges_m: face.u_edges_m.into_iter().collect(),
                v_edges_m: face.v_edges_m.into_iter().collect(),
                illumination: face.illumination.into_iter().collect(),
            });
            tables.illumination.extend(rows);
        }
    }
    tables
}

/// The time at which a decay has fallen through the plotted range. A sampled decay may stop before
/// that, and is then plotted to the end of the range of T30.
fn plotted_duration_s(decay: &Decay) -> Option<f64> {
    let (_, t30_end_db) = DecayRange::T30.levels_db();
    decay
        .crossing_s(-PLOTTED_RANGE_DB)
        .or_else(|| decay.crossing_s(t30_end_db))
}

/// The levels relative to `reference_energy`, rounded to 0.1 dB. They stop at twice the plotted
/// range, far below the edge of the plot.
fn levels_db(decay: &Decay, reference_energy: f64, step_s: f64) -> Series {
    let level_db =
        |step| 10.0 * (decay.energy(f64::from(step) * step_s) / reference_energy).log10();
    let levels_db = (0..=PLOTTED_STEPS)
        .map(level_db)
        .take_while(|&level_db| level_db > -2.0 * PLOTTED_RANGE_DB);
    levels_db
        .map(|level_db| (10.0 * level_db).round() / 10.0)
        .collect()
}

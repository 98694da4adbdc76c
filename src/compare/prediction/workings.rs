//! The curves behind the numbers, kept for the pictures.

use super::Site;
use crate::acoustics::Decay;
use crate::acoustics::Text;
use crate::calibrate::RoomOnBasis;
use crate::models::{self, Answer, Model};
use crate::tables::Series;
use crate::tables::{CeilingAngleRow, IlluminationRow, ModelDecayRow, Tables};

/// The band whose decays are drawn is the one nearest this.
const DRAWN_HZ: u32 = 1000;
const DRAWN_RANGE_DB: f64 = 60.0;
const DRAWN_STEPS: u32 = 40;

impl Site<'_> {
    /// Adds the model's decay, and whatever else it shows of its workings.
    pub(super) fn add_workings(
        &self,
        tables: &mut Tables,
        case: &RoomOnBasis,
        model: &Model,
        answers: &[Answer],
    ) {
        let (room, settings) = (&case.room, &self.survey.settings.prediction);
        let nearest = room
            .bands
            .iter()
            .enumerate()
            .min_by_key(|(_, band)| band.nominal_hz().abs_diff(DRAWN_HZ));
        let Some((band, band_hz)) = nearest.map(|(index, band)| (index, band.nominal_hz())) else {
            return;
        };
        let (survey, name) = (&self.survey.name, &self.room().name);
        if let Some(whole) = &answers[band].decay
            && let Some(end_s) = whole
                .crossing_s(-DRAWN_RANGE_DB)
                .or_else(|| whole.crossing_s(-35.0))
        {
            let step_s = end_s / f64::from(DRAWN_STEPS);
            let row = |component: &str, decay: &Decay| ModelDecayRow {
                survey: survey.clone(),
                room: name.clone(),
                basis: case.basis,
                model: model.id.into(),
                band_hz,
                component: Text::from(component),
                step_s: step_s.into(),
                levels_db: levels_db(decay, whole.energy(0.0), step_s),
            };
            tables.model_decays.push(row("", whole));
            if model.id == "sakuma"
                && let Some(room) = room.as_box()
            {
                let components = models::sakuma_components(room, settings, band);
                tables
                    .model_decays
                    .extend(components.iter().map(|(name, decay)| row(name, decay)));
            }
        }
        let Some(room) = room.as_box() else { return };
        if model.id == "nilsson" {
            tables
                .ceiling_angles
                .extend(
                    models::ceiling_angles(room, settings)
                        .into_iter()
                        .map(|angles| CeilingAngleRow {
                            survey: survey.clone(),
                            room: name.clone(),
                            basis: case.basis,
                            band_hz: room.bands[angles.band].nominal_hz(),
                            grazing_from_deg: angles.grazing_from_deg.into(),
                            non_grazing_deg: angles.non_grazing_deg.into(),
                            flags: angles.flags,
                            step_deg: angles.step_deg.into(),
                            absorption: angles.absorption.into_iter().collect(),
                        }),
                );
        }
        if model.id == "radiosity" {
            let faces = models::illumination(room, self.geometry, settings, band);
            tables
                .illumination
                .extend(faces.into_iter().map(|face| IlluminationRow {
                    survey: survey.clone(),
                    room: name.clone(),
                    basis: case.basis,
                    band_hz,
                    face: face.face,
                    u_edges_m: face.u_edges_m.into_iter().collect(),
                    v_edges_m: face.v_edges_m.into_iter().collect(),
                    illumination: face.illumination.into_iter().collect(),
                }));
        }
    }
}

/// The level against `reference`, to 0.1 dB, until it is well out of the picture.
fn levels_db(decay: &Decay, reference: f64, step_s: f64) -> Series {
    let level_db = |step| 10.0 * (decay.energy(f64::from(step) * step_s) / reference).log10();
    let levels = (0..=DRAWN_STEPS)
        .map(level_db)
        .take_while(|&level| level > -2.0 * DRAWN_RANGE_DB);
    levels.map(|level| (10.0 * level).round() / 10.0).collect()
}

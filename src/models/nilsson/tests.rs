//! Nilsson and Arvidsson's model against a separate calculation and against the paper's statements.

use super::*;
use crate::acoustics::Room;
use crate::acoustics::{Band, Bandwidth, Climate, Face, Parameter, PorousLayer, Shoebox, Surface};
use crate::models::tests::{assert_near, boxed, diagnostics, run_with};
use crate::models::{ParameterEvaluator, PredictionSettings};

/// The ceilings of the paper's Table 2, cases 1, 2, 4 and 5.
const CEILINGS: [(f64, f64, f64); 4] = [
    (11_800.0, 0.05, 0.75),
    (77_800.0, 0.015, 0.785),
    (77_800.0, 0.015, 0.185),
    (11_800.0, 0.05, 0.15),
];

/// The paper's classroom with coefficients on its ceiling; its other inputs are assumed.
fn classroom_under(absorption: &[f64], height_m: f64) -> Room {
    let shape = Shoebox::new(7.56, 7.3, height_m).unwrap();
    let empty = Room::new(
        shape,
        Climate::default(),
        &Band::range(Bandwidth::Octave, 125, 4000),
    );
    let finish = |room: Room, &face: &Face| {
        let absorption = match face {
            Face::Ceiling => absorption,
            Face::Floor => &[0.02, 0.03, 0.03, 0.03, 0.04, 0.04],
            _ => &[0.1, 0.07, 0.05, 0.04, 0.04, 0.04],
        };
        room.with_face(face, absorption, &[0.1; 6]).unwrap()
    };
    let mut room = Face::ALL
        .iter()
        .fold(empty, finish)
        .with_objects(&[2.0; 6])
        .unwrap();
    room.objects.scattering_area_m2.fill(6.0);
    room
}

fn classroom((flow_resistivity_pa_s_m2, thickness_m, cavity_m): (f64, f64, f64)) -> Room {
    let layer = PorousLayer {
        flow_resistivity_pa_s_m2,
        thickness_m,
        cavity_m,
    };
    let bands = Band::range(Bandwidth::Octave, 125, 4000);
    let paris: Vec<f64> = bands
        .iter()
        .map(|&band| layer.paris_absorption(band, 343.2))
        .collect();
    let mut room = classroom_under(&paris, 3.5 - thickness_m - cavity_m);
    room.surfaces[Face::Ceiling as usize].porous = Some(layer);
    room
}

/// Gives a part of a face another finish.
fn with_patch(mut room: Room, face: Face, area_m2: f64, absorption: [f64; 6]) -> Room {
    room.surfaces[face as usize].area_m2 -= area_m2;
    room.surfaces.push(Surface {
        face: face.into(),
        area_m2,
        absorption: absorption.to_vec(),
        scattering: vec![0.1; 6],
        porous: None,
    });
    room
}

fn values_with(
    id: &str,
    room: &Room,
    parameter: Parameter,
    settings: &PredictionSettings,
) -> Vec<f64> {
    let results = run_with(id, room, settings, Accuracy::Full);
    let value = |(band, result)| {
        ParameterEvaluator::new(result, room, band, settings)
            .value(parameter, &[])
            .number
            .unwrap()
    };
    results.iter().enumerate().map(value).collect()
}

fn values(id: &str, room: &Room, parameter: Parameter) -> Vec<f64> {
    values_with(id, room, parameter, &PredictionSettings::default())
}

fn flags(room: &Room) -> Flags {
    run_with(
        "nilsson",
        room,
        &PredictionSettings::default(),
        Accuracy::Full,
    )[3]
    .flags
}

fn terms(room: &Room, band: usize, modes: ModeCounting) -> BandTerms {
    BandTerms::new(
        boxed(room),
        &Ceiling::of(boxed(room)).unwrap(),
        band,
        modes,
        Reaction::Extended,
        AngleResolution::of(Accuracy::Full),
    )
}

#[test]
fn the_terms_for_case_1_match_a_separate_calculation() {
    let room = classroom(CEILINGS[0]);
    // Paris's coefficient, θ_ng, α_g, α_ng, T_g, T_ng, and C by Table 1 and by eq. 31.
    for (band, expected) in [
        (
            0,
            [0.8334, 51.64, 0.1311, 1.0, 0.8408, 0.3615, 2.016, 2.016],
        ),
        (
            2,
            [0.786, 73.49, 0.1235, 0.8463, 1.003, 0.4382, 1.27, 0.5133],
        ),
        (
            5,
            [
                0.9529, 65.44, 0.02529, 0.9501, 1.179, 0.3756, 0.4528, 0.08395,
            ],
        ),
    ] {
        let (empirical, theoretical) = (
            terms(&room, band, ModeCounting::Empirical),
            terms(&room, band, ModeCounting::Theoretical),
        );
        let (grazing_s, non_grazing_s) =
            empirical.times_s(boxed(&room), &Ceiling::of(boxed(&room)).unwrap(), band);
        let actual = [
            boxed(&room).face_absorption(band)[Face::Ceiling],
            empirical.non_grazing_angle.to_degrees(),
            empirical.grazing_absorption,
            empirical.non_grazing_absorption,
            grazing_s,
            non_grazing_s,
            grazing_s / non_grazing_s * empirical.mode_ratio,
            grazing_s / non_grazing_s * theoretical.mode_ratio,
        ];
        actual
            .into_iter()
            .zip(expected)
            .for_each(|(actual, expected)| assert_near(actual, expected, 5e-3));
        assert_eq!(empirical.flags.contains(ModelFlag::Capped), band == 0);
    }
}

#[test]
fn wall_panels_do_far_more_for_t20_and_c50_than_sabine_says_and_little_for_g() {
    let bare = classroom(CEILINGS[1]);
    let lined = with_patch(
        bare.clone(),
        Face::Back,
        6.48,
        [0.2, 0.7, 1.0, 1.0, 1.0, 1.0],
    );
    for band in 3..6 {
        let change = |id, parameter: Parameter| {
            parameter.error(
                values(id, &lined, parameter)[band],
                values(id, &bare, parameter)[band],
            )
        };
        assert!(change("nilsson", Parameter::T20) < 2.0 * change("sabine", Parameter::T20));
        assert!(change("nilsson", Parameter::C50) > 1.5 * change("sabine", Parameter::C50));
        assert!(change("nilsson", Parameter::G).abs() < 1.0);
    }
}

#[test]
fn local_and_extended_reaction_differ_at_low_frequencies() {
    let room = classroom(CEILINGS[2]);
    let local = PredictionSettings {
        nilsson_reaction: Reaction::Local,
        ..Default::default()
    };
    let (extended, local) = (
        values("nilsson", &room, Parameter::T20),
        values_with("nilsson", &room, Parameter::T20, &local),
    );
    assert!(local[0] < 0.6 * extended[0] && local[1] < 0.6 * extended[1]);
    let gap = |band: usize| (local[band] / extended[band]).ln().abs();
    assert!((2..6).all(|band| gap(band) < 0.5 * gap(0).min(gap(1))));
}

#[test]
fn equation_31_counts_more_modes_than_table_1_at_high_frequencies() {
    let room = classroom(CEILINGS[0]);
    let excess = |band| {
        terms(&room, band, ModeCounting::Empirical).mode_ratio
            / terms(&room, band, ModeCounting::Theoretical).mode_ratio
    };
    assert_eq!([excess(0), excess(1)], [1.0; 2]);
    assert!((2..6).all(|band| excess(band) > 2.0));
}

#[test]
fn the_sector_follows_table_1_in_log_frequency_and_is_constant_beyond_it() {
    let width = |hz| {
        Band::new(hz, Bandwidth::Third)
            .unwrap()
            .interpolate(SECTOR_HALF_WIDTHS)
    };
    for (hz, expected) in [
        (50, 0.63),
        (125, 0.63),
        (630, 0.15),
        (1000, 0.17),
        (4000, 0.08),
        (10000, 0.08),
    ] {
        assert_near(width(hz), expected, 1e-9);
    }
}

#[test]
fn from_500_hz_a_centimetre_of_cavity_hardly_changes_the_time() {
    // Below that it can: where two peaks trade places, θ_ng and π Re(ρc/Z) there jump.
    let times: Vec<Vec<f64>> = (10..40)
        .map(|cm| {
            values(
                "nilsson",
                &classroom((11_800.0, 0.05, 0.01 * f64::from(cm))),
                Parameter::T20,
            )
        })
        .collect();
    for pair in times.windows(2) {
        (2..6).for_each(|band| assert_near(pair[1][band], pair[0][band], 0.02));
    }
}

#[test]
fn the_layer_fitted_to_a_known_layers_coefficients_gives_the_same_results() {
    for ceiling in CEILINGS
        .into_iter()
        .chain([(20_000.0, 0.04, 0.0), (400_000.0, 0.019, 0.3)])
    {
        let known = classroom(ceiling);
        let mut listed = known.clone();
        listed.surfaces[Face::Ceiling as usize].porous = None;
        assert!(
            flags(&listed).contains(ModelFlag::EquivalentCeiling)
                && !flags(&known).contains(ModelFlag::EquivalentCeiling)
        );
        for parameter in [Parameter::T20, Parameter::C50, Parameter::G] {
            for (actual, expected) in values("nilsson", &listed, parameter)
                .into_iter()
                .zip(values("nilsson", &known, parameter))
            {
                let max = if parameter.is_level() { 0.5 } else { 5.0 };
                assert!(
                    parameter.error(actual, expected).abs() < max,
                    "{ceiling:?}: {actual} for {expected}"
                );
            }
        }
    }
}

#[test]
fn data_sheets_get_a_layer_scaled_to_their_coefficients_and_hard_ceilings_get_none() {
    for (coefficients, weak) in [
        ([0.45, 0.85, 1.05, 1.1, 1.05, 1.0], false),
        ([0.35, 0.35, 0.55, 0.7, 0.6, 0.45], true),
        ([0.45, 0.7, 0.8, 0.7, 0.55, 0.45], true),
    ] {
        let room = classroom_under(&coefficients, 3.0);
        assert_eq!(
            flags(&room),
            Flags::when(weak, ModelFlag::WeakCeiling) | ModelFlag::EquivalentCeiling
        );
        let Some(Diagnostics::CeilingAbsorption(curves)) = diagnostics("nilsson", &room) else {
            panic!("no curves");
        };
        assert_eq!(curves.len(), coefficients.len());
        for (curve, coefficient) in curves.iter().zip(coefficients) {
            let weighted =
                |(degrees, value): (usize, &f64)| value * (2.0 * degrees as f64).to_radians().sin();
            let paris = curve
                .absorption
                .iter()
                .enumerate()
                .map(weighted)
                .sum::<f64>()
                .to_radians();
            assert_near(
                paris,
                f64::min(coefficient, 1.0),
                if weak { 0.01 } else { 0.06 },
            );
        }
    }
    for hard in [
        [0.01, 0.01, 0.02, 0.02, 0.02, 0.03],
        [0.29, 0.1, 0.05, 0.04, 0.07, 0.09],
        [0.4, 0.2, 0.15, 0.1, 0.1, 0.1],
    ] {
        assert_eq!(
            flags(&classroom_under(&hard, 3.0)),
            ModelFlag::HardCeiling.into()
        );
    }
}

#[test]
fn the_hard_part_of_a_ceiling_counts_with_the_walls() {
    let whole = classroom(CEILINGS[0]);
    let partly = with_patch(whole.clone(), Face::Ceiling, 20.0, [0.1; 6]);
    let (whole, partly) = (
        Ceiling::of(boxed(&whole)).unwrap(),
        Ceiling::of(boxed(&partly)).unwrap(),
    );
    assert_near(partly.area_m2, whole.area_m2 - 20.0, 1e-12);
    assert_near(
        partly.other_absorption_m2(3),
        whole.other_absorption_m2(3) + 2.0,
        1e-12,
    );
    assert_eq!(
        (whole.flags, partly.flags),
        (Flags::NONE, ModelFlag::WeakCeiling.into())
    );
}

#[test]
fn a_room_under_fifty_cubic_metres_is_flagged() {
    let low = classroom_under(&[0.5, 0.8, 0.9, 0.9, 0.95, 0.95], 0.9);
    assert!(flags(&low).contains(ModelFlag::SmallRoom));
}

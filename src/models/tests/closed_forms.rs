//! The closed formulas against their papers and against calculations by hand.

use std::f64::consts::PI;

use super::*;
use crate::acoustics::flags::ModelFlag;
use crate::acoustics::{SIXTY_DB_NEPERS, Surface};
use crate::models::settings::LevelTheory;
use crate::models::{Cost, all, en12354, scattering_area_m2};

const OFFICE_M: [f64; 3] = [9.0, 7.0, 3.0];

/// Gives the room the speed of sound that makes Sabine's constant the papers' 0.16 s/m.
fn with_papers_constant(mut room: Room) -> Room {
    room.speed_of_sound_m_s = 4.0 * SIXTY_DB_NEPERS / 0.16;
    room
}

/// Covers a part of a face with another finish.
fn with_patch(mut room: Room, face: Face, area_m2: f64, absorption: f64) -> Room {
    let rest = room
        .surfaces
        .iter_mut()
        .find(|surface| surface.face == face.into())
        .unwrap();
    rest.area_m2 -= area_m2;
    let patch = Surface {
        area_m2,
        absorption: vec![absorption],
        ..rest.clone()
    };
    room.surfaces.push(patch);
    room
}

#[test]
fn every_id_is_unique_and_every_slow_model_has_a_fast_surrogate() {
    for model in all() {
        assert!(
            std::ptr::eq(find(model.id).unwrap(), model),
            "{} is listed twice",
            model.id
        );
        let surrogate_cost = model.surrogate.map(|surrogate| surrogate.cost);
        assert_eq!(
            model.cost == Cost::Numerical,
            surrogate_cost.is_some_and(|cost| cost != Cost::Numerical)
        );
    }
}

#[test]
fn sabine_and_eyring_give_the_times_worked_by_hand() {
    // V = 189 m³ and S = 222 m²: 30.24 / (44.4 + 5.6), and 30.24 / (222 × 0.22314 + 5.6).
    let mut room = with_papers_constant(room(OFFICE_M, [0.2; 6], 0.1))
        .with_objects(&[4.088])
        .unwrap();
    room.air_attenuation_per_m[0] = 0.002;
    assert_near(t30("sabine", &room), 0.6048, 1e-9);
    assert_near(t30("eyring", &room), 0.54844, 1e-4);
}

#[test]
fn with_even_absorption_the_corrections_to_eyring_vanish() {
    let room = room(OFFICE_M, [0.4; 6], 0.1);
    for id in [
        "millington",
        "kuttruff-reflection",
        "fitzroy",
        "arau",
        "neubauer",
    ] {
        assert_near(t30(id, &room), t30("eyring", &room), 1e-9);
    }
}

#[test]
fn in_a_very_live_room_the_diffuse_models_agree_with_sabine() {
    let room = room(OFFICE_M, [1e-3, 2e-3, 1e-3, 5e-4, 1e-3, 1e-3], 0.1);
    for id in [
        "eyring",
        "millington",
        "kuttruff-variance",
        "en12354",
        "radiosity",
        "gerlach-mellert",
        "radiosity-transient",
    ] {
        assert_near(t30(id, &room), t30("sabine", &room), 2e-3);
    }
}

#[test]
fn fitzroy_and_arau_average_the_three_pairs_as_worked_by_hand() {
    // The pairs have 42, 54 and 126 m², and times of 2.6556, 1.2929 and 0.19652 s.
    let room = with_papers_constant(room(OFFICE_M, [0.05, 0.05, 0.1, 0.1, 0.2, 0.8], 0.1));
    assert_near(t30("fitzroy", &room), 0.92844, 1e-4);
    assert_near(t30("arau", &room), 0.50858, 1e-4);
}

#[test]
fn kuttruffs_reflection_correction_is_equation_15_as_printed() {
    for (sides_m, absorption) in random_rooms(5, 1.0) {
        let room = room(sides_m, absorption, 0.1);
        let faces = || {
            Face::ALL.iter().map(|&face| {
                (
                    1.0 - absorption[face as usize],
                    shape_of(&room).face_area_m2(face),
                )
            })
        };
        let mean = faces().map(|(rho, area)| rho * area).sum::<f64>() / shape_of(&room).area_m2();
        let delta = faces()
            .map(|(rho, area)| rho * (rho - mean) * area * area)
            .sum::<f64>()
            / ((mean * shape_of(&room).area_m2()).powi(2)
                - faces().map(|(rho, area)| (rho * area).powi(2)).sum::<f64>());
        assert_near(
            exponent_of(t30("kuttruff-reflection", &room), &room),
            delta.ln_1p() - mean.ln(),
            1e-9,
        );
    }
}

#[test]
fn the_variance_of_the_free_paths_matches_an_independent_integration() {
    for (width, length, expected) in [
        (1.0, 1.0, 0.345),
        (1.0, 2.0, 0.359),
        (1.0, 5.0, 0.396),
        (1.0, 10.0, 0.424),
        (2.0, 3.0, 0.384),
        (2.0, 5.0, 0.410),
        (5.0, 5.0, 0.486),
        (10.0, 10.0, 0.653),
    ] {
        let actual = relative_variance(Shoebox::new(length, width, 1.0).unwrap());
        assert!(
            (actual - expected).abs() < 0.002,
            "1:{width}:{length} gives {actual}"
        );
    }
}

#[test]
fn neubauers_ten_rooms_give_the_ratios_of_his_table() {
    for (sides_m, walls, floor_and_ceiling, measured_s, ratio) in [
        ([4.45, 3.30, 3.55], 0.07, 0.10, 1.25, 0.94),
        ([5.19, 3.72, 3.215], 0.04, 0.11, 1.44, 1.02),
        ([5.80, 4.60, 2.55], 0.04, 0.06, 1.91, 1.04),
        ([6.30, 5.40, 2.77], 0.20, 0.09, 0.80, 0.91),
        ([7.12, 6.89, 3.04], 0.06, 0.10, 1.28, 1.20),
        ([9.24, 7.00, 3.00], 0.10, 0.32, 0.62, 0.86),
        ([16.00, 7.52, 3.15], 0.09, 0.35, 0.67, 0.81),
        ([15.00, 10.00, 5.00], 0.05, 0.28, 1.19, 0.95),
        ([18.65, 17.00, 3.00], 0.07, 0.24, 1.30, 0.63),
        ([17.20, 16.00, 6.00], 0.02, 0.15, 2.25, 1.23),
    ] {
        let room = with_papers_constant(room(
            sides_m,
            [
                walls,
                walls,
                walls,
                walls,
                floor_and_ceiling,
                floor_and_ceiling,
            ],
            0.1,
        ));
        assert!(
            (t30("neubauer", &room) / measured_s - ratio).abs() <= 0.0051,
            "{sides_m:?}"
        );
        assert_near(t30("neubauer", &room), t30("eyring", &room), 1e-9);
    }
}

#[test]
fn in_the_case_of_neubauers_figure_2_eyring_is_a_quarter_longer() {
    let room = room(OFFICE_M, [0.02, 0.02, 0.02, 0.02, 0.8, 0.2], 0.1);
    assert_near(t30("eyring", &room) / t30("neubauer", &room), 1.241, 5e-4);
}

#[test]
fn tohyamas_fields_follow_equations_11_and_12() {
    let mut room = room_at(125, OFFICE_M, [0.1, 0.1, 0.1, 0.1, 0.2, 0.8], [0.1; 6]);
    room.speed_of_sound_m_s = 340.0;
    // The paper's 0.128 is rounded to three digits. μ = 6.185 × 340 / (4 × 125.89 × 9) = 0.464.
    assert_near(
        t30("tohyama-2d", &room),
        0.128 * 63.0 / (-32.0 * 0.9f64.ln()),
        4e-3,
    );
    assert_near(
        t30("tohyama", &room),
        0.128 * 63.0 / (-32.0 * (0.9f64 - 0.4 * 0.464).ln()),
        4e-3,
    );
}

fn annex_e_room() -> Room {
    let mut room = room(
        [4.54, 2.73, 2.40],
        [0.04, 0.04, 0.04, 0.04, 0.05, 0.02],
        0.0,
    );
    room.speed_of_sound_m_s = 345.6;
    room
}

#[test]
fn the_worked_example_of_en_12354_reproduces() {
    assert_near(t30("en12354", &annex_e_room()), 2.103, 1e-3);

    let volumes_m3 = [0.15f64, 0.60, 0.05, 0.05, 0.65, 0.65];
    let area_m2 = volumes_m3.iter().map(|volume| volume.powf(2.0 / 3.0)).sum();
    let mut furnished = annex_e_room().with_objects(&[area_m2]).unwrap();
    furnished.objects.volume_m3 = volumes_m3.iter().sum();
    assert_near(t30("en12354", &furnished), 0.878, 1e-3);

    let lined = with_patch(annex_e_room(), Face::Left, 9.81, 0.85);
    assert_near(t30("en12354", &lined), 0.466, 1e-3);
    assert!(
        run("en12354", &lined)
            .flags
            .contains(ModelFlag::OutsideEn12354)
    );
    assert!(run("en12354", &furnished).flags.is_empty());
    let areas_m2 = en12354::field_areas_m2(boxed(&lined), 0, 1000.0, [0.0; 3]);
    for (actual, printed) in areas_m2.into_iter().zip([13.69, 2.04, 13.22, 10.21]) {
        assert_near(actual, printed, 3e-3);
    }
    assert_near(t30("en12354-annex-d", &lined), 0.877, 1e-3);
}

#[test]
fn annex_d_with_scattering_and_objects_matches_a_separate_calculation() {
    let at = |hz, air_per_m| {
        let absorption = [0.05, 0.05, 0.05, 0.05, 0.05, 0.8];
        let mut room = room_at(hz, OFFICE_M, absorption, [0.1, 0.1, 0.1, 0.1, 0.05, 0.05])
            .with_objects(&[7.0])
            .unwrap();
        (room.speed_of_sound_m_s, room.air_attenuation_per_m[0]) = (343.0, air_per_m);
        room.objects.volume_m3 = 0.05 * 189.0;
        room
    };
    // The pairs scatter 4.2, 5.4 and 6.3 m², objects at them 1, 2 and 0 m², and central ones 4 m².
    let areas_m2 = en12354::field_areas_m2(boxed(&at(2000, 0.0017)), 0, 2000.0, [17.7, 15.5, 16.6]);
    for (area_m2, time_s) in areas_m2.into_iter().zip([0.3120, 0.3120, 1.3930, 0.4608]) {
        assert_near(55.3 * 0.95 * 189.0 / 343.0 / area_m2, time_s, 3e-4);
    }
    assert_near(t30("en12354-annex-d", &at(250, 0.0003)), 0.7733, 1e-4);
}

#[test]
fn a_coefficient_over_one_counts_in_full_as_one_or_as_capped() {
    let with = |absorption| {
        with_patch(
            room(OFFICE_M, [0.1; 6], 0.1),
            Face::Ceiling,
            30.0,
            absorption,
        )
    };
    assert!(t30("sabine", &with(1.2)) < 0.9 * t30("sabine", &with(1.0)));
    assert_eq!(run("eyring", &with(1.2)), run("eyring", &with(1.0)));
    assert_eq!(
        t30("millington", &with(1.2)),
        t30("millington", &with(0.99))
    );
    assert!(
        run("millington", &with(1.0))
            .flags
            .contains(ModelFlag::Capped)
    );
    assert!(run("millington", &with(0.99)).flags.is_empty());
}

#[test]
fn a_formula_past_its_range_is_flagged_and_one_that_fails_gives_no_decay() {
    let hall = |absorption| {
        run(
            "kuttruff-variance",
            &room([30.0, 30.0, 3.0], [absorption; 6], 0.1),
        )
    };
    assert!(hall(0.5).flags.is_empty());
    assert!(hall(0.85).flags.contains(ModelFlag::BeyondSeries) && hall(0.85).decay.is_some());
    assert!(hall(0.98).flags.contains(ModelFlag::FormulaFails) && hall(0.98).decay.is_none());
}

#[test]
fn levels_follow_barron_at_each_distance_or_the_classical_formulas() {
    let room = room_at(125, OFFICE_M, [0.1; 6], [0.1; 6]);
    let (result, time_s) = (run("sabine", &room), t30("sabine", &room));
    let value = |parameter, distances_m: &[f64], levels| {
        let settings = PredictionSettings {
            levels,
            ..Default::default()
        };
        ParameterEvaluator::new(&result, &room, 0, &settings).value(parameter, distances_m)
    };
    // Nilsson and Arvidsson's eq. 16 to 20 for one slope, with their rounded constants.
    let barron = |distance_m: f64| {
        let reverberant = 31200.0 * time_s / 189.0 * (-0.04 * distance_m / time_s).exp();
        let (total, late) = (
            100.0 / distance_m.powi(2) + reverberant,
            reverberant * (-0.691 / time_s).exp(),
        );
        [10.0 * ((total - late) / late).log10(), 10.0 * total.log10()]
    };
    let classical = [
        10.0 * (10f64.powf(0.3 / time_s) - 1.0).log10(),
        10.0 * (4.0f64 / 22.2).log10() + 31.0,
    ];
    for (index, parameter) in [Parameter::C50, Parameter::G].into_iter().enumerate() {
        let mean = 0.5 * (barron(1.0)[index] + barron(6.0)[index]);
        assert!(
            (value(parameter, &[1.0, 6.0], LevelTheory::Barron)
                .number
                .unwrap()
                - mean)
                .abs()
                < 0.01
        );
        assert!(
            (value(parameter, &[1.0], LevelTheory::Classical)
                .number
                .unwrap()
                - classical[index])
                .abs()
                < 0.01
        );
    }
    // 2000 √(1.37 / 189) is 170 Hz.
    assert!(
        value(Parameter::G, &[], LevelTheory::Barron)
            .flags
            .contains(ModelFlag::BelowSchroeder)
    );
}

#[test]
fn furniture_that_halves_the_time_has_the_area_of_equation_39() {
    let speed_m_s = PI * SIXTY_DB_NEPERS / 0.127;
    assert_near(
        scattering_area_m2(200.0, speed_m_s, 0.8, 1.6),
        0.127 * 200.0 * 0.625,
        1e-12,
    );
}

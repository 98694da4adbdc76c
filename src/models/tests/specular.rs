//! Sakuma's model and the image sources against separate calculations.

use std::f64::consts::{FRAC_PI_2, PI};

use super::*;
use crate::acoustics::flags::ModelFlag;
use crate::acoustics::{Decay, Exponential};
use crate::models::quadrature::GaussLegendre;
use crate::models::settings::Incidence;

#[test]
fn sakumas_four_cases_give_the_ratios_to_eyring_of_a_separate_calculation() {
    for (case, hz, ratios) in [
        ("1a", 500, [1.013, 1.004, 0.999, 0.999, 1.000]),
        ("1b", 500, [1.190, 1.079, 1.013, 1.000, 1.000]),
        ("2a", 500, [1.265, 1.145, 1.042, 1.002, 1.000]),
        ("2b", 500, [3.091, 2.215, 1.355, 1.022, 1.000]),
        ("1b", 2000, [1.048, 1.020, 1.003, 1.000, 1.000]),
        ("2a", 2000, [1.074, 1.038, 1.010, 1.000, 1.000]),
        ("2b", 2000, [2.071, 1.502, 1.102, 1.005, 1.000]),
    ] {
        for (scattering, ratio) in [0.05, 0.1, 0.2, 0.4, 0.8].into_iter().zip(ratios) {
            let mut room = sakuma_case(case, hz, scattering);
            room.speed_of_sound_m_s = 340.0;
            assert_near(t30("sakuma", &room) / t30("eyring", &room), ratio, 3e-3);
        }
    }
}

#[test]
fn sakumas_components_add_up_and_start_in_the_ratio_of_equation_35() {
    let room = sakuma_case("1a", 8000, 0.1);
    let Some(Diagnostics::DecayComponents(parts)) = diagnostics("sakuma", &room) else {
        panic!("no components");
    };
    let whole = run("sakuma", &room).decay.unwrap();
    for time_s in [0.0, 0.3] {
        let energies: Vec<f64> = parts
            .iter()
            .map(|(_, decay)| decay.energy(time_s))
            .collect();
        assert_near(energies[0] + energies[1], whole.energy(time_s), 1e-9);
        assert_near(energies[2..].iter().sum(), energies[0], 1e-9);
    }
    assert_near(
        parts[0].1.energy(0.0) / parts[1].1.energy(0.0),
        0.65f64.ln() / 0.9f64.ln(),
        0.01,
    );
}

#[test]
fn sakumas_time_is_smooth_where_a_specular_field_decays_as_the_diffuse_one() {
    // As the scattering grows, all six slow fields of case 2b pass the diffuse one.
    let times: Vec<f64> = (0..4000)
        .map(|step| {
            t30(
                "sakuma",
                &sakuma_case("2b", 500, 0.05 + 1e-4 * f64::from(step)),
            )
        })
        .collect();
    for three in times.windows(3) {
        assert!((three[0] - 2.0 * three[1] + three[2]).abs() < 1e-5 * three[1]);
    }
}

#[test]
fn by_the_appendix_grazing_sound_keeps_more_of_its_energy_under_a_soft_ceiling() {
    // At 2000 Hz the sector is 0.014 wide, and eq. A12 makes a coefficient of 0.8 into 0.13.
    let room = room_at(
        2000,
        [9.0, 7.0, 3.0],
        [0.1, 0.1, 0.1, 0.1, 0.8, 0.8],
        [0.0; 6],
    );
    let with = |sakuma_incidence| {
        let settings = PredictionSettings {
            sakuma_incidence,
            ..Default::default()
        };
        value_of(
            &run_with("sakuma", &room, &settings, Accuracy::Full)[0],
            &room,
            Parameter::T30,
        )
    };
    assert!(with(Incidence::Appendix) > 1.1 * with(Incidence::Uniform));
}

#[test]
fn a_room_under_a_wavelength_is_flagged() {
    let booth = room_at(63, [1.5, 1.2, 2.0], [0.2; 6], [0.1; 6]);
    assert!(run("sakuma", &booth).flags.contains(ModelFlag::FewModes));
    assert!(run("sakuma", &sakuma_case("2b", 125, 0.1)).flags.is_empty());
}

#[test]
fn the_image_source_field_matches_a_plain_sum_over_directions() {
    let rule = GaussLegendre::new(90);
    let corridor = ([40.0, 2.0, 2.8], [0.02, 0.02, 0.05, 0.05, 0.03, 0.9]);
    let one_hard_pair = ([9.0, 7.0, 3.0], [0.0, 0.0, 0.3, 0.3, 0.3, 0.3]);
    for (sides_m, absorption) in random_rooms(4, 0.95).chain([corridor, one_hard_pair]) {
        let room = room(sides_m, absorption, 0.0).with_objects(&[0.5]).unwrap();
        let loss = |axis: usize| {
            -0.5 * ((1.0 - absorption[2 * axis]) * (1.0 - absorption[2 * axis + 1])).ln()
                / sides_m[axis]
        };
        let mut terms = Vec::new();
        for (z, z_weight) in rule.over(0.0, 1.0) {
            for (azimuth, weight) in rule.over(0.0, FRAC_PI_2) {
                let horizontal =
                    (loss(0) * azimuth.cos() + loss(1) * azimuth.sin()) * (1.0 - z * z).sqrt();
                let kappa = horizontal + loss(2) * z + room.volume_loss_per_m(0);
                terms.push(Exponential {
                    energy: 400.0 * PI * z_weight * weight
                        / (FRAC_PI_2 * shape_of(&room).volume_m3() * kappa),
                    rate_per_s: room.speed_of_sound_m_s * kappa,
                });
            }
        }
        let plain = ModelResult::new(Some(Decay::sum(terms)), Default::default());
        assert_alike(
            (&run("image-source", &room), &room),
            (&plain, &room),
            1e-3,
            0.005,
        );
    }
}

//! Methods that share no calculation must agree wherever their assumptions coincide.

use super::*;
use crate::models::settings::Solver;
use crate::models::{all, free_paths};

/// Particles with a standard error of a quarter of a percent.
fn particles(room: &Room) -> ModelResult {
    let settings = PredictionSettings {
        particle_precision_pct: 0.25,
        max_reflections: 200_000_000,
        ..Default::default()
    };
    run_with("monte-carlo", room, &settings, Accuracy::Full).remove(0)
}

#[test]
fn particles_that_always_scatter_agree_with_radiosity() {
    for (sides_m, absorption) in random_rooms(8, 0.9) {
        let room = room(sides_m, absorption, 1.0).with_objects(&[2.0]).unwrap();
        let traced = particles(&room);
        assert_alike(
            (&run("radiosity-transient", &room), &room),
            (&traced, &room),
            0.01,
            0.1,
        );
        assert_near(
            t30("radiosity", &room),
            value_of(&traced, &room, Parameter::T30),
            0.015,
        );
    }
}

#[test]
fn particles_agree_with_radiosity_in_a_corridor_and_a_flat_hall() {
    for (sides_m, absorption) in [
        ([30.0, 2.0, 2.8], [0.05, 0.05, 0.05, 0.05, 0.03, 0.8]),
        ([30.0, 2.0, 2.8], [0.9, 0.02, 0.02, 0.02, 0.02, 0.02]),
        ([40.0, 25.0, 2.8], [0.1, 0.1, 0.1, 0.1, 0.2, 0.9]),
    ] {
        let room = room(sides_m, absorption, 1.0);
        assert_alike(
            (&run("radiosity-transient", &room), &room),
            (&particles(&room), &room),
            0.015,
            0.15,
        );
    }
}

#[test]
fn particles_that_never_scatter_give_the_reverberation_time_of_the_image_sources() {
    // The integral spreads each reflection's loss along the path, which shortens the early decay.
    for (sides_m, absorption) in random_rooms(8, 0.5) {
        let room = room(sides_m, absorption, 0.0);
        let (traced, specular) = (particles(&room), run("image-source", &room));
        for parameter in [Parameter::T20, Parameter::T30] {
            assert_near(
                value_of(&traced, &room, parameter),
                value_of(&specular, &room, parameter),
                0.015,
            );
        }
    }
}

#[test]
fn gilberts_iteration_reaches_kuttruffs_exponent() {
    let gilbert = PredictionSettings {
        radiosity_solver: Solver::Gilbert,
        ..Default::default()
    };
    let extremes = [
        ([25.0, 2.0, 2.5], [0.9, 0.0, 0.0, 0.0, 0.0, 0.0]),
        ([6.0, 5.0, 3.0], [0.97; 6]),
    ];
    for (sides_m, absorption) in random_rooms(12, 1.0).chain(extremes) {
        let room = room(sides_m, absorption, 1.0);
        let other = run_with("radiosity", &room, &gilbert, Accuracy::Full).remove(0);
        assert_near(
            value_of(&other, &room, Parameter::T30),
            t30("radiosity", &room),
            5e-4,
        );
    }
}

#[test]
fn the_particles_free_paths_have_the_mean_and_the_variance_of_theory() {
    for ((sides_m, absorption), scattering) in
        random_rooms(6, 0.5).zip([0.0, 0.1, 0.3, 0.6, 1.0, 1.0])
    {
        let room = room(sides_m, absorption, scattering);
        let paths = free_paths(&room, 0, 20_000, 1).unwrap();
        assert_near(paths.mean_m, shape_of(&room).mean_free_path_m(), 3e-3);
        assert_near(
            paths.relative_variance,
            relative_variance(shape_of(&room)),
            0.01,
        );
    }
}

#[test]
fn sakuma_nears_eyring_as_the_scattering_grows() {
    for (sides_m, absorption) in random_rooms(20, 0.9) {
        let gap = |scattering| {
            let room = room(sides_m, absorption, scattering);
            (t30("sakuma", &room) / t30("eyring", &room) - 1.0).abs()
        };
        assert!(gap(0.99) < 2e-3 && gap(0.99) < gap(0.02), "{sides_m:?}");
    }
}

#[test]
fn each_fast_approximation_is_near_the_full_calculation() {
    for model in all().iter().filter(|model| model.surrogate.is_some()) {
        let mut errors = Vec::new();
        for ((sides_m, mut absorption), scattering) in
            random_rooms(24, 0.4).zip([0.05, 0.1, 0.3].into_iter().cycle())
        {
            absorption[5] += 0.5;
            let room = room(sides_m, absorption, scattering);
            let coarse = run_with(
                model.id,
                &room,
                &PredictionSettings::default(),
                Accuracy::Coarse,
            )
            .remove(0);
            let full = run(model.id, &room);
            errors.push(
                Parameter::T20
                    .error(
                        value_of(&coarse, &room, Parameter::T20),
                        value_of(&full, &room, Parameter::T20),
                    )
                    .abs(),
            );
        }
        let (mean, worst) = (
            errors.iter().sum::<f64>() / 24.0,
            errors.iter().copied().fold(0.0, f64::max),
        );
        println!("{}: mean {mean:.2} %, worst {worst:.2} %", model.id);
        assert!(mean < 2.0 && worst < 5.0, "{}", model.id);
    }
}

#[test]
fn the_approximation_of_the_particles_is_smooth_in_absorption_and_scattering() {
    let time_s = |step: u32| {
        let change = 0.002 * f64::from(step);
        let room = room(
            [9.0, 7.0, 3.0],
            [0.05, 0.05 + change, 0.1, 0.1, 0.04, 0.6 + change],
            0.05 + change,
        );
        let coarse = run_with(
            "monte-carlo",
            &room,
            &PredictionSettings::default(),
            Accuracy::Coarse,
        );
        value_of(&coarse[0], &room, Parameter::T20)
    };
    let times: Vec<f64> = (0..100).map(time_s).collect();
    for three in times.windows(3) {
        assert!(
            three[2] < three[1] && (three[0] - 2.0 * three[1] + three[2]).abs() < 2e-3 * three[1],
            "{three:?}"
        );
    }
}

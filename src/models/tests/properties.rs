//! Properties that every model must have. A model that is added to the list is tested here at once.

use super::*;
use crate::acoustics::flags::ModelFlag;
use crate::models::settings::{Incidence, Reaction, Solver};
use crate::models::{Model, all};

#[test]
fn rotating_a_room_about_the_vertical_changes_nothing() {
    let square = ([6.0, 6.0, 3.0], [0.1, 0.4, 0.05, 0.2, 0.1, 0.1]);
    let corridor = ([22.0, 2.0, 2.6], [0.6, 0.1, 0.05, 0.2, 0.3, 0.1]);
    for (sides_m @ [x, y, z], mut absorption) in random_rooms(3, 0.6).chain([square, corridor]) {
        absorption[5] = 0.8;
        let scattering = [0.3, 0.2, 0.6, 0.4, 0.3, 0.2];
        let turn = |[front, back, left, right, floor, ceiling]: [f64; 6]| {
            [right, left, front, back, floor, ceiling]
        };
        let room = room_at(500, sides_m, absorption, scattering);
        let turned = room_at(500, [y, x, z], turn(absorption), turn(scattering));
        for model in all() {
            assert_alike(
                (&run(model.id, &turned), &turned),
                (&run(model.id, &room), &room),
                1e-4,
                1e-3,
            );
        }
    }
}

#[test]
fn without_air_scaling_a_room_scales_the_time_of_a_geometric_model() {
    // A model that depends on the wavelength does not scale. It shows itself by giving different
    // decays in two bands with the same coefficients.
    let ignores_wavelength = |model: &&Model| {
        let in_band = |hz| {
            room_at(
                hz,
                [9.0, 7.0, 3.0],
                [0.1, 0.1, 0.1, 0.1, 0.05, 0.8],
                [0.3; 6],
            )
        };
        run(model.id, &in_band(125)).decay == run(model.id, &in_band(4000)).decay
    };
    let geometric: Vec<&Model> = all().iter().filter(ignores_wavelength).collect();
    for id in [
        "sabine",
        "eyring",
        "millington",
        "kuttruff-variance",
        "kuttruff-reflection",
        "fitzroy",
        "arau",
        "neubauer",
        "tohyama-2d",
        "en12354",
        "image-source",
        "radiosity",
        "gerlach-mellert",
        "radiosity-transient",
        "monte-carlo",
    ] {
        assert!(geometric.iter().any(|model| model.id == id), "{id}");
    }
    for (sides_m, absorption) in random_rooms(3, 0.8) {
        let (small, large) = (
            room(sides_m, absorption, 0.3),
            room(sides_m.map(|side| 2.7 * side), absorption, 0.3),
        );
        for model in &geometric {
            assert_near(t30(model.id, &large), 2.7 * t30(model.id, &small), 1e-4);
        }
    }
}

#[test]
fn only_a_model_that_says_so_depends_on_the_scattering() {
    let with = |scattering| room([9.0, 7.0, 3.0], [0.1, 0.1, 0.1, 0.1, 0.05, 0.8], scattering);
    for model in all() {
        assert_eq!(
            run(model.id, &with(0.1)) != run(model.id, &with(0.5)),
            model.uses_scattering,
            "{}",
            model.id
        );
    }
}

#[test]
fn air_and_objects_shorten_every_models_time() {
    let empty = room([9.0, 7.0, 3.0], [0.1, 0.1, 0.1, 0.1, 0.05, 0.8], 0.2);
    let (mut airy, furnished) = (empty.clone(), empty.clone().with_objects(&[8.0]).unwrap());
    airy.air_attenuation_per_m[0] = 0.01;
    for model in all() {
        let time_s = t30(model.id, &empty);
        assert!(
            t30(model.id, &airy).max(t30(model.id, &furnished)) < 0.97 * time_s,
            "{}",
            model.id
        );
    }
}

#[test]
fn without_absorbing_faces_only_the_air_makes_a_decay() {
    let mut room = room([9.0, 7.0, 3.0], [0.0; 6], 0.3);
    for model in all() {
        let result = run(model.id, &room);
        assert!(
            result.decay.is_none() && result.flags.excludes(),
            "{}",
            model.id
        );
    }
    room.air_attenuation_per_m[0] = 0.01;
    for model in all()
        .iter()
        .filter(|model| !run(model.id, &room).flags.contains(ModelFlag::HardCeiling))
    {
        // Annex D has πmV for 4mV in its grazing fields.
        let tolerance = if model.id == "en12354-annex-d" {
            0.1
        } else {
            0.015
        };
        assert_near(
            t30(model.id, &room),
            6.0 * 10f64.ln() / (343.2 * 0.01),
            tolerance,
        );
    }
}

#[test]
fn bands_that_share_paths_get_the_results_that_they_get_alone() {
    let (shape, bands) = (
        Shoebox::new(9.0, 7.0, 3.0).unwrap(),
        Band::range(Bandwidth::Third, 400, 4000),
    );
    let finished = |bands: &[Band]| {
        let each = |value: fn(f64) -> f64| {
            bands
                .iter()
                .map(|band| value(band.centre_hz()))
                .collect::<Vec<f64>>()
        };
        let scattering = each(|hz| {
            if (600.0..900.0).contains(&hz) {
                0.7
            } else {
                0.3
            }
        });
        Face::ALL.iter().fold(
            Room::new(shape, Climate::default(), bands),
            |room, &face| {
                let absorption = if face == Face::Ceiling {
                    each(|hz| hz / 5000.0)
                } else {
                    each(|_| 0.1)
                };
                room.with_face(face, &absorption, &scattering).unwrap()
            },
        )
    };
    let settings = PredictionSettings::default();
    for (id, accuracy) in [
        ("monte-carlo", Accuracy::Full),
        ("monte-carlo", Accuracy::Coarse),
        ("radiosity-transient", Accuracy::Full),
    ] {
        for (together, band) in run_with(id, &finished(&bands), &settings, accuracy)
            .iter()
            .zip(&bands)
        {
            let room = finished(&[*band]);
            assert_alike(
                (together, &room),
                (&run_with(id, &room, &settings, accuracy)[0], &room),
                0.025,
                0.2,
            );
        }
    }
}

/// A room whose proportions reach 1:50, and whose coefficients are often at the ends of their range.
fn extreme_room(random: &mut Xoshiro256PlusPlus) -> Room {
    let mut pick = |ends: &[f64]| {
        ends.get(random.random_range(0..=ends.len()))
            .copied()
            .unwrap_or_else(|| random.random())
    };
    let size_m = 0.5 + 4.0 * pick(&[0.0, 0.5]);
    let sides_m = [(); 3].map(|()| size_m * 50f64.powf(pick(&[0.0, 0.0, 0.2, 1.0])));
    let coefficients: &[f64] =
        [&[0.0, 1.0, 1.3][..], &[0.0; 8], &[1.0; 8], &[1e-4, 0.999]][(3.99 * pick(&[])) as usize];
    let absorption = [(); 6].map(|()| pick(coefficients));
    let scatterings: &[f64] =
        [&[0.0, 1.0][..], &[0.0; 20], &[1.0; 20]][(2.99 * pick(&[])) as usize];
    let scattering = [(); 6].map(|()| pick(scatterings));
    let mut room = room_at(
        [63, 500, 8000][(2.99 * pick(&[])) as usize],
        sides_m,
        absorption,
        scattering,
    );
    room.air_attenuation_per_m[0] = 0.03 * pick(&[0.0, 0.0, 1e-3]);
    room.objects.volume_m3 = shape_of(&room).volume_m3() * pick(&[0.0, 0.0, 0.0, 1.0]);
    room.with_objects(&[50.0 * pick(&[0.0; 4])]).unwrap()
}

#[test]
fn no_room_gives_a_panic_a_negative_time_or_an_empty_value_without_a_reason() {
    for seed in 0..120 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let room = extreme_room(&mut random);
        let settings = PredictionSettings {
            max_reflections: 500_000,
            sakuma_incidence: Incidence::ALL[random.random_range(0..2)],
            nilsson_reaction: Reaction::ALL[random.random_range(0..2)],
            radiosity_solver: Solver::ALL[random.random_range(0..2)],
            ..Default::default()
        };
        let geometry = GeometryCache::new(shape_of(&room));
        for (model, accuracy) in all()
            .iter()
            .flat_map(|model| [(model, Accuracy::Coarse), (model, Accuracy::Full)])
        {
            // Radiosity is very slow in rooms of these shapes, so only ten get its full calculation.
            if seed >= 10
                && accuracy == Accuracy::Full
                && model
                    .surrogate
                    .is_some_and(|surrogate| surrogate.id == "kuttruff-reflection")
            {
                continue;
            }
            let result = model.run(&room, &geometry, &settings, accuracy).remove(0);
            for parameter in Parameter::PREDICTED {
                let value =
                    ParameterEvaluator::new(&result, &room, 0, &settings).value(parameter, &[]);
                let is_valid =
                    |number: f64| number.is_finite() && (parameter.is_level() || number > 0.0);
                assert!(
                    value.number.map_or(value.flags.excludes(), is_valid),
                    "{} with seed {seed}: {value:?}",
                    model.id
                );
            }
        }
    }
}

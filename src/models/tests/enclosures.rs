//! The models in rooms that are known only by their volume and the areas of their faces.

use super::*;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{Enclosure, RoomError, ShapeDetail};
use crate::models::{DecayField, all, free_paths, trace_particles};

/// A room without air in the 1 kHz octave, from each face's name, area in m² and absorption.
fn room_of_areas(volume_m3: f64, faces: &[(&str, f64, f64)]) -> Room {
    let areas_m2: Vec<_> = faces.iter().map(|face| (face.0, face.1)).collect();
    let enclosure = Enclosure::from_areas(volume_m3, &areas_m2).unwrap();
    let bands = Band::range(Bandwidth::Octave, 1000, 1000);
    let empty = Room::in_enclosure(enclosure, Climate::default(), &bands).without_air();
    faces.iter().fold(empty, |room, &(name, _, absorption)| {
        room.with_named_face(name, &[absorption], &[0.1]).unwrap()
    })
}

/// A hall of 20 × 8 m with 4 m walls, under a pitched roof that rises another 3 m. It has seven
/// faces, V = 880 m³ and S = 608 m².
fn hall_with_pitched_roof() -> Room {
    room_of_areas(
        880.0,
        &[
            ("floor", 160.0, 0.1),
            ("north wall", 80.0, 0.05),
            ("south wall", 80.0, 0.05),
            ("east gable", 44.0, 0.25),
            ("west gable", 44.0, 0.25),
            ("north roof", 100.0, 0.8),
            ("south roof", 100.0, 0.26),
        ],
    )
}

#[test]
fn a_model_that_needs_only_areas_gives_the_decay_of_the_box_with_those_areas() {
    let with_air_and_objects = |mut room: Room| {
        room.air_attenuation_per_m[0] = 0.002;
        room.with_objects(&[3.0]).unwrap()
    };
    for (sides_m @ [x, y, z], absorption) in random_rooms(5, 1.2) {
        let areas_m2 = [y * z, y * z, x * z, x * z, x * y, x * y];
        // The order of the faces must not matter.
        let faces = [4, 0, 5, 2, 1, 3].map(|i| (Face::ALL[i].word(), areas_m2[i], absorption[i]));
        let by_areas = with_air_and_objects(room_of_areas(x * y * z, &faces));
        let as_box = with_air_and_objects(room(sides_m, absorption, 0.1));
        for model in all()
            .iter()
            .filter(|model| model.needs() == ShapeDetail::Areas)
        {
            let decay = |room| run(model.id, room).decay.unwrap();
            for time_s in [0.0, 0.5] {
                assert_near(
                    decay(&by_areas).energy(time_s),
                    decay(&as_box).energy(time_s),
                    1e-10,
                );
            }
        }
    }
}

#[test]
fn the_classical_formulas_give_the_times_worked_by_hand_under_a_pitched_roof() {
    // KV = 24 ln 10 / 343.2 × 880 = 141.698 s·m², and A = 16 + 8 + 22 + 80 + 26 = 152 m².
    let hall = hall_with_pitched_roof();
    assert_near(t30("sabine", &hall), 141.698 / 152.0, 1e-5);
    // The mean coefficient is 0.25, and −608 ln 0.75 = 174.911 m².
    assert_near(t30("eyring", &hall), 141.698 / 174.911, 1e-5);
    // −Σ Sᵢ ln(1 − αᵢ) = 16.858 + 8.207 + 25.316 + 160.944 + 30.111 = 241.435 m².
    assert_near(t30("millington", &hall), 141.698 / 241.435, 1e-5);
}

#[test]
fn a_model_that_needs_a_box_says_so_and_gives_no_decay() {
    let hall = hall_with_pitched_roof();
    for model in all() {
        let prediction = model.predict(&hall).remove(0);
        let (has_shape, id) = (hall.enclosure.has(model.needs()), model.id);
        assert_eq!(prediction.decay.is_some(), has_shape, "{id}");
        assert_eq!(model.description().shape, model.needs(), "{id}");
        if model.needs() == ShapeDetail::Box {
            assert_eq!(prediction.flags, Flags::from(ModelFlag::NeedsBox), "{id}");
            assert_eq!(prediction.value(Parameter::G, 5.0), None, "{id}");
            assert_eq!(diagnostics(id, &hall), None, "{id}");
        }
    }
}

#[test]
fn the_particles_and_the_decay_field_give_nothing_without_a_box() {
    let hall = hall_with_pitched_roof();
    let tracing = trace_particles(&hall, 1000, 1);
    assert_eq!((tracing.reflections, tracing.predictions.len()), (0, 1));
    assert_eq!(tracing.predictions[0].decay, None);
    assert!(tracing.predictions[0].flags.contains(ModelFlag::NeedsBox));
    assert_eq!(free_paths(&hall, 0, 1000, 1), None);
    assert_eq!(DecayField::new(&hall, 0), None);
}

#[test]
fn en_12354_flags_a_room_whose_proportions_it_cannot_check() {
    let result = run("en12354", &hall_with_pitched_roof());
    assert!(result.decay.is_some() && result.flags.contains(ModelFlag::OutsideEn12354));
}

#[test]
fn kuttruffs_reflection_correction_refuses_a_face_that_cannot_be_flat() {
    let chapel = room_of_areas(500.0, &[("floor", 100.0, 0.2), ("vault", 300.0, 0.1)]);
    let result = run("kuttruff-reflection", &chapel);
    assert_eq!(
        (result.decay, result.flags),
        (None, ModelFlag::FormulaFails.into())
    );
}

#[test]
fn a_face_that_the_enclosure_lacks_is_an_error() {
    let refused = hall_with_pitched_roof().with_face(Face::Ceiling, &[0.5], &[0.1]);
    assert_eq!(refused, Err(RoomError::NoSuchFace("ceiling".into())));
}

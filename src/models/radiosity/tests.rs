//! Radiosity against Kuttruff's tables, against theory and against finer meshes.

use nalgebra::DVector;

use super::eigenmode::{RadiositySystem, reflection_coefficients};
use super::*;
use crate::acoustics::flags::ModelFlag;
use crate::acoustics::{Face, Room, Shoebox};
use crate::models::Diagnostics;
use crate::models::geometry::free_path::relative_variance;
use crate::models::geometry::mesh::{Mesh, divisions_at_level, face_form_factors, in_plane_axes};
use crate::models::settings::Solver;
use crate::models::tests::{
    assert_near, boxed, diagnostics, exponent_of, random_rooms, room, run, shape_of, t30,
};

/// Kuttruff's Tables I and II: the sides, the divisions of his mesh, and the absorption.
fn kuttruffs_rooms() -> [(Room, [usize; 3]); 8] {
    let cube = |absorption| (room([1.0; 3], absorption, 1.0), [4; 3]);
    let shoebox = |absorption| (room([3.0, 2.0, 1.0], absorption, 1.0), [6, 4, 2]);
    let only =
        |faces: &[Face]| std::array::from_fn(|index| f64::from(faces.contains(&Face::ALL[index])));
    [
        cube([1.0 / 6.0; 6]),
        cube(only(&[Face::Floor])),
        cube(only(&[Face::Floor, Face::Ceiling])),
        cube(only(&[Face::Floor, Face::Left])),
        shoebox([3.0 / 11.0; 6]),
        shoebox(only(&[Face::Floor])),
        shoebox(only(&[Face::Left])),
        shoebox(only(&[Face::Back])),
    ]
}

fn exponent_on(mesh: &Mesh, room: &Room, paths: PathLengths) -> f64 {
    let mode = RadiositySystem::new(mesh, 1e-8).solve(boxed(room), 0, paths, None);
    mode.unwrap().loss_per_m * shape_of(room).mean_free_path_m()
}

/// The mesh with each path from centre to centre, as in the paper.
fn with_centre_paths(mut mesh: Mesh) -> Mesh {
    let (sizes_m, sides_m) = (mesh.patch_sizes_m(), mesh.shape.sides_m());
    let centres: Vec<[f64; 3]> = mesh
        .patches()
        .map(|patch| {
            let mut centre_m =
                [0, 1, 2].map(|axis| (patch.cell[axis] as f64 + 0.5) * sizes_m[axis]);
            centre_m[patch.face.axis()] =
                (patch.face as usize % 2) as f64 * sides_m[patch.face.axis()];
            centre_m
        })
        .collect();
    for (pair, index) in mesh.exchange_indices().into_iter().enumerate() {
        if let Some(exchange) = mesh.exchanges.get_mut(index as usize) {
            let (a, b) = (centres[pair / centres.len()], centres[pair % centres.len()]);
            exchange.mean_path_m = (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
            exchange.path_variance_m2 = 0.0;
        }
    }
    mesh
}

/// Eq. 7 and 8 just as printed, for equal patches.
fn printed_iteration(mesh: &Mesh, room: &Room) -> f64 {
    let (pairs, path_m) = (mesh.exchange_indices(), shape_of(room).mean_free_path_m());
    let roots: Vec<f64> = mesh
        .patches()
        .map(|patch| reflection_coefficients(boxed(room), 0)[patch.face].sqrt())
        .collect();
    let (mut beta, mut loss_per_m) = (DVector::repeat(mesh.len(), 1.0).normalize(), 0.0);
    for _ in 0..100 {
        let kernel = nalgebra::DMatrix::from_fn(mesh.len(), mesh.len(), |i, k| {
            let exchange = mesh
                .exchanges
                .get(pairs[i * mesh.len() + k] as usize)
                .copied()
                .unwrap_or_default();
            roots[i] * roots[k] * exchange.weighted_by_decay(loss_per_m).0
                / mesh.patch_area_m2(Face::Floor)
        });
        let next = kernel * &beta;
        loss_per_m -= next.norm().ln() / path_m;
        beta = next.normalize();
    }
    loss_per_m * path_m
}

#[test]
fn a_cubes_form_factors_are_the_known_ones() {
    let form_factors = face_form_factors(Shoebox::new(2.0, 2.0, 2.0).unwrap(), Face::Floor)
        .map(|(form_factor, _)| form_factor);
    for (actual, known) in form_factors
        .into_iter()
        .zip([0.200_044, 0.200_044, 0.200_044, 0.200_044, 0.0, 0.199_825])
    {
        assert!((actual - known).abs() < 1e-6);
    }
}

#[test]
fn form_factors_add_up_to_one_and_paths_have_the_mean_and_the_variance_of_theory() {
    let extremes = [[50.0, 1.0, 1.0], [50.0, 50.0, 1.0]];
    for sides_m @ [x, y, z] in random_rooms(4, 1.0)
        .map(|(sides_m, _)| sides_m)
        .chain(extremes)
    {
        let shape = Shoebox::new(x, y, z).unwrap();
        let mesh = Mesh::new(shape, divisions_at_level(shape, 2));
        let (mut first, mut second) = (0.0, 0.0);
        for (patch, row) in mesh
            .patches()
            .zip(mesh.exchange_indices().chunks(mesh.len()))
        {
            let exchanges = || {
                row.iter()
                    .filter_map(|&index| mesh.exchanges.get(index as usize))
            };
            assert_near(
                exchanges().map(|exchange| exchange.area_m2).sum(),
                mesh.patch_area_m2(patch.face),
                1e-10,
            );
            for exchange in exchanges() {
                first += exchange.area_m2 * exchange.mean_path_m / shape.area_m2();
                second += exchange.area_m2
                    * (exchange.mean_path_m.powi(2) + exchange.path_variance_m2)
                    / shape.area_m2();
            }
        }
        assert_near(first, shape.mean_free_path_m(), 1e-3);
        assert!(
            (second / first.powi(2) - 1.0 - relative_variance(shape)).abs() < 3e-3,
            "{sides_m:?}"
        );
    }
}

#[test]
fn on_kuttruffs_own_meshes_both_iterations_give_his_tables_as_recomputed() {
    // Table I prints 0.1733, 0.1982, 0.4224 and 0.4540. Table II is up to 5 % under its mesh.
    let exponents = [
        0.1734, 0.1984, 0.4226, 0.4542, 0.2930, 0.3834, 0.1457, 0.0756,
    ];
    let gerlach_mellert = [
        0.1823, 0.2009, 0.4972, 0.4353, 0.3185, 0.4330, 0.1461, 0.0758,
    ];
    for (index, (room, divisions)) in kuttruffs_rooms().into_iter().enumerate() {
        let mesh = with_centre_paths(Mesh::new(shape_of(&room), divisions));
        let printed = printed_iteration(&mesh, &room);
        assert!((printed - exponents[index]).abs() < 1e-4, "{printed}");
        for &solver in Solver::ALL {
            assert_near(
                exponent_on(&mesh, &room, PathLengths::Exact(solver)),
                printed,
                1e-5,
            );
        }
        assert!(
            (exponent_on(&mesh, &room, PathLengths::Mean) - gerlach_mellert[index]).abs() < 1e-4
        );
    }
}

#[test]
fn twenty_two_patches_give_table_iv_within_two_percent() {
    for ((room, _), printed) in kuttruffs_rooms()
        .into_iter()
        .skip(5)
        .zip([0.3735, 0.1438, 0.0755])
    {
        let mesh = with_centre_paths(Mesh::new(shape_of(&room), [3, 2, 1]));
        assert_near(
            exponent_on(&mesh, &room, PathLengths::Exact(Solver::Kuttruff)),
            printed,
            0.02,
        );
    }
}

#[test]
fn kuttruffs_rooms_reach_the_exponents_of_a_separate_fine_mesh() {
    let exponents = [
        0.1756, 0.1999, 0.4233, 0.4575, 0.2974, 0.3882, 0.1467, 0.0757,
    ];
    for ((room, _), exponent) in kuttruffs_rooms().into_iter().zip(exponents) {
        assert_near(exponent_of(t30("radiosity", &room), &room), exponent, 5e-3);
    }
}

#[test]
fn a_corridor_and_a_flat_hall_come_within_half_a_percent_of_far_finer_meshes() {
    for (sides_m, absorption, divisions) in [
        (
            [30.0, 2.0, 2.8],
            [0.9, 0.02, 0.02, 0.02, 0.02, 0.02],
            [60, 2, 2],
        ),
        (
            [30.0, 2.0, 2.8],
            [0.05, 0.05, 0.05, 0.05, 0.03, 0.8],
            [24, 2, 4],
        ),
        (
            [40.0, 25.0, 2.8],
            [0.7, 0.1, 0.7, 0.1, 0.03, 0.03],
            [16, 10, 1],
        ),
    ] {
        let room = room(sides_m, absorption, 1.0);
        let [coarse, fine] = [1, 2].map(|times| {
            exponent_on(
                &Mesh::new(shape_of(&room), divisions.map(|count| count * times)),
                &room,
                PathLengths::Exact(Solver::Kuttruff),
            )
        });
        assert_near(
            exponent_of(t30("radiosity", &room), &room),
            fine + (fine - coarse) / 3.0,
            5e-3,
        );
        assert!(run("radiosity", &room).flags.is_empty());
    }
}

#[test]
fn a_room_in_which_one_face_reflects_has_no_late_decay() {
    let result = run(
        "radiosity",
        &room([5.0, 4.0, 3.0], [1.0, 1.0, 1.0, 1.0, 0.0, 1.0], 1.0),
    );
    assert!(result.decay.is_none() && result.flags.contains(ModelFlag::NoDecay));
}

#[test]
fn the_illumination_is_that_which_kuttruff_describes() {
    let rooms = kuttruffs_rooms();
    let mean = |field: &DecayField, face: Face| {
        let values = &field.illumination()[face as usize].illumination;
        values.iter().sum::<f64>() / values.len() as f64
    };
    // Fig. 3: an absorbing floor gets more than its share, and the ceiling much less.
    let field = DecayField::new(&rooms[5].0, 0).unwrap();
    assert!(mean(&field, Face::Floor) > 1.1 && mean(&field, Face::Ceiling) < 0.8);
    // Fig. 4: an absorbing end wall drains its half of the room.
    let field = DecayField::new(&rooms[7].0, 0).unwrap();
    assert!(mean(&field, Face::Back) < 0.9 && mean(&field, Face::Front) > 1.1);
    let floor = &field.illumination()[Face::Floor as usize];
    let row = &floor.illumination[..floor.u_edges_m.len() - 1];
    assert!(row[0] > row[row.len() / 2] && row[row.len() / 2] > row[row.len() - 1]);
    assert_eq!(
        floor.v_edges_m.last(),
        Some(&shape_of(&rooms[7].0).sides_m()[in_plane_axes(2)[1]])
    );
}

#[test]
fn the_diagnostics_are_the_illumination_of_the_decay_field() {
    let room = &kuttruffs_rooms()[5].0;
    let faces = DecayField::new(room, 0).unwrap().illumination().to_vec();
    assert_eq!(
        diagnostics("radiosity", room),
        Some(Diagnostics::Illumination(faces))
    );
}

#[test]
fn without_absorption_the_field_is_diffuse_everywhere() {
    let field = DecayField::new(&room([9.0, 7.0, 3.0], [0.0; 6], 1.0), 0).unwrap();
    for point_m in [[4.5, 3.5, 1.5], [0.01, 6.9, 2.0]] {
        assert_near(field.energy_density(point_m).unwrap(), 1.0, 1e-9);
        assert!(
            field
                .intensity(point_m)
                .unwrap()
                .iter()
                .all(|flow| flow.abs() < 3e-3)
        );
    }
    assert_eq!(field.energy_density([4.0, 7.0, 1.0]), None);
}

#[test]
fn the_field_loses_its_energy_through_the_absorbing_floor_at_the_rate_of_the_decay() {
    let room = kuttruffs_rooms()[5].0.clone();
    let field = DecayField::new(&room, 0).unwrap();
    let rule = crate::models::quadrature::GaussLegendre::new(5);
    let (mut energy_m3, mut outflow_m2) = (0.0, 0.0);
    for ((x, x_weight), (y, y_weight)) in rule
        .over(0.0, 3.0)
        .flat_map(|x| rule.over(0.0, 2.0).map(move |y| (x, y)))
    {
        outflow_m2 -= x_weight * y_weight * field.intensity([x, y, 1e-3]).unwrap()[2];
        for (z, z_weight) in rule.over(0.0, 1.0) {
            energy_m3 += x_weight * y_weight * z_weight * field.energy_density([x, y, z]).unwrap();
        }
    }
    // A diffuse field of illumination B has the density 4B/c, so a = 4V/S × flow / (4 × energy).
    let exponent = shape_of(&room).mean_free_path_m() * outflow_m2 / (4.0 * energy_m3);
    assert_near(exponent, 0.3882, 0.01);
}

#[test]
fn a_room_kilometres_long_is_not_followed_in_time() {
    let result = run(
        "radiosity-transient",
        &room([3000.0, 2.0, 2.0], [0.1; 6], 1.0),
    );
    assert_eq!(
        (result.decay, result.flags),
        (None, ModelFlag::TooSlender.into())
    );
}

//! A room that is not a box, and the box that stands in for it in formulas that need one.
//!
//! Each part of the boundary is divided among the six faces of the *equivalent box* by the squares
//! of its direction cosines. The box has the room's volume, and as its floor the mean of the areas
//! that face up and down. Its length and width are in the inverse ratio of the areas across them.
//! So a box is its own equivalent, and a room with a flat ceiling keeps its height.

use std::sync::Arc;

use super::polyhedron::Polyhedron;
use super::room_axes::RoomAxes;
use super::shoebox::{Face, PerFace, Shoebox};

/// One face of a room that is not a box.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct IrregularFace {
    pub(super) name: String,
    pub(super) area_m2: f64,
    /// The face of a box that it counts as, if that is known.
    pub(super) orientation: Option<Face>,
    /// The share of its area that goes to each face of the equivalent box.
    pub(super) box_shares: PerFace<f64>,
}

/// What is known of a room that is not a box.
#[derive(Debug, PartialEq)]
pub(super) struct IrregularShape {
    pub(super) volume_m3: f64,
    pub(super) faces: Vec<IrregularFace>,
    /// `None` unless the faces have orientations, and some area lies across each axis.
    pub(super) equivalent_box: Option<Shoebox>,
    pub(super) polyhedron: Option<Arc<Polyhedron>>,
}

impl IrregularShape {
    pub(super) fn new(volume_m3: f64, faces: Vec<IrregularFace>) -> Self {
        let [across_x_m2, across_y_m2, across_z_m2] = Face::PAIRS.map(|[near, far]| {
            let area_m2 = |face: &IrregularFace| {
                face.area_m2 * (face.box_shares[near] + face.box_shares[far])
            };
            faces.iter().map(area_m2).sum::<f64>()
        });
        let (floor_m2, length_over_width) = (0.5 * across_z_m2, across_y_m2 / across_x_m2);
        Self {
            volume_m3,
            faces,
            equivalent_box: Shoebox::new(
                (floor_m2 * length_over_width).sqrt(),
                (floor_m2 / length_over_width).sqrt(),
                volume_m3 / floor_m2,
            ),
            polyhedron: None,
        }
    }

    /// `faces` has the name and the orientation of each face that the triangles' sides refer to.
    pub(super) fn of_polyhedron(
        volume_m3: f64,
        faces: Vec<(String, Face)>,
        polyhedron: Polyhedron,
    ) -> Self {
        let area_vectors_m2 = polyhedron
            .exposed()
            .map(|(triangle, side)| (side.face as usize, triangle.area_vector_m2()));
        let axes = RoomAxes::of(area_vectors_m2.clone().map(|(_, vector_m2)| vector_m2));
        let mut areas_m2 = vec![PerFace::<f64>::default(); faces.len()];
        for (face, vector_m2) in area_vectors_m2 {
            let (normal, area_m2) = vector_m2.normalize_and_length();
            for (sum_m2, share) in areas_m2[face].0.iter_mut().zip(axes.box_shares(normal).0) {
                *sum_m2 += share * area_m2;
            }
        }
        let face = |((name, orientation), on_box_m2): ((String, Face), PerFace<f64>)| {
            let area_m2: f64 = on_box_m2.0.iter().sum();
            IrregularFace {
                name,
                area_m2,
                orientation: Some(orientation),
                box_shares: PerFace(on_box_m2.0.map(|part_m2| part_m2 / area_m2)),
            }
        };
        let faces = faces.into_iter().zip(areas_m2).map(face).collect();
        Self {
            polyhedron: Some(Arc::new(polyhedron)),
            ..Self::new(volume_m3, faces)
        }
    }
}

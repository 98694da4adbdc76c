//! The room with its materials and positions: a cut-away view, a plan and a section.

use glam::{DVec2, DVec3, Vec3};

use super::depth_buffer::DepthBuffer;
use super::finishes::{COLOUR_COUNT, FaceColours, FinishColours, colour};
use super::outline::outline;
use super::scene::RoomScene;
use super::view::{Projection, View, axis_name, fitting_scale};
use crate::geometry::{RayCaster, Triangle};
use crate::report::canvas::style::{BLACK, GREY, Pen};
use crate::report::canvas::{Figure, Mark, Panel, fixed};
use crate::report::index::grouped;
use crate::report::plots::room_context::RoomContext;
use crate::report::wording::size_in_words;
use crate::tables::PointKind;

/// The cut-away view is from this far above the horizontal, and this far round from the side.
const ELEVATION_DEG: f64 = 36.0;
const AZIMUTH_DEG: f64 = 28.0;
/// The most that the cut-away view may take, in layout units.
const CUT_AWAY_SIZE: DVec2 = DVec2::new(928.0, 480.0);
/// The most that the plan and the section may each take, side by side and one above the other.
const BESIDE_SIZE: DVec2 = DVec2::new(405.0, 330.0);
const STACKED_SIZE: DVec2 = DVec2::new(875.0, 220.0);
/// They are stacked only if that makes them this much larger.
const MIN_STACKING_GAIN: f64 = 1.6;
/// A lower panel has no space for its ticks.
const MIN_PANEL_HEIGHT: f64 = 80.0;
/// The plan shows what lies below the middle of the room, or this far above its highest position.
const HEADROOM_M: f64 = 0.3;
/// What hangs within this share of the room's height under the ceiling is cut away with it.
const CEILING_VOID_SHARE: f64 = 0.2;
/// The brightness of a face that is turned towards the light, and of those turned further away.
const BRIGHTNESS: [f64; 5] = [1.0, 0.94, 0.88, 0.82, 0.76];
/// The stripes of a face with several materials repeat after this many cells.
const STRIPE_PERIOD: usize = 44;

const OUTLINE_PEN: Pen = Pen::line(GREY, 0.8);
/// The line from a position down to the floor, which shows where it stands.
const PLUMB_LINE_PEN: Pen = Pen::line(BLACK, 0.9);
/// Where a face is cut, it is a line of its colour within a wider black one.
const CUT_WIDTH: f64 = 3.4;
const CUT_EDGE_PEN: Pen = Pen::line(BLACK, 5.0);

/// Draws the views of one room.
struct RoomPainter<'a> {
    scene: &'a RoomScene<'a>,
    faces: &'a [FaceColours],
}

impl RoomPainter<'_> {
    /// The faces that are seen, and their outlines. `light` points towards the light.
    fn surface_marks(&self, view: &View, buffer: &DepthBuffer, light: DVec3) -> Vec<Mark> {
        let cell = |column: usize, row: usize| {
            let seen = buffer.seen(column, row)?;
            let stripe = ((column + row) % STRIPE_PERIOD) as f64 / STRIPE_PERIOD as f64;
            let shade = ((1.0 - seen.normal.dot(light)) * BRIGHTNESS.len() as f64) as usize;
            let index = self.faces[seen.face].in_stripe(stripe) * BRIGHTNESS.len();
            Some((index + shade.min(BRIGHTNESS.len() - 1)) as u8)
        };
        let shades = |index| BRIGHTNESS.map(|brightness| colour(index).dimmed(brightness));
        let raster = view.raster((0..COLOUR_COUNT).flat_map(shades).collect(), cell);
        let lines = outline(buffer, view, |one, other, at| {
            self.faces[one.face] != self.faces[other.face] || !one.continues(other, at)
        });
        vec![raster, Mark::series(lines, OUTLINE_PEN)]
    }

    /// The height below which the plan shows the room.
    fn headroom_z_m(&self) -> f64 {
        let heights_m = self
            .scene
            .points
            .iter()
            .map(|point| point.point_m.z + HEADROOM_M);
        heights_m.fold(self.scene.bounds.centre_m().z, f64::max)
    }

    /// The room is seen from the end where its source is, so that raked seats face the viewer.
    fn cut_away(&self, elevation: Projection) -> (Panel, f64) {
        let (scene, centre_m) = (self.scene, self.scene.bounds.centre_m());
        let source_m = scene.points_m(PointKind::Source).next();
        let is_from_right =
            source_m.is_some_and(|source_m| elevation.right.dot(source_m - centre_m) > 0.0);
        let azimuth = if is_from_right {
            AZIMUTH_DEG
        } else {
            -AZIMUTH_DEG
        };
        let right = elevation.right.rotate_z(azimuth.to_radians());
        let (sine, cosine) = ELEVATION_DEG.to_radians().sin_cos();
        let projection = Projection {
            right,
            up: cosine * DVec3::Z + sine * DVec3::Z.cross(right),
        };
        let extent = projection.extent(scene.corners_m());
        let view = View::new(
            projection,
            extent,
            fitting_scale(extent, CUT_AWAY_SIZE),
            DVec2::ZERO,
        );

        let caster = RayCaster::new(&Vec::from_iter(scene.bare_triangles()));
        let (headroom_z_m, size_m) = (self.headroom_z_m(), scene.bounds.size_m());
        let hangs_at_ceiling = |triangle: Triangle| {
            let [a, b, c] = triangle.0;
            let lowest_m = [b, c].into_iter().fold(a, |low_m, corner_m| {
                if corner_m.z < low_m.z {
                    corner_m
                } else {
                    low_m
                }
            });
            // The ray starts just inside that corner, so that it misses the triangle's neighbours.
            let from_m = caster
                .clear_of_surface_m(lowest_m.lerp(triangle.centre_m(), 0.05), triangle.normal());
            lowest_m.z > headroom_z_m
                && caster
                    .first_hit(from_m, Vec3::Z, (CEILING_VOID_SHARE * size_m.z) as f32)
                    .is_some()
        };
        let towards_viewer = projection.towards_viewer();
        let eye_m = centre_m + size_m.length() * towards_viewer;
        let buffer = DepthBuffer::new(scene, &view, eye_m, hangs_at_ceiling);
        let mut marks = self.surface_marks(&view, &buffer, (towards_viewer + DVec3::Z).normalize());
        if !scene.is_crowded() {
            let plumb_lines_m = scene.points.iter().filter_map(|point| {
                let hit = caster.first_hit(
                    caster.to_local_m(point.point_m),
                    Vec3::NEG_Z,
                    f32::INFINITY,
                )?;
                Some([point.point_m, caster.to_model_m(hit.point_m)])
            });
            marks.push(Mark::series(view.segments(plumb_lines_m), PLUMB_LINE_PEN));
        }
        marks.extend(scene.position_marks(&view));
        (view.panel("", marks), view.height())
    }

    /// A plan or a section. `cut` has the segments where faces are cut, each with its face.
    fn cut_marks(&self, view: &View, eye_m: DVec3, cut: Vec<([DVec3; 2], usize)>) -> Vec<Mark> {
        let buffer = DepthBuffer::new(self.scene, view, eye_m, |_| false);
        let mut marks = self.surface_marks(view, &buffer, view.projection.towards_viewer());
        let line = |cut: &[([DVec3; 2], usize)], pen| {
            Mark::series(view.segments(cut.iter().map(|segment| segment.0)), pen)
        };
        marks.push(line(&cut, CUT_EDGE_PEN));
        for (index, cut) in grouped(cut, |&(_, face)| self.faces[face].main()) {
            marks.push(line(&cut, Pen::line(colour(index), CUT_WIDTH)));
        }
        marks.extend(self.scene.position_marks(view));
        marks
    }

    fn plan(&self, view: &View, mut marks: Vec<Mark>) -> Panel {
        let eye_m = self.headroom_z_m() * DVec3::Z;
        marks.extend(self.cut_marks(view, eye_m, self.scene.walls().collect()));
        view.panel("Plan", marks)
    }

    /// The section is through the middle of the room.
    fn section(&self, view: &View) -> Panel {
        let (normal, centre_m) = (
            view.projection.towards_viewer(),
            self.scene.bounds.centre_m(),
        );
        let cut = self
            .scene
            .cut(normal, centre_m)
            .map(|(ends_m, &(_, face))| (ends_m, face));
        let title = match axis_name(normal) {
            Some(name) => format!(
                "Section at {name} = {} m",
                fixed(normal.abs().dot(centre_m), 1)
            ),
            None => "Section through the middle".to_owned(),
        };
        view.panel(title, self.cut_marks(view, centre_m, cut.collect()))
    }
}

pub(in crate::report::plots) fn room_figure(context: &RoomContext) -> Option<Figure> {
    let scene = &RoomScene::new(context.survey, context.room)?;
    let FinishColours { faces, legend } =
        FinishColours::new(context.survey, context.room, &scene.face_names);
    let painter = RoomPainter {
        scene,
        faces: &faces,
    };

    // The plan and the section have one scale, and a long room has them one above the other.
    let elevation = Projection::elevation(scene.bare_triangles());
    let extents = [Projection::plan(scene.bounds), elevation]
        .map(|projection| (projection, projection.extent(scene.corners_m())));
    let scale = |size| fitting_scale(extents[0].1, size).min(fitting_scale(extents[1].1, size));
    let is_stacked = scale(STACKED_SIZE) > MIN_STACKING_GAIN * scale(BESIDE_SIZE);
    let size = if is_stacked {
        STACKED_SIZE
    } else {
        BESIDE_SIZE
    };
    let views = extents.map(|(projection, extent)| {
        View::new(
            projection,
            extent,
            scale(size),
            size.with_y(MIN_PANEL_HEIGHT),
        )
    });

    let volume_m3 = context
        .room
        .details
        .and_then(|details| details.volume_m3.get());
    let volume = volume_m3.map(|volume_m3| {
        format!(
            "{} m³, ",
            fixed(volume_m3, if volume_m3 < 10.0 { 2 } else { 0 })
        )
    });
    let mut subtitle = "The size is overall, along x, y and z. The upper view leaves out the ceiling and the near walls.".to_owned();
    if faces.iter().any(FaceColours::is_mixed) {
        subtitle += " Stripes show the shares of a face's materials, and not where they are.";
    }
    if context.room.shape?.simplified {
        subtitle += " The mesh is simplified in the pictures, but not in the forecast.";
    }
    Some(Figure {
        title: format!(
            "{}: {}{}",
            context.name,
            volume.unwrap_or_default(),
            size_in_words(scene.bounds.size_m())
        ),
        subtitle,
        top_panel: Some(painter.cut_away(elevation)),
        panels: vec![painter.plan(&views[0], legend), painter.section(&views[1])],
        columns: if is_stacked { 1 } else { 2 },
        panel_height: views[0].height().max(views[1].height()),
        equal_scales: true,
        ..Figure::default()
    })
}

//! Maps of C50, G and STI over the listening plane, before and after a variant.

use std::collections::HashMap;

use glam::DVec2;

use super::depth_buffer::DepthBuffer;
use super::outline::outline;
use super::scene::RoomScene;
use super::view::{Projection, View, fitting_scale};
use crate::acoustics::Parameter;
use crate::geometry::Bounds;
use crate::report::canvas::style::{BLACK, Colour, Pen, sequential};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Raster, embeddable_name};
use crate::report::index::{RoomRows, SurveyRows, sorted};
use crate::report::plots::labels::display_name;
use crate::report::plots::room_context::RoomContext;
use crate::report::wording::{in_words, listed, with_unit};
use crate::tables::{MapPointRow, PointKind};

/// The most that a map may take, in layout units: alone, beside another and above another.
const SINGLE_SIZE: DVec2 = DVec2::new(800.0, 460.0);
const BESIDE_SIZE: DVec2 = DVec2::new(380.0, 460.0);
const STACKED_SIZE: DVec2 = DVec2::new(800.0, 220.0);
/// Two maps are stacked only if that makes them this much larger.
const MIN_STACKING_GAIN: f64 = 1.5;
/// A lower map leaves too little height for the colour scale.
const MIN_HEIGHT: f64 = 130.0;
const WALL_PEN: Pen = Pen::line(BLACK, 1.8);

/// The steps from one colour to the next. The smallest is used that needs no more than
/// `MAX_COLOURS`.
const LEVEL_STEPS_DB: [f64; 5] = [0.5, 1.0, 2.0, 5.0, 10.0];
const STI_STEPS: [f64; 4] = [0.01, 0.02, 0.05, 0.1];
const MAX_COLOURS: usize = 20;
/// A scale has at least this many steps, so that differences that cannot be heard look small.
const MIN_COLOURS: usize = 10;
/// The scale leaves out this share of the values at each end. The few cells next to the source
/// would otherwise take most of the colours.
const OUTLYING_SHARE: f64 = 0.02;

fn value(row: &MapPointRow, parameter: Parameter) -> Option<f64> {
    match parameter {
        Parameter::C50 => row.c50_db.get(),
        Parameter::G => row.g_db.get(),
        _ => row.sti.get(),
    }
}

/// Colours for equal steps of a parameter.
struct ColourScale {
    lowest: f64,
    step: f64,
    colours: Vec<Colour>,
}

impl ColourScale {
    /// `None` if there are no values.
    fn new(parameter: Parameter, mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        let outlying = (OUTLYING_SHARE * values.len() as f64) as usize;
        let (low, high) = (*values.get(outlying)?, values[values.len() - 1 - outlying]);
        let steps: &[f64] = if parameter.is_level() {
            &LEVEL_STEPS_DB
        } else {
            &STI_STEPS
        };
        let needed = |step: f64| (high / step).ceil() - (low / step).floor();
        let fitting = steps
            .iter()
            .find(|&&step| needed(step) as usize <= MAX_COLOURS);
        let step = *fitting.or(steps.last())?;
        let count = (needed(step) as usize).clamp(MIN_COLOURS, MAX_COLOURS) as f64;
        let mut lowest = step * ((low / step).floor() - (0.5 * (count - needed(step))).floor());
        if parameter == Parameter::Sti {
            lowest = lowest.min(1.0 - step * count).max(0.0);
        }
        // The darkest colours are left out, since the walls are black.
        let (count, skipped) = (count as usize, count as usize / 4);
        Some(Self {
            lowest,
            step,
            colours: sequential(skipped + count).split_off(skipped),
        })
    }

    /// A value beyond an end of the scale gets the colour of that end.
    fn index(&self, value: f64) -> u8 {
        (((value - self.lowest) / self.step) as usize).min(self.colours.len() - 1) as u8
    }

    fn panel(self, parameter: Parameter) -> Panel {
        let rows = self.colours.len();
        let y = Axis::between(
            with_unit(parameter),
            self.lowest,
            self.lowest + self.step * rows as f64,
        );
        let raster = Raster {
            rows,
            cells: (0..rows as u8).collect(),
            colours: self.colours,
        };
        Panel::new(
            "",
            Axis::between("", 0.0, 1.0).hidden(),
            y,
            vec![Mark::raster(raster)],
        )
    }
}

/// A room that has a map.
struct MappedRoom<'a> {
    room: &'a RoomRows<'a>,
    /// Its only source is that of the map.
    scene: RoomScene<'a>,
    cell_m: f64,
}

/// What the maps of one room have in common.
struct MapBackground<'a> {
    /// The map's point that covers each cell of the view, in the order of a raster's cells.
    points: Vec<Option<&'a MapPointRow>>,
    /// The walls and the positions.
    marks: Vec<Mark>,
}

impl<'a> MappedRoom<'a> {
    fn new(survey: &SurveyRows<'a>, room: &'a RoomRows<'a>) -> Option<Self> {
        let first = room.maps.first()?;
        let mut scene = RoomScene::new(survey, room)?;
        scene
            .points
            .retain(|point| point.kind == PointKind::Receiver || point.name == &*first.source);
        Some(Self {
            room,
            scene,
            cell_m: first.cell_m.get()?,
        })
    }

    /// The map's squares are cut off at the edge of the plan.
    fn background(&self, view: &View) -> MapBackground<'a> {
        let scene = &self.scene;
        let buffer = DepthBuffer::new(scene, view, scene.bounds.max_m, |_| false);
        let by_place: HashMap<_, _> = self
            .room
            .maps
            .iter()
            .map(|&point| ((point.column, point.row), point))
            .collect();
        let mut points = Vec::with_capacity(view.columns * view.rows);
        // Many cells in a row lie in one square, so the last one found is tried first.
        let mut last = (None, None);
        for column in 0..view.columns {
            points.extend((0..view.rows).map(|row| {
                buffer.seen(column, row)?;
                let squares = (view.cell_centre_m(column, row) - scene.bounds.min_m) / self.cell_m;
                let place = (squares.x as u32, squares.y as u32);
                if last.0 != Some(place) {
                    last = (Some(place), by_place.get(&place).copied());
                }
                last.1
            }));
        }
        let mut lines = outline(&buffer, view, |_, _, _| false);
        lines.extend(view.segments(scene.walls().map(|(ends_m, _)| ends_m)));
        let mut marks = vec![Mark::series(lines, WALL_PEN)];
        marks.extend(scene.position_marks(view));
        MapBackground { points, marks }
    }
}

/// The view that holds all the rooms, and the number of maps in a row.
fn shared_view(rooms: &[MappedRoom]) -> (View, usize) {
    let corners_m = || {
        rooms
            .iter()
            .flat_map(|room| [room.scene.bounds.min_m, room.scene.bounds.max_m])
    };
    let projection = Projection::plan(Bounds::of(corners_m()));
    let extent = projection.extent(corners_m());
    let scale = |size| fitting_scale(extent, size);
    let (size, columns) = match rooms.len() {
        1 => (SINGLE_SIZE, 1),
        _ if scale(STACKED_SIZE) > MIN_STACKING_GAIN * scale(BESIDE_SIZE) => (STACKED_SIZE, 1),
        _ => (BESIDE_SIZE, 2),
    };
    (
        View::new(projection, extent, scale(size), DVec2::new(0.0, MIN_HEIGHT)),
        columns,
    )
}

/// A figure for each parameter that has a map.
pub(in crate::report::plots) fn map_figures(context: &RoomContext) -> Vec<(Parameter, Figure)> {
    let survey = context.survey;
    let Some(after) = MappedRoom::new(survey, context.room) else {
        return Vec::new();
    };
    let before = survey
        .parent(context.room)
        .and_then(|parent| MappedRoom::new(survey, parent));
    let rooms: Vec<MappedRoom> = before.into_iter().chain([after]).collect();
    let (view, columns) = shared_view(&rooms);
    let backgrounds: Vec<MapBackground> = rooms.iter().map(|room| room.background(&view)).collect();
    let sources = sorted(
        rooms
            .iter()
            .map(|mapped| embeddable_name(&mapped.room.maps[0].source)),
    );

    let figure = |parameter: Parameter| {
        let points = rooms.iter().flat_map(|mapped| &mapped.room.maps);
        let scale = ColourScale::new(
            parameter,
            points.filter_map(|point| value(point, parameter)).collect(),
        )?;
        let panel = |((mapped, background), stage): ((&MappedRoom, &MapBackground), &str)| {
            let room = mapped.room;
            let cell = |column, row| {
                Some(scale.index(value(
                    background.points[column * view.rows + row]?,
                    parameter,
                )?))
            };
            let mut marks = vec![view.raster(scale.colours.clone(), cell)];
            marks.extend(background.marks.iter().cloned());
            let title = (rooms.len() > 1)
                .then(|| format!("{stage}: {}", display_name(room.name, room.number)));
            view.panel(title.unwrap_or_default(), marks)
        };
        let panels = rooms
            .iter()
            .zip(&backgrounds)
            .zip(["Before", "After"])
            .map(panel)
            .collect();
        let bands = if parameter.has_bands() {
            ", as the mean of the 500 and 1000 Hz octaves"
        } else {
            ""
        };
        let figure = Figure {
            title: format!("{}: map of {}", context.name, in_words(parameter)),
            subtitle: format!(
                "The forecast over the listening plane for source {}{bands}. Values beyond the scale have the colour of its end, and \
                 white areas have no value.",
                listed(&sources)
            ),
            panels,
            columns,
            panel_height: view.height(),
            shared_y: true,
            equal_scales: true,
            colour_scale: Some(scale.panel(parameter)),
            ..Figure::default()
        };
        Some((parameter, figure))
    };
    let parameters = [Parameter::C50, Parameter::G, Parameter::Sti].into_iter();
    parameters
        .filter(|&parameter| context.options.has_parameter(parameter))
        .filter_map(figure)
        .collect()
}

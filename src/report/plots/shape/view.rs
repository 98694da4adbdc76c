//! A parallel projection of a room onto a panel, and the grid of cells that covers that panel.

use glam::{DVec2, DVec3};

use crate::acoustics::RoomAxes;
use crate::geometry::{Bounds, Triangle};
use crate::report::canvas::style::Colour;
use crate::report::canvas::{Axis, GAP, Mark, Panel, Point, Raster};

/// The cells in one layout unit. They are a little finer than a picture's pixels.
const CELLS_PER_UNIT: f64 = 2.0;
/// The space round the room, in layout units.
const MARGIN: f64 = 14.0;
/// A plan is turned, so that y runs to the right, if the room is this much longer in y than in x.
const TURNING_RATIO: f64 = 1.3;
/// Walls within 5° of the axes, whose sine this is, count as parallel to them.
const MIN_SKEW_SINE: f64 = 0.087;
/// An axis of a model that lies farther out than this, as a georeferenced one does, counts from a
/// multiple of `DATUM_STEP_M`. Its ticks would otherwise be too long.
const MAX_PLAIN_COORDINATE_M: f64 = 1000.0;
const DATUM_STEP_M: f64 = 100.0;

/// The unit vectors of the model that point to the right and upwards in a picture.
#[derive(Debug, Clone, Copy)]
pub(super) struct Projection {
    pub(super) right: DVec3,
    pub(super) up: DVec3,
}

fn is_turned(bounds: Bounds) -> bool {
    bounds.size_m().y > TURNING_RATIO * bounds.size_m().x
}

impl Projection {
    /// From above, with a long room lying across the page.
    pub(super) fn plan(bounds: Bounds) -> Self {
        let right = if is_turned(bounds) {
            DVec3::Y
        } else {
            DVec3::X
        };
        Self {
            right,
            up: DVec3::Z.cross(right),
        }
    }

    /// From the side, with the room's length running to the right. That is along x or y unless the
    /// walls are askew to them.
    pub(super) fn elevation(triangles: impl Iterator<Item = Triangle> + Clone) -> Self {
        let along =
            RoomAxes::of(triangles.clone().map(|triangle| triangle.area_vector_m2())).direction();
        let along = if along.y.abs() < MIN_SKEW_SINE {
            DVec3::X
        } else {
            along
        };
        let across = DVec3::Z.cross(along);
        let extent = Self {
            right: along,
            up: across,
        }
        .extent(triangles.flat_map(|triangle| triangle.0));
        Self {
            right: if is_turned(extent) { across } else { along },
            up: DVec3::Z,
        }
    }

    pub(super) fn towards_viewer(self) -> DVec3 {
        self.right.cross(self.up)
    }

    /// How far a point lies to the right, upwards and towards the viewer.
    fn apply(self, point_m: DVec3) -> DVec3 {
        DVec3::new(
            self.right.dot(point_m),
            self.up.dot(point_m),
            self.towards_viewer().dot(point_m),
        )
    }

    /// The bounds of the points after `apply`.
    pub(super) fn extent(self, points_m: impl IntoIterator<Item = DVec3>) -> Bounds {
        Bounds::of(points_m.into_iter().map(|point_m| self.apply(point_m)))
    }
}

/// The layout units per metre at which an extent and its margins just fit a width and a height.
pub(super) fn fitting_scale(extent: Bounds, max_size: DVec2) -> f64 {
    ((max_size - 2.0 * MARGIN) / extent.size_m().truncate()).min_element()
}

/// A projection at a scale, with the rectangle of it that a panel shows.
pub(super) struct View {
    pub(super) projection: Projection,
    /// The panel's bottom left corner, after the projection.
    corner_m: DVec2,
    pub(super) cell_m: f64,
    pub(super) columns: usize,
    pub(super) rows: usize,
    /// What the panel's axes show. The cut-away view has none.
    axes: Option<[ModelAxis; 2]>,
}

/// The scale along one side of a panel.
struct ModelAxis {
    label: String,
    /// −1 if the coordinate falls to the right or upwards, and otherwise 1.
    sign: f64,
    /// The coordinate that the ticks count from.
    datum_m: f64,
}

/// The name of the model's axis that is parallel to a unit vector, if one is.
pub(super) fn axis_name(direction: DVec3) -> Option<char> {
    let index = DVec3::AXES
        .iter()
        .position(|&axis| axis == direction.abs())?;
    Some(['x', 'y', 'z'][index])
}

impl ModelAxis {
    /// `start_m` is where the room starts along `direction`.
    fn new(direction: DVec3, start_m: f64) -> Self {
        let Some(name) = axis_name(direction) else {
            return Self {
                label: "Along the room (m)".to_owned(),
                sign: 1.0,
                datum_m: start_m,
            };
        };
        let sign = direction.element_sum();
        if start_m.abs() < MAX_PLAIN_COORDINATE_M {
            return Self {
                label: format!("{name} (m)"),
                sign,
                datum_m: 0.0,
            };
        }
        let datum_m = DATUM_STEP_M * (sign * start_m / DATUM_STEP_M).trunc();
        let operator = if datum_m > 0.0 { '−' } else { '+' };
        Self {
            label: format!("{name} {operator} {:.0} (m)", datum_m.abs()),
            sign,
            datum_m,
        }
    }

    fn tick_value(&self, projected_m: f64) -> f64 {
        self.sign * projected_m - self.datum_m
    }

    /// The axis between two values of the panel, the first of which is at its left or bottom.
    fn between(&self, from: f64, to: f64) -> Axis {
        let axis = Axis::between(&self.label, from.min(to), from.max(to));
        if from > to { axis.reversed() } else { axis }
    }
}

impl View {
    /// Shows an extent of the projection at a scale in layout units per metre. The margins grow
    /// until the view has `min_size`.
    pub(super) fn new(projection: Projection, extent: Bounds, scale: f64, min_size: DVec2) -> Self {
        let size = (extent.size_m().truncate() * scale + 2.0 * MARGIN).max(min_size);
        let (cells, cell_m) = (
            (size * CELLS_PER_UNIT).round(),
            1.0 / (scale * CELLS_PER_UNIT),
        );
        let centre_m = extent.centre_m().truncate();
        let axes = axis_name(projection.up).map(|_| {
            [
                ModelAxis::new(projection.right, extent.min_m.x),
                ModelAxis::new(projection.up, extent.min_m.y),
            ]
        });
        Self {
            projection,
            corner_m: centre_m - 0.5 * cell_m * cells,
            cell_m,
            columns: cells.x as usize,
            rows: cells.y as usize,
            axes,
        }
    }

    /// The height in layout units.
    pub(super) fn height(&self) -> f64 {
        self.rows as f64 / CELLS_PER_UNIT
    }

    /// A point of the model in cells: from the left, from the bottom, and towards the viewer.
    pub(super) fn to_cells(&self, point_m: DVec3) -> DVec3 {
        (self.projection.apply(point_m) - self.corner_m.extend(0.0)) / self.cell_m
    }

    /// A point of the model that is seen at the centre of a cell.
    pub(super) fn cell_centre_m(&self, column: usize, row: usize) -> DVec3 {
        let at_m = self.corner_m + self.cell_m * (DVec2::new(column as f64, row as f64) + 0.5);
        at_m.x * self.projection.right + at_m.y * self.projection.up
    }

    /// A place in the grid as values on the panel's axes.
    pub(super) fn on_axes(&self, cells: Point) -> Point {
        let at_m = self.corner_m + self.cell_m * DVec2::from(cells);
        self.axes
            .as_ref()
            .map_or(cells, |[x, y]| (x.tick_value(at_m.x), y.tick_value(at_m.y)))
    }

    /// A point of the model as values on the panel's axes.
    pub(super) fn project(&self, point_m: DVec3) -> Point {
        self.on_axes(self.to_cells(point_m).truncate().into())
    }

    /// Segments of the model as one line with gaps.
    pub(super) fn segments(&self, segments_m: impl IntoIterator<Item = [DVec3; 2]>) -> Vec<Point> {
        let with_gap = |[from_m, to_m]: [DVec3; 2]| [self.project(from_m), self.project(to_m), GAP];
        segments_m.into_iter().flat_map(with_gap).collect()
    }

    /// Covers the panel. `cell` gives the index in `colours` for a column and a row, or `None` for
    /// a blank.
    pub(super) fn raster(
        &self,
        colours: Vec<Colour>,
        mut cell: impl FnMut(usize, usize) -> Option<u8>,
    ) -> Mark {
        let mut cells = Vec::with_capacity(self.columns * self.rows);
        for column in 0..self.columns {
            cells.extend((0..self.rows).map(|row| cell(column, row).unwrap_or(Raster::BLANK)));
        }
        Mark::raster(Raster {
            rows: self.rows,
            cells,
            colours,
        })
    }

    pub(super) fn panel(&self, title: impl Into<String>, marks: Vec<Mark>) -> Panel {
        let (from, to) = (
            self.on_axes((0.0, 0.0)),
            self.on_axes((self.columns as f64, self.rows as f64)),
        );
        let [x, y] = match &self.axes {
            Some([x, y]) => [x.between(from.0, to.0), y.between(from.1, to.1)],
            None => [to.0, to.1].map(|end| Axis::between("", 0.0, end).hidden()),
        };
        Panel::new(title, x, y, marks)
    }
}

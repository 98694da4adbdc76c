//! The columns of every survey table: the name, the headers that are accepted for it, and the range
//! of valid values.
//!
//! The ranges are chosen by judgement. They are wide enough for any real room, and narrow enough to
//! catch most values in the wrong unit.
//!
//! The fuzz targets include this file by its path, so it may import only from `crate::input`.

use crate::input::header::ColumnNeed::{Expected, Optional, Required};
use crate::input::header::{ColumnSpec, UNIT};
use crate::input::units::Quantity::*;

const METRES_HINT: &str = "write it in metres, or add its unit, as in `8000 mm`";
/// Longer than any hall, so that a length in centimetres or millimetres usually exceeds it and is
/// rejected.
const LONGEST_M: f64 = 500.0;

pub(super) const ROOM: ColumnSpec =
    ColumnSpec::text("room", &["room", "roomname", "roomid"]).needed(Required);
pub(super) const LENGTH: ColumnSpec = ColumnSpec::number(
    "length_m",
    &["length", "l", "roomlength"],
    Metres,
    0.2..=LONGEST_M,
    METRES_HINT,
);
pub(super) const WIDTH: ColumnSpec = ColumnSpec::number(
    "width_m",
    &["width", "w", "breadth", "roomwidth"],
    Metres,
    0.2..=LONGEST_M,
    METRES_HINT,
);
pub(super) const HEIGHT: ColumnSpec = ColumnSpec::number(
    "height_m",
    &["height", "h", "roomheight", "ceilingheight"],
    Metres,
    0.2..=150.0,
    METRES_HINT,
);
pub(super) const VOLUME: ColumnSpec = ColumnSpec::number(
    "volume_m3",
    &["volume", "v", "vol", "roomvolume"],
    CubicMetres,
    0.1..=5e6,
    "write it in m³, or leave it empty",
);
pub(super) const TEMPERATURE: ColumnSpec = ColumnSpec::number(
    "temperature_c",
    &["temperature", "temp", "airtemperature"],
    Celsius,
    -30.0..=50.0,
    "write it in °C, or add its unit, as in `68 °F`",
);
pub(super) const HUMIDITY: ColumnSpec = ColumnSpec::number(
    "humidity_pct",
    &["humidity", "rh", "relativehumidity", "relhumidity"],
    Percent,
    2.0..=100.0,
    "write it in percent: 50, not 0.5",
);
pub(super) const DISTANCE: ColumnSpec = ColumnSpec::number(
    "distance_m",
    &["distance", "dist", "sourcereceiverdistance"],
    Metres,
    0.05..=LONGEST_M,
    METRES_HINT,
);
pub(super) const REQUIREMENT: ColumnSpec =
    ColumnSpec::text("requirement", &["requirement", "requirements"]);
pub(super) const REFERENCE_ROOM: ColumnSpec =
    ColumnSpec::text("reference_room", &["referenceroom"]);
pub(super) const UNFURNISHED_ROOM: ColumnSpec =
    ColumnSpec::text("unfurnished_room", &["unfurnishedroom"]);
pub(super) const VARIANT_OF: ColumnSpec = ColumnSpec::text("variant_of", &["variantof"]);
pub(super) const FURNISHING: ColumnSpec =
    ColumnSpec::text("furnishing", &["furnishing", "furnishings"]);
/// A list of corners. The unit and the range are those of each coordinate.
pub(super) const PLAN: ColumnSpec = coordinate("plan_m", &["plan", "floorplan"]);
pub(super) const RIDGE_HEIGHT: ColumnSpec = ColumnSpec {
    name: "ridge_height_m",
    stems: &["ridgeheight", "ridge"],
    ..HEIGHT
};
pub(super) const BACK_HEIGHT: ColumnSpec = ColumnSpec {
    name: "back_height_m",
    stems: &["backheight", "rearheight"],
    ..HEIGHT
};
pub(super) const MESH: ColumnSpec = ColumnSpec::text("mesh", &["mesh", "meshfile"]);
pub(super) const MESH_UNIT: ColumnSpec = ColumnSpec::text("mesh_unit", &["meshunit", "meshunits"]);
pub(super) const MESH_UP: ColumnSpec = ColumnSpec::text("mesh_up", &["meshup", "meshupaxis"]);
pub(super) static ROOMS: [ColumnSpec; 20] = [
    ROOM,
    LENGTH,
    WIDTH,
    HEIGHT,
    VOLUME,
    TEMPERATURE,
    HUMIDITY,
    DISTANCE,
    REQUIREMENT,
    REFERENCE_ROOM,
    UNFURNISHED_ROOM,
    VARIANT_OF,
    FURNISHING,
    PLAN,
    RIDGE_HEIGHT,
    BACK_HEIGHT,
    MESH,
    MESH_UNIT,
    MESH_UP,
    UNIT,
];

/// A mesh may be in the coordinates of a national grid, far from its origin. A point in the wrong
/// unit is caught because it lies outside its room.
const fn point_coordinate(name: &'static str, stems: &'static [&'static str]) -> ColumnSpec {
    ColumnSpec::number(name, stems, Metres, -1e7..=1e7, METRES_HINT).needed(Required)
}

pub(super) const POINT_NAME: ColumnSpec = ColumnSpec::text(
    "position",
    &["position", "positionname", "pos", "point", "name"],
)
.needed(Required);
pub(super) const POINT_KIND: ColumnSpec =
    ColumnSpec::text("kind", &["kind", "type"]).needed(Required);
const POINT_X: ColumnSpec = point_coordinate("x_m", &["x"]);
const POINT_Y: ColumnSpec = point_coordinate("y_m", &["y"]);
const POINT_Z: ColumnSpec = point_coordinate("z_m", &["z"]);
pub(super) const POINT_COORDINATES: [ColumnSpec; 3] = [POINT_X, POINT_Y, POINT_Z];
pub(super) static POSITIONS: [ColumnSpec; 7] = [
    ROOM, POINT_NAME, POINT_KIND, POINT_X, POINT_Y, POINT_Z, UNIT,
];

pub(super) const FACE: ColumnSpec = ColumnSpec::text("face", &["face"]).needed(Required);
pub(super) const MATERIAL: ColumnSpec =
    ColumnSpec::text("material", &["material", "materialname"]).needed(Required);
pub(super) const AREA: ColumnSpec = ColumnSpec::number(
    "area_m2",
    &["area", "surfacearea"],
    SquareMetres,
    0.0..=1e6,
    "write it in m², or leave it empty for the rest of the face",
)
.needed(Expected)
.adding_up();
/// The number of equal pieces of a surface. A header `Number` or `No.` is not accepted, since it is
/// more often a running number.
pub(super) const PIECE_COUNT: ColumnSpec = ColumnSpec::number(
    "count",
    &[
        "count",
        "quantity",
        "qty",
        "pieces",
        "pcs",
        "numberofpieces",
        "numberofpanels",
    ],
    Count,
    0.0..=1e5,
    "write how many pieces of that area there are",
)
.adding_up();
pub(super) const REPLACES: ColumnSpec = ColumnSpec::text("replaces", &["replaces"]);
pub(super) static SURFACES: [ColumnSpec; 10] = [
    ROOM,
    FACE,
    MATERIAL,
    AREA,
    PIECE_COUNT,
    REPLACES,
    PIECE_LENGTH,
    PIECE_WIDTH,
    PIECE_HEIGHT,
    UNIT,
];

/// The last two columns serve only a row that takes objects out.
pub(super) static PROPOSALS: [ColumnSpec; 8] = [
    ROOM,
    VARIANT_OF.needed(Required),
    FACE,
    MATERIAL,
    AREA,
    REPLACES,
    OBJECT.needed(Optional),
    PIECE_COUNT,
];

/// Reverberation-room measurements give coefficients above 1, but not above this limit.
const ALPHA: ColumnSpec = ColumnSpec::number(
    "absorption",
    &["absorption", "alpha", "α", "absorptioncoefficient"],
    Ratio,
    0.0..=1.5,
    "write a coefficient as 0.35, or as `35 %`",
);
const ALPHA_IN_BANDS: ColumnSpec = ALPHA.in_bands(
    "125",
    &[
        "",
        "absorption",
        "absorptioncoefficient",
        "alpha",
        "alphap",
        "alphas",
        "α",
        "αp",
        "αs",
        "a",
        "hz",
        "f",
    ],
);
/// A pair such as this holds the column with one value for all bands, and then the column that
/// stands once for each band.
pub(super) const ABSORPTION: [ColumnSpec; 2] = [ALPHA, ALPHA_IN_BANDS];
const SCATTER: ColumnSpec = ColumnSpec::number(
    "scattering",
    &["scattering", "scatteringcoefficient"],
    Ratio,
    0.0..=1.0,
    "write a coefficient as 0.1, or as `10 %`",
);
const SCATTER_IN_BANDS: ColumnSpec = SCATTER.in_bands(
    "scattering_125",
    &["scattering", "scatteringcoefficient", "s"],
);
pub(super) const SCATTERING: [ColumnSpec; 2] = [SCATTER, SCATTER_IN_BANDS];
pub(super) const RESISTIVITY: ColumnSpec = ColumnSpec::number(
    "flow_resistivity_kpa_s_m2",
    &["flowresistivity", "airflowresistivity", "resistivity"],
    KilopascalSecondsPerSquareMetre,
    0.1..=2000.0,
    "write it in kPa·s/m²: 12, not 12000",
);
pub(super) const THICKNESS: ColumnSpec = ColumnSpec::number(
    "thickness_mm",
    &["thickness"],
    Millimetres,
    0.5..=2000.0,
    "write it in millimetres: 40, not 0.04",
);
pub(super) const CAVITY: ColumnSpec = ColumnSpec::number(
    "cavity_mm",
    &["cavity", "cavitydepth", "airgap"],
    Millimetres,
    0.0..=10_000.0,
    "write it in millimetres",
);
const RATING_HINT: &str = "write the rating as 0.85";
pub(super) const NRC: ColumnSpec = ColumnSpec::number(
    "nrc",
    &["nrc", "noisereductioncoefficient", "nrcrating", "saa"],
    Ratio,
    0.0..=1.5,
    RATING_HINT,
);
pub(super) const WEIGHTED_ABSORPTION: ColumnSpec = ColumnSpec::number(
    "alpha_w",
    &[
        "alphaw",
        "αw",
        "aw",
        "weightedabsorption",
        "weightedabsorptioncoefficient",
        "weightedsoundabsorptioncoefficient",
    ],
    Ratio,
    0.0..=1.0,
    RATING_HINT,
);
pub(super) const CLASS: ColumnSpec = ColumnSpec::text(
    "class",
    &[
        "class",
        "absorptionclass",
        "absorberclass",
        "soundabsorptionclass",
    ],
);
/// Where the figures come from.
pub(super) const CITATION: ColumnSpec = ColumnSpec::text("source", &["source"]);
pub(super) const ALIASES: ColumnSpec = ColumnSpec::text("aliases", &["aliases"]);
/// Prices are declared as text, so that a price list's other columns and remarks reject nothing.
pub(super) const PRICE: ColumnSpec = ColumnSpec::text("price", &["price"]);
pub(super) const PRICE_PER_M2: ColumnSpec = ColumnSpec::text(
    "price_per_m2",
    &["priceperm2", "pricem2", "priceeurm2", "costperm2", "costm2"],
);
pub(super) const PRICE_PER_FT2: ColumnSpec = ColumnSpec::text(
    "price_per_ft2",
    &["priceperft2", "priceft2", "pricepersqft", "pricesqft"],
);
const fn side_of_module(name: &'static str, stems: &'static [&'static str]) -> ColumnSpec {
    ColumnSpec::number(name, stems, Metres, 0.05..=10.0, METRES_HINT)
}
pub(super) const MODULE_SIZE: [ColumnSpec; 2] = [MODULE_LENGTH, MODULE_WIDTH];
const MODULE_LENGTH: ColumnSpec = side_of_module("module_length_m", &["modulelength"]);
const MODULE_WIDTH: ColumnSpec = side_of_module("module_width_m", &["modulewidth"]);
pub(super) static MATERIALS: [ColumnSpec; 19] = [
    MATERIAL,
    PRICE_PER_M2,
    PRICE_PER_FT2,
    PRICE,
    MODULE_LENGTH,
    MODULE_WIDTH,
    SUITED_FACES,
    ALPHA,
    SCATTER,
    RESISTIVITY,
    THICKNESS,
    CAVITY,
    NRC,
    WEIGHTED_ABSORPTION,
    CLASS,
    CITATION,
    ALIASES,
    ALPHA_IN_BANDS,
    SCATTER_IN_BANDS,
];

/// The smallest overall depth to which a typical spectrum applies.
pub(super) const MIN_DEPTH: ColumnSpec = ColumnSpec::number(
    "least_depth_mm",
    &["leastdepth"],
    Millimetres,
    0.0..=1e3,
    "",
);
pub(super) static CATALOGUE_RATINGS: [ColumnSpec; 5] = [
    NRC,
    WEIGHTED_ABSORPTION,
    MIN_DEPTH,
    CITATION,
    ALPHA_IN_BANDS,
];

/// The faces that a material is meant for, joined by `;`. In the catalogue, empty means all.
pub(super) const SUITED_FACES: ColumnSpec = ColumnSpec::text("faces", &["faces"]);
pub(super) static CATALOGUE_MATERIALS: [ColumnSpec; 8] = [
    MATERIAL,
    RESISTIVITY,
    THICKNESS,
    CAVITY,
    SUITED_FACES,
    CITATION,
    ALIASES,
    ALPHA_IN_BANDS,
];

const PER_OBJECT_HINT: &str = "write it for one object, in m²";
pub(super) const OBJECT: ColumnSpec =
    ColumnSpec::text("object", &["object", "objectname"]).needed(Required);
pub(super) const COUNT: ColumnSpec = ColumnSpec::number(
    "count",
    &["count", "quantity", "qty", "number"],
    Count,
    0.0..=1e5,
    "write how many there are",
)
.needed(Expected)
.adding_up();
const OBJECT_ABSORPTION: ColumnSpec = ColumnSpec::number(
    "absorption_area_m2",
    &["absorptionarea"],
    SquareMetres,
    0.0..=1e5,
    PER_OBJECT_HINT,
);
const OBJECT_ABSORPTION_IN_BANDS: ColumnSpec =
    OBJECT_ABSORPTION.in_bands("125", &["", "absorptionarea", "absorption", "a", "hz", "f"]);
pub(super) const ABSORPTION_AREA: [ColumnSpec; 2] = [OBJECT_ABSORPTION, OBJECT_ABSORPTION_IN_BANDS];
const OBJECT_SCATTERING: ColumnSpec = ColumnSpec::number(
    "scattering_area_m2",
    &["scatteringarea", "asc"],
    SquareMetres,
    0.0..=1e5,
    PER_OBJECT_HINT,
);
const OBJECT_SCATTERING_IN_BANDS: ColumnSpec =
    OBJECT_SCATTERING.in_bands("scattering_area_125", &["scatteringarea", "asc"]);
pub(super) const SCATTERING_AREA: [ColumnSpec; 2] = [OBJECT_SCATTERING, OBJECT_SCATTERING_IN_BANDS];
pub(super) const OBJECT_VOLUME: ColumnSpec = ColumnSpec::number(
    "volume_m3",
    &["volume", "v", "vol"],
    CubicMetres,
    0.0..=1e5,
    "write it for one object, in m³",
);
pub(super) const PRESENT: ColumnSpec = ColumnSpec::text("present", &["present"]);
const fn side_of_piece(name: &'static str, stems: &'static [&'static str]) -> ColumnSpec {
    ColumnSpec::number(name, stems, Metres, 0.001..=LONGEST_M, METRES_HINT)
}

const PIECE_LENGTH: ColumnSpec = side_of_piece("length_m", &["length", "l"]);
const PIECE_WIDTH: ColumnSpec = side_of_piece("width_m", &["width", "w"]);
const PIECE_HEIGHT: ColumnSpec = side_of_piece("height_m", &["height", "h"]);
pub(super) const OUTER_SIZE: [ColumnSpec; 3] = [PIECE_LENGTH, PIECE_WIDTH, PIECE_HEIGHT];
pub(super) const MOUNTING: ColumnSpec = ColumnSpec::text("face", &["face"]);
pub(super) static OBJECTS: [ColumnSpec; 15] = [
    ROOM,
    OBJECT,
    COUNT,
    OBJECT_VOLUME,
    PIECE_LENGTH,
    PIECE_WIDTH,
    PIECE_HEIGHT,
    MOUNTING,
    PRESENT,
    OBJECT_ABSORPTION,
    OBJECT_SCATTERING,
    CITATION,
    OBJECT_ABSORPTION_IN_BANDS,
    OBJECT_SCATTERING_IN_BANDS,
    UNIT,
];
pub(super) static CATALOGUE_OBJECTS: [ColumnSpec; 8] = [
    OBJECT,
    PIECE_LENGTH,
    PIECE_WIDTH,
    PIECE_HEIGHT,
    MOUNTING,
    CITATION,
    ALIASES,
    OBJECT_ABSORPTION_IN_BANDS,
];

const fn coordinate(name: &'static str, stems: &'static [&'static str]) -> ColumnSpec {
    ColumnSpec::number(name, stems, Metres, -LONGEST_M..=LONGEST_M, METRES_HINT)
}

pub(super) const FILE: ColumnSpec =
    ColumnSpec::text("file", &["file", "filename", "path", "filepath"]).needed(Required);
pub(super) const CHANNEL: ColumnSpec = ColumnSpec::number(
    "channel",
    &["channel", "ch"],
    Count,
    1.0..=65535.0,
    "channels count from 1",
);
pub(super) const SOURCE: ColumnSpec = ColumnSpec::text("source", &["source", "sourceposition"]);
pub(super) const RECEIVER: ColumnSpec = ColumnSpec::text(
    "receiver",
    &["receiver", "receiverposition", "microphone", "mic"],
);
const SOURCE_X: ColumnSpec = coordinate("source_x_m", &["sourcex"]);
const SOURCE_Y: ColumnSpec = coordinate("source_y_m", &["sourcey"]);
const SOURCE_Z: ColumnSpec = coordinate("source_z_m", &["sourcez"]);
const RECEIVER_X: ColumnSpec = coordinate("receiver_x_m", &["receiverx"]);
const RECEIVER_Y: ColumnSpec = coordinate("receiver_y_m", &["receivery"]);
const RECEIVER_Z: ColumnSpec = coordinate("receiver_z_m", &["receiverz"]);
pub(super) const COORDINATES: [[ColumnSpec; 3]; 2] = [
    [SOURCE_X, SOURCE_Y, SOURCE_Z],
    [RECEIVER_X, RECEIVER_Y, RECEIVER_Z],
];
pub(super) const GAIN: ColumnSpec = ColumnSpec::number(
    "gain_db",
    &["gain"],
    Decibels,
    -120.0..=120.0,
    "write the recording's gain over the reference's, in dB",
);
pub(super) const FREE_FIELD_FILE: ColumnSpec =
    ColumnSpec::text("free_field_file", &["freefieldfile"]);
pub(super) const FREE_FIELD_DISTANCE: ColumnSpec = ColumnSpec::number(
    "free_field_distance_m",
    &["freefielddistance"],
    Metres,
    0.05..=LONGEST_M,
    METRES_HINT,
);
pub(super) const SWEEP: ColumnSpec = ColumnSpec::text("sweep", &["sweep", "sweepfile"]);
pub(super) static RESPONSES: [ColumnSpec; 17] = [
    ROOM,
    FILE,
    CHANNEL,
    SOURCE,
    RECEIVER,
    DISTANCE,
    SOURCE_X,
    SOURCE_Y,
    SOURCE_Z,
    RECEIVER_X,
    RECEIVER_Y,
    RECEIVER_Z,
    GAIN,
    FREE_FIELD_FILE,
    FREE_FIELD_DISTANCE,
    SWEEP,
    UNIT,
];

const fn decay_time(name: &'static str, stems: &'static [&'static str]) -> ColumnSpec {
    ColumnSpec::number(
        name,
        stems,
        Seconds,
        0.01..=100.0,
        "write it in seconds, or leave the cell empty if it was not measured",
    )
}

const fn level(name: &'static str, stems: &'static [&'static str]) -> ColumnSpec {
    ColumnSpec::number(
        name,
        stems,
        Decibels,
        -60.0..=70.0,
        "write it in dB, or leave the cell empty if it was not measured",
    )
}

pub(super) const BAND: ColumnSpec = ColumnSpec::text(
    "band_hz",
    &[
        "bandhz",
        "band",
        "frequency",
        "frequencyhz",
        "freq",
        "freqhz",
        "f",
        "fhz",
        "hz",
        "frequencyband",
        "frequencybandhz",
        "octaveband",
        "octavebandhz",
        "centrefrequency",
        "centrefrequencyhz",
        "centerfrequency",
        "centerfrequencyhz",
    ],
);
pub(super) const BANDWIDTH: ColumnSpec = ColumnSpec::text("bandwidth", &["bandwidth"]);
/// Used as the receiver where `receiver` is empty.
pub(super) const POSITION: ColumnSpec = ColumnSpec::text(
    "position",
    &[
        "position",
        "pos",
        "measurementposition",
        "micposition",
        "point",
    ],
);

// Each parameter's column is named by `Parameter::word`, which is how the readers match the two.
const T20: ColumnSpec = decay_time("t20_s", &["t20", "rt20", "rt60t20"]);
const T30: ColumnSpec = decay_time("t30_s", &["t30", "rt30", "rt60t30"]);
const EDT: ColumnSpec = decay_time("edt_s", &["edt"]);
const C50: ColumnSpec = level("c50_db", &["c50"]);
const C80: ColumnSpec = level("c80_db", &["c80"]);
const D50: ColumnSpec = ColumnSpec::number(
    "d50",
    &["d50"],
    Ratio,
    0.0..=1.0,
    "write it as 0.55, or as `55 %`",
);
const TS: ColumnSpec = ColumnSpec::number(
    "ts_ms",
    &["ts"],
    Milliseconds,
    1.0..=10_000.0,
    "write it in milliseconds",
);
const G: ColumnSpec = level("g_db", &["g", "strength"]);
pub(super) const LEVEL: ColumnSpec = ColumnSpec::number(
    "level_db",
    &["level"],
    Decibels,
    0.0..=160.0,
    "write the steady sound pressure level in dB",
);
/// A reverberation time whose range is not stated.
pub(super) const RT60: ColumnSpec =
    decay_time("rt60_s", &["rt60", "t60", "rt", "reverberationtime"]);
/// A reverberation time under the header `T (s)`. The header is accepted only with its unit, since
/// a bare `T` may be the temperature.
pub(super) const TIME: ColumnSpec = decay_time("t", &[]);
pub(super) const STI: ColumnSpec = ColumnSpec::number(
    "sti",
    &["sti", "stipa"],
    Ratio,
    0.0..=1.0,
    "write it as 0.62",
);

/// Names the parameter whose values stand under `value`, or under headers that are bare
/// frequencies.
pub(super) const PARAMETER: ColumnSpec =
    ColumnSpec::text("parameter", &["parameter", "param", "metric", "quantity"]);
/// The unit and range here are placeholders. Those of the row's `parameter` apply.
pub(super) const VALUE: ColumnSpec = ColumnSpec::number(
    "value",
    &["value", "result"],
    Seconds,
    f64::MIN..=f64::INFINITY,
    "",
);

const fn across_bands(column: ColumnSpec) -> ColumnSpec {
    ColumnSpec {
        per_band: true,
        ..column
    }
}

pub(super) static MEASURED: [ColumnSpec; 33] = [
    ROOM,
    BAND,
    T20,
    T30,
    EDT,
    C50,
    C80,
    D50,
    TS,
    G,
    LEVEL,
    RT60,
    TIME,
    STI,
    PARAMETER,
    VALUE,
    SOURCE,
    RECEIVER,
    POSITION,
    DISTANCE,
    BANDWIDTH,
    UNIT,
    across_bands(T20),
    across_bands(T30),
    across_bands(EDT),
    across_bands(C50),
    across_bands(C80),
    across_bands(D50),
    across_bands(TS),
    across_bands(G),
    across_bands(LEVEL),
    across_bands(RT60),
    VALUE.in_bands("value", &["", "hz", "f"]),
];

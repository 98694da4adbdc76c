//! The public items of the first release, each with its path and type. Compiling is the test.
//! Generic functions cannot be named so, and `program.rs` calls them instead.
#![allow(
    clippy::type_complexity,
    reason = "the signatures are spelt out on purpose"
)]

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use roomdecay::acoustics::{
    Band, Bandwidth, Climate, Decay, DecayRange, Face, Parameter, Room, RoomError, Shoebox,
};
use roomdecay::audio::Sweep;
use roomdecay::check::{Change, Outcome};
use roomdecay::models::{
    DecayField, Description, FaceIllumination, Family, FreePaths, Model, Prediction, Tracing,
};
use roomdecay::report::{Folder, Format, Leaders, PlotOptions};
use roomdecay::survey::CatalogueRow;
use roomdecay::tables::{
    AdviceRow, Aim, AverageRow, CalibrationRow, ComparisonRow, ComplianceRow, Finding, ForecastRow,
    MeasurementRow, Number, Origin, OverviewRow, PredictionRow, RankingRow, SummaryRow, Tables,
    Text, Verdict,
};
use roomdecay::{
    Advice, Basis, Error, Flags, OnProgress, Options, Problem, Progress, Report, Severity, Starter,
    UnknownWord, check,
};
use serde::{Serialize, de::DeserializeOwned};

macro_rules! have_fields {
    ($($owner:ty { $($field:ident: $kind:ty),+ })+) => {
        $($(let _: for<'a> fn(&'a $owner) -> &'a $kind = |owner| &owner.$field;)+)+
    };
}

macro_rules! have_variants {
    ($($owner:ident { $($variant:ident),+ })+) => {
        $($(let _: $owner = $owner::$variant;)+)+
    };
}

macro_rules! implement {
    ($([$($bounds:tt)+]: $($kind:ty),+;)+) => {
        $({
            fn implements<T: $($bounds)+>() {}
            $(let _ = implements::<$kind>;)+
        })+
    };
}

/// The traits that nearly every type has, most of them without saying so.
trait Ordinary: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {}
impl<T: Debug + Send + Sync + UnwindSafe + RefUnwindSafe> Ordinary for T {}

const _: () = {
    let _: fn(f64, f64) -> Climate = Climate::new;
    let _: fn(Climate) -> f64 = Climate::speed_of_sound_m_s;
    let _: fn(Climate, f64) -> f64 = Climate::attenuation_per_m;
    let _: fn(u32, Bandwidth) -> Option<Band> = Band::new;
    let _: fn(Bandwidth, u32, u32) -> Vec<Band> = Band::range;
    let _: fn(Band) -> u32 = Band::nominal_hz;
    let _: fn(Band) -> f64 = Band::centre_hz;
    let _: fn(Band) -> Bandwidth = Band::width;
    let _: &[Bandwidth] = Bandwidth::ALL;
    let _: fn(Bandwidth) -> &'static str = Bandwidth::word;
    let _: fn(&Decay, f64) -> f64 = Decay::energy;
    let _: fn(&Decay, f64) -> f64 = Decay::level_db;
    let _: fn(&Decay, DecayRange) -> Option<f64> = Decay::time_s;
    let _: &[Parameter] = Parameter::ALL;
    let _: fn(Parameter) -> &'static str = Parameter::word;
    let _: fn(Parameter) -> &'static str = Parameter::symbol;
    let _: fn(Parameter) -> &'static str = Parameter::unit;
    let _: fn(Shoebox, Climate, &[Band]) -> Room = Room::new;
    let _: fn(Room, Face, &[f64], &[f64]) -> Result<Room, RoomError> = Room::with_face;
    let _: fn(Room, &[f64]) -> Result<Room, RoomError> = Room::with_objects;
    let _: fn(Room) -> Room = Room::without_air;
    let _: &[Face] = Face::ALL;
    let _: fn(Face) -> &'static str = Face::word;
    let _: fn(f64, f64, f64) -> Option<Shoebox> = Shoebox::new;
    let _: fn(Shoebox) -> [f64; 3] = Shoebox::sides_m;
    let _: fn(Shoebox) -> f64 = Shoebox::volume_m3;
    let _: fn(Shoebox, Face) -> f64 = Shoebox::face_area_m2;
    let _: fn(Shoebox) -> f64 = Shoebox::area_m2;
    let _: fn(&Sweep, &Path) -> Result<(), Error> = Sweep::write;
    let _: &[Change] = Change::ALL;
    let _: fn(Change) -> &'static str = Change::word;
    let _: fn(&Outcome) -> String = Outcome::junit;
    let _: fn(&mut Report, Option<&Path>) -> Result<Outcome, Error> = roomdecay::check::compare;
    let _: fn(&Prediction, Parameter, f64) -> Option<f64> = Prediction::value;
    let _: &[Family] = Family::ALL;
    let _: fn(Family) -> &'static str = Family::word;
    let _: fn(&Model) -> Description = Model::description;
    let _: fn(&Model, &Room) -> Vec<Prediction> = Model::predict;
    let _: fn(&Room, usize, usize, u64) -> Option<FreePaths> = roomdecay::models::free_paths;
    let _: fn(&Room, usize, u64) -> Tracing = roomdecay::models::trace_particles;
    let _: fn(&Room, usize) -> Option<DecayField> = DecayField::new;
    let _: fn(&DecayField) -> &[FaceIllumination] = DecayField::illumination;
    let _: fn(&DecayField, [f64; 3]) -> Option<f64> = DecayField::energy_density;
    let _: fn(&DecayField, [f64; 3]) -> Option<[f64; 3]> = DecayField::intensity;
    let _: fn() -> &'static [Model] = roomdecay::models::all;
    let _: fn(&str) -> Option<&'static Model> = roomdecay::models::find;
    let _: fn(&str) -> Cow<str> = roomdecay::report::printable;
    let _: fn(&Path) -> Result<Folder, Error> = Folder::prepare;
    let _: fn(Folder, &mut Report, Option<&PlotOptions>, OnProgress) -> Result<(), Error> =
        Folder::write;
    let _: fn(Folder, &mut Report) -> Result<(), Error> = Folder::write_tables;
    let _: fn(Folder, &Report, &PlotOptions, OnProgress) -> Result<(), Error> = Folder::redraw;
    let _: &[Format] = Format::ALL;
    let _: fn(Format) -> &'static str = Format::word;
    let _: fn(&Path) -> Result<Report, Error> = roomdecay::report::read;
    let _: fn() -> Vec<CatalogueRow> = roomdecay::survey::catalogue;
    let _: fn(Number) -> Option<f64> = Number::get;
    let _: fn(&Tables) -> Vec<OverviewRow> = Tables::overview;
    let _: fn(&Tables) -> bool = Tables::has_errors;
    let _: &[Origin] = Origin::ALL;
    let _: fn(Origin) -> &'static str = Origin::word;
    let _: &[Verdict] = Verdict::ALL;
    let _: fn(Verdict) -> &'static str = Verdict::word;
    let _: &[Aim] = Aim::ALL;
    let _: fn(Aim) -> &'static str = Aim::word;
    let _: &[Finding] = Finding::ALL;
    let _: fn(Finding) -> &'static str = Finding::word;
    let _: fn(Flags) -> bool = Flags::is_empty;
    let _: fn(&Advice) -> Result<Option<PathBuf>, Error> = Advice::write_proposals;
    let _: fn(&Error) -> &[Problem] = Error::problems;
    let _: &[Severity] = Severity::ALL;
    let _: fn(Severity) -> &'static str = Severity::word;
    let _: &[Basis] = Basis::ALL;
    let _: fn(Basis) -> &'static str = Basis::word;
    let _: fn(Basis) -> bool = Basis::is_fitted;
    let _: fn(&Path, Starter) -> Result<(), Error> = roomdecay::init;
};

const _: () = {
    have_fields! {
        Climate { temperature_c: f64, humidity_pct: f64 }
        Sweep { low_hz: f64, high_hz: f64, duration_s: f64, silence_s: f64, repeats: u32,
            level_db: f64, sample_rate_hz: u32 }
        check::Finding { change: Change, survey: Text, room: Text, table: Text, case: Text,
            band_hz: Option<u32>, quantity: Text, baseline: Number, current: Number,
            difference: Number, tolerance: Number, unit: Text, detail: Text }
        Outcome { findings: Vec<check::Finding>, compared: usize, problems: Vec<Problem> }
        Description { id: Text, family: Family, source: Text, assumes: Text, needs: Text,
            limits: Text, departs: Text }
        Prediction { band: Band, decay: Option<Decay>, flags: Flags }
        Model { id: &'static str, family: Family }
        FreePaths { mean_m: f64, relative_variance: f64 }
        Tracing { predictions: Vec<Prediction>, reflections: u64 }
        FaceIllumination { face: Face, u_edges_m: Vec<f64>, v_edges_m: Vec<f64>,
            illumination: Vec<f64> }
        PlotOptions { rooms: Vec<String>, models: Vec<String>, parameters: Vec<Parameter>,
            basis: Option<Basis>, width_px: Option<u32>, height_px: Option<u32>, svg: bool }
        Leaders<'static> { basis: Basis, parameter: Parameter, rows: Vec<&'static RankingRow>,
            cases: u32, tied: usize }
        CatalogueRow { name: Text, kind: Text, hz_125: Number, hz_250: Number, hz_500: Number,
            hz_1000: Number, hz_2000: Number, hz_4000: Number, rating: Text, aliases: Text,
            source: Text }
        OverviewRow { survey: Text, room: Text, origin: Option<Origin>, t20_mid_s: Number,
            c50_mid_db: Number, g_mid_db: Number, requirement: Text, verdict: Option<Verdict> }
        Tables { measurements: Vec<MeasurementRow>, room_averages: Vec<AverageRow>,
            room_summary: Vec<SummaryRow>, calibration: Vec<CalibrationRow>,
            predictions: Vec<PredictionRow>, comparison: Vec<ComparisonRow>,
            ranking: Vec<RankingRow>, forecast: Vec<ForecastRow>, compliance: Vec<ComplianceRow>,
            problems: Vec<Problem> }
        CalibrationRow { survey: Text, room: Text, basis: Basis, model: Text, band_hz: u32,
            surface: Text, absorption: Number, flags: Flags, sd: Number, scattering: Number }
        PredictionRow { survey: Text, room: Text, basis: Basis, model: Text, band_hz: u32,
            edt_s: Number, t20_s: Number, t30_s: Number, c50_db: Number, g_db: Number, flags: Flags
            }
        ComparisonRow { survey: Text, room: Text, basis: Basis, model: Text, band_hz: u32,
            parameter: Parameter, measured: Number, predicted: Number, error: Number,
            error_jnd: Number, fitted: bool, flags: Flags }
        RankingRow { survey: Text, basis: Basis, model: Text, parameter: Parameter,
            band_hz: Option<u32>, count: u32, coverage: Number, bias: Number,
            mean_abs_error: Number, max_abs_error: Number, within_jnd: Number, fitted: bool,
            score: Number, rank: Option<u32> }
        ForecastRow { survey: Text, room: Text, band_hz: u32, parameter: Parameter, value: Number,
            low: Number, high: Number, basis: Basis, models: Text, flags: Flags }
        ComplianceRow { survey: Text, room: Text, requirement: Text, origin: Origin,
            parameter: Parameter, band_hz: u32, value: Number, low: Number, high: Number,
            limit_min: Number, limit_max: Number, verdict: Verdict, flags: Flags }
        AdviceRow { survey: Text, room: Text, requirement: Text, aim: Aim, finding: Finding,
            face: Option<Face>, material: Text, area_m2: Number, replaces: Text,
            total_area_m2: Number, parameter: Option<Parameter>, band_hz: Option<u32>,
            value: Number, limit: Number, flags: Flags }
        MeasurementRow { survey: Text, room: Text, file: Text, channel: Option<u32>, source: Text,
            receiver: Text, bandwidth: Bandwidth, band_hz: u32, edt_s: Number, t20_s: Number,
            t30_s: Number, c50_db: Number, c80_db: Number, d50: Number, ts_ms: Number, g_db: Number,
            decay_range_db: Number, flags: Flags, distance_m: Number,
            non_linearity_permille: Number, curvature_pct: Number, sti: Number }
        AverageRow { survey: Text, room: Text, band_hz: u32, parameter: Parameter, mean: Number,
            sd: Number, count: u32, ci95: Number, flags: Flags, iso_sd: Number }
        SummaryRow { survey: Text, room: Text, volume_m3: Number, positions: u32, t20_mid_s: Number,
            c50_mid_db: Number, g_mid_db: Number, sti: Number, schroeder_hz: Number, flags: Flags,
            grade: Text }
        Advice { rows: Vec<AdviceRow>, problems: Vec<Problem> }
        Report { tables: Tables }
        Problem { severity: Severity, survey: Text, file: Text, line: Option<u32>, room: Text,
            message: Text }
        Progress { stage: &'static str, done: usize, total: usize }
    }
};

const _: () = {
    have_variants! {
        Bandwidth { Octave, Third }
        DecayRange { Edt, T20, T30 }
        Parameter { Edt, T20, T30, C50, C80, D50, Ts, G }
        Face { Front, Back, Left, Right, Floor, Ceiling }
        Change { Unmet, OverLimit, Vanished, Moved, Appeared, Changed }
        Family { Diffuse, Uneven, Grazing, Geometric }
        Format { Table, Csv, Json }
        Origin { Measured, Forecast }
        Verdict { Pass, NotAssessed, Uncertain, Fail }
        Aim { Value, Cautious }
        Finding { Meets, Treat, Impossible, NotAssessed }
        Severity { Error, Warning, Note }
        Basis { Catalogue, Neubauer, Reference, Survey }
        Starter { Tables, Workbook, Example }
    }
    let _ = |error: RoomError| {
        matches!(
            error,
            RoomError::Count {
                found: 0usize,
                expected: 1usize
            }
        )
    };
    let _: fn(f64) -> RoomError = RoomError::Range;
};

const _: () = {
    implement! {
        [Copy + Default + Ordinary + PartialEq]: Climate;
        [Copy + Hash + Ord + Ordinary]: Band;
        [Copy + DeserializeOwned + Display + FromStr + Hash + Ord + Ordinary + Serialize]:
            Bandwidth, Parameter, Face, Change, Family, Format, Origin, Verdict, Aim, Finding,
            Severity, Basis;
        [Clone + Ordinary + PartialEq]: Decay, Room, Prediction, Tracing, DecayField,
            FaceIllumination, Leaders<'static>, Report;
        [Copy + Eq + Ordinary]: DecayRange, Progress, Starter;
        [Clone + Display + Ordinary + PartialEq + std::error::Error]: RoomError;
        [Copy + Ordinary + PartialEq]: Shoebox, FreePaths;
        [Clone + Default + Ordinary + PartialEq]: Sweep, PlotOptions, Tables;
        [Clone + DeserializeOwned + Ordinary + PartialEq]: check::Finding, Description,
            CatalogueRow, OverviewRow, CalibrationRow, PredictionRow, ComparisonRow, RankingRow,
            ForecastRow, ComplianceRow, AdviceRow, MeasurementRow, AverageRow, SummaryRow;
        [Clone + Default + Ordinary]: Outcome, Options;
        [Ordinary]: Model, Folder;
        [Copy + Default + DeserializeOwned + Ordinary + PartialEq]: Number;
        [Clone + Default + DeserializeOwned + Display + Hash + Ord + Ordinary + Serialize]: Text;
        [Copy + Default + DeserializeOwned + Display + Eq + Hash + Ordinary]: Flags;
        [Clone + Ordinary]: Advice;
        [Clone + Display + Ordinary + std::error::Error]: Error;
        [Clone + DeserializeOwned + Display + Ordinary + PartialEq]: Problem;
        [Clone + Display + Eq + Ordinary + std::error::Error]: UnknownWord;
        [From<f64> + From<Option<f64>>]: Number;
        [From<&'static str> + From<String> + Into<String> + std::ops::Deref<Target = str>]: Text;
        [From<Vec<Problem>> + FromIterator<Tables>]: Tables;
        [std::ops::BitOr<Flags> + std::ops::BitOrAssign<Flags> + FromIterator<Flags>]: Flags;
        [TryFrom<String, Error = String>]: Flags;
        [From<Problem>]: Error;
        [roomdecay::report::Printable]: AdviceRow, AverageRow, CalibrationRow, CatalogueRow,
            ComparisonRow, ComplianceRow, Description, ForecastRow, MeasurementRow, OverviewRow,
            PredictionRow, Problem, RankingRow, SummaryRow, check::Finding;
    }
};

//! Room acoustics: measure impulse responses, compare reverberation models, and forecast what a
//! room will sound like after treatment.
//!
//! The library never prints or exits. A value that cannot be computed is absent, a doubtful one
//! carries [`Flags`] that say why, and names end in their units, as in `t20_s`.
//!
//! # Three ways in
//!
//! | you have | you get | start at |
//! | --- | --- | --- |
//! | the samples of an impulse response | decay curves and ISO 3382 parameters | [`signal`] |
//! | a room to describe in code | the values of the models, and a forecast | `RoomDesign`, or [`models`] |
//! | a survey folder | measurements, predictions, verdicts and a report | `run` |
//!
//! [`acoustics`] has the types that they share, such as frequency bands, air and room shapes.
//! [`models`] runs one model on a room whose coefficients you give.
//!
#![cfg_attr(
    feature = "surveys",
    doc = r#"
## A room in code

A [`RoomDesign`] takes materials and furniture by their names in the built-in
[catalogue](survey::catalogue()), or with your own values. It opens no file.

```
use roomdecay::acoustics::{Face, Parameter, Shoebox};
use roomdecay::{Options, RoomDesign};

let office = RoomDesign::new(Shoebox::new(6.0, 4.0, 2.7).ok_or("not a box")?)
    .with_face(Face::Floor, "carpet tiles")
    .with_face(Face::Ceiling, "class A ceiling")
    .with_walls("plasterboard")
    .with_objects("desk", 4);
let forecast = office.forecast(&Options::default())?;
println!("T20 at 1000 Hz: {:?} s", forecast.value(Parameter::T20, 1000));
# Ok::<(), Box<dyn std::error::Error>>(())
```

## A survey folder

A survey is a folder of tables and recordings, as `docs/survey.md` describes. [`run`],
[`measure()`], [`inspect`], [`predict`] and [`advise`] do what the commands of those names do, and
return [`tables`]. [`Options`] holds the settings, and [`report`] writes, reads and draws a report folder.

```
use roomdecay::{Options, report::Folder};

# let scratch = tempfile::tempdir()?;
# let output = scratch.path().join("report");
let options = Options::default().set("prediction.models", "sabine,sakuma");
let folder = Folder::prepare(&output)?;
let mut report = roomdecay::run(&["data/example-school"], &options, &|_| ())?;
for room in &report.tables.room_summary {
    println!("{}: {:?} s", room.room, room.t20_mid_s.get());
}
assert!(!report.tables.has_errors());
folder.write(&mut report, None, &|_| ())?;
# Ok::<(), Box<dyn std::error::Error>>(())
```
"#
)]
//!
//! # Cargo features
//!
//! | feature | what it gives |
//! | --- | --- |
//! | neither | The core: [`acoustics`], [`models`] and [`signal`]. It opens no file and has few dependencies. |
//! | `surveys` | Also `RoomDesign`, the catalogue, survey folders, audio files, the forecast, verdicts and reports. |
//! | `cli` (default) | Also the `roomdecay` command. It turns on `surveys`. |
//!
//! A program that needs only the library sets `default-features = false`, and adds
//! `features = ["surveys"]` if it needs more than the core.

// Some crate-private items of the core are used only by the modules of the `surveys` feature.
#![cfg_attr(not(feature = "surveys"), allow(dead_code, unused_imports))]

pub mod acoustics;
mod geometry;
pub mod models;
pub mod signal;

pub use acoustics::UnknownWord;
pub use acoustics::flags::Flags;

// Each module has its own attribute because rustfmt skips modules that a macro declares.
#[cfg(feature = "surveys")]
mod assess;
#[cfg(feature = "surveys")]
pub mod audio;
#[cfg(feature = "surveys")]
mod calibrate;
#[cfg(feature = "surveys")]
pub mod check;
#[cfg(feature = "surveys")]
mod compare;
#[cfg(feature = "surveys")]
mod forecast;
#[cfg(feature = "surveys")]
mod input;
#[cfg(feature = "surveys")]
mod measure;
#[cfg(feature = "surveys")]
mod pipeline;
#[cfg(feature = "surveys")]
mod problem;
#[cfg(feature = "surveys")]
mod progress;
#[cfg(feature = "surveys")]
pub mod report;
#[cfg(feature = "surveys")]
mod settings;
#[cfg(feature = "surveys")]
mod starter;
#[cfg(feature = "surveys")]
pub mod survey;
#[cfg(feature = "surveys")]
pub mod tables;

#[cfg(feature = "surveys")]
pub use self::{
    assess::{RequirementRow, advice::Advice, requirements},
    pipeline::{DesignForecast, DesignPredictions, advise, inspect, measure, predict, run},
    problem::{Error, Problem, Severity},
    progress::{OnProgress, Progress},
    report::Report,
    settings::{Basis, Options, Paper},
    starter::{Starter, init},
    survey::design::{CustomMaterial, CustomObject, RoomDesign},
};

//! Surveys: the rooms of a project, with their materials, furniture and measurements.
//!
//! A survey is usually a folder of tables, as `docs/survey.md` describes. [`run`](crate::run) and
//! [`predict`](crate::predict) read it themselves, so the only function here is [`catalogue()`],
//! which lists the built-in materials and objects.

// Where things are:
// - `data` defines the result, a `Survey`, and `read` fills it in table by table.
// - `discover`, `survey_files` and `sheets` find the tables, and `table` reads their cells.
// - `columns` lists each table's columns, and the file named after a table interprets its rows.
// - `shape` turns a room's row into an enclosure, through `prism`, `mesh_files` or `area_list`.
// - `design` turns a room built in code into the same rows.

mod area_list;
mod catalogue;
mod code_rows;
mod columns;
mod data;
pub(crate) mod design;
mod discover;
mod exports;
mod face_column;
mod faces;
mod file_column;
mod finishes;
mod inventory;
mod listing;
mod material_entry;
mod materials;
mod measured;
mod mesh;
mod mesh_files;
mod object_entry;
mod objects;
mod plan;
mod position_links;
mod positions;
mod prism;
mod product;
mod proposals;
mod rating;
mod read;
mod readings;
mod recordings;
mod responses;
mod rooms;
mod shape;
mod sheets;
mod spectrum;
mod statistics;
mod surfaces;
mod survey_files;
mod table;
mod table_name;
#[cfg(test)]
mod tests;
mod typical_spectrum;
mod vocabulary;

pub(crate) use self::catalogue::object_absorption_m2;
pub(crate) use data::*;
pub(crate) use discover::{SurveyLocation, find, find_recordings};
pub use listing::{CatalogueRow, catalogue};
pub(crate) use material_entry::DEFAULT_SCATTERING;
pub(crate) use materials::find_material;
pub(crate) use product::modules_to_cover;
pub(crate) use proposals::{PROPOSALS_FILE, Proposal, ProposedChange, write_proposals};
pub(crate) use rating::MIN_ABSORBER_COEFFICIENT;
pub(crate) use read::{read, read_inventories};

pub(crate) use crate::input::names::{name_key, nearest};

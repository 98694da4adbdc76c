//! A report's plots.
//!
//! `contents` lists the plots that a room, a survey and a batch of surveys get, and `write` draws
//! them into files. Each kind of plot is a function that builds a `Figure` from a `RoomContext`,
//! for one room, or from a `RoomGroup`, for many. To add a plot, write such a function and list it
//! in `contents`.
//!
//! `response` has the plots of `inspect`, which show one measured channel and not a table's rows.
//!
//! The sizes, margins and limits of axes in these files only affect how a plot looks. They were
//! chosen by eye.

mod absorption;
mod agreement;
mod ceiling;
mod contents;
mod decays;
mod distance;
mod errors;
mod frequency;
mod illumination;
mod labels;
mod picture;
mod ranking;
mod requirement;
mod response;
mod room_context;
mod room_group;
mod seats;
mod shape;
mod values;
mod write;

pub(super) use self::picture::{Picture, Pictures, SurveyPictures, Topic};
pub(super) use self::response::ResponseContext;
pub(super) use self::write::{draw, draw_response};

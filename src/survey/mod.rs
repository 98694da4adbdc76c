//! Reads a survey folder into plain data.

mod data;

pub(crate) use data::*;

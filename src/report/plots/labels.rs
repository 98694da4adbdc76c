//! Words that several plots use.

use crate::report::canvas::{can_draw, embeddable_name};
use crate::settings::Basis;

/// A room's or a survey's name in a plot. Where no font has all of its characters, it starts with
/// the number that the page gives beside the name.
pub(super) fn display_name(name: &str, number: usize) -> String {
    if can_draw(name) {
        embeddable_name(name)
    } else {
        format!("No. {number} {}", embeddable_name(name))
    }
}

/// Follows a model's name where its values were fitted to the measurement, and so predict nothing.
pub(super) fn fitted_suffix(basis: Basis) -> &'static str {
    if basis.is_fitted() { ", fitted" } else { "" }
}

//! Phrases that the plots, the pages and the workbook share.

use glam::DVec3;

use super::canvas::fixed;
use crate::acoustics::Parameter;
use crate::settings::Basis;
use crate::signal::{EchoKind, EndCause};
use crate::tables::InventoryRow;

/// The parameter with its unit, such as `T20 (s)`.
pub(super) fn with_unit(parameter: Parameter) -> String {
    match parameter.unit() {
        "" => parameter.symbol().to_owned(),
        unit => format!("{} ({unit})", parameter.symbol()),
    }
}

/// The decimals that are shown of a parameter. They are chosen so that the last one is a
/// little finer than can be heard or measured.
pub(super) fn decimals(parameter: Parameter) -> usize {
    match parameter {
        Parameter::Ts => 0,
        Parameter::AbsorptionArea => 1,
        Parameter::AbsorptionPerVolume => 3,
        _ if parameter.is_level() => 1,
        _ => 2,
    }
}

/// A number with up to so many decimals, and no zeros at its end.
pub(super) fn trimmed(value: f64, decimals: usize) -> String {
    let text = fixed(value, decimals);
    match decimals {
        0 => text,
        _ => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
    }
}

/// Where a surface or an object is.
pub(super) fn location(row: &InventoryRow) -> &str {
    match (row.name_of_face(), row.in_use_only) {
        (Some(name), _) => name,
        (None, true) => "only when in use",
        (None, false) => "in the room",
    }
}

/// The name of a material or an object, or a stand-in for area that no row of the survey covers.
pub(super) fn item_name(row: &InventoryRow) -> &str {
    if row.item.is_empty() {
        "(not listed)"
    } else {
        &row.item
    }
}

/// The unit of a parameter's errors.
pub(super) fn error_unit(parameter: Parameter) -> &'static str {
    if parameter.is_level() { "dB" } else { "%" }
}

/// The parameter in words, such as `reverberation time T20`.
pub(super) fn in_words(parameter: Parameter) -> String {
    let name = match parameter {
        Parameter::Edt => "early decay time",
        Parameter::T20 | Parameter::T30 => "reverberation time",
        Parameter::C50 | Parameter::C80 => "clarity",
        Parameter::D50 => "definition",
        Parameter::Ts => "centre time",
        Parameter::G => "strength",
        Parameter::Sti => "speech transmission index",
        _ => "absorption",
    };
    format!("{name} {}", parameter.symbol())
}

/// Where a basis takes its absorption from.
pub(super) fn absorption(basis: Basis) -> &'static str {
    match basis {
        Basis::Catalogue => "absorption as listed",
        Basis::Neubauer => "absorption fitted to the room's own measurement",
        Basis::Reference => "absorption calibrated on the room before treatment",
        Basis::Survey => "absorption fitted to the survey's other rooms",
    }
}

/// A sentence that names the basis of the values shown, with a warning if they are fitted.
pub(super) fn basis_sentence(basis: Basis) -> String {
    let absorption = absorption(basis);
    if basis.is_fitted() {
        format!(
            "Fitted values on the {basis} basis: {absorption}. They cannot show which model is right."
        )
    } else {
        format!("Predictions on the {basis} basis: {absorption}.")
    }
}

/// A size along x, y and z, such as `24.0 × 14.0 × 9.0 m`.
pub(super) fn size_in_words(size_m: DVec3) -> String {
    let decimals = if size_m.max_element() < 10.0 { 2 } else { 1 };
    size_m
        .to_array()
        .map(|side_m| fixed(side_m, decimals))
        .join(" × ")
        + " m"
}

/// What cuts a decay off.
pub(super) fn end_in_words(cause: EndCause) -> &'static str {
    match cause {
        EndCause::Noise => "the noise",
        EndCause::Cut => "the recording's end, a fade or a gate",
        EndCause::OtherSound => "another sound",
    }
}

pub(super) fn echo_in_words(kind: EchoKind) -> &'static str {
    match kind {
        EchoKind::Single => "Echo",
        EchoKind::Flutter => "Flutter echo",
        EchoKind::Doubtful => "Echo or stray sound, counted as the room's",
        EchoKind::Stray => "Stray sound, left out",
    }
}

/// A count with its noun, such as `1 room` or `3 rooms`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Items as a sentence lists them: `a, b and c`.
pub(super) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match &items[..] {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

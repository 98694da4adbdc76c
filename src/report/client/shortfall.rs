//! Says in plain words how a room misses its requirement.

use super::comparison::{BandSpan, capitalised, name_of};
use super::states::RoomState;
use super::units::DisplayUnits;
use crate::acoustics::Parameter;
use crate::report::index::{grouped, sorted};
use crate::report::wording::listed;
use crate::tables::{ComplianceRow, Verdict};

/// K = 24 ln 10 / c at 20 °C. The estimate is too rough for the temperature to matter.
const SABINE_CONSTANT_S_PER_M: f64 = 0.161;

/// Such as `Too reverberant at 500 and 1000 Hz.`, with the absorption that is lacking if that can
/// be worked out. Empty if no value misses its limit.
pub(super) fn in_plain_words(state: &RoomState, units: &DisplayUnits) -> String {
    let missed = || (state.judged_rows()).filter(|row| row.value_verdict == Some(Verdict::Fail));
    let faults: Vec<(String, &ComplianceRow)> = missed().map(|row| (fault(row), row)).collect();
    let clauses = grouped(&faults, |(fault, _)| fault.as_str()).into_iter();
    let clauses = clauses.map(|(fault, rows)| {
        let spans = sorted(rows.iter().map(|(_, row)| BandSpan::of_row(row)));
        format!("{fault}{}", at_frequencies(&spans))
    });
    let clauses: Vec<String> = clauses.collect();
    if clauses.is_empty() {
        return String::new();
    }
    let mut text = capitalised(&clauses.join("; ")) + ".";
    let lacking = missed().filter_map(|row| Some((lacking_area_m2(row, state.volume_m3())?, row)));
    if let Some((area_m2, row)) = lacking.max_by(|a, b| a.0.total_cmp(&b.0)) {
        let place = match missed().count() {
            1 => String::new(),
            _ => at_frequencies(&[BandSpan::of_row(row)]),
        };
        text += &format!(
            " Roughly {} of equivalent absorption area is lacking{place}.",
            units.rough_area(area_m2)
        );
    }
    text
}

fn fault(row: &ComplianceRow) -> String {
    match (row.parameter, row.is_above_limit()) {
        (time, true) if time.decay_range().is_some() => "too reverberant".to_owned(),
        (time, false) if time.decay_range().is_some() => "too dry".to_owned(),
        (area, true) if area.is_absorption() => "too much absorption".to_owned(),
        (area, false) if area.is_absorption() => "too little absorption".to_owned(),
        (other, true) => format!("{} too high", name_of(other)),
        (other, false) => format!("{} too low", name_of(other)),
    }
}

fn at_frequencies(spans: &[BandSpan]) -> String {
    let (mut bands_hz, mut places) = (Vec::new(), Vec::new());
    for span in spans {
        match span {
            BandSpan::BandHz(band_hz) => bands_hz.push(band_hz),
            BandSpan::MeanHz(low_hz, high_hz) => {
                places.push(format!(" in the mean of {low_hz} to {high_hz}\u{a0}Hz"));
            }
            BandSpan::Whole => {}
        }
    }
    if !bands_hz.is_empty() {
        places.insert(0, format!(" at {}\u{a0}Hz", listed(bands_hz)));
    }
    places.join(" and")
}

/// The absorption area that would bring a value to its limit. For a reverberation time T and its
/// upper limit T', Sabine's formula gives ΔA = KV (1/T' − 1/T).
fn lacking_area_m2(row: &ComplianceRow, volume_m3: Option<f64>) -> Option<f64> {
    let value = row.value.get()?;
    let area_m2 = match row.parameter {
        Parameter::T20 | Parameter::T30 => {
            SABINE_CONSTANT_S_PER_M * volume_m3? * (1.0 / row.limit_max.get()? - 1.0 / value)
        }
        Parameter::AbsorptionArea => row.limit_min.get()? - value,
        Parameter::AbsorptionPerVolume => volume_m3? * (row.limit_min.get()? - value),
        _ => return None,
    };
    (area_m2 > 0.0 && area_m2.is_finite()).then_some(area_m2)
}

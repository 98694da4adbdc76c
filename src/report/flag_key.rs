//! The key to the flags that a report raises.

use crate::acoustics::flags::{Effect, Flags};
use crate::tables::Tables;

/// A flag, with what it means to a reader.
pub(super) struct ExplainedFlag {
    pub(super) word: &'static str,
    /// What happens to a flagged value: it is `used` or `left out`.
    pub(super) effect: &'static str,
    pub(super) meaning: String,
}

/// Every flag that appears in a table of results.
fn raised_flags(tables: &Tables) -> Flags {
    macro_rules! flags_in {
        ($($table:ident),+) => { Flags::NONE $(| tables.$table.iter().map(|row| row.flags).collect::<Flags>())+ };
    }
    flags_in!(
        measurements,
        room_averages,
        room_summary,
        calibration,
        predictions,
        comparison,
        forecast,
        position_forecast,
        compliance,
        fitted_materials,
        scattering_areas
    )
}

/// The flags that the tables raise, in alphabetical order.
pub(super) fn flag_key(tables: &Tables) -> Vec<ExplainedFlag> {
    let raised = raised_flags(tables);
    let flags = Flags::catalogue().filter(|info| raised.words().any(|word| word == info.word));
    let mut key: Vec<_> = flags
        .map(|info| ExplainedFlag {
            word: info.word,
            effect: match info.effect {
                Effect::Excludes => "left out",
                _ => "used",
            },
            meaning: info.meaning.replace('`', ""),
        })
        .collect();
    key.sort_by_key(|flag| flag.word);
    key
}

//! Flags on a model's answers.

use super::{MeasurementFlag, flag_list};

flag_list! {
    /// A doubt about a model's answer, or the reason why there is none.
    ModelFlag from MeasurementFlag::INFO.len();
    Capped = "capped", Travels, "A coefficient was limited to what the formula can take.";
}

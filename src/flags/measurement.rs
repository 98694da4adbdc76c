//! Flags on measured values.

use super::flag_list;

flag_list! {
    /// A doubt about a measured value, or the reason why there is none.
    MeasurementFlag from 0;
    NoReference = "no-reference", Excludes, "G needs a reference for the source's level, and none was given.";
}

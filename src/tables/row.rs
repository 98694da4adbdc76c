//! The trait of a table's row, and the macros that declare one.

use super::cell::Cell;
use crate::models::Description;
use crate::problem::Problem;

/// A row of one table.
pub(crate) trait Row: serde::de::DeserializeOwned + Sync {
    /// The table's file name in a report folder.
    const FILE: &'static str;
    const COLUMNS: &'static [&'static str];

    /// One cell for each of `COLUMNS`.
    fn cells(&self) -> impl Iterator<Item = Cell<'_>>;
}

/// Implements [`Row`] for a struct whose fields are the columns of `file`.
macro_rules! impl_row {
    ($name:ident in $file:literal { $($field:ident),+ }) => {
        impl $crate::tables::row::Row for $name {
            const FILE: &'static str = $file;
            const COLUMNS: &'static [&'static str] = &[$(stringify!($field),)+];

            fn cells(&self) -> impl Iterator<Item = $crate::tables::cell::Cell<'_>> {
                let Self { $($field),+ } = self;
                [$($crate::tables::cell::ToCell::to_cell($field),)+].into_iter()
            }
        }
    };
}
pub(crate) use impl_row;

/// Declares a table's row, whose fields are its columns in order.
macro_rules! table {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident in $file:literal { $($(#[$field_meta:meta])* $field:ident: $kind:ty,)+ }
    ) => {
        $(#[$meta])*
        #[doc = concat!("\n\nA row of `", $file, "`.")]
        #[derive(Debug, Clone, PartialEq, serde::Deserialize)]
        #[non_exhaustive]
        $vis struct $name {
            $(#[doc = concat!("The `", stringify!($field), "` column.")] $(#[$field_meta])* $vis $field: $kind,)+
        }

        $crate::tables::row::impl_row!($name in $file { $($field),+ });
    };
}
pub(crate) use table;

// These two types belong to earlier stages, which may not import `tables`.
impl_row!(Problem in "problems.csv" { severity, survey, file, line, room, message });
impl_row!(Description in "models.csv" { id, family, source, assumes, needs, limits, departs, shape });

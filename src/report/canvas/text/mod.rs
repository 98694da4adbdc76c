//! Text: its fonts, its glyphs and their positions, and how it is fitted into a width.
//!
//! DejaVu Sans is built in, so most reports look the same on every machine. The system's fonts are
//! searched only for a character that it lacks. A character that no font has is drawn as □.

mod fitting;
mod font;
mod shaping;
mod system_fonts;
mod unicode;

pub(super) use self::fitting::TextStyle;
pub(in crate::report) use self::fitting::{can_draw, embeddable_name};
pub(super) use self::font::Font;
pub(super) use self::shaping::ShapedLine;
pub(in crate::report) use self::unicode::without_isolates;

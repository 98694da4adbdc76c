//! What `materials.csv` says of a material as a product to order: its price, the size of one tile
//! or panel, and where it may go.

use super::columns::{MODULE_SIZE, PRICE, PRICE_PER_FT2, PRICE_PER_M2};
use super::table::InputRow;
use super::vocabulary::{hangs, word_key};
use crate::acoustics::{Face, PerFace};
use crate::input::units::{FOOT_M, alphanumeric_key};

/// The most characters that a currency has, as in `EUR` or `US$`.
const MAX_CURRENCY_CHARS: usize = 3;

/// The details of a material that only advice and quantities need.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Product {
    pub(crate) price_per_m2: Option<f64>,
    /// The length and the width of one tile or panel.
    pub(crate) module_m: Option<[f64; 2]>,
    /// The faces that it is made for, by the column `faces` or else by its name.
    pub(crate) made_for: PerFace<bool>,
}

impl Product {
    /// `faces` is the text of that column.
    pub(super) fn read(row: &mut InputRow<'_>, name: &str, faces: &str) -> Self {
        let module_m = match MODULE_SIZE.map(|column| row.number(&column)) {
            [Some(length_m), Some(width_m)] => Some([length_m, width_m]),
            [None, None] => None,
            _ => {
                row.add_warning("the module's size is not used, because a side is missing; give `module_length_m` and `module_width_m`".into());
                None
            }
        };
        let key = word_key(&if faces.is_empty() { name } else { faces }.replace(';', " "));
        let says = |word: &str| key.split(' ').any(|other| other == word);
        Self {
            price_per_m2: read_price_per_m2(row),
            module_m,
            made_for: PerFace::from_fn(|face| match face {
                Face::Ceiling => says("ceiling") || hangs(&key),
                Face::Floor => says("floor"),
                _ => says("wall") || (says("panel") && !says("ceiling")),
            }),
        }
    }
}

/// The number of modules that an area takes, where one that is cut counts as whole.
pub(crate) fn modules_to_cover(area_m2: f64, module_m2: f64) -> f64 {
    /// An excess of less than this share of a module comes from rounding.
    const TOLERANCE: f64 = 0.05;
    (area_m2 / module_m2 - TOLERANCE).ceil().max(1.0)
}

/// A price that cannot be read gets only a warning, since the material's absorption is still valid.
fn read_price_per_m2(row: &mut InputRow<'_>) -> Option<f64> {
    let columns = [
        (&PRICE_PER_M2, false),
        (&PRICE_PER_FT2, true),
        (&PRICE, row.dialect().is_imperial),
    ];
    let (cell, is_per_ft2) = (columns.into_iter())
        .find_map(|(column, is_per_ft2)| Some((row.cell(column)?, is_per_ft2)))?;
    let text = &cell.2.text;
    let (amount, per) = text.split_once('/').unwrap_or((text, ""));
    let is_per_ft2 = match alphanumeric_key(per).as_str() {
        "" => Some(is_per_ft2),
        "m2" | "sqm" | "qm" => Some(false),
        "ft2" | "sqft" | "sf" => Some(true),
        _ => None,
    };
    let price = without_currency(amount).and_then(|digits| row.plain_number(cell, digits));
    match price.zip(is_per_ft2) {
        Some((price, true)) if price > 0.0 => Some(price / (FOOT_M * FOOT_M)),
        Some((price, false)) if price > 0.0 => Some(price),
        _ => {
            row.add_warning(format!(
                "`{text}` is not used as a price; write that of one square metre, such as 45.50, under `price_per_m2`"
            ));
            None
        }
    }
}

/// The number in an amount such as `€ 45` or `45,50 EUR`, if nothing but a currency stands beside it.
fn without_currency(amount: &str) -> Option<&str> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let (start, end) = (amount.find(is_digit)?, amount.rfind(is_digit)? + 1);
    let is_currency = |text: &str| {
        let text = text.trim();
        // A single letter is more likely a multiple, as in `2k`.
        let is_one_letter = text.len() == 1 && text != "$";
        text.chars().count() <= MAX_CURRENCY_CHARS
            && !is_one_letter
            && !text.contains(['-', '−', '.', ',', '<', '>'])
    };
    (is_currency(&amount[..start]) && is_currency(&amount[end..])).then(|| &amount[start..end])
}

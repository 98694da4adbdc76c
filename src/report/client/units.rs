//! Sizes and prices as a survey's client reads them.

use crate::input::units::FOOT_M;
use crate::report::canvas::fixed;
use crate::report::index::SurveyRows;
use crate::report::wording::trimmed;
use crate::settings::Units;

pub(super) struct DisplayUnits {
    length_unit: &'static str,
    metres_per_unit: f64,
    currency: String,
}

/// A number whose thousands are set apart by narrow spaces, which no country reads as a decimal sign.
fn with_thousands(number: String) -> String {
    let mut text = number;
    let mut end = text.find('.').unwrap_or(text.len());
    while end > 3 && text[..end].is_ascii() {
        end -= 3;
        text.insert(end, '\u{202f}');
    }
    text
}

impl DisplayUnits {
    pub(super) fn of_survey(survey: &SurveyRows) -> Self {
        let units = (survey.record).and_then(|record| record.setting("/survey/units"));
        let (length_unit, metres_per_unit) = match units {
            Some(Units::Imperial) => ("ft", FOOT_M),
            _ => ("m", 1.0),
        };
        let currency = (survey.record).and_then(|record| record.setting("/advice/currency"));
        Self {
            length_unit,
            metres_per_unit,
            currency: currency.unwrap_or_default(),
        }
    }

    /// Such as `8.4 × 7 × 3 m`.
    pub(super) fn sides(&self, sides_m: &[f64], decimals: usize) -> String {
        let side = |side_m: &f64| trimmed(side_m / self.metres_per_unit, decimals);
        let sides: Vec<String> = sides_m.iter().map(side).collect();
        format!("{}\u{a0}{}", sides.join("\u{a0}×\u{a0}"), self.length_unit)
    }

    pub(super) fn area(&self, area_m2: f64) -> String {
        let area = trimmed(area_m2 / self.metres_per_unit.powi(2), 1);
        format!("{}\u{a0}{}²", with_thousands(area), self.length_unit)
    }

    /// An area to two significant digits, for an estimate.
    pub(super) fn rough_area(&self, area_m2: f64) -> String {
        let unit_m2 = self.metres_per_unit.powi(2);
        let step = 10f64.powf(((area_m2 / unit_m2).log10().floor() - 1.0).max(0.0));
        self.area((area_m2 / unit_m2 / step).ceil() * step * unit_m2)
    }

    pub(super) fn volume(&self, volume_m3: f64) -> String {
        let volume = volume_m3 / self.metres_per_unit.powi(3);
        let volume = trimmed(volume, usize::from(volume < 100.0));
        format!("{}\u{a0}{}³", with_thousands(volume), self.length_unit)
    }

    /// A sum in whole units of the currency.
    pub(super) fn money(&self, amount: f64) -> String {
        self.in_currency(fixed(amount, 0))
    }

    pub(super) fn price(&self, price_per_m2: f64) -> String {
        let price = fixed(price_per_m2 * self.metres_per_unit.powi(2), 2);
        format!("{}/{}²", self.in_currency(price), self.length_unit)
    }

    fn in_currency(&self, amount: String) -> String {
        let amount = with_thousands(amount);
        match self.currency.trim() {
            "" => amount,
            sign @ ("$" | "£") => format!("{sign}{amount}"),
            currency => format!("{amount}\u{a0}{currency}"),
        }
    }
}

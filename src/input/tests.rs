//! Tests of numbers, units, encodings, delimited text and names.

use proptest::prelude::*;

use super::decode::decode;
use super::delimited::records;
use super::grid::SheetCell;
use super::names::{NameIndex, name_key, nearest};
use super::number::{Notation, band};
use super::units::Quantity::{self, *};
use super::units::Unit;

/// A cell's value in a table whose other number is `beside`.
fn read(text: &str, quantity: Quantity, beside: &str) -> Result<f64, String> {
    let fields = [SheetCell::text(text), SheetCell::text(beside)];
    Notation::of(fields.iter(), Some(',')).read(&fields[0], quantity, Unit::BASE, &(0.0..=1e6))
}

#[test]
fn numbers_read_in_every_common_notation() {
    for text in [
        "1234.5",
        "1234,5",
        "1,234.5",
        "1.234,5",
        "1 234,5",
        "1\u{A0}234,5",
        "1\u{202F}234,5",
        "1'234.5",
        "1’234.5",
        "1.2345e3",
        "1,2345E+03",
        "+1234.50",
        "１２３４．５",
        "1234.5 m",
        "1234.5 # taped",
    ] {
        assert_eq!(read(text, Metres, ""), Ok(1234.5), "{text}");
    }
    assert_eq!(read("−3,5 dB", Decibels, ""), Ok(-3.5));
    assert_eq!(read(".5", Ratio, ""), Ok(0.5));
    assert_eq!(read("1,234,567", Count, ""), Ok(1_234_567.0));
}

#[test]
fn what_is_not_one_number_is_refused() {
    for text in [
        "8 5", "8..5", "1.2.3", "12,34.5", "8-9", "3 x 4", "about 8", "NaN", "inf", "1e999", "(3)",
        "3-", "8 kg", "1/2", "#REF!", "-", ".",
    ] {
        assert!(read(text, Metres, "").is_err(), "{text}");
    }
}

#[test]
fn three_digits_after_a_mark_are_settled_by_the_rest_of_the_table() {
    assert_eq!(read("1.299", Metres, "2.5"), Ok(1.299));
    assert_eq!(read("1,299", Metres, "2.5"), Ok(1299.0));
    assert_eq!(read("1,299", Metres, "2,5"), Ok(1.299));
    assert_eq!(read("0,299", Metres, "2.5"), Ok(0.299));
    assert!(
        read("1.299", Metres, "2,5")
            .unwrap_err()
            .contains("ambiguous")
    );
    assert!(
        read("1,299", Metres, "2")
            .unwrap_err()
            .contains("ambiguous")
    );
}

#[test]
fn units_convert_by_their_definitions() {
    for (text, quantity, expected) in [
        ("8280 mm", Metres, 8.28),
        ("828cm", Metres, 8.28),
        ("10 ft", Metres, 3.048),
        ("10'", Metres, 3.048),
        ("10' 6\"", Metres, 3.2004),
        ("10'6\"", Metres, 3.2004),
        ("100 ft²", SquareMetres, 9.290304),
        ("100 sq. ft.", SquareMetres, 9.290304),
        ("1000 ft3", CubicMetres, 28.316846592),
        ("2\"", Millimetres, 50.8),
        ("0.2 m", Millimetres, 200.0),
        ("68 °F", Celsius, 20.0),
        ("20 ℃", Celsius, 20.0),
        ("35 %", Ratio, 0.35),
        ("35%", Percent, 35.0),
        ("850 ms", Seconds, 0.85),
        ("11800 Pa·s/m²", KilopascalSecondsPerSquareMetre, 11.8),
    ] {
        assert!(
            (read(text, quantity, "").unwrap() - expected).abs() < 1e-9,
            "{text}"
        );
    }
}

#[test]
fn bands_are_known_by_any_spelling_of_their_frequency() {
    for text in [
        "1000", "1k", "1 kHz", "1K", "1.000", "1,000 Hz", "1 000", "1000.0", "1024",
    ] {
        assert_eq!(band(text), Some(0), "{text}");
    }
    for text in ["1250", "1.25k", "1,25 kHz", "1k25", "1,3k", "1.2k", "1.250"] {
        assert_eq!(band(text), Some(1), "{text}");
    }
    assert_eq!(
        ["31.5", "3000", "0", "-125", "A", "125 m"].map(band),
        [Some(-15), None, None, None, None, None]
    );
}

#[test]
fn code_pages_are_told_apart_and_the_guess_is_reported() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
    for (text, encoding) in [
        (
            "room,Area [m²]\nBüro,1\nSalle d’été,2\nGröße,3\n",
            WINDOWS_1252,
        ),
        ("room\nSala główna\nŚwietlica szkolna\n", WINDOWS_1250),
        ("room\nАктовый зал\nКабинет физики\n", WINDOWS_1251),
        ("room\n第一教室\n多功能会议室\n图书馆阅览室\n", GBK),
        ("room\nおんがく室\n体育館のホール\n", SHIFT_JIS),
    ] {
        let decoded = decode(&encoding.encode(text).0, None).unwrap();
        assert_eq!(
            (decoded.text.as_str(), decoded.guessed),
            (text, Some(encoding.name()))
        );
    }
    assert_eq!(
        decode(b"B\xC3\xBCro,Caf\xE9", None).unwrap().text,
        "Büro,Café"
    );
}

#[test]
fn a_stray_quote_spoils_at_most_one_row() {
    let rows: Vec<_> = records(
        "\"a,1\n# it's 2\" thick\nb 2\" panel, \"c,\"\"d\"\"\ne\" ,3\nf,4",
        ',',
    )
    .map(Result::unwrap)
    .collect();
    assert!(rows[0].fault.is_some());
    assert_eq!(
        [rows[2].get(0), rows[2].get(1), rows[2].get(2)],
        ["b 2\" panel", "c,\"d\"\ne", "3"]
    );
    assert_eq!((rows[3].line, rows[3].get(0)), (5, "f"));
}

#[test]
fn names_match_across_case_spacing_and_unicode_form() {
    assert_eq!(
        name_key("  GROSSER\u{A0} Ho\u{308}rsaal\u{200B}"),
        name_key("großer hörsaal")
    );
    assert_eq!(name_key("'=1+1"), "=1+1");
    let index: NameIndex = ["Room 1", "1-11", "11-1", "a b", "a-b"]
        .into_iter()
        .collect();
    assert_eq!(
        ["room1", "ROOM_1", "11 1", "111", "A-B", "ab"].map(|name| index.find(name)),
        [Some(0), Some(0), Some(2), None, Some(4), None]
    );
    assert_eq!(nearest("concret", ["brick", "concrete"]), Some("concrete"));
    assert_eq!(
        nearest("carpet", ["parquet", "thin carpet"]),
        Some("thin carpet")
    );
    assert_eq!(nearest("zzz", ["brick", "concrete"]), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn whatever_a_csv_writer_quotes_is_read_back(rows in prop::collection::vec(prop::collection::vec("[a-c][a-c,;\"\n ]{0,6}[a-c\"]", 3), 1..6)) {
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let read: Vec<Vec<String>> = records(&text, ',').map(|record| record.unwrap().fields.into_iter().map(|cell| cell.text).collect()).collect();
        prop_assert_eq!(read, rows);
    }
}

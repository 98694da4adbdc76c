//! Each table, saved in each ordinary way, means what the plain one does.

use proptest::prelude::*;
use unicode_normalization::UnicodeNormalization;

use super::*;

fn map_cells(text: &str, delimiter: &str, change: impl Fn(&str) -> String) -> String {
    text.lines()
        .map(|line| {
            line.split(',')
                .map(&change)
                .collect::<Vec<_>>()
                .join(delimiter)
                + "\n"
        })
        .collect()
}

fn map_lines(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

fn map_header(text: &str, change: impl Fn(&str) -> String) -> String {
    let (header, rest) = text.split_once('\n').unwrap();
    format!("{}\n{rest}", change(header))
}

fn decimal_comma(cell: &str) -> String {
    if cell.parse::<f64>().is_ok() {
        cell.replace('.', ",")
    } else {
        cell.to_owned()
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (tabs, german) = (text.replace(',', "\t"), map_cells(text, ";", decimal_comma));
    let texts = [
        ("byte-order mark", format!("\u{FEFF}{text}")),
        ("CRLF", text.replace('\n', "\r\n")),
        ("CR", text.replace('\n', "\r")),
        ("no last line end", text.trim_end().to_owned()),
        ("semicolons", text.replace(',', ";")),
        ("tabs", tabs.clone()),
        ("sep line", format!("sep=;\n{german}")),
        ("decimal commas", german.clone()),
        (
            "decimal commas and tabs",
            map_cells(text, "\t", decimal_comma),
        ),
        (
            "quoted decimal commas",
            map_cells(text, ", ", |cell| format!("\"{}\"", decimal_comma(cell))),
        ),
        (
            "thousands commas",
            text.replace("1100.5", "\"1,100.5\"")
                .replace("1200", "\"1,200\""),
        ),
        (
            "thousands points",
            german.replace("1100,5", "1.100,5").replace("1200", "1 200"),
        ),
        (
            "title",
            format!("Room survey; 3 March, 2026\nRoom,all\n\n{text}"),
        ),
        ("empty rows", text.replace('\n', "\n\n,,,\n")),
        (
            "empty columns",
            map_lines(text, |line| format!(",{},,", line.replacen(',', ",,", 1))),
        ),
        (
            "comments",
            format!(
                "# room,face\n{}",
                text.replace('\n', "\n# a \"remark, here\n")
            ),
        ),
        ("commented header", format!("# {text}")),
        (
            "spaces",
            map_cells(text, ",", |cell| format!(" {cell}\u{A0} ")),
        ),
        ("upper-case header", map_header(text, str::to_uppercase)),
        (
            "header in words",
            map_header(text, |header| header.replace('_', " ")),
        ),
        (
            "columns reversed",
            map_lines(text, |line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        ),
        (
            "unknown column",
            map_lines(text, |line| format!("{line},remark")),
        ),
        ("totals", format!("{text}Total,,3\n")),
    ];
    let encoded = [
        (
            "UTF-16 LE",
            utf16(&format!("\u{FEFF}{tabs}"), u16::to_le_bytes),
        ),
        (
            "UTF-16 BE",
            utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
        ),
        ("UTF-16 unmarked", utf16(text, u16::to_le_bytes)),
        (
            "Windows-1252",
            encoding_rs::WINDOWS_1252.encode(&german).0.into_owned(),
        ),
    ];
    texts
        .into_iter()
        .map(|(name, text)| (name, text.into_bytes()))
        .chain(encoded)
        .collect()
}

#[test]
fn every_table_means_the_same_in_every_form() {
    let folder = TestSurvey::complete();
    let expected = folder.contents();
    assert_eq!(box_of(&expected.0[0]).sides_m(), [8.5, 6.0, 3.0]);
    for (name, text) in TABLES {
        let file = format!("{name}.csv");
        for (form, bytes) in forms(text) {
            println!("{file}: {form}");
            folder.write(&file, bytes);
            assert!(folder.contents() == expected);
        }
        folder.write(&file, text);
    }
}

#[test]
fn headers_and_cells_may_carry_units() {
    let expected = TestSurvey::complete().contents();
    for (file, text) in [
        (
            "rooms.csv",
            "Room name,Length (mm),Width [cm],Height in m,Temp. °F,RH %\nHörsaal,8500,600,3,68,45.5\nhall,40 m,3000,8250 mm,25 °C,50%",
        ),
        (
            "rooms.csv",
            "Room,L,W,H,Temperature,Humidity\n,mm,(m),m,°C,%\nHörsaal,8500,6,3,20,45.5\nhall,40000,30,8.25,25,50",
        ),
        (
            "rooms.csv",
            "room,length_m (m),width_m [cm],height_m,temperature_c,humidity_pct\n,,,m,-,%\nHörsaal,8.5,600,3,20,45.5\nhall,40,3000,8.25,25,50",
        ),
        (
            "measured.csv",
            "room,band_hz,t20_s,c50_db,d50\n,Hz,s,dB,-\nhall,500,1.25,-2.5,0.35\nhall,1000,1.5,-3,0.3",
        ),
        (
            "surfaces.csv",
            "Room,Face,Material,Area [m²]\nHörsaal,Ceiling,tile,20.5 m²\nHörsaal,All walls,Concrete,\nhall,FLOOR,tile,1100.5 sqm",
        ),
        (
            "materials.csv",
            "Material,125 Hz,α 250,500Hz (%),1k,2 kHz,alpha_4000,Scattering\ntile,25 %,0.5,75,0.8,0.85,0.9,20%",
        ),
        (
            "materials.csv",
            "Material,Absorption,,,,,,Scattering\n,125,250,500,1k,2k,4k,\ntile,0.25,0.5,0.75,0.8,0.85,0.9,0.2",
        ),
        (
            "measured.csv",
            "Room,Frequency (Hz),T20 (ms),C50 [dB],D50 (%)\nhall,500 Hz,1250,−2.5,35\nhall,1k,1.5 s,-3,30",
        ),
    ] {
        let folder = TestSurvey::complete();
        folder.write(file, text);
        assert!(folder.contents() == expected, "{text}");
    }
}

#[test]
fn names_and_paths_match_in_any_case_and_form() {
    let folder = TestSurvey::complete();
    let expected = folder.contents();
    folder.write(
        "surfaces.csv",
        SURFACES
            .replace("Hörsaal", "HÖRSAAL")
            .replace("tile", "Tile")
            .nfd()
            .collect::<String>(),
    );
    folder.write(
        "responses.csv",
        RESPONSES.replace("ir/a/one.wav", ".\\IR\\A\\One.WAV"),
    );
    folder.remove("rooms.csv");
    folder.write("Rooms.CSV", ROOMS);
    for litter in [
        "._Rooms.CSV",
        "~$rooms.xlsx",
        "ir/a/._one.wav",
        "__MACOSX/ir/x.wav",
    ] {
        folder.write(litter, "\0\x05");
    }
    assert!(folder.contents() == expected);
}

#[test]
fn a_stated_code_page_is_used_without_a_note() {
    let folder = TestSurvey::of(&[
        ("survey.toml", "[survey]\nencoding = \"cp1250\""),
        ("ir/Učebna/a.wav", ""),
    ]);
    folder.write("rooms.csv", b"room\nU\xE8ebna\n");
    let (survey, problems) = folder.read();
    assert_eq!((&*survey.rooms[0].name, problems), ("Učebna", vec![]));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: proptest::test_runner::RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_mutated_table_gives_problems_or_sound_values(
        table in 0..TABLES.len(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, "[-,;.\"\n\t#0-9e%ö\\x00 ]{0,3}|1e308|NaN|hall|walls"), 1..6),
    ) {
        let (name, text) = TABLES[table];
        let mut bytes = text.as_bytes().to_vec();
        for (at, removed, inserted) in edits {
            let start = at.index(bytes.len());
            bytes.splice(start..(start + removed).min(bytes.len()), inserted.bytes());
        }
        let folder = TestSurvey::complete();
        folder.write(&format!("{name}.csv"), bytes);
        match folder.try_read(&Options::default()) {
            Err(error) => prop_assert!(error.problems.iter().any(|problem| problem.severity == Severity::Error)),
            Ok((survey, _)) => for (shape, inventory) in survey.rooms.iter().filter_map(|room| room.enclosure.as_ref().zip(room.inventory.as_ref())) {
                for &face in Face::ALL {
                    let area_m2: f64 = inventory.coverings.iter().filter(|covering| covering.face == face).map(|covering| covering.area_m2).sum();
                    prop_assert!(area_m2.is_finite() && area_m2 > 0.9999 * shape.oriented_area_m2(face));
                }
            },
        }
    }
}

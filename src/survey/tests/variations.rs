//! Tables that depart from the manual's columns, words or units. Nothing is dropped or guessed
//! without a message.

use super::*;

const BOX: (&str, &str) = ("rooms.csv", "room,length_m,width_m,height_m\na,8,5,3");
const IN_FEET: (&str, &str) = (
    "rooms.csv",
    "room,Length (ft),Width (ft),Height (ft)\na,30,20,10",
);

fn ceiling(folder: &TestSurvey) -> String {
    on_face(&folder.read_clean(), 0, Face::Ceiling)
}

#[test]
fn a_column_of_numbers_that_is_not_used_is_a_warning_unless_it_is_ignored_on_purpose() {
    let folder = TestSurvey::of(&[
        BOX,
        (
            "surfaces.csv",
            "room,face,material,area_m2,share,remark\na,floor,concrete,20,-0.5,old",
        ),
    ]);
    folder.assert_reports("warning: surfaces.csv:1:", "`share`");
    folder.assert_reports("note: surfaces.csv:1:", "`remark`");
    folder.write(
        "survey.toml",
        "[survey.columns]\nshare = 'ignore'\nremark = ''",
    );
    assert_eq!(folder.messages(), [""; 0]);
    folder.write("surfaces.csv", "room;face;;material\na;floor;40;concrete");
    folder.assert_reports("warning: surfaces.csv:2:", "cell C2");
}

#[test]
fn a_column_without_a_unit_in_an_imperial_survey_is_a_warning_until_the_units_are_stated() {
    let surfaces = (
        "surfaces.csv",
        "room,face,material,Area\na,ceiling,concrete,100",
    );
    for (rooms, other, column) in [
        (IN_FEET, surfaces, "`Area`"),
        (
            ("rooms.csv", "room,length,width,height\na,30',20',10"),
            surfaces,
            "`height`",
        ),
        (
            (
                "rooms.csv",
                "All sizes in feet\nroom,length,width,height\na,30,20,10",
            ),
            surfaces,
            "`length`",
        ),
        (
            IN_FEET,
            ("objects.csv", "room,object,count,125,4000\na,cloud,2,12,12"),
            "`125`",
        ),
        (
            IN_FEET,
            ("materials.csv", "material,resistivity,thickness\nslab,12,2"),
            "`thickness`",
        ),
    ] {
        TestSurvey::of(&[rooms, other])
            .assert_reports("warning: ", &format!("the column {column}"));
    }
    let folder = TestSurvey::of(&[
        IN_FEET,
        surfaces,
        ("survey.toml", "survey.units = 'imperial'"),
    ]);
    assert_eq!(ceiling(&folder), "concrete 9.29, unknown 46.452");
    folder.write("survey.toml", "survey.units = 'metric'");
    folder.write(
        "surfaces.csv",
        "room,face,material,Area\na,ceiling,concrete,10",
    );
    assert_eq!(ceiling(&folder), "concrete 10, unknown 45.742");
}

#[test]
fn a_row_may_state_its_unit() {
    let surfaces = |text: &str| {
        TestSurvey::of(&[BOX, ("surfaces.csv", &format!("room,face,material,{text}"))])
    };
    assert_eq!(
        ceiling(&surfaces("area,unit\na,ceiling,concrete,100,sq ft")),
        "concrete 9.29, unknown 30.71"
    );
    surfaces("area_m2,unit\na,ceiling,concrete,10,ft2")
        .assert_reports("error: surfaces.csv:2:", "different units");
    surfaces("area,unit\na,ceiling,concrete,10,m2\na,floor,concrete,1,acre")
        .assert_reports("error: surfaces.csv:3:", "`acre`");
}

#[test]
fn a_surface_may_come_in_pieces() {
    let surfaces = |text: &str| {
        let header = "room,face,material,area_m2,qty,length_m,width_m\na,ceiling,concrete,,,,\na,ceiling,window,";
        TestSurvey::of(&[BOX, ("surfaces.csv", &format!("{header}{text}"))])
    };
    for row in [
        "0.72,40,,",
        ",40,1.2,0.6",
        "0.72,40,1.2,0.6",
        "28.8,40,1.2,0.6",
        "28.8,,,",
    ] {
        assert_eq!(
            ceiling(&surfaces(row)),
            "concrete 11.2, window 28.8",
            "{row}"
        );
    }
    surfaces(",40,,").assert_reports("error: surfaces.csv:3:", "no area");
    surfaces("5,,1.2,0.6").assert_reports("warning: surfaces.csv:3:", "not their product");
}

#[test]
fn a_row_of_totals_is_no_object_and_a_second_header_is_no_row() {
    let folder = TestSurvey::of(&[
        BOX,
        (
            "objects.csv",
            "room,object,count,absorption_area_m2\na,cloud,2,3\na,Total,1,6",
        ),
    ]);
    assert_eq!(
        folder.read().0.rooms[0]
            .inventory
            .as_ref()
            .unwrap()
            .objects
            .len(),
        1
    );
    folder.write("rooms.csv", "room,length_m,width_m,height_m\na,8,5,3\nroom,length (ft),width (ft),height (ft)\nb,30,20,10");
    folder.assert_reports("error: rooms.csv:3:", "differs from that on line 1");
}

fn material(table: &str, face: &str) -> Material {
    let name = table.lines().nth(1).unwrap().split(',').next().unwrap();
    let surfaces = format!("room,face,material\na,{face},{name}");
    let folder = TestSurvey::of(&[BOX, ("materials.csv", table), ("surfaces.csv", &surfaces)]);
    folder.read_clean().materials.swap_remove(0)
}

#[test]
fn a_product_known_by_a_rating_gets_a_spectrum_of_that_rating() {
    let by_nrc = material("material,NRC\ntile,0.85", "ceiling");
    let octaves = by_nrc.absorption.unwrap();
    assert!((octaves[1..5].iter().sum::<f64>() / 4.0 - 0.85).abs() < 0.01);
    assert!(by_nrc.provenance == Provenance::Rated && by_nrc.source.contains("NRC 0.85"));
    assert!(
        material("material,αw\ntile,0.60 (MH)", "walls")
            .rating_text()
            .starts_with("0.60")
    );
    assert!(
        material("material,Absorption class\ntile,b", "ceiling")
            .rating_text()
            .ends_with("class B")
    );
    // A suspended ceiling absorbs the bass, and a thin panel on a wall or under a slab does not.
    let at_125_hz = |table, face| material(table, face).absorption.unwrap()[0];
    assert!(octaves[0] > 0.4 && at_125_hz("material,nrc\ntile,0.85", "walls") < 0.25);
    assert!(
        at_125_hz(
            "material,nrc,thickness_mm,cavity_mm\ntile,0.85,40,0",
            "ceiling"
        ) < 0.25
    );
    // Coefficients come before a rating, which only checks them.
    assert_eq!(
        at_125_hz(
            "material,absorption,nrc,class\ntile,0.8,0.85,A2-s1",
            "walls"
        ),
        0.8
    );
    TestSurvey::of(&[
        BOX,
        ("materials.csv", "material,absorption,nrc\ntile,0.3,0.85"),
    ])
    .assert_reports("warning: materials.csv:2:", "NRC 0.85");
}

#[test]
fn a_rated_product_gets_the_same_spectrum_by_whichever_name_a_room_calls_it() {
    let overridden = catalogue()
        .into_iter()
        .find(|row| &*row.name == "plasterboard")
        .unwrap();
    let catalogue_alias = overridden.aliases.split(';').next().unwrap().trim();
    for (name, alias) in [("sonus", "tile x"), ("plasterboard", catalogue_alias)] {
        let table = format!("material,nrc,aliases\n{name},0.85,tile x");
        let at_125_hz = |rows: String| {
            let surfaces = format!("room,face,material\n{rows}");
            let folder =
                TestSurvey::of(&[BOX, ("materials.csv", &table), ("surfaces.csv", &surfaces)]);
            folder
                .read_clean()
                .materials
                .swap_remove(0)
                .absorption
                .unwrap()[0]
        };
        let suspended = at_125_hz(format!("a,ceiling,{name}"));
        assert!(suspended > 0.4);
        assert_eq!(at_125_hz(format!("a,ceiling,{alias}")), suspended);
        assert!(at_125_hz(format!("a,ceiling,{name}\na,walls,{alias}")) < 0.25);
    }
}

#[test]
fn scattering_alone_keeps_the_catalogues_absorption_and_an_empty_row_does_not() {
    let listed = catalogue()
        .into_iter()
        .find(|row| &*row.name == "concrete")
        .unwrap();
    let rough = material("material,scattering\nconcrete,0.3", "floor");
    assert_eq!(
        (
            rough.absorption.map(|values| values[3]),
            rough.scattering[3]
        ),
        (listed.hz_1000.get(), 0.3)
    );
    assert_eq!(
        material("material,scattering\nconcrete,", "floor").absorption,
        None
    );
}

#[test]
fn a_survey_in_another_language_is_mapped_once() {
    let english = TestSurvey::of(&[
        (
            "rooms.csv",
            "room,length_m,width_m,height_m,furnishing\na,8.5,7,3,dense",
        ),
        (
            "surfaces.csv",
            "room,face,material,area_m2\na,floor,concrete,\na,ceiling,Platte,20",
        ),
        ("materials.csv", "material,absorption\nPlatte,0.5"),
        ("measured.csv", "room,band_hz,t30_s\na,500,1.2"),
    ]);
    let german = TestSurvey::of(&[
        (
            "rooms.csv",
            "Name;Länge (m);Breite [cm];Höhe;Möblierung\na;8,5;700;3;dicht",
        ),
        (
            "Flächen.csv",
            "Raum;Fläche;Material;Größe (m²)\na;Boden;Beton;\na;Decke;Platte;20",
        ),
        ("materials.csv", "Name;absorption\nPlatte;0,5"),
        ("measured.csv", "Raum;Nachhallzeit 500 Hz\na;1,2"),
    ]);
    german.assert_reports(
        "error: rooms.csv:",
        "`Name, Länge (m), Breite [cm], Höhe, Möblierung`",
    );
    german.assert_reports("error: rooms.csv:", "[survey.columns]");
    let settings = r#"
        [survey.columns]
        "Name" = "room"
        "materials.Name" = "material"
        "Raum" = "room"
        "Länge" = "length_m"
        "Breite" = "width_m"
        "Höhe" = "height_m"
        "Möblierung" = "furnishing"
        "Fläche" = "face"
        "Größe" = "area_m2"
        "Nachhallzeit" = "t30_s"
        [survey.words]
        "Räume" = "rooms"
        "Flächen" = "surfaces"
        "Boden" = "floor"
        "Decke" = "ceiling"
        "Beton" = "concrete"
        "dicht" = "dense"
    "#;
    german.write("survey.toml", settings);
    fs::rename(
        german.path().join("rooms.csv"),
        german.path().join("Räume.csv"),
    )
    .unwrap();
    assert!(german.contents() == english.contents());
    german.write(
        "survey.toml",
        settings.replace("\"length_m\"", "\"lenght_m\""),
    );
    german.assert_reports("error: survey.toml:", "did you mean `length_m`?");
}

#[test]
fn names_of_folders_settle_the_code_page() {
    for (bytes, name) in [
        (&b"room\nH\x9Arsaal\n"[..], "Hörsaal"),
        (b"room\r\nH\x94rsaal\r\n", "Hörsaal"),
        (b"room\r\nU\xE8ebna\r\n", "Učebna"),
    ] {
        let folder = TestSurvey::of(&[(&format!("ir/{name}/1.wav"), "")]);
        folder.write("rooms.csv", bytes);
        assert_eq!(&*folder.read_clean().rooms[0].name, name);
    }
    // With no folder to go by, the line ends of Excel for Mac do.
    let folder = TestSurvey::of(&[]);
    folder.write("rooms.csv", b"room\rSalle d'\x8Etude\r");
    assert_eq!(&*folder.read().0.rooms[0].name, "Salle d'étude");
}

#[test]
fn a_room_finds_its_folder_under_a_name_that_windows_allows() {
    for (room, folder) in [
        ("Conf. Rm.", "Conf. Rm"),
        ("Lab: east?", "Lab_ east"),
        ("A/B", "A-B"),
        ("1/12", "1/12"),
    ] {
        let folder = TestSurvey::of(&[
            ("rooms.csv", &format!("room\n{room}")),
            (&format!("ir/{folder}/1.wav"), ""),
        ]);
        assert_eq!(folder.read_clean().rooms[0].responses.len(), 1, "{room}");
        folder.write("responses.csv", format!("room,file\n{room},1.wav"));
        assert_eq!(folder.read_clean().rooms[0].responses.len(), 1, "{room}");
    }
}

#[test]
fn a_header_that_excel_left_in_one_cell_is_split() {
    let expected = TestSurvey::of(&[BOX]).read().0.rooms[0].enclosure.clone();
    for (text, is_doubtful) in [
        (
            "room,length_m,width_m,height_m;;;\r\n# b,1,2,3;;;\r\na;8;5,0;3\r\n",
            true,
        ),
        ("room,length_m,width_m,height_m;\r\na,8,5,3;\r\n", false),
        (
            "\"room,length_m,width_m,height_m\"\r\n\"a,8,5,3\"\r\n",
            false,
        ),
    ] {
        let (survey, problems) = TestSurvey::of(&[("rooms.csv", text)]).read();
        assert_eq!(survey.rooms[0].enclosure, expected, "{text}");
        assert_eq!(
            problems
                .iter()
                .any(|problem| problem.message.contains("one cell")),
            is_doubtful
        );
    }
}

#[test]
fn a_network_path_keeps_both_its_first_slashes() {
    for typed in [
        r"'\\server\share\ref.wav'",
        r#""\\server\share\ref.wav""#,
        r#""\\\\server\\share\\ref.wav""#,
    ] {
        let folder = TestSurvey::of(&[(
            "survey.toml",
            &format!("[strength]\nreference = {typed}\nreference_distance_m = 10"),
        )]);
        let (settings, _) = Options::default().resolve(Some(folder.path())).unwrap();
        assert_eq!(
            settings.files()[0].to_string_lossy().replace('\\', "/"),
            "//server/share/ref.wav",
            "{typed}"
        );
    }
}

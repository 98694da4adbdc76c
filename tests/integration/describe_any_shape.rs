//! Rooms that are not boxes, and the sources and receivers in them. All rooms and measurements here
//! are synthetic, except in the last test.

use crate::common::{Row, Workspace, only, outside, parse_table, select};

/// 84 m² of floor, and walls of 12, 5, 8, 6, 4 and 11 m.
const L_PLAN: &str = "0 0; 12 0; 12 5; 4 5; 4 11; 0 11";
const MATERIALS: &str = "material,absorption\nhard,0.05\nmat,0.2\ntile,0.8\nold lining,\n";
/// K = 24 ln 10 / c at 20 °C.
const SABINE_S_PER_M: f64 = 0.16102;
const QUICK: [&str; 4] = [
    "--set",
    "air.absorption=false",
    "--set",
    "bands.low_hz=1000",
];

/// A survey in the folder `s`, with `MATERIALS` and these rooms and surfaces.
fn survey(rooms: &str, surfaces: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write("s/rooms.csv", rooms)
        .write("s/materials.csv", MATERIALS)
        .write(
            "s/surfaces.csv",
            format!("room,face,material,area_m2,replaces\n{surfaces}"),
        );
    workspace
}

/// The rows for a room with a mat on its floor, tiles on its ceiling and hard walls.
fn finished(room: &str) -> String {
    format!("{room},floor,mat,,\n{room},ceiling,tile,,\n{room},walls,hard,,\n")
}

/// The room `a` over `L_PLAN`, 3 m high, with more columns and more rows.
fn l_survey(columns: &str, rows: &str, surfaces: &str) -> Workspace {
    let rooms = format!("room,plan_m,height_m{columns}\na,{L_PLAN},3\n{rows}");
    survey(&rooms, &(finished("a") + surfaces))
}

/// A box as an OBJ, with the materials of its floor, ceiling and walls.
fn box_mesh([x, y, z]: [f64; 3], [floor, ceiling, walls]: [&str; 3]) -> String {
    let corners = [0.0, z].map(|z| format!("v 0 0 {z}\nv {x} 0 {z}\nv {x} {y} {z}\nv 0 {y} {z}\n"));
    format!(
        "{}usemtl {floor}\nf 1 2 3 4\nusemtl {ceiling}\nf 5 6 7 8\nusemtl {walls}\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n",
        corners.concat()
    )
}

/// Runs the survey into `out`, and returns its problems.
#[track_caller]
fn run_models(workspace: &Workspace, models: &str, status: i32) -> Vec<Row> {
    let arguments = ["run", "s", "-o", "out", "--no-plots", "--models", models];
    workspace
        .run(&[&arguments[..], &QUICK].concat())
        .expect(status);
    workspace.table("out/problems.csv")
}

#[track_caller]
fn run_clean(workspace: &Workspace) {
    let problems = run_models(workspace, "sabine", 0);
    assert!(
        problems.iter().all(|row| row.text("severity") == "note"),
        "{problems:#?}"
    );
}

#[track_caller]
fn assert_reports(problems: &[Row], severity: &str, room: &str, words: &str) {
    let rows = select(problems, &[("severity", severity), ("room", room)]);
    let found = rows
        .iter()
        .filter(|row| row.text("message").contains(words));
    assert_eq!(
        found.count(),
        1,
        "{severity} `{words}` for {room} in {problems:#?}"
    );
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-3 * expected.abs(),
        "{found} is not {expected}"
    );
}

fn volume_m3(workspace: &Workspace, room: &str) -> f64 {
    only(&workspace.table("out/room_details.csv"), &[("room", room)]).number("volume_m3")
}

/// The area of the room's surfaces whose rows of `inventory.csv` hold these values.
fn area_m2(workspace: &Workspace, room: &str, keys: &[(&str, &str)]) -> f64 {
    let rows = workspace.table("out/inventory.csv");
    let rows = select(&rows, &[&[("room", room)], keys].concat());
    rows.iter().map(|row| row.number("area_m2")).sum()
}

/// Sabine's value at 1000 Hz from the listed coefficients.
fn predicted(workspace: &Workspace, room: &str, column: &str) -> f64 {
    let keys = [
        ("room", room),
        ("basis", "catalogue"),
        ("model", "sabine"),
        ("band_hz", "1000"),
    ];
    only(&workspace.table("out/predictions.csv"), &keys).number(column)
}

fn forecast(workspace: &Workspace, room: &str, parameter: &str) -> Row {
    let keys = [
        ("room", room),
        ("parameter", parameter),
        ("band_hz", "1000"),
    ];
    only(&workspace.table("out/forecast.csv"), &keys).clone()
}

#[test]
fn each_shape_has_the_volume_areas_and_sabine_time_worked_out_by_hand() {
    let rooms = format!(
        "room,length_m,width_m,height_m,plan_m,ridge_height_m,back_height_m,volume_m3\n\
         ell,,,3,{L_PLAN}\npitched,10,8,3,,6\nsloped,12,5,3,,,8\nsloped ell,,,3,{L_PLAN},,8\n\
         wedge,,,2,0 0; 4 0; 0 3\nlisted,,,,,,,200\n"
    );
    // The volume, and the areas of floor, ceiling and walls. The ceiling over the L rises by 5/12,
    // and the L's centroid is at x = (60 × 6 + 24 × 2) / 84, as is its outline's at 228 / 46.
    let expected = [
        ("ell", [252.0, 84.0, 84.0, 138.0]),
        ("pitched", [360.0, 80.0, 100.0, 60.0 + 2.0 * 36.0]),
        ("sloped", [330.0, 60.0, 65.0, 15.0 + 40.0 + 2.0 * 66.0]),
        (
            "sloped ell",
            [252.0 + 170.0, 84.0, 91.0, 138.0 + 228.0 * 5.0 / 12.0],
        ),
        ("wedge", [12.0, 6.0, 6.0, 24.0]),
        ("listed", [200.0, 50.0, 50.0, 120.0]),
    ];
    let surfaces: String = expected[..5].iter().map(|room| finished(room.0)).collect();
    let listed =
        "listed,floor,mat,50\nlisted,ceiling,tile,50\nlisted,walls,hard,110\nlisted,left,hard,10\n";
    let workspace = survey(&rooms, &(surfaces + listed));
    run_clean(&workspace);
    for (room, [volume, floor, ceiling, walls]) in expected {
        assert_close(volume_m3(&workspace, room), volume);
        for (item, area) in [("mat", floor), ("tile", ceiling), ("hard", walls)] {
            assert_close(area_m2(&workspace, room, &[("item", item)]), area);
        }
        let sabine_s = SABINE_S_PER_M * volume / (0.2 * floor + 0.8 * ceiling + 0.05 * walls);
        assert_close(predicted(&workspace, room, "t20_s"), sabine_s);
        let row = forecast(&workspace, room, "t20_s");
        assert!(row.has_flag("equivalent-box") && row.number("value") > 0.999 * sabine_s);
    }
    let on = |room, face| area_m2(&workspace, room, &[("face", face)]);
    assert_close(on("pitched", "front"), 36.0);
    assert_close(on("sloped", "back"), 40.0);
    assert_close(on("ell", "back"), 33.0);
    // The listed areas are those of a box of 10 × 5 × 4 m.
    assert_close(on("listed", "front"), 20.0);
    assert_close(on("listed", "left"), 40.0);
}

#[test]
fn a_plan_may_be_typed_in_many_ways() {
    let plans = [
        "0 11; 4 11; 4 5; 12 5; 12 0; 0 0",
        "0 0; 12 0; 12 5; 4 5; 4 11; 0 11; 0 0;",
        "-6,5 -1; 5,5 -1; 5,5 4; -2,5 4; -2,5 10; -6,5 10",
        "(0, 0), (6, 0), (12, 0), (12, 5), (4, 5), (4, 11), (0, 11)",
        "0,0; 12,0; 12,5; 4,5; 4,11; 0,11",
        "0 0; 1200 cm 0; 12 m 5 m; 4m 5m; 4 11; 0 11",
        // Turned by the angle whose cosine is 0.8.
        "0 0; 9.6 7.2; 6.6 11.2; 0.2 6.4; -3.4 11.2; -6.6 8.8",
    ];
    let (mut rooms, mut surfaces) = ("room,plan_m,height_m\n".to_owned(), String::new());
    for (index, plan) in plans.iter().enumerate() {
        rooms += &format!("r{index},\"{plan}\",3\n");
        surfaces += &finished(&format!("r{index}"));
    }
    let workspace = survey(&rooms, &surfaces);
    run_clean(&workspace);
    let time_s = |room: &str| forecast(&workspace, room, "t20_s").number("value");
    for room in (0..plans.len()).map(|index| format!("r{index}")) {
        assert_close(volume_m3(&workspace, &room), 252.0);
        assert_close(time_s(&room), time_s("r0"));
    }

    workspace.write("s/surfaces.csv", "room,face,material\na,walls,hard\n");
    for (header, settings) in [
        ("plan_ft,height_ft", ""),
        ("plan,height", "units = 'imperial'"),
    ] {
        workspace
            .write(
                "s/rooms.csv",
                format!("room,{header}\na,0 0; 20' 6\" 0; 20.5 10; 0 10,10\n"),
            )
            .write("s/survey.toml", format!("[survey]\n{settings}"));
        run_clean(&workspace);
        assert_close(volume_m3(&workspace, "a"), 2050.0 * 0.3048_f64.powi(3));
    }
    workspace.write("s/survey.toml", "").write(
        "s/rooms.csv",
        format!("room,plan,height_ft\na,{L_PLAN},10\n"),
    );
    assert_reports(
        &run_models(&workspace, "sabine", 0),
        "warning",
        "",
        "`plan` states no unit",
    );
}

#[test]
fn a_rectangle_gives_the_same_values_however_it_is_given() {
    let rooms = "room,length_m,width_m,height_m,plan_m,mesh,mesh_unit,volume_m3\n\
                 box,10,5,4\nplan,,,4,0 0; 10 0; 10 5; 0 5\nmesh,,,,,box.obj,mm\nareas,,,,,,,200\n";
    let areas = "areas,floor,mat,50\nareas,ceiling,tile,50\nareas,walls,hard,120\n";
    let workspace = survey(rooms, &(finished("box") + &finished("plan") + areas));
    workspace.write(
        "s/box.obj",
        box_mesh([10e3, 5e3, 4e3], ["mat", "tile", "hard"]),
    );
    run_models(
        &workspace,
        "sabine,eyring,fitzroy,arau,en12354-annex-d,nilsson",
        0,
    );
    for (file, keys, columns) in [
        (
            "out/predictions.csv",
            ["model", "band_hz"],
            ["t20_s", "c50_db", "g_db"],
        ),
        (
            "out/forecast.csv",
            ["parameter", "band_hz"],
            ["value", "low", "high"],
        ),
    ] {
        let rows = workspace.table(file);
        assert!(select(&rows, &[("room", "box")]).len() >= 15);
        for row in &rows {
            let [first, second] = keys.map(|key| (key, row.text(key)));
            let in_box = only(&rows, &[("room", "box"), first, second]);
            assert_eq!(
                columns.map(|column| row.text(column)),
                columns.map(|column| in_box.text(column)),
                "{row:?}"
            );
        }
    }
}

#[test]
fn a_wall_of_a_plan_is_named_by_its_number_or_its_orientation() {
    let workspace = l_survey("", "", "a,Wall 3,tile,,\na,right,mat,,\na,wall_2,mat,5,\n");
    workspace.write(
        "s/objects.csv",
        "room,object,count,face,absorption_area_m2\na,panel,2,wall 1,1\n",
    );
    run_clean(&workspace);
    // Walls 3 and 5 face the same way as a box's right wall, and walls 2 and 4 as its back wall.
    let on = |face, item| area_m2(&workspace, "a", &[("face", face), ("item", item)]);
    assert_close(on("right", "tile"), 24.0);
    assert_close(on("right", "mat"), 12.0);
    assert_close(on("back", "mat"), 5.0);
    assert_close(on("back", "hard"), 28.0);
}

#[test]
fn a_variant_inherits_a_shape_and_may_change_it() {
    let variants =
        "lower,,2.5,a\nsquare,0 0; 9 0; 9 9; 0 9,,a\nbox,,,a,10,5\nlined,,,a\nmatted,,,a\n";
    let surfaces = "a,wall 1,mat,,\nlined,,tile,,hard\nmatted,all,tile,12,mat\n";
    let workspace = l_survey(",variant_of,length_m,width_m", variants, surfaces);
    run_clean(&workspace);
    for (room, volume, mat, tile) in [
        ("lower", 210.0, 84.0 + 30.0, 84.0),
        ("square", 243.0, 81.0 + 27.0, 81.0),
        ("box", 150.0, 50.0 + 30.0, 50.0),
        ("lined", 252.0, 120.0, 84.0 + 102.0),
        ("matted", 252.0, 108.0, 96.0),
    ] {
        assert_close(volume_m3(&workspace, room), volume);
        assert_close(area_m2(&workspace, room, &[("item", "mat")]), mat);
        assert_close(area_m2(&workspace, room, &[("item", "tile")]), tile);
    }
}

#[test]
fn more_absorption_never_lengthens_the_forecast_of_a_room_that_lacks_a_face() {
    // No wall of this triangle counts as the right one, and the sloping wall 2 is divided between two.
    let mut rooms =
        "room,plan_m,height_m,furnishing,variant_of\nr0,0 0; 6 0; 0 9,3,empty\n".to_owned();
    let mut surfaces = "r0,walls,hard,,\nr0,floor,hard,,\nr0,ceiling,hard,,\n".to_owned();
    let steps = ["ceiling", "floor", "wall 2", "wall 1", "wall 3"];
    for (index, face) in steps.iter().enumerate() {
        rooms += &format!("r{},,,,r{index}\n", index + 1);
        surfaces += &format!("r{},{face},tile,,\n", index + 1);
    }
    let workspace = survey(&rooms, &surfaces);
    run_clean(&workspace);
    for parameter in ["edt_s", "t20_s", "t30_s", "g_db"] {
        let value = |index| forecast(&workspace, &format!("r{index}"), parameter).number("value");
        let values: Vec<f64> = (0..=steps.len()).map(value).collect();
        assert!(values.is_sorted_by(|a, b| a > b), "{parameter}: {values:?}");
    }
    // Evenly absorbing, the room gets Sabine's time.
    for room in ["r0", "r5"] {
        assert_close(
            forecast(&workspace, room, "t20_s").number("value"),
            predicted(&workspace, room, "t20_s"),
        );
    }
}

#[test]
fn a_measured_l_calibrates_its_variant_and_gets_advice_that_passes() {
    let rooms =
        format!("room,plan_m,height_m,requirement,variant_of\na,{L_PLAN},3,0.6 s\nsame,,,,a\n");
    let workspace = survey(
        &rooms,
        "a,floor,hard,,\na,ceiling,hard,,\na,walls,hard,,\na,wall 4,mat,,\n",
    );
    workspace.write(
        "s/measured.csv",
        "room,band_hz,t20_s\na,500,1.6\na,1000,1.5\na,2000,1.4\na,4000,1.3\n",
    );
    run_models(&workspace, "sabine", 0);
    assert_close(forecast(&workspace, "same", "t20_s").number("value"), 1.5);
    // On the `neubauer` basis, floor and ceiling get what walls of 0.05 leave of KV/T.
    let keys = [
        ("basis", "neubauer"),
        ("band_hz", "1000"),
        ("surface", "ceiling"),
    ];
    let ceiling = only(&workspace.table("out/calibration.csv"), &keys).number("absorption");
    assert_close(
        ceiling,
        (SABINE_S_PER_M * 252.0 / 1.5 - 0.05 * 138.0) / 168.0,
    );

    let advise = [
        "advise",
        "s",
        "--write",
        "--format",
        "csv",
        "--set",
        "advice.ceiling_share=0.2",
    ];
    let advice = parse_table(
        &workspace
            .run(&[&advise[..], &QUICK].concat())
            .expect(0)
            .stdout,
    );
    let advice = select(&advice, &[("room", "a"), ("aim", "value")]);
    assert!(
        advice
            .iter()
            .any(|row| ["back", "right"].contains(&row.text("face"))),
        "{advice:#?}"
    );
    run_models(&workspace, "sabine", 0);
    let compliance = workspace.table("out/compliance.csv");
    let rows = select(&compliance, &[("room", "a advised")]);
    let longest_s = rows
        .iter()
        .filter_map(|row| row.text("value").parse().ok())
        .fold(0.0, f64::max);
    assert!(longest_s <= 0.6);
    assert_close(longest_s, advice[0].number("value"));
}

#[test]
fn each_faulty_shape_is_reported_and_the_other_rooms_go_on() {
    // The cells are plan_m, height_m, length_m, width_m, ridge_height_m, back_height_m, mesh,
    // mesh_unit and volume_m3.
    let errors = [
        ("0 0; 5 0,3", "at least 3 corners"),
        ("0 0; 5 5; 5 0; 0 5,3", "wall 1 meets wall 3"),
        ("0 0; 5 0; 9 0,3", "crosses or touches"),
        ("0 0; 5 0; 5 0; 0 5,3", "corners 2 and 3"),
        ("0 0; 5 0 3; 0 5,3", "`5 0 3` is not a corner"),
        ("0 0; 5000 0; 0 5000,3", "write it in metres"),
        ("0 0; 5 0; 0 5", "lacks `height_m`"),
        ("0 0; 5 0; 0 5,3,5", "`length_m` cannot go with it"),
        ("0 0; 5 0; 0 5,3,,,4", "rectangular floor"),
        ("0 0; 5 0; 0 5,3,,,,,,,100", "the shape holds 37.5 m³"),
        (",3,5,4,2", "below the eaves"),
        (",3,5,4,4,4", "different ceilings"),
        (",,,,4", "lacks `length_m` and `width_m` and `height_m`"),
        (",3,,,,,box.obj", "`height_m` cannot go with it"),
        (",,,,,,bx.obj", "did you mean `box.obj`"),
        (",,,,,,box.obj,furlong", "`mesh_unit` is `furlong`"),
    ];
    let rows = errors
        .iter()
        .enumerate()
        .map(|(index, (cells, _))| format!("r{index},{cells}\n"));
    let others = "near,0 0; 5 0; 0 5,3,,,,,,,41\nwedge,0 0; 6 0; 0 9,3\nbox,,3,5,4\n\
                  open,,,,,,,,,200\nsmall,,,,,,,,,900\nold,,,,,,,,,200\n";
    let surfaces = "wedge,wall 4,hard\nwedge,right,hard\nbox,wall 1,hard\nopen,floor,hard,50\nopen,walls,hard,120\n\
                    small,floor,hard,50\nsmall,ceiling,hard,50\nsmall,walls,hard,120\nold,floor,hard\n";
    let workspace = l_survey(
        ",length_m,width_m,ridge_height_m,back_height_m,mesh,mesh_unit,volume_m3",
        &(rows.collect::<String>() + others),
        surfaces,
    );
    workspace.write("s/box.obj", box_mesh([10.0, 5.0, 4.0], ["hard"; 3]));
    let problems = run_models(&workspace, "sabine", 1);
    for (index, (_, words)) in errors.iter().enumerate() {
        assert_reports(&problems, "error", &format!("r{index}"), words);
    }
    for (severity, room, words) in [
        ("warning", "near", "the shape holds 37.5 m³"),
        ("error", "wedge", "numbered from 1 to 3"),
        ("error", "wedge", "counts as `right`"),
        ("error", "box", "only the walls of a `plan_m`"),
        ("warning", "open", "no area is listed on `ceiling`"),
        ("warning", "small", "too little to enclose 900.0 m³"),
        ("warning", "old", "its row for `floor` has no area"),
    ] {
        assert_reports(&problems, severity, room, words);
    }
    let predictions = workspace.table("out/predictions.csv");
    assert!(!predictions.is_empty() && predictions.iter().all(|row| row.text("room") == "a"));
}

#[test]
fn a_mesh_gives_the_materials_that_rows_then_change() {
    let rooms = "room,mesh,mesh_up,variant_of\na,Models\\BOX.obj\nreplaced,,,a\ncovered,models/box.obj\ntaller,models/tall.obj,y,a\n";
    let surfaces = "replaced,,tile,20,hard\ncovered,walls,tile,30,\ncovered,floor,hard,,\n";
    let workspace = survey(rooms, surfaces);
    // The wall at y = 0 is a mat, like the floor.
    let mesh = box_mesh([10.0, 5.0, 4.0], ["Mat.001", "Decke", "hard"]).replace(
        "usemtl hard\nf 1 2 6 5\n",
        "usemtl mat\nf 1 2 6 5\nusemtl hard\n",
    );
    // A corner of the left wall stays hard, so that this orientation has two faces.
    let mesh = mesh.replace(
        "usemtl mat\nf 1 2 6 5\n",
        "usemtl mat\nf 1 2 6\nusemtl hard\nf 1 6 5\n",
    );
    workspace
        .write("s/models/box.obj", mesh)
        .write(
            "s/models/tall.obj",
            box_mesh([10.0, 5.0, 6.0], ["hard", "hard", "painted_concrete"]),
        )
        .write("s/survey.toml", "[survey.words]\nDecke = 'tile'\n");
    run_clean(&workspace);
    for (room, [hard, mat, tile]) in [
        ("a", [100.0, 70.0, 50.0]),
        ("replaced", [80.0, 70.0, 70.0]),
        ("covered", [120.0, 20.0, 80.0]),
    ] {
        for (item, area) in [("hard", hard), ("mat", mat), ("tile", tile)] {
            assert_close(area_m2(&workspace, room, &[("item", item)]), area);
        }
    }
    assert_close(
        area_m2(
            &workspace,
            "taller",
            &[("face", "floor"), ("item", "painted concrete")],
        ),
        60.0,
    );
    assert_eq!(
        workspace
            .read("out/run.json")
            .matches("\"models/box.obj\"")
            .count(),
        1
    );
    let problems = workspace.table("out/problems.csv");
    assert_eq!(select(&problems, &[("file", "models/box.obj")]).len(), 1);
    assert_reports(
        &problems,
        "note",
        "taller",
        "`painted_concrete` as `painted concrete`",
    );
}

#[test]
fn a_material_of_a_mesh_is_never_assumed_in_silence() {
    let rooms = "room,mesh\nstrange,strange.obj\nbare,bare.obj\nlisted,bare.obj\nlined,lined.obj\nother,lined.obj\nless,plain.obj\n";
    let workspace = survey(rooms, &(finished("listed") + "less,ceiling,tile,20,\n"));
    let mesh = |materials| box_mesh([10.0, 5.0, 4.0], materials);
    workspace
        .write("s/plain.obj", mesh(["mat", "tile", "hard"]))
        .write("s/strange.obj", mesh(["xq7", "tile", "zv9"]))
        .write("s/bare.obj", mesh(["x"; 3]).replace("usemtl x\n", ""))
        .write("s/lined.obj", mesh(["mat", "old_lining", "hard"]));
    let problems = run_models(&workspace, "sabine", 1);
    assert_reports(
        &problems,
        "error",
        "strange",
        "`zv9` (120.0 m²), `xq7` (50.0 m²); add each",
    );
    assert_reports(
        &problems,
        "error",
        "bare",
        "faces of 220.0 m² have no material",
    );
    assert_reports(
        &problems,
        "error",
        "lined",
        "`old lining` (50.0 m²) has no absorption",
    );
    assert!(
        workspace
            .table("out/forecast.csv")
            .iter()
            .all(|row| ["listed", "less"].contains(&row.text("room"))
                || row.text("value").is_empty())
    );
    assert_reports(&problems, "warning", "less", "leaves 30.0 m² unknown");
    assert_close(
        predicted(&workspace, "listed", "t20_s"),
        SABINE_S_PER_M * 200.0 / 56.0,
    );

    workspace.write(
        "s/measured.csv",
        "room,band_hz,t20_s\nlined,1000,1.3\nlined,2000,1.3\nlined,4000,1.3\n",
    );
    let problems = run_models(&workspace, "sabine", 1);
    assert_reports(&problems, "warning", "lined", "`old lining`");
    assert!(select(&problems, &[("room", "other")]).is_empty());
    assert!((forecast(&workspace, "other", "t20_s").number("value") / 1.3 - 1.0).abs() < 0.05);
}

#[test]
fn positions_give_the_distances_at_which_levels_are_predicted() {
    let rows = format!("moved,,,a\nat 5,{L_PLAN},3,,5\nat 2,{L_PLAN},3,,2\nmeasured,,,a\n");
    let workspace = l_survey(
        ",variant_of,distance_m",
        &rows,
        &(finished("at 5") + &finished("at 2")),
    );
    workspace
        .write(
            "s/positions.csv",
            "Room;Position;Type;X (cm);Y (cm);Z (cm)\na;S1;Source;100;100;150\na;R 1;receiver;500;400;150\n\
             moved;r1;mic;300;100;150\nmeasured;R2;receiver;100;300;150\n",
        )
        .write("s/measured.csv", "room,receiver,band_hz,t20_s,g_db\nmeasured,r-2,1000,0.5,15\n");
    run_models(&workspace, "sabine", 0);
    for (room, like) in [("a", "at 5"), ("moved", "at 2"), ("measured", "at 2")] {
        assert_eq!(
            predicted(&workspace, room, "g_db"),
            predicted(&workspace, like, "g_db")
        );
    }
    assert!(predicted(&workspace, "at 2", "g_db") > predicted(&workspace, "at 5", "g_db") + 1.0);
    let measurements = workspace.table("out/measurements.csv");
    assert_eq!(
        only(&measurements, &[("band_hz", "1000")]).number("distance_m"),
        2.0
    );
}

#[test]
fn each_faulty_position_is_reported_and_the_other_points_go_on() {
    let rows = "low,,1.4,a\nshrunk,,3,,10,10,243\nlonely,,3,,5,4\nsizeless,,\ncrowded,,3,,50,40\n";
    let workspace = l_survey(",variant_of,length_m,width_m,volume_m3", rows, "");
    let crowd = (0..2501).map(|index| format!("crowded,R{index},receiver,1,1,1\n"));
    let positions = "room,position,kind,x_m,y_m,z_m\na,S1,source,1,1,1.2\na,S2,source,2,1,1.2\na,R1,receiver,4,5.5,1.5\n\
         a,R2,receiver,6,9,1.2\na,R3,receiver,2,1.2,7\na,R4,receiver,1,1,1.2\na,R5,receiver,3,3,1\na,R5,receiver,3,4,1\n\
         a,R6,receiver,3,3,\na,R7,chair,3,3,1\na,R8,receiver,3,1,1.6\na,R8,receiver,3,1,1.6\n\
         shrunk,S,source,1,1,1\nshrunk,R1,receiver,9.8,9.8,1\nshrunk,R2,receiver,11,5,1\nlonely,S,source,1,1,1\n\
         sizeless,S,source,0,0,0\nsizeless,R,receiver,3,4,0\n";
    let measured = "room,source,receiver,distance_m,band_hz,t20_s\na,S1,R9,,1000,0.5\na,,R8,,1000,0.55\na,S1,R8,4,1000,0.62\n\
                    a,S1,R2,,1000,0.52\nsizeless,,R,,1000,1\n";
    workspace
        .write(
            "s/positions.csv",
            positions.to_owned() + &crowd.collect::<String>(),
        )
        .write("s/measured.csv", measured);
    let problems = run_models(&workspace, "sabine", 1);
    for (severity, room, words) in [
        ("error", "a", "`R1` lies on a face"),
        (
            "error",
            "a",
            "`R2` is outside the room, 2.00 m from the nearest face; check its coordinates and their unit",
        ),
        (
            "error",
            "a",
            "`R3` is outside the room, 4.00 m from the nearest face; check its coordinates: z is the height",
        ),
        ("error", "a", "`R4` is at the same point as the source `S1`"),
        ("error", "a", "`R5` is listed twice"),
        ("error", "a", "`z_m` is empty"),
        ("error", "a", "`kind` is `chair`"),
        ("warning", "a", "`R8` is listed twice"),
        ("warning", "a", "`R9` is not in positions.csv"),
        ("warning", "a", "`source` is empty"),
        ("warning", "a", "the distance is 4.00 m"),
        ("error", "low", "`R8` is outside the room, 0.20 m"),
        ("error", "shrunk", "is outside the room"),
        ("warning", "lonely", "no receiver"),
        ("warning", "sizeless", "corners are not known"),
        ("error", "crowded", "2501 points"),
    ] {
        assert_reports(&problems, severity, room, words);
    }
    assert_eq!(select(&problems, &[("severity", "error")]).len(), 10);
    assert!(forecast(&workspace, "a", "t20_s").number("value") > 0.0);
    let keys = [("room", "sizeless"), ("band_hz", "1000")];
    assert_eq!(
        only(&workspace.table("out/measurements.csv"), &keys).number("distance_m"),
        5.0
    );
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn four_real_halls_have_their_published_volumes_and_a_forecast() {
    for (hall, published_m3) in [
        ("seminar", 146.1),
        ("coupled", 227.0),
        ("auditorium", 8657.0),
        ("concert-hall", 11_300.0),
    ] {
        let (workspace, folder) = (Workspace::new(), outside(&format!("surveys/halls/{hall}")));
        workspace.run_with_sabine(&folder, &[]);
        assert!((volume_m3(&workspace, hall) / published_m3 - 1.0).abs() < 0.02);
        assert!(forecast(&workspace, hall, "t30_s").has_flag("equivalent-box"));
    }
}

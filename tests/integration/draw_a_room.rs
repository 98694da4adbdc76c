//! The pictures of rooms of any shape, their maps and their forecast by seat.

use std::collections::BTreeMap;
use std::fs;

use glam::DVec3;

use crate::common::{Workspace, in_repository, only, select};
use crate::draw_a_report::{AWKWARD_NAMES, contents};

/// An L of 12 × 5 + 4 × 6 = 84 m², with 46 m of walls.
const L_PLAN: &str = "0 0; 12 0; 12 5; 4 5; 4 11; 0 11";
const SURFACES: &str =
    "room,face,material\nL,floor,linoleum\nL,ceiling,wood wool\nL,walls,plasterboard\n";
const SEATS_HEADER: &str =
    "survey,room,source,receiver,band_hz,parameter,value,low,high,measured,flags\n";

fn run(space: &Workspace, survey: &str, options: &[&str]) -> String {
    let arguments = ["run", survey, "-o", "report", "--models", "sabine"];
    space
        .run(&[&arguments[..], options].concat())
        .expect(0)
        .stdout
}

/// A synthetic survey of one L-shaped room, 3 m high, and its report without plots.
fn l_shaped_report() -> Workspace {
    let space = Workspace::new();
    space
        .write(
            "s/rooms.csv",
            format!("room,plan_m,height_m\nL,{L_PLAN},3\n"),
        )
        .write("s/surfaces.csv", SURFACES);
    run(&space, "s", &["--no-plots"]);
    space
}

/// The area of each colour in each raster of an SVG, in cells.
fn coloured_cells(svg: &str) -> Vec<BTreeMap<&str, f64>> {
    let paths_of = |group| {
        let group: &str = group;
        let paths = group
            .lines()
            .filter_map(|line| line.strip_prefix("<path d=\"M")?.split_once("\" fill="));
        let cells = |rectangle: &str| {
            let sides = rectangle.split(['h', 'v']).skip(1).take(2);
            sides
                .map(|side| side.parse::<f64>().unwrap())
                .product::<f64>()
        };
        paths
            .map(|(path, fill)| (fill, path.split('M').map(cells).sum()))
            .collect()
    };
    svg.split("<g ").skip(1).map(paths_of).collect()
}

#[test]
fn the_example_has_its_rooms_maps_and_seats_and_plot_redraws_them() {
    let space = Workspace::new();
    let summary = run(&space, &in_repository("data/example-hall"), &[]);
    // Each of the two halls has six seats, and each of the two classrooms has four.
    assert!(
        summary.contains("20 pairs of source and receiver in 4 rooms"),
        "{summary}"
    );
    let (files, page) = (contents(&space, "report"), space.read("report/index.html"));
    for room in ["hall", "hall-treated", "classroom", "classroom-treated"] {
        for kind in ["room", "map-c50", "map-g", "map-sti", "seats"] {
            let path = format!("plots/example-hall/{room}/{kind}.png");
            assert!(
                files.contains_key(&path) && page.contains(&format!("src=\"{path}\"")),
                "{path}"
            );
        }
    }
    let shapes = space.table("report/room_shapes.csv");
    assert_eq!(
        only(&shapes, &[("room", "hall treated")]).text("same_shape_as"),
        "hall"
    );
    assert!(
        select(
            &space.table("report/room_triangles.csv"),
            &[("room", "hall treated")]
        )
        .is_empty()
    );

    fs::remove_dir_all(space.path("report/plots")).unwrap();
    space.run(&["plot", "report", "--jobs", "1"]).expect(0);
    assert!(contents(&space, "report") == files);
}

#[test]
fn a_georeferenced_room_keeps_its_origin_its_size_and_its_volume() {
    // The L as a mesh: the corners of its floor, those of its ceiling, and then its faces.
    let mut mesh = String::new();
    for z_m in [0, 3] {
        for (x_m, y_m) in [(0, 0), (12, 0), (12, 5), (4, 5), (4, 11), (0, 11)] {
            mesh += &format!("v {}.678 {}.5 {z_m}\n", 512_345 + x_m, 5_412_345 + y_m);
        }
    }
    mesh += "usemtl plasterboard\nf 1 2 3 4 5 6\nf 7 8 9 10 11 12\n";
    for (from, to) in (1..=6).map(|from| (from, from % 6 + 1)) {
        mesh += &format!("f {from} {to} {} {}\n", to + 6, from + 6);
    }
    let space = Workspace::new();
    space
        .write("s/rooms.csv", "room,mesh\nL,l.obj\n")
        .write("s/l.obj", mesh);
    run(&space, "s", &["--no-plots"]);
    let shape = &space.table("report/room_shapes.csv")[0];
    let columns = [
        "origin_x_m",
        "origin_y_m",
        "size_x_m",
        "size_y_m",
        "size_z_m",
    ];
    assert_eq!(
        columns.map(|column| shape.number(column)),
        [512345.678, 5412345.5, 12.0, 11.0, 3.0]
    );
    // By Gauss's theorem, the pyramids from the origin to the triangles add up to the volume.
    let mut volume_m3 = 0.0;
    for row in space.table("report/room_triangles.csv") {
        let numbers: Vec<f64> = row
            .text("offsets_m")
            .split(';')
            .map(|number| number.parse().unwrap())
            .collect();
        for corners in numbers.chunks(9) {
            let [a, b, c] = [0, 3, 6].map(|start| DVec3::from_slice(&corners[start..]));
            volume_m3 -= a.dot(b.cross(c)) / 6.0;
        }
    }
    assert!((volume_m3 - 252.0).abs() < 1e-9, "{volume_m3}");
    assert_eq!(
        space.table("report/room_details.csv")[0].text("length_m"),
        ""
    );
    assert!(
        space
            .read("report/index.html")
            .contains("12.0 × 11.0 × 3.0 m overall, 252 m³")
    );
}

#[test]
fn a_map_lies_where_its_squares_do_and_is_cut_off_at_the_walls() {
    let space = l_shaped_report();
    // Squares of 6 m. The first holds 6 × 5 + 4 × 1 = 34 m² of the floor, and the one beside it 30 m².
    // The one above has no value, and the last lies outside the room.
    let squares = "s,L,S,0,0,6,0,,,\ns,L,S,1,0,6,4,,,\ns,L,S,0,1,6,,,,\ns,L,S,1,1,6,2,,,\n";
    space.write("report/maps.csv", space.read("report/maps.csv") + squares);
    space.run(&["plot", "report", "--svg"]).expect(0);
    let svg = space.read("report/plots/s/l/map-c50.svg");
    // The colour scale is drawn first. Its colours grow redder and greener with the value.
    let areas: Vec<f64> = coloured_cells(&svg)[1].values().copied().collect();
    assert_eq!(areas.len(), 2);
    assert!(
        (areas[0] / areas[1] - 34.0 / 30.0).abs() < 0.01,
        "{areas:?}"
    );
    assert!(!space.path("report/plots/s/l/map-g.png").exists());

    let svg = space.read("report/plots/s/l/room.svg");
    for text in [
        "L: 252 m³, 12.0 × 11.0 × 3.0 m",
        "plasterboard, 138\u{a0}m²",
        "linoleum, 84\u{a0}m²",
    ] {
        assert!(svg.contains(text), "{text}");
    }
    // The plan shows 84 m² of floor and nothing else. The section, at the same scale, shows 12 × 3 m of wall.
    let [_, plan, section] = &coloured_cells(&svg)[..] else {
        panic!("not three views")
    };
    assert_eq!((plan.len(), section.len()), (1, 1));
    let ratio = plan.values().sum::<f64>() / section.values().sum::<f64>();
    assert!((ratio / (84.0 / 36.0) - 1.0).abs() < 0.02, "{ratio}");
}

#[test]
fn the_page_gives_the_mean_absolute_errors_at_the_seats() {
    let space = l_shaped_report();
    // T30 is out by +10 % and −20 %, and C80 by −1 dB and +2 dB.
    let rows = "s,L,S,R,500,t30_s,1.1,1,1.2,1,\ns,L,S,R,1000,t30_s,1.6,1,2,2,\ns,L,S,R,2000,t30_s,9,8,10,,\n\
                s,L,S,R,500,c80_db,0,-1,1,1,\ns,L,S,R,1000,c80_db,3,2,4,1,\n";
    space.write(
        "report/position_forecast.csv",
        SEATS_HEADER.to_owned() + rows,
    );
    space.run(&["plot", "report", "--size", "300"]).expect(0);
    let page = space.read("report/index.html");
    for text in [
        ">15.0 %",
        ">−5.0 %",
        ">1.50 dB",
        ">0.50 dB",
        ">1.35<",
        ">1.50<",
        "had no part in its forecast",
    ] {
        assert!(page.contains(text), "{text}");
    }
}

#[test]
fn awkward_names_of_positions_and_materials_stay_text() {
    let [script, formula, .., escape] = AWKWARD_NAMES;
    let space = Workspace::new();
    space
        .write("s/rooms.csv", "room,length_m,width_m,height_m\nbox,6,4,3\nplain,6,4,3\n")
        .write("s/materials.csv", format!("material,125,4000\n{script},0.3,0.3\n"))
        .write("s/surfaces.csv", SURFACES.replace("L,", "plain,") + &format!("box,floor,{script}\nbox,walls,brick\nbox,ceiling,concrete\n"))
        .write("s/positions.csv", format!(
            "room,position,kind,x_m,y_m,z_m\nbox,{formula},source,1,1,1.5\nbox,{script},receiver,4,3,1.2\nbox,{escape},receiver,4,1,1.2\n"
        ));
    run(&space, "s", &["--no-plots"]);
    assert_eq!(
        space.table("report/room_points.csv")[0].text("position"),
        "'=1+1"
    );
    space
        .run(&["plot", "report", "--svg", "--size", "300"])
        .expect(0);
    for kind in ["room", "map-g", "seats"] {
        let svg = space.read(&format!("report/plots/s/box/{kind}.svg"));
        assert!(
            svg.contains("&lt;script") && !svg.contains("<script") && !svg.contains('\u{1b}'),
            "{kind}"
        );
        assert!(
            !space
                .path(&format!("report/plots/s/plain/{kind}.png"))
                .exists()
        );
    }
    let page = space.read("report/index.html");
    assert_eq!(page.matches("<script").count(), 1);
    assert_eq!(page.matches("Forecast by seat").count(), 1);
}

#[test]
fn impossible_shapes_in_an_edited_table_stop_nothing() {
    let space = l_shaped_report();
    let header = |file| space.read(file).lines().next().unwrap().to_owned();
    let (shapes, maps) = ("report/room_shapes.csv", "report/maps.csv");
    let (shapes_header, maps_header) = (header(shapes), header(maps));
    space.write(
        maps,
        format!("{maps_header}\ns,L,S,4294967295,0,0,1e300,-1e300,7,\n"),
    );
    for (shape, is_drawn) in [
        ("NaN,0,0,12,11,3,", false),
        ("0,0,0,1e30,11,3,", false),
        ("0,0,0,12,0,3,", false),
        ("0,0,0,12,11,3,L", true),
    ] {
        space.write(shapes, format!("{shapes_header}\ns,L,{shape},false\n"));
        space
            .run(&["plot", "report", "--size", "300", "--parameters", "c50"])
            .expect(0);
        assert_eq!(
            space.path("report/plots/s/l/room.png").exists(),
            is_drawn,
            "{shape}"
        );
    }
}

#[test]
fn check_allows_for_the_noise_at_a_seat_and_for_a_baseline_without_seats() {
    let space = Workspace::new();
    space
        .write(
            "s/rooms.csv",
            format!("room,plan_m,height_m\nL,{L_PLAN},3\n"),
        )
        .write("s/surfaces.csv", SURFACES)
        .write(
            "s/positions.csv",
            "room,position,kind,x_m,y_m,z_m\nL,S,source,2,2,1.5\nL,R,receiver,9,3,1.2\n",
        );
    let check = [
        "check",
        "s",
        "--baseline",
        "base",
        "--models",
        "sabine",
        "--format",
        "csv",
    ];
    space.run(&[&check[..], &["--update"]].concat()).expect(0);
    let path = "base/position_forecast.csv";
    let (table, rows) = (space.read(path), space.table(path));
    let row = only(&rows, &[("parameter", "c80_db"), ("band_hz", "1000")]);
    let start = |value: &str| format!("1000,c80_db,{value},");
    for (shift_db, status) in [(0.3, 0), (0.5, 3)] {
        let shifted = start(&(row.number("value") + shift_db).to_string());
        space.write(path, table.replace(&start(row.text("value")), &shifted));
        let findings = space.run(&check).expect(status).stdout;
        assert_eq!(
            findings.contains("position_forecast"),
            status == 3,
            "{findings}"
        );
    }
    fs::remove_file(space.path(path)).unwrap();
    assert!(
        space
            .run(&check)
            .expect(0)
            .stderr
            .contains("position_forecast.csv")
    );
}

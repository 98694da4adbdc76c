//! Takes synthetic rooms from bare to a passing design, with advice that an installer could price.

use std::collections::BTreeSet;

use crate::advise::advise;
use crate::common::{Row, Workspace, only, select};

const MIN_PATCH_M2: f64 = 1.44;
const PRICE_LIST: &str = "material;Price (€/m²);125;250;500;1000;2000;4000;module_length_mm;module_width_mm\n\
    dear ceiling;90;0,5;0,85;0,95;0,9;0,95;0,95\n\
    cheap ceiling;38,50 €;0,45;0,75;0,85;0,85;0,85;0,85;625;625\n\
    class A wall panel;85\n";

/// A survey of the room `a`. `room` has the cells from `length_m` to `requirement`.
fn survey(room: &str, surfaces: &[&str]) -> Workspace {
    let workspace = Workspace::new();
    let surfaces: String = surfaces.iter().map(|row| format!("a,{row}\n")).collect();
    workspace
        .write(
            "s/rooms.csv",
            format!("room,length_m,width_m,height_m,furnishing,requirement,plan_m\na,{room}\n"),
        )
        .write(
            "s/surfaces.csv",
            format!("room,face,material,area_m2\n{surfaces}"),
        );
    workspace
}

fn bare(room: &str, floor: &str, walls: &str) -> Workspace {
    let (floor, walls) = (format!("floor,{floor}"), format!("walls,{walls}"));
    survey(
        room,
        &[
            &floor,
            &walls,
            "ceiling,concrete",
            "left,window,9",
            "right,door,2",
        ],
    )
}

/// The advice, after checking that each proposal can be ordered, and passes when it is run.
fn advise_and_run(workspace: &Workspace, options: &[&str]) -> Vec<Row> {
    let advice = advise(workspace, &[&["--write"], options].concat());
    workspace.run_with_sabine("s", &[]);
    let compliance = workspace.table("out/compliance.csv");
    let failing = select(&compliance, &[("room", "a"), ("value_verdict", "fail")]);
    assert!(!failing.is_empty(), "{compliance:?}");
    assert!(!proposal(&advice, "value").is_empty(), "{advice:?}");
    for (aim, room) in [
        ("value", "a advised"),
        ("alternative-1", "a alternative 1"),
        ("alternative-2", "a alternative 2"),
        ("cautious", "a advised cautious"),
    ] {
        let (rows, run) = (
            proposal(&advice, aim),
            select(&compliance, &[("room", room)]),
        );
        assert_eq!(rows.is_empty(), run.is_empty(), "{aim}");
        assert!(
            run.iter().all(|row| row.text("value_verdict") == "pass"),
            "{run:?}"
        );
        assert!(products(&rows).len() <= 3, "{rows:?}");
        for row in rows.iter().filter(|row| !row.text("area_m2").is_empty()) {
            assert!(row.number("area_m2") >= MIN_PATCH_M2, "{row:?}");
        }
        // The run gives the very value that the proposal was chosen by.
        if let Some(row) = rows.first().filter(|_| aim != "cautious") {
            let band_hz = Some(row.text("band_hz")).filter(|hz| !hz.is_empty());
            let keys = [("room", room), ("band_hz", band_hz.unwrap_or("0"))];
            let ratio = only(&compliance, &keys).number("value") / row.number("value");
            assert!((ratio - 1.0).abs() < 0.002, "{ratio} {row:?}");
        }
    }
    advice
}

fn proposal<'a>(advice: &'a [Row], aim: &str) -> Vec<&'a Row> {
    select(advice, &[("aim", aim), ("finding", "treat")])
}

fn products<'a>(rows: &[&'a Row]) -> BTreeSet<&'a str> {
    rows.iter().map(|row| row.text("material")).collect()
}

fn area_on_m2(rows: &[&Row], faces: &[&str]) -> f64 {
    let on_faces = rows.iter().filter(|row| faces.contains(&row.text("face")));
    on_faces.map(|row| row.number("area_m2")).sum()
}

fn module_m2(row: &Row) -> f64 {
    row.number("module_length_m") * row.number("module_width_m")
}

/// Checks the advice for a bare room whose ceiling has this area.
fn assert_is_designed(workspace: &Workspace, ceiling_m2: f64) {
    let advice = advise_and_run(workspace, &[]);
    let offers = ["value", "alternative-1", "alternative-2"].map(|aim| proposal(&advice, aim));
    let different: BTreeSet<_> = offers.iter().map(|rows| products(rows)).collect();
    assert!(
        different.len() == 3 && !different.contains(&BTreeSet::new()),
        "{different:?}"
    );
    for rows in &offers {
        let is_whole_ceiling = (area_on_m2(rows, &["ceiling"]) - ceiling_m2).abs() < 0.01;
        for row in rows {
            let spare = row.number("count") - row.number("area_m2") / module_m2(row);
            let may_be_cut = is_whole_ceiling && row.text("face") == "ceiling";
            assert!(
                (if may_be_cut { -0.05..1.0 } else { -1e-3..1e-3 }).contains(&spare),
                "{row:?}"
            );
        }
    }
    let advised = &offers[0];
    let on_ceiling_m2 = area_on_m2(advised, &["ceiling"]);
    let [ends_m2, sides_m2] =
        [["front", "back"], ["left", "right"]].map(|pair| area_on_m2(advised, &pair));
    let ceiling_alone = on_ceiling_m2 <= 0.5 * ceiling_m2 && ends_m2 + sides_m2 == 0.0;
    assert!(
        ceiling_alone || (on_ceiling_m2 - ceiling_m2).abs() < 0.01,
        "{advised:?}"
    );
    let needs_one_patch = ends_m2 + sides_m2 < 2.0 * MIN_PATCH_M2;
    assert!(
        needs_one_patch || (ends_m2 > 0.0 && sides_m2 > 0.0),
        "{advised:?}"
    );
    // Every value is at least one just-noticeable difference, 5 %, inside its limits.
    for row in select(
        &workspace.table("out/compliance.csv"),
        &[("room", "a advised")],
    ) {
        let ratio = |column| {
            row.text(column)
                .parse()
                .map(|limit: f64| row.number("value") / limit)
        };
        assert!(ratio("limit_min").unwrap_or(2.0) > 1.049, "{row:?}");
        assert!(ratio("limit_max").unwrap_or(0.0) < 0.952, "{row:?}");
    }
}

#[test]
fn a_classroom_under_din_18041_a3_and_a4() {
    for group in ["A3", "A4"] {
        let workspace = bare(
            &format!("9,7,3,dense,DIN 18041 {group}"),
            "linoleum",
            "plaster",
        );
        workspace.write(
            "s/objects.csv",
            "room,object,count,present\na,pupils,24,in-use\n",
        );
        assert_is_designed(&workspace, 63.0);
    }
}

#[test]
fn a_sports_hall_under_din_18041_a5() {
    let workspace = bare(
        "27,15,5.5,empty,DIN 18041 A5",
        "sprung floor",
        "painted block",
    );
    assert_is_designed(&workspace, 405.0);
}

#[test]
fn a_restaurant() {
    let workspace = bare("16,10,3.4,dense,DIN 18041 B3", "ceramic tiles", "plaster");
    assert_is_designed(&workspace, 160.0);
}

#[test]
fn an_open_office() {
    let workspace = bare(
        "20,12,2.9,normal,ASR A3.7 open office",
        "carpet tiles",
        "plasterboard",
    );
    assert_is_designed(&workspace, 240.0);
}

#[test]
fn a_meeting_room() {
    assert_is_designed(
        &bare("6.1,4,2.8,normal,0.5 s", "hard floor", "plasterboard"),
        24.4,
    );
}

#[test]
fn a_room_whose_shape_matters_passes_as_it_is_traced_with_its_treatment() {
    let two_spaces = "0 0; 8 0; 8 3; 9 3; 9 0; 16 0; 16 7; 9 7; 9 4; 8 4; 8 7; 0 7";
    let surfaces = [
        "floor,linoleum",
        "ceiling,concrete",
        "walls,plaster",
        "wall 12,class A wall panel",
        "wall 1,class A wall panel",
    ];
    let workspace = survey(&format!(",,3,normal,0.6 s,{two_spaces}"), &surfaces);
    advise_and_run(
        &workspace,
        &["--ceiling", "wood wool", "--walls", "class A wall panel"],
    );
    let compliance = workspace.table("out/compliance.csv");
    assert!(
        select(&compliance, &[("room", "a")])
            .iter()
            .any(|row| row.has_flag("shape-matters"))
    );
}

#[test]
fn a_limit_on_sti_is_met_as_the_seats_are_traced() {
    let workspace = bare("9,7,3,normal,STI >= 0.68", "linoleum", "plaster");
    workspace.write(
        "s/positions.csv",
        "room,position,kind,x_m,y_m,z_m\na,S,source,1,3,1.5\na,R1,receiver,5,2,1.2\na,R2,receiver,8,5,1.2\n",
    );
    workspace.write("s/survey.toml", "[forecast]\nmap_points = 0\n");
    let advice = advise_and_run(
        &workspace,
        &["--ceiling", "wood wool", "--walls", "class A wall panel"],
    );
    // It aims 5 % above the limit, and not much further.
    let sti = proposal(&advice, "value")[0].number("value");
    assert!((1.02..1.08).contains(&(sti / 0.68)), "{sti}");
}

#[test]
fn the_example_dining_hall_gets_its_hard_ceiling_treated() {
    let workspace = Workspace::new();
    workspace.run(&["init", "--example", "s"]).expect(0);
    let advice = advise(&workspace, &[]);
    let advised = select(&advice, &[("room", "dining hall"), ("aim", "value")]);
    assert_eq!(area_on_m2(&advised, &["ceiling"]), 15.0 * 9.5 - 24.0);
}

#[test]
fn with_prices_the_cheapest_comes_first() {
    let workspace = bare("9,7,3,dense,0.55 s", "linoleum", "plaster");
    workspace.write("s/materials.csv", PRICE_LIST);
    let advice = advise_and_run(&workspace, &["--set", "advice.currency=€"]);
    let advised = proposal(&advice, "value");
    // 63 m² take 162 tiles of 625 × 625 mm.
    let ceiling = only(&advice, &[("aim", "value"), ("material", "cheap ceiling")]);
    assert_eq!(
        (ceiling.number("count"), ceiling.text("currency")),
        (162.0, "€")
    );
    let panels_m2 = area_on_m2(&advised, &["front", "back", "left", "right"]);
    let expected = 162.0 * 0.625 * 0.625 * 38.5 + panels_m2 * 85.0;
    assert!(
        (ceiling.number("total_price") - expected).abs() < 0.1,
        "{advised:?}"
    );
    let dearer = only(
        &advice,
        &[("aim", "alternative-1"), ("material", "dear ceiling")],
    );
    assert!(dearer.number("total_price") > expected);
    // The client too pays for the cut tiles in full: 2436 €, where 63 m² would be 2426 €.
    assert!(workspace.read("out/client.html").contains("2\u{202f}436"));
    // A row that gives only a price keeps the catalogue's absorption, and its class with it.
    let inventory = workspace.table("out/inventory.csv");
    let panel = select(&inventory, &[("item", "class A wall panel")])[0];
    assert!(panel.number("price_per_m2") == 85.0 && panel.text("rating").contains('A'));
}

#[test]
fn a_price_is_read_as_people_write_it_and_never_rejects_its_material() {
    let per_ft2 = 1.0 / (0.3048 * 0.3048);
    for (header, cell, expected) in [
        ("price_per_m2", "45.5", Some(45.5)),
        ("Price", "\"EUR 1,250.50\"", Some(1250.5)),
        ("price", "$4.50/sq ft", Some(4.5 * per_ft2)),
        ("Price ($/ft²)", "4", Some(4.0 * per_ft2)),
        ("price", "on request", None),
        ("price", "45/pack", None),
        ("price", "-45", None),
        ("price", "2k", None),
        ("price", "40-50", None),
        ("Price (per pack)", "45", None),
    ] {
        let workspace = survey(
            "5,4,3,normal,",
            &["floor,linoleum", "walls,brick", "ceiling,tile"],
        );
        workspace.write(
            "s/materials.csv",
            format!("material,absorption,{header}\ntile,0.8,{cell}\n"),
        );
        workspace.run_with_sabine("s", &[]);
        let inventory = workspace.table("out/inventory.csv");
        let price = only(&inventory, &[("item", "tile")])
            .text("price_per_m2")
            .parse::<f64>();
        let problems = workspace.table("out/problems.csv");
        let warnings = select(
            &problems,
            &[("severity", "warning"), ("file", "materials.csv")],
        );
        match expected {
            Some(expected) => assert!(
                (price.unwrap() - expected).abs() < 1e-3 && warnings.is_empty(),
                "{cell}"
            ),
            None => assert!(
                price.is_err() && warnings.len() == 1,
                "{cell}: {problems:?}"
            ),
        }
    }
}

#[test]
fn a_room_that_is_too_dry_is_told_what_to_take_out_or_exchange() {
    let hard = ["floor,linoleum", "walls,plasterboard", "ceiling,concrete"];
    let rafts = survey("9,7,3,dense,0.7-0.9 s", &hard);
    rafts.write(
        "s/objects.csv",
        "room,object,count\na,raft,16\na,wall panel,12\n",
    );
    let baffles = [
        &hard[..],
        &["ceiling,hanging baffles,63", "back,class A wall panel,10"],
    ]
    .concat();
    let lined = [
        "floor,thick carpet",
        "walls,plasterboard",
        "ceiling,glass wool ceiling",
        "back,class A wall panel,15",
    ];
    for (workspace, absorber) in [
        (rafts, "raft"),
        (survey("9,7,3,dense,0.7-0.9 s", &baffles), "hanging baffles"),
        (
            survey("10,7,4,normal,DIN 18041 A1", &lined),
            "glass wool ceiling",
        ),
    ] {
        let advice = advise_and_run(&workspace, &[]);
        let advised = proposal(&advice, "value");
        assert!(
            advised.iter().any(|row| row.text("replaces") == absorber),
            "{advised:?}"
        );
        assert!(
            advised.iter().all(|row| row.text("action") != "add"),
            "{advised:?}"
        );
    }
}

#[test]
fn an_exchange_is_offered_once_and_costs_the_client_what_the_advice_says() {
    let surfaces = ["floor,linoleum", "walls,plaster", "ceiling,class A ceiling"];
    let workspace = survey("9.1,7,3,dense,1.3-1.9 s", &surfaces);
    workspace.write("s/materials.csv", "material,price\nplain mineral tile,10\n");
    let advice = advise_and_run(&workspace, &[]);
    let [advised, alternative] = ["value", "alternative-1"].map(|aim| proposal(&advice, aim));
    assert_ne!(products(&advised), products(&alternative));
    let page = workspace.read("out/client.html");
    assert!(
        page.contains("of plain mineral tile (ceiling, in place of class A ceiling"),
        "{advised:?}"
    );
    let cost = advised[0].number("count") * 0.36 * 10.0;
    assert!(
        page.contains(&format!("Total at the listed prices: {}", cost.round())),
        "{cost}"
    );
}

#[test]
fn a_poor_absorber_is_exchanged_only_if_nothing_else_is_enough() {
    let surfaces = ["floor,linoleum", "walls,plaster", "ceiling,class D ceiling"];
    for (options, action) in [(&[][..], "add"), (&["--walls", "none"][..], "exchange")] {
        let advice = advise_and_run(&survey("9,7,3,dense,0.8 s", &surfaces), options);
        let advised = proposal(&advice, "value");
        assert!(
            advised.iter().all(|row| row.text("action") == action),
            "{advised:?}"
        );
    }
}

#[test]
fn a_measured_lack_of_absorption_is_made_up_although_the_inventory_has_enough() {
    // The rule asks for 40 m², and the ceiling alone lists over 50. But a time of 1 s means 30 m².
    let surfaces = ["floor,linoleum", "walls,plaster", "ceiling,class A ceiling"];
    let workspace = survey("9,7,3,empty,A >= 40 m2", &surfaces);
    workspace.write(
        "s/measured.csv",
        "room,T20 250,T20 500,T20 1k,T20 2k\na,1,1,1,1\n",
    );
    let advice = advise(&workspace, &[]);
    let advised = proposal(&advice, "value");
    assert!(advised[0].number("total_area_m2") > 10.0, "{advice:?}");
}

#[test]
fn no_proposal_is_called_cautious_that_lies_at_the_edge_of_the_tolerance() {
    let workspace = Workspace::new();
    workspace.run(&["init", "--design", "s"]).expect(0);
    let advice = advise(&workspace, &[]);
    // The interval reaches a factor of 1.46, and the tolerance spans one of 1.5.
    let cautious = select(&advice, &[("aim", "cautious")]);
    assert!(
        !cautious.is_empty()
            && cautious
                .iter()
                .all(|row| row.text("finding") == "impossible")
    );
}

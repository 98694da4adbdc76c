//! Areas, objects and variants, against sums done by hand on a box of 8 × 6 × 3 m.

use super::*;
use crate::acoustics::Face::{Back, Ceiling, Floor, Front, Left};

const PARENT_AND_VARIANT: &str = "room,length_m,width_m,height_m,humidity_pct,requirement,variant_of\nchild,,,,,,base\nbase,8,6,3,40,0.8 s,\n";
const BASE: &str = "room,face,material,area_m2,replaces\nbase,ceiling,concrete,30\nbase,ceiling,heavy curtain,10\nbase,left,window,6\nbase,walls,brick,\nbase,floor,linoleum,47.5\n";

fn with_variant(rows: &str) -> TestSurvey {
    TestSurvey::of(&[
        ("rooms.csv", PARENT_AND_VARIANT),
        ("surfaces.csv", &format!("{BASE}{rows}")),
    ])
}

#[test]
fn uncovered_area_is_unknown_unless_it_is_negligible() {
    let survey = with_variant("").read_clean();
    assert_eq!(
        on_face(&survey, 1, Ceiling),
        "concrete 30, heavy curtain 10, unknown 8"
    );
    assert_eq!(on_face(&survey, 1, Floor), "linoleum 48");
    assert_eq!(on_face(&survey, 1, Left), "brick 18, window 6");
}

#[test]
fn walls_share_an_area_by_their_size_and_a_faces_own_rest_comes_first() {
    let folder = TestSurvey::of(&[
        ("rooms.csv", "room,length_m,width_m,height_m\na,8,6,3"),
        (
            "surfaces.csv",
            "room,face,material,area_m2\na,front,concrete,\na,walls,window,14\na,walls,brick,",
        ),
    ]);
    let survey = folder.read_clean();
    assert_eq!(
        [Front, Back, Left].map(|face| on_face(&survey, 0, face)),
        [
            "concrete 15, window 3",
            "brick 15, window 3",
            "brick 20, window 4"
        ]
    );
}

#[test]
fn scaling_to_a_volume_makes_no_area_unknown() {
    let folder = TestSurvey::of(&[
        (
            "rooms.csv",
            "room,length_m,width_m,height_m,volume_m3\na,8,6,3,174.24",
        ),
        (
            "surfaces.csv",
            "room,face,material,area_m2\na,floor,concrete,48",
        ),
    ]);
    let survey = folder.read_clean();
    assert!((box_of(&survey.rooms[0]).length_m - 8.8).abs() < 1e-9);
    assert_eq!(on_face(&survey, 0, Floor), "concrete 58.08");
}

#[test]
fn a_variant_that_changes_nothing_has_exactly_its_parents_inventory() {
    let restated = BASE.split_once('\n').unwrap().1.replace("base", "child");
    for rows in ["", "child,floor,linoleum,47.5", &restated] {
        let rooms = with_variant(rows).read_clean().rooms;
        assert_eq!(
            (&rooms[0].inventory, &rooms[0].enclosure),
            (&rooms[1].inventory, &rooms[1].enclosure)
        );
        assert_eq!(
            (rooms[0].climate.humidity_pct, &*rooms[0].requirement),
            (40.0, "0.8 s")
        );
    }
}

#[test]
fn a_variants_rows_lie_over_its_parents() {
    for (rows, expected) in [
        ("child,ceiling,marble,", "marble 48"),
        (
            "child,ceiling,marble,20",
            "concrete 18, heavy curtain 10, marble 20",
        ),
        (
            "child,ceiling,heavy curtain,15",
            "concrete 30, heavy curtain 15, unknown 3",
        ),
        ("child,ceiling,heavy curtain,0", "concrete 30, unknown 18"),
        (
            "child,ceiling,marble,4,heavy curtain",
            "concrete 30, heavy curtain 6, marble 4, unknown 8",
        ),
        (
            "child,ceiling,marble,,concrete",
            "heavy curtain 10, marble 30, unknown 8",
        ),
        (
            "child,ceiling,heavy curtain,7.5,unknown",
            "concrete 30, heavy curtain 17.5, unknown 0.5",
        ),
    ] {
        let survey = with_variant(rows).read_clean();
        assert_eq!(on_face(&survey, 0, Ceiling), expected, "{rows}");
        assert_eq!(on_face(&survey, 0, Left), "brick 18, window 6");
    }
    assert_eq!(
        on_face(
            &with_variant("child,walls,marble,2,window").read_clean(),
            0,
            Left
        ),
        "brick 18, marble 2, window 4"
    );
    with_variant("child,floor,marble,4,window")
        .assert_reports("error: surfaces.csv:7:", "no `window` on `floor`");
}

#[test]
fn variants_chain_and_a_loop_is_an_error() {
    let folder = with_variant("child,floor,marble,8");
    folder.write(
        "rooms.csv",
        format!("{PARENT_AND_VARIANT}lower,,,2.5,,,child\nx,8,6,3,,,y\ny,,,,,,x\nz,,,,,,x\n"),
    );
    folder.assert_reports("error: rooms.csv:5:", "loop");
    let survey = folder.read().0;
    assert_eq!(
        [Floor, Left].map(|face| on_face(&survey, 2, face)),
        ["linoleum 40, marble 8", "brick 15, window 5"]
    );
    assert!(
        survey.rooms[3..]
            .iter()
            .all(|room| room.inventory.is_none())
    );
    assert_eq!(
        (survey.rooms[3].variant_of, survey.rooms[4].variant_of),
        (None, None)
    );
}

#[test]
fn a_variants_objects_replace_those_of_their_name() {
    let folder = with_variant("");
    folder.write("objects.csv", "room,object,count,volume_m3,present\nbase,plinth,1,8\nbase,chair,20\nbase,pupil,20,,in-use\nchild,Plinth,3\nchild,wooden chair,0\nchild,person,1");
    let objects = folder
        .read_clean()
        .rooms
        .remove(0)
        .inventory
        .unwrap()
        .objects;
    let actual: Vec<_> = objects
        .iter()
        .map(|object| (&*object.name, object.count, object.in_use_only))
        .collect();
    assert_eq!(
        actual,
        [
            ("plinth", 3.0, false),
            ("pupil", 20.0, true),
            ("seated person", 1.0, false)
        ]
    );
    assert!((objects[0].absorption_area_m2[0] - 4.0).abs() < 1e-12);
    // A cube of 8 m³ has 16 m² of upright sides, and 0.09 of that scatters at 1000 Hz.
    assert!((objects[0].scattering_area_m2[3] - (4.0 + 1.44)).abs() < 1e-12);
}

#[test]
fn a_surveys_materials_override_the_catalogue_and_may_be_layers_or_unknown() {
    let folder = with_variant("");
    folder.write("materials.csv", "material,125,4000,flow_resistivity_kpa_s_m2,thickness_mm,cavity_mm,source\nConcrete,0.1,0.6\nslab,,,20,40,160\n'-10 mm foam,,,,,,fitted");
    let survey = folder.read_clean();
    let material = |name| &survey.materials[find_material(&survey, name, Floor).unwrap()];
    assert!((material("concrete").absorption.as_ref().unwrap()[2] - 0.3).abs() < 1e-12);
    assert_eq!(
        (
            &material("-10 mm foam").absorption,
            material("-10 mm foam").scattering[0]
        ),
        (&None, 0.1)
    );
    let [own, listed] =
        ["slab", "porous ceiling 40 mm"].map(|name| material(name).absorption.clone().unwrap());
    assert!(
        own.iter()
            .zip(listed)
            .all(|(own, listed)| (own - listed).abs() < 0.005)
    );
    // α_p is 0.70, 0.90, 0.80, 0.90, 0.95, which falls short of the curve at 0.90 by 0.10.
    assert_eq!(&*material("slab").rating_text(), "0.90, class A");
}

#[test]
fn proposals_read_back_as_variants_and_are_never_overwritten() {
    let folder = with_variant("");
    let row = |room: &str| Proposal {
        room: room.into(),
        variant_of: "base".into(),
        change: ProposedChange::Surface {
            face: Ceiling,
            material: "marble".into(),
            area_m2: 12.5,
            replaces: "concrete".into(),
        },
    };
    write_proposals(&folder.read_clean(), &[row("=1+1, advised"), row("base")]).unwrap();
    folder.assert_reports(
        "error: proposals.csv:3:",
        "rooms.csv has a room of this name",
    );
    let survey = folder.read().0;
    assert_eq!(
        (&*survey.rooms[2].name, survey.rooms[2].variant_of),
        ("=1+1, advised", Some(1))
    );
    assert_eq!(
        on_face(&survey, 2, Ceiling),
        "concrete 17.5, heavy curtain 10, marble 12.5, unknown 8"
    );
    assert!(write_proposals(&survey, &[]).is_err());
}

/// The objects of `base` with these rows, whose columns start with `room,object,count`.
fn objects_of_base(columns: &str, rows: &str) -> Vec<Object> {
    let folder = with_variant("");
    folder.write("objects.csv", format!("room,object,count{columns}\n{rows}"));
    folder
        .read_clean()
        .rooms
        .remove(1)
        .inventory
        .unwrap()
        .objects
}

#[test]
fn an_object_scatters_by_its_size_unless_its_scattering_area_is_given() {
    let objects = objects_of_base(
        ",Length (cm),width_m,height_m,absorption_area_m2,scattering_area_m2",
        "base,thing,1,200,1,0.5,0.2,\nbase,thing 2,1,200,1,0.5,0.2,3\nbase,thing 3,1,,,,0.2,\n\
         base,crate,1,100,1,1,,\nbase,desk,1,,,,0.2,\nbase,raft,1,120,1.2,0.04,,",
    );
    let at_1000_hz = |object: &Object| [object.absorption_area_m2[3], object.scattering_area_m2[3]];
    // Upright sides of 3 m², of 4 m², and of the catalogue desk's 2.7 m². A crate absorbs 0.025 on 6 m²,
    // and a raft of half the catalogue's area absorbs half of its 4 m².
    let expected = [
        [0.2, 0.47],
        [0.2, 3.0],
        [0.2, 0.2],
        [0.15, 0.51],
        [0.2, 0.443],
        [2.0, 2.017],
    ];
    assert_eq!(objects.len(), expected.len());
    for (object, expected) in objects.iter().zip(expected) {
        let close = at_1000_hz(object)
            .into_iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-3);
        assert!(close, "{object:?}");
    }
}

#[test]
fn a_size_that_is_incomplete_or_too_large_or_a_gross_volume_is_reported() {
    let folder = with_variant("");
    let header = "room,object,count,length_m,width_m,height_m,volume_m3";
    folder.write(
        "objects.csv",
        format!("{header}\nbase,desk,1,1.2,0.6,,\nbase,table,1,120,60,75,\nbase,desk,1,,,,0.5"),
    );
    folder.assert_reports("warning: objects.csv:2:", "a side is missing");
    folder.assert_reports("error: objects.csv:3:", "in metres");
    folder.assert_reports("warning: objects.csv:4:", "leave the volume empty");
}

#[test]
fn an_objects_face_comes_from_its_row_the_catalogue_or_its_name() {
    let objects = objects_of_base(
        ",face,absorption_area_m2",
        "base,fin,1,ceiling,1\nbase,felt baffles 600,1,,1\nbase,rafts,1,,\nbase,wall panel,1,,\n\
         base,wall panel,1,back,\nbase,pouffe,1,,1",
    );
    let overhead = Mounting::On(Ceiling);
    assert_eq!(
        objects
            .iter()
            .map(|object| object.mounting)
            .collect::<Vec<_>>(),
        [
            overhead,
            overhead,
            overhead,
            Mounting::Walls,
            Mounting::On(Back),
            Mounting::Standing
        ]
    );
}

#[test]
fn synonyms_with_values_of_their_own_stay_different_objects() {
    let folder = with_variant("");
    folder.write("objects.csv", "room,object,count,absorption_area_m2\nbase,cupboard,1,1\nbase,sofas,2,\nchild,cabinet,1,2\nchild,couch,0,");
    let objects = folder
        .read_clean()
        .rooms
        .remove(0)
        .inventory
        .unwrap()
        .objects;
    let names: Vec<&str> = objects.iter().map(|object| &*object.name).collect();
    assert_eq!(names, ["cupboard", "cabinet"]);
}

#[test]
fn baffles_and_rafts_leave_the_ceiling_above_them() {
    for (rows, expected) in [
        (
            "child,ceiling,baffles,20",
            "concrete 48, hanging baffles 20",
        ),
        ("child,ceiling,baffles,", "concrete 48, hanging baffles 48"),
        (
            "child,ceiling,rafts,10\nchild,ceiling,concrete,",
            "ceiling rafts 10, concrete 48",
        ),
        (
            "child,ceiling,rafts,10\nchild,ceiling,marble,8",
            "ceiling rafts 10, concrete 40, marble 8",
        ),
    ] {
        let folder = with_variant("");
        folder.write(
            "surfaces.csv",
            format!("room,face,material,area_m2\nbase,ceiling,concrete,\n{rows}"),
        );
        assert_eq!(on_face(&folder.read_clean(), 0, Ceiling), expected);
    }
}

#[test]
fn furnishing_is_inherited_and_an_unfurnished_room_is_empty() {
    use crate::acoustics::Furnishing::{Dense, Empty};
    let rooms = "room,length_m,width_m,height_m,Furnishing,variant_of,unfurnished_room\n\
        full,8,6,3,Dense,,cleared\ncopy,,,,,full,\ncleared,,,,,full,\nlined,,,,,cleared,\n\
        refurnished,,,,,cleared,cleared\nsilent,8,6,3,,,\n";
    let folder = TestSurvey::of(&[("rooms.csv", rooms)]);
    let actual: Vec<_> = folder
        .read()
        .0
        .rooms
        .iter()
        .map(|room| room.furnishing)
        .collect();
    assert_eq!(
        actual,
        [
            Some(Dense),
            Some(Dense),
            Some(Empty),
            Some(Empty),
            None,
            None
        ]
    );
    folder.write("rooms.csv", rooms.replace("Dense", "lots"));
    folder.assert_reports("error: rooms.csv:2:", "`sparse`, `normal` or `dense`");
}

#[test]
fn everyday_words_match_in_the_plural_and_in_any_order() {
    let survey = with_variant("").read_clean();
    for (typed, name) in [
        ("Carpet tile", "carpet tiles"),
        ("glass walls", "glass wall"),
        ("vinyl", "hard floor"),
        ("concrete, painted", "painted concrete"),
        ("ceiling (class B), 400mm", "class B ceiling 400 mm deep"),
        ("class A wall panels", "class A wall panel"),
        ("notice boards", "pinboard"),
    ] {
        let id = find_material(&survey, typed, Floor).unwrap();
        assert_eq!(&*survey.materials[id].name, name);
    }
    for (typed, name) in [
        ("desks", "desk"),
        ("shelf", "bookcase"),
        ("Office chairs", "office chair"),
        ("benches", "bench"),
        ("book cases", "bookcase"),
    ] {
        assert_eq!(
            &*objects_of_base("", &format!("base,{typed},1"))[0].name,
            name
        );
    }
}

#[test]
fn a_suggestion_suits_the_face() {
    let survey = with_variant("").read_clean();
    for (typed, face, words) in [
        ("mineral wool", Ceiling, "`mineral wool ceiling`"),
        ("mineral wool", Back, "`mineral wool 50 mm`"),
        ("class A", Ceiling, "`class A ceiling`"),
        ("desks", Floor, "objects.csv"),
    ] {
        let message = find_material(&survey, typed, face).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_surveys_own_names_are_never_silently_taken_for_the_catalogues() {
    let folder = with_variant("child,floor,vinyl,\nchild,back,pinboard,2");
    folder.write(
        "materials.csv",
        "material,absorption,aliases\nproduct 7,0.3,vinyl\npinboards,0.4,",
    );
    assert_eq!(on_face(&folder.read().0, 0, Floor), "product 7 48");
    folder.assert_reports(
        "warning: surfaces.csv:8:",
        "not `pinboards` of materials.csv",
    );
}

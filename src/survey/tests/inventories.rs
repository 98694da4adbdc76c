//! Areas, objects and variants, against sums done by hand on a box of 8 × 6 × 3 m.

use super::*;
use crate::acoustics::Face::{Back, Ceiling, Floor, Front, Left};

const FAMILY: &str = "room,length_m,width_m,height_m,humidity_pct,requirement,variant_of\nchild,,,,,,base\nbase,8,6,3,40,0.8 s,\n";
const BASE: &str = "room,face,material,area_m2,replaces\nbase,ceiling,concrete,30\nbase,ceiling,heavy curtain,10\nbase,left,window,6\nbase,walls,brick,\nbase,floor,linoleum,47.5\n";

fn with_variant(rows: &str) -> Site {
    Site::of(&[
        ("rooms.csv", FAMILY),
        ("surfaces.csv", &format!("{BASE}{rows}")),
    ])
}

#[test]
fn uncovered_area_is_unknown_unless_it_is_negligible() {
    let survey = with_variant("").clean();
    assert_eq!(
        on_face(&survey, 1, Ceiling),
        "concrete 30, heavy curtain 10, unknown 8"
    );
    assert_eq!(on_face(&survey, 1, Floor), "linoleum 48");
    assert_eq!(on_face(&survey, 1, Left), "brick 18, window 6");
}

#[test]
fn walls_share_an_area_by_their_size_and_a_faces_own_rest_comes_first() {
    let site = Site::of(&[
        ("rooms.csv", "room,length_m,width_m,height_m\na,8,6,3"),
        (
            "surfaces.csv",
            "room,face,material,area_m2\na,front,concrete,\na,walls,window,14\na,walls,brick,",
        ),
    ]);
    let survey = site.clean();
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
    let site = Site::of(&[
        (
            "rooms.csv",
            "room,length_m,width_m,height_m,volume_m3\na,8,6,3,174.24",
        ),
        (
            "surfaces.csv",
            "room,face,material,area_m2\na,floor,concrete,48",
        ),
    ]);
    let survey = site.clean();
    assert!((survey.rooms[0].shape.unwrap().length_m - 8.8).abs() < 1e-9);
    assert_eq!(on_face(&survey, 0, Floor), "concrete 58.08");
}

#[test]
fn a_variant_that_changes_nothing_has_exactly_its_parents_inventory() {
    let restated = BASE.split_once('\n').unwrap().1.replace("base", "child");
    for rows in ["", "child,floor,linoleum,47.5", &restated] {
        let rooms = with_variant(rows).clean().rooms;
        assert_eq!(
            (&rooms[0].inventory, rooms[0].shape),
            (&rooms[1].inventory, rooms[1].shape)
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
        let survey = with_variant(rows).clean();
        assert_eq!(on_face(&survey, 0, Ceiling), expected, "{rows}");
        assert_eq!(on_face(&survey, 0, Left), "brick 18, window 6");
    }
    assert_eq!(
        on_face(
            &with_variant("child,walls,marble,2,window").clean(),
            0,
            Left
        ),
        "brick 18, marble 2, window 4"
    );
    with_variant("child,floor,marble,4,window")
        .tells("error: surfaces.csv:7:", "no `window` on `floor`");
}

#[test]
fn variants_chain_and_a_loop_is_an_error() {
    let site = with_variant("child,floor,marble,8");
    site.write(
        "rooms.csv",
        format!("{FAMILY}lower,,,2.5,,,child\nx,8,6,3,,,y\ny,,,,,,x\nz,,,,,,x\n"),
    );
    site.tells("error: rooms.csv:5:", "loop");
    let survey = site.read().0;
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
    let site = with_variant("");
    site.write("objects.csv", "room,object,count,volume_m3,present\nbase,cupboard,1,8\nbase,chair,20\nbase,pupil,20,,in-use\nchild,Cupboard,3\nchild,wooden chair,0\nchild,person,1");
    let objects = site.clean().rooms.remove(0).inventory.unwrap().objects;
    let found: Vec<_> = objects
        .iter()
        .map(|object| (&*object.name, object.count, object.in_use_only))
        .collect();
    assert_eq!(
        found,
        [
            ("cupboard", 3.0, false),
            ("pupil", 20.0, true),
            ("seated person", 1.0, false)
        ]
    );
    assert!((objects[0].absorption_area_m2[0] - 4.0).abs() < 1e-12);
    assert_eq!(objects[0].scattering_area_m2, objects[0].absorption_area_m2);
}

#[test]
fn a_surveys_materials_override_the_catalogue_and_may_be_layers_or_unknown() {
    let site = with_variant("");
    site.write("materials.csv", "material,125,4000,flow_resistivity_kpa_s_m2,thickness_mm,cavity_mm,source\nConcrete,0.1,0.6\nslab,,,20,40,160\n'-10 mm foam,,,,,,fitted");
    let survey = site.clean();
    let material = |name| &survey.materials[find_material(&survey, name).unwrap()];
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
    assert_eq!(&*material("slab").rating, "0.90, class A");
}

#[test]
fn proposals_read_back_as_variants_and_are_never_overwritten() {
    let site = with_variant("");
    let row = |room: &str| Proposal {
        room: room.into(),
        variant_of: "base".into(),
        face: Ceiling,
        material: "marble".into(),
        area_m2: 12.5,
        replaces: "concrete".into(),
    };
    write_proposals(&site.clean(), &[row("=1+1, advised"), row("base")]).unwrap();
    site.tells(
        "error: proposals.csv:3:",
        "rooms.csv has a room of this name",
    );
    let survey = site.read().0;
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

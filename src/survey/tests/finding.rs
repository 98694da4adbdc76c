//! Which folders are surveys, and which recordings are responses.

use super::*;

fn responses(survey: &Survey) -> Vec<&str> {
    survey
        .rooms
        .iter()
        .flat_map(|room| &room.responses)
        .map(|response| &*response.file.name)
        .collect()
}

#[test]
fn a_room_claims_the_wavs_in_its_folder_but_for_the_reference() {
    let site = Site::of(&[
        ("rooms.csv", "room\nRoom 1/a"),
        ("responses.csv", "room,file\n# nothing yet"),
        (
            "survey.toml",
            "strength.reference = 'IR/room_1 a/ref.wav'\nstrength.reference_distance_m = 10",
        ),
        ("IR/room_1 a/b.WAV", ""),
        ("IR/room_1 a/day 2/a.wav", ""),
        ("IR/room_1 a/ref.wav", ""),
        ("IR/room_1 a/._b.WAV", ""),
        ("summary/run.json", ""),
        ("summary/problems.csv", ""),
        ("summary/saved.wav", ""),
    ]);
    assert_eq!(
        responses(&site.clean()),
        ["IR/room_1 a/b.WAV", "IR/room_1 a/day 2/a.wav"]
    );
    site.write("IR/rom 1 a/c.wav", "");
    site.tells("warning: IR/rom 1 a:", "did you mean `ir/Room 1/a`");
}

#[test]
fn a_batch_has_each_survey_once_under_a_name_of_its_own() {
    let site = Site::of(&[
        ("north/school/rooms.csv", ""),
        ("south/School/rooms.csv", ""),
        ("hall/rooms.csv", ""),
        ("broken/surfaces.csv", ""),
        ("report/run.json", ""),
        ("report/problems.csv", ""),
        ("report/materials.csv", ""),
    ]);
    let (found, problems) = find(
        &[
            site.path().join("hall"),
            site.path().to_owned(),
            site.path().join("north/../hall"),
        ],
        &Options::default(),
    );
    assert_eq!(
        found.iter().map(|found| &*found.name).collect::<Vec<_>>(),
        ["hall", "north/school", "south/School"]
    );
    assert!(
        problems.len() == 1 && problems[0].file.ends_with("broken"),
        "{problems:?}"
    );
    assert!(
        find(&[site.path().join("report")], &Options::default()).1[0]
            .message
            .contains("no survey")
    );
}

#[cfg(unix)]
#[test]
fn link_loops_and_pipes_hang_nothing() {
    let site = Site::of(&[("s/rooms.csv", "room\na"), ("s/ir/a/one.wav", "")]);
    for (target, link) in [
        ("..", "s/ir/a/up"),
        (".", "again"),
        ("self.wav", "s/ir/a/self.wav"),
    ] {
        std::os::unix::fs::symlink(target, site.path().join(link)).unwrap();
    }
    let pipes =
        ["s/ir/a/pipe.wav", "s/objects.csv", "pipe.xlsx"].map(|name| site.path().join(name));
    assert!(
        std::process::Command::new("mkfifo")
            .args(pipes)
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(responses(&site.read().0), ["ir/a/one.wav"]);
    site.tells("error: ir/a/pipe.wav:", "pipe");
    site.tells("error: objects.csv:", "pipe");
    let (wavs, problems) = find_wavs(&[site.path().to_owned(), site.path().join("s/ir/a/one.wav")]);
    assert_eq!((wavs.len(), problems.len()), (1, 2), "{problems:?}");
}

#[cfg(unix)]
#[test]
fn a_link_to_the_folder_above_brings_in_no_other_rooms_responses() {
    let site = Site::of(&[
        ("rooms.csv", "room\na\nb"),
        ("ir/a/one.wav", ""),
        ("ir/b/two.wav", ""),
    ]);
    std::os::unix::fs::symlink("..", site.path().join("ir/a/up")).unwrap();
    assert_eq!(responses(&site.clean()), ["ir/a/one.wav", "ir/b/two.wav"]);
}

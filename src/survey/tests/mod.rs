//! Tests of the survey readers, on small folders that each test writes.

mod checks;
mod finding;
mod forms;
mod inventories;
mod readings;
mod variations;
mod workbooks;

use std::fs;
use std::path::Path;

use super::*;
use crate::acoustics::Face;
use crate::problem::{Error, Problem, Severity};
use crate::settings::Options;

const ROOMS: &str = "room,length_m,width_m,height_m,temperature_c,humidity_pct\nHörsaal,8.5,6,3,20,45.5\nhall,40,30,8.25,25,50\n";
const SURFACES: &str = "room,face,material,area_m2\nHörsaal,ceiling,tile,20.5\nHörsaal,walls,concrete,\nhall,floor,tile,1100.5\n";
const MATERIALS: &str =
    "material,125,250,500,1000,2000,4000,scattering\ntile,0.25,0.5,0.75,0.8,0.85,0.9,0.2\n";
const OBJECTS: &str = "room,object,count,125,250,500,1000,2000,4000,present\nHörsaal,sofa,2,0.5,1,1.5,2,2,2.5,always\nhall,pupil,1200,,,,,,,in-use\n";
const RESPONSES: &str = "room,file,channel,distance_m,gain_db\nHörsaal,ir/a/one.wav,2,3.5,-6.5\nhall,ir/a/two.wav,1,12,0\n";
const MEASURED: &str =
    "room,band_hz,t20_s,c50_db,d50\nhall,500,1.25,-2.5,0.35\nhall,1000,1.5,-3,0.3\n";
const TABLES: [(&str, &str); 6] = [
    ("rooms", ROOMS),
    ("surfaces", SURFACES),
    ("materials", MATERIALS),
    ("objects", OBJECTS),
    ("responses", RESPONSES),
    ("measured", MEASURED),
];

/// A temporary survey folder.
struct TestSurvey(tempfile::TempDir);

impl TestSurvey {
    fn of(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// Every table, in its plain form.
    fn complete() -> Self {
        let folder = Self::of(&[("ir/a/one.wav", ""), ("ir/a/two.wav", "")]);
        TABLES
            .iter()
            .for_each(|(name, text)| folder.write(&format!("{name}.csv"), text));
        folder
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    fn remove(&self, name: &str) {
        fs::remove_file(self.path().join(name)).unwrap();
    }

    fn try_read(&self, options: &Options) -> Result<(Survey, Vec<Problem>), Error> {
        let (locations, problems) = find(&[self.path().to_owned()], options);
        read(locations.first().ok_or(Error { problems })?, options)
    }

    fn read(&self) -> (Survey, Vec<Problem>) {
        self.try_read(&Options::default()).unwrap()
    }

    /// The survey, which must give nothing worse than a note.
    #[track_caller]
    fn read_clean(&self) -> Survey {
        let (survey, problems) = self.read();
        assert!(
            problems
                .iter()
                .all(|problem| problem.severity == Severity::Note),
            "{problems:#?}"
        );
        survey
    }

    /// Each problem as the terminal shows it.
    fn messages(&self) -> Vec<String> {
        let problems = self
            .try_read(&Options::default())
            .map_or_else(|error| error.problems, |read| read.1);
        problems.iter().map(Problem::to_string).collect()
    }

    /// Asserts that a problem starts with `start` and holds `words`.
    #[track_caller]
    fn assert_reports(&self, start: &str, words: &str) {
        let messages = self.messages();
        assert!(
            messages
                .iter()
                .any(|message| message.starts_with(start) && message.contains(words)),
            "no `{start} ... {words}` in {messages:#?}"
        );
    }

    /// The survey's rooms and materials without their file names and lines, for comparing two ways
    /// to write one survey.
    #[track_caller]
    fn contents(&self) -> (Vec<SurveyRoom>, Vec<Material>) {
        let Survey {
            mut rooms,
            materials,
            ..
        } = self.read_clean();
        for room in &mut rooms {
            room.place = Default::default();
            room.readings
                .iter_mut()
                .for_each(|reading| reading.place = Default::default());
            for response in &mut room.responses {
                assert!(response.file.path.is_file());
                (response.place, response.file.path) = Default::default();
            }
        }
        (rooms, materials)
    }
}

/// A face's materials and areas, such as `concrete 40, unknown 8`.
fn on_face(survey: &Survey, room: usize, face: Face) -> String {
    let coverings = survey.rooms[room]
        .inventory
        .as_ref()
        .unwrap()
        .coverings
        .iter()
        .filter(|covering| covering.face == face);
    let name = |covering: &Covering| {
        covering
            .material
            .map_or("unknown", |id| &survey.materials[id].name)
    };
    let mut parts: Vec<String> = coverings
        .map(|covering| {
            format!(
                "{} {}",
                name(covering),
                (covering.area_m2 * 1e3).round() / 1e3
            )
        })
        .collect();
    parts.sort();
    parts.join(", ")
}

fn box_of(room: &SurveyRoom) -> crate::acoustics::Shoebox {
    room.enclosure.as_ref().unwrap().as_box().unwrap()
}

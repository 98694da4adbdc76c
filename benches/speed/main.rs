//! Prints roomdecay's speed as ratios: `cargo bench`, or `cargo bench -- measuring growth` for some parts.
//!
//! The peers run where `ROOMDECAY_DATA` names a folder with their scripts under `peers/`, and
//! `python3` has pyrato and pyroomacoustics.

mod meshes;
mod recordings;
#[path = "../../tests/integration/synthetic/mod.rs"]
mod synthetic;

use std::ffi::OsStr;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use recordings::{Outcome, ResponseWriter};
use roomdecay::acoustics::{Band, Bandwidth, Climate, Face, Room, Shoebox};
use roomdecay::models;
use synthetic::{Recipe, School};

/// One benchmark, which works in the folder that it is given.
type Part = fn(&Path) -> Outcome<()>;

const FILES: usize = 200;
const RESPONSES_A_ROOM: usize = 12;

fn main() -> Outcome<()> {
    let chosen: Vec<String> = env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let parts: [(&str, Part); 5] = [
        ("measuring", measuring),
        ("predicting", predicting),
        ("seats", seats),
        ("cores", cores),
        ("growth", growth),
    ];
    for (name, part) in parts
        .into_iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|own| own == name))
    {
        println!("{name}");
        part(tempfile::tempdir()?.path())?;
    }
    Ok(())
}

/// The least of some timings, since other work on the machine only ever adds to them.
fn best_s(runs: usize, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    (0..runs).try_fold(f64::INFINITY, |best_s, _| {
        let start = Instant::now();
        work()?;
        Ok(best_s.min(start.elapsed().as_secs_f64()))
    })
}

fn roomdecay(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_roomdecay"));
    command
        .current_dir(folder)
        .args(arguments)
        .arg("--quiet")
        .stdout(Stdio::null());
    command
}

fn succeed(command: &mut Command) -> Outcome<()> {
    if command.status()?.success() {
        Ok(())
    } else {
        Err(format!("{command:?} failed").into())
    }
}

/// The number on the last line of what a peer's script prints, or `None` if it cannot be run.
fn peer(
    script: &str,
    arguments: &[impl AsRef<OsStr>],
    stream: fn(Output) -> Vec<u8>,
) -> Option<f64> {
    let figure = env::var_os("ROOMDECAY_DATA").and_then(|folder| {
        let mut command = Command::new("python3");
        command
            .arg(Path::new(&folder).join("peers").join(script))
            .args(arguments)
            .env("OMP_NUM_THREADS", "1");
        String::from_utf8(stream(command.output().ok()?))
            .ok()?
            .lines()
            .last()?
            .parse()
            .ok()
    });
    if figure.is_none() {
        println!("  {script} could not be run, so its ratios are left out");
    }
    figure
}

fn school(folder: &Path, rooms: usize) -> School {
    synthetic::school(
        folder,
        Recipe {
            seed: 1,
            rooms,
            positions: 0,
            off_by_band: false,
        },
    )
}

fn measuring(folder: &Path) -> Outcome<()> {
    let (school, mut writer) = (school(folder, 10), ResponseWriter::new()?);
    let files: Vec<PathBuf> = (0..FILES)
        .map(|index| folder.join(format!("short/{index}.wav")))
        .collect();
    for (file, room) in files.iter().zip(school.rooms.iter().cycle()) {
        writer.write(file, &room.truth, 3.0, 1)?;
    }
    writer.write(&folder.join("long.wav"), &school.rooms[0].truth, 600.0, 1)?;
    writer.write(&folder.join("wide.wav"), &school.rooms[0].truth, 3.0, 64)?;
    let measure_s = |path| {
        best_s(7, || {
            succeed(&mut roomdecay(
                folder,
                &["measure", path, "--jobs", "1", "--format", "csv"],
            ))
        })
    };
    let ours_s = measure_s("short")?;
    let each_ms = |seconds: f64| 1e3 * seconds / FILES as f64;
    println!(
        "  {FILES} files of 3 s at 48 kHz and 24 bits: {:.2} ms a file",
        each_ms(ours_s)
    );
    if let Some(theirs_s) = peer("pyrato_measure.py", &files, |output| output.stderr) {
        println!(
            "  pyrato: {:.1} ms a file, {:.0} times ours",
            each_ms(theirs_s),
            theirs_s / ours_s
        );
    }
    let decoding_s = best_s(7, || {
        for file in &files {
            let bytes = fs::read(file)?;
            let samples = bytes
                .as_chunks()
                .0
                .iter()
                .map(|&[low, middle, high]| i32::from_le_bytes([0, low, middle, high]) as f32);
            black_box(samples.collect::<Vec<f32>>());
        }
        Ok(())
    })?;
    println!(
        "  reading and decoding alone: {:.2} ms a file; we take {:.1} times that",
        each_ms(decoding_s),
        ours_s / decoding_s
    );
    println!(
        "  one file of ten minutes: {:.2} times as long as that much audio in short files",
        measure_s("long.wav")? / ours_s
    );
    println!(
        "  one file of 64 channels: {:.2} times as long as 64 files",
        measure_s("wide.wav")? / (ours_s * 64.0 / FILES as f64)
    );
    Ok(())
}

/// A room of 9 × 7 × 3 m, as the peer's script has it.
fn office(
    bands: &[Band],
    absorption: impl Fn(Face, usize) -> f64,
    scattering: f64,
) -> Outcome<Room> {
    let room = Room::new(
        Shoebox::new(9.0, 7.0, 3.0).ok_or("not a box")?,
        Climate::default(),
        bands,
    );
    Face::ALL.iter().try_fold(room, |room, &face| {
        let absorption: Vec<f64> = (0..bands.len())
            .map(|band| absorption(face, band))
            .collect();
        Ok(room.with_face(face, &absorption, &vec![scattering; bands.len()])?)
    })
}

fn predicting(_: &Path) -> Outcome<()> {
    const PARTICLES: usize = 100_000;
    let even = office(&Band::range(Bandwidth::Octave, 1000, 1000), |_, _| 0.2, 0.3)?;
    let mut reflections = 0;
    let tracing_s = best_s(7, || {
        reflections = models::trace_particles(&even, PARTICLES, 1).reflections;
        Ok(())
    })?;
    let per_s = reflections as f64 / tracing_s;
    println!(
        "  particles: {:.0} million reflections a second",
        per_s / 1e6
    );
    let ceiling = [0.35, 0.6, 0.75, 0.8, 0.85, 0.8];
    let hard = [0.1, 0.07, 0.05, 0.04, 0.04, 0.04];
    let ordinary = office(
        &Band::range(Bandwidth::Octave, 125, 4000),
        |face, band| {
            if face == Face::Ceiling {
                ceiling[band]
            } else {
                hard[band]
            }
        },
        0.1,
    )?;
    let all_s = best_s(7, || {
        models::all()
            .iter()
            .for_each(|model| drop(black_box(model.predict(&ordinary))));
        Ok(())
    })?;
    println!(
        "  all {} models in six bands, for a room with an absorbent ceiling: {:.0} ms",
        models::all().len(),
        1e3 * all_s
    );
    if let Some(theirs_per_s) = peer("pyroomacoustics_rays.py", &[] as &[&str], |output| {
        output.stdout
    }) {
        // The script follows each ray down to 1e-7 of its energy, and prints only the rate.
        let theirs_s = PARTICLES as f64 * 1e-7_f64.ln() / 0.8_f64.ln() / theirs_per_s;
        println!(
            "  pyroomacoustics: {:.1} million a second; ours is {:.1} times that",
            theirs_per_s / 1e6,
            per_s / theirs_per_s
        );
        println!(
            "  its one band takes {:.0} ms, {:.1} times all our models",
            1e3 * theirs_s,
            theirs_s / all_s
        );
    }
    Ok(())
}

/// A whole run on a real hall with no measurements, and on the same hall with more triangles.
fn seats(folder: &Path) -> Outcome<()> {
    let Some(data) = env::var_os("ROOMDECAY_DATA") else {
        println!("  ROOMDECAY_DATA is not set, so this part is left out");
        return Ok(());
    };
    let hall = Path::new(&data).join("surveys/halls/auditorium");
    fs::create_dir(folder.join("hall"))?;
    for file in ["rooms.csv", "materials.csv", "positions.csv", "room.obj"] {
        fs::write(folder.join("hall").join(file), fs::read(hall.join(file))?)?;
    }
    let run = |options: &[&str]| {
        roomdecay(
            folder,
            &[&["run", "hall", "--jobs", "1", "--no-plots"], options].concat(),
        )
    };
    let ours_s = best_s(5, || succeed(&mut run(&[])))?;
    let without_map_s = best_s(5, || succeed(&mut run(&["--set", "forecast.map_points=0"])))?;
    println!(
        "  the auditorium on one core: {ours_s:.2} s, and {without_map_s:.2} s without its map"
    );
    if let Some(theirs_s) = peer("pyroomacoustics_mesh.py", &[&hall], |output| output.stdout) {
        println!(
            "  pyroomacoustics: {theirs_s:.1} s, {:.1} times ours",
            theirs_s / ours_s
        );
    }
    let mesh = fs::read_to_string(hall.join("room.obj"))?;
    for (parts_of_edge, name) in [(3, "nine"), (4, "sixteen"), (9, "eighty-one")] {
        fs::write(
            folder.join("hall/room.obj"),
            meshes::divided(&mesh, parts_of_edge)?,
        )?;
        let mut peak_mb = None;
        let time_s = best_s(3, || {
            peak_mb = peak_memory_mb(&mut run(&[]))?;
            Ok(())
        })?;
        println!(
            "  {name} times the triangles take {:.2} times as long, peak memory {}",
            time_s / ours_s,
            memory_text(peak_mb)
        );
    }
    Ok(())
}

fn memory_text(peak_mb: Option<f64>) -> String {
    peak_mb.map_or("not known on this system".to_owned(), |peak_mb| {
        format!("{peak_mb:.0} MB")
    })
}

/// A survey of rooms with twelve responses of 1.5 s each.
fn recorded_survey(folder: &Path, rooms: usize) -> Outcome<()> {
    let (school, mut writer) = (school(folder, rooms), ResponseWriter::new()?);
    fs::remove_file(folder.join("measured.csv"))?;
    for room in &school.rooms {
        for index in 0..RESPONSES_A_ROOM {
            writer.write(
                &folder.join(format!("ir/{}/{index}.wav", room.name)),
                &room.truth,
                1.5,
                1,
            )?;
        }
    }
    Ok(())
}

fn cores(folder: &Path) -> Outcome<()> {
    recorded_survey(&folder.join("school"), 10)?;
    let run_s = |jobs| {
        best_s(5, || {
            succeed(&mut roomdecay(folder, &["run", "school", "--jobs", jobs]))
        })
    };
    let (one_s, two_s) = (run_s("1")?, run_s("2")?);
    println!(
        "  a whole run on 10 rooms and 120 responses: {one_s:.2} s on one core, {two_s:.2} s on two, {:.2} times as fast",
        one_s / two_s
    );
    Ok(())
}

fn growth(folder: &Path) -> Outcome<()> {
    let mut times_s = Vec::new();
    for rooms in [50, 500] {
        let name = format!("school-{rooms}");
        recorded_survey(&folder.join(&name), rooms)?;
        let mut peak_mb = None;
        let time_s = best_s(1, || {
            peak_mb = peak_memory_mb(&mut roomdecay(folder, &["run", &name, "--jobs", "1"]))?;
            Ok(())
        })?;
        let memory = memory_text(peak_mb);
        println!(
            "  {rooms} rooms and {} responses on one core: {time_s:.1} s, peak memory {memory}",
            rooms * RESPONSES_A_ROOM
        );
        times_s.push(time_s);
    }
    println!(
        "  ten times the rooms take {:.1} times as long",
        times_s[1] / times_s[0]
    );
    Ok(())
}

/// Runs the command, and watches its high-water mark where Linux shows one.
fn peak_memory_mb(command: &mut Command) -> Outcome<Option<f64>> {
    let mut child = command.spawn()?;
    let mut peak_mb = None;
    loop {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let mark_kib = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?
                .trim_end_matches("kB")
                .trim()
                .parse::<f64>()
                .ok()
        });
        peak_mb = mark_kib.map(|kib| kib * 1.024e-3).or(peak_mb);
        match child.try_wait()? {
            Some(status) if status.success() => return Ok(peak_mb),
            Some(_) => return Err(format!("{command:?} failed").into()),
            None => thread::sleep(Duration::from_millis(20)),
        }
    }
}

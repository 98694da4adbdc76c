//! Many surveys in one run, on the small stacks that Windows gives.

use std::thread;

use crate::common::Workspace;
use rayon::prelude::*;

const SURVEYS: usize = 24;
const STACK_BYTES: usize = 1 << 20;

/// Each survey has two rooms that are measured in thirds, so the ranking has thousands of groups.
fn batch() -> Workspace {
    let work = Workspace::new();
    let thirds = "125,160,200,250,315,400,500,630,800,1000,1250,1600,2000,2500,3150,4000";
    for number in 0..SURVEYS {
        let row = |room: &str, parameter: &str, value: f64| {
            format!("{room},{parameter}{}\n", format!(",{value}").repeat(16))
        };
        let time_s = 1.0 + number as f64 / 100.0;
        let rows = ["a", "b"].map(|room| {
            row(room, "T20", time_s) + &row(room, "T30", time_s) + &row(room, "C50", 1.0)
        });
        let faces = ["a", "b"]
            .map(|room| format!("{room},walls,even\n{room},floor,even\n{room},ceiling,even\n"));
        for (file, text) in [
            (
                "rooms.csv",
                "room,length_m,width_m,height_m\na,5,5,4\nb,8,5,3".to_owned(),
            ),
            ("materials.csv", "material,absorption\neven,0.1".to_owned()),
            (
                "surfaces.csv",
                format!("room,face,material\n{}", faces.concat()),
            ),
            (
                "measured.csv",
                format!("room,parameter,{thirds}\n{}", rows.concat()),
            ),
            (
                "survey.toml",
                "bands.width = 'third'\nprediction.models = ['sabine']".to_owned(),
            ),
        ] {
            work.write(&format!("batch/s{number}/{file}"), text);
        }
    }
    work
}

#[test]
fn a_batch_gives_the_same_ranking_on_any_number_of_threads_with_small_stacks() {
    let work = batch();
    let ranking = |jobs: &str| {
        let mut command = work.command(&["run", "batch", "--no-plots", "--quiet", "--jobs", jobs]);
        assert!(
            command
                .env("RUST_MIN_STACK", STACK_BYTES.to_string())
                .output()
                .unwrap()
                .status
                .success()
        );
        work.read("reports/batch/ranking.csv")
    };
    let on_one = ranking("1");
    assert!(on_one.contains(&format!("\ns{},", SURVEYS - 1)));
    assert!(ranking("2") == on_one && ranking("16") == on_one);
}

#[test]
fn the_library_may_be_called_from_a_small_stack_and_from_the_callers_own_pool() {
    let work = batch();
    let surveys_run = || {
        let report = roomdecay::run(
            &[work.path("batch")],
            &roomdecay::Options::default(),
            &|_| (),
        );
        report.unwrap().tables.room_summary.len() / 2
    };
    thread::scope(|scope| {
        let small = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, surveys_run);
        assert_eq!(small.unwrap().join().unwrap(), SURVEYS);
    });
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .stack_size(STACK_BYTES)
        .build()
        .unwrap();
    let counts: Vec<usize> =
        pool.install(|| (0..3).into_par_iter().map(|_| surveys_run()).collect());
    assert_eq!(counts, [SURVEYS; 3]);
}

//! Many surveys in one run, on threads with stacks as small as that of a main thread on Windows.

use std::thread;

use crate::common::Workspace;
use rayon::prelude::*;

const SURVEYS: usize = 24;
const STACK_BYTES: usize = 1 << 20;

/// Each survey has two rooms that are measured in one-third-octave bands, so the ranking has thousands of groups.
fn batch_of_surveys() -> Workspace {
    let workspace = Workspace::new();
    let thirds = "125,160,200,250,315,400,500,630,800,1000,1250,1600,2000,2500,3150,4000";
    let band_count = thirds.split(',').count();
    for number in 0..SURVEYS {
        let row = |room: &str, parameter: &str, value: f64| {
            format!(
                "{room},{parameter}{}\n",
                format!(",{value}").repeat(band_count)
            )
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
            workspace.write(&format!("batch/s{number}/{file}"), text);
        }
    }
    workspace
}

#[test]
fn a_batch_gives_the_same_ranking_on_any_number_of_threads_with_small_stacks() {
    let workspace = batch_of_surveys();
    let ranking = |jobs: &str| {
        let mut command =
            workspace.command(&["run", "batch", "--no-plots", "--quiet", "--jobs", jobs]);
        assert!(
            command
                .env("RUST_MIN_STACK", STACK_BYTES.to_string())
                .output()
                .unwrap()
                .status
                .success()
        );
        workspace.read("reports/batch/ranking.csv")
    };
    let on_one_thread = ranking("1");
    assert!(on_one_thread.contains(&format!("\ns{},", SURVEYS - 1)));
    assert!(ranking("2") == on_one_thread && ranking("16") == on_one_thread);
}

#[test]
fn the_library_may_be_called_from_a_small_stack_and_from_the_callers_own_pool() {
    let workspace = batch_of_surveys();
    let run_and_count_surveys = || {
        let report = roomdecay::run(
            &[workspace.path("batch")],
            &roomdecay::Options::default(),
            &|_| (),
        );
        report.unwrap().tables.room_summary.len() / 2
    };
    thread::scope(|scope| {
        let small = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, run_and_count_surveys);
        assert_eq!(small.unwrap().join().unwrap(), SURVEYS);
    });
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .stack_size(STACK_BYTES)
        .build()
        .unwrap();
    let counts: Vec<usize> = pool.install(|| {
        (0..3)
            .into_par_iter()
            .map(|_| run_and_count_surveys())
            .collect()
    });
    assert_eq!(counts, [SURVEYS; 3]);
}

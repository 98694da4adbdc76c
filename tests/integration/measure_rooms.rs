//! Sound strength by every route, and the means over a room's positions.

use std::f64::consts::TAU;

use crate::common::{Row, Workspace, only, select};
use crate::signals::{OCTAVE_WIDTH, OCTAVES_HZ, RATE_HZ, Signal, amplitude, mean, of_file};
use num_complex::Complex64;

/// The source's amplitude at 10 m in a free field.
const AT_10_M: f64 = 0.01;

/// A response whose G is the same in every band.
fn room(g_db: f64, rate_hz: u32) -> Signal {
    Signal::all_pass(rate_hz)
        .scaled(AT_10_M * amplitude(g_db))
        .delayed(0.02)
}

/// A free-field response with a ground reflection `delay_s` after the direct sound.
fn outdoors(distance_m: f64, delay_s: f64) -> Signal {
    let direct = Signal::impulse(RATE_HZ)
        .scaled(AT_10_M * 10.0 / distance_m)
        .delayed(0.05);
    direct.filtered(|hz| 1.0 + 0.8 * Complex64::cis(-TAU * hz * delay_s))
}

/// The signal as played by a loudspeaker whose bass rings for several milliseconds.
fn loudspeaker(signal: &Signal) -> Signal {
    let second_order = |s: Complex64| s * s + 1.2 * s + 1.0;
    signal.filtered(|hz| {
        (second_order(Complex64::new(0.0, -80.0 / hz))
            * second_order(Complex64::new(0.0, hz / 8000.0)))
        .inv()
    })
}

#[track_caller]
fn assert_strength(rows: &[&Row], expected_db: impl Fn(usize) -> f64) {
    assert_eq!(rows.len(), 6);
    let errors_db: Vec<f64> = rows
        .iter()
        .enumerate()
        .map(|(band, row)| row.number("g_db") - expected_db(band))
        .collect();
    println!(
        "line {}: {errors_db:.2?}",
        std::panic::Location::caller().line()
    );
    assert!(
        errors_db.iter().all(|error_db| error_db.abs() < 0.3),
        "{errors_db:?}"
    );
}

/// A level for each octave, as a TOML table.
fn levels(level_db: impl Fn(f64) -> f64) -> String {
    let entries = [125, 250, 500, 1000, 2000, 4000]
        .into_iter()
        .zip(OCTAVES_HZ)
        .map(|(name, hz)| format!("{name} = {}", level_db(hz)));
    format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
}

#[test]
fn a_free_field_at_any_distance_gives_g_without_its_ground_reflection() {
    let workspace = Workspace::new();
    workspace.wav("a.wav", &[&loudspeaker(&room(17.0, RATE_HZ))]);
    for (distance_m, delay_s) in [(10.0, 0.00131), (3.0, 0.00361), (1.0, 0.00629), (5.0, 0.02)] {
        workspace.wav(
            "free.wav",
            &[&loudspeaker(&outdoors(distance_m, delay_s)).with_noise_floor(85.0, 1)],
        );
        let (rows, _) = workspace.measure(
            &format!("a.wav --reference free.wav --reference-distance {distance_m}"),
            0,
        );
        assert_strength(&of_file(&rows, "a"), |_| 17.0);
        assert!(
            rows.iter().all(|row| !row.text("flags").contains("g-")),
            "{rows:?}"
        );
    }
}

#[test]
fn the_reference_may_be_a_sweep_at_another_rate_with_a_silent_channel() {
    let (workspace, sweep) = (Workspace::new(), |rate_hz| {
        Signal::exponential_sweep(1.5, rate_hz)
    });
    workspace
        .wav("sweep.wav", &[&sweep(RATE_HZ)])
        .wav("a.wav", &[&sweep(44100).convolved(&room(12.0, 44100))]);
    let free = sweep(RATE_HZ).convolved(&outdoors(4.0, 0.005));
    workspace.wav("free.wav", &[&free.scaled(0.0), &free]);
    let (rows, _) = workspace.measure(
        "a.wav --sweep sweep.wav --reference free.wav --reference-distance 4",
        0,
    );
    assert_strength(&of_file(&rows, "a"), |_| 12.0);
}

#[test]
fn a_reference_that_is_not_a_free_field_leaves_only_g_empty() {
    let workspace = Workspace::new();
    workspace
        .wav("a.wav", &[&Signal::decay(0.6, RATE_HZ, 1)])
        .wav(
            "room.wav",
            &[&Signal::decay(0.6, RATE_HZ, 2).with_direct(0.5)],
        );
    workspace
        .wav("sweep.wav", &[&Signal::exponential_sweep(2.0, RATE_HZ)])
        .write("broken.wav", "RIFF");
    for name in ["room.wav", "sweep.wav", "broken.wav", "missing.wav"] {
        let (rows, messages) = workspace.measure(
            &format!("a.wav --reference {name} --reference-distance 10"),
            1,
        );
        assert!(
            messages.contains(&format!("{name}: G is empty")),
            "{messages}"
        );
        assert!(rows.iter().all(|row| row.has_flag("g-bad-reference")
            && row.text("g_db").is_empty()
            && row.number("t20_s") > 0.0));
    }
    assert!(
        workspace
            .measure("a.wav --reference room.wav", 2)
            .1
            .contains("needs its distance")
    );
    let (rows, messages) = workspace.measure("a.wav room.wav", 0);
    assert!(
        rows.iter().all(|row| row.has_flag("no-reference"))
            && messages.matches("G is empty").count() == 1
    );
}

#[test]
fn a_reverberation_room_gives_g() {
    let (workspace, times_s) = (Workspace::new(), [4.0, 3.8, 3.6, 3.4, 3.2, 3.0]);
    workspace
        .wav("chamber.wav", &[&Signal::tones(times_s)])
        .wav("a.wav", &[&Signal::tones([0.8; 6]).scaled(0.7)]);
    let (rows, _) = workspace.measure(
        "a.wav --reverberation-room chamber.wav --reverberation-room-volume 200",
        0,
    );
    // The chamber's own G is Barron's 31200 T/V, and a tone's energy is proportional to its T.
    assert_strength(&of_file(&rows, "a"), |band| {
        10.0 * (31200.0 * times_s[band] / 200.0 * 0.49 * 0.8 / times_s[band]).log10()
    });
}

#[test]
fn a_calibrator_and_the_source_level_give_g() {
    let workspace = Workspace::new();
    // 94 dB is recorded at -20 dB re full scale, after a second of handling.
    let tone = Signal::from_fn(4.0, 44100, |t| 0.1 * 2f64.sqrt() * (TAU * 1000.0 * t).sin());
    let period = Signal::noise(0.5, RATE_HZ, 1).whitened().scaled(0.01);
    workspace
        .wav(
            "calibrator.wav",
            &[&tone.delayed(1.0).with_noise_floor(30.0, 1)],
        )
        .wav("impulse.wav", &[&room(20.0, RATE_HZ)]);
    workspace.wav(
        "steady.wav",
        &[&(0..9).fold(period.clone(), |all, _| all.then(&period))],
    );
    let share_db = |hz: f64| 10.0 * (OCTAVE_WIDTH * hz / 24000.0).log10();
    let power = levels(|hz| 114.0 - 40.0 + share_db(hz) - 15.0 + 31.0);
    let energy =
        levels(|hz| 114.0 + 10.0 * (AT_10_M.powi(2) / 48000.0).log10() + share_db(hz) + 31.0);
    workspace.write(
        "levels.toml",
        format!("[strength]\nsound_power_db = {power}\nsound_energy_db = {energy}\n"),
    );
    let (rows, messages) = workspace.measure(
        "steady.wav impulse.wav --config levels.toml --calibrator calibrator.wav",
        0,
    );
    assert_strength(&of_file(&rows, "steady"), |_| 15.0);
    assert_strength(&of_file(&rows, "impulse"), |_| 20.0);
    assert_eq!(messages, "");
}

#[test]
fn the_direct_sound_gives_a_flagged_estimate() {
    let (workspace, response) = (Workspace::new(), room(0.0, RATE_HZ));
    let direct = response
        .samples
        .iter()
        .find(|sample| **sample != 0.0)
        .unwrap();
    let (rows, _) = workspace
        .wav("a.wav", &[&response])
        .measure("a.wav --from-direct-sound --distance 4", 0);
    assert_strength(&of_file(&rows, "a"), |_| {
        20.0 * (AT_10_M / direct * 10.0 / 4.0).log10()
    });
    assert!(rows.iter().all(|row| row.has_flag("g-estimated")));
    assert!(
        workspace
            .measure("a.wav --from-direct-sound", 0)
            .1
            .contains("needs the distance")
    );
}

#[test]
fn a_survey_uses_gains_steady_levels_and_a_reference_for_one_response() {
    let workspace = Workspace::new();
    workspace
        .wav("s/free.wav", &[&outdoors(10.0, 0.01)])
        .wav("s/own.wav", &[&outdoors(2.0, 0.01).scaled(0.5)]);
    workspace
        .wav("s/a.wav", &[&room(14.0 + 6.0, RATE_HZ)])
        .wav("s/b.wav", &[&room(16.0, RATE_HZ).scaled(0.5)])
        .write("s/rooms.csv", "room\nlab\nhall\n");
    workspace.write("s/responses.csv", "room,file,gain_db,free_field_file,free_field_distance_m\nlab,a.wav,6,,\nlab,b.wav,,own.wav,2\n");
    workspace.write(
        "s/measured.csv",
        "room,band_hz,level_db\nhall,500,70\nhall,1000,71\n",
    );
    workspace.write("s/survey.toml", format!("[strength]\nreference = \"free.wav\"\nreference_distance_m = 10\nsound_power_db = {}\n", levels(|_| 85.0)));
    let rows = workspace
        .run_survey("s", &[], 0)
        .table("report/measurements.csv");
    assert_strength(&of_file(&rows, "a"), |_| 14.0);
    assert_strength(&of_file(&rows, "b"), |_| 16.0);
    assert_eq!(
        only(
            &workspace.table("report/room_summary.csv"),
            &[("room", "hall")]
        )
        .number("g_mid_db"),
        70.5 - 85.0 + 31.0
    );
    for name in ["a.wav", "b.wav", "free.wav", "own.wav"] {
        assert_eq!(
            workspace
                .read("report/run.json")
                .matches(&format!("\"file\": \"{name}\""))
                .count(),
            1,
            "{name}"
        );
    }
}

#[test]
fn normalised_files_give_no_g() {
    let workspace = Workspace::new();
    workspace.wav("free.wav", &[&outdoors(10.0, 0.01)]);
    for seed in 0..3 {
        let response = Signal::decay(0.6, RATE_HZ, seed);
        workspace.wav(&format!("raw/{seed}.wav"), &[&response]).wav(
            &format!("full/{seed}.wav"),
            &[&response.scaled(0.891 / response.peak())],
        );
        workspace.wav(
            &format!("low/{seed}.wav"),
            &[&response.scaled(0.25 / response.peak())],
        );
    }
    for (arguments, flags) in [
        ("raw", ""),
        ("full", "g-normalised"),
        ("low", "g-equal-peaks"),
        ("full --set strength.trust_levels=true", ""),
    ] {
        let (rows, messages) = workspace.measure(
            &format!("{arguments} --reference free.wav --reference-distance 10"),
            0,
        );
        assert!(
            rows.iter().all(|row| row.text("flags") == flags
                && row.text("g_db").is_empty() == (flags == "g-normalised")),
            "{rows:?}"
        );
        assert_eq!(messages.contains("same peak"), !flags.is_empty());
    }
}

#[test]
fn a_room_gets_its_spread_uncertainty_grade_and_schroeder_frequency() {
    let (workspace, times_s) = (Workspace::new(), [0.76, 0.78, 0.8, 0.8, 0.82, 0.84]);
    let mut table = "room,source,receiver,band_hz,t20_s\n".to_owned();
    for (index, time_s) in times_s.into_iter().enumerate() {
        for band_hz in [500, 1000] {
            table += &format!("lab,S{},R{},{band_hz},{time_s}\n", index % 2, index / 2);
        }
    }
    workspace
        .write(
            "s/rooms.csv",
            "room,length_m,width_m,height_m\nlab,10,5,4\n",
        )
        .write("s/measured.csv", table)
        .run_survey("s", &[], 0);
    let averages = workspace.table("report/room_averages.csv");
    let t20 = only(&averages, &[("band_hz", "1000"), ("parameter", "t20_s")]);
    // sd = √(0.004/5); t = 2.571 for five degrees of freedom; σ = 0.88 T √(1.19/(6 · 705 · T)).
    for (column, expected) in [
        ("mean", 0.8),
        ("count", 6.0),
        ("sd", 0.028284),
        ("ci95", 0.029687),
        ("iso_sd", 0.013205),
    ] {
        assert!(
            (t20.number(column) / expected - 1.0).abs() < 1e-3,
            "{column}: {t20:?}"
        );
    }
    let c50 = only(&averages, &[("band_hz", "1000"), ("parameter", "c50_db")]);
    assert_eq!(
        [c50.text("mean"), c50.text("count"), c50.text("flags")],
        ["", "0", "not-given"]
    );
    let summary = &workspace.table("report/room_summary.csv")[0];
    assert_eq!(
        [summary.text("positions"), summary.text("grade")],
        ["6", "engineering"]
    );
    assert!((summary.number("schroeder_hz") - 2000.0 * (0.8f64 / 200.0).sqrt()).abs() < 0.01);
}

#[test]
fn a_missing_t30_leaves_t20_in_the_mean_and_outliers_and_duplicates_are_named() {
    let workspace = Workspace::new();
    for (name, time_s, seed, depth_db) in [
        ("a", 0.6, 1, 60.0),
        ("b", 0.6, 2, 40.0),
        ("c", 0.6, 3, 60.0),
        ("d", 0.6, 3, 60.0),
        ("stray", 1.1, 4, 60.0),
    ] {
        workspace.wav(
            &format!("s/ir/lab/{name}.wav"),
            &[&Signal::decay(time_s, RATE_HZ, seed).with_noise_floor(depth_db, seed)],
        );
    }
    let rows = workspace
        .write("s/rooms.csv", "room\nlab\n")
        .run_survey("s", &[], 0)
        .table("report/measurements.csv");
    let averages = workspace.table("report/room_averages.csv");
    let average = |parameter| only(&averages, &[("band_hz", "1000"), ("parameter", parameter)]);
    assert_eq!(
        ["t20_s", "c50_db", "t30_s", "g_db"].map(|parameter| average(parameter).text("count")),
        ["5", "5", "4", "0"]
    );
    assert_eq!(
        ["t30_s", "g_db"].map(|parameter| average(parameter).text("flags")),
        ["outlier", "no-reference"]
    );
    assert!(
        (average("t20_s").number("mean")
            - mean(
                select(&rows, &[("band_hz", "1000")])
                    .iter()
                    .map(|row| row.number("t20_s"))
            ))
        .abs()
            < 1e-4
    );
    let problems = workspace.table("report/problems.csv");
    assert!(
        only(&problems, &[("file", "ir/lab/stray.wav")])
            .text("message")
            .contains("wrong folder")
    );
    assert!(
        only(&problems, &[("file", "ir/lab/d.wav")])
            .text("message")
            .contains("same response as `ir/lab/c.wav`")
    );
    let curves = workspace.table("report/decays.csv");
    let curve = only(&curves, &[("file", "ir/lab/a.wav"), ("band_hz", "4000")]);
    let level_db: f64 = curve
        .text("levels_db")
        .split(';')
        .nth(20)
        .unwrap()
        .parse()
        .unwrap();
    assert!(
        (level_db + 60.0 / 0.6 * 20.0 * curve.number("step_s")).abs() < 1.0,
        "{curve:?}"
    );
}

//! `measured.csv` and other programs' result files. The exports here are synthetic.

use super::*;
use crate::acoustics::Parameter::{self, C50, C80, D50, G, T20, Ts};
use crate::flags::MeasurementFlag;

const AT_500_HZ: usize = 2;

fn measured(text: &str) -> Site {
    Site::of(&[("rooms.csv", "room\na"), ("measured.csv", text)])
}

fn exported(text: &str, channel: &str) -> Site {
    Site::of(&[
        ("rooms.csv", "room\na"),
        (
            "responses.csv",
            &format!("room,file,channel\na,result.txt,{channel}"),
        ),
        ("result.txt", text),
    ])
}

/// Each position's value at 500 Hz, to three decimals.
fn at_500_hz(survey: &Survey, parameter: Parameter) -> Vec<Option<f64>> {
    let value = |reading: &Reading| {
        reading.values[AT_500_HZ][parameter]
            .number
            .map(|value| (value * 1e3).round() / 1e3)
    };
    survey.rooms[0].readings.iter().map(value).collect()
}

#[test]
fn each_row_of_a_band_is_a_position() {
    let survey =
        measured("room,band_hz,t20_s\na,500,1\na,500,2\na,1000,3\na,1000,n/a\na,500,4").clean();
    assert_eq!(at_500_hz(&survey, T20), [Some(1.0), Some(2.0), Some(4.0)]);
}

#[test]
fn thirds_combine_as_times_or_as_energies() {
    let survey = measured(
        "room,band_hz,t20_s,c50_db,level_db\na,400,1,0,60\na,500,1.2,0,60\na,630,1.7,9.5424,60",
    )
    .clean();
    // Early shares of 0.5, 0.5 and 0.9 make 19/30.
    assert_eq!(
        [at_500_hz(&survey, T20), at_500_hz(&survey, C50)],
        [[Some(1.3)], [Some(2.374)]]
    );
    let reading = &survey.rooms[0].readings[0];
    assert!(
        reading.values[AT_500_HZ][T20]
            .flags
            .contains(MeasurementFlag::CombinedThirds)
    );
    assert!((reading.steady_level_db[AT_500_HZ].unwrap() - 64.771).abs() < 1e-3);

    let survey = measured("room,band_hz,d50,g_db\na,400,0.2,0\na,500,0.2,0\na,630,0.8,10").clean();
    assert_eq!(
        [at_500_hz(&survey, D50), at_500_hz(&survey, G)],
        [[Some(0.7)], [Some(6.021)]]
    );
}

#[test]
fn a_lone_third_is_never_taken_for_an_octave() {
    for text in [
        "room,band_hz,t20_s,bandwidth\na,500,1,third",
        "room,band_hz,t20_s\na,500,1\na,800,1\na,1000,1\na,1250,1",
    ] {
        let site = measured(text);
        site.tells("warning: measured.csv:2:", "500 Hz");
        assert!(at_500_hz(&site.read().0, T20).iter().all(Option::is_none));
    }
}

#[test]
fn octaves_are_not_used_in_a_run_in_thirds() {
    let (survey, problems) = measured("room,band_hz,t20_s\na,500,1")
        .try_read(&Options::default().set("bands.width", "third"))
        .unwrap();
    assert!(survey.rooms[0].readings.is_empty() && problems[0].message.contains("octaves"));
}

fn rew(name: &str, extra_column: &str, rows: &str) -> String {
    format!(
        "RT60 data saved by REW V5.31\nNote: 1 chair\nMeasurement: {name}\n\nFormat is freq (Hz), BW (octaves), EDT (s), r, T20 (s), r, T30 (s), r, \
         reverse/forward/zero phase filtered, C50 (dB), C80 (dB), {extra_column}D50 (%), TS (s)\n\n{rows}\n\nfull 1/1 0.5 -0.9\n"
    )
}

#[test]
fn rews_columns_are_read_by_name_in_each_of_its_layouts() {
    let row = "500 1/1 0.4 -0.97 0.575 -0.99 0.000 0.000 Forward 5.5 8.25 78.0 0.035";
    for text in [
        rew("m", "", row),
        rew("m", "", row).replace(' ', "\u{A0}"),
        rew("m", "C20 (dB), ", &row.replace("78.0", "1.5 78.0")),
        rew(
            "m",
            "",
            &row.replace(' ', ", ").replace("Forward", "Zero Phase"),
        ),
        rew("m", "", &row.replace(' ', ",")),
        rew("m", "", &row.replace(' ', "\t").replace('.', ",")),
    ] {
        let survey = exported(&text, "").clean();
        let values =
            [T20, Parameter::T30, C80, D50, Ts].map(|parameter| at_500_hz(&survey, parameter)[0]);
        assert_eq!(
            values,
            [Some(0.575), None, Some(8.25), Some(0.78), Some(35.0)],
            "{text}"
        );
    }
}

#[test]
fn each_of_rews_measurements_is_a_position_and_its_octaves_outdo_its_thirds() {
    let row = |band: &str, time: f64| {
        format!("{band} 0.4 -0.9 {time} -0.9 0.6 -0.9 Forward 5 8 78 0.035\n")
    };
    let thirds = row("400 1/3", 1.0) + &row("500 1/3", 2.0) + &row("630 1/3", 6.0);
    let survey = exported(
        &(rew("front", "", &(row("500 1/1", 0.5) + &thirds)) + &rew("rear", "", &thirds)),
        "",
    )
    .clean();
    assert_eq!(at_500_hz(&survey, T20), [Some(0.5), Some(3.0)]);
    assert_eq!(&*survey.rooms[0].readings[1].position.receiver, "rear");
    exported(&rew("m", "", "500 1/1 0.4 -0.9"), "").tells("error: result.txt:7:", "4 values");
}

fn aurora() -> String {
    let channel = |number: u32, time: f64| {
        format!(
            "Channel {number} Parameters\r\n\r\nFilename\tFrq.band [Hz]\t31.5\t500\t2k\tA\tLin\r\nir\tstrenGth\t60.0\t61.0\t62.0\t1\t1\r\n\
             ir\tD50     \t--\t55.000\t60\t1\t1\r\nir\tTs\t--\t80.000\t70\t1\t1\r\nir\tT20\t--\t{time:.3}\t--\t1\t1\r\n\r\nRTU = RT User (-5.0 dB, -45.0 dB)\r\n"
        )
    };
    format!(
        "Aurora 5.0 - ISO3382 Acoustical Parameter File\r\nISO 3382  OCTAVE BAND ACOUSTICAL PARAMETERS\r\n{}{}",
        channel(1, 1.0),
        channel(2, 1.5)
    )
}

#[test]
fn auroras_channels_are_one_position_and_its_strength_is_no_g() {
    for text in [
        aurora(),
        aurora().replace('\t', ","),
        aurora()
            .replace("00\t", "00 \t")
            .replace("1.5", "1,5")
            .replace("55.", "55,"),
    ] {
        let survey = exported(&text, "").clean();
        assert_eq!(
            [T20, D50, Ts, G].map(|parameter| at_500_hz(&survey, parameter)),
            [[Some(1.25)], [Some(0.55)], [Some(80.0)], [None]]
        );
    }
    assert_eq!(
        at_500_hz(&exported(&aurora(), "2").clean(), T20),
        [Some(1.5)]
    );
    exported(&aurora(), "3").tells("error: result.txt:", "no channel 3");
    let appended = exported(
        "Filename\tT20_500\tT20_1k\tT20_A\nx\t1.1\t1\t1\ny\t1.2\t1\t1\n",
        "",
    )
    .clean();
    assert_eq!(at_500_hz(&appended, T20), [Some(1.1), Some(1.2)]);
    let resaved = "\"Filename\",\"T20_500\",\"T20_A\"\n\"x\",\"1.1\",\"1\"\n\"y\",\"1.2\",\"1\"\nTotal,2.3,2\n";
    assert_eq!(
        at_500_hz(&exported(resaved, "").clean(), T20),
        [Some(1.1), Some(1.2)]
    );
    exported("a shopping list", "").tells("error: result.txt:", "measured.csv");
}

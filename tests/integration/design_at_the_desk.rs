//! From `init --design` to verdicts in the terminal and on the page, with nothing measured.

use unicode_width::UnicodeWidthStr;

use crate::common::{Workspace, select};

/// Runs the survey `s` into `out`, and returns what is printed after the overview.
fn summary(work: &Workspace, options: &[&str]) -> String {
    let arguments = ["run", "s", "-o", "out", "--no-plots", "--models", "sabine"];
    let printed = work.run(&[&arguments, options].concat()).expect(0).stdout;
    let summary = printed.split_once("\n\n").unwrap().1;
    assert!(summary.lines().all(|line| line.width() <= 100), "{summary}");
    summary.to_owned()
}

/// The text with each run of spaces as one.
fn unaligned(text: &str) -> String {
    let line = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n";
    text.lines().map(line).collect()
}

fn design() -> Workspace {
    let work = Workspace::new();
    work.run(&["init", "--design", "s"]).expect(0);
    work
}

fn edit(work: &Workspace, from: &str, to: &str) {
    for table in ["s/rooms.csv", "s/surfaces.csv", "s/objects.csv"] {
        work.write(table, work.read(table).replace(from, to));
    }
}

#[test]
fn the_design_runs_cleanly_fails_and_passes_once_advised() {
    let work = design();
    let bare = summary(&work, &[]);
    assert!(work.table("out/problems.csv").is_empty());
    assert!(
        bare.contains("classroom  DIN 18041 A3: misses it as designed"),
        "{bare}"
    );
    assert!(
        bare.contains("roomdecay advise") && !bare.contains("ranked"),
        "{bare}"
    );

    work.run(&["advise", "s", "--write"]).expect(0);
    let advised = unaligned(&summary(&work, &[]));
    assert!(
        advised.contains("classroom advised DIN 18041 A3: meets it as designed"),
        "{advised}"
    );
    assert!(!advised.contains("roomdecay advise"), "{advised}");
    // The target for 178.5 m³ is 0.32 lg V − 0.17 = 0.55 s.
    let limits = "classroom and its variants: T20 (s), occupied\n\
                  125 Hz 250 Hz 500 Hz 1000 Hz 2000 Hz 4000 Hz\n\
                  at least 0.358 0.44 0.44 0.44 0.44 0.358\n\
                  at most 0.798 0.66 0.66 0.66 0.66 0.66\n";
    assert!(advised.contains(limits), "{advised}");
}

#[test]
fn the_design_is_the_same_as_a_workbook_and_can_be_renamed_resized_and_treated() {
    let (work, book) = (design(), Workspace::new());
    book.run(&["init", "--design", "--workbook", "s"]).expect(0);
    assert_eq!(summary(&work, &[]), summary(&book, &[]));
    assert_eq!(work.read("out/forecast.csv"), book.read("out/forecast.csv"));
    assert!(book.table("out/problems.csv").is_empty());

    edit(&work, "# classroom treated", "classroom treated");
    edit(&work, "classroom", "Raum 1");
    edit(&work, "8.5,7,3", "5,4.5,2.5");
    assert!(summary(&work, &[]).contains("Raum 1 treated"));
    assert!(work.table("out/problems.csv").is_empty());
}

/// A survey of rooms that are only measured, so that every value is known.
fn measured(rooms: &str, readings: &str) -> Workspace {
    let work = Workspace::new();
    work.write(
        "s/rooms.csv",
        format!("room,volume_m3,requirement,variant_of\n{rooms}"),
    )
    .write(
        "s/measured.csv",
        format!("room,parameter,500,1000,2000\n{readings}"),
    );
    work
}

#[test]
fn variants_are_shown_under_their_own_limits_with_marks_on_the_values_outside() {
    let work = measured(
        "a,200,0.5-0.7 s; Tmf 0.65 s,\nb,,,a\nc,,0.4 s,b\nplain,200,,\nplain 2,,,plain",
        "a,T20,0.9,0.702,0.45\nb,T20,0.6,0.5,0.7\nc,T30,0.3,,0.5\nplain,T20,1,1.1,1.2\nplain 2,T20,0.8,0.9,1",
    );
    let shown = unaligned(&summary(&work, &[]));
    for part in [
        "a and its variants: T20 (s) or T30 (s)\n500 Hz 1000 Hz 2000 Hz\n\
         at least 0.50 0.50 0.50\nat most 0.70 0.70 0.70\n\
         a measured T20 0.90* 0.702* 0.45*\nb measured T20 0.60 0.50 0.70\n\
         at most 0.40 0.40 0.40\nc measured T30 0.30 - 0.50*\n",
        "T20 (s), mean of 500, 1000, 2000 Hz\nat most 0.65\na measured 0.68*\nb measured 0.60\n",
        "plain measured - - 1.00 1.10 1.20 -\nplain 2 measured - - 0.80 0.90 1.00 -\n",
    ] {
        assert!(shown.contains(part), "{part}\nis not in\n{shown}");
    }
}

#[test]
fn long_names_and_third_octaves_fit_the_terminal() {
    let work = design();
    let name = "第一教学楼二层东侧的多媒体语言教室和阅览室";
    let (mut rooms, mut surfaces) = (work.read("s/rooms.csv"), work.read("s/surfaces.csv"));
    for number in 1..=5 {
        rooms += &format!("classroom variant {number},,,,,,classroom\n");
        surfaces += &format!("classroom variant {number},ceiling,class A ceiling,{number}0\n");
    }
    work.write(
        "s/rooms.csv",
        rooms.replace("DIN 18041 A3", "") + "office,5,4,3,,DIN 18041 B4; STI >= 0.6; Tmf 0.6 s,\n",
    )
    .write("s/surfaces.csv", surfaces);
    edit(&work, "classroom", name);
    let shown = summary(&work, &["--bands", "third", "--band-range", "100-5000"]);
    for part in [
        "variant 1",
        "variant 5",
        " 100 Hz",
        "1250 Hz",
        "5000 Hz",
        "cannot be judged",
    ] {
        assert!(shown.contains(part), "{part}\nis not in\n{shown}");
    }
}

#[test]
fn a_large_survey_names_the_rooms_that_fail_and_counts_the_rest() {
    let (mut rooms, mut readings) = (String::new(), String::new());
    for number in 0..150 {
        let time_s = if number == 149 { 1.0 } else { 0.5 };
        rooms += &format!("r{number},200,0.8 s,\nv{number},,,r{number}\n");
        readings += &format!("r{number},T20,{time_s},0.5,0.5\nv{number},T20,0.5,0.5,0.5\n");
    }
    let shown = unaligned(&summary(&measured(&rooms, &readings), &[]));
    assert!(
        shown.contains("r149 0.8 s: misses it as measured"),
        "{shown}"
    );
    assert!(
        shown.contains("280 more in the report: 280 pass"),
        "{shown}"
    );
    assert!(shown.lines().count() < 70, "{shown}");
}

#[test]
fn the_page_of_a_design_says_that_it_passes_and_has_nothing_on_measurements() {
    let work = design();
    edit(&work, "# classroom treated", "classroom treated");
    edit(&work, "DIN 18041 A3", "0.75 s");
    summary(&work, &[]);
    let compliance = work.table("out/compliance.csv");
    let keys = [
        ("room", "classroom treated"),
        ("verdict", "uncertain"),
        ("value_verdict", "pass"),
    ];
    assert!(!select(&compliance, &keys).is_empty(), "{compliance:?}");

    let page = work.read("out/index.html");
    // The verdict is at the top and in the room's section.
    assert_eq!(page.matches("0.75 s: meets it as designed").count(), 2);
    for part in [
        "<b>1</b> pass by value",
        "href=\"client.html\"",
        "href=\"results.xlsx\"",
    ] {
        assert!(page.contains(part), "{part}");
    }
    for part in [
        "to trust",
        "named the best",
        "Fitted materials",
        ">Measure",
        ">Positions",
        "Lundeby",
        "#problems",
    ] {
        assert!(!page.contains(part), "{part}");
    }
}

//! Reads the client's report as a client would, and prints it.

use std::fs::{self, File};
use std::process::Command;

use crate::common::{Workspace, in_repository};

const LOGO: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 1"><rect width="4" height="1"/></svg>"#;
const MARKUP: &str = "</style></title><script>alert(1)</script>";

/// The text of a page's body, with `|` after each cell and plain spaces between words.
fn visible_text(page: &str) -> String {
    let body = page.split_once("<body>").unwrap().1;
    let body = body.replace("</td>", " | ").replace("</th>", " | ");
    let parts = body.split('<').map(|part| part.rsplit('>').next().unwrap());
    let text = parts.collect::<String>().replace("&#39;", "'");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is not in: {text}");
    }
}

/// Runs the survey in `s`, and returns the text of its client's report.
fn report_text(space: &Workspace, options: &[&str]) -> String {
    space.run_with_sabine("s", options);
    visible_text(&space.read("out/client.html"))
}

/// A hall of 200 m³ with the same reverberation time at both of its positions.
fn measured_hall(requirement: &str, time_s: f64) -> Workspace {
    let space = Workspace::new();
    let rooms = format!("room,volume_m3,requirement\nhall,200,{requirement}\n");
    let mut measured = "room,receiver,band_hz,t20_s\n".to_owned();
    for receiver in ["R1", "R2"] {
        for band_hz in [125, 250, 500, 1000, 2000, 4000] {
            measured += &format!("hall,{receiver},{band_hz},{time_s}\n");
        }
    }
    space
        .write("s/rooms.csv", rooms)
        .write("s/measured.csv", measured);
    space
}

/// A hard room of 8 × 6 × 3 m with three treatments, of which the first is too small.
fn designed_office() -> Workspace {
    let space = Workspace::new();
    space
        .write(
            "s/rooms.csv",
            "room,length_m,width_m,height_m,furnishing,requirement,variant_of\n\
             office,8,6,3,dense,1.0 s,\npatch,,,,,,office\nmodest,,,,,,office\noffice advised,,,,,,office\n",
        )
        .write(
            "s/materials.csv",
            "material,125,250,500,1000,2000,4000\nplaster,.03,.03,.03,.03,.03,.03\ntile,.9,.9,.9,.9,.9,.9\n",
        )
        .write(
            "s/surfaces.csv",
            "room,face,material,area_m2\noffice,walls,plaster,\noffice,floor,plaster,\noffice,ceiling,plaster,\n\
             patch,ceiling,tile,2\n\
             modest,ceiling,tile,40\nmodest,back,tile,9\nmodest,left,tile,9\n\
             office advised,ceiling,tile,48\noffice advised,back,tile,7.2\noffice advised,left,tile,12\n",
        )
        .write("s/objects.csv", "room,object,count\noffice,desk,6\noffice advised,desk,4\n");
    space
}

#[test]
fn a_room_that_fails_is_told_what_is_wrong_and_how_much_absorption_it_lacks() {
    // 0.161 × 200 m³ × (1/0.8 s − 1/2 s) = 24.15 m², which is rounded up.
    let text = report_text(&measured_hall("0.8 s", 2.0), &[]);
    assert_says(
        &text,
        &[
            "The room misses its requirement.",
            "Too reverberant at 500, 1000 and 2000 Hz. Roughly 25 m²",
            "still to be designed",
            "Upper limit | | | 0.80 | 0.80 | 0.80 | |",
            "Measured | 2.00 | 2.00 | ▲2.00 | ▲2.00 | ▲2.00 | 2.00 |",
            "Source and equipmentNot stated",
            "values as supplied",
        ],
    );
    let text = report_text(&measured_hall("Tmf 0.6-0.8 s", 0.4), &[]);
    assert_says(
        &text,
        &["Too dry in the mean of 500 to 2000 Hz.", "| ▼0.40 |"],
    );
    assert!(!text.contains("Roughly"));
}

#[test]
fn a_value_never_looks_equal_to_the_limit_that_it_misses() {
    let text = report_text(&measured_hall("0.8 s", 0.803), &[]);
    assert_says(&text, &["| 0.800 |", "▲0.803"]);
}

#[test]
fn a_limit_on_the_occupied_room_shows_the_occupied_values() {
    let space = designed_office();
    space
        .write("s/rooms.csv", "room,length_m,width_m,height_m,requirement\nhall,10,5,4,speech\n")
        .write("s/surfaces.csv", "room,face,material\nhall,walls,plaster\nhall,floor,plaster\nhall,ceiling,plaster\n")
        .write("s/measured.csv", measured_hall("", 2.0).read("s/measured.csv"))
        .write(
            "s/objects.csv",
            "room,object,count,present,125,250,500,1000,2000,4000\nhall,guest,32,in-use,.5,.5,.5,.5,.5,.5\n",
        )
        .write(
            "s/survey.toml",
            "[[requirements.speech]]\nparameter = 't20_s'\nbands_hz = [500]\nmax = 1.2\noccupied = true\n",
        );
    // The empty room has 0.161 × 200 / 2 = 16.1 m², and the guests double that.
    assert_says(
        &report_text(&space, &[]),
        &[
            "(s), occupied | 500 Hz | Upper limit | 1.20 | Measured, occupants added | 1.00 |",
            "(s), unoccupied | 125 Hz",
            "Measured | 2.00 | 2.00",
        ],
    );
}

#[test]
fn variants_are_treatments_with_quantities_and_the_recommended_one_is_featured() {
    let space = designed_office();
    let text = report_text(&space, &[]);
    assert_eq!(
        space
            .read("out/client.html")
            .matches("class=\"room\"")
            .count(),
        1
    );
    assert_says(
        &text,
        &[
            "Treatment “office advised”",
            "over or in place of plaster | ceiling | 48 m²",
            "back wall | 7.2 m²",
            "Take out 2 × desk. Add 67.2 m² of tile",
            "patch | Add 2 m² of tile (ceiling). | Misses it",
            "modest | Add 58 m² of tile",
        ],
    );
    assert!(!text.contains("ISO 3382-2") && !text.contains("Measured values"));

    // Without the recommended one, the first that passes is featured.
    for file in ["s/rooms.csv", "s/surfaces.csv", "s/objects.csv"] {
        space.write(file, space.read(file).replace("office advised", "lavish"));
    }
    assert_says(&report_text(&space, &[]), &["Treatment “modest”"]);
}

#[test]
fn prices_give_costs_and_a_total() {
    let space = designed_office();
    space.write(
        "s/materials.csv",
        "material,125,250,500,1000,2000,4000,price_per_m2\nplaster,.03,.03,.03,.03,.03,.03,\ntile,.9,.9,.9,.9,.9,.9,50\n",
    );
    // 48 m² and 67.2 m², at 50 each.
    let text = report_text(&space, &["--set", "advice.currency=EUR"]);
    assert_says(
        &text,
        &[
            "50.00 EUR/m² | 2 400 EUR",
            "Total at the listed prices | 3 360 EUR",
        ],
    );
}

#[test]
fn an_absorber_that_is_taken_off_is_not_listed_as_new_plaster() {
    let space = designed_office();
    space.write(
        "s/surfaces.csv",
        "room,face,material,area_m2,replaces\noffice,walls,plaster,,\noffice,floor,plaster,,\noffice,ceiling,plaster,,\noffice,ceiling,tile,40,\noffice advised,ceiling,plaster,10,tile\n",
    );
    let text = report_text(&space, &[]);
    assert_says(
        &text,
        &["Take out | tile", "leaving plaster | ceiling | 10 m²"],
    );
    assert!(!text.contains("Add | plaster"));
}

#[test]
fn a_lowered_ceiling_is_a_change_of_size_and_takes_out_no_wall() {
    let space = designed_office();
    space.write(
        "s/rooms.csv",
        space
            .read("s/rooms.csv")
            .replace("patch,,,", "patch,8,6,2.5"),
    );
    let text = report_text(&space, &[]);
    assert_says(
        &text,
        &[
            "patch | Add 2 m² of tile (ceiling). The room's size changes",
            "2.5 m; 120 m³",
        ],
    );
}

#[test]
fn an_imperial_survey_is_reported_in_feet_on_letter_paper() {
    let space = designed_office();
    // 48 m² is 516.7 ft², and 144 m³ is 5085 ft³.
    let text = report_text(&space, &["--set", "survey.units=imperial"]);
    assert_says(&text, &["516.7 ft²", "5 085 ft³"]);
    assert!(space.read("out/client.html").contains("size: letter"));
    space
        .run(&["plot", "out", "--paper", "A4", "--size", "200"])
        .expect(0);
    assert!(space.read("out/client.html").contains("size: a4"));
}

#[test]
fn the_title_block_and_logo_come_back_without_the_survey_and_text_stays_text() {
    let space = measured_hall("0.8 s", 0.5);
    let settings = format!(
        "[project]\ntitle = '{MARKUP}'\nclient = '{MARKUP}'\nnotes = ['{MARKUP}']\ndate = 2025-03-14\n\
         logo = \"art\\new.svg\"\n[survey]\ndescription = 'Invented values'\n"
    );
    space
        .write("s/survey.toml", settings)
        .write("s/art/new.svg", LOGO);
    let stdout = space.run(&["run", "s", "-o", "out"]).expect(0).stdout;
    assert!(stdout.contains("client.html"), "{stdout}");
    let page = space.read("out/client.html");
    assert_says(
        &page,
        &[
            "2025-03-14",
            "Invented values",
            "data:image/svg+xml;base64,PHN2Zy",
            "<svg",
        ],
    );
    assert!(!page.contains("<script") && page.matches("</style>").count() == 1);

    fs::remove_dir_all(space.path("s")).unwrap();
    fs::remove_file(space.path("out/client.html")).unwrap();
    space.run(&["plot", "out"]).expect(0);
    assert_eq!(space.read("out/client.html"), page);
}

#[test]
fn a_logo_that_cannot_be_used_is_only_a_warning() {
    let space = measured_hall("", 0.5);
    space
        .write("text.png", "words")
        .write("huge.svg", LOGO.repeat(30_000));
    for (logo, remedy) in [
        ("absent.png", "check its name"),
        ("text.png", "save it as PNG"),
        ("huge.svg", "smaller"),
    ] {
        let setting = format!("project.logo={logo}");
        let finished = space.run(&["run", "s", "-o", "out", "--no-plots", "--set", &setting]);
        assert_says(&finished.expect(0).stderr, &["warning: the logo", remedy]);
        assert!(!space.read("out/client.html").contains("<img"));
    }
}

#[test]
fn doubts_and_rejected_inputs_are_told_in_ordinary_words() {
    let space = designed_office();
    let rooms = space.read("s/rooms.csv").replace("dense", "");
    space.write("s/rooms.csv", rooms + "store,3,3,3,,no such rule,\n");
    space
        .run(&["run", "s", "-o", "out", "--no-plots", "--models", "sabine"])
        .expect(1);
    let text = visible_text(&space.read("out/client.html"));
    assert_says(
        &text,
        &[
            "Some of the input data could not be used",
            "may therefore be incomplete. Concerns: store.",
            "the requirement was not understood",
            "normal furnishing is assumed. A barer room would be more reverberant. Concerns: office.",
        ],
    );
    for jargon in ["few-objects", "uncalibrated", ".csv", "_", "`", "in-use"] {
        assert!(!text.contains(jargon), "{jargon}: {text}");
    }
}

#[test]
fn a_batch_gives_each_survey_its_own_client() {
    let space = measured_hall("0.8 s", 0.5);
    for name in ["north", "south"] {
        for file in ["rooms.csv", "measured.csv"] {
            space.write(
                &format!("all/{name}/{file}"),
                space.read(&format!("s/{file}")),
            );
        }
        let settings = format!("[project]\nauthor = 'The firm'\nclient = '{name} school'\n");
        space.write(&format!("all/{name}/survey.toml"), settings);
    }
    space.run_with_sabine("all", &[]);
    let text = visible_text(&space.read("out/client.html"));
    assert_says(
        &text,
        &[
            "Prepared byThe firm",
            "south Clientsouth school",
            "2 meet it",
        ],
    );
}

#[test]
fn a_first_release_report_gains_the_page_and_keeps_the_users_files() {
    let space = Workspace::new();
    let archive = File::open(in_repository("tests/format-1.zip")).unwrap();
    zip::ZipArchive::new(archive)
        .unwrap()
        .extract(space.path(""))
        .unwrap();
    let own = [
        "report/client.html",
        "report/client.pdf",
        "report/results.xlsx",
    ];
    for file in own {
        space.write(file, "mine");
    }
    for _ in 0..2 {
        let finished = space.run(&["plot", "report", "--rooms", "library", "--size", "200"]);
        assert_says(&finished.expect(0).stderr, &["client-2.html"]);
        assert!(own.iter().all(|file| space.read(file) == "mine"));
    }
    let text = visible_text(&space.read("report/client-2.html"));
    assert_says(
        &text,
        &[
            "Synthetic",
            "Treatment “dining hall treated”",
            "Misses it as measured",
        ],
    );
}

#[test]
fn without_a_browser_all_else_is_written() {
    let space = measured_hall("", 0.5);
    let finished = space.run(&[
        "run",
        "s",
        "-o",
        "out",
        "--no-plots",
        "-q",
        "--pdf",
        "--browser",
        "absent",
    ]);
    assert_says(
        &finished.expect(0).stderr,
        &["no PDF was written", "--browser"],
    );
    assert!(space.path("out/client.html").is_file() && !space.path("out/client.pdf").exists());
}

/// Writes a script that stands in for a browser.
#[cfg(unix)]
fn write_script(space: &Workspace, path: &str, body: &str) {
    // A file that this process has open for writing cannot be started, and a child that another
    // test forks may briefly keep it open. So another process writes it.
    space.write("script.txt", format!("#!/bin/sh\n{body}\n"));
    let mut install = Command::new("install");
    install.args([space.path("script.txt"), space.path(path)]);
    assert!(install.status().unwrap().success());
}

#[cfg(unix)]
const PRINTING_SCRIPT: &str = r#"for a; do case $a in --print-to-pdf=*) printf '%%PDF-1.4\nstartxref\n0\n%%%%EOF' > "${a#*=}";; esac; done"#;

#[cfg(unix)]
#[test]
fn a_pdf_never_outlives_its_tables_unless_the_user_has_changed_it() {
    let space = measured_hall("0.8 s", 0.5);
    write_script(&space, "printer", PRINTING_SCRIPT);
    write_script(&space, "broken", "echo no display >&2; exit 1");
    let has_pdf = || space.path("out/client.pdf").exists();
    let run = |options: &[&str]| {
        space
            .run(&[&["run", "s", "-o", "out"], options].concat())
            .expect(0)
    };
    let print = || run(&["--pdf", "--set", "report.browser=./printer"]);

    assert_says(&print().stdout, &["client.pdf"]);
    space.run(&["plot", "out"]).expect(0);
    assert!(has_pdf());
    space.run(&["plot", "out", "--paper", "letter"]).expect(0);
    assert!(!has_pdf());

    print();
    assert_says(
        &run(&["--pdf", "--browser", "./broken"]).stderr,
        &["no display"],
    );
    assert!(!has_pdf());

    print();
    fs::remove_file(space.path("out/roomdecay-files.txt")).unwrap();
    run(&[]);
    assert!(!has_pdf() && !space.path("out/client-2.html").exists());
    assert!(!space.path("out/results-2.xlsx").exists());

    print();
    space.write("out/client.pdf", "signed");
    assert_says(&print().stdout, &["client-2.pdf"]);
    assert_eq!(space.read("out/client.pdf"), "signed");
}

#[cfg(unix)]
#[test]
fn neither_a_survey_nor_a_stored_report_chooses_the_browser() {
    let space = measured_hall("", 0.5);
    write_script(&space, "printer", PRINTING_SCRIPT);
    write_script(&space, "s/chromium", "touch started");
    space.write("s/survey.toml", "[report]\nbrowser = './chromium'\n");
    let print = |arguments: &[&str]| {
        let mut command = space.command(arguments);
        let output = command
            .env("ROOMDECAY_BROWSER", "./printer")
            .arg("--pdf")
            .output();
        assert!(space.path("out/client.pdf").exists() && !space.path("started").exists());
        String::from_utf8(output.unwrap().stderr).unwrap()
    };
    assert_says(
        &print(&["run", "s", "-o", "out"]),
        &["ignored in survey.toml"],
    );
    let record = space.read("out/run.json");
    assert!(record.contains(r#""browser": null"#));
    space.write(
        "out/run.json",
        record.replace(r#""browser": null"#, r#""browser": "s/chromium""#),
    );
    print(&["plot", "out"]);
}

fn output_of(space: &Workspace, program: &str, arguments: &[&str]) -> String {
    let mut command = Command::new(program);
    let output = command.args(arguments).current_dir(space.path("")).output();
    String::from_utf8(output.expect("poppler-utils is installed").stdout).unwrap()
}

#[test]
#[ignore = "needs chromium and pdftotext on PATH"]
fn in_a_browser_the_example_prints_on_few_numbered_pages_with_each_room_on_one() {
    let space = Workspace::new();
    space.run(&["init", "--example", "school"]).expect(0);
    space.run(&["advise", "school", "--write"]).expect(0);
    space
        .run(&["run", "school", "-o", "a #1", "--models", "sabine"])
        .expect(0);
    for (paper, size) in [("a4", "(A4)"), ("letter", "(letter)")] {
        space
            .run(&[
                "plot", "a #1", "--rooms", "library", "--pdf", "--paper", paper,
            ])
            .expect(0);
        assert_says(&output_of(&space, "pdfinfo", &["a #1/client.pdf"]), &[size]);
        let text = output_of(&space, "pdftotext", &["-layout", "a #1/client.pdf", "-"]);
        let pages: Vec<&str> = text.split_terminator('\u{c}').collect();
        assert!((5..=14).contains(&pages.len()), "{} pages", pages.len());
        for (index, page) in pages.iter().enumerate() {
            assert_says(page, &[&format!("Page {} of {}", index + 1, pages.len())]);
        }
        assert_says(
            pages[0],
            &["Summary", "new classroom", "subject to the reservations"],
        );
        let hall = pages
            .iter()
            .find(|page| page.contains("Before treatment:"))
            .unwrap();
        assert_says(
            hall,
            &[
                "dining hall",
                "Frequency (Hz)",
                "Upper limit",
                "Quantity",
                "Alternatives",
            ],
        );
    }
}

#[test]
#[ignore = "needs chromium on PATH"]
fn in_a_browser_the_page_fits_a_phone_and_shows_its_logo_and_plot() {
    let space = designed_office();
    let name = format!("教室 قاعة {}", "Mehrzweckraum".repeat(8));
    for file in ["s/rooms.csv", "s/surfaces.csv", "s/objects.csv"] {
        space.write(file, space.read(file).replace("office", &name));
    }
    space.write("s/logo.svg", LOGO).write(
        "s/survey.toml",
        format!("[project]\nlogo = 'logo.svg'\ntitle = '{name}'\n"),
    );
    space
        .run(&[
            "run", "s", "-o", "out", "--models", "sabine", "--bands", "third",
        ])
        .expect(0);
    // The page allows no script, so the frame's parent measures it.
    let page = space
        .read("out/client.html")
        .replace('&', "&amp;")
        .replace('"', "&quot;");
    let probe = "const page = this.contentDocument; document.title = [page.documentElement.scrollWidth <= 360, \
                 page.images[0].naturalWidth > 0, page.querySelector('svg').clientWidth > 280]";
    space.write("phone.html", format!(r#"<meta charset="utf-8"><iframe width=360 height=700 onload="{probe}" srcdoc="{page}"></iframe>"#));
    let shown = crate::draw_a_report::chromium(&space, "--dump-dom", "phone.html");
    assert!(
        shown.contains("<title>true,true,true</title>"),
        "{shown:.300}"
    );
}

//! The plots and the page, from `run` and again from `plot`.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use crate::common::{Workspace, in_repository};

pub(crate) const AWKWARD_NAMES: [&str; 7] = [
    "<script>alert(1)</script>",
    "=1+1",
    "../../outside",
    "'s-Hertogenbosch",
    "教室",
    "NUL",
    "</noscript>\u{1b}[2J",
];
const QUICK_MODELS: [&str; 2] = ["--models", "sabine,eyring,arau"];

/// Writes a synthetic survey whose rooms have measured values, an absorbent ceiling and a requirement.
fn write_survey(space: &Workspace, folder: &str, names: &[impl AsRef<str>]) {
    let mut rooms = "room,length_m,width_m,height_m,requirement\n".to_owned();
    let mut surfaces = "room,face,material,area_m2\n".to_owned();
    let mut measured = "room,band_hz,t20_s,c50_db\n".to_owned();
    for (name, number) in names.iter().map(AsRef::as_ref).zip(0..) {
        rooms += &format!("{name},{},7,3,A3\n", 20 - number % 15);
        surfaces += &format!("{name},ceiling,tile,\n{name},floor,hard,\n{name},walls,hard,\n");
        for band_hz in [125, 250, 500, 1000, 2000, 4000] {
            measured += &format!("{name},{band_hz},0.{},3\n", 60 + number % 30);
        }
    }
    let materials = "material,125,4000\ntile,0.5,0.5\nhard,0.05,0.05\n".to_owned();
    for (file, table) in [
        ("rooms", rooms),
        ("surfaces", surfaces),
        ("measured", measured),
        ("materials", materials),
    ] {
        space.write(&format!("{folder}/{file}.csv"), table);
    }
}

fn report_of(names: &[impl AsRef<str>], options: &[&str]) -> Workspace {
    let space = Workspace::new();
    write_survey(&space, "school", names);
    space
        .run(
            &[
                &["run", "school", "-o", "report"],
                &QUICK_MODELS[..],
                options,
            ]
            .concat(),
        )
        .expect(0);
    space
}

/// Every file under a folder, by its path from there.
pub(crate) fn contents(space: &Workspace, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let folder = space.path(folder);
    let files = walkdir::WalkDir::new(&folder)
        .into_iter()
        .flatten()
        .map(walkdir::DirEntry::into_path);
    let entry = |path: std::path::PathBuf| {
        Some((
            path.strip_prefix(&folder)
                .ok()?
                .to_str()?
                .replace('\\', "/"),
            fs::read(&path).ok()?,
        ))
    };
    files.filter_map(entry).collect()
}

fn size_of_non_blank_png(png: &[u8]) -> (u32, u32) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(png))
        .read_info()
        .unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    assert!(
        pixels.iter().filter(|&&pixel| pixel != pixels[0]).count() > pixels.len() / 100,
        "blank"
    );
    (frame.width, frame.height)
}

#[test]
fn the_example_has_every_kind_of_plot_and_its_page_shows_them_all() {
    let space = Workspace::new();
    space
        .run(&["run", &in_repository("data/example-school"), "-o", "report"])
        .expect(0);
    let files = contents(&space, "report");
    let page = space.read("report/index.html");
    let kinds = "t20 c50 g before-after t20-models-survey t20-models-neubauer decays distance model-decays sakuma ceiling \
                 illumination ranking-survey ranking-neubauer predicted-measured-t20 held-out errors-t20 absorption";
    for kind in kinds.split_whitespace() {
        assert!(
            files
                .keys()
                .any(|path| path.ends_with(&format!("/{kind}.png"))),
            "no {kind}"
        );
    }
    let pictures = files.iter().filter(|(path, _)| path.ends_with(".png"));
    assert_eq!(pictures.clone().count(), page.matches("<img ").count());
    for (path, png) in pictures {
        assert_eq!(size_of_non_blank_png(png).0, 1440, "{path}");
        assert!(page.contains(&format!("src=\"{path}\"")), "{path}");
    }
    assert!(!page.contains("src=\"http") && !page.contains("href=\"http"));

    fs::remove_dir_all(space.path("report/plots")).unwrap();
    space.run(&["plot", "report"]).expect(0);
    assert!(contents(&space, "report") == files);
}

#[test]
fn awkward_names_stay_text_and_are_redrawn_byte_for_byte_without_the_survey() {
    let long = "Seminar room ".repeat(40) + "2";
    let space = report_of(&[&AWKWARD_NAMES[..], &[&long]].concat(), &[]);
    fs::remove_dir_all(space.path("school")).unwrap();
    let files = contents(&space, "");
    assert!(
        files
            .keys()
            .all(|path| path.starts_with("report/") && path.is_ascii() && path.len() < 120)
    );
    assert_eq!(
        files
            .keys()
            .filter(|path| path.ends_with("/t20.png"))
            .count(),
        AWKWARD_NAMES.len() + 1
    );
    let rooms: Vec<String> = space
        .table("report/room_summary.csv")
        .iter()
        .map(|row| row.text("room").to_owned())
        .collect();
    assert_eq!(
        rooms[..4],
        [
            AWKWARD_NAMES[0],
            "'=1+1",
            AWKWARD_NAMES[2],
            AWKWARD_NAMES[3]
        ]
    );
    let page = space.read("report/index.html");
    assert_eq!(page.matches("<script").count(), 1);
    assert!(page.contains("<h3>=1+1</h3>") && page.contains("<h3>教室</h3>"));

    fs::remove_dir_all(space.path("report/plots")).unwrap();
    fs::remove_file(space.path("report/index.html")).unwrap();
    space.run(&["plot", "report", "--jobs", "1"]).expect(0);
    assert!(contents(&space, "") == files);

    space
        .run(&["plot", "report", "--svg", "--size", "300", "-o", "copy"])
        .expect(0);
    for (path, svg) in contents(&space, "copy")
        .iter()
        .filter(|(path, _)| path.ends_with(".svg"))
    {
        let svg = String::from_utf8_lossy(svg);
        assert!(
            !svg.contains("<script") && !svg.contains('\u{1b}'),
            "{path}"
        );
    }
    assert_eq!(
        space.read("copy/comparison.csv"),
        space.read("report/comparison.csv")
    );
}

/// Whether the Chinese name is drawn depends on this machine's fonts. Either way, the plots and the
/// page must agree on whether it needs a number.
#[test]
fn names_in_other_scripts_are_drawn_or_else_numbered_in_both_plots_and_page() {
    let names = ["教室", "כיתה 2", "قاعة"];
    let space = report_of(&names, &["--no-plots"]);
    space
        .run(&["plot", "report", "--svg", "--parameters", "t20"])
        .expect(0);
    let page = space.read("report/index.html");
    let heat_map = space.read("report/plots/school/errors-t20.svg");
    for (name, number) in names.into_iter().zip(1..) {
        assert!(heat_map.contains(name), "{name}");
        let is_numbered = heat_map.contains(&format!("No. {number} "));
        assert_eq!(is_numbered, page.contains(&format!("No.\u{a0}{number}")));
        assert!(
            !is_numbered || name == "教室",
            "the built-in font has {name}"
        );
    }
    assert!(heat_map.contains("\u{2067}כיתה 2\u{2069}"));
    assert!(page.contains("alt=\"כיתה 2: reverberation time T20\""));
}

#[test]
fn options_choose_rooms_models_parameters_and_size() {
    let space = report_of(&["Hall", "Studio", "Foyer"], &[]);
    let choice = [
        "--rooms",
        "hall,Foyer",
        "--models",
        "arau",
        "--parameters",
        "T30,c50_db",
        "--basis",
        "catalogue",
        "--size",
        "800x500",
        "--svg",
    ];
    space
        .run(&[&["plot", "report"], &choice[..]].concat())
        .expect(0);
    let files = contents(&space, "report/plots/school");
    assert!(files.contains_key("hall/t30.png") && files.contains_key("foyer/c50.png"));
    for (path, content) in &files {
        assert!(
            !path.starts_with("studio") && !path.contains("t20") && !path.contains("survey"),
            "{path}"
        );
        if let Some(stem) = path.strip_suffix(".png") {
            assert_eq!(size_of_non_blank_png(content), (800, 500));
            assert!(
                !String::from_utf8_lossy(&files[&format!("{stem}.svg")]).contains("eyring"),
                "{path}"
            );
        }
    }
    let svg = space.read("report/plots/school/hall/t30.svg");
    assert!(
        svg.contains("arau")
            && svg.contains("T30 (s)")
            && svg.contains("catalogue basis")
            && svg.contains("width=\"800\"")
    );
}

#[test]
fn a_wrong_choice_or_a_damaged_table_is_named_and_changes_nothing() {
    let space = report_of(&["Hall"], &["--no-plots"]);
    space.write(
        "report/forecast.csv",
        space.read("report/forecast.csv") + "school,Hall\n",
    );
    let lines = space.read("report/forecast.csv").lines().count();
    let damaged = space.run(&["plot", "report"]).expect(2);
    assert!(
        damaged.stderr.contains(&format!("forecast.csv:{lines}:")),
        "{}",
        damaged.stderr
    );

    fs::remove_file(space.path("report/forecast.csv")).unwrap();
    let files = contents(&space, "");
    for (arguments, words) in [
        (&["report", "--rooms", "Hal"][..], "did you mean `Hall`?"),
        (&["report", "--models", "fitzroy"], "no model `fitzroy`"),
        (&["report", "--size", "0x0"], "give 200 to 8000"),
        (&["school"], "no report folder"),
    ] {
        let finished = space.run(&[&["plot"], arguments].concat()).expect(2);
        assert!(finished.stderr.contains(words), "{}", finished.stderr);
    }
    assert!(contents(&space, "") == files);
}

#[test]
fn a_model_that_this_program_lacks_is_still_drawn() {
    let space = report_of(&["Hall"], &["--no-plots"]);
    for table in ["predictions", "comparison", "ranking"] {
        let path = format!("report/{table}.csv");
        space.write(
            &path,
            space.read(&path).replace(",arau,", ",from-the-future,"),
        );
    }
    space.run(&["plot", "report", "--svg"]).expect(0);
    let svg = space.read("report/plots/school/hall/t20-models-catalogue.svg");
    assert!(svg.contains("from-the-future") && svg.contains("Other models"));
}

#[test]
fn fitted_rows_alone_name_no_best_model() {
    let space = report_of(&["Hall", "Studio"], &["--bases", "neubauer", "--no-plots"]);
    let page = space.read("report/index.html");
    assert!(
        page.contains("No model can be named the best") && page.contains("zero by construction")
    );
    assert!(!page.contains("predicts best") && !page.contains("leads"));
}

#[test]
fn a_batch_has_pooled_plots_and_a_section_for_each_survey() {
    let space = Workspace::new();
    write_survey(&space, "all/North wing", &["Hall", "Studio"]);
    write_survey(&space, "all/north-wing", &["Hall", "Studio"]);
    space
        .run(&[&["run", "all", "-o", "report"], &QUICK_MODELS[..]].concat())
        .expect(0);
    let page = space.read("report/index.html");
    assert!(space.path("report/plots/ranking-survey.png").exists());
    for survey in ["north-wing", "north-wing-2"] {
        assert!(
            space
                .path(&format!("report/plots/{survey}/hall/t20.png"))
                .exists()
        );
        assert!(page.contains(&format!("id=\"survey.{survey}\"")));
        let materials = space.read(&format!("report/fitted/{survey}/materials.csv"));
        space.write("all/north-wing/materials.csv", materials);
        space
            .run(&["predict", "all/north-wing", "--models", "sabine"])
            .expect(0);
    }
}

/// A script that tests the page from inside a frame as wide as a phone, and posts the result to
/// the page that holds the frame.
const PROBE: &str = r##"<script>
addEventListener("load", async () => {
  const table = document.querySelector("table");
  const heading = [...table.tHead.rows[0].cells].find(cell => cell.textContent.startsWith("Volume"));
  const volumes = () => [...table.tBodies[0].rows].map(row => +row.cells[heading.cellIndex].textContent);
  const rises = values => values.every((value, index) => index == 0 || values[index - 1] <= value);
  const found = { unsorted: !rises(volumes()) };
  heading.click();
  found.rises = rises(volumes());
  heading.click();
  found.falls = rises(volumes().reverse());
  found.waits = !document.querySelector(".room table");
  table.querySelector("a").click();
  found.opens = !!document.querySelector(".room[open] table");
  const picture = document.querySelector(".room[open] img");
  picture.loading = "eager";
  found.picture = await new Promise(done => picture.naturalWidth ? done(true) : picture.onload = () => done(true));
  document.getElementById("unfold").click();
  found.fits = document.documentElement.scrollWidth <= innerWidth;
  found.harmless = document.scripts.length == 2;
  const failed = Object.keys(found).filter(name => !found[name]);
  parent.postMessage(failed.length ? "failed: " + failed : "all hold", "*");
});
</script>"##;

pub(crate) fn chromium(space: &Workspace, action: &str, page: &str) -> String {
    let mut command = Command::new("chromium");
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    command.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--virtual-time-budget=20000",
    ]);
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&fs::metadata(space.path("")).unwrap()) == 0 {
        // Chromium refuses to start as root without this.
        command.arg("--no-sandbox");
    }
    command.arg(format!(
        "--user-data-dir={}",
        space.path("profile").display()
    ));
    let output = command
        .arg(action)
        .arg(space.path(page))
        .current_dir(space.path(""))
        .output();
    String::from_utf8(output.expect("chromium is on PATH").stdout).unwrap()
}

#[test]
#[ignore = "needs chromium on PATH"]
fn in_a_browser_the_page_sorts_fits_a_phone_and_prints_on_a4() {
    let numbered = (0..30).map(|number| format!("room-{number}"));
    let names: Vec<String> = AWKWARD_NAMES
        .into_iter()
        .map(str::to_owned)
        .chain(numbered)
        .collect();
    let space = report_of(&names, &[]);
    space.write("report/probe.html", space.read("report/index.html") + PROBE);
    let frame = "<script>onmessage = event => document.title = event.data</script><iframe src=probe.html width=360 height=700></iframe>";
    space.write("report/phone.html", frame);
    let page = chromium(&space, "--dump-dom", "report/phone.html");
    assert!(page.contains("<title>all hold</title>"), "{page}");

    chromium(&space, "--print-to-pdf=report.pdf", "report/index.html");
    let pdf = fs::read(space.path("report.pdf")).unwrap();
    assert!(String::from_utf8_lossy(&pdf).contains("/MediaBox [0 0 594.9"));
}

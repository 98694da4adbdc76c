//! A user's program that goes from a new survey to a checked report, by the first release's paths.

use std::error::Error;
use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering};

use roomdecay::acoustics::{Band, Bandwidth, Climate, DecayRange, Face, Parameter, Room, Shoebox};
use roomdecay::audio::Sweep;
use roomdecay::report::{self, Folder, Format, PlotOptions};
use roomdecay::tables::{Finding, Origin, Verdict};
use roomdecay::{Basis, Options, Progress, Starter, check, models, survey};

type Outcome = Result<(), Box<dyn Error>>;

#[test]
fn it_runs_a_model_on_a_room_built_in_code() -> Outcome {
    let shape = Shoebox::new(9.0, 7.0, 3.0).ok_or("not a box")?;
    let bands = Band::range(Bandwidth::Octave, 1000, 1000);
    let mut room = Room::new(shape, Climate::new(20.0, 50.0), &bands).without_air();
    for &face in Face::ALL {
        room = room.with_face(face, &[0.2], &[1.0])?;
    }

    // Sabine's formula: 0.161 × 189 m³ / (0.2 × 222 m² + 5.6 m²) = 0.609 s.
    let sabine = models::find("sabine").ok_or("no such model")?;
    let furnished = sabine.predict(&room.clone().with_objects(&[5.6])?);
    let decay = furnished[0].decay.as_ref().ok_or("no decay")?;
    assert!((decay.time_s(DecayRange::T30).ok_or("no T30")? - 0.609).abs() < 0.002);
    assert_eq!(furnished[0].flags.words().count(), 0);

    // The mean free path is 4V/S.
    let paths = models::free_paths(&room, 0, 2000, 1).ok_or("no such band")?;
    assert!((paths.mean_m / (4.0 * 189.0 / 222.0) - 1.0).abs() < 0.02);
    let traced = models::trace_particles(&room, 2000, 1);
    assert!(traced.predictions[0].value(Parameter::T20, 5.0).is_some());
    let field = models::DecayField::new(&room, 0).ok_or("no late decay")?;
    assert_eq!(field.illumination().len(), 6);
    Ok(())
}

#[test]
fn it_runs_reports_checks_and_advises() -> Outcome {
    let scratch = tempfile::tempdir()?;
    let (site, output) = (scratch.path().join("site"), scratch.path().join("report"));
    roomdecay::init(&site, Starter::Tables)?;
    let rooms = "room,length_m,width_m,height_m,requirement\nclass,9,7,3,DIN 18041 A3\n";
    fs::write(site.join("rooms.csv"), rooms)?;
    let mut surfaces = "room,face,material\n".to_owned();
    for face in Face::ALL {
        surfaces += &format!("class,{face},render\n");
    }
    fs::write(site.join("surfaces.csv"), surfaces)?;
    let materials = "material,125,250,500,1000,2000,4000\nrender,0.05,0.05,0.05,0.05,0.05,0.05\n";
    fs::write(site.join("materials.csv"), materials)?;
    let config = scratch.path().join("mine.toml");
    fs::write(&config, "[air]\nabsorption = false\n")?;
    let options = Options::default()
        .config(&config)
        .set("prediction.models", r#"["sabine"]"#);

    // Sabine's formula: 0.161 × 189 m³ / (0.05 × 222 m²) = 2.74 s.
    let predicted = roomdecay::predict(&site, &options, &|_| ())?;
    assert_eq!(predicted.predictions.len(), 6);
    for row in &predicted.predictions {
        assert_eq!((row.basis, &*row.model), (Basis::Catalogue, "sabine"));
        assert!((row.t20_s.get().ok_or("no T20")? - 2.74).abs() < 0.01);
    }

    let steps = AtomicUsize::new(0);
    let count = |_: Progress| _ = steps.fetch_add(1, Ordering::Relaxed);
    let mut run = roomdecay::run(&[&site], &options, &count)?;
    assert!(steps.into_inner() > 0 && !run.tables.has_errors());
    let overview = run.tables.overview();
    assert_eq!(
        (overview[0].origin, overview[0].verdict),
        (Some(Origin::Forecast), Some(Verdict::Fail))
    );
    assert!(report::leaders(&run.tables, "site").is_none());
    let mut printed = Vec::new();
    report::print(&overview, Format::Csv, &mut printed)?;
    assert!(String::from_utf8(printed)?.starts_with("survey,room,origin,t20_mid_s"));

    let mut plots = PlotOptions::default();
    plots.parameters = vec![Parameter::T20];
    Folder::prepare(&output)?.write(&mut run, Some(&plots), &|_| ())?;
    assert!(output.join("plots/site/class/t20.png").is_file());
    assert_eq!(report::read(&output)?.tables, run.tables);
    let checked = check::compare(&mut run, Some(&output))?;
    assert!(checked.findings.is_empty() && checked.compared > 0);

    let advice = roomdecay::advise(&site, &options, &|_| ())?;
    assert!(advice.rows.iter().any(|row| row.finding == Finding::Treat));
    assert_eq!(
        advice.write_proposals()?.map(|file| file.is_file()),
        Some(true)
    );
    Ok(())
}

#[test]
fn it_measures_files_and_lists_the_catalogue() -> Outcome {
    let folder = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/data/example-school/ir/library"
    );
    let options = Options::default()
        .set("bands.low_hz", 500)
        .set("bands.high_hz", 1000);
    let measured = roomdecay::measure(&[folder], &options, &|_| ())?;
    assert!(!measured.measurements.is_empty());
    for row in &measured.measurements {
        assert!([500, 1000].contains(&row.band_hz) && row.t20_s.get().is_some());
    }

    let scratch = tempfile::tempdir()?;
    let mut sweep = Sweep::default();
    sweep.duration_s = 2.0;
    sweep.write(&scratch.path().join("sweep.wav"))?;
    assert!(fs::read(scratch.path().join("sweep.wav"))?.starts_with(b"RIFF"));
    let error = roomdecay::run(&[scratch.path().join("nowhere")], &options, &|_| ()).unwrap_err();
    assert!(!error.problems().is_empty());
    assert!(
        survey::catalogue()
            .iter()
            .any(|row| &*row.name == "person minimum")
    );
    Ok(())
}

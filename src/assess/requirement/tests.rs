use super::*;

fn size(volume_m3: f64, height_m: f64) -> RoomSize {
    RoomSize {
        volume_m3: Some(volume_m3),
        height_m: Some(height_m),
    }
}

/// The first limit that covers 1000 Hz or has no bands: its parameter, number of bands, min and max.
fn limit(text: &str, size: RoomSize) -> (Parameter, usize, Option<f64>, Option<f64>) {
    let limits = built_in(text, size).expect(text).limits;
    let covers = |limit: &&ValueLimit| {
        limit.bands.is_empty() || limit.bands.iter().any(|band| band.nominal_hz() == 1000)
    };
    let limit = limits.iter().find(covers).unwrap();
    let rounded = |end: Option<f64>| end.map(|value| (value * 1e4).round() / 1e4);
    (
        limit.parameter,
        limit.bands.len(),
        rounded(limit.min),
        rounded(limit.max),
    )
}

fn min_and_max(text: &str, volume_m3: f64) -> (Option<f64>, Option<f64>) {
    let (.., min, max) = limit(text, size(volume_m3, 3.0));
    (min, max)
}

#[test]
fn every_rule_has_a_source_and_is_found_by_each_of_its_names() {
    let standards = rules::read().unwrap();
    let objects = survey::catalogue();
    for standard in &standards {
        assert!(!standard.rules.is_empty() || !standard.remedy.is_empty());
        for name in standard.occupants.iter().flat_map(|(from, to)| [from, to]) {
            assert!(
                objects.iter().any(|object| *object.name == **name),
                "{name}"
            );
        }
        for rule in &standard.rules {
            assert!(rule.source.starts_with("http") && !rule.size_ranges.is_empty());
            for first in standard.aliases.iter().chain([&standard.name]) {
                for second in rule.aliases.iter().chain([&rule.name]) {
                    let text = format!("{first} {second}");
                    let (found_standard, found_rule) = names::find(&text).expect(&text);
                    assert_eq!(
                        found_standard.full_name(found_rule),
                        standard.full_name(rule),
                        "{text}"
                    );
                    assert_eq!(written_out::limits(&text), None, "{text}");
                }
            }
            for limits in rule.size_ranges.iter().flat_map(|range| &range.limits) {
                let has_bands = limits.parameter.is_none_or(Parameter::has_bands);
                assert_eq!(has_bands, !limits.bands_hz.is_empty());
                assert!(limits.min.or(limits.max).is_some());
                // The wording gives only the first and the last band.
                assert!(
                    limits
                        .bands_hz
                        .windows(2)
                        .all(|pair| pair[1] == 2 * pair[0])
                );
                assert!(
                    limits
                        .bands_hz
                        .iter()
                        .all(|&hz| Band::new(hz, Bandwidth::Octave).is_some())
                );
            }
        }
    }
}

#[test]
fn din_targets_follow_the_standards_formulas() {
    let target_s = |group: u8, volume_m3| {
        let (_, max) = min_and_max(&format!("DIN 18041 A{group}"), volume_m3);
        max.map(|max| (max / 1.2 * 100.0).round() / 100.0)
    };
    // lg 250 = 2.398
    let targets = [1, 2, 3, 4, 5].map(|group| target_s(group, 250.0));
    assert_eq!(targets, [1.15, 0.75, 0.60, 0.48, 0.80].map(Some));
    assert_eq!(target_s(5, 20_000.0), Some(2.0));
    let outside = [target_s(4, 500.0), target_s(2, 49.0), target_s(5, 30_001.0)];
    assert_eq!(outside, [None; 3]);
}

#[test]
fn din_group_b_asks_for_less_absorption_per_volume_in_a_higher_room() {
    let limit_of_group =
        |group: u8, height_m| limit(&format!("DIN 18041 B{group}"), size(100.0, height_m));
    for (group, low_room, at_10_m) in [
        (2, 0.15, 9.49),
        (3, 0.2, 7.82),
        (4, 0.25, 6.82),
        (5, 0.3, 6.16),
    ] {
        assert_eq!(
            limit_of_group(group, 2.5),
            (Parameter::AbsorptionPerVolume, 1, Some(low_room), None)
        );
        assert!((limit_of_group(group, 10.0).2.unwrap() - 1.0 / at_10_m).abs() < 1e-4);
    }
    assert_eq!(
        built_in("DIN 18041 B1", size(100.0, 3.0)).unwrap().limits,
        []
    );
    let unknown = RoomSize {
        height_m: None,
        ..size(100.0, 3.0)
    };
    let limits = built_in("DIN 18041 B3", unknown).unwrap().limits;
    assert!(limits.len() == 4 && limits.iter().all(|limit| limit.flags.excludes()));
}

#[test]
fn the_american_steps_are_whole_cubic_feet() {
    let max_s = |text, volume_ft3: f64| min_and_max(text, volume_ft3 * 0.3048f64.powi(3)).1;
    let volumes_ft3 = [10_000.0, 10_001.0, 19_999.0, 20_000.0, 20_001.0];
    let (short, long) = (Some(0.6), Some(0.7));
    assert_eq!(
        volumes_ft3.map(|ft3| max_s("ANSI S12.60", ft3)),
        [short, long, long, long, None]
    );
    assert_eq!(
        volumes_ft3.map(|ft3| max_s("ICC A117.1", ft3)),
        [short, long, long, None, None]
    );
}

#[test]
fn the_other_rules_have_their_sources_figures() {
    use Parameter::*;
    for (text, volume_m3, height_m, expected) in [
        ("ASR A3.7 Callcenter", 300.0, 3.0, (T20, 1, None, Some(0.5))),
        (
            "ASR A3.7 Grossraumbüro",
            300.0,
            3.0,
            (T20, 1, None, Some(0.6)),
        ),
        (
            "ASR A3.7 single office",
            40.0,
            3.0,
            (T20, 1, None, Some(0.8)),
        ),
        (
            "ASR A3.7 teaching",
            250.0,
            3.0,
            (T20, 1, Some(0.48), Some(0.72)),
        ),
        (
            "ASR A3.7 other",
            250.0,
            3.0,
            (MeanAbsorption, 4, Some(0.3), None),
        ),
        ("BB93 (2015) SEN", 150.0, 3.0, (T20, 6, None, Some(0.4))),
        ("BR18 day care", 400.0, 4.0, (T20, 1, None, Some(0.4))),
        (
            "BR18 day care",
            400.0,
            4.1,
            (AbsorptionPerFloorArea, 1, Some(1.2), None),
        ),
        (
            "BR15 open teaching area",
            400.0,
            3.0,
            (AbsorptionPerFloorArea, 1, Some(1.3), None),
        ),
        (
            "arrete 2003 teaching",
            12.5 * 6.25 * 3.2,
            3.2,
            (T20, 3, Some(0.4), Some(0.8)),
        ),
        (
            "Arrêté du 25 avril 2003, salle de classe",
            251.0,
            3.0,
            (T20, 3, Some(0.6), Some(1.2)),
        ),
        ("Arrêté 2003 dining", 251.0, 3.0, (T20, 3, None, Some(1.2))),
        ("Arrêté 2003 other", 1000.0, 3.0, (T20, 3, None, Some(1.5))),
        (
            "Arrêté 2003 corridor",
            100.0,
            3.0,
            (LiningPerFloorArea, 0, Some(0.5), None),
        ),
    ] {
        assert_eq!(limit(text, size(volume_m3, height_m)), expected, "{text}");
    }
}

#[test]
fn a_rule_is_found_however_it_is_spelt() {
    for text in [
        "DIN 18041 A3",
        "din18041-a3",
        "DIN 18041:2016 A3",
        "DIN 18041:2016-03 A3",
        "DIN 18041 RG A3",
        "DIN 18041, Raumgruppe A 3 (2016)",
        "A3",
        "din a3",
    ] {
        assert_eq!(min_and_max(text, 250.0), (Some(0.48), Some(0.72)), "{text}");
    }
    for text in [
        "ANSI S12.60",
        "ansi-s12.60",
        "ANSI/ASA S12.60",
        "ANSI/ASA S12.60-2010/Part 1 (2010)",
        "ANSI/ASA S12.60-2010/Part 1 (R2020)",
        "S12.60",
        "ICC A117.1-2017 §808",
        "0.6",
        "T ≤ 0,6 s",
        "max 0.6 s",
        "RT<=0.6s",
    ] {
        assert_eq!(min_and_max(text, 283.0), (None, Some(0.6)), "{text}");
    }
}

#[test]
fn a_limit_can_be_written_out() {
    use Parameter::*;
    for (text, expected) in [
        ("0.5 to 0.7 s", (T20, 1, Some(0.5), Some(0.7))),
        ("T30 0,5–0,7 s", (T30, 1, Some(0.5), Some(0.7))),
        ("Tmf 0.8 s", (T20, 3, None, Some(0.8))),
        ("T_mf ≤ 0,8s", (T20, 3, None, Some(0.8))),
        ("Tmf 0.4-0.8", (T20, 3, Some(0.4), Some(0.8))),
        ("STI ≥ 0.6", (Sti, 0, Some(0.6), None)),
        (
            "A/V >= 0.25 1/m",
            (AbsorptionPerVolume, 1, Some(0.25), None),
        ),
        (
            "A/floor min 1.2",
            (AbsorptionPerFloorArea, 1, Some(1.2), None),
        ),
        ("A > 3", (AbsorptionArea, 1, Some(3.0), None)),
        ("A 40 m²", (AbsorptionArea, 1, Some(40.0), None)),
    ] {
        assert_eq!(limit(text, size(250.0, 3.0)), expected, "{text}");
    }
}

#[test]
fn an_ambiguous_or_implausible_requirement_is_refused() {
    for text in [
        "",
        "DIN 18041",
        "DIN 18041:2004 A3",
        "DIN 18041 A3 A4",
        "ANSI S12.60 Part 2",
        "ASR A3.7",
        "A6",
        "A < 3",
        "600",
        "0.7-0.5",
        "-0.6",
        "> 0.6",
        "min 0.6",
        "STI < 0.5",
        "STI 60",
        "nan",
        "BB93",
    ] {
        assert_eq!(built_in(text, size(250.0, 3.0)), None, "{text}");
    }
    let remedy = |text| names::remedy(text).unwrap();
    assert!(remedy("DIN 18041:2004 A3").contains("edition of 2016"));
    assert!(remedy("ASR A3.7").contains("`ASR A3.7 open office`"));
    assert!(remedy("BB93 classroom").contains("`Tmf 0.8 s`"));
}

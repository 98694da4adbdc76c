//! Repeats the tuning of the forecast's two constants, the furniture's scattering area and the
//! allowance, on measured rooms. It is a grid search with leave-one-out cross-validation.

use std::path::PathBuf;

use crate::acoustics::Parameter;
use crate::calibrate::fit::{AdjustableRoom, Corrections, Observable, Unknown};
use crate::measure::{self, MeasuredRoom};
use crate::settings::Options;
use crate::{models, survey};

/// The factors that are tried on the furniture's scattering area, and on the allowance.
const FACTORS: [f64; 9] = [0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0];

/// The mean of |ln(forecast / measured)| from 250 Hz up, with these factors on the two constants.
fn mean_error(
    room: &AdjustableRoom,
    measured: &MeasuredRoom,
    [furniture, allowance]: [f64; 2],
) -> f64 {
    let (without_allowance, with_allowance) = (
        room.for_models(&Corrections::default()),
        room.with_allowance(&Corrections::default()),
    );
    let usual_allowance = |band: usize| {
        with_allowance.surfaces[0].absorption[band] - without_allowance.surfaces[0].absorption[band]
    };
    let bands = 0..without_allowance.bands.len();
    let allowance_correction = bands
        .clone()
        .map(|band| (allowance - 1.0) * usual_allowance(band));
    let mut corrections = Corrections::default();
    corrections.add(Unknown::Furniture, &vec![furniture.ln(); bands.len()]);
    corrections.add(
        Unknown::Allowance,
        &allowance_correction.collect::<Vec<_>>(),
    );
    let tuned = room.for_forecast(&corrections);
    let error = |band: usize| {
        let averages = &measured.averages[band];
        let (parameter, average) = [Parameter::T20, Parameter::T30]
            .into_iter()
            .find_map(|parameter| Some((parameter, averages[parameter].as_ref()?)))?;
        let values = models::forecast_formula(
            tuned.as_box().unwrap(),
            band,
            &room.survey.settings.prediction,
            &[],
            Default::default(),
        );
        let time_s = values[Observable { band: 0, parameter }.index()]
            .number
            .unwrap();
        Some((time_s / average.mean).ln().abs())
    };
    let errors: Vec<f64> = (1..tuned.bands.len()).filter_map(error).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn tuned_on_the_other_eight_each_room_with_an_absorbent_ceiling_is_within_19_percent() {
    let field = PathBuf::from(std::env::var("ROOMDECAY_DATA").unwrap()).join("surveys/field");
    let (locations, _) = survey::find(&[field.join("described")], &Options::default());
    let (survey, _) = survey::read(&locations[0], &Options::default()).unwrap();
    let measured = measure::survey(&survey, &|_| ());
    let about = std::fs::read_to_string(field.join("about.csv")).unwrap();
    let is_absorbent = |name: &str| {
        let mut lines = about.lines().filter(|line| line.contains(",absorbent,"));
        lines.any(|line| line.starts_with(&format!("{name},")))
    };
    let trials: Vec<[f64; 2]> = FACTORS
        .iter()
        .flat_map(|&a| FACTORS.map(|b| [a, b]))
        .collect();
    // For each room, its error in each trial.
    let errors: Vec<Vec<f64>> = (survey.rooms.iter().enumerate())
        .filter(|(_, room)| is_absorbent(&room.name))
        .map(|(id, room)| {
            let room = AdjustableRoom::new(&survey, id, room).unwrap();
            let measured_room = measured.rooms[id].as_ref().unwrap();
            trials
                .iter()
                .map(|&factors| mean_error(&room, measured_room, factors))
                .collect()
        })
        .collect();
    assert_eq!(errors.len(), 9);
    let sum_without = |trial: usize, left_out: Option<usize>| -> f64 {
        let kept = (0..errors.len()).filter(|&room| Some(room) != left_out);
        kept.map(|room| errors[room][trial]).sum()
    };
    let best_without = |left_out| {
        let by_error =
            |a: &usize, b: &usize| sum_without(*a, left_out).total_cmp(&sum_without(*b, left_out));
        (0..trials.len()).min_by(by_error).unwrap()
    };
    let cross_validated = (0..9)
        .map(|room| errors[room][best_without(Some(room))])
        .sum::<f64>()
        / 9.0;
    let error_with = |factors| {
        sum_without(
            trials.iter().position(|trial| *trial == factors).unwrap(),
            None,
        ) / 9.0
    };
    let (best, as_shipped) = (trials[best_without(None)], error_with([1.0, 1.0]));
    println!(
        "each room left out: {cross_validated:.3}; as shipped: {as_shipped:.3}; best factors {best:?}: {:.3}; \
         no furniture: {:.3}; no allowance: {:.3}; neither: {:.3}",
        error_with(best),
        error_with([0.0, 1.0]),
        error_with([1.0, 0.0]),
        error_with([0.0, 0.0])
    );
    assert!(cross_validated < 0.19);
    assert!(
        as_shipped < error_with(best) + 0.005,
        "the constants need tuning again"
    );
}

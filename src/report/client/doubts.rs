//! The doubts that bear on the verdicts, as ordinary sentences that name the rooms.

use super::states::{RoomState, RoomStates};
use crate::acoustics::flags::{AnalysisFlag, Flags, MeasurementFlag, ModelFlag};
use crate::problem::{Problem, Severity};
use crate::report::index::grouped;
use crate::report::wording::counted;
use crate::tables::{Origin, Verdict};

/// A sentence, and the rooms that it concerns.
pub(super) struct PlainDoubt {
    pub(super) sentence: String,
    pub(super) rooms: Vec<String>,
}

/// For a flag that [`sentences`] does not know, so that no doubt is passed over in silence.
const OTHER_DOUBT: &str =
    "A value carries a further technical reservation, which the engineer's report explains.";

/// A test of one state of a room.
type StateTest = fn(&RoomState) -> bool;

/// The doubts that no flag stands for.
const STATE_DOUBTS: [(StateTest, &str); 4] = [
    (
        |state| {
            state.verdict.is_some_and(|verdict| {
                (verdict.origin, verdict.by_value) == (Origin::Forecast, Verdict::Pass)
                    && verdict
                        .probability
                        .is_some_and(|probability| probability < 0.5)
            })
        },
        "The design is inside its limits, but the forecast is not exact enough to promise that for every frequency. Measure the room once the treatment is in, and allow for adding or removing some panels.",
    ),
    (
        |state| {
            state
                .judged_rows()
                .any(|row| row.verdict == Verdict::Uncertain)
                && state.judged_rows().all(|row| row.verdict != Verdict::Fail)
        },
        "The uncertainty of a value reaches across its limit, so the real room may fall on the other side.",
    ),
    (
        |state| {
            state.origin() == Origin::Measured
                && state.rows.summary.is_some_and(|row| row.grade.is_empty())
        },
        "The measurement has too few known positions for any grade of accuracy in ISO 3382-2.",
    ),
    (
        |state| {
            let (time, positions) = (
                state.decay_time(),
                state.rows.summary.map(|row| row.positions),
            );
            (state.rows.averages.iter())
                .any(|row| row.parameter == time && Some(row.count) < positions)
        },
        "At some positions or frequencies the measurement gave no usable decay time. These are left out of the means.",
    ),
];

/// Each sentence, with the flags that call for it. The empty one is for flags that are no doubt.
fn sentences() -> Vec<(Flags, &'static str)> {
    use AnalysisFlag as A;
    use MeasurementFlag as M;
    let analysis = |flags: &[A]| {
        flags
            .iter()
            .map(|&flag| Flags::from(flag))
            .collect::<Flags>()
    };
    let measured = |flags: &[M]| {
        flags
            .iter()
            .map(|&flag| Flags::from(flag))
            .collect::<Flags>()
    };
    vec![
        (
            analysis(&[A::NoInventory, A::UnknownAbsorption]),
            "The room's size or surfaces are not known well enough to work out a value that the requirement needs.",
        ),
        (
            analysis(&[A::NotMeasured, A::BandMissing, A::NotForecast]) | M::NoSti,
            "A value that the requirement needs was not measured or could not be forecast, so that limit is not checked.",
        ),
        (
            A::OutsideScope.into(),
            "The requirement sets no limit for a room of this size, or the size is not known.",
        ),
        (
            A::UnconfirmedRule.into(),
            "A detail of the requirement, named on the room's page, could not be confirmed. Check it against the standard's text.",
        ),
        (
            A::NoOccupancy.into(),
            "The requirement is for the occupied room, but no occupants were added. People would shorten the reverberation.",
        ),
        (
            A::Uncalibrated.into(),
            "The forecast rests on listed absorption values alone, with no measurement to check them against.",
        ),
        (
            A::Vague.into(),
            "The forecast's range is very wide, so its value alone says little.",
        ),
        (
            analysis(&[A::FurnishingAssumed, A::FewObjects]),
            "The furniture is not fully known, so normal furnishing is assumed. A barer room would be more reverberant.",
        ),
        (
            analysis(&[A::AssumedAbsorption, A::Undetermined]),
            "The absorption of some surfaces is not known, and has been assumed.",
        ),
        (
            A::TypicalSpectrum.into(),
            "A product is known only by its overall rating. At low frequencies the one supplied may differ markedly.",
        ),
        (
            analysis(&[
                A::UniformAbsorption,
                A::WallsTakeExcess,
                A::AbsorptionClamped,
            ]),
            "The measurement does not agree well with the description of the surfaces.",
        ),
        (
            ModelFlag::BelowSchroeder.into(),
            "At the lowest frequencies, single resonances of the room dominate, so the forecast is only a rough guide there.",
        ),
        (
            ModelFlag::ShapeMatters.into(),
            "The room's shape makes the reverberation differ from place to place, so one value describes it only roughly.",
        ),
        (
            ModelFlag::EquivalentBox.into(),
            "The room is not rectangular, and the forecast starts from a rectangular room of the same size.",
        ),
        (
            ModelFlag::NoDirectSound.into(),
            "Some listeners cannot see the source, and the forecast is less certain for them.",
        ),
        (
            ModelFlag::NotConverged.into(),
            "The calculation ended before it reached its usual precision.",
        ),
        (
            measured(&[M::CurvedDecay, M::PoorFit]),
            "The sound does not die away evenly, so the reverberation time depends on which part of the decay is read.",
        ),
        (
            measured(&[M::FlutterEcho, M::StrongEcho]),
            "An echo was recorded. It may disturb listeners even where the reverberation time is right.",
        ),
        (
            measured(&[
                M::EchoOrStray,
                M::OtherSound,
                M::SeveralImpulses,
                M::EarlyClick,
            ]),
            "Another sound was recorded along with the test signal, and may have affected the result.",
        ),
        (
            measured(&[
                M::GradualStop,
                M::SlowStart,
                M::Tonal,
                M::ShiftedOnset,
                M::WrongSpeed,
            ]),
            "The test signal was not ideal, and may have affected the result.",
        ),
        (
            measured(&[
                M::ClippedStart,
                M::ClippedSweep,
                M::FallingNoise,
                M::LossyCoding,
                M::NearCut,
            ]),
            "A recording was overloaded, compressed or cut short, which may have affected the result.",
        ),
        (
            M::NearSource.into(),
            "A microphone stood close to the source, which makes the reverberation time seem shorter.",
        ),
        (
            M::Outlier.into(),
            "One position gave results far from the others. It is included in the mean.",
        ),
        (
            measured(&[M::GivenMean, M::RangeUnstated]),
            "Measured values were supplied without the detail behind them, so their accuracy cannot be checked.",
        ),
        (
            measured(&[
                M::GEqualPeaks,
                M::GEstimated,
                M::GDoubtfulReference,
                M::GMixedRates,
            ]),
            "The sound strength rests on an uncertain reference level.",
        ),
        (
            analysis(&[A::Occupied, A::FromThirds, A::FromMeasurement])
                | measured(&[M::TimeReversed, M::CombinedThirds])
                | ModelFlag::Capped,
            "",
        ),
    ]
}

/// The flags of the values that are judged; or of the decay time, in a room with no requirement.
fn flags_of(state: &RoomState) -> Flags {
    if state.verdict.is_some() {
        return state.judged_rows().map(|row| row.flags).collect();
    }
    let (time, bands_hz) = (state.decay_time(), state.rows.bands_hz().into_iter());
    (bands_hz.filter_map(|band_hz| Some(state.in_band(time, band_hz)?.flags))).collect()
}

pub(super) fn list(rooms: &[RoomStates], problems: &[Problem], is_batch: bool) -> Vec<PlainDoubt> {
    let name = |survey: &str, room: &str| match (is_batch, survey, room) {
        (true, _, "") => survey.to_owned(),
        (true, ..) => format!("{room} ({survey})"),
        (false, ..) => room.to_owned(),
    };
    let mut doubts = Vec::new();
    // A warning that names no place in the input, as about the logo, has no bearing on a value.
    for (severity, noun, effect) in [
        (
            Severity::Error,
            "error",
            "What could not be used is missing from this report, which may therefore be incomplete.",
        ),
        (
            Severity::Warning,
            "warning",
            "The data concerned were used, and should be checked.",
        ),
    ] {
        let found: Vec<&Problem> = (problems.iter())
            .filter(|problem| problem.severity == severity)
            .filter(|problem| {
                severity == Severity::Error || !(problem.file.is_empty() && problem.room.is_empty())
            })
            .collect();
        if !found.is_empty() {
            let places = grouped(&found, |problem| (&*problem.survey, &*problem.room)).into_iter();
            let places = places.map(|((survey, room), _)| name(survey, room));
            doubts.push(PlainDoubt {
                sentence: format!(
                    "The input data gave {}, listed in the engineer's report. {effect}",
                    counted(found.len(), noun)
                ),
                rooms: places.filter(|place| !place.is_empty()).collect(),
            });
        }
    }
    let mut add = |sentence: &str, applies: &dyn Fn(&RoomState) -> bool| {
        let concerned = rooms.iter().filter_map(|room| {
            let name = name(room.survey, room.present.rows.name);
            let whose = match (applies(&room.present), room.treated.as_ref().map(applies)) {
                (true, Some(false)) => " before treatment",
                (true, _) => "",
                (false, Some(true)) => " after treatment",
                _ if room.alternatives.iter().any(applies) => " with an alternative treatment",
                _ => return None,
            };
            Some(name + whose)
        });
        let rooms: Vec<String> = concerned.collect();
        if !rooms.is_empty() && !sentence.is_empty() {
            let sentence = sentence.to_owned();
            doubts.push(PlainDoubt { sentence, rooms });
        }
    };
    for (applies, sentence) in STATE_DOUBTS {
        add(sentence, &applies);
    }
    let sentences = sentences();
    let known: Flags = sentences.iter().map(|(flags, _)| *flags).collect();
    for (flags, sentence) in sentences {
        add(sentence, &|state| {
            let raised = flags_of(state);
            raised.without(flags) != raised
        });
    }
    add(OTHER_DOUBT, &|state| {
        !flags_of(state).without(known).is_empty()
    });
    doubts
}

//! Flags on measured values.
//!
//! A flag that starts with a parameter's name concerns that cell alone; the others concern the row.

use super::flag_list;

flag_list! {
    /// A doubt about a measured value, or the reason why there is none.
    MeasurementFlag from 0;
    Silent = "silent", Excludes, "The channel holds no signal.";
    Loopback = "loopback", Excludes, "No room follows the impulse: the channel is an electrical loopback or a free field, or it ends at once.";
    DuplicateChannel = "duplicate-channel", Excludes, "The channel is a copy of an earlier one in the file, and is not counted again.";
    RecordedSweep = "recorded-sweep", Excludes, "The file is a recorded sweep; give its excitation with `--sweep` or the `sweep` column.";
    SteadySound = "steady-sound", Excludes, "The recording is a steady sound, which has no decay. With a sound power and a calibrator it gives G.";
    NoDecay = "not-decaying", Excludes, "The band does not decay by 20 dB from an impulse: it holds noise, speech or music, or the file is too short.";
    ManyImpulses = "many-impulses", Excludes, "The recording holds many sounds about as loud as the one measured, as speech or music does. Cut out one impulse with its decay.";
    SeveralImpulses = "several-impulses", PassedOn, "The recording holds another sound about as loud as the one measured, which is the first of the loudest.";
    SlowStart = "slow-start", PassedOn, "The sound holds its level before it decays. If the source was no impulse, EDT, clarity and Ts mean nothing.";
    Tonal = "tonal", PassedOn, "The decay is a few tones, as a struck note is. If so, its times are the instrument's and not the room's.";
    Clipped = "clipped", Excludes, "The recording is clipped in the part that this value comes from. Record again with less gain.";
    ClippedStart = "clipped-start", PassedOn, "The recording is clipped, but only before the range that T20 and T30 are fitted to.";
    ClippedSweep = "clipped-sweep", PassedOn, "The recorded sweep is clipped. Most of the distortion is dropped, but levels may be too low.";
    AboveNyquist = "above-nyquist", Excludes, "The band reaches past what the file's sample rate can hold.";
    EmptyBand = "empty-band", Excludes, "The source did not excite the band, which holds only what its filter lets through from others.";
    LowRange = "low-range", Excludes, "The decay range is under 25 dB, too little for any parameter.";
    T20LowRange = "t20-low-range", Excludes, "T20 needs a decay range of 35 dB.";
    T30LowRange = "t30-low-range", Excludes, "T30 needs a decay range of 45 dB.";
    ClarityLowRange = "clarity-low-range", Excludes, "The sound after 50 or 80 ms is too near the noise to give C50 and D50, or C80.";
    CutShort = "cut-short", Excludes, "The empty cells lack range because the file ends, fades or is gated before the decay is over.";
    Disturbed = "disturbed", Excludes, "The empty cells lack range because another sound breaks into the decay.";
    DecayTooShort = "decay-too-short", Excludes, "The decay is too short for the band's filter, even reversed in time (B·T under 4), so there is no decay time.";
    EdtTooShort = "edt-too-short", Excludes, "The first 10 dB fall as fast as the filter rings, usually because the direct sound dominates, so there is no EDT.";
    DirectOnly = "direct-only", Excludes, "The direct sound is 18 dB over the reverberation and fills the fit's range, so there is no T20 or T30. Move the microphone away.";
    NearSource = "near-source", PassedOn, "The direct sound is 12 dB over the reverberation, which shortens T20 and T30.";
    TimeReversed =  "time-reversed", PassedOn, "The decay is short for the band (B·T under 16), so decay times come from time-reversed filtering.";
    CurvedDecay = "curved-decay", PassedOn, "The decay bends more than chance explains, so T20 and T30 depend on their range.";
    OtherSound = "other-sound", PassedOn, "Other bands hear another sound during the part of the decay that a time comes from. It cannot be told from the room in this band, and may lengthen that time.";
    NearCut = "near-cut", PassedOn, "The recording ends, is gated or fades out soon after the part of the decay that a time comes from. If it was faded, that time is too short. Use the unedited recording if there is one.";
    ShiftedOnset = "shifted-onset", PassedOn, "The bands do not arrive together, so EDT, clarity and Ts count from each band's own onset, and are less sure.";
    Smeared = "smeared", Excludes, "The band arrives far from the others, as after deconvolution with the wrong sweep.";
    NoReference = "no-reference", Excludes, "G needs a reference for the source's level, and none was given.";
    GBadReference = "g-bad-reference", Excludes, "G's reference cannot be used, or gives no level in this band.";
    GNormalised = "g-normalised", Excludes, "The files were each normalised, so their levels say nothing of G.";
    GEqualPeaks = "g-equal-peaks", PassedOn, "Several files peak at the same level. If they were normalised, G means nothing.";
    GEstimated = "g-estimated", PassedOn, "G is an estimate from the response's own direct sound, which depends on the source's directivity and is least sure in the low bands.";
    GDoubtfulReference = "g-doubtful-reference", PassedOn, "The free-field reference holds reflections that could not be cleanly removed in this band.";
    GMixedRates = "g-mixed-rates", PassedOn, "The response and G's reference differ in sample rate. G is right if both are scaled as sound pressure, which not all programs do.";
    Outlier = "outlier", PassedOn, "A position's decay times are far from those of the room's other positions.";
    CombinedThirds = "combined-thirds", PassedOn, "The octave's value is combined from values given in thirds.";
    PoorFit = "poor-fit", PassedOn, "The program that gave this time found the decay far from a straight line: its regression coefficient is under 0.98.";
    RangeUnstated = "range-unstated", PassedOn, "The time was given as RT60 or T60, which does not say what part of the decay it comes from. It stands as T20.";
    GivenMean = "given-mean", PassedOn, "The value was given as a mean, without its positions, and is taken to be as uncertain as one position.";
    NotGiven = "not-given", Excludes, "No position gives this parameter in this band.";
    NoSti = "no-sti", Excludes, "STI needs a usable decay in every octave from 125 Hz to 8 kHz.";
}

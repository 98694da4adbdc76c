//! Flags from calibration, forecasting and judging.

use super::{MeasurementFlag, ModelFlag, flag_list};

flag_list! {
    /// A doubt about fitted absorption, a forecast or a verdict, or the reason why there is none.
    AnalysisFlag from MeasurementFlag::INFO.len() + ModelFlag::INFO.len();
    NotMeasured = "not-measured", Excludes, "The measurement that this value needs is missing in this band.";
    UniformAbsorption = "uniform-absorption", PassedOn, "The room absorbs less than its assumed walls alone, so all six faces share one coefficient.";
    WallsTakeExcess = "walls-take-excess", PassedOn, "Floor and ceiling would pass 0.99, so the walls take the rest of the absorption.";
    AbsorptionClamped = "absorption-clamped", PassedOn, "The measured time calls for an absorption that no surface has, so the nearest possible one is used.";
    Undetermined = "undetermined", PassedOn, "The survey's measurements do not determine this coefficient; it is mostly the listed or assumed value.";
    UnknownAbsorption = "unknown-absorption", Excludes, "Over half of the room has absorption that is neither listed nor measured in another room.";
    Uncalibrated = "uncalibrated", PassedOn, "No other measured room informs this forecast; it rests on the listed coefficients.";
    Vague = "vague", PassedOn, "The forecast's interval reaches further than a factor of 2, or 4 dB, either way, so its value alone says little.";
    FurnishingAssumed = "furnishing-assumed", PassedOn, "The room states no `furnishing` and lists no furniture, so it is forecast as normally furnished, with an interval that spans the usual range.";
    FewObjects = "few-objects", PassedOn, "The room states no `furnishing` and lists less furniture than is normal, so it is forecast as normally furnished. State `sparse` or `empty` if the list is complete.";
    AssumedAbsorption = "assumed-absorption", PassedOn, "A part of the room has absorption that is neither listed nor measured, so a broad assumption stands in for it.";
    TypicalSpectrum = "typical-spectrum", PassedOn, "A material is known only by its NRC, αw or class, and has a typical spectrum of that rating. At 125 Hz real products differ by 0.2 either way.";
    FromMeasurement = "from-measurement", PassedOn, "The value is another room's measurement with the modelled change applied.";
    NoInventory = "no-inventory", Excludes, "The room has no size or usable inventory to predict from.";
    Occupied = "occupied", PassedOn, "The in-use objects are added, because the rule is for the occupied room.";
    NoOccupancy = "no-occupancy", PassedOn, "The rule is for the occupied room, but no in-use objects are listed, so the room is judged as it stands.";
    UnconfirmedRule = "unconfirmed-rule", PassedOn, "No source confirms a part of this rule; the room's note says which.";
    OutsideScope = "outside-scope", Excludes, "The rule sets no limit for a room of this size, or the size is not known.";
    BandMissing = "band-missing", Excludes, "The rule covers a band, or a third of an octave, that this run does not.";
    FromThirds = "from-thirds", PassedOn, "The rule is for octaves; the value is the mean of the octave's thirds.";
    NotForecast = "not-forecast", Excludes, "The models do not predict this parameter.";
}

//! Flags from calibration, from the forecast, and from assessing rooms against requirements.

use super::definition::flag_list;

flag_list! {
    /// A doubt about fitted absorption, a forecast or a verdict, or the reason why there is none.
    AnalysisFlag;
    NotMeasured = "not-measured", Excludes, "The measurement that this value needs is missing in this band.";
    UniformAbsorption = "uniform-absorption", PassedOn, "The measured absorption is less than is assumed for the walls (and for the floor, if set), so all six faces are given the same coefficient.";
    WallsTakeExcess = "walls-take-excess", PassedOn, "Floor and ceiling would need an absorption coefficient above 0.99 to match the measurement, so the excess is put on the walls.";
    AbsorptionClamped = "absorption-clamped", PassedOn, "The measured reverberation time implies a physically impossible absorption, so the nearest possible one is used.";
    Undetermined = "undetermined", PassedOn, "The survey's measurements say little about this coefficient, so it is mostly the listed or assumed value.";
    UnknownAbsorption = "unknown-absorption", Excludes, "Over half of the room's surface has absorption that is neither listed nor measured in another room.";
    Uncalibrated = "uncalibrated", PassedOn, "No other room's measurement contributes to this forecast, so it rests on the listed coefficients.";
    Vague = "vague", PassedOn, "The forecast's interval extends more than a factor of 2, or 4 dB, either side of its value, so the value alone says little.";
    FurnishingAssumed = "furnishing-assumed", PassedOn, "The room states no `furnishing` and lists no furniture, so it is forecast as normally furnished, with an interval that spans the usual range.";
    FewObjects = "few-objects", PassedOn, "The room states no `furnishing` and lists less furniture than is normal, so it is forecast as normally furnished. If the list is complete, set `furnishing` to `sparse` or `empty`.";
    AssumedAbsorption = "assumed-absorption", PassedOn, "A part of the room has absorption that is neither listed nor measured, so an assumed value with a wide uncertainty is used.";
    TypicalSpectrum = "typical-spectrum", PassedOn, "A material is known only by its NRC, αw or absorption class, so it is given a spectrum typical of that rating. At 125 Hz real products differ from it by 0.2 either way.";
    FromMeasurement = "from-measurement", PassedOn, "The value is the measurement of the room that this one is a variant of, plus the change that the models predict.";
    NoInventory = "no-inventory", Excludes, "The room cannot be predicted, because it has no dimensions or no usable list of surfaces and objects.";
    Occupied = "occupied", PassedOn, "The requirement is for the occupied room, so the objects marked `in-use` are included.";
    NoOccupancy = "no-occupancy", PassedOn, "The requirement is for the occupied room, but no object is marked `in-use`, so the room is assessed as it stands.";
    UnconfirmedRule = "unconfirmed-rule", PassedOn, "A part of this requirement could not be confirmed from a source. The note on the room says which part.";
    OutsideScope = "outside-scope", Excludes, "The requirement sets no limit for a room of this size, or the room's size is not known.";
    BandMissing = "band-missing", Excludes, "The requirement covers an octave or third-octave band that this run does not include.";
    FromThirds = "from-thirds", PassedOn, "The requirement is for octave bands, so the value is the mean of the octave's three third-octave bands.";
    NotForecast = "not-forecast", Excludes, "This parameter is forecast only for an unoccupied room with a source and a receiver in `positions.csv`.";
}

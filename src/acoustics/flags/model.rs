//! Flags on the values that a model predicts.

use super::definition::flag_list;

flag_list! {
    /// A doubt about a predicted value, or the reason why there is none.
    ModelFlag;
    Capped = "capped", PassedOn, "An absorption coefficient was lowered to the most that the model accepts: usually 0.99, and 1 for Nilsson's low-frequency estimate.";
    BelowSchroeder = "below-schroeder", PassedOn, "The band lies below the Schroeder frequency, 2000 √(T/V). Individual modes dominate there, so every energy-based model is only a rough guide.";
    NoDecay = "no-decay", Excludes, "The model gives no decay: either the sound never dies away, or there is no reverberation at all.";
    FormulaFails = "formula-fails", Excludes, "The formula gives a negative absorption, time or energy for this room, or it assumes flat faces and one face is too large to be flat.";
    BeyondSeries = "beyond-series", PassedOn, "The room is too absorbent for Kuttruff's correction for the variance of path lengths: from here on, more absorption would lengthen the predicted time.";
    OutsideEn12354 = "outside-en12354", PassedOn, "The room is outside the scope of EN 12354-6: one side is over five times another, opposite faces differ over threefold in absorption with no objects to scatter sound, or objects fill a fifth of the volume. A room that is not a box is also flagged.";
    FewModes = "few-modes", PassedOn, "The room is so small compared with the wavelength that one of Sakuma's groups of image sources gets a negative share of the energy.";
    SmallRoom = "small-room", PassedOn, "The room's volume is under the 50 m³ that Nilsson's model needs.";
    WeakCeiling = "weak-ceiling", PassedOn, "The ceiling's mean absorption coefficient from 250 to 4000 Hz is under the 0.7 that Nilsson's model needs.";
    EquivalentCeiling = "equivalent-ceiling", PassedOn, "The ceiling is known only by its absorption coefficients, so Nilsson's model uses the porous layer that fits them best.";
    HardCeiling = "hard-ceiling", Excludes, "Nilsson's model needs a porous ceiling, and no porous layer fits this ceiling's absorption coefficients.";
    TooSlender = "too-slender", Excludes, "The room is over 200 mean free paths long, which is too long for the time-dependent radiosity model. Check its dimensions.";
    NotConverged = "not-converged", PassedOn, "The computation reached its limit on work before the result reached the stated precision.";
    NoDirectSound = "no-direct-sound", PassedOn, "The receiver cannot see the source. Sound that bends round the obstacle is not modelled, so the early sound is less certain.";
    EquivalentBox = "equivalent-box", PassedOn, "The formula is for a rectangular room, and this room is not one. It is given a box with the same volume, floor area and absorption areas.";
    ShapeMatters = "shape-matters", PassedOn, "The room's shape or the place of its absorption makes it decay quite unlike a box, as in two spaces joined by a door. Traced rays correct the value, but it differs from place to place, so use the forecast by seat.";
    NeedsBox = "needs-box", Excludes, "The model needs a rectangular room, and this one is known only by its volume and areas.";
}

//! Flags on a model's answers.

use super::{MeasurementFlag, flag_list};

flag_list! {
    /// A doubt about a model's answer, or the reason why there is none.
    ModelFlag from MeasurementFlag::INFO.len();
    Capped = "capped", PassedOn, "A coefficient was limited to what the formula can take: 0.99, or 1 for Nilsson's low-frequency estimate.";
    BelowSchroeder = "below-schroeder", PassedOn, "The band lies below the Schroeder frequency 2000 √(T/V), where single modes rule and every energy model is rough.";
    NoDecay = "no-decay", Excludes, "By this model the sound never dies away, or there is no reverberation at all.";
    FormulaFails = "formula-fails", Excludes, "The formula gives a negative absorption, time or energy for this room.";
    BeyondSeries = "beyond-series", PassedOn, "The room absorbs so much that Kuttruff's path-length correction has passed its turning point.";
    OutsideEn12354 = "outside-en12354", PassedOn, "EN 12354-6 excludes this room: one side is over five times another, opposite faces differ threefold with no objects to scatter, or objects fill a fifth of it.";
    FewModes = "few-modes", PassedOn, "The room is so small against the wavelength that a group of Sakuma's image sources has a negative share.";
    SmallRoom = "small-room", PassedOn, "The room is under the 50 m³ that Nilsson's model needs.";
    WeakCeiling = "weak-ceiling", PassedOn, "The ceiling's mean absorption from 250 to 4000 Hz is under the 0.7 that Nilsson's model needs.";
    EquivalentCeiling = "equivalent-ceiling", PassedOn, "The ceiling has only absorption coefficients, so the porous layer that fits them best stands in for it.";
    HardCeiling = "hard-ceiling", Excludes, "Nilsson's model needs a porous ceiling, and no porous layer fits this one's coefficients.";
    TooSlender = "too-slender", Excludes, "The room is over 200 mean free paths long, which is too long to follow in time; check its size.";
    NotConverged = "not-converged", PassedOn, "The work reached its cap before the answer reached its stated precision.";
    NeedsBox = "needs-box", Excludes, "The model needs a rectangular room, and this one is known only by its volume and areas.";
}

//! The tables of the rooms' inventories, their verdicts, and the advice on treatment.

use super::cell::Number;
use super::row::table;
use crate::acoustics::flags::Flags;
use crate::acoustics::{Face, Parameter, Text, word_enum};

word_enum! {
    /// Whether an assessed value was measured or forecast.
    pub enum Origin {
        /// The room's measurement.
        Measured = "measured",
        /// The room's forecast.
        Forecast = "forecast",
    }
}

word_enum! {
    /// Whether a value meets its limits. Later variants outweigh earlier ones in a room's verdict.
    pub enum Verdict {
        /// The value and its whole interval are inside the limits.
        Pass = "pass",
        /// There is no value, or the rule sets no limit for this room.
        NotAssessed = "not-assessed",
        /// The interval straddles a limit.
        Uncertain = "uncertain",
        /// The value and its whole interval are outside the limits.
        Fail = "fail",
    }
}

table! {
    /// One value against its limits.
    pub struct ComplianceRow in "compliance.csv" {
        survey: Text,
        room: Text,
        requirement: Text,
        origin: Origin,
        parameter: Parameter,
        /// 0 for a mean of bands, and for a parameter that has no bands.
        band_hz: u32,
        value: Number,
        low: Number,
        high: Number,
        limit_min: Number,
        limit_max: Number,
        verdict: Verdict,
        flags: Flags,
        /// The bands of a mean, joined by `;`; else empty.
        #[serde(default)]
        mean_of_hz: Text,
        /// `Pass` or `Fail` by the value alone, without its interval; `None` if it is not assessed.
        #[serde(default)]
        value_verdict: Option<Verdict>,
        /// The probability, from 0 to 1, that the room's true value is inside the limits.
        #[serde(default)]
        probability: Number,
    }
}

table! {
    /// A room as it was read, with its verdicts. Every room has a row, in the survey's order.
    pub(crate) struct RoomDetailRow in "room_details.csv" {
        survey: Text,
        room: Text,
        /// The three sides are empty unless the room is a box.
        length_m: Number,
        width_m: Number,
        height_m: Number,
        volume_m3: Number,
        temperature_c: Number,
        humidity_pct: Number,
        reference_room: Text,
        unfurnished_room: Text,
        variant_of: Text,
        requirement: Text,
        /// The rule in words, with the occupancy assumed and any part that no source confirms.
        /// Empty if the room has no requirement, or one that was not understood.
        requirement_note: Text,
        measured_verdict: Option<Verdict>,
        forecast_verdict: Option<Verdict>,
    }
}

impl RoomDetailRow {
    /// The room's verdict: that of its measurement if it was measured, else that of its forecast.
    pub(crate) fn verdict(&self) -> Option<(Verdict, Origin)> {
        let measured = self
            .measured_verdict
            .map(|verdict| (verdict, Origin::Measured));
        measured.or(self
            .forecast_verdict
            .map(|verdict| (verdict, Origin::Forecast)))
    }
}

table! {
    /// A surface (with a face) or an object (with a count) of a room.
    pub(crate) struct InventoryRow in "inventory.csv" {
        survey: Text,
        room: Text,
        face: Option<Face>,
        /// The material or object; empty for area that no row covers.
        item: Text,
        area_m2: Number,
        count: Number,
        in_use_only: bool,
        /// The weighted coefficient and class of ISO 11654.
        rating: Text,
        source: Text,
        /// The face's own name, such as `wall 3`, where that is not the word in `face`.
        #[serde(default)]
        face_name: Text,
        /// The price of a surface's material, if `materials.csv` gives one.
        #[serde(default)]
        price_per_m2: Number,
        /// The size of one tile or panel, if the material gives it or `advise` proposed the surface.
        #[serde(default)]
        module_length_m: Number,
        #[serde(default)]
        module_width_m: Number,
    }
}

impl InventoryRow {
    /// The name of a surface's face, as `room_triangles.csv` has it. An object has none.
    pub(crate) fn name_of_face(&self) -> Option<&str> {
        let own_name = Some(&*self.face_name).filter(|name| !name.is_empty());
        own_name.or(self.face.map(Face::word))
    }
}

word_enum! {
    /// Which of a room's proposals a row belongs to, and so what that has to bring inside the limits.
    pub enum Aim {
        /// The forecast value. This is the recommended proposal.
        Value = "value",
        /// The forecast value, and also the end of its interval that calls for more absorption.
        Cautious = "cautious",
        /// The forecast value, with other products than `Value`.
        FirstAlternative = "alternative-1",
        /// The forecast value, with other products again.
        SecondAlternative = "alternative-2",
    }
}

word_enum! {
    /// What a proposal does to a surface, or to a kind of object.
    pub enum AdviceAction {
        /// `material` goes over the hard surface in `replaces`.
        Add = "add",
        /// The absorber in `replaces` is taken out, and `material` is fitted in its place.
        Exchange = "exchange",
        /// The absorber in `replaces` is taken out. `material`, if any, is what lies behind it.
        Remove = "remove",
    }
}

word_enum! {
    /// What `advise` concluded for a room.
    pub enum AdviceFinding {
        /// The room needs no treatment.
        Meets = "meets",
        /// The row is one part of a treatment that meets the requirement.
        Treat = "treat",
        /// No treatment meets the requirement; the row is a limit that the best one misses.
        Impossible = "impossible",
        /// The room cannot be forecast; the flags say why.
        NotAssessed = "not-assessed",
    }
}

table! {
    /// One material on one face of a proposal, or why there is no proposal.
    pub struct AdviceRow in "advice.csv" {
        survey: Text,
        room: Text,
        requirement: Text,
        aim: Aim,
        finding: AdviceFinding,
        face: Option<Face>,
        material: Text,
        area_m2: Number,
        /// The material that is covered, or `unknown`; or the material or object that is taken out.
        replaces: Text,
        /// The area of the whole proposal.
        total_area_m2: Number,
        /// This and the next three columns give the limit that is missed, or else the one with
        /// the smallest margin, and the value there after treatment.
        parameter: Option<Parameter>,
        band_hz: Option<u32>,
        value: Number,
        limit: Number,
        flags: Flags,
        action: Option<AdviceAction>,
        /// The number of tiles or panels to order, of the size in the next two columns; or the
        /// number of objects to take out.
        count: Number,
        module_length_m: Number,
        module_width_m: Number,
        /// The price of this row's modules, if its material has one.
        price: Number,
        /// The price of the whole proposal, if all its materials have one.
        total_price: Number,
        currency: Text,
        /// The probability that the room, so treated, meets all its limits.
        probability: Number,
        /// The verdict on the room, so treated, in words.
        outcome: Text,
    }
}

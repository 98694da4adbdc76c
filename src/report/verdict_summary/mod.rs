//! The verdicts as text for a terminal.

mod layout;
mod variants;

use std::cmp::Reverse;

use unicode_width::UnicodeWidthStr;

use self::layout::{padded, short_name, wrapped};
use self::variants::{OUTSIDE_MARK, side_by_side};
use super::index::{ReportIndex, RoomRows, SurveyRows, grouped};
use super::wording::counted;
use crate::tables::{Tables, Verdict};

/// These limits keep the text for a large batch to a screen or two.
const MAX_VERDICTS: usize = 20;
const MAX_FAMILIES: usize = 5;
const MAX_FAMILY_ROOMS: usize = 12;

/// A room and its variants, with the variants of those.
struct RoomFamily<'a> {
    /// The survey's name in a batch, and otherwise `None`.
    survey: Option<&'a str>,
    original: &'a str,
    rooms: Vec<&'a RoomRows<'a>>,
}

impl<'a> RoomFamily<'a> {
    fn all_in(survey: &'a SurveyRows<'a>, is_batch: bool) -> impl Iterator<Item = Self> {
        let original = |room: &&'a RoomRows<'a>| {
            let ancestors = std::iter::successors(Some(*room), |room| survey.parent(room));
            // The bound ends a circle of variants in a table that was edited by hand.
            ancestors
                .take(survey.rooms.len())
                .last()
                .unwrap_or(room)
                .name
        };
        let families = grouped(&survey.rooms, original).into_iter();
        families.map(move |(original, mut rooms)| {
            rooms.sort_by_key(|room| room.name != original);
            Self {
                survey: is_batch.then_some(survey.name),
                original,
                rooms,
            }
        })
    }

    fn name_of(&self, room: &str) -> String {
        match self.survey {
            Some(survey) => short_name(&format!("[{survey}] {room}")),
            None => short_name(room),
        }
    }
}

/// A line or two for each room with a requirement, and a hint if `advise` may help.
fn verdict_lines(families: &[RoomFamily]) -> Vec<String> {
    let mut judged = Vec::new();
    let mut untreated = 0;
    for family in families {
        for room in &family.rooms {
            let Some(verdict) = room.plain_verdict() else {
                continue;
            };
            untreated += usize::from(verdict.by_value == Verdict::Fail && family.rooms.len() == 1);
            let requirement = room.details.map_or("", |details| &details.requirement);
            judged.push((family.name_of(room.name), short_name(requirement), verdict));
        }
    }
    if judged.is_empty() {
        return Vec::new();
    }
    let mut lines = vec!["Verdicts by value:".to_owned()];
    let mut rest = Vec::new();
    if judged.len() > MAX_VERDICTS {
        judged.sort_by_key(|(.., verdict)| Reverse(verdict.by_value));
        rest = judged.split_off(MAX_VERDICTS);
    }
    let name_width = judged
        .iter()
        .map(|(name, ..)| name.width())
        .max()
        .unwrap_or(0);
    for (name, requirement, verdict) in &judged {
        let label = format!("  {}  ", padded(name, name_width));
        lines.extend(wrapped(&label, &format!("{requirement}: {verdict}")));
    }
    if !rest.is_empty() {
        let counts = grouped(&rest, |(.., verdict)| verdict.by_value).into_iter();
        let counts: Vec<String> = counts
            .map(|(verdict, rooms)| format!("{} {verdict}", rooms.len()))
            .collect();
        lines.push(format!(
            "  ... and {} more in the report: {}",
            rest.len(),
            counts.join(", ")
        ));
    }
    if untreated > 0 {
        let verb = if untreated == 1 { "fails" } else { "fail" };
        lines.push(format!(
            "{} {verb} with no variant; `roomdecay advise SURVEY` proposes a treatment.",
            counted(untreated, "room")
        ));
    }
    lines
}

/// A paragraph for each room that has variants.
fn variant_paragraphs(families: &[RoomFamily]) -> Vec<Vec<String>> {
    let with_variants: Vec<_> = families
        .iter()
        .filter(|family| family.rooms.len() > 1)
        .collect();
    let paragraph = |family: &&RoomFamily| {
        let (shown, rest) = family
            .rooms
            .split_at(family.rooms.len().min(MAX_FAMILY_ROOMS));
        let title = format!("{} and its variants", family.name_of(family.original));
        let (mut lines, has_marks) = side_by_side(&title, shown);
        if !rest.is_empty() {
            lines.push(format!(
                "  ... and {} in the report",
                counted(rest.len(), "more variant")
            ));
        }
        lines.extend(has_marks.then(|| format!("  {OUTSIDE_MARK} outside the limits")));
        lines
    };
    let mut paragraphs: Vec<_> = with_variants
        .iter()
        .take(MAX_FAMILIES)
        .map(paragraph)
        .collect();
    if with_variants.len() > MAX_FAMILIES {
        let rest = counted(with_variants.len() - MAX_FAMILIES, "more room");
        paragraphs.push(vec![format!("The report has the variants of {rest}.")]);
    }
    paragraphs
}

/// Each room's verdict by its values, and then each room beside its variants, band by band.
///
/// The text is for people to read, and its wording may change. It is safe to print, at most 100
/// columns wide, and shortened for a large batch. `None` if no room has a requirement or a variant.
pub fn verdict_summary(tables: &Tables) -> Option<String> {
    let index = ReportIndex::of_tables(tables, &[]);
    let is_batch = index.surveys.len() > 1;
    let families: Vec<RoomFamily> = (index.surveys.iter())
        .flat_map(|survey| RoomFamily::all_in(survey, is_batch))
        .collect();
    let paragraphs = [verdict_lines(&families)]
        .into_iter()
        .chain(variant_paragraphs(&families));
    let paragraphs = paragraphs
        .filter(|lines| !lines.is_empty())
        .map(|lines| lines.join("\n"));
    paragraphs.reduce(|text, paragraph| text + "\n\n" + &paragraph)
}

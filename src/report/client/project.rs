//! The title block, from each survey's `[project]` settings and description.

use crate::report::index::SurveyRows;
use crate::settings::{Paper, ProjectSettings, Units};

const DEFAULT_TITLE: &str = "Room acoustics report";

/// A label and its text.
pub(super) type Fact = (&'static str, String);

/// What all the surveys of a report have in common. A text in which they differ is empty.
pub(super) struct TitleBlock {
    shared: ProjectSettings,
    pub(super) title: String,
    /// The client, the site, the author and the date, as far as they are given.
    pub(super) facts: Vec<Fact>,
    pub(super) description: String,
    pub(super) notes: String,
    pub(super) paper: Paper,
}

pub(super) fn project_of(survey: &SurveyRows) -> ProjectSettings {
    let project = survey.record.and_then(|record| record.setting("/project"));
    project.unwrap_or_default()
}

fn description<'a>(survey: &SurveyRows<'a>) -> &'a str {
    survey.record.map_or("", |record| &record.description)
}

fn labelled(project: &ProjectSettings, description: &str) -> [Fact; 7] {
    [
        ("Client", &*project.client),
        ("Site", &project.site),
        ("Prepared by", &project.author),
        ("Date", &project.date),
        ("Project", &project.title),
        ("About", description),
        ("Notes", &project.notes),
    ]
    .map(|(label, text)| (label, text.trim().to_owned()))
}

impl TitleBlock {
    pub(super) fn new(surveys: &[SurveyRows]) -> Self {
        let common = |text: &dyn Fn(&SurveyRows) -> String| {
            let mut texts = surveys.iter().map(text);
            let first = texts.next().unwrap_or_default();
            let is_common = texts.all(|other| other == first);
            (if is_common { first.trim() } else { "" }).to_owned()
        };
        let mut shared = ProjectSettings::default();
        shared.title = common(&|survey| project_of(survey).title);
        shared.client = common(&|survey| project_of(survey).client);
        shared.site = common(&|survey| project_of(survey).site);
        shared.author = common(&|survey| project_of(survey).author);
        shared.date = common(&|survey| project_of(survey).date);
        shared.notes = common(&|survey| project_of(survey).notes);
        let title = match (&*shared.title, surveys) {
            ("", [survey]) => survey.name,
            ("", _) => DEFAULT_TITLE,
            (title, _) => title,
        };
        let facts = labelled(&shared, "").into_iter().take(4);
        let record = surveys.first().and_then(|survey| survey.record);
        let paper = record.and_then(|record| {
            let is_imperial = record.setting("/survey/units") == Some(Units::Imperial);
            (record.setting("/report/paper")).or(is_imperial.then_some(Paper::Letter))
        });
        Self {
            title: title.to_owned(),
            facts: facts.filter(|(_, text)| !text.is_empty()).collect(),
            description: common(&|survey| description(survey).to_owned()),
            notes: shared.notes.clone(),
            paper: paper.unwrap_or(Paper::A4),
            shared,
        }
    }

    /// What one survey of a batch states, and the title block does not.
    pub(super) fn own_facts(&self, survey: &SurveyRows) -> Vec<Fact> {
        let own = labelled(&project_of(survey), description(survey));
        let pairs = own
            .into_iter()
            .zip(labelled(&self.shared, &self.description));
        pairs
            .filter_map(|(own, shared)| (own != shared).then_some(own))
            .collect()
    }

    /// The line above the title, unless it would repeat it.
    pub(super) fn kind(&self) -> Option<&'static str> {
        (self.title != DEFAULT_TITLE).then_some(DEFAULT_TITLE)
    }

    /// The start of the title, for the foot of each page, as the inside of a CSS string. Every
    /// character is written as an escape, so that none can end the string or the style sheet.
    pub(super) fn footer_in_css(&self) -> String {
        const MAX_CHARACTERS: usize = 70;
        let is_cut = self.title.chars().count() > MAX_CHARACTERS;
        let start = self.title.chars().take(MAX_CHARACTERS);
        (start.chain(is_cut.then_some('…')))
            .map(|character| format!("\\{:06x}", u32::from(character)))
            .collect()
    }
}

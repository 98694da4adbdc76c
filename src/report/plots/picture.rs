//! The pictures that were written, as the page needs to know them.

/// The part of the page that a picture belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::report) enum Topic {
    /// What a client looks at first.
    Result,
    /// The room itself, and the forecast at its seats.
    Shape,
    Seats,
    Measurement,
    Models,
    Materials,
    /// A single response against time, and against frequency.
    Time,
    Frequency,
}

/// A plot that has been written to a file.
#[derive(Debug, Clone)]
pub(in crate::report) struct Picture {
    /// The path of the PNG, relative to the report's folder.
    pub(in crate::report) path: String,
    pub(in crate::report) title: String,
    pub(in crate::report) topic: Topic,
    pub(in crate::report) size_px: (u32, u32),
}

/// The pictures of a report. Surveys and rooms are in the order of the report's index.
#[derive(Debug, Default)]
pub(in crate::report) struct Pictures {
    /// Those that sum up all the surveys of a batch.
    pub(in crate::report) pooled: Vec<Picture>,
    pub(in crate::report) surveys: Vec<SurveyPictures>,
}

#[derive(Debug, Default)]
pub(in crate::report) struct SurveyPictures {
    /// Those that sum up the survey.
    pub(in crate::report) survey_wide: Vec<Picture>,
    pub(in crate::report) rooms: Vec<Vec<Picture>>,
}

impl Pictures {
    pub(in crate::report) fn all(&self) -> impl Iterator<Item = &Picture> {
        let surveys = self.surveys.iter();
        let of_surveys = surveys.flat_map(|survey| {
            survey
                .survey_wide
                .iter()
                .chain(survey.rooms.iter().flatten())
        });
        self.pooled.iter().chain(of_surveys)
    }
}

//! The building blocks of the page: headings, paragraphs, tables and pictures.
//!
//! `templates/blocks.html` turns them into HTML and escapes all text, so these types hold plain text.

use askama::Template;

use crate::acoustics::Parameter;
use crate::acoustics::flags::Flags;
use crate::report::canvas::fixed;
use crate::report::plots::{Picture, Topic};
use crate::report::wording::decimals;
use crate::tables::{Number, Verdict};

/// A sequence of blocks, in the order in which the page shows them.
#[derive(Default, Template)]
#[template(path = "blocks.html")]
pub(super) struct HtmlBlocks(Vec<HtmlBlock>);

pub(super) enum HtmlBlock {
    Heading {
        level: u8,
        id: String,
        text: String,
    },
    /// A highlighted paragraph.
    Conclusion(String),
    Paragraph(String),
    /// A row of coloured tiles, each with a number of rooms and its label. The verdict sets the colour.
    VerdictCounts(Vec<(Verdict, usize, &'static str)>),
    /// A bulleted list. Each item is made of several pieces of text.
    List(Vec<Vec<InlineText>>),
    Table(HtmlTable),
    Picture(Picture),
    /// Detail that is hidden, and not printed, until it is opened.
    Collapsible {
        summary: String,
        body: HtmlBlocks,
    },
    /// A room's section, which can be opened and closed.
    Room {
        id: String,
        name: String,
        verdict: InlineText,
        open: bool,
        /// The content, already rendered, so that the rooms can be rendered in parallel.
        html: String,
    },
}

pub(super) const BAND_HEADING: &str = "Band (Hz)";

/// A table with no more rows than this is kept on one sheet when the page is printed.
const MAX_UNBROKEN_ROWS: usize = 12;

impl HtmlBlocks {
    pub(super) fn push(&mut self, block: HtmlBlock) {
        self.0.push(block);
    }

    pub(super) fn heading(&mut self, level: u8, id: &str, text: impl Into<String>) {
        self.push(HtmlBlock::Heading {
            level,
            id: id.to_owned(),
            text: text.into(),
        });
    }

    /// Adds a paragraph, unless it is empty.
    pub(super) fn paragraph(&mut self, text: impl Into<String>) {
        self.0.extend(
            Some(text.into())
                .filter(|text| !text.is_empty())
                .map(HtmlBlock::Paragraph),
        );
    }

    /// Adds a table without its empty columns, unless it has no rows.
    pub(super) fn table(&mut self, table: HtmlTable) {
        if !table.rows.is_empty() {
            self.push(HtmlBlock::Table(table.without_empty_columns()));
        }
    }

    /// Adds those of the pictures that are on this topic.
    pub(super) fn pictures(&mut self, pictures: &[Picture], topic: Topic) {
        let chosen = pictures.iter().filter(|picture| picture.topic == topic);
        self.0.extend(chosen.cloned().map(HtmlBlock::Picture));
    }

    /// Adds what `fill` adds, hidden until the reader clicks on `summary`. If `fill` adds nothing,
    /// the summary is left out too.
    pub(super) fn collapsible(&mut self, summary: impl Into<String>, fill: impl FnOnce(&mut Self)) {
        let mut body = Self::default();
        fill(&mut body);
        if !body.0.is_empty() {
            self.push(HtmlBlock::Collapsible {
                summary: summary.into(),
                body,
            });
        }
    }

    /// Adds what `fill` adds, under a heading. If `fill` adds nothing, the heading is left out too.
    pub(super) fn section(&mut self, level: u8, heading: &str, fill: impl FnOnce(&mut Self)) {
        self.heading(level, "", heading);
        let count = self.0.len();
        fill(self);
        if self.0.len() == count {
            self.0.pop();
        }
    }
}

/// A table's cell, or a part of a list's item.
#[derive(Debug, Clone, Default)]
pub(super) struct InlineText {
    text: String,
    /// Shown in smaller type after the text.
    remark: String,
    /// The address that the text links to, or empty.
    link: String,
    /// If set, the text is shown as a badge in the colour of this verdict.
    verdict: Option<Verdict>,
}

impl From<String> for InlineText {
    fn from(text: String) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }
}

impl From<&str> for InlineText {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Option<Verdict>> for InlineText {
    fn from(verdict: Option<Verdict>) -> Self {
        Self {
            verdict,
            ..verdict.map_or("", Verdict::word).replace('-', " ").into()
        }
    }
}

impl InlineText {
    pub(super) fn number(value: Option<f64>, decimals: usize) -> Self {
        value
            .map(|value| fixed(value, decimals))
            .unwrap_or_default()
            .into()
    }

    /// A parameter's value, with the number of decimals that suits the parameter.
    pub(super) fn value(value: Option<f64>, parameter: Parameter) -> Self {
        Self::number(value, decimals(parameter))
    }

    /// A value with its interval, such as `0.55 (0.52 to 0.59)`.
    pub(super) fn with_interval([low, value, high]: [Number; 3], parameter: Parameter) -> Self {
        let end = |end: Number| Some(fixed(end.get()?, decimals(parameter)));
        let interval = (end(low).zip(end(high))).map(|(low, high)| format!("({low} to {high})"));
        Self::value(value.get(), parameter).with_remark(interval.unwrap_or_default())
    }

    /// A link to the element of this page that has this id.
    pub(super) fn link(text: &str, id: String) -> Self {
        Self::link_to_page(text, format!("#{id}"))
    }

    pub(super) fn link_to_page(text: &str, path: String) -> Self {
        Self {
            link: path,
            ..text.into()
        }
    }

    /// Adds a remark in smaller type, unless the text itself is empty.
    pub(super) fn with_remark(self, remark: impl Into<String>) -> Self {
        if self.text.is_empty() {
            self
        } else {
            Self {
                remark: remark.into(),
                ..self
            }
        }
    }
}

/// How a column is laid out and sorted.
#[derive(Debug, Clone, Copy)]
pub(super) enum ColumnStyle {
    /// Aligned right and sorted by value. All other styles are aligned left and sorted as text.
    Number,
    /// A short fixed term, such as a model's id, which never wraps.
    Keyword,
    /// A name from the survey, which may be long and may wrap anywhere.
    Name,
    /// Sentences, in a wide column.
    Prose,
    /// Small grey text, for flags and sources.
    SmallPrint,
}

impl ColumnStyle {
    /// The attribute of each cell. `page.css` defines the classes, which have one letter because a
    /// large report has very many cells.
    fn class(self) -> &'static str {
        match self {
            Self::Number => "",
            Self::Keyword => r#" class="w""#,
            Self::Name => r#" class="t""#,
            Self::Prose => r#" class="p""#,
            Self::SmallPrint => r#" class="f""#,
        }
    }
}

/// A table with a caption above it and a note below it, either of which may be empty.
pub(super) struct HtmlTable {
    caption: String,
    columns: Vec<(String, ColumnStyle)>,
    rows: Vec<Vec<InlineText>>,
    note: String,
}

/// Builds a table one column at a time. Each of `items` becomes one row.
pub(super) struct HtmlTableBuilder<'a, T> {
    items: &'a [T],
    table: HtmlTable,
}

impl HtmlTable {
    pub(super) fn with_rows<T>(items: &[T], caption: impl Into<String>) -> HtmlTableBuilder<'_, T> {
        let rows = vec![Vec::new(); items.len()];
        HtmlTableBuilder {
            items,
            table: Self {
                caption: caption.into(),
                columns: Vec::new(),
                rows,
                note: String::new(),
            },
        }
    }

    fn is_short(&self) -> bool {
        self.rows.len() <= MAX_UNBROKEN_ROWS
    }

    fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column].text.is_empty()) {
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }
}

impl<T> HtmlTableBuilder<'_, T> {
    pub(super) fn column<W: Into<InlineText>>(
        mut self,
        name: impl Into<String>,
        style: ColumnStyle,
        cell: impl Fn(&T) -> W,
    ) -> Self {
        self.table.columns.push((name.into(), style));
        for (row, item) in self.table.rows.iter_mut().zip(self.items) {
            row.push(cell(item).into());
        }
        self
    }

    pub(super) fn text(self, name: &str, style: ColumnStyle, cell: impl Fn(&T) -> &str) -> Self {
        self.column(name, style, |item| InlineText::from(cell(item)))
    }

    pub(super) fn number(
        self,
        name: impl Into<String>,
        decimals: usize,
        value: impl Fn(&T) -> Option<f64>,
    ) -> Self {
        self.column(name, ColumnStyle::Number, |item| {
            InlineText::number(value(item), decimals)
        })
    }

    /// A column of flags. Those that every row has are named once, under the table.
    pub(super) fn flags(mut self, flags: impl Fn(&T) -> Flags) -> Self {
        let all: Vec<Flags> = self.items.iter().map(&flags).collect();
        let intersection = |a: Flags, b: Flags| a.without(a.without(b));
        let shared = all.iter().copied().reduce(intersection).unwrap_or_default();
        let words = |flags: Flags| flags.words().collect::<Vec<_>>().join(", ");
        if !shared.is_empty() {
            self.table.note = format!("Flags on every row: {}.", words(shared));
        }
        self.column("Flags", ColumnStyle::SmallPrint, |item| {
            words(flags(item).without(shared))
        })
    }

    pub(super) fn build(self) -> HtmlTable {
        self.table
    }
}
